"""Calls a running service's HTTP API, for the commands that need its answer."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import parse_qs, urlencode, urlsplit

from slotstream.schemas.errors import InputError
from slotstream.services.addresses import split_address
from slotstream.services.config import Config

ANSWER_SECONDS = 300


class ServiceClient:
    """It follows no redirect, so the token goes to the given address alone."""

    def __init__(self, url: str | None, config: Config) -> None:
        """`url` may be the authority's link as `serve` prints it. Without one, the settings give address and token."""
        try:
            self._parts = urlsplit(_with_scheme(url or _own_address(config)))
            self._host, self._port = self._parts.hostname or "", self._parts.port
            is_usable = self._host and self._parts.scheme in ("http", "https") and self._parts.path.isascii()
        except ValueError:
            is_usable = False
        if not is_usable:  # It is not quoted, since it may hold a token.
            raise InputError("--url: this is not the service's address. Write it like http://127.0.0.1:8000.")
        self.address = f"{self._parts.scheme}://{self._parts.netloc.rpartition('@')[2]}{self._parts.path.rstrip('/')}"
        self._token = _token(self._parts.fragment, config)

    def post(self, path: str, query: Mapping[str, object], body: bytes) -> dict[str, Any]:
        """The JSON answer. A refusal raises `InputError`."""
        connect = HTTPSConnection if self._parts.scheme == "https" else HTTPConnection
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/octet-stream"}
        target = f"{self._parts.path.rstrip('/')}{path}?{urlencode(query, doseq=True, errors='replace')}"
        try:
            with closing(connect(self._host, self._port, timeout=ANSWER_SECONDS)) as connection:
                with suppress(BrokenPipeError):  # A refusal can come before the whole body has gone.
                    connection.request("POST", target, body, headers)
                response = connection.getresponse()
                return self._answer(response.status, response.read())
        except (OSError, HTTPException) as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            raise InputError(
                f"The service at {self.address} gave no answer ({cause}). Start `slotstream serve`, or check --url."
            ) from None

    def _answer(self, status: int, body: bytes) -> dict[str, Any]:
        answer = None
        with suppress(ValueError):
            answer = json.loads(body)
        if not isinstance(answer, dict) or status == 404:
            raise InputError(f"{self.address} answered {status}, and not as this release of slotstream. Check --url.")
        if status != 200:
            raise InputError(str(answer.get("detail", f"{self.address} answered {status}. Check --url.")))
        return answer


def _with_scheme(url: str) -> str:
    return url if "://" in url else f"http://{url}"


def _own_address(config: Config) -> str:
    host, port = split_address(config.listen)
    return {"0.0.0.0": f"127.0.0.1:{port}", "::": f"[::1]:{port}"}.get(host, config.listen)


def _token(fragment: str, config: Config) -> str:
    named = list(config.authority_tokens.values())
    own = config.authority_token or (named[0] if len(named) == 1 else None)
    token = parse_qs(fragment).get("token", [own.get_secret_value() if own else ""])[0]
    if not re.fullmatch("[!-~]+", token):
        raise InputError(
            "This needs the authority's token. Set SLOTSTREAM_AUTHORITY_TOKEN, "
            "or give --url the Authority link that `slotstream serve` printed."
        )
    return token
