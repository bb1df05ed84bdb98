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
    model, windows = best.minimisation.model, best.minimisation.windows
    if best.gap and meter.left > 0:
        best.serve(windows.first, windows.first, meter)
    if best.gap and meter.left > 0 and model.facts.is_published.any():
        planned = np.where(model.facts.is_published, model.facts.published, windows.first - 1)
        best.serve(mending_turns(planned, windows.first), planned, meter)
    if best.gap and meter.left > 0:
        best.serve(_urgency(best), windows.first, meter)


def mending_turns(planned: Ints, first: Ints) -> Ints:
    """An order in which the flights that can keep their planned slots go ahead of those that need new ones."""
    return np.where(planned >= first, planned, first + FAR_MINUTES)


def _urgency(best: Incumbent) -> Ints:
    """The minute from which each flight, or a departure that waits for it, costs something."""
    model = best.minimisation.model
    due = settled_minutes(best.minimisation)
    np.minimum.at(
        due,
        model.arrival,
        np.maximum(best.minimisation.windows.first[model.arrival], due[model.departure] - model.minutes),
    )
    return due
