"""The list of recent revisions."""

from __future__ import annotations

from collections import Counter

from slotstream.services.core.revisions import KEPT_MOVES
from slotstream.services.core.state import State
from slotstream.services.web.models import Revision

SHOWN_REVISIONS = 50


def recent_revisions(state: State) -> list[Revision]:
    """Newest first. Each says how many slots it took away or gave back, without which its total delay can mislead."""
    lost, regained = Counter[int](), Counter[int]()
    for flight in state.flights.values():
        waited = False if len(flight.history) < KEPT_MOVES else None  # A full history may have lost its start.
        for move in flight.history:
            waits = move.slot is None and move.reason != "cancelled"
            if waited is not None and waits != waited:
                (lost if waits else regained)[move.revision] += 1
            waited = waits
    return [
        Revision(**record._asdict(), slots_lost=lost[record.revision], slots_regained=regained[record.revision])
        for record in sorted(state.revisions.values(), reverse=True)[:SHOWN_REVISIONS]
    ]
