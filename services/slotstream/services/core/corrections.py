"""Undoes the news of a flight that newer news contradicts, in whatever order the two come.

A retime voids older delays and estimates, and one of 12 hours or more all that was said of the flight's progress. A
report that it has operated voids an older cancellation. Whether a `flight_scheduled` is a retime depends on the one
before it, which may come later. So the flight keeps those events, and a voided fact is set aside and not erased.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from slotstream.services.core.flight_record import FlightRecord, Told
from slotstream.services.core.records import Stamp
from slotstream.solver.arrays import NEVER

AFRESH_MINUTES = 12 * 60
KEPT_OF_TIMETABLE = 16

UNSAID: dict[str, dict[str, Any]] = {
    "earliest": {"delay_minutes": 0, "ready": None, "no_estimate": False, "cause": None},
    "operated": {"operated": None, "returned": None},
    "left_origin": {"left_origin": None},
    "tail": {"tail": None},
    "fixed": {"fixed": None},
    "window": {"not_before": None, "not_after": None},
    "exempt": {"exempt": False},
    "cancelled": {"cancelled": False},
}
"""The fields of each fact that can be voided, as they are when nothing has been said."""
_PROGRESS = ("operated", "left_origin", "tail", "connections")
_IMPOSED = ("fixed", "window", "exempt")
"""An airline cannot shed these by retiming its flight."""


class TimetableStory(NamedTuple):
    """What a flight's timetable events come to."""

    voids: dict[str, Stamp]
    """By fact: what is older than this no longer holds."""
    place: int | None
    cancelled_since: Stamp | None
    """A repeat of a cancellation is no new one."""
    rejoined: Stamp | None
    """When its own airline reinstated it."""


def story_of(flight: FlightRecord) -> TimetableStory:
    """Of all the events so far."""
    return _story(flight.timetable or _implied(flight))


def restore(flight: FlightRecord) -> None:
    """Bring back every voided fact, so that the next event meets them as they were told."""
    for fields in flight.voided.values():
        for name, value in fields.items():
            setattr(flight, name, value)
    flight.voided = {}


def note(flight: FlightRecord, told: Told) -> None:
    """Take a timetable event, before it is applied."""
    before = flight.timetable or _implied(flight)
    if not before and not told.by_airline:
        return
    flight.timetable = _shortened(sorted({each.stamp: each for each in (*before, told)}.values()))
    story = _story(flight.timetable)
    flight.place = story.place
    if story.rejoined != _story(before).rejoined:
        flight.rejoined = NEVER if story.rejoined else None


def void_outdated(flight: FlightRecord) -> None:
    """Set aside each fact that newer news has undone."""
    stamps = flight.stamps
    for fact, since in story_of(flight).voids.items() if flight.timetable else ():
        if fact in stamps and stamps[fact] < since:
            _void(flight, fact)
    if flight.cancelled and flight.operated is not None and stamps["cancelled"] < stamps["operated"]:
        _void(flight, "cancelled")


def _void(flight: FlightRecord, fact: str) -> None:
    flight.voided[fact] = {name: getattr(flight, name) for name in UNSAID[fact]}
    for name, value in UNSAID[fact].items():
        setattr(flight, name, value)


def _implied(flight: FlightRecord) -> list[Told]:
    listed = [Told(flight.stamps["listing"], flight.listing.scheduled)] if flight.listing else []
    return [*listed, Told(flight.stamps["cancelled"], None)] if flight.cancelled else listed


def _story(timetable: list[Told]) -> TimetableStory:
    voids: dict[str, Stamp] = {}
    scheduled = place = cancelled_since = rejoined = None
    for stamp, new, by_airline in timetable:
        if new is None:
            cancelled_since = cancelled_since or stamp
            continue
        if scheduled is not None and new != scheduled:
            afresh = (*_PROGRESS, *(() if by_airline else _IMPOSED)) if abs(new - scheduled) >= AFRESH_MINUTES else ()
            voids.update(dict.fromkeys(("earliest", *afresh), stamp))
            held = max(scheduled, place or scheduled)
            place = held if by_airline and held > new else None
            rejoined = rejoined if by_airline else None
        if cancelled_since:
            rejoined = stamp if by_airline else None
        scheduled, cancelled_since = new, None
    return TimetableStory(voids, place, cancelled_since, rejoined)


def _shortened(timetable: list[Told]) -> list[Told]:
    """A feed may repeat a flight's timetable with every message. The oldest event that tells nothing is dropped."""
    if len(timetable) <= KEPT_OF_TIMETABLE:
        return timetable
    story = _story(timetable)
    shorter = (timetable[:at] + timetable[at + 1 :] for at in range(len(timetable) - 1))
    return next((each for each in shorter if _story(each) == story), timetable[1:])
