"""Keeps current schedules from the messages of one schedule topic. It does no I/O, so any Kafka client will do."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import from_json

from slotstream.schemas.base import Model, Time, left_out_when_null
from slotstream.schemas.errors import InputError, describe, shorten

Json = bytes | str | Mapping[str, Any]
M = TypeVar("M", bound=Model)


class Slot(Model):
    """A flight's published time. Its fields are plain text, so a later release may add reasons."""

    flight: str
    time: Time | None
    """None when the flight is cancelled, or has no slot yet."""
    reason: str
    airline: str | None = None
    kind: str | None = None
    scheduled: Time | None = None
    because_of: str | None = None
    text: str | None = None
    release: Time | None = left_out_when_null()
    """The arrival is not to leave its origin before this."""
    causes: dict[str, int] | None = left_out_when_null()
    """Its delay in minutes by cause, as of its last change."""


class _RevisionMessage(Model):
    airport: str
    revision: int
    previous: int
    time: Time
    snapshot: bool
    changes: list[Slot]


class _WholeSchedule(Model):
    airport: str
    revision: int
    assignments: list[Slot]


@dataclass
class _View:
    revision: int = 0
    time: datetime | None = None
    missed: int = 0
    """The last revision that never came, or 0."""
    slots: dict[str, tuple[int, Slot]] = field(default_factory=dict)
    """Each flight's slot, with the revision that gave it."""
    first_time: datetime | None = None
    latest_time: datetime | None = None
    """Of any revision. It is ahead of `time` once the airport's clock has been set back."""

    def is_fresh_start(self, old: _RevisionMessage) -> bool:
        """Whether a revision with an old number is no repeat: the service has started afresh, and counts from 1."""
        if self.time is None or old.time <= self.time:
            return False
        return old.time > (self.latest_time or self.time) or (old.previous == 0 and old.time != self.first_time)


class Subscriber:
    """The schedule of every airport on one topic. Give `receive` each message in the order that Kafka does."""

    def __init__(self) -> None:
        self._views: dict[str, _View] = {}

    def receive(self, message: Json) -> list[Slot]:
        """Take in a message and return the slots that it changed: none for a repeat or another type of message."""
        data = _decode(message)
        if data.get("type") != "schedule_revised":
            return []
        revision = _validate(_RevisionMessage, data)
        view = self._views.setdefault(revision.airport, _View())
        if revision.revision <= view.revision:
            if not view.is_fresh_start(revision):
                return []
            view = self._views[revision.airport] = _View()
        changed = [slot for slot in revision.changes if view.slots.get(slot.flight, (0, None))[1] != slot]
        if revision.snapshot:
            view.slots, view.missed = {}, 0
        elif revision.previous > view.revision:
            view.missed = revision.previous
        view.slots.update({slot.flight: (revision.revision, slot) for slot in revision.changes})
        view.revision, view.time = revision.revision, revision.time
        view.first_time = view.first_time or revision.time
        view.latest_time = max(revision.time, view.latest_time or revision.time)
        return changed

    def recover(self, schedule: Json) -> None:
        """Close a gap with the answer of `GET /api/airports/{code}/schedule`.

        An answer from before the gap's end changes nothing, and the airport stays in `gaps`.
        """
        whole = _validate(_WholeSchedule, _decode(schedule))
        view = self._views.setdefault(whole.airport, _View())
        if whole.revision < (view.missed or view.revision):
            return
        fetched = {slot.flight: (whole.revision, slot) for slot in whole.assignments}
        view.slots = fetched | {flight: entry for flight, entry in view.slots.items() if entry[0] > whole.revision}
        if whole.revision > view.revision:
            view.revision, view.time = whole.revision, None
        view.missed = 0

    @property
    def airports(self) -> list[str]:
        """The airports heard of so far."""
        return sorted(self._views)

    @property
    def gaps(self) -> list[str]:
        """The airports whose schedule lacks a revision, until the next snapshot or `recover`."""
        return [airport for airport in self.airports if self._views[airport].missed]

    def revision(self, airport: str) -> int:
        """The airport's latest revision, or 0."""
        return self._views.get(airport, _View()).revision

    def schedule(self, airport: str) -> dict[str, Slot]:
        """The airport's slots by flight."""
        return {flight: slot for flight, (_, slot) in self._views.get(airport, _View()).slots.items()}


def _decode(message: Json) -> Mapping[str, Any]:
    try:
        data = from_json(message) if isinstance(message, bytes | str) else message
    except ValueError as error:
        raise InputError(f"This is not valid JSON ({error}). Pass the message's value, whole.") from None
    if not isinstance(data, Mapping):
        raise InputError(f"{shorten(data)} is not a JSON object. Pass the message's value, as bytes, text or a dict.")
    return data


def _validate(model: type[M], data: Mapping[str, Any]) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error)) from None
