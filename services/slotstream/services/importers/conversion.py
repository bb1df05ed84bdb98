"""Puts an import's files together into one airport's problem or recording."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, time, timedelta
from functools import partial
from pathlib import Path

from slotstream.schemas.base import time_of
from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event
from slotstream.schemas.problem import Flight, Problem
from slotstream.services.importers import capacity, connections
from slotstream.services.importers.bts import columns as bts_columns
from slotstream.services.importers.bts.reader import read_bts
from slotstream.services.importers.feeds.aidx import read_notice
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.importers.feeds.mvt import read_telex
from slotstream.services.importers.final_problem import problem_after
from slotstream.services.importers.inputs import InputFiles
from slotstream.services.importers.options import ImportOptions
from slotstream.services.importers.recording import MINUTE, NEWS_NOTICE, events_of
from slotstream.services.importers.sheets.reader import read_sheet
from slotstream.services.importers.timetable import Timetable
from slotstream.services.importers.turnarounds import Turnarounds
from slotstream.services.tabular.notes import Notes, counted
from slotstream.services.zones import zone_for

_DAY = timedelta(days=1)
_FOR_TABLES = ("hours", "unavoidable", "turnarounds", "passengers", "passenger_connections")


class Conversion:
    """Reads the files at once. Tables or a problem make the base; recordings and feed messages are news on top."""

    def __init__(
        self,
        paths: Sequence[Path],
        options: ImportOptions,
        notes: Notes,
        on_progress: Callable[[Path, float], None] | None = None,
    ) -> None:
        self._options, self._notes = options, notes
        self._names = ", ".join(map(str, paths))
        self._inputs = InputFiles(options, notes)
        self._timetable = Timetable(options, notes)
        for path in paths:
            for table in self._inputs.read(path, partial(on_progress, path) if on_progress else None):
                (read_bts if bts_columns.is_bts(table) else read_sheet)(table, self._timetable)
        self._has_feeds = bool(self._inputs.telexes or self._inputs.notices)
        self._airport = self._choose_airport()
        self._recorded = [event for event in self._inputs.events if event.airport == self._airport]
        if others := len(self._inputs.events) - len(self._recorded):
            notes.skipped(f"{counted(others, 'event')} of other airports")
        self._base, self._cancelled = self._make_base()

    def problem(self) -> Problem:
        """The airport with all the news known."""
        problem = self._base
        if self._has_feeds or self._recorded:
            problem = problem_after(self._follow_news(self._base_events(problem)), problem, self._recorded)
        if not problem.flights and not self._inputs.problems:
            raise self._nothing_found()
        return self._with_capacity(problem)

    def events(self) -> Iterable[Event]:
        """The airport's events, in time order."""
        if self._has_feeds or self._recorded:
            base = self._base_events(self._with_capacity(self._base) if self._base.flights else self._base)
            news = sorted([*self._recorded, *self._follow_news(base).events], key=_time)
            return heapq.merge(base, news, key=_time)
        if not (self._base.flights or self._cancelled):
            raise self._nothing_found()
        self._notes.assumed(
            f"each day's flights are told the evening before, and delays and cancellations {NEWS_NOTICE // MINUTE} "
            "minutes ahead"
        )
        zone = zone_for(self._airport, self._options.timezone) or UTC
        return events_of(self._with_capacity(self._base), self._cancelled, zone)

    def _choose_airport(self) -> str:
        inputs = self._inputs
        if len(inputs.problems) + bool(self._timetable.airport) > 1:
            raise InputError(f"{self._names} hold a problem and a second schedule. Give one problem, or only tables.")
        if inputs.problems:
            airport = inputs.problems[0].airport
            if self._options.code not in (None, airport.upper()):
                raise InputError(f"The problem is for {airport}, not {self._options.code}. Check --airport.")
            return airport
        recorded = {event.airport for event in inputs.events}
        if chosen := self._timetable.airport or self._options.code or (len(recorded) == 1 and recorded.pop()):
            return chosen
        raise InputError(f"{self._names} does not say which airport is yours. Name it, like --airport MSP.")

    def _make_base(self) -> tuple[Problem, list[Flight]]:
        options, timetable = self._options, self._timetable
        if timetable.airport is None:
            for name in _FOR_TABLES:
                if getattr(options, name):
                    self._notes.skipped(f"--{name.replace('_', '-')}, which applies only to tables")
            return next(iter(self._inputs.problems), Problem(airport=self._airport, flights=[])), []
        flights, cancelled = timetable.chosen_flights(with_eve=self._has_feeds)
        turnarounds = Turnarounds(options, timetable.aircraft_types, self._notes)
        found = connections.aircraft_connections(flights, turnarounds, self._notes)
        if options.passenger_connections:
            found += connections.passenger_connections(flights, options.calibrate, self._notes)
        return Problem(airport=self._airport, flights=flights, connections=found), cancelled

    def _with_capacity(self, problem: Problem) -> Problem:
        """Problems and recordings state their own capacity, so they get no default."""
        given = self._options.capacity
        zone = zone_for(self._airport, self._options.timezone) if given else None
        rules = capacity.given_rules(given, problem.flights, zone)
        if not (self._inputs.problems or self._recorded):
            rules = capacity.default_rules(given, rules, problem.flights, self._notes) + rules
        kept = [] if "none" in map(str.lower, given) else problem.capacity
        return problem.model_copy(update={"capacity": [*kept, *rules]})

    def _base_events(self, base: Problem) -> list[Event]:
        """The tables or the problem as events, dated before any news so that the news wins."""
        starts = [event.time for event in self._recorded] + [flight.scheduled for flight in base.flights]
        starts += [notice.time for _, notice in self._inputs.notices if notice.time]
        starts += [self._start_of_day] if self._start_of_day else []
        return list(events_of(base, self._cancelled, UTC, by=min(starts) - _DAY)) if starts else []

    @property
    def _start_of_day(self) -> datetime | None:
        return datetime.combine(self._options.day, time(), UTC) if self._options.day else None

    def _follow_news(self, base: list[Event]) -> Ledger:
        ledger = Ledger(self._airport, {}, self._notes)
        for event in (*base, *{event.id: event for event in reversed(self._recorded)}.values()):
            ledger.apply(event)
        notices, telexes = self._inputs.notices, self._inputs.telexes
        needs_date = telexes or not all(notice.time for _, notice in notices)
        clock = self._start_of_day or (
            self._day_of_schedule(ledger) if needs_date else datetime.min.replace(tzinfo=UTC)
        )
        readings = [
            (place, partial(read_notice, notice, ledger, clock, place, self._options.turnaround))
            for place, notice in sorted(notices, key=lambda each: each[1].time or clock)
        ] + [(place, partial(read_telex, telex, ledger, clock, place)) for place, telex in telexes]
        for place, read in readings:
            try:
                read()
            except InputError as error:
                self._notes.refuse(f"{place}: {error}", self._options.skip_bad_rows)
        return ledger

    def _day_of_schedule(self, ledger: Ledger) -> datetime:
        known = sorted(time_of(flight.listing.scheduled) for flight in ledger.flights.values() if flight.listing)
        known = known or sorted(notice.time for _, notice in self._inputs.notices if notice.time)
        if not known or known[-1] - known[0] > 3 * _DAY:
            raise InputError(
                f"The messages of {self._names} have no month or year. Give their day, like --date 2026-03-01."
            )
        day = known[len(known) // 2].date()
        self._notes.assumed(f"the messages are of {day} or near it, like the flights; change it with --date")
        return datetime.combine(day, time(), UTC)

    def _nothing_found(self) -> InputError:
        skipped = "; ".join(self._notes.under("skipped"))
        cause = f" Skipped: {skipped}." if skipped else ""
        when = f" on {self._options.day}" if self._options.day and not self._has_feeds else ""
        remedy = (
            "Give a schedule beside the messages, or --as events"
            if self._has_feeds
            else "Check the file, --airport and --date"
        )
        return InputError(f"{self._names} has no flight to plan at {self._airport}{when}.{cause} {remedy}.")


def _time(event: Event) -> datetime:
    return event.time
