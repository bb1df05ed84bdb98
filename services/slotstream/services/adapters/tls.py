"""Loads the certificates that the settings name."""

from __future__ import annotations

import ssl
from pathlib import Path

from slotstream.schemas.errors import InputError


def tls_context(server: str, ca: Path | None, cert: Path | None, key: Path | None) -> ssl.SSLContext:
    """Raises `InputError`, which names the setting, for a file that cannot be used."""
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError as error:
        raise InputError(f"{server}_ca_file: cannot use {ca} ({error}). Give a certificate in PEM form.") from None
    try:
        if cert:
            context.load_cert_chain(cert, key, password="")  # With None, OpenSSL would wait at a prompt.
    except OSError as error:
        raise InputError(
            f"{server}_cert_file: cannot use {cert} ({error}). "
            f"Give a PEM certificate, and its unencrypted key as {server}_key_file."
        ) from None
    return context
