from dataclasses import replace

from slotstream.schemas.base import time_of
from slotstream.schemas.policy import Policy
from slotstream.schemas.settings import Preferences
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import FlightWindow
from slotstream.solver.trading.offers import SolverOffer
from slotstream.solver.trading.suggestions import own_gain, suggest
from slotstream.solver.trading.time_windows import TradablePlan
from tests.solver.trading.markets import flight, queue, random_market

EXACT = {"up_window_minutes": 0, "down_window_minutes": 0}


def light_then_heavy(heavy=300):
    return queue(flight("A1", passengers=50), flight("B1"), flight("A2", passengers=heavy))


def suggested(situation, times, airline, preferences, **commitments):
    return suggest(TradablePlan(PlanningModel(situation, **commitments), times), airline, preferences)


def minimizing(measure, **more):
    return Policy.model_validate({"stages": [{"minimize": [{"measure": measure}]}], **more})


def test_the_fuller_flight_is_offered_the_emptier_ones_slot_within_the_airlines_windows():
    ((offer, gain),) = suggested(*light_then_heavy(), "A", Preferences(up_window_minutes=3, down_window_minutes=7))
    assert offer == SolverOffer("A", FlightWindow(2, None, 3), FlightWindow(0, None, 27))
    assert gain == 20 * (300 - 50)


def test_windows_narrow_until_their_worst_ends_still_gain():
    ((offer, _),) = suggested(*light_then_heavy(heavy=60), "A", Preferences())
    assert offer == SolverOffer("A", FlightWindow(2, None, 1), FlightWindow(0, None, 21))


def test_values_take_the_place_of_passenger_counts():
    assert suggested(*light_then_heavy(), "A", Preferences(values={"A1": 301})) == []
    ((_, gain),) = suggested(*light_then_heavy(), "A", Preferences(values={"A1": 0.25, "A2": 0.75}))
    assert gain == 10


def test_nothing_is_suggested_without_a_queue_or_for_frozen_and_dealt_flights():
    assert suggested(*queue(flight("A1", passengers=1), flight("A2", ready=10)), "A", Preferences()) == []
    assert suggested(*light_then_heavy(), "A", Preferences(), frozen_until=0) == []
    assert suggested(*light_then_heavy(), "A", Preferences(), deals=[FlightWindow(0, None, 10)]) == []
    assert suggested(*light_then_heavy(), "Z", Preferences()) == []


def test_a_policy_can_ask_for_the_opposite_of_passenger_delay():
    situation, times = queue(flight("A1", passengers=300), flight("A2", passengers=50)._replace(scheduled=-60))
    assert suggested(situation, times, "A", Preferences()) == []
    ((offer, gain),) = suggest(
        TradablePlan(PlanningModel(situation), times), "A", Preferences(policy=minimizing("max_delay"), **EXACT)
    )
    assert (offer, gain) == (SolverOffer("A", FlightWindow(1, None, 0), FlightWindow(0, None, 10)), 10)


def test_a_policys_limits_and_latest_times_hold_at_the_worst_end():
    limited = minimizing("average_passenger_delay", limits=[{"measure": "max_delay", "at_most": 22}])
    ((offer, _),) = suggested(*light_then_heavy(), "A", Preferences(policy=limited))
    assert offer.down.not_after == 22
    hurried = minimizing("average_passenger_delay").model_copy(update={"latest": {"A1": time_of(10)}})
    assert suggested(*light_then_heavy(), "A", Preferences(policy=hurried)) == []


def test_windows_have_a_start_when_the_policy_minds_a_flight_going_early():
    situation, times = queue(flight("A1")._replace(scheduled=30), flight("B1"), flight("A2")._replace(scheduled=-10))
    ((offer, _),) = suggested(situation, times, "A", Preferences(policy=minimizing("max_change")))
    assert offer == SolverOffer("A", FlightWindow(2, -5, 5), FlightWindow(0, 15, 25))


def test_a_suggestion_reveals_nothing_of_another_airlines_passengers():
    situation, times = light_then_heavy()
    fuller = replace(situation, flights=[situation.flights[0], flight("B1", passengers=9), situation.flights[2]])
    prying = Policy.model_validate({"stages": [{"minimize": [{"measure": "max_passenger_delay", "airline": "B"}]}]})
    for policy in (minimizing("average_passenger_delay"), prying):
        wishes = Preferences(policy=policy)
        assert suggested(situation, times, "A", wishes) == suggested(fuller, times, "A", wishes) != []


def test_suggestions_gain_at_their_worst_all_clear_together_and_leave_no_airline_worse():
    count = accepted = 0
    for seed in range(40):
        market = random_market(seed, flights=60, offers=0)
        situation, times, offers = market.situation, market.times, []
        for airline in "ABC":
            found = suggest(TradablePlan(market.model, times), airline, Preferences())
            assert [each.gain for each in found] == sorted((each.gain for each in found), reverse=True)
            offers += [each.offer for each in found]
        for _, *offered_windows in offers:
            flights = [(situation.flights[at], times[at], worst) for at, _, worst in offered_windows]
            assert sum(f.passengers * (max(was, f.scheduled) - max(to, f.scheduled)) for f, was, to in flights) > 0
        assert len({offered.flight for each in offers for offered in (each.up, each.down)}) == 2 * len(offers)

        cleared = market._replace(offers=offers).clear()
        assert all(
            own_gain(PlanningModel(situation), times, cleared.times, airline, Preferences()) >= 0 for airline in "ABC"
        )
        count, accepted = count + len(offers), accepted + len(cleared.accepted)
    assert accepted >= 0.95 * count > 300
