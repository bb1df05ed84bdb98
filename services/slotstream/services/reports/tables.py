"""Schedules and reports as tables for a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from itertools import groupby
from typing import TYPE_CHECKING

from rich import box
from rich.console import JustifyMethod, RenderableType
from rich.table import Table
from rich.text import Text

from slotstream.schemas.errors import printable
from slotstream.schemas.problem import Problem
from slotstream.schemas.schedule import Assignment, Schedule
from slotstream.services.reports.wording import counts, figure, figures, holding, label, number, unit, verdict

if TYPE_CHECKING:
    from slotstream.services.reports.report import Report
    from slotstream.services.reports.trades import TradeReport

_REASONS = {
    "scheduled": "on time",
    "early": "ahead of schedule",
    "earliest": "as soon as ready",
    "aircraft": "aircraft from",
    "passenger": "passengers from",
    "crew": "crew from",
    "origin": "late from origin",
    "destination": "held by destination",
    "capacity": "runway full",
    "steady": "kept as published",
    "policy": "held by the policy",
    "no_capacity": "no slot",
    "no_estimate": "no estimate",
}
_HEADLINE = ("total_delay", "average_delay", "max_delay", "average_passenger_delay", "delay_deviation")
_SHORT = {"average": "avg", "passenger": "pax", "deviation": "dev.", "connections": "conn.", "airborne": "air"}
_LATE_MINUTES = 15


def _plain(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


def _table(title: str, columns: Iterable[str]) -> Table:
    """A column whose heading starts with `>` holds figures."""
    table = Table(
        title=_plain(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True
    )
    for heading in columns:
        justify: JustifyMethod = "right" if heading.startswith(">") else "left"
        table.add_column(heading.removeprefix(">"), justify=justify, overflow="fold")
    return table


def _heading(measure: str) -> str:
    return (
        ">"
        + "\n".join([*(_SHORT.get(word, word) for word in label(measure).split()), f"({unit(measure)})"]).capitalize()
    )


def schedule_tables(problem: Problem, schedule: Schedule, zone: tzinfo) -> Iterator[RenderableType]:
    """The flights in order of their slots, in local time; then the measures, the stages and the status."""
    flights = {flight.id: flight for flight in problem.flights}
    day = min((flight.scheduled.astimezone(zone).date() for flight in problem.flights), default=None)

    def clock(moment: datetime | None) -> str:
        if moment is None or day is None:
            return "—"
        local = moment.astimezone(zone)
        return f"{local:%H:%M}" + (f"{days:+}" if (days := (local.date() - day).days) else "")

    title = f"{problem.airport}, {day or 'no flights'}, times in {zone}"
    release = ["Release"] if any(row.release for row in schedule.assignments) else []
    table = _table(title, ["Flight", "Airline", "Kind", "Due", "Slot", *release, ">Delay", "Reason"])
    alerts = {alert.flight: f" ({label(alert.alert)})" for alert in schedule.alerts}
    for row in sorted(
        schedule.assignments, key=lambda row: (row.time is None, row.time or flights[row.flight].scheduled)
    ):
        flight = flights[row.flight]
        facts = [flight.id, flight.airline, flight.kind[:3], clock(flight.scheduled), clock(row.time)]
        if release:
            facts.append(clock(row.release) if row.release else "")
        delay = Text(str(row.delay_minutes or ""), "yellow" if (row.delay_minutes or 0) >= _LATE_MINUTES else "")
        table.add_row(*map(_plain, facts), delay, _reason(row).append(alerts.get(row.flight, ""), "red"))
    yield table

    shown = [*_HEADLINE, "airborne_delay"] if schedule.measures.get("airborne_delay") else _HEADLINE
    table = _table("Measures", ["Airline", *map(_heading, shown)])
    for name, measures in [*schedule.airlines.items(), ("all", schedule.measures)]:
        style = "bold" if measures is schedule.measures else None
        table.add_row(_plain(name), *(figure(each, measures[each]) for each in shown), style=style)
    yield table

    if len(schedule.stages) > 1:
        table = _table("Stages", [">Stage", "Stakeholder", ">Value", ">Bound", ">Seconds"])
        for place, stage in enumerate(schedule.stages, 1):
            cells = number(stage.value), number(stage.bound), f"{stage.seconds:.2f}"
            table.add_row(str(place), _plain(stage.stakeholder or ""), *cells)
        yield table
    for missed in schedule.missed_connections:
        yield _plain(f"Missed: the {missed.kind} connection from {missed.arrival} to {missed.departure}.")


def _reason(row: Assignment) -> Text:
    words = _REASONS.get(row.reason, row.reason)
    if row.because_of:
        words += f" for {row.because_of}" if row.reason in ("no_capacity", "no_estimate") else f" {row.because_of}"
    return _plain(words, "red" if row.time is None else "" if row.delay_minutes else "dim")


def report_tables(report: Report) -> Iterator[RenderableType]:
    """One table for each case. The best figure among the plans is bold."""
    for case in report.cases:
        title = case.name if report.kind == "comparison" else f"{report.airport}, {case.name}"
        held = counts(case.runs).get("Releases")  # A terminal has no room for the alerts, which the notes count.
        headings = [*map(_heading, report.measures), *([">Held"] if held else [])]
        table = _table(title, ["Run", *headings, "Proof", ">Time\n(s)", "Beaten by"])
        for _, runs in groupby(case.runs, key=lambda run: run.group):
            for run in runs:
                cells = [
                    Text(text, "bold green" if best else "") for text, best in figures(case.runs, run, report.measures)
                ]
                cells += [Text(held[run.name])] if held else []
                seconds = f"{run.seconds:.1f}" if run.method == "optimize" else ""
                table.add_row(_plain(run.name), *cells, verdict(run), seconds, _plain(run.dominated_by or "", "dim"))
            table.add_section()
        yield table


def trade_tables(report: TradeReport) -> Iterator[RenderableType]:
    """Each airline's offers and gain."""
    columns = [">Offers", ">Accepted", ">Own\ngain", ">Passenger-min\nin queue", ">Passenger-min\nsaved", ">Share"]
    table = _table(f"{report.airport}: gains from trading", ["Airline", *columns])
    for name, row in [*report.gains.items(), ("all", report.total)]:
        gain = "" if row.gain is None else number(row.gain)
        cells = row.offers, row.accepted, gain, f"{row.queue_minutes:,}", f"{row.saved_minutes:,}"
        share = f"{row.saved_share:.1%}" if row.saved_share is not None else ""
        table.add_row(_plain(name), *map(str, cells), share, style="bold" if row is report.total else None)
    yield table
    if words := holding(report):
        yield _plain(f"After trading: {words}.")
