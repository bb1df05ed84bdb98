"""Logs on standard error, one line each: JSON for a collector, text for a person, and never a secret.

Log with the standard library, and pass fields as `extra`: `log.info("published", extra={"airport": "MSP"})`.
"""

from __future__ import annotations

import json
import logging
import re
import sys
from collections.abc import Iterable
from datetime import UTC, datetime

from slotstream.services.config import Config

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class LineFormatter(logging.Formatter):
    """Writes a record and its extra fields as one line, with the secrets blanked out."""

    def __init__(self, *, as_json: bool, secrets: Iterable[str] = ()) -> None:
        super().__init__()
        self._as_json = as_json
        # A library may quote a secret with `repr`. The longest go first, as one may hold another.
        spellings = {each for secret in secrets for each in (secret, repr(secret)[1:-1], repr(secret.encode())[2:-1])}
        self._secrets = sorted(spellings, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        """The record's line. In text, a traceback follows on lines of its own."""
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        level = record.levelname.lower()
        message = self._blank(record.getMessage())
        trace = self._blank(self.formatException(record.exc_info)) if record.exc_info else None
        fields = {
            name: value if isinstance(value, int | float | None) else self._blank(str(value))
            for name, value in vars(record).items()
            if name not in _STANDARD_FIELDS
        }
        if self._as_json:
            head = {"time": time, "level": level, "logger": record.name, "message": message}
            return json.dumps(head | fields | ({"exception": trace} if trace else {}))
        line = " ".join([time, f"{level:<7}", message, *(f"{name}={value}" for name, value in fields.items())])
        return "\n".join(_printable(each) for each in [line, *(trace or "").splitlines()])

    def _blank(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], text)


def configure_logs(config: Config) -> None:
    """Send this process's logs to standard error. The libraries add only their errors, unless the level is debug."""
    as_json = config.log_format == "json" or (config.log_format == "auto" and not sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(LineFormatter(as_json=as_json, secrets=config.secrets()))
    debugging = config.log_level == "debug"
    # At debug level the Kafka clients would print each request, a login included.
    logging.basicConfig(handlers=[handler], level=logging.INFO if debugging else logging.ERROR, force=True)
    logging.getLogger("slotstream").setLevel(config.log_level.upper())
    logging.captureWarnings(True)
