import pytest

from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import FlightWindow, Situation, SolverConnection, SolverRule
from slotstream.solver.trading import clearing
from slotstream.solver.trading.clearing import clear
from slotstream.solver.trading.offers import SolverOffer
from tests.solver.trading.markets import flight, offer, queue


@pytest.fixture(autouse=True, params=["by slot", "by window"])
def each_method(request, monkeypatch):
    if request.param == "by window":
        monkeypatch.setattr(clearing, "slot_options", lambda *_: None)


def test_a_swap_within_one_airline_needs_no_partner_and_moves_no_one_else():
    situation, times = queue(flight("A1"), flight("B1"), flight("A2"))
    assert clear(PlanningModel(situation), times, [offer(situation, "A2", 10, "A1", 60)]) == ([20, 10, 0], [0])


def test_a_ring_of_three_airlines_clears_whole_or_not_at_all():
    # Each `up` is ready only for the slot just ahead, which the next airline holds.
    names = ["B1", "A2", "C1", "B2", "A1", "C2"]
    situation, times = queue(*(flight(name, ready=20 * (at // 2)) for at, name in enumerate(names)))
    ring = [
        offer(situation, "A2", 0, "A1", 50),
        offer(situation, "B2", 20, "B1", 10),
        offer(situation, "C2", 40, "C1", 30),
    ]
    assert clear(PlanningModel(situation), times, ring) == ([10, 0, 30, 20, 50, 40], [0, 1, 2])
    for absent in range(3):
        assert clear(PlanningModel(situation), times, ring[:absent] + ring[absent + 1 :]) == (times, [])


def test_a_bystander_moves_up_to_pass_a_slot_on():
    situation, times = queue(flight("A1"), flight("B1"), flight("A2", ready=10))
    assert clear(PlanningModel(situation), times, [offer(situation, "A2", 10, "A1", 20)]) == ([20, 0, 10], [0])


def test_a_down_flight_stays_when_the_up_flight_finds_a_free_slot():
    situation, _ = queue(flight("A1"), flight("A2"))
    assert clear(PlanningModel(situation), [0, 30], [offer(situation, "A2", 10, "A1", 60)]) == ([0, 10], [0])


def test_of_two_offers_that_exclude_each_other_the_older_wins():
    situation, times = queue(flight("A1"), flight("A2"), flight("A3"))
    rivals = [offer(situation, "A3", 0, "A1", 20), offer(situation, "A2", 0, "A1", 20)]
    assert clear(PlanningModel(situation), times, rivals) == ([20, 10, 0], [0])
    assert clear(PlanningModel(situation), times, rivals[::-1]) == ([10, 0, 20], [0])


def test_evenness_among_airlines_outranks_age():
    situation, _ = queue(*map(flight, ["A1", "A2", "A3", "B1", "B2"]))
    offers = [
        offer(situation, "A1", 0, "A3", 40),
        offer(situation, "A2", 10, "A3", 40),
        offer(situation, "B1", 10, "B2", 60),
    ]
    assert clear(PlanningModel(situation), [20, 30, 40, 50, 60], offers).accepted == [0, 2]


def test_a_frozen_flight_neither_moves_nor_is_joined():
    situation, times = queue(flight("A1"), flight("A2"))
    assert clear(PlanningModel(situation, frozen_until=0), times, [offer(situation, "A2", 0, "A1", 10)]) == (times, [])
    assert (
        clear(PlanningModel(situation, frozen_until=10), [20, 30], [offer(situation, "A2", 10, "A1", 30)]).accepted
        == []
    )


def test_an_earlier_deal_keeps_its_window():
    situation, times = queue(flight("A1"), flight("A2"))
    assert clear(
        PlanningModel(situation, deals=[FlightWindow(0, None, 5)]), times, [offer(situation, "A2", 0, "A1", 10)]
    ) == (
        times,
        [],
    )


def test_an_airline_cannot_offer_another_airlines_flight():
    situation, times = queue(flight("B1"), flight("A1"))
    assert clear(
        PlanningModel(situation), times, [SolverOffer("A", FlightWindow(1, None, 0), FlightWindow(0, None, 10))]
    ) == (
        times,
        [],
    )


def test_an_offer_that_cannot_be_met_gives_no_consent_to_delay_its_flight():
    situation, times = queue(flight("A1"), flight("A2"), flight("A3", ready=20))
    offers = [offer(situation, "A3", 0, "A1", 60), SolverOffer("A", FlightWindow(0, 30, 30), FlightWindow(1, None, 10))]
    assert clear(PlanningModel(situation), times, offers) == (times, [])


def test_a_kept_connection_is_not_given_up_even_past_its_hold_limit():
    flights = flight("A1", kind="arrival"), flight("A2", kind="arrival"), flight("B1")
    situation, times = queue(*flights, connections=[SolverConnection("passenger", 0, 2, 0, max_hold_minutes=5)])
    assert clear(PlanningModel(situation), times, [offer(situation, "A2", 0, "A1", 10)]) == (times, [])


def test_an_arrival_moves_down_when_its_departure_is_offered_too():
    flights = flight("A1", kind="arrival"), flight("A2", kind="arrival"), flight("A3"), flight("A4")
    situation, times = queue(
        *flights, connections=[SolverConnection("aircraft", 0, 2, 0), SolverConnection("aircraft", 1, 3, 0)]
    )
    offers = [offer(situation, "A2", 0, "A1", 10), offer(situation, "A4", 0, "A3", 10)]
    assert clear(PlanningModel(situation), times, offers) == ([10, 0, 10, 0], [0, 1])


def test_flights_without_a_slot_stay_without_and_their_offers_stay_open():
    situation, _ = queue(flight("A1"), flight("A2"), flight("A3"))
    offers = [offer(situation, "A3", 0, "A1", 30), offer(situation, "A2", 0, "A1", 10)]
    assert clear(PlanningModel(situation), [0, 10, None], offers) == ([10, 0, None], [1])


def test_a_window_that_reaches_a_year_ahead_costs_no_more_than_a_day():
    situation, times = queue(flight("A1"), flight("A2"))
    assert clear(PlanningModel(situation), times, [offer(situation, "A2", 0, "A1", 525_600)]) == ([10, 0], [0])


def test_a_plan_that_already_breaks_a_rule_can_still_be_traded_on():
    situation = Situation([flight("A1"), flight("A2"), flight("B1")], [], [SolverRule("total", 1, None, 6, None, None)])
    assert clear(PlanningModel(situation), [0, 10, 10], [offer(situation, "A2", 0, "A1", 10)]) == ([10, 0, 10], [0])
