"""Opens the files of an import, tells their formats apart by their content, and reads each."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from slotstream.schemas.errors import InputError, shorten
from slotstream.schemas.events import Event
from slotstream.schemas.problem import Problem
from slotstream.schemas.reading import read_event
from slotstream.services.importers.bts import columns as bts_columns
from slotstream.services.importers.feeds.legs import Notice, parse_notices
from slotstream.services.importers.feeds.telex import Telex, looks_like_telex, split_telexes
from slotstream.services.importers.options import ImportOptions
from slotstream.services.importers.sheets import columns as sheet_columns
from slotstream.services.importers.unknown_fields import UnknownFields
from slotstream.services.tabular.files import OnProgress, Source, open_sources, parse_model, recording_lines
from slotstream.services.tabular.notes import Notes, counted
from slotstream.services.tabular.tables import HEAD_LINES, Table, csv_table
from slotstream.services.tabular.uploads import InputFile
from slotstream.services.tabular.workbooks import workbook_tables

_WORDS = sheet_columns.WORDS | bts_columns.WORDS


@dataclass
class InputFiles:
    """What the files hold, but for tables, which may be too large to keep."""

    options: ImportOptions
    notes: Notes
    problems: list[Problem] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    telexes: list[tuple[str, Telex]] = field(default_factory=list)
    notices: list[tuple[str, Notice]] = field(default_factory=list)

    def read(self, path: InputFile, on_progress: OnProgress | None) -> Iterator[Table]:
        """Read a file. Its tables are given to the caller, to be read before the next is asked for."""
        is_empty = True
        for source in open_sources(path, on_progress):
            is_empty = False
            if not source.is_workbook:
                yield from self._read_text(source)
            elif tables := list(workbook_tables(source, _WORDS, self.options.sheet, self.notes)):
                yield from tables
            else:
                raise _no_header(source.name, "")
        if is_empty:
            raise InputError(f"{path} holds no file. Check the archive.")

    def _read_text(self, source: Source) -> Iterator[Table]:
        name, text = source.name, source.text(self.options.encoding)
        head = list(islice(text, HEAD_LINES))
        start, lines = "".join(head).lstrip(), chain(head, text)
        if not start:
            raise InputError(f"{name} is empty. Check the step that wrote it.")
        if start.startswith("<"):
            self._read_xml(name, "".join(lines))
        elif re.match(r"\[\s*\{", start) or _has_events(head) or name.lower().endswith(".jsonl"):
            self._read_recording(name, lines)
        elif start.startswith("{") or name.lower().endswith(".json"):
            self.problems.append(parse_model(name, "".join(lines), Problem))
            self.notes.read(f"{name}: a problem, {counted(len(self.problems[-1].flights), 'flight')}")
        elif looks_like_telex(head):
            telexes = split_telexes(lines)
            self.telexes += [(f"{name}, line {telex.line_number}", telex) for telex in telexes]
            self.notes.read(f"{name}: MVT and DIV, {counted(len(telexes), 'message')}")
        elif table := csv_table(name, lines, _WORDS):
            yield table
        else:
            raise _no_header(name, start.partition("\n")[0])

    def _read_xml(self, name: str, text: str) -> None:
        if re.match(r"\s*<(!doctype )?html", text, re.IGNORECASE):
            raise InputError(f"{name} is a web page. Download the data again, or save its table as CSV.")
        try:
            notices = parse_notices(text)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        self.notices += [
            (f"{name}, document {number}" if len(notices) > 1 else name, notice)
            for number, notice in enumerate(notices, 1)
        ]
        self.notes.read(f"{name}: AIDX, {counted(sum(len(notice.legs) for notice in notices), 'leg')}")

    def _read_recording(self, name: str, lines: Iterator[str]) -> None:
        before, unknown = len(self.events), UnknownFields()
        for number, line in recording_lines(lines):
            try:
                event, fields = read_event(line)
            except InputError as error:
                self.notes.refuse(f"{name}, line {number}: {error}", self.options.skip_bad_rows)
            else:
                self.events.append(event)
                unknown.add(number, fields)
        for remark in unknown.remarks():
            self.notes.skipped(f"{name}, {remark}")
        self.notes.read(f"{name}: a recording, {counted(len(self.events) - before, 'event')}")


def _has_events(head: list[str]) -> bool:
    return any(line.startswith("{") and '"type"' in line and '"flights"' not in line and "}" in line for line in head)


def _no_header(name: str, first_line: str) -> InputError:
    starts = f" It starts with {shorten(first_line)}." if first_line else ""
    return InputError(
        f"{name} has no header row that names its columns, and is not JSON, MVT or AIDX.{starts} "
        "Head the columns Flight, Airline, Direction, Scheduled, Estimate, Tail and Passengers."
    )
