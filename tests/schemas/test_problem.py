import pytest
from pydantic import ValidationError

from slotstream.schemas import Problem
from slotstream.schemas.errors import describe

INBOUND = {"id": "in", "airline": "QA", "kind": "arrival", "scheduled": "2026-05-01T09:00:00Z"}
OUTBOUND = INBOUND | {"id": "out", "kind": "departure"}
TURN = {"kind": "aircraft", "arrival": "in", "departure": "out", "minutes": 30}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"flights": [INBOUND | {"earlyest": None}]}, "flights[0]: unknown field 'earlyest'. Did you mean 'earliest'?"),
        ({"flights": [INBOUND, INBOUND]}, "flights[1]: the id 'in' is used twice"),
        ({"flights": [INBOUND, OUTBOUND | {"airline": "qa "}]}, "flights[1].airline: 'qa ' looks like 'QA'"),
        ({"connections": [TURN | {"arrival": "lost"}]}, "connections[0].arrival: 'lost' is not in `flights`"),
        ({"connections": [TURN | {"departure": "in"}]}, "connections[0].departure: 'in' is not among the departures"),
        ({"capacity": [{"kind": "total", "per_hour": 6, "window_minutes": 5}]}, "capacity[0]: `window_minutes` goes"),
    ],
)
def test_a_mistake_in_a_problem_is_named_with_its_place(fields, message):
    with pytest.raises(ValidationError) as refusal:
        Problem.model_validate({"airport": "OSL", "flights": [INBOUND, OUTBOUND]} | fields)
    assert describe(refusal.value).startswith(message)
