"""The flights that are long gone. No solve moves them, but the measures cover them, so they are scored just once."""

from __future__ import annotations

from collections.abc import Container

from slotstream.services.core.lineup import by_position
from slotstream.services.core.solver_flights import solver_flights
from slotstream.services.core.state import State
from slotstream.solver.scoring import Scorecard
from slotstream.solver.situation import Situation, holding_of

RENEWAL_MINUTES = 60


class Past:
    """The flights that are long gone and connect only with others that are. It is a cache, and is never stored.

    It is kept for an hour, or until one of its records changes.
    """

    def __init__(self, state: State, before: int, still_watched: Container[str]) -> None:
        by_id, self._state, self._before = solver_flights(state, state.flights), state, before
        gone = {
            name: flight
            for name, flight in by_id.items()
            if flight.fixed is not None and flight.fixed < before
            if not (state.flights[name].touched or name in still_watched)
        }
        names, others = set(gone), by_id.keys() - gone.keys()
        for each in state.connections.values():
            if each.arrival in others or each.departure in others:
                names -= {each.arrival, each.departure}
        connections = {
            key: each for key, each in state.connections.items() if each.arrival in names or each.departure in names
        }
        self.flights, self.connections, self.holding = names, set(connections), holding_of(state.settings)

        flights = list(gone.values())
        situation = Situation(flights, by_position(connections.values(), flights), [], holding=self.holding)
        partners = {index for index, flight in enumerate(flights) if flight.id not in names}
        self.scorecard = Scorecard.of(situation, [flight.fixed for flight in flights], leave_out=partners)
        state.flights.marked = names.union(*((each.arrival, each.departure) for each in connections.values()))
        state.connections.marked = set(connections)
        self._marks = (len(state.flights.marked), len(state.connections.marked))
        """Fewer marks than these mean that one of its records has changed."""
        self._connection_writes = state.connections.writes

    def still_holds(self, before: int) -> bool:
        """Whether it can stand in for one made now, of the flights gone before this minute."""
        state = self._state
        if self._connection_writes != state.connections.writes:
            new = map(state.connections.__getitem__, state.connections.keys() - self.connections)
            if any(each.arrival in self.flights or each.departure in self.flights for each in new):
                return False
            self._connection_writes = state.connections.writes
        return (
            0 <= before - self._before < RENEWAL_MINUTES
            and self.holding == holding_of(state.settings)
            and self._marks == (len(state.flights.marked), len(state.connections.marked))
        )
