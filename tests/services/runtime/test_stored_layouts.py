"""What a release left in Redis and in the journal, every later release must open.

The files in `stored/` never change. To add one for a new layout or format, run this module with the file's name:
`python -m tests.services.runtime.test_stored_layouts NAME`.
"""

import json
import sys
import tempfile
from contextlib import closing
from datetime import timedelta
from functools import partial
from pathlib import Path

import pytest
from redis import Redis

from slotstream.schemas import topics
from slotstream.services.adapters.embedded import embedded_broker, embedded_redis
from slotstream.services.adapters.kafka.admin import Admin
from slotstream.services.config import Config
from slotstream.services.core import undo
from slotstream.services.core.airport import Airport
from slotstream.services.replay.generator import stormy_network
from slotstream.services.worker.checkpoints import entry_in
from tests.conftest import Servers
from tests.servers.processes import wait_until
from tests.services.runtime.rig import Worker, event, play, produce, published, records, stored

FOLDER = Path(__file__).with_name("stored")
LAYOUTS = sorted(path.name for path in FOLDER.glob("*.json"))
POSITION = "slotstream:position:0"
NOT_IN_EVERY_LAYOUT = {"releases": {}, "linked": [], "programs": [], "imposed": {}, "controlled": {}}
ONE_PARTITION = {"SLOTSTREAM_PARTITIONS": "1"}


def summary(state):
    return {
        "revision": state.head.revision,
        "slots": {name: flight.slot for name, flight in state.flights.items()},
        "releases": {name: flight.release for name, flight in state.flights.items() if flight.release},
        "linked": sorted(
            name for name, flight in state.flights.items() if flight.from_origin or flight.from_destination
        ),
        "programs": sorted(name for name, program in state.programs.items() if program.in_force),
        "imposed": {
            name: [flight.not_after, flight.exempt, flight.place]
            for name, flight in state.flights.items()
            if flight.not_after or flight.exempt or flight.place
        },
        "controlled": {
            name: [flight.is_suspended, flight.waits_at_origin, state.settings.taxi_out_minutes]
            for name, flight in state.flights.items()
            if flight.is_suspended or flight.waits_at_origin
        },
        "freeze_minutes": state.settings.freeze_minutes,
        "counts": [len(table) for table in (state.connections, state.rules, state.seen, state.suggestions)],
        "offers": {key: offer.status for key, offer in (state.open_offers | state.closed_offers).items()},
    }


@pytest.mark.parametrize(
    "name", [LAYOUTS[0], *(pytest.param(name, marks=pytest.mark.slow) for name in LAYOUTS[1:-1]), LAYOUTS[-1]]
)
def test_a_worker_goes_on_from_a_stored_redis_and_rebuilds_it_from_the_stored_journal(name, embedded_servers, tmp_path):
    servers, kept = embedded_servers, json.loads((FOLDER / name).read_text())
    kept["summary"] = NOT_IN_EVERY_LAYOUT | kept["summary"]
    with closing(Admin(Config(broker=servers.broker, partitions=1))) as admin, Redis.from_url(servers.redis) as redis:
        admin.create_topics()
        produce(servers, topics.JOURNAL, *(value.encode() for value in kept["journal"]))
        redis.set(POSITION, json.dumps(kept["position"] | {"journal": str(admin.journal())}))
        for key, members in kept["sets"].items():
            redis.sadd(key, *members)
        for key, fields in kept["hashes"].items():
            redis.hset(key, mapping=fields)

        with Worker(servers, tmp_path, env=ONE_PARTITION) as worker:
            assert summary(stored(servers)) == kept["summary"] and worker.metric("rebuilds_total") == 0
            redis.flushall()
            assert summary(wait_until(lambda: stored(servers), "the rebuild")) == kept["summary"]
            assert published(servers) == []

            state = stored(servers)
            last = max(state.flights.values(), key=lambda flight: flight.slot or 0)
            play(servers, event("flight_cancelled", "later", start=state.clock, flight=last.id))

    assert published(servers)[0]["previous"] == kept["summary"]["revision"]


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_stored_journal_gives_the_same_state_without_its_checkpoints(name):
    """As after a crash. Each answer in it must still meet the request that it was made for."""
    kept, airports = json.loads((FOLDER / name).read_text()), {}
    for entry in filter(None, (entry_in(value.encode(), 0) for value in kept["journal"])):
        if entry.airport in airports or entry.inputs:
            airports.setdefault(entry.airport, Airport.new(entry.airport)).apply(entry)
    assert summary(airports["MSP"].state) == NOT_IN_EVERY_LAYOUT | kept["summary"]


def restored(kept):
    fields = kept["hashes"]["slotstream:airport:MSP"]
    return Airport.restore({field: value.encode() for field, value in fields.items()}).state


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_stored_state_opens_whole(name):
    kept = json.loads((FOLDER / name).read_text())
    apart = {"counts": None}  # They include the ids that were seen, which have a key of their own.
    assert summary(restored(kept)) | apart == NOT_IN_EVERY_LAYOUT | kept["summary"] | apart


