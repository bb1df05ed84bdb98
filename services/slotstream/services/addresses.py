"""The addresses of servers, as the settings give them."""

from __future__ import annotations

import re
from urllib.parse import parse_qs, unquote, urlsplit

from pydantic import SecretStr

from slotstream.schemas.errors import shorten


def split_address(address: str) -> tuple[str, int]:
    """The host and port of `HOST:PORT`. An IPv6 host is written in brackets."""
    match = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):([0-9]{1,5})", address)
    if not match or int(match[3]) > 65535:
        shown = shorten(address.rpartition("@")[2])  # What stands before an @ may be a password.
        raise ValueError(f"{shown} is not an address. Write HOST:PORT and nothing else, like 127.0.0.1:9092.")
    return match[1] or match[2], int(match[3])


def checked_address(value: str) -> str:
    split_address(value)
    return value


def checked_addresses(value: str) -> str:
    return ",".join(checked_address(each.strip()) for each in value.split(","))


def checked_redis_url(url: SecretStr) -> SecretStr:
    try:
        parts = urlsplit(url.get_secret_value())
        on_tcp = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
        if (on_tcp and re.fullmatch(r"/?[0-9]*", parts.path)) or (parts.scheme == "unix" and parts.path):
            return url
    except ValueError:
        pass  # Its text quotes a part of the URL, which may be the password.
    raise ValueError("this is not a Redis URL. Write redis://HOST:PORT/0, or rediss:// for TLS.")


def without_login(url: SecretStr) -> str:
    """A Redis URL that is fit for a message."""
    parts = urlsplit(url.get_secret_value())
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def passwords_in(url: SecretStr) -> list[str]:
    """Each spelling of each password in a Redis URL."""
    parts = urlsplit(url.get_secret_value())
    return [parts.password or "", unquote(parts.password or ""), *parse_qs(parts.query).get("password", [])]
