"""Who holds which token, and the tokens that are made for a server that was given none."""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from hashlib import sha256
from ipaddress import ip_address
from typing import Literal, NamedTuple

from pydantic import SecretStr

from slotstream.schemas.errors import InputError
from slotstream.services.addresses import split_address
from slotstream.services.config import Config

Role = Literal["authority", "airline", "feed", "metrics", "public"]


class Holder(NamedTuple):
    """Whoever sent a request."""

    role: Role
    airline: str | None = None
    name: str | None = None
    """Of one of the authority's named tokens."""

    @property
    def sender(self) -> str:
        """What its events carry in the field of this name."""
        return self.airline or self.role

    def signature(self, action: str) -> dict[str, str | None]:
        """The fields that the server sets on each event of one request, whatever the body says."""
        return {"sender": self.sender, "by": self.name, "action": None if self.role == "feed" else action}


PUBLIC = Holder("public")


class Keyring:
    """Tells a token's holder. It compares digests, so the time that it takes gives no token away."""

    def __init__(self, config: Config) -> None:
        tokens = {
            Holder("authority"): config.authority_token,
            Holder("feed"): config.feed_token,
            Holder("metrics"): config.metrics_token,
        }
        tokens |= {Holder("authority", name=name): token for name, token in config.authority_tokens.items()}
        tokens |= {Holder("airline", code): token for code, token in config.airline_tokens.items()}
        self._holders = {_digest(token.get_secret_value()): holder for holder, token in tokens.items() if token}

    def holder_of(self, token: str) -> Holder | None:
        """None for a token that nobody holds."""
        return self._holders.get(_digest(token))


def _digest(token: str) -> bytes:
    return sha256(token.encode()).digest()


def is_loopback(host: str) -> bool:
    """Whether a host can only mean this machine."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def grant_access(config: Config, airlines: Iterable[str] = ()) -> tuple[Config, list[tuple[str, str]]]:
    """The settings with the tokens that they lack, and labelled links to print. No link holds an operator's token.

    A server without any token gets one for the authority and one for a feed, or `InputError` beyond loopback.
    Each of `airlines` gets one too.
    """
    host, port = split_address(config.listen)
    has_none = not (config.authority_token or config.authority_tokens or config.feed_token or config.airline_tokens)
    if has_none and not is_loopback(host):
        raise InputError(
            f"listen: {config.listen} can be reached from other machines, but no HTTP token is set. "
            "Set SLOTSTREAM_AUTHORITY_TOKEN (make one with `openssl rand -hex 24`), or listen on 127.0.0.1."
        )
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    page = f"http://{f'[{host}]' if ':' in host else host}:{port}/"

    authority, feed = _new_token(), _new_token()
    made = {code: _new_token() for code in sorted(set(airlines) - config.airline_tokens.keys())}
    update: dict[str, object] = {
        "airline_tokens": config.airline_tokens | {code: SecretStr(token) for code, token in made.items()}
    }
    # A browser sends no part of a link after the #, so the token reaches no log or proxy.
    links = [("Authority", f"{page}#token={authority}") if has_none else ("Control room", page)]
    links += [(f"Airline {code}", f"{page}#token={token}") for code, token in made.items()]
    links.append(("Passengers", f"{page}#view=board"))
    if has_none:
        update |= {"authority_token": SecretStr(authority), "feed_token": SecretStr(feed)}
        links.append(("Feed token", feed))
    return config.model_copy(update=update), links


def _new_token() -> str:
    return secrets.token_hex(16)
