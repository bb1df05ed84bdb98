"""Builds the importers' inputs, and reads their results in a short form."""

from datetime import datetime

from slotstream.services.importers.conversion import Conversion
from slotstream.services.importers.options import ImportOptions
from slotstream.services.tabular.notes import Notes


class Importer:
    """Writes each content to a file of its own, and imports them together."""

    def __init__(self, folder):
        self.folder, self.notes = folder, Notes()

    def _convert(self, contents, options):
        paths = []
        for number, content in enumerate(contents):
            if isinstance(content, str | bytes):
                paths.append(self.folder / f"input{number}")
                paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
            else:
                paths.append(content)
        self.notes = Notes()
        return Conversion(paths, ImportOptions(**{"airport": "MSP"} | options), self.notes)

    def problem(self, *contents, **options):
        return self._convert(contents, options).problem()

    def flight(self, *contents, **options):
        (flight,) = self.problem(*contents, **options).flights
        return flight

    def events(self, *contents, **options):
        return list(self._convert(contents, options).events())

    def news(self, *contents, **options):
        """The events that come from feed messages, without the schedule's."""
        return [event for event in self.events(*contents, **options) if event.id.startswith(("mvt-", "aidx-"))]

    @property
    def said(self):
        return "\n".join(self.notes.lines())


def utc(text):
    return datetime.fromisoformat(f"{text}Z")


def brief(events):
    """Each event as `type flight day-and-time`, with the time that it speaks of."""
    lines = []
    for event in events:
        fields = vars(event)
        times = [fields[name] for name in ("scheduled", "earliest", "at") if name in fields]
        subject = fields.get("flight") or f"{event.arrival} {event.departure}"
        lines.append(" ".join([event.type, subject, *(f"{each:%d %H:%M}" if each else "null" for each in times)]))
    return lines
