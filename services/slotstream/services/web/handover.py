"""The handover: how the airport stands, what is in force, what needs an eye, and what the last shift did."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import timedelta

from slotstream.schemas.base import time_if_given, time_of
from slotstream.schemas.settings import Settings
from slotstream.services.core import days
from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.state import State
from slotstream.services.flight_ids import number_of
from slotstream.services.tabular.notes import counted
from slotstream.services.web import flights, screens
from slotstream.services.web.access import Holder
from slotstream.services.web.activity import LogEntry, entries_for
from slotstream.services.web.capacity import CapacityInForce
from slotstream.services.web.documents import Cell, Section, document
from slotstream.services.web.models import AuthorityView, Demand, HeadlineFigures
from slotstream.services.web.wording import Wording, choices_in

HOURS_AHEAD = 6
SHOWN_REJECTIONS = 10


def handover(state: State, now: int, holder: Holder, hours: int, rejected: list[LogEntry] | None) -> bytes:
    """The file. `rejected` is None where the rejected inputs could not be read."""
    zone, view = days.zone_at(state), screens.authority_view(state, now)
    wording, since = Wording(zone, time_of(now)), time_of(now) - timedelta(hours=hours)
    logged = [each for each in entries_for(state, now, holder, zone) if each.at >= since]
    local = time_of(now).astimezone(zone)
    lead = f"{local:%A} {local.day} {local:%B %Y, %H:%M %Z}. Revision {view.revision}. Times are in {view.zone}."
    sections = [
        _alerts(view),
        _figures(view.tally),
        _in_force(view.capacity, state.settings, wording),
        _flights_to_watch(state, now, wording),
        _hours_ahead(view.demand, now, wording),
        log_section(f"Log of the last {counted(hours, 'hour')}", reversed(logged), wording),
        _rejections(rejected and [each for each in rejected if each.at >= since]),
    ]
    return document(f"{view.airport} handover", f"{lead} From {holder.name}." if holder.name else lead, sections)


def log_section(title: str, entries: Iterable[LogEntry], wording: Wording) -> Section:
    """Entries of the activity log, in the order given."""

    def text(entry: LogEntry) -> str:
        lines = "\n".join([*entry.lines, *(f"“{note}”" for note in entry.notes)])
        return f"{'Undo: ' if entry.undoes else ''}{lines}{' (undone)' if entry.undone else ''}"

    return Section(title, ["At", "Who", "What"], [[wording.time(each.at), each.who, text(each)] for each in entries])


def _alerts(view: AuthorityView) -> Section:
    texts = [*(each.text for each in view.alerts), *(each.message for each in view.violations), *view.warnings]
    return Section("Alerts and warnings", ["What"], [[text] for text in texts])


def _figures(tally: HeadlineFigures) -> Section:
    figures: dict[str, Cell] = {
        "Flights": tally.flights,
        "To come": tally.to_come,
        "Average delay, min": tally.average_delay,
        "Late by 15+ min": tally.late,
        "Longest delay, min": tally.max_delay,
        "Missed connections": tally.missed_connections,
        "Cancelled": tally.cancelled,
        "Without a slot": tally.without_slot,
    }
    bound = " Flights without a slot have not finished waiting, so delays are lower bounds."
    remark = f"Of the flights to come and those of the last 36 hours.{bound if tally.without_slot else ''}"
    return Section("Figures", list(figures), [list(figures.values())], remark)


def _in_force(capacity: CapacityInForce, settings: Settings, wording: Wording) -> Section:
    rows = [
        [f"Programme “{each.program}”", wording.program(each.rules, each.ground_stops) + _noted(each.note)]
        for each in capacity.programs
    ]
    rows += [["Rate", line] for line in wording.rules(capacity.rules)]
    rows += [["Settings", choices_in(settings, Settings)]] if settings.model_fields_set else []
    return Section("In force", ["What", "Terms"], rows, "Where two like rates overlap, the later line holds.")


def _noted(note: str | None) -> str:
    return f"\n“{note}”" if note else ""


def _flights_to_watch(state: State, now: int, wording: Wording) -> Section:
    rows = [
        [number_of(flight.id), wording.time(time_of(listing.scheduled)), wording.minute(flight.slot), "; ".join(terms)]
        for listing, flight in flights.published(state)
        if flight.active and (not flight.has_gone(now) or flights.is_awaited(state, flight))
        if (terms := list(_terms_of(flight, now, wording)))
    ]
    remark = "Those without a slot, with terms of their own, or with a release in the next hour."
    return Section("Flights to watch", ["Flight", "Scheduled", "Planned", "Why"], rows, remark)


def _terms_of(flight: FlightRecord, now: int, wording: Wording) -> Iterator[str]:
    if flight.slot is None:
        yield "no estimate" if flight.no_estimate else "no slot"
    if flight.fixed is not None:
        yield f"fixed at {wording.minute(flight.fixed)}"
    if flight.not_before or flight.not_after:
        yield wording.window(time_if_given(flight.not_before), time_if_given(flight.not_after))
    if flight.exempt:
        yield "exempt"
    if flight.release is not None and now <= flight.release <= now + 60:
        yield f"held at {flight.origin or 'its origin'} until {wording.minute(flight.release)}"


def _hours_ahead(demand: Demand, now: int, wording: Wording) -> Section:
    periods = 60 // demand.period_minutes
    first = int((time_of(now) - demand.start) / timedelta(hours=1)) * periods
    counts = [each for flow in (demand.arrival, demand.departure) for each in (flow.scheduled, flow.planned)]
    rows: list[list[Cell]] = [
        [
            wording.time(demand.start + timedelta(minutes=start * demand.period_minutes)),
            *(sum(each[start : start + periods]) for each in counts),
        ]
        for start in range(max(0, first), min(len(counts[0]), first + HOURS_AHEAD * periods), periods)
    ]
    headings = ["Hour from", "Arrivals scheduled", "Arrivals planned", "Departures scheduled", "Departures planned"]
    return Section(f"The next {HOURS_AHEAD} hours", headings, rows)


def _rejections(rejected: list[LogEntry] | None) -> Section:
    if rejected is None:
        return Section("Rejected inputs", ["What"], [["Not known: Kafka could not be reached."]])
    reasons = Counter(each.rejected or "" for each in rejected)
    more = len(reasons) - SHOWN_REJECTIONS
    rows: list[list[Cell]] = [[count, reason] for reason, count in reasons.most_common(SHOWN_REJECTIONS)]
    return Section(
        "Rejected inputs", ["Count", "Reason"], rows, f"The log has {more} more reasons." if more > 0 else ""
    )
