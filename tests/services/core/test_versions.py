import json

import pytest

from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import NewerFormatError, decode_entry, encode_entry
from tests.services.core.room import Room, flight


def test_a_state_from_a_later_release_is_refused():
    records = Room(flight("QA1", "09:00")).airport.state.records()
    records["head"] = json.dumps(json.loads(records["head"]) | {"version": 99}).encode()
    with pytest.raises(NewerFormatError, match=r"state of OSL has format version 99.*Upgrade"):
        Airport.restore(records)


@pytest.mark.parametrize("kind", ["inputs", "invented later"])
def test_a_journal_entry_from_a_later_release_is_refused(kind):
    entry = json.loads(encode_entry(Room().entry("06:00", flight("QA1", "09:00"))))
    with pytest.raises(NewerFormatError, match="format version 99"):
        decode_entry(json.dumps(entry | {"version": 99, "kind": kind}).encode())
