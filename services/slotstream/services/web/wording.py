"""Events, rules and programmes in the words of an operations room, for the activity log and the reports."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from itertools import groupby

from pydantic import BaseModel

from slotstream.schemas import events
from slotstream.schemas.base import time_of
from slotstream.schemas.capacity import CapacityFields, GroundStopFields, ScopeFields
from slotstream.schemas.policy import Policy
from slotstream.schemas.settings import Preferences, Settings
from slotstream.services.core import suspensions
from slotstream.services.core.flight_news import FlightEvent
from slotstream.services.flight_ids import number_of
from slotstream.services.tabular.notes import counted
from slotstream.solver.policies import named_policy

_KINDS = {"arrival": "arrivals", "departure": "departures", "total": "all movements"}
_SCOPES = {"airlines": "of", "origins": "from", "destinations": "to", "tags": "tagged"}
_MOMENTS = {
    "flight_fixed": ("fixed at", "no longer fixed"),
    "flight_operated": ("operated at", "has not operated"),
    "flight_left_origin": ("left its origin at", "has not left its origin"),
}
_UNITS = {"minutes": " min", "seconds": " s"}


def policy_name(policy: Policy) -> str:
    """That of a ready-made policy, or "custom"."""
    stakeholder = policy.stages[0].stakeholder if policy.stages else None
    names = ("authority", "passengers", *([f"airline:{stakeholder}"] if stakeholder else ()))
    return next((name for name in names if named_policy(name) == policy), "custom")


class Wording:
    """Times are in `zone`, and have their day beside them unless it is that of `today`."""

    def __init__(self, zone: tzinfo, today: datetime) -> None:
        self._zone, self._today = zone, today.astimezone(zone).date()

    def time(self, moment: datetime) -> str:
        """Like "14:30", or "Tue 5 May 14:30"."""
        local = moment.astimezone(self._zone)
        return f"{local:%H:%M}" if local.date() == self._today else f"{local:%a} {local.day} {local:%b %H:%M}"

    def minute(self, minute: int | None) -> str | None:
        """As `time`, of a minute since the Unix epoch."""
        return None if minute is None else self.time(time_of(minute))

    def span(self, start: datetime | None, end: datetime | None) -> str:
        """Of a rule or a ground stop."""
        until = f"until {self.time(end)}" if end else "with no end"
        return f"from {self.time(start)} {until}" if start else until

    def rules(self, rules: Sequence[CapacityFields]) -> Iterator[str]:
        """Rules of one series that follow each other share a line."""
        for _, series in groupby(rules, key=lambda rule: (rule.kind, rule.window_minutes, rule.only)):
            runs: list[list[CapacityFields]] = []
            for rule in series:
                if not (runs and rule.start and runs[-1][-1].end == rule.start):
                    runs.append([])
                runs[-1].append(rule)
            yield from map(self._run_of_rules, runs)

    def _run_of_rules(self, run: list[CapacityFields]) -> str:
        first, *later = (next(alike) for _, alike in groupby(run, key=_amount))
        steps = "".join(f", {_amount(rule)} from {self.time(rule.start)}" for rule in later if rule.start)
        span = self.span(first.start, run[-1].end)
        if steps:
            span = f"from {self.time(first.start)}{steps}, " if first.start else f"at first{steps}, "
            span += self.span(None, run[-1].end)
        return f"{_KINDS[first.kind]}{_scope(first.only)} {_amount(first)} {span}"

    def program(self, rules: Sequence[CapacityFields], stops: Sequence[GroundStopFields]) -> str:
        """All its parts."""
        stopped = (
            f"ground stop{_scope(stop.only, ' for flights')} {self.span(stop.start, stop.end)}" for stop in stops
        )
        return "; ".join([*self.rules(rules), *stopped]) or "no limits"

    def window(self, not_before: datetime | None, not_after: datetime | None) -> str:
        """An imposed window that has at least one end."""
        ends = (("not before", not_before), ("not after", not_after))
        return ", ".join(f"{words} {self.time(moment)}" for words, moment in ends if moment)

    def event(self, event: events.Event) -> str:
        """What an event says, in one line."""
        match event:
            case events.CapacityChanged():
                return f"Rate set: {next(self.rules([event]))}"
            case events.ProgramSet():
                return f"Programme “{event.program}” set: {self.program(event.rules or (), event.ground_stops or ())}"
            case events.ProgramEnded():
                return f"Programme “{event.program}” ended"
            case events.SettingsChanged():
                return f"Settings: {choices_in(event, Settings)}"
            case events.PreferencesChanged():
                return f"Preferences: {choices_in(event, Preferences)}"
            case events.ConnectionSet() | events.ConnectionRemoved():
                waits = "waits" if isinstance(event, events.ConnectionSet) else "no longer waits"
                needs = f" ({event.minutes} min)" if isinstance(event, events.ConnectionSet) else ""
                awaited = "passengers" if event.kind == "passenger" else event.kind
                return f"{number_of(event.departure)} {waits} for the {awaited} of {number_of(event.arrival)}{needs}"
            case events.TradeOffered():
                up, down = (
                    f"{number_of(each.flight)} by {self.time(each.not_after)}" for each in (event.up, event.down)
                )
                return f"Trade “{event.offer}” offered: {up}, for {down}"
            case events.TradeWithdrawn():
                return f"Trade “{event.offer}” withdrawn"
            case events.NoteAdded():
                return f"Note on {number_of(event.flight)}" if event.flight else "Note"
            case events.ClockReset():
                return "Clock reset to the present"
            case events.RescheduleRequested() | events.ClockTicked():
                return "New plan requested"
        return f"{number_of(event.flight)} {self._news(event)}"

    def _news(self, event: FlightEvent) -> str:
        match event:
            case events.FlightScheduled():
                aircraft = f", aircraft {event.tail}" if event.tail else ""
                return f"in the timetable at {self.time(event.scheduled)}{aircraft}"
            case events.FlightDelayed():
                ready = f"{abs(event.minutes)} min {'late' if event.minutes > 0 else 'early'}"
                return f"ready {ready if event.minutes else 'on schedule'}{f' ({event.cause})' if event.cause else ''}"
            case events.EarliestChanged() if suspensions.is_told_by(event):
                return "suspended by flow control" if event.suspension == "begins" else "no longer suspended"
            case events.EarliestChanged():
                return f"ready at {self.time(event.earliest)}" if event.earliest else "delayed with no estimate"
            case events.FlightCancelled():
                return "cancelled"
            case events.FlightExempted():
                return "exempted" if event.exempt else "no longer exempt"
            case events.WindowSet():
                ends = self.window(event.not_before, event.not_after)
                return f"given a window: {ends}" if ends else "freed of its window"
        told, taken_back = _MOMENTS[event.type]
        return f"{told} {self.time(event.at)}" if event.at else taken_back


def choices_in(given: BaseModel, model: type[Settings | Preferences]) -> str:
    """The settings or preferences that were given."""
    names = (name for name in model.model_fields if name in given.model_fields_set)
    return ", ".join(_choice(name, getattr(given, name)) for name in names) or "no change"


def _choice(name: str, value: object) -> str:
    words = name.split("_")
    unit = _UNITS[words.pop()] if words[-1] in _UNITS else ""
    match value:
        case None:
            shown = "default"
        case Policy():
            shown = policy_name(value)
        case dict():
            shown = f"for {counted(len(value), 'flight')}"
        case bool():
            shown = "on" if value else "off"
        case _:
            shown = f"{value}{unit}"
    return " ".join([*words, shown])


def _amount(rule: CapacityFields) -> str:
    if rule.per_hour is None:
        return f"at most {rule.limit} in {rule.window_minutes or 1} min"
    return f"{rule.per_hour} an hour" if rule.per_hour else "closed"


def _scope(only: ScopeFields | None, lead: str = "") -> str:
    lists = (f" {words} {', '.join(names)}" for name, words in _SCOPES.items() if (names := getattr(only, name, None)))
    return lead + "".join(lists) if only else ""