@pytest.mark.parametrize("name", LAYOUTS[3:])
def test_a_stored_log_can_be_read_and_undone_and_a_past_day_is_kept(name):
    state = restored(json.loads((FOLDER / name).read_text()))
    (exemption,) = (record for record in state.log.values() if record.by == "Tower")
    assert exemption.notes == ["Medical", "Seen"] and undo.obstacle(state, exemption) is None
    assert [(each["type"], each["exempt"]) for each in undo.events_for(exemption)] == [("flight_exempted", False)]
    assert [record.airlines["XA"].total_delay for record in state.days.values()] == [20]


def earlier_day(opening):
    """One flight, which has left the plan by the time of the storm."""
    start = opening - timedelta(days=3)
    listing = {"airline": "XA", "kind": "departure", "scheduled": (start + timedelta(hours=9)).isoformat()}
    return [
        event("flight_scheduled", "old1", start=start, flight="XA1", **listing),
        event("flight_delayed", "old2", start=start, flight="XA1", minutes=20),
    ]


def last_news(day, now):
    """Programmes, flow control, an exemption, a lost aircraft and an airline's retime, for the hub's last flights."""
    listed = sorted(
        (each for each in day if each.type == "flight_scheduled" and each.airport == "MSP"),
        key=lambda each: each.scheduled,
    )
    *_, held, first, second, third = (each for each in listed if each.kind == "departure")
    *_, inbound, _ = (each for each in listed if each.kind == "arrival")
    turn = [each for each in day if each.type == "connection_set" and (each.airport, each.kind) == ("MSP", "aircraft")][
        -1
    ]
    soon, later = (now + timedelta(hours=hours) for hours in (1, 2))
    span, sooner = {"start": soon.isoformat(), "end": later.isoformat()}, third.scheduled - timedelta(minutes=20)
    rules = [{"kind": "departure", "per_hour": 2, "only": {"airlines": ["XA"]}, **span}]
    told, signed = partial(event, start=now), {"sender": "authority", "by": "Tower", "action": "a1"}
    return [
        told("program_set", "p1", program="snow", rules=rules, ground_stops=[span], note="Ploughing"),
        told("program_set", "p2", program="wind", rules=[{"kind": "total", "per_hour": 6}]),
        told("program_ended", "p3", program="wind"),
        told("window_set", "p4", flight=first.flight, not_after=(first.scheduled + timedelta(hours=1)).isoformat()),
        told("flight_exempted", "p5", flight=second.flight, exempt=True, note="Medical", **signed),
        told("note_added", "p5b", note="Seen", **signed),
        told("flight_cancelled", "p6", flight=turn.arrival),
        told("earliest_changed", "p8", flight=held.flight, earliest=None, suspension="begins"),
        told("window_set", "p9", flight=inbound.flight, not_before=inbound.scheduled.isoformat(), waits_at_origin=True),
        third.model_dump(mode="json")
        | {"id": "p7", "time": now.isoformat(), "scheduled": sooner.isoformat(), "sender": third.airline},
    ]


def capture(name):
    """Play a small network up to its storm, with trades and a wrong clock, and keep what a clean stop leaves."""
    day = stormy_network(flights=30, spokes=2)
    forecast = min(each.time for each in day if each.type == "capacity_changed" and each.start)
    opening, airports = {"start": day[0].time}, {each.airport for each in day}
    events = [
        event("settings_changed", "settings", freeze_minutes=15, taxi_out_minutes=12, **opening),
        event("preferences_changed", "wishes", airline="XA", auto_submit=True, **opening),
        *(each.model_dump(mode="json") for each in day if each.time <= forecast + timedelta(minutes=30)),
        *last_news(day, forecast + timedelta(minutes=31)),
    ]
    with tempfile.TemporaryDirectory() as folder, embedded_broker() as broker, embedded_redis() as url:
        servers, redis = Servers("embedded", broker, url), Redis.from_url(url, decode_responses=True)
        with Worker(servers, Path(folder), env=ONE_PARTITION):
            play(servers, *earlier_day(day[0].time))
            play(servers, *events)
            for kind, minutes in (("clock_ticked", 90), ("clock_reset", 32)):
                play(servers, *(event(kind, kind, minutes, code, forecast) for code in sorted(airports)))
        kept = {
            "summary": summary(stored(servers)),
            "position": json.loads(redis.get(POSITION)),
            "sets": {key: sorted(redis.smembers(key)) for key in redis.scan_iter(_type="set")},
            "hashes": {key: redis.hgetall(key) for key in redis.scan_iter(_type="hash")},
            "journal": [record.value.decode() for record in records(servers, topics.JOURNAL)],
        }
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / f"{name}.json").open("x") as file:
        json.dump(kept, file, indent=1, sort_keys=True)


if __name__ == "__main__":
    capture(sys.argv[1])
