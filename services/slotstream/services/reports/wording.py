"""How measures, policies and runs are put into words, in tables and on the page alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

from slotstream.schemas.policy import Policy, Term
from slotstream.schemas.schedule import Schedule

if TYPE_CHECKING:
    from slotstream.services.reports.report import Run

_UNITS = {
    "changes": "flights",
    "missed_connections": "count",
    "max_passenger_delay": "passenger-min",
    "delay_cost": "cost",
}
_FRACTIONAL = {"average_delay", "avoidable_delay", "average_passenger_delay", "delay_deviation", "change_cost"}


def printable(words: str) -> str:
    """Users' words in a form that cannot steer a terminal."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in words)


def label(measure: str) -> str:
    """A measure's name as words."""
    return measure.replace("_", " ")


def unit(measure: str) -> str:
    """What a measure is counted in."""
    return _UNITS.get(measure, "min")


def figure(measure: str, value: float) -> str:
    """A measure's value, with as many decimals as it can have use for."""
    return f"{value:,.2f}" if measure in _FRACTIONAL else f"{value:,.0f}"


def number(value: float) -> str:
    """An objective or a gain, which may be of any size."""
    return f"{value:,.0f}" if abs(value) >= 1000 or value == round(value) else f"{value:.3f}"


def describe_policy(policy: Policy) -> str:
    """A policy's stages in a few words."""
    stages = ", then ".join(" + ".join(map(_describe_term, stage.minimize)) for stage in policy.stages)
    return (stages or "total delay") + (", within limits" if policy.limits else "")


def _describe_term(term: Term) -> str:
    return " ".join(word for word in (term.airline, term.kind, label(term.measure)) if word)


def verdict(run: Run) -> str:
    """How far a run can be trusted."""
    if run.method == "realised":
        return ""
    if run.status == "relaxed":
        return "relaxed"
    if run.method != "optimize":
        return ""
    gaps = [(stage.value - stage.bound) / stage.value for stage in run.stages if stage.value - stage.bound > 0.01]
    if gaps:
        return f"gap {max(gaps):.1%}"
    return "near bound" if run.status == "feasible" and run.stages else run.status


def notes(runs: list[Run]) -> list[str]:
    """The runs' warnings and broken rules; each is told once, with the runs that it holds for."""
    told: dict[str, list[str]] = {}
    for run in runs:
        messages = list(run.warnings)
        if run.violations and run.method != "realised":
            more = len(run.violations) - 1
            messages.append(run.violations[0].message + (f" ({more} more rules gave way.)" if more else ""))
        for message in messages:
            told.setdefault(message, []).append(run.name)
    return [f"{', '.join(names)}: {message}" for message, names in told.items()]


def summary(schedule: Schedule, *, optimised: bool) -> str:
    """A solve in one line."""
    proof = f" Objective {number(schedule.objective)}, proven bound {number(schedule.bound)}." if optimised else ""
    return (
        f"{schedule.status.capitalize()} in {schedule.seconds:.2f} s: {len(schedule.assignments):,} flights, "
        f"{schedule.measures['total_delay']:,.0f} min of delay.{proof}"
    )
