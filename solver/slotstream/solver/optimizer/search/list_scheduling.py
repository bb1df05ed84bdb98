"""Quick schedules from serving the flights in a few sensible orders."""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import Ints
from slotstream.solver.budget import Meter
from slotstream.solver.optimizer.linear.queue_model import settled_minutes
from slotstream.solver.optimizer.parts import FAR_MINUTES
from slotstream.solver.optimizer.search.incumbent import Incumbent


def try_lists(best: Incumbent, meter: Meter) -> None:
    """Offer the flights in order of readiness, around their published times, and in order of urgency."""
    field, span = best.task.field, best.task.span
    if best.gap and meter.left > 0:
        best.serve(span.first, span.first, meter)
    if best.gap and meter.left > 0 and field.facts.is_published.any():
        planned = np.where(field.facts.is_published, field.facts.published, span.first - 1)
        best.serve(mending_turns(planned, span.first), planned, meter)
    if best.gap and meter.left > 0:
        best.serve(_urgency(best), span.first, meter)


def mending_turns(planned: Ints, first: Ints) -> Ints:
    """An order in which the flights that can keep their planned slots go ahead of those that need new ones."""
    return np.where(planned >= first, planned, first + FAR_MINUTES)


def _urgency(best: Incumbent) -> Ints:
    """The minute from which each flight, or a departure that waits for it, costs something."""
    field = best.task.field
    due = settled_minutes(best.task)
    np.minimum.at(
        due, field.arrival, np.maximum(best.task.span.first[field.arrival], due[field.departure] - field.minutes)
    )
    return due
