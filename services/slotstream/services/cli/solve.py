"""`slotstream solve`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from slotstream.schemas.errors import InputError
from slotstream.services.cli import analysis
from slotstream.services.cli.analysis import FormatChoice, MethodChoice, ProblemFile, ScheduleFile, TimeLimit
from slotstream.services.cli.console import err
from slotstream.services.cli.import_options import read_problem, with_sheet_options
from slotstream.services.importers.options import ImportOptions

commands = typer.Typer()


@commands.command()
@with_sheet_options
def solve(
    path: ProblemFile,
    options: ImportOptions,
    policy: Annotated[
        str | None, typer.Option(metavar="FILE|NAME", help="A policy file, or authority, passengers or airline:CODE.")
    ] = None,
    minimize: Annotated[
        str | None, typer.Option(metavar="MEASURE", help="One measure to minimise, in place of a policy.")
    ] = None,
    method: Annotated[MethodChoice, typer.Option(help="Optimise, or use a baseline.")] = MethodChoice.OPTIMIZE,
    seconds: TimeLimit = 10,
    out: ScheduleFile = None,
    output_format: FormatChoice = None,
) -> None:
    """Give every flight a slot; by default with the least total delay. Exits with 3 if a rule had to give way."""
    from slotstream import solver
    from slotstream.services.reports.tables import schedule_tables
    from slotstream.services.reports.wording import summary

    if policy is not None and minimize is not None:
        raise InputError("--policy and --minimize both say what to minimise. Give one of them.")
    analysis.check_destination(out, analysis.SCHEDULE_SUFFIXES, [path, Path(policy or path)])
    aim = None if policy is None else analysis.policy_from(policy)
    aim = aim if minimize is None else analysis.policy_minimizing(minimize)
    if aim and aim.stages and method is not MethodChoice.OPTIMIZE:
        analysis.tell(f"warning: --method {method} follows its own order, and minimises nothing.")
    problem = read_problem(path, options)
    with err.status(f"Solving {len(problem.flights):,} flights, for up to {seconds:g} s"):
        schedule = solver.solve(problem, aim, method=method.value, seconds=seconds)
    if out:
        analysis.save_schedule(out, problem, schedule, options.timezone)
    analysis.show(
        schedule,
        lambda: schedule_tables(problem, schedule, analysis.local_zone(problem.airport, options.timezone)),
        output_format,
    )
    analysis.tell(summary(schedule, optimised=method is MethodChoice.OPTIMIZE))
    analysis.end_with(schedule)
