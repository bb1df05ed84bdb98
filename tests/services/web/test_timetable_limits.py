"""An upload's limits, made small. The application and its worker run in this process, so that they can be."""

import asyncio
import gzip
import io
import zipfile

import httpx
import pytest

from slotstream.services.adapters.embedded import embedded_broker, embedded_redis
from slotstream.services.config import Config
from slotstream.services.web.app import create_app
from slotstream.services.web.loading import reading, upload
from slotstream.services.web.loading.query import LoadQuery
from slotstream.services.worker.worker import Worker
from tests.services.web.room import TOKENS, bearer

SHEET = b"Flight,Direction,Scheduled\nKA1,A,2026-05-04 10:00\n"


def answers(*bodies, **settings):
    """Of uploads that are made at once."""

    async def run():
        config = Config(authority_token=TOKENS["authority"], solver_processes=1, **settings)
        worker, stopped = Worker(config), asyncio.Event()
        transport = httpx.ASGITransport(create_app(worker, config))
        async with httpx.AsyncClient(transport=transport, base_url="http://test", headers=bearer("authority")) as http:
            found = await asyncio.gather(*(http.post("/api/timetable?airport=KEF", content=each) for each in bodies))
        stopped.set()
        await worker.run(stopped)  # It lets go of Redis and its processes.
        return [(each.status_code, each.json()["detail"]) for each in found]

    return asyncio.run(run())


async def endless(pause_seconds):
    while True:
        yield SHEET
        await asyncio.sleep(pause_seconds)


@pytest.fixture(scope="module")
def addresses():
    with embedded_broker() as broker, embedded_redis() as redis:
        yield {"broker": broker, "redis": redis}


@pytest.mark.parametrize("states_its_length", [True, False])
def test_a_body_is_read_no_further_than_the_limit(states_its_length, monkeypatch, addresses):
    monkeypatch.setattr(upload, "UPLOAD_BYTES", 1 << 20)

    ((status, detail),) = answers(SHEET * 30_000 if states_its_length else endless(0), **addresses)

    assert status == 413 and "over the limit of 1 MB" in detail


@pytest.mark.parametrize(("limit", "pause_seconds"), [("PAUSE_SECONDS", 3600), ("UPLOAD_SECONDS", 0.01)])
def test_a_slow_body_is_given_up_and_meanwhile_no_other_is_taken(limit, pause_seconds, monkeypatch, addresses):
    monkeypatch.setattr(upload, limit, 0.3)

    found = answers(endless(pause_seconds), endless(pause_seconds), **addresses)

    assert sorted(status for status, _ in found) == [408, 429]


def test_a_slow_reading_is_ended(addresses):
    ((status, detail),) = answers(SHEET, **addresses, solve_limit_seconds=0.001)

    assert status == 504 and "took over the limit of 0.001 s" in detail


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("day.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_the_size_is_limited_once_unzipped_too(pack, monkeypatch):
    monkeypatch.setattr(reading, "UNPACKED_UPLOAD_BYTES", 1 << 20)
    query = LoadQuery(airport=["KEF"])

    assert len(reading.read_files(*query.unpack(pack(SHEET)), [], {})[0][0].flights) == 1
    with pytest.raises(reading.UnpacksTooLargeError, match="unpacks to over the limit of 1 MB"):
        reading.read_files(*query.unpack(pack(SHEET * 30_000)), [], {})
