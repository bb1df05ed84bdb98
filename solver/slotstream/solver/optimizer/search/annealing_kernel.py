"""The inner loop of annealing, compiled by Numba. Importing this module takes most of a second.

Its steps are inner functions over plain arrays, because Numba inlines those: that compiles soonest and runs fastest.
`annealing_arrays.py` says what the arrays hold.
"""

# mypy: warn-return-any=False
from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numba

from slotstream.solver.arrays import Floats, Ints
from slotstream.solver.optimizer.search.annealing_arrays import (
    AFTER,
    BEFORE,
    CHAIN_STEPS,
    CONNECTIONS,
    COSTS,
    FIRST,
    FLIGHT,
    GAP,
    LAST,
    LAST_WAITED_FOR,
    MINUTE,
    OTHER,
    PARTNER,
    SIDE,
    WINDOWS,
)

_REACH_PLACES = 20
_RANDOM = 0x5851F42D4C957F2D  # Multiplying an odd number by this, and reading the high bits, is a random generator.
_NO_CHANGE = 1e-7
_ADAPT_MOVES = 512
_ADAPT_FACTOR = 1.03
_LEAST_PENALTY, _MOST_PENALTY = 0.1, 50.0


def _anneal(
    flights: Ints,
    places: Ints,
    windows: Ints,
    connections: Ints,
    costs: Floats,
    prices: Floats,
    owners: Ints,
    first_terms: Ints,
    term_tallies: Ints,
    term_weights: Floats,
    tally_prices: Floats,
    place: Ints,
    minute: Ints,
    room: Ints,
    totals: Floats,
    occupants: Ints,
    crowd: Ints,
    overshoot: Floats,
    chain: Ints,
    changes: Floats,
    levels: Floats,
    penalties: Floats,
    best: Ints,
    best_level: float,
    movers: Ints,
    temperature: float,
    cooling: float,
    moves: int,
    seed: int,
) -> float:
    """Try chains of moves. Each takes a flight to a free place or swaps two; the next mends a connection it broke.

    Ceilings may be passed at a penalty. The best schedule under all of them goes to `best`, and its level is returned.
    """

    def may_use(flight: int, at: int) -> bool:
        return flights[flight, FIRST] <= at <= flights[flight, LAST]

    def has_room(source: int, target: int) -> bool:
        for entry in range(places[target, WINDOWS], places[target + 1, WINDOWS]):
            left = room[windows[entry]]
            if left <= 0:
                for own in range(places[source, WINDOWS], places[source + 1, WINDOWS]):
                    left += windows[own] == windows[entry]
                if left <= 0:
                    return False
        return crowd[target] + CHAIN_STEPS < occupants.shape[1]

    def shift_room(source: int, target: int) -> None:
        for entry in range(places[source, WINDOWS], places[source + 1, WINDOWS]):
            room[windows[entry]] += 1
        for entry in range(places[target, WINDOWS], places[target + 1, WINDOWS]):
            room[windows[entry]] -= 1

    def price(flight: int, source: int, target: int, row: int) -> float:
        return costs[flights[flight, COSTS] + target, row] - costs[flights[flight, COSTS] + source, row]

    def recount(flight: int, source: int, target: int) -> None:
        before, after = first_terms[flights[flight, COSTS] + source], first_terms[flights[flight, COSTS] + target]
        for term in range(min(before, after), max(before, after)):
            tally = term_tallies[term]
            was = max(0.0, overshoot[tally])
            overshoot[tally] += term_weights[term] if after < before else -term_weights[term]
            for row in range(len(changes)):
                changes[row] += tally_prices[tally, row] * (max(0.0, overshoot[tally]) - was)

    def move(flight: int, target: int) -> None:
        for row in range(len(changes)):
            changes[row] += price(flight, place[flight], target, row)
        if len(prices):
            for connection in range(flights[flight, CONNECTIONS], flights[flight + 1, CONNECTIONS]):
                edge = (
                    minute[connections[connection, OTHER]] * connections[connection, SIDE]
                    - connections[connection, GAP]
                )
                lost = (places[target, MINUTE] * connections[connection, SIDE] > edge) - (
                    minute[flight] * connections[connection, SIDE] > edge
                )
                for row in range(len(changes) if lost else 0):
                    changes[row] += lost * prices[connection, row]
        if len(overshoot):
            recount(flight, place[flight], target)
        place[flight] = target
        minute[flight] = places[target, MINUTE]

    def broken_connection(length: int) -> int:
        for index in range(length):
            flight = chain[index, FLIGHT]
            for connection in range(flights[flight, CONNECTIONS], flights[flight + 1, CONNECTIONS]):
                own, other = minute[flight], minute[connections[connection, OTHER]]
                is_short = (own - other) * connections[connection, SIDE] + connections[connection, GAP] > 0
                if (
                    is_short
                    and (own if connections[connection, SIDE] > 0 else other)
                    <= connections[connection, LAST_WAITED_FOR]
                ):
                    return connection
        return -1

    def mending_place(connection: int) -> int:
        flight, side = connections[connection, OTHER], connections[connection, SIDE]
        edge = minute[connections[connection, FLIGHT]] * side + connections[connection, GAP]
        target = place[flight]
        while may_use(flight, target) and places[target, MINUTE] * side < edge:
            target += side
        return target

    def keep(length: int) -> None:
        for row in range(len(changes)):
            totals[row] += changes[row]
        for index in range(length):
            before, after, seat = chain[index, BEFORE], chain[index, AFTER], 0
            while occupants[before, seat] != chain[index, FLIGHT]:
                seat += 1
            crowd[before] -= 1
            occupants[before, seat] = occupants[before, crowd[before]]
            occupants[after, crowd[after]] = chain[index, FLIGHT]
            crowd[after] += 1

    def undo(length: int) -> None:
        while length:
            length -= 1
            if len(overshoot):
                recount(chain[length, FLIGHT], chain[length, AFTER], chain[length, BEFORE])
            place[chain[length, FLIGHT]] = chain[length, BEFORE]
            minute[chain[length, FLIGHT]] = places[chain[length, BEFORE], MINUTE]
            if chain[length, PARTNER] < 0:
                shift_room(chain[length, AFTER], chain[length, BEFORE])

    def energy() -> float:
        """Set each goal's level as it would be after the changes, and add the penalties to the first."""
        for goal in range(len(levels)):
            levels[goal] = totals[goal] + changes[goal]
        for row in range(len(levels), len(totals)):
            levels[owners[row]] += max(0.0, totals[row] + changes[row])
        total = levels[0]
        for goal in range(1, len(levels)):
            total += penalties[goal] * max(0.0, levels[goal])
        return total

    def clear_changes() -> None:
        for row in range(len(changes)):
            changes[row] = 0.0

    is_plain = len(totals) == 1 and len(prices) == len(overshoot) == 0
    current = 0.0
    for number in range(moves):
        if number % _ADAPT_MOVES == 0:
            clear_changes()
            energy()
            for goal in range(1, len(levels)):
                factor = _ADAPT_FACTOR if levels[goal] > _NO_CHANGE else 1 / _ADAPT_FACTOR
                penalties[goal] = min(max(penalties[goal] * factor, _LEAST_PENALTY), _MOST_PENALTY)
            current = energy()
        temperature *= cooling
        seed *= _RANDOM
        flight = movers[(seed >> 40 & 0xFFFFFF) * len(movers) >> 24]
        distance = 1 + ((seed >> 28 & 0xFFF) * (seed >> 16 & 0xFFF) * _REACH_PLACES >> 24)
        seed *= _RANDOM
        target = place[flight] + (distance if seed < 0 else -distance)
        if not may_use(flight, target):
            continue
        allowance = _NO_CHANGE - temperature * math.log(((seed >> 32 & 0xFFFFFF) + 1) / 0x1000000)
        clear_changes()
        length, proposed = 0, math.inf
        for _step in range(CHAIN_STEPS):
            seed *= _RANDOM
            source, partner = place[flight], -1
            change = changes[0] + price(flight, source, target, 0)
            if not ((crowd[target] == 0 or seed < 0) and has_room(source, target)):
                if crowd[target] == 0:
                    break
                partner = occupants[target, (seed >> 40 & 0xFFFF) * crowd[target] >> 16]
                if place[partner] != target or not may_use(partner, source):
                    break
                change += price(partner, target, source, 0)
            if change > allowance and is_plain:
                break
            if partner < 0:
                shift_room(source, target)
            for turn in range(1 if partner < 0 else 2):
                moved = partner if turn else flight
                chain[length, FLIGHT] = moved
                chain[length, BEFORE] = place[moved]
                chain[length, AFTER] = source if turn else target
                chain[length, PARTNER] = partner
                move(moved, chain[length, AFTER])
                length += 1
            connection = broken_connection(length)
            if connection < 0:
                proposed = energy()
                break
            flight = connections[connection, OTHER]
            target = mending_place(connection) + connections[connection, SIDE] * (
                (seed >> 56 & 7) * (seed >> 36 & 7) >> 3
            )
            if not may_use(flight, target):
                break
        if proposed > current + allowance:
            undo(length)
            continue
        keep(length)
        current = proposed
        is_best = levels[0] < best_level - _NO_CHANGE
        for goal in range(1, len(levels)):
            is_best &= levels[goal] <= _NO_CHANGE
        if is_best:
            best_level = levels[0]
            for flight in range(len(best)):
                best[flight] = minute[flight]
    return best_level


_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
try:
    anneal = numba.njit(cache=True, **_OPTIONS)(_anneal)
except RuntimeError:  # There is no folder in which Numba may keep the compiled code.
    anneal = numba.njit(**_OPTIONS)(_anneal)


def is_compiled() -> bool:
    """Whether the kernel can start without the few seconds that compiling takes."""
    folder, written = anneal.stats.cache_path, Path(__file__).stat().st_mtime
    kept = Path(folder).glob("annealing_kernel._anneal*.nbi") if folder else ()
    return bool(anneal.signatures) or any(index.stat().st_mtime >= written for index in kept)
