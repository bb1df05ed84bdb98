"""Puts an import's files together into one airport's problem, or a recording of one airport or several."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial

from slotstream.schemas.errors import InputError
from slotstream.schemas.events import Event
from slotstream.schemas.problem import Flight, Problem
from slotstream.services.core.state import State
from slotstream.services.importers import capacity, connections, network
from slotstream.services.importers.bts import columns as bts_columns
from slotstream.services.importers.bts.reader import read_bts
from slotstream.services.importers.feeds.ledger import Ledger
from slotstream.services.importers.final_problem import problem_after
from slotstream.services.importers.inputs import InputFiles
from slotstream.services.importers.messages import airports_of_notices, read_messages
from slotstream.services.importers.options import ImportOptions
from slotstream.services.importers.recording import (
    MINUTE,
    NEWS_NOTICE,
    events_of,
    in_time_order,
    note_several_aircraft,
    note_what_events_lack,
)
from slotstream.services.importers.sheets.reader import read_sheet
from slotstream.services.importers.timetables import Timetables
from slotstream.services.importers.turnarounds import Turnarounds
from slotstream.services.tabular.notes import Notes, counted
from slotstream.services.tabular.uploads import InputFile
from slotstream.services.zones import zone_for

NEWS_IS_TOLD_AHEAD = (
    f"each day's flights are told the evening before, and delays and cancellations {NEWS_NOTICE // MINUTE} "
    "minutes ahead"
)
_DAY = timedelta(days=1)
_FOR_TABLES = ("hours", "unavoidable", "turnarounds", "passengers", "passenger_connections")


class Conversion:
    """Reads the files at once. Tables or problems make the base; recordings and feed messages are news on top.

    For a running service, `served` are its airports, which get no default capacity, and `known` is the state of one,
    whose flights are the schedule of messages that come without any.
    """

    def __init__(
        self,
        paths: Sequence[InputFile],
        options: ImportOptions,
        notes: Notes,
        on_progress: Callable[[InputFile, float], None] | None = None,
        *,
        served: Collection[str] = (),
        known: State | None = None,
    ) -> None:
        self._options, self._notes, self._served, self._known = options, notes, served, known
        self._names = ", ".join(map(str, paths))
        self._inputs = InputFiles(options, notes)
        self._timetables = Timetables(options, notes)
        for path in paths:
            for table in self._inputs.read(path, partial(on_progress, path) if on_progress else None):
                self._timetables.has_tables = True
                (read_bts if bts_columns.is_bts(table) else read_sheet)(table, self._timetables)
        self._has_feeds = bool(self._inputs.telexes or self._inputs.notices)
        self._airports = self._choose_airports() if options.has_several_airports else [self._choose_airport()]
        first_by_id: dict[str, dict[str, Event]] = {airport: {} for airport in self._airports}
        for event in self._inputs.events:
            first_by_id.get(event.airport, {}).setdefault(event.id, event)
        self._recorded = {airport: list(events.values()) for airport, events in first_by_id.items()}
        if others := sum(event.airport not in first_by_id for event in self._inputs.events):
            notes.skipped(f"{counted(others, 'event')} of other airports")
        self._has_news = self._has_feeds or any(self._recorded.values())
        self._cancelled: defaultdict[str, list[Flight]] = defaultdict(list)
        given = self._bases_of_tables() if self._timetables.has_tables else self._given_bases()
        self._bases = {each: given.get(each) or Problem(airport=each, flights=[]) for each in self._airports}
        capacity.require_airports(options.capacity, self._airports)

    def problem(self) -> Problem:
        """The airport with all the news known."""
        self._options.require_one_airport()
        ((airport, problem),) = self._bases.items()
        flights_without_estimate = False
        if self._has_news:
            note_several_aircraft(problem, self._notes)
            ledger = self._follow_news(self._base_events(self._bases))[airport]
            problem = problem_after(ledger, problem, self._recorded[airport])
            flights_without_estimate = any(each.no_estimate and each.active for each in ledger.flights.values())
        if not (problem.flights or self._inputs.problems or flights_without_estimate):
            raise self._nothing_found()
        return self._with_capacity({airport: problem})[airport]

    def events(self) -> Iterable[Event]:
        """The airports' events, in time order."""
        for problem in self._bases.values():
            note_several_aircraft(problem, self._notes)
            note_what_events_lack(problem, self._notes)
        if self._has_news:
            planned = self._with_capacity({airport: base for airport, base in self._bases.items() if base.flights})
            base = self._base_events(self._bases | planned)
            ledgers = self._follow_news(base)
            news = [event for event in self._inputs.events if event.airport in ledgers]
            news += [event for ledger in ledgers.values() for event in ledger.events]
            return in_time_order([*base.values(), sorted(news, key=lambda event: event.time)])
        bases = {airport: base for airport, base in self._bases.items() if base.flights or self._cancelled[airport]}
        if not bases:
            raise self._nothing_found()
        for airport in (airport for airport in self._options.codes if airport not in map(str.upper, bases)):
            self._notes.skipped(f"--airport {airport}, which has no flight to plan")
        self._notes.assumed(NEWS_IS_TOLD_AHEAD)
        return in_time_order(
            [
                events_of(base, self._cancelled[airport], zone_for(airport, self._options.timezone) or UTC)
                for airport, base in self._with_capacity(bases).items()
            ]
        )

    def actual_times(self, airport: str) -> dict[str, datetime]:
        """By flight, when the tables or the problem say that it operated. The events tell only its delay."""
        return {flight.id: flight.actual for flight in self._bases[airport].flights if flight.actual}

    def _choose_airport(self) -> str:
        inputs = self._inputs
        if len(inputs.problems) + self._timetables.has_tables > 1:
            raise InputError(f"{self._names} hold a problem and a second schedule. Give one problem, or only tables.")
        if inputs.problems:
            airport = inputs.problems[0].airport
            if self._options.code not in (None, airport.upper()):
                raise InputError(f"The problem is for {airport}, not {self._options.code}. Check --airport.")
            return airport
        recorded = {event.airport for event in inputs.events}
        of_tables = next(iter(self._timetables.by_airport), None)
        if chosen := of_tables or self._options.code or (len(recorded) == 1 and recorded.pop()):
            return chosen
        raise InputError(f"{self._names} does not say which airport is yours. Name it, like --airport MSP.")

    def _choose_airports(self) -> list[str]:
        inputs, options = self._inputs, self._options
        of_problems = [problem.airport for problem in inputs.problems]
        if len(set(of_problems)) < len(of_problems) or (of_problems and self._timetables.has_tables):
            raise InputError(
                f"{self._names} hold a problem and a second schedule. Give one problem an airport, or only tables."
            )
        for airport in (airport for airport in of_problems if not options.includes(airport)):
            raise InputError(f"A problem is for {airport}, which is not among the airports. Add --airport {airport}.")
        if not options.every_airport:
            return sorted(options.codes)
        scheduled = {*of_problems, *self._timetables.by_airport, *(event.airport for event in inputs.events)}
        if airports := sorted(scheduled or airports_of_notices(inputs)):
            return airports
        raise self._nothing_found()

    def _given_bases(self) -> dict[str, Problem]:
        for name in _FOR_TABLES:
            if getattr(self._options, name):
                self._notes.skipped(f"--{name.replace('_', '-')}, which applies only to tables")
        return {problem.airport: problem for problem in self._inputs.problems}

    def _bases_of_tables(self) -> dict[str, Problem]:
        options, notes = self._options, self._notes
        entries = self._timetables.wanted_entries(with_eve=self._has_feeds)
        if options.has_several_airports:
            entries = network.with_legs_joined(entries, notes)
        turnarounds = Turnarounds(options, self._timetables.aircraft_types, notes)
        bases = {}
        for airport, listed in entries.items():
            flights = [entry.flight for entry in listed if not entry.fate]
            self._cancelled[airport] = [entry.flight for entry in listed if entry.fate]
            found = connections.aircraft_connections(flights, turnarounds, notes)
            if options.passenger_connections:
                found += connections.passenger_connections(flights, options.calibrate, notes)
            bases[airport] = Problem(airport=airport, flights=flights, connections=found)
        if not options.has_several_airports:
            return bases
        notes.assumed("a leg's delay arose at its origin, and is not told where its late aircraft accounts for it")
        return network.with_first_causes(bases)

    def _with_capacity(self, problems: dict[str, Problem]) -> dict[str, Problem]:
        """Problems and recordings state their own capacity, so they get no default."""
        limited, defaults = {}, []
        for airport, problem in problems.items():
            given = capacity.given_for(self._options.capacity, airport)
            zone = zone_for(airport, self._options.timezone) if given else None
            rules = capacity.given_rules(given, problem.flights, zone)
            if not (self._inputs.problems or self._recorded[airport] or airport in self._served):
                defaults.append(capacity.default_rules(given, rules, problem.flights))
                rules = defaults[-1] + rules
            kept = [] if "none" in map(str.lower, given) else problem.capacity
            limited[airport] = problem.model_copy(update={"capacity": [*kept, *rules]})
        capacity.note_defaults(defaults, self._notes)
        return limited

    def _base_events(self, bases: dict[str, Problem]) -> dict[str, list[Event]]:
        """The tables or the problems as events, dated before any news so that the news wins."""
        starts = [event.time for recorded in self._recorded.values() for event in recorded]
        starts += [flight.scheduled for base in bases.values() for flight in base.flights]
        starts += [notice.time for _, notice in self._inputs.notices if notice.time]
        starts += filter(None, [self._options.start_of_day])
        by = min(starts) - _DAY if starts else None
        return {
            airport: list(events_of(base, self._cancelled[airport], UTC, by)) if by else []
            for airport, base in bases.items()
        }

    def _follow_news(self, base: dict[str, list[Event]]) -> dict[str, Ledger]:
        ledgers = {airport: self._ledger(airport, has_schedule=bool(base[airport])) for airport in self._airports}
        for airport, ledger in ledgers.items():
            for event in (*base[airport], *self._recorded[airport]):
                ledger.apply(event)
        read_messages(self._inputs, ledgers, self._names)
        return ledgers

    def _ledger(self, airport: str, *, has_schedule: bool) -> Ledger:
        known, turnaround = self._known, self._options.turnaround
        if known and known.head.airport == airport and not (has_schedule or self._recorded[airport]):
            return Ledger(airport, known.flights, self._notes, self._airports, known.connections, turnaround)
        return Ledger(airport, {}, self._notes, self._airports, turnaround=turnaround)

    def _nothing_found(self) -> InputError:
        skipped = "; ".join(self._notes.under("skipped"))
        cause = f" Skipped: {skipped}." if skipped else ""
        when = f" on {self._options.day}" if self._options.day and not self._has_feeds else ""
        where = "any airport" if self._options.every_airport else " or ".join(self._airports)
        if not self._has_feeds:
            remedy = (
                "For every airport, write --airport all" if where == "ALL" else "Check the file, --airport and --date"
            )
        else:
            remedy = "Give a schedule beside the messages" + ("" if self._options.every_airport else ", or --as events")
        return InputError(f"{self._names} has no flight to plan at {where}{when}.{cause} {remedy}.")
