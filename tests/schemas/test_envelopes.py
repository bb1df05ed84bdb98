"""Events in a schema registry's framing, and in CloudEvents."""

import json
import zlib
from base64 import b64encode
from uuid import UUID

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slotstream.schemas import InputError, limits, parse_event
from slotstream.schemas.reading import legible_fields, read_event
from slotstream.services.importers.feeds.live import FeedInput

DATA = {"airport": "MSP", "flight": "XA101", "minutes": 30}
TIME = "2026-03-01T14:40:00Z"
PLAIN = {"type": "flight_delayed", "id": "/ops 7", "time": TIME, **DATA}
ATTRIBUTES = {"specversion": "1.0", "type": "com.example.ops.flight_delayed", "source": "/ops", "id": "7", "time": TIME}
GUID = UUID("7b227b22-2336-4186-9674-299b90a8027b").bytes
FRAMINGS = {
    "none": lambda body: body,
    "Confluent's id": lambda body: b"\0\0\0\x01\x07" + body,
    "an id that looks like JSON": lambda body: b'\0\0\0{"' + body,
    "Confluent's GUID": lambda body: b"\x01" + GUID + body,
    "Apicurio": lambda body: b"\0" + (123).to_bytes(8) + body,
    "Glue": lambda body: b"\x03\0" + GUID + body,
    "Glue with zlib": lambda body: b"\x03\x05" + GUID + zlib.compress(body),
}
AVRO = b"\x06MSP\nXA101<"


def encoded(fields):
    return json.dumps(fields).encode()


def headers(**changed):
    return [(f"ce_{name}", value and value.encode()) for name, value in (ATTRIBUTES | changed).items()]


def structured(data=DATA, **changed):
    return encoded(ATTRIBUTES | {"data": data} | changed)


MODES = {
    "plain": (encoded(PLAIN), []),
    "an id in a header": (encoded(PLAIN), [("__value_schema_id", b"\x01" + GUID), ("trace", None)]),
    "structured": (structured(subject="XA101", traceparent="00"), [("content-type", b"application/cloudevents+json")]),
    "structured, with headers too": (structured(), headers(id="another")),
    "base 64": (structured(None, data_base64=b64encode(encoded(DATA)).decode()), []),
    "framed in base 64": (structured(None, data_base64=b64encode(b"\0\0\0\0\x07" + encoded(DATA)).decode()), []),
    "JSON as text": (structured(json.dumps(DATA)), []),
    "binary": (encoded(DATA), headers()),
    "binary, with nulls": (encoded(DATA | {"id": None, "time": None}), headers(time="2026-03-01t14:40:00.000000001z")),
}


@pytest.mark.parametrize("framing", FRAMINGS)
@pytest.mark.parametrize("mode", MODES)
def test_each_envelope_gives_the_plain_event(mode, framing):
    value, own_headers = MODES[mode]
    assert read_event(FRAMINGS[framing](value), own_headers) == (parse_event(PLAIN), [])


@pytest.mark.parametrize(
    "name", ["flight_delayed", "ops.flight.delayed", "Ops.FlightDelayed.v2", "urn:ops:flight-delayed", "FLIGHT_DELAYED"]
)
def test_the_type_is_the_end_of_a_longer_name(name):
    assert parse_event(structured(type=name)).type == "flight_delayed"


def test_the_datas_own_fields_win_and_its_unknown_ones_are_named():
    own = PLAIN | {"id": "own", "time": "2026-03-01T15:00:00Z", "gate": "C4"}
    for value, own_headers in [(structured(own, type="ops.other"), []), (encoded(own), headers(specversion="0.3"))]:
        event, (unknown,) = read_event(value, own_headers)
        assert (event, unknown.name) == (parse_event(own), "gate")


def test_an_id_is_unique_only_with_its_source_however_long_that_is():
    sources = ["/a", "/b", "/" + "x" * 300, "/" + "x" * 301]
    ids = [parse_event(structured(source=source, id=own)).id for source in sources for own in ("1", "2", "1")]
    assert len(set(ids)) == 8 and ids[::3] == ids[2::3]


def test_a_cloud_event_may_have_no_data_and_its_airport_as_an_extension():
    tick = {"type": "ops.clock_ticked", "airport": "MSP"}
    assert read_event(b"", headers(**tick))[0] == parse_event(ATTRIBUTES | tick)
    settings = structured({"freeze_minutes": 5}, type="settings_changed", airport="MSP")
    assert read_event(settings, [("Content-Type", b"application/cloudevents+json")])[0].freeze_minutes == 5


