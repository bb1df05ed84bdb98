"""Rejected inputs as entries of the activity log."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from datetime import datetime

from slotstream.schemas import events, topics
from slotstream.schemas.cloud_events import event_type_in
from slotstream.services.adapters.kafka.rejections import SetAside
from slotstream.services.flight_ids import number_of
from slotstream.services.names import DEFAULT_PREFIX
from slotstream.services.web.access import Holder
from slotstream.services.web.activity import LogEntry

_OFFERS = topics.OFFERS.removeprefix(DEFAULT_PREFIX)
_PRIVATE_TYPES = {name for name, model in events.EVENT_TYPES.items() if model.topic == topics.OFFERS} | {
    "trade_suggested"
}


def rejected_at(rejections: Iterable[SetAside], code: str, served: Collection[str]) -> list[SetAside]:
    """An airport's own, and those of no known airport. One that was rejected again after a crash counts once."""
    elsewhere = set(served) - {code}
    by_source = {(each.source, each.reason): each for each in rejections}
    named = ((each, each.fields.get("airport", "")) for each in by_source.values())
    return [each for each, airport in named if not {airport, airport.upper()} & elsewhere]


def rejections_for(rejections: Iterable[SetAside], holder: Holder, event_clock: datetime | None) -> Iterator[LogEntry]:
    """An airline sees its own, and the authority all but the airlines' secrets."""
    for at, source, reason, fields in rejections:
        is_private = _is_private(source, reason, fields)
        owner = (fields.get("airline") if is_private else None) or fields.get("sender")
        if owner == holder.airline if holder.airline else not is_private:
            flights = [fields["flight"]] if "flight" in fields else []
            yield LogEntry(
                id=source,
                at=_told_at(fields, event_clock) if event_clock else at,
                sender=fields.get("sender"),
                by=fields.get("by"),
                lines=[" ".join([fields.get("type", "An input"), *map(number_of, flights)])],
                flights=flights,
                private=is_private,
                rejected=reason,
            )


def _is_private(source: str, reason: str, fields: dict[str, str]) -> bool:
    """A wrapped event's type may be in its data or in a header. A reason that quotes an event begins with its type."""
    types = {event_type_in(fields.get("type", "")), reason.partition(":")[0]}
    return source.partition(",")[0].endswith(_OFFERS) or not types.isdisjoint(_PRIVATE_TYPES)


def _told_at(fields: dict[str, str], event_clock: datetime) -> datetime:
    """Where events drive the clock, the time of the rejection has no place among the other entries."""
    with suppress(KeyError, TypeError, ValueError):
        return min(event_clock, datetime.fromisoformat(fields["time"]))
    return event_clock
