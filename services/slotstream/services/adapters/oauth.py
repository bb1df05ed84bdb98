"""The access tokens with which the Kafka clients log in under OAUTHBEARER. All clients of a process share them."""

from __future__ import annotations

import base64
import json
import logging
import math
import re
import ssl
import urllib.request
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from http.client import HTTPException
from pathlib import Path
from threading import Lock
from time import monotonic, time
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import quote_plus, urlencode

from kafka.errors import KafkaError

from slotstream.services.config import Config

REQUEST_SECONDS = 10
RETRY_SECONDS = 2
RENEWAL_SHARE = 0.8
LONGEST_USE_SECONDS = 300
"""Bounds how long a token that was revoked keeps a worker out. Only a new login asks for a token."""
LARGEST_BYTES = 256 * 1024
_TOKEN = re.compile(r"[A-Za-z0-9._~+/-]+=*")  # RFC 6750, and all that Kafka takes.

log = logging.getLogger(__name__)


class NoTokenError(KafkaError, ConnectionError):  # type: ignore[misc]
    """Both client libraries take it for a failed connection, and try again."""

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True)
class TokenFile:
    """A file that another program keeps fresh."""

    path: Path

    def fetch(self) -> tuple[str, float]:
        """The token, and the seconds for which it is good. Raises `NoTokenError`."""
        try:
            with self.path.open("rb") as file:
                token = file.read(LARGEST_BYTES).decode("utf-8-sig", errors="replace").strip()
        except OSError as error:
            raise self._failure(f"cannot be read ({error.strerror})") from None
        if not _TOKEN.fullmatch(token):
            raise self._failure("does not hold one token and nothing else")
        return token, _seconds_left(token)

    def _failure(self, cause: str) -> NoTokenError:
        return NoTokenError(f"There is no token for Kafka, since {self.path} {cause}. Check kafka_oauth_token_file.")


@dataclass(frozen=True)
class TokenEndpoint:
    """An authorisation server, asked by the client credentials grant of RFC 6749."""

    url: str
    client_id: str
    secret: str = field(repr=False)
    scope: str | None
    ca_file: Path | None

    def fetch(self) -> tuple[str, float]:
        """A new token, and the seconds for which it is good. Raises `NoTokenError`."""
        try:
            answer = _object_in(self._ask())
        except HTTPError as error:
            raise self._refusal(error) from None
        except (OSError, HTTPException, UnicodeError) as error:
            cause = error.reason if isinstance(error, URLError) else type(error).__name__
            raise self._failure(f"cannot be reached ({cause})") from None
        if not (isinstance(token := answer.get("access_token"), str) and _TOKEN.fullmatch(token)):
            raise self._failure("gave no access_token")
        with suppress(KeyError, TypeError, ValueError):
            return token, float(answer["expires_in"])
        return token, _seconds_left(token)

    def _ask(self) -> bytes:
        login = base64.b64encode(f"{quote_plus(self.client_id)}:{quote_plus(self.secret)}".encode()).decode()
        form = {"grant_type": "client_credentials"} | ({"scope": self.scope} if self.scope else {})
        request = urllib.request.Request(self.url, urlencode(form).encode(), {"Accept": "application/json"})
        request.add_unredirected_header("Authorization", f"Basic {login}")
        with self._opener.open(request, timeout=REQUEST_SECONDS) as answer:
            return bytes(answer.read(LARGEST_BYTES))

    @cached_property
    def _opener(self) -> urllib.request.OpenerDirector:
        """It trusts the machine's authorities as well as Kafka's, since the endpoint is often another firm's."""
        context = ssl.create_default_context()
        if self.ca_file:
            context.load_verify_locations(self.ca_file)
        return urllib.request.build_opener(urllib.request.HTTPSHandler(context=context), _NoRedirects)

    def _refusal(self, error: HTTPError) -> NoTokenError:
        """Of the answer, only the standard's short code is quoted: the rest may repeat what was sent."""
        cause = f"answered {error.code}"
        with suppress(OSError, HTTPException), error:
            code = _object_in(error.read(LARGEST_BYTES)).get("error")
            if isinstance(code, str) and re.fullmatch("[a-z_]{1,40}", code) and self.secret not in code:
                cause += f" ({code})"
        if error.code in (400, 401, 403):
            return self._failure(cause, "Check kafka_username, kafka_password and kafka_oauth_scope.")
        return self._failure(cause)

    def _failure(self, cause: str, remedy: str = "Check kafka_oauth_token_url, and that it runs.") -> NoTokenError:
        return NoTokenError(f"There is no token for Kafka, since {self.url.partition('?')[0]} {cause}. {remedy}")


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: Any, **__: Any) -> None:
        """It would be followed by a GET without the form, which no endpoint takes."""


class Tokens:
    """Keeps the last token, and renews it before it expires. Any thread may ask, but no event loop: it blocks."""

    def __init__(self, origin: TokenFile | TokenEndpoint) -> None:
        self._origin, self._lock = origin, Lock()
        self._token = ""
        self._renew_at = self._expires_at = -math.inf
        self._failure: str | None = None

    @property
    def trouble(self) -> str | None:
        """Why the last token has expired with no new one to be had, if it has."""
        return self._failure if monotonic() >= self._expires_at else None

    def current(self) -> str:
        """Raises `NoTokenError`."""
        with self._lock:
            if monotonic() >= self._renew_at:
                self._renew()
            if trouble := self.trouble:
                raise NoTokenError(trouble)
            return self._token

    def _renew(self) -> None:
        asked_at = monotonic()
        try:
            self._token, seconds = self._origin.fetch()
        except NoTokenError as error:
            if not self._failure and monotonic() < self._expires_at:
                log.warning("%s The last token is used until it expires.", error)
            self._failure, self._renew_at = str(error), monotonic() + RETRY_SECONDS
            return
        use_seconds = 0 if isinstance(self._origin, TokenFile) else min(LONGEST_USE_SECONDS, seconds * RENEWAL_SHARE)
        self._failure, self._renew_at, self._expires_at = None, asked_at + use_seconds, asked_at + seconds


def tokens_for(config: Config) -> Tokens | None:
    """None unless the settings ask for OAUTHBEARER."""
    if config.kafka_sasl_mechanism != "OAUTHBEARER":
        return None
    if config.kafka_oauth_token_file:
        return _shared(TokenFile(config.kafka_oauth_token_file))
    url, client_id, secret = config.kafka_oauth_token_url, config.kafka_username, config.kafka_password
    assert url and client_id is not None and secret is not None
    scope, ca_file = config.kafka_oauth_scope, config.kafka_ca_file
    return _shared(TokenEndpoint(url, client_id, secret.get_secret_value(), scope, ca_file))


_shared = cache(Tokens)


def _seconds_left(token: str) -> float:
    """What a JSON web token says of itself. Another kind is taken to last for a minute."""
    with suppress(IndexError, KeyError, TypeError, ValueError):
        return float(_object_in(base64.urlsafe_b64decode(token.split(".")[1] + "=="))["exp"]) - time()
    return 60


def _object_in(text: bytes) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(text), dict):
            return found
    return {}
