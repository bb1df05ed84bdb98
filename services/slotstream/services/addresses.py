"""The addresses of servers, as the settings give them."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit

from pydantic import SecretStr

from slotstream.schemas.errors import shorten

SENTINEL_PORT = 26379


def split_address(address: str) -> tuple[str, int]:
    """The host and port of `HOST:PORT`. An IPv6 host is written in brackets."""
    match = re.fullmatch(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):([0-9]{1,5})", address)
    if not match or int(match[3]) > 65535:
        shown = shorten(address.rpartition("@")[2])  # What stands before an @ may be a password.
        raise ValueError(f"{shown} is not an address. Write HOST:PORT and nothing else, like 127.0.0.1:9092.")
    return match[1] or match[2], int(match[3])


def join_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def checked_address(value: str) -> str:
    split_address(value)
    return value


def checked_addresses(value: str) -> str:
    return ",".join(checked_address(each.strip()) for each in value.split(","))


class SentinelAddress(NamedTuple):
    """What a Sentinel URL says."""

    sentinels: list[tuple[str, int]]
    primary_name: str
    database: int
    login: str
    """For the primary: `USER:PASSWORD@` as the URL has it, or empty."""
    tls: bool
    query: str

    def url_of(self, host: str, port: int) -> str:
        """The plain URL of the primary, once a Sentinel has said where it is."""
        place = f"{join_address(host, port)}/{self.database}?{self.query}".removesuffix("?")
        return f"{'rediss' if self.tls else 'redis'}://{self.login}{place}"


def sentinel_address(url: SecretStr) -> SentinelAddress | None:
    """None for a URL of another kind. The `ValueError` for a bad one quotes no part, as any may be a password."""
    scheme, _, rest = url.get_secret_value().partition("://")
    if scheme.lower() not in ("redis+sentinel", "rediss+sentinel"):
        return None
    # `urlsplit` cannot read a list of hosts that has an IPv6 address in it.
    if match := re.fullmatch(r"([^/?#]*@)?([^/?#@]+)/([^/?#@\s]+)(?:/([0-9]{0,9}))?(?:\?([^#]*))?", rest):
        login, hosts, name, database, query = match.groups("")
        with suppress(ValueError):
            sentinels = [split_address(_with_port(each.strip(), SENTINEL_PORT)) for each in hosts.split(",")]
            tls = scheme.lower().startswith("rediss")
            address = SentinelAddress(sentinels, unquote(name), int(database or 0), login, tls, query)
            if all(port for _, port in sentinels) and urlsplit(address.url_of(*sentinels[0])):
                return address
    raise ValueError(
        "this is not a Sentinel URL. Write redis+sentinel://HOST:PORT,HOST:PORT/PRIMARY_NAME, "
        "or rediss+sentinel:// for TLS."
    )


def _with_port(address: str, port: int) -> str:
    return address if re.search(r":[^]]*$", address) else f"{address}:{port}"


def checked_redis_url(url: SecretStr) -> SecretStr:
    if sentinel_address(url):
        return url
    try:
        parts = urlsplit(url.get_secret_value())
        on_tcp = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
        if (on_tcp and re.fullmatch(r"/?[0-9]*", parts.path)) or (parts.scheme == "unix" and parts.path):
            return url
    except ValueError:
        pass  # Its text quotes a part of the URL, which may be the password.
    raise ValueError(
        "this is not a Redis URL. Write redis://HOST:PORT/0, rediss:// for TLS, "
        "or redis+sentinel://HOST:PORT,HOST:PORT/PRIMARY_NAME."
    )


def without_login(url: SecretStr) -> str:
    """A Redis URL that is fit for a message."""
    if address := sentinel_address(url):
        hosts = ",".join(join_address(*each) for each in address.sentinels)
        return f"{'rediss' if address.tls else 'redis'}+sentinel://{hosts}/{address.primary_name}/{address.database}"
    parts = urlsplit(url.get_secret_value())
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def passwords_in(url: SecretStr) -> list[str]:
    """Each spelling of each password in a Redis URL."""
    address = sentinel_address(url)
    parts = urlsplit(address.url_of(*address.sentinels[0]) if address else url.get_secret_value())
    return [parts.password or "", unquote(parts.password or ""), *parse_qs(parts.query).get("password", [])]
