"""CloudEvents over HTTP, and wrapped offers among the rejected inputs."""

import json
from datetime import UTC, datetime

import pytest

from slotstream.schemas import InputError, topics
from slotstream.schemas.reading import read_event
from slotstream.services.adapters.kafka.rejections import SetAside
from slotstream.services.web.access import Holder
from slotstream.services.web.rejected import rejections_for
from tests.services.web.room import bearer, scheduled


def cloud_event(name, event_type, data):
    return {"specversion": "1.0", "type": f"com.example.{event_type}", "source": "/ops", "id": name, "data": data}


def test_cloud_events_are_taken_in_each_mode_and_checked_as_plain_ones_are(room, airport):
    here = {"airport": airport.code}
    late = here | {"flight": "KA3", "minutes": 40}
    batch = [cloud_event("1", "flight_delayed", late | {"sender": "authority"})]
    assert room.post("/api/events", batch, "KA").json() == {"ids": ["KA:/ops 1"]}
    airport.wait_for_slots(KA3="12:25")
    assert airport.get("log").json()["entries"][0]["sender"] == "KA"

    headers = {"ce-specversion": "1.0", "ce-type": "ops.flight.delayed", "ce-source": "/o%70s", "ce-id": "2"}
    assert room.http.post("/api/events", json=late, headers=bearer("feed") | headers).json()["ids"] == ["/ops 2"]

    assert room.post("/api/events", batch[0], "KB").status_code == 403
    inner = cloud_event("3", "flight_scheduled", here | scheduled("KA3", "11:45", "departure", sender="feed"))
    nested = room.post("/api/events", cloud_event("4", "flight_scheduled", inner | here), "KA")
    assert nested.is_client_error and "another CloudEvent" in nested.text


@pytest.mark.parametrize("event_type", ["trade_offered", "TradeSuggested.v1", "preferences.changed", "flight_delayed"])
@pytest.mark.parametrize("is_type_legible", [True, False])
def test_the_authority_sees_no_wrapped_offer_that_was_rejected_on_another_topic(event_type, is_type_legible):
    message = cloud_event("1", event_type, {"airport": "MSP", "time": "secret"})
    with pytest.raises(InputError) as refusal:
        read_event(json.dumps(message))
    fields, reason = ({"type": message["type"]}, "Too large.") if is_type_legible else ({}, str(refusal.value))
    rejection = SetAside(datetime.now(UTC), f"{topics.DELAYS}, partition 0, offset 1", reason, fields)
    assert len(list(rejections_for([rejection], Holder("authority"), None))) == (event_type == "flight_delayed")
