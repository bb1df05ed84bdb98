"""What became of a recording that was sent to a service, in words and figures."""

from __future__ import annotations

from collections.abc import Iterator

from slotstream.schemas import topics
from slotstream.schemas.errors import InputError
from slotstream.services.names import Names
from slotstream.services.replay.recordings import LOAD_INSTEAD, Line, is_ahead_of_wall_clock
from slotstream.services.tabular.notes import counted

NAMED_REASONS = 3


class ReplayOutcome:
    """`reasons` has the service's rejections by line, or is None where they could not be read."""

    def __init__(self, lines: list[Line], reasons: dict[int, str] | None, has_met_worker: bool, names: Names) -> None:
        self._topic = names.topic(topics.REJECTED)
        self._lines, self._reasons, self._has_met_worker = lines, reasons, has_met_worker
        self._bad = [line.number for line in lines if line.event is None]
        self._rejected = [line for line in lines if line.event and line.number in (reasons or ())]
        self._none_taken = 0 < len(lines) == len(self._bad) + len(self._rejected)

    def remarks(self) -> Iterator[str]:
        """For standard error."""
        if self._bad:
            yield f"{len(self._bad):,} rejected, first line {self._bad[0]}; the topic {self._topic} says why."
        if self._rejected:
            events = counted(len(self._lines) - len(self._bad), "event")
            yield f"The service rejected {len(self._rejected):,} of {events}."
        first_lines: dict[str, int] = {}
        for number, reason in (self._reasons or {}).items():
            first_lines.setdefault(reason, number)
        for reason, number in list(first_lines.items())[:NAMED_REASONS]:
            yield f"line {number}: {reason}"
        if self._reasons is None:
            cause = f"this login may not read {self._topic}" if self._has_met_worker else "no worker has read them"
            yield f"Whether the service rejects any events could not be checked: {cause}."
        in_doubt = self._lines if self._reasons is None else self._rejected
        if any(line.event and is_ahead_of_wall_clock(line.event) for line in in_doubt):
            yield LOAD_INSTEAD

    def figures(self) -> dict[str, object]:
        """`rejected` counts the events beside the bad lines. It is left out at 0, and null where it is not known."""
        planned = self._has_met_worker and not self._none_taken
        figures: dict[str, object] = {"lines": len(self._lines), "bad_lines": len(self._bad), "planned": planned}
        if self._reasons is None or self._rejected:
            figures["rejected"] = len(self._rejected) or None
        return figures

    def require_any_taken(self) -> None:
        """Raise `InputError` if every line was rejected."""
        if self._none_taken:
            is_no_recording = len(self._bad) == len(self._lines)
            remedy = (
                "For a spreadsheet or a problem, use `slotstream load FILE`" if is_no_recording else "See why above"
            )
            raise InputError(f"Every line was rejected, so no plan has changed. {remedy}.")
