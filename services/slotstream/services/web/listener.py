"""Takes the HTTP port before anything else starts, so that a taken one is reported at once."""

from __future__ import annotations

import errno
import socket
from collections.abc import Iterable

from slotstream.schemas.errors import InputError
from slotstream.services.addresses import split_address
from slotstream.services.config import Config
from slotstream.services.web.access import grant_access


def open_listener(
    config: Config, airlines: Iterable[str] = (), *, or_any_port: bool = False
) -> tuple[socket.socket, Config, list[tuple[str, str]]]:
    """A listening socket; the settings with its real port and any tokens that they lacked; and links to print."""
    grant_access(config)  # It refuses an address beyond loopback without tokens, which must come before the port opens.
    host, port = split_address(config.listen)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if or_any_port and error.errno == errno.EADDRINUSE:
            return open_listener(_on_port(config, 0), airlines)
        cause = "another program has that port" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(f"Cannot listen on {config.listen}: {cause}. Give another address with --listen.") from None
    # asyncio turns off the delay of small writes only on the sockets that it made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener, *grant_access(_on_port(config, listener.getsockname()[1]), airlines)


def _on_port(config: Config, port: int) -> Config:
    return config.model_copy(update={"listen": f"{config.listen.rpartition(':')[0]}:{port}"})
