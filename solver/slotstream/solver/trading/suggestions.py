"""Finds the offers that would serve one airline, after the paper's Algorithm 2.

It solves for the airline alone, with every other flight held still, and ranks the flights that move by what each gains.
The top flight is paired with one from the bottom whose slot it could take, and so on. Each pair becomes an offer, with
windows around the swapped slots that are narrowed until the airline gains even at their worst ends.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import islice, product

from slotstream.schemas.settings import Preferences
from slotstream.solver.model.planning import PlanningModel
from slotstream.solver.situation import FlightWindow, Times
from slotstream.solver.trading.objectives import AirlineObjective, WeightedDelay
from slotstream.solver.trading.offers import SolverOffer, SuggestedOffer
from slotstream.solver.trading.time_windows import Interval, TradablePlan

_MOST_SLIP_MINUTES = 120
"""No suggestion makes a flight later by more than this."""
_PARTNERS_TRIED = 16
_LEAST_GAIN = 1e-9


def suggest(
    plan: TradablePlan, airline: str, preferences: Preferences, most: int | None = None
) -> list[SuggestedOffer]:
    """Offers that would serve the airline, best first, up to `most`. No flight is in two of them."""
    windows = _tradable_flights(plan, airline)
    if not windows:
        return []
    objective = _objective_of(plan, airline, preferences)
    best = objective.best_slots(windows)
    moving = [flight for flight, slot in best.items() if slot != plan.slots[flight]]
    gains = dict(zip(moving, objective.gains([{flight: best[flight]} for flight in moving]), strict=True))
    ranked = sorted(gains, key=lambda flight: (-gains[flight], best[flight] - plan.slots[flight]))

    pairs, swapped = [], dict(plan.slots)
    for members in plan.model.capacity.classes:
        # Any of the suggestions may be accepted without the rest, so connections must hold with and without each.
        safe = {
            flight: windows[flight].within(FlightWindow(flight, *plan.window(flight, swapped)))
            for flight in ranked
            if members[flight]
        }
        for up, down, gain in islice(_pairs(plan, objective, safe), most):
            swapped[up], swapped[down] = swapped[down], swapped[up]
            pairs.append((up, down, gain))
    return [
        SuggestedOffer(_widest_offer(plan, objective, preferences, up, down), gain)
        for up, down, gain in sorted(pairs, key=lambda pair: -pair[2])[:most]
    ]


def own_gain(model: PlanningModel, before: Times, after: Times, airline: str, preferences: Preferences) -> float:
    """How much better one plan is than another by the airline's own measure."""
    plan = TradablePlan(model, before)
    own = [(at, after[at]) for at in plan.slots if model.situation.flights[at].airline == airline]
    return _objective_of(plan, airline, preferences).gains([{at: slot for at, slot in own if slot is not None}])[0]


def _objective_of(plan: TradablePlan, airline: str, preferences: Preferences) -> AirlineObjective:
    if preferences.policy is None:
        return WeightedDelay(plan, preferences.values)
    from slotstream.solver.trading.own_policy import OwnPolicy  # The optimiser is slow to load.

    return OwnPolicy(plan, airline, preferences.policy, preferences.values)


def _tradable_flights(plan: TradablePlan, airline: str) -> dict[int, Interval]:
    """The airline's flights that could take the slot of another of them, and those others."""
    flights, slots = plan.situation.flights, plan.slots
    windows = {}
    in_order = sorted((at for at in slots if flights[at].airline == airline), key=slots.__getitem__)
    for members in plan.model.capacity.classes:
        own = [at for at in in_order if members[at]]
        minutes = [slots[flight] for flight in own]
        # Going back through the day, this is the soonest of the slots that some later flight could use.
        first_wanted = len(own)
        for place in reversed(range(len(own))):
            flight, slot = own[place], minutes[place]
            if place >= first_wanted or slot > flights[flight].earliest:
                first, last = plan.window(flight, slots)
                ahead = bisect_left(minutes, first) if slot > flights[flight].scheduled else place
                if first < last and (place >= first_wanted or ahead < place):
                    windows[flight] = Interval(first, min(last, slot + _MOST_SLIP_MINUTES))
                    first_wanted = min(first_wanted, ahead)
    return windows


def _pairs(
    plan: TradablePlan, objective: AirlineObjective, ranked: Mapping[int, Interval]
) -> Iterator[tuple[int, int, float]]:
    slots, left = plan.slots, list(ranked)
    while len(left) > 1:
        up = left.pop(0)
        first, held = ranked[up].first, slots[up]
        partners = [down for down in reversed(left) if first <= slots[down] < held <= ranked[down].last]
        if not (partners := partners[:_PARTNERS_TRIED]):
            continue
        gains = dict(zip(partners, objective.gains([{up: slots[down], down: held} for down in partners]), strict=True))
        if gains[down := max(gains, key=gains.__getitem__)] > _LEAST_GAIN:
            left.remove(down)
            yield up, down, gains[down]


def _widest_offer(
    plan: TradablePlan, objective: AirlineObjective, preferences: Preferences, up: int, down: int
) -> SolverOffer:
    """Windows about the swapped slots, as wide as the airline likes unless their worst ends would undo the gain."""
    sooner, later = plan.slots[down], plan.slots[up]
    up_width, down_width = min(preferences.up_window_minutes, later - sooner - 1), preferences.down_window_minutes
    while True:
        ups, downs = (sooner - up_width, sooner + up_width), (later - down_width, later + down_width)
        if min(objective.gains([{up: one, down: other} for one, other in product(ups, downs)])) > _LEAST_GAIN:
            break
        up_width, down_width = up_width // 2, down_width // 2
    # Where sooner cannot hurt, an open start lets the offer clear in more ways.
    offered_windows = [
        FlightWindow(at, None if objective.sooner_is_safe else first, last)
        for at, (first, last) in ((up, ups), (down, downs))
    ]
    return SolverOffer(plan.situation.flights[up].airline, *offered_windows)
