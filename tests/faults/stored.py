"""Reads the airports' states from Redis, as the workers stored them."""

from slotstream.services.core.state import State

GLANCE_EVENTS = 20


def read_state(store, airport):
    with store.pipeline(transaction=True) as at_once:
        plan, seen = at_once.hgetall(f"slotstream:airport:{airport}").hgetall(f"slotstream:seen:{airport}").execute()
    return State.restore({field.decode(): value for field, value in (plan | seen).items()}) if plan else None


def looks_busy(store, events_by_airport):
    """A glance at the newest events and the open solves. Reading every state in full takes CPU from the workers."""
    for airport, events in events_by_airport.items():
        seen = store.hmget(f"slotstream:seen:{airport}", [f"seen:{event.id}" for event in events[-GLANCE_EVENTS:]])
        head = store.hget(f"slotstream:airport:{airport}", "head")
        if not (head and all(seen)) or State.restore({"head": head}).head.request:
            return True
    return False
