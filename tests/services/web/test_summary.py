"""An airport's summary stays true as the clock passes, and is made anew where no worker keeps it."""

import asyncio
from datetime import datetime

import pytest
from pydantic_core import to_json
from redis import Redis

from slotstream.schemas.base import minute_of
from slotstream.schemas.reading import parse_event
from slotstream.services.adapters.redis.store import SUMMARIZED, Changes, Position, Store
from slotstream.services.config import Config
from slotstream.services.core.airport import Airport
from slotstream.services.core.journal import Input, Inputs
from slotstream.services.replay.offline import settle
from slotstream.services.web import screens
from slotstream.services.web.overview import Summaries, line_of
from slotstream.services.web.summary import AirportSummary, summarize
from slotstream.services.worker.worker import Worker
from tests.services.web.room import MORNING, at, closed, delayed

REQUEST = parse_event({"type": "reschedule_requested", "id": "request", "airport": "MSP", "time": at("08:06")})


def told(airport, clock, *events):
    stamped = (each | {"id": f"{clock}-{n}", "airport": "MSP", "time": at(clock)} for n, each in enumerate(events))
    inputs = [Input("test", parse_event(each)) for each in stamped]
    settle(airport, Inputs(airport="MSP", clock=at(clock), inputs=inputs, flush=True), suggest=False)
    return airport


@pytest.mark.parametrize("is_reported", [False, True])
def test_one_summary_gives_the_figures_of_the_view_at_every_later_minute(is_reported):
    news = [
        {"type": "settings_changed", "movements_reported": is_reported},
        {"type": "flight_cancelled", "flight": "KB2"},
        {"type": "flight_fixed", "flight": "KB3", "at": at("10:50")},
        {"type": "earliest_changed", "flight": "KA2", "earliest": None},
        closed("12:00", "12:30", "departure"),
    ]
    state = told(told(Airport.new("MSP"), "08:00", *MORNING), "08:01", *news).state
    summary = AirportSummary.model_validate_json(to_json(summarize(state)))
    delays = []
    for clock in ("08:01", "09:59", "10:00", "10:30", "10:50", "12:30"):
        now = minute_of(datetime.fromisoformat(at(clock)))
        line = line_of("MSP", summary, now)
        assert line.tally == screens.authority_view(state, now).tally
        assert bool(line.temporary_rules) == (clock < "12:30")
        delays.append(line.delay_to_come)
    assert delays == sorted(delays, reverse=True) and (delays[0] == delays[-1]) == is_reported


def test_a_summary_is_used_only_while_the_worker_that_stores_the_airport_keeps_it(embedded_servers):
    config = Config(clock="wall", broker=embedded_servers.broker, redis=embedded_servers.redis)
    airport, position, stored = told(Airport.new("MSP"), "08:00", *MORNING), 0, b""
    store, worker = Store(config, patient=False), Worker(config)

    async def save(*, whole=False):
        nonlocal position, stored
        position += 1
        changes = {"MSP": Changes(airport.state.records(), whole)}
        stored = await store.save(0, stored, Position(journal="journal", offset=position), changes)

    async def revision_shown():
        return (await Summaries(worker).overview(None)).airports[0].revision

    async def play():
        await save(whole=True)
        assert await revision_shown() == 1  # With no summary at all.

        former = stored
        await store.save_summaries(0, stored, {"MSP": to_json(summarize(airport.state))})
        told(airport, "08:05", delayed("KA3", 30))
        await save()
        await store.save_summaries(0, former, {"MSP": b"of a former owner"})
        assert await revision_shown() == 1  # Its worker is about to store the next.

        with Redis.from_url(embedded_servers.redis) as redis:
            redis.hset(config.names.key(SUMMARIZED), "MSP", "journal:1")  # Where an earlier release would have left it.
        await save()
        assert await revision_shown() == 2

        await store.save_summaries(0, stored, {"MSP": b'{"version": 2}'})
        assert await revision_shown() == 2
        airport.apply(Inputs(airport="MSP", clock=at("08:06"), inputs=[Input("test", REQUEST)]))  # Never answered.
        await save(whole=True)
        assert (await Summaries(worker).overview(None)).airports[0].stale
        (stop := asyncio.Event()).set()
        await asyncio.gather(store.close(), worker.run(stop))

    asyncio.run(play())
