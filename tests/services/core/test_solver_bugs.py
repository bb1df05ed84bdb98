"""A violation that the solver did not foresee is our bug. One that it did is a contradiction in the user's rules."""

import pytest

from slotstream.services.core import jobs
from slotstream.solver import named_policy
from slotstream.solver.live import replan
from slotstream.solver.live.draft import Draft
from slotstream.solver.live.request import Replanned
from slotstream.solver.live.search import LocalSearch
from slotstream.solver.trading.offers import Cleared
from tests.services.core.room import Room, arrival, connection, flight, offer, pinned, rate, settings

pytestmark = pytest.mark.solver_bugs

TURN = [arrival("QA1", "09:00"), flight("QA2", "09:10"), connection("QA1", "QA2", 30)]
QUEUE = [flight("QA1", "09:00"), flight("QA2", "09:00"), rate(6)]


def spoil_the_search(monkeypatch, slots_of):
    def run(self):
        self._draft.slots[:] = slots_of(self._model)

    monkeypatch.setattr(LocalSearch, "run", run)


def assert_caught(room, caplog, times):
    revision = room.revisions[-1]
    assert (room.times, revision["violations"]) == (times, [])
    assert revision["status"] != "relaxed"
    assert "bug in slotstream" in room.airport.state.outcome.warnings[0]
    assert [record.levelname for record in caplog.records] == ["ERROR"]


def test_a_plan_that_overfills_the_runway_gives_way_to_the_repaired_one(monkeypatch, caplog):
    spoil_the_search(monkeypatch, lambda model: model.soonest)
    assert_caught(Room(*QUEUE), caplog, {"QA1": "09:00", "QA2": "09:10"})
    assert "where the limit is 1" in caplog.text


def test_a_connection_to_a_departure_that_could_have_waited_is_no_contradiction(monkeypatch, caplog):
    spoil_the_search(monkeypatch, lambda model: model.soonest)
    assert_caught(Room(*TURN), caplog, {"QA1": "09:00", "QA2": "09:30"})


def test_no_slot_on_an_open_runway_is_no_contradiction(monkeypatch, caplog):
    spoil_the_search(monkeypatch, lambda model: 10**12)
    assert_caught(Room(flight("QA1", "09:00")), caplog, {"QA1": "09:00"})


def test_an_illegal_plan_under_another_policy_is_caught_too(monkeypatch, caplog):
    monkeypatch.setattr(replan, "follow_policy", lambda request, *_: Replanned(request.model.soonest.tolist()))
    policy = named_policy("authority").model_dump(mode="json")
    assert_caught(Room(*QUEUE, settings(policy=policy)), caplog, {"QA1": "09:00", "QA2": "09:10"})


def test_an_illegal_trade_is_not_made_and_its_offer_stays_open(monkeypatch, caplog):
    room = Room(*QUEUE)
    monkeypatch.setattr(jobs, "clear", lambda model, times, offers: Cleared([times[0]] * 2, [0]))
    room.hears("07:00", offer("QA-1", "QA2", "09:00", "QA1", "09:10"))
    assert (room.times, room.trade_news("QA")) == ({"QA1": "09:00", "QA2": "09:10"}, [])
    assert len(room.airport.state.open_offers) == 1
    assert "bug in slotstream" in caplog.text


def test_if_even_the_repair_is_wrong_the_revision_says_whose_fault_that_is(monkeypatch, caplog):
    def leave_on_schedule(draft):
        draft.slots[draft.model.departs] = draft.model.soonest[draft.model.departs]

    monkeypatch.setattr(Draft, "mend_departures", leave_on_schedule)
    monkeypatch.setattr(LocalSearch, "run", lambda self: False)
    revision = Room(*TURN).revisions[-1]
    (violation,) = revision["violations"]
    assert (revision["status"], violation["rule"], violation["flights"]) == ("relaxed", "solver_bug", ["QA1", "QA2"])
    assert "bug in slotstream" in violation["message"] and "remove the connection" not in violation["message"]
    assert "bug in slotstream" in caplog.text


@pytest.mark.parametrize(
    ("news", "rule"),
    [
        ([rate(0, "arrival", start="08:00")], "no_capacity"),
        ([rate(0, "arrival", start="08:00", end="09:20"), pinned("QA2", "09:35")], "connection"),
    ],
)
def test_a_true_contradiction_is_the_users_to_know_and_logs_nothing(news, rule, caplog):
    revision = Room(*TURN, *news).revisions[-1]
    assert [each["rule"] for each in revision["violations"]] == [rule]
    assert (revision["warnings"], caplog.records) == ([], [])
