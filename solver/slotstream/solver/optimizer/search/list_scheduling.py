"""First schedules, from serving the flights in a few sensible orders. Each takes milliseconds, and is often optimal."""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import NEVER, Ints
from slotstream.solver.budget import Meter
from slotstream.solver.optimizer.linear.queue_model import settled_minutes
from slotstream.solver.optimizer.parts import FAR_MINUTES
from slotstream.solver.optimizer.search.incumbent import Incumbent


def try_lists(best: Incumbent, meter: Meter) -> None:
    """Serve the flights in order of readiness, around their published times, and in order of urgency."""
    model, windows = best.minimisation.model, best.minimisation.windows
    if best.gap and meter.left > 0:
        best.serve(windows.first, windows.first, meter)
    is_published = model.facts.published < NEVER
    if best.gap and meter.left > 0 and is_published.any():
        planned = np.where(is_published, model.facts.published, windows.first - 1)
        best.serve(mending_turns(planned, windows.first), planned, meter)
    if best.gap and meter.left > 0:
        best.serve(_urgency(best), windows.first, meter)


def mending_turns(planned: Ints, first: Ints) -> Ints:
    """An order in which the flights that can keep their planned slots go ahead of those that need new ones."""
    return np.where(planned >= first, planned, first + FAR_MINUTES)


def _urgency(best: Incumbent) -> Ints:
    """The minute from which each flight, or a departure that waits for it, costs something."""
    connections, first = best.minimisation.model.connections, best.minimisation.windows.first
    due = settled_minutes(best.minimisation)
    needed = np.maximum(first[connections.arrival], due[connections.departure] - connections.minutes)
    np.minimum.at(due, connections.arrival, needed)
    return due
