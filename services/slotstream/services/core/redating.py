"""Brings every time at which something was told or done back to the present, once the clock has been set back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime

from slotstream.services.core import undo
from slotstream.services.core.history_records import Reversal
from slotstream.services.core.records import Stamp
from slotstream.services.core.state import State, key_of

Restamp = Callable[[Stamp], Stamp]


def is_from_the_future(state: State, stamps: Iterable[Stamp | None]) -> bool:
    """Whether any of these would outrank news that is told now."""
    return any(stamp and stamp[0] > state.clock.timestamp() for stamp in stamps)


def has_news_from_the_future(state: State) -> bool:
    """Of any fact."""
    return is_from_the_future(state, _stamps(state))


def to_the_present(state: State) -> None:
    """Afterwards nothing waits for the wrong time, and no fact outranks news that is told from now on."""
    _redate_head(state)
    _redate_records(state)
    if has_news_from_the_future(state):
        standing = [
            key for key, each in state.log.items() if each.outcome and each.outcome == undo.outcome_of(state, each)
        ]
        restamp = _into_the_last_second(state)
        _restamp_flights(state, restamp)
        _restamp_others(state, restamp)
        for key, record in state.log.items():
            record.reversals = record.reversals and [_restamped(each, restamp) for each in record.reversals]
            record.outcome = undo.outcome_of(state, record) if key in standing else record.outcome
            state.log[key] = record


def _redate_head(state: State) -> None:
    head, now, clock = state.head, state.now, state.clock
    head.swept, head.suggested, head.suggestions_due = min(head.swept, now), min(head.suggested, now), now
    head.reported_since = head.reported_since and min(head.reported_since, now)
    head.waiting_since = head.waiting_since and min(head.waiting_since, clock)
    head.revised_at = head.revised_at and min(head.revised_at, clock)


def _redate_records(state: State) -> None:
    now, clock = state.now, state.clock
    for name in ("flights", "links", "programs", "open_offers", "closed_offers", "suggestions"):
        table = state.tables[name]
        for key, record in table.items():
            if record.heard > now:
                record.heard, table[key] = now, record
    for flight in state.flights.values():
        flight.returned = flight.returned and min(flight.returned, now)
        flight.history = [move._replace(at=min(move.at, clock)) for move in flight.history]
        state.flights[flight.id] = flight
    for key, seen in state.seen.items():
        if seen.heard > now:
            state.seen[key] = seen._replace(heard=now)
    for key, revision in state.revisions.items():
        if revision.time > clock:
            state.revisions[key] = revision._replace(time=clock)
    for key, entry in state.log.items():
        if entry.at > clock:
            entry.at, state.log[key] = clock, entry


def _stamps(state: State) -> Iterator[Stamp | None]:
    for flight in state.flights.values():
        yield from flight.stamps.values()
        yield from (told.stamp for told in flight.timetable)
        yield (flight.leg.cancelled_at, "") if flight.leg else None
    for connection in state.connections.values():
        yield from (connection.stamp, connection.last_set)
    for program in state.programs.values():
        yield from (program.stamp, program.ended)
    for choices in (state.choices, *(airline.preferences for airline in state.airlines.values())):
        yield from (choice.stamp for choice in choices.values())
    for table in (state.rules, state.open_offers, state.closed_offers):
        yield from (each.stamp for each in table.values())


def _into_the_last_second(state: State) -> Restamp:
    """The stamps keep their order, on which rules, connections and corrections depend."""
    start = state.clock.timestamp() - 1
    late = sorted({stamp[0] for stamp in _stamps(state) if stamp and stamp[0] > start})
    moved = {old: round(start + rank / (len(late) + 1), 6) for rank, old in enumerate(late, 1)}
    return lambda stamp: (moved.get(stamp[0], min(stamp[0], start)), stamp[1])


def _restamp_flights(state: State, restamp: Restamp) -> None:
    for flight in state.flights.values():
        flight.stamps = {fact: restamp(stamp) for fact, stamp in flight.stamps.items()}
        flight.timetable = [told._replace(stamp=restamp(told.stamp)) for told in flight.timetable]
        if flight.leg:
            flight.leg.cancelled_at = restamp((flight.leg.cancelled_at, ""))[0]
        state.flights[flight.id] = flight
    for key, connection in state.connections.items():
        before = connection.stamp, connection.last_set
        connection.stamp, connection.last_set = restamp(before[0]), before[1] and restamp(before[1])
        if (connection.stamp, connection.last_set) != before:
            state.connections[key] = connection


def _restamp_others(state: State, restamp: Restamp) -> None:
    for key, rule in list(state.rules.items()):
        del state.rules[key]
        state.rules[key_of(*restamp(rule.stamp))] = rule._replace(stamp=restamp(rule.stamp))
    for key, program in state.programs.items():
        program.stamp, program.ended = (each and restamp(each) for each in (program.stamp, program.ended))
        state.programs[key] = program
    for offers in (state.open_offers, state.closed_offers):
        for key, offer in offers.items():
            offer.stamp, offers[key] = restamp(offer.stamp), offer
    for choices in (state.choices, *(airline.preferences for airline in state.airlines.values())):
        for name, choice in choices.items():
            choices[name] = choice._replace(stamp=restamp(choice.stamp))
    for code, airline in state.airlines.items():
        state.airlines[code] = airline


def _restamped(reversal: Reversal, restamp: Restamp) -> Reversal:
    """An undo tells a rule again with its own `time`, which would push a clock that events drive."""
    events = [dict(fields) for fields in reversal.events]
    for fields in events:
        if "time" in fields:
            seconds, _ = restamp((datetime.fromisoformat(fields["time"]).timestamp(), ""))
            fields["time"] = datetime.fromtimestamp(seconds, UTC).isoformat().replace("+00:00", "Z")
    return Reversal(events, reversal.stamp and restamp(reversal.stamp))