@pytest.mark.parametrize(
    "more", [{"data": {"minutes": 5}}, {"specversion": "1.0"}, ATTRIBUTES | {"data": {"minutes": 5}}]
)
def test_a_plain_event_with_fields_of_the_same_names_means_what_it_says(more):
    event, unknown = read_event(encoded(more | PLAIN), [("content-type", b"text/plain")])
    assert event == parse_event(PLAIN) and {each.name for each in unknown} == more.keys() - PLAIN.keys()
    with pytest.raises(InputError, match=r"^flight_delayed: minutes: "):
        parse_event(more | PLAIN | {"minutes": "soon"})


@pytest.mark.parametrize(
    ("value", "own_headers", "message"),
    [
        (b"\0\0\0\0\x07" + AVRO, [], "schema registry's framing.*Avro or Protobuf.*JSON Schema serializer"),
        (b"\0\0\0\0\x07\0\n\x03MSP", [], "Avro or Protobuf"),
        (b"\0\0", [], "schema registry's framing"),
        (AVRO, [("__value_schema_id", b"\x01" + GUID)], "a header names.*Avro or Protobuf"),
        (AVRO, [*headers(), ("content-type", b"application/avro")], "This is Avro"),
        (b"\n\x017", [("content-type", b"application/cloudevents+protobuf")], "This is Protobuf"),
        (b"Obj\x01\x04", [], "This is Avro"),
        (json.dumps(PLAIN).encode("utf-16-be"), [], "UTF-16"),
        (b'\0\0\0\0\x07{"type": ', [], "not valid JSON"),
        (b"\x03\x05" + GUID + b"junk", [], "cannot be unpacked"),
        (FRAMINGS["Glue with zlib"](b" " * 4 * limits.MESSAGE_BYTES), [], "unpacks to over"),
        (b"[%s]" % structured(), [], "a batch of CloudEvents. Send one"),
        (structured([DATA]), [], "data: this is a batch"),
        (structured("<late/>", datacontenttype="text/xml"), [], "data: This is of the type 'text/xml'.*only JSON"),
        (structured(None, data_base64="*"), [], "not base 64"),
        (structured(specversion="0.3"), [], "'0.3' is not read. Send CloudEvents 1.0"),
        (structured(type="com.example.flight_delay"), [], "Did you mean 'flight_delayed'"),
        (structured({"flight": "XA1", "minutes": 3}, subject="MSP"), [], "airport: .*neither its `subject`"),
        (encoded(DATA), headers(time=None), "time: this field is required"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_read_is_named_with_the_remedy(value, own_headers, message):
    with pytest.raises(InputError, match=message):
        read_event(value, own_headers)


JUNK = st.recursive(
    st.none() | st.integers() | st.text(max_size=5), lambda inner: st.lists(inner, max_size=2), max_leaves=3
)


@given(st.dictionaries(st.sampled_from([*ATTRIBUTES, "data", "data_base64", "datacontenttype", "airport"]), JUNK))
def test_any_attribute_of_any_value_gives_an_event_or_a_reason(changed):
    value = encoded(ATTRIBUTES | {"data": DATA} | changed)
    assert isinstance(legible_fields(value), dict)
    try:
        assert parse_event(value).type == "flight_delayed"
    except InputError as error:
        assert str(error).endswith((".", "?", ".)"))


def test_a_rejected_message_is_legible_through_its_envelopes_even_when_it_is_cut_short():
    assert legible_fields(FRAMINGS["Apicurio"](structured())[:-16]).items() >= {
        ("type", "flight_delayed"),
        ("airport", "MSP"),
    }
    assert legible_fields(AVRO) == {}


@pytest.mark.parametrize("framing", FRAMINGS)
def test_a_feeds_raw_message_is_read_from_a_cloud_event(framing):
    movement, frame = "MVT\r\nXA103/01.N102XA.MSP\r\nED011645", FRAMINGS[framing]
    for value in (structured(movement), structured(None, data_base64=b64encode(movement.encode("utf-16")).decode())):
        assert FeedInput(frame(value)).airports() == FeedInput(movement.encode()).airports() == ["MSP"]
    with pytest.raises(InputError, match="holds no feed's text"):
        FeedInput(frame(structured()))
    with pytest.raises(InputError, match="Avro or Protobuf"):
        FeedInput(b"\0\0\0\0\x07\x06MSP\x08XA11<")
