"""Takes the envelopes off IATA Type B traffic, and gives the MVT and DIV messages inside."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

_TYPE_LINE = re.compile(r"(?:(?:COR|PDM) )*(MVT|MVA|DIV)(?: (?:COR|REV|PDM))*(?: (?=\w+/\d\d\.)(.*))?")
_ORIGIN_LINE = re.compile(r"\.[A-Z0-9]{7}\b(?:.*?\b(\d{6})\b)?.*")
_BOUNDARY = re.compile(r"ZCZC\b.*|NNNN|=|Q[A-Z](?: [A-Z0-9]{7})+")
_SECTION = re.compile(r"=([A-Z][A-Z ]*)")
_MARKERS = ("COR", "REV", "PDM")
_CONTROL = re.compile("[\0-\x08\x0e-\x1f\x7f\ufeff]")


@dataclass
class Telex:
    """One message. Those of other types than MVT and DIV have no `lines`."""

    line_number: int
    type: str
    stamp: str | None
    """When it was sent, as DDHHMM."""
    lines: list[str] = field(default_factory=list)

    @property
    def is_movement(self) -> bool:
        return self.type in ("MVT", "MVA", "DIV")


def _tidy(line: str) -> str:
    return " ".join(_CONTROL.sub("", line).upper().split())


def looks_like_telex(lines: Iterable[str]) -> bool:
    """Whether any line is a type line or an envelope's origin line."""
    return any(
        _TYPE_LINE.fullmatch(line) or _ORIGIN_LINE.fullmatch(line) or line == "=SMI" for line in map(_tidy, lines)
    )


def split_telexes(lines: Iterable[str]) -> list[Telex]:
    """The messages in a text, with or without envelopes."""
    splitter = _Splitter()
    tidied = [_tidy(line) for line in lines]
    for number, (before, line, after) in enumerate(zip(["", *tidied], tidied, [*tidied[1:], ""], strict=False), 1):
        if line:
            splitter.take(number, line, stands_alone=not before or bool(re.match(r"\w+/\d\d\w*\.", after)))
    return splitter.telexes


class _Splitter:
    def __init__(self) -> None:
        self.telexes: list[Telex] = []
        self._open: Telex | None = None
        self._stamp: str | None = None
        self._section = "TEXT"
        self._section_type = ""

    def take(self, number: int, line: str, stands_alone: bool) -> None:
        if section := _SECTION.fullmatch(line):
            self._open, self._section = None, section[1]
            if self._section == "TEXT" and self._section_type:
                self._start(number, self._section_type)
        elif _BOUNDARY.fullmatch(line):
            self._open, self._stamp, self._section = None, None, "TEXT"
        elif self._section == "MSGID":
            self._stamp = self._stamp or (line[:6] if re.match(r"\d{6}", line) else None)
        elif self._section == "SMI":
            self._section_type = typed[1] if (typed := _TYPE_LINE.fullmatch(line)) else line
        elif self._section == "TEXT":
            self._take_text(number, line, stands_alone)

    def _take_text(self, number: int, line: str, stands_alone: bool) -> None:
        if origin := _ORIGIN_LINE.fullmatch(line):
            self._open, self._stamp = None, origin[1]
        elif typed := _TYPE_LINE.fullmatch(line):
            self._start(number, typed[1]).lines += filter(None, [typed[2]])
        elif line in _MARKERS:
            return
        elif re.fullmatch("[A-Z]{3}", line) and (self._open is None or stands_alone):
            self._start(number, line)
        elif self._open and self._open.is_movement:
            self._open.lines.append(line.removesuffix("="))
            if line.endswith("="):
                self._open = None

    def _start(self, number: int, message_type: str) -> Telex:
        # A gateway may give the type both in its own section and at the top of the text.
        if self._open and self._open.is_movement and not self._open.lines:
            self._stamp = self.telexes.pop().stamp
        self._open = Telex(number, message_type, self._stamp)
        self._stamp, self._section_type = None, ""
        self.telexes.append(self._open)
        return self._open
