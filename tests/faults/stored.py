"""Reads the airports' states from Redis, as the workers stored them."""

from functools import cache
from types import SimpleNamespace

from slotstream.services.core.flight_record import FlightRecord
from slotstream.services.core.state import State
from slotstream.services.core.tables import adapter_for

GLANCE_EVENTS = 20


class StateReader:
    """Gives all that the audit looks at. Each flight is decoded only when it has changed, since the day grows long."""

    def __init__(self):
        self._decode = cache(adapter_for(FlightRecord).validate_json)

    def read(self, store, airport):
        with store.pipeline(transaction=True) as at_once:
            plan, seen = at_once.hgetall(f"slotstream:airport:{airport}").hkeys(f"slotstream:seen:{airport}").execute()
        if not plan:
            return None
        flights = [self._decode(raw) for field, raw in plan.items() if field.startswith(b"flights:")]
        return SimpleNamespace(
            head=State.restore({"head": plan[b"head"]}).head,
            flights={flight.id: flight for flight in flights},
            seen={field.decode().removeprefix("seen:") for field in seen},
        )


def looks_busy(store, events_by_airport):
    """A glance at the newest events and the open solves. Reading every state in full takes CPU from the workers."""
    for airport, events in events_by_airport.items():
        seen = store.hmget(f"slotstream:seen:{airport}", [f"seen:{event.id}" for event in events[-GLANCE_EVENTS:]])
        head = store.hget(f"slotstream:airport:{airport}", "head")
        if not (head and all(seen)) or State.restore({"head": head}).head.request:
            return True
    return False
