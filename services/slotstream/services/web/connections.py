"""How the plan treats each connection."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from slotstream.services.core import views
from slotstream.services.core.records import ConnectionRecord
from slotstream.services.core.state import State
from slotstream.services.web.flight_models import ConnectionStatus

TIGHT_MINUTES = 10


def connection_statuses(
    state: State, connections: Iterable[ConnectionRecord], airline: str | None
) -> Iterator[ConnectionStatus]:
    """Those that hold, and join two flights which operate. An airline sees only those between two of its own."""
    for connection in connections:
        arrival, departure = state.flights.get(connection.arrival), state.flights.get(connection.departure)
        if connection.minutes is None or connection.lapsed:
            continue
        if not (arrival and departure and arrival.active and departure.active):
            continue
        owners = {views.airline_of(state, connection.arrival), views.airline_of(state, connection.departure)}
        if None in owners or (airline and owners != {airline}):
            continue
        spare = (
            None
            if arrival.slot is None or departure.slot is None
            else departure.slot - arrival.slot - connection.minutes
        )
        if spare is None:
            standing = "missed" if departure.slot is not None else "holding" if arrival.slot is None else "safe"
        elif spare < 0:
            standing = "missed"
        elif (departure.because_of, departure.reason) == (arrival.id, connection.kind):
            standing = "holding"
        else:
            standing = "tight" if spare < TIGHT_MINUTES else "safe"
        yield ConnectionStatus(
            kind=connection.kind,
            arrival=arrival.id,
            departure=departure.id,
            minutes=connection.minutes,
            spare_minutes=spare,
            state=standing,
        )
