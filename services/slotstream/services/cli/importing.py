"""`slotstream import` and `slotstream generate`: the two ways to come by a problem or a recording."""

import sys
from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from typing import Annotated

import typer

from slotstream.schemas import Event, Problem

commands = typer.Typer()


class Form(StrEnum):
    PROBLEM = "problem"
    EVENTS = "events"


As = Annotated[Form, typer.Option("--as", help="A problem for `solve`, or a recording for `replay` and `demo`.")]


@commands.command()
def generate(
    form: As = Form.PROBLEM,
    seed: Annotated[int, typer.Option(help="The same seed gives the same day.")] = 1,
    airport: Annotated[str, typer.Option(metavar="CODE", help="The airport's IATA or ICAO code.")] = "MSP",
    flights: Annotated[int, typer.Option(min=2, max=10_000, help="Arrivals and departures together.")] = 300,
    date: Annotated[datetime, typer.Option(formats=["%Y-%m-%d"], metavar="DAY")] = "2026-06-15",  # type: ignore[assignment]
) -> None:
    """Invent a stormy day at a hub."""
    from slotstream.services import generator

    if form is Form.EVENTS:
        _write_events(generator.stormy_day(seed, airport, flights, date.date()))
    else:
        _write_problem(generator.stormy_problem(seed, airport, flights, date.date()))


def _write_problem(problem: Problem) -> None:
    sys.stdout.buffer.write(problem.model_dump_json(exclude_none=True, indent=1).encode() + b"\n")


def _write_events(events: Iterable[Event]) -> None:
    from slotstream.services.importers.recording import line_of

    sys.stdout.buffer.writelines(f"{line_of(event)}\n".encode() for event in events)
