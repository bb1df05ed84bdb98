import pytest

from tests.services.core.room import (
    REQUEST,
    TICK,
    Room,
    at,
    cancelled,
    delayed,
    flight,
    offer,
    rate,
    settings,
    withdrawn,
)


def queue(*names, **passengers):
    """Flights due just before 09:00, which leave from then on ten minutes apart in this order."""
    timetable = [flight(name, f"08:5{n + 1}", passengers=passengers.get(name, 100)) for n, name in enumerate(names)]
    return Room(rate(6), *timetable)


def order(room):
    return sorted(room.times, key=room.times.get)


def types(messages):
    return [each["type"] for each in messages]


FIRST = offer("QA-x", "QA2", "09:20", "QA1", "09:10")
SECOND = offer("QB-x", "QB1", "09:00", "QB2", "09:30")


def test_two_offers_that_work_only_together_are_both_accepted_and_later_solves_keep_them():
    room = queue("QA1", "QB1", "QB2", "QA2").hears("07:00", FIRST)
    assert room.trade_news("QA") == []
    room.hears("07:05", SECOND).hears(
        "07:10", settings(max_overtake_minutes=0, policy={"change_cost": {"per_flight": 0}})
    )
    assert order(room) == ["QB1", "QA1", "QA2", "QB2"]
    assert types(room.trade_news("QA")) == types(room.trade_news("QB")) == ["trade_accepted"]
    assert [each["offer"] for each in room.published["trades.authority"]] == ["QA-x", "QB-x"]
    assert room.latest()["QA1"]["reason"] == "trade"


def test_a_ring_of_three_airlines_is_found():
    room = queue("QA1", "QB1", "QB2", "QC1", "QC2", "QA2")
    room.hears("07:00", offer("QA-x", "QA2", "09:40", "QA1", "09:10"), offer("QB-x", "QB1", "09:00", "QB2", "09:30"))
    assert room.published["trades.authority"] == []
    room.hears("07:05", offer("QC-x", "QC1", "09:20", "QC2", "09:50"))
    assert order(room) == ["QB1", "QA1", "QC1", "QB2", "QA2", "QC2"]


def test_a_withdrawn_offer_is_not_accepted_even_if_the_withdrawal_came_first():
    room = queue("QA1", "QB1", "QB2", "QA2").hears("07:02", withdrawn("QA-x")).hears("07:00", FIRST, SECOND)
    assert room.published["trades.authority"] == []


def test_a_result_that_clears_an_offer_withdrawn_meanwhile_is_solved_again():
    room = queue("QA1", "QB1", "QB2", "QA2")
    room.airport.apply(room.entry("07:00", FIRST, SECOND))
    answer = room.airport.job(room.airport.open_jobs()[0]).run()
    assert len(answer.accepted) == 2
    room.airport.apply(room.entry("07:01", withdrawn("QB-x")))
    assert room.airport.apply(answer) == []
    assert order(room.hears("07:02", TICK)) == ["QA1", "QB1", "QB2", "QA2"]


def test_an_offer_expires():
    room = queue("QA1", "QB1", "QB2", "QA2").hears("07:00", FIRST | {"expires": at("07:30")}).hears("07:30", SECOND)
    assert types(room.trade_news("QA")) == ["trade_expired"]
    assert room.trade_news("QB") == []


@pytest.mark.parametrize(
    ("clock", "events", "reason"),
    [
        ("07:00", [offer("QA-x", "QB1", "09:00", "QA1", "09:30")], "QB1 is not your flight"),
        ("07:00", [offer("QA-x", "QA1", "09:00", "QA1", "09:30")], "the same flight"),
        ("07:00", [offer("QA-x", "QA2", "06:30", "QA1", "09:30")], "no slot that is still to come"),
        ("07:00", [cancelled("QA1"), FIRST], "QA1 is cancelled"),
        ("09:01", [FIRST], "QA1 has gone"),
    ],
)
def test_an_offer_that_can_never_hold_is_refused_with_a_reason(clock, events, reason):
    (message,) = queue("QA1", "QB1", "QB2", "QA2").hears(clock, *events).trade_news("QA")
    assert message["type"] == "trade_refused"
    assert reason in message["reason"]


def test_an_offer_waits_for_a_flight_that_is_not_known_yet():
    room = queue("QA1").hears("06:30", offer("QA-x", "QA2", "09:00", "QA1", "09:10"))
    assert order(room.hears("07:00", flight("QA2", "08:59"))) == ["QA2", "QA1"]


def test_frozen_flights_stay_out_of_trades():
    room = queue("QA1", "QA2").hears("08:52", offer("QA-x", "QA2", "09:00", "QA1", "09:10"))
    assert (order(room), room.trade_news("QA")) == (["QA1", "QA2"], [])


def test_an_airline_is_told_once_when_a_rule_breaks_its_deal():
    room = queue("QA1", "QA2").hears("07:00", offer("QA-x", "QA2", "09:00", "QA1", "09:10"))
    room.hears("07:10", delayed("QA2", 35)).hears("07:20", delayed("QA2", 55))
    assert types(room.trade_news("QA")) == ["trade_accepted", "trade_broken"]
    assert room.trade_news("QA")[-1]["reason"] == "QA2 had to leave its window: it is not ready in time."
    assert room.latest()["QA2"]["reason"] != "trade"


def test_a_suggestion_can_be_sent_back_unchanged_and_is_not_repeated():
    room = queue("QA1", "QB1", "QA2", QA1=30, QA2=300).hears("06:10", REQUEST).hears("07:00", REQUEST)
    (suggestion,) = room.trade_news("QA", "trade_suggested")
    assert suggestion["gain"] > 0
    assert order(room.hears("07:05", suggestion)) == ["QA2", "QB1", "QA1"]
    assert room.published["trades.airline.QB"] == []


def test_a_stale_suggestion_is_refreshed():
    room = queue("QA1", "QB1", "QA2", QA1=30, QA2=300).hears("07:00", rate(2))
    first, second = room.trade_news("QA", "trade_suggested")
    assert second["gain"] > first["gain"]


def test_an_airline_s_own_values_and_standing_order_trade_for_it():
    room = queue("QA1", "QB1", "QA2")
    assert room.trade_news("QA", "trade_suggested") == []
    room.hears("07:00", {"type": "preferences_changed", "airline": "QA", "values": {"QA2": 900}, "auto_submit": True})
    assert types(room.published["trades.airline.QA"]) == ["trade_suggested", "trade_accepted"]
    assert order(room) == ["QA2", "QB1", "QA1"]


def test_suggestions_never_hold_up_a_revision():
    room = Room()
    room.airport.apply(room.entry("06:00", flight("QA1", "09:00")))
    room.airport.apply(room.airport.job(room.airport.open_jobs()[0]).run())
    (suggestions,) = room.airport.open_jobs()
    room.airport.apply(room.entry("07:00", delayed("QA1", 10)))
    room.collect(room.airport.apply(room.airport.job(room.airport.open_jobs()[0]).run()))
    assert room.times == {"QA1": "09:10"}
    assert room.airport.open_jobs() == [suggestions]
