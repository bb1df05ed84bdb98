"""The inner loop of annealing, compiled by Numba. Importing this module takes most of a second.

A move is a short ejection chain. It takes a random flight to a place nearby, into free room or by swapping with a
flight there. If that breaks a connection, the flight at the other end is moved in turn, for up to `CHAIN_STEPS` steps.
Capacity and connections so hold after every move. Ceilings may be passed, at penalties that rise while they are and
fall while they are not. A move is accepted by the Metropolis rule, and otherwise undone.

Every step is in this file, since Numba compiles anew only when this file changes.
"""

# mypy: warn-return-any=False
from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from slotstream.solver.arrays import Ints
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
    AnnealingState,
    AnnealingTables,
)

_REACH_PLACES = 20
_RANDOM = 0x5851F42D4C957F2D  # Multiplying an odd number by this, and reading the high bits, is a random generator.
_ZERO: Any = np.int64(0)  # Given a literal 0, Numba would compile a step once for that and once for other numbers.
_NO_CHANGE = 1e-7
_ADAPT_MOVES = 512
_ADAPT_FACTOR = 1.03
_LEAST_PENALTY, _MOST_PENALTY = 0.1, 50.0

# With no reference counting, arrays cost nothing to pass, but none can be allocated.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_Step = TypeVar("_Step", bound=Callable[..., object])


def _step(function: _Step) -> _Step:
    """Compiles a part of the loop, to be inlined into it."""
    options: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
    return cast(_Step, numba.njit(**options)(function))


def _anneal(
    tables: AnnealingTables,
    state: AnnealingState,
    best: Ints,
    best_level: float,
    temperature: float,
    cooling: float,
    moves: int,
    seed: int,
) -> float:
    """Try so many moves. The best schedule under all the ceilings goes to `best`, and its level is returned."""
    energy = 0.0
    for number in range(moves):
        if number % _ADAPT_MOVES == 0:
            energy = _adapt_penalties(tables, state)
        temperature *= cooling
        seed *= _RANDOM
        flight = tables.movers[(seed >> 40 & 0xFFFFFF) * len(tables.movers) >> 24]
        # A product of two uniform numbers favours short distances.
        distance = 1 + ((seed >> 28 & 0xFFF) * (seed >> 16 & 0xFFF) * _REACH_PLACES >> 24)
        seed *= _RANDOM
        target = state.place[flight] + (distance if seed < 0 else -distance)
        if not _may_use(tables, flight, target):
            continue
        # The Metropolis threshold is drawn first, so that a move which is already too dear need not be made.
        allowance = _NO_CHANGE - temperature * math.log(((seed >> 32 & 0xFFFFFF) + 1) / 0x1000000)
        length, proposed, seed = _make_chain(tables, state, flight, target, allowance, seed)
        if proposed > energy + allowance:
            _undo_chain(tables, state, length)
            continue
        _keep_chain(state, length)
        energy = proposed
        if _is_new_best(state, best_level):
            best_level = state.levels[0]
            for flight in range(len(best)):
                best[flight] = state.minute[flight]
    return best_level


@_step
def _make_chain(
    tables: AnnealingTables, state: AnnealingState, flight: int, target: int, allowance: float, seed: int
) -> tuple[int, float, int]:
    """Returns the number of flights moved, the energy then (infinite if the chain failed), and the next seed."""
    is_plain_sum = len(state.totals) == 1 and len(tables.prices) == len(state.overshoot) == 0
    _clear_changes(state)
    length = _ZERO
    for _ in range(CHAIN_STEPS):
        seed *= _RANDOM
        source, partner, count = state.place[flight], -1, state.occupant_count[target]
        change = state.changes[0] + _cost_of_move(tables, flight, source, target, _ZERO)
        if not ((count == 0 or seed < 0) and _has_room(tables, state, source, target)):
            if count == 0:
                break
            partner = state.occupants[target, (seed >> 40 & 0xFFFF) * count >> 16]
            if state.place[partner] != target or not _may_use(tables, partner, source):
                break
            change += _cost_of_move(tables, partner, target, source, _ZERO)
        if change > allowance and is_plain_sum:
            break
        length = _extend_chain(tables, state, length, flight, target, partner)
        row = _broken_connection(tables, state, length)
        if row < 0:
            return length, _energy(tables, state), seed
        flight, slack = tables.connections[row, OTHER], (seed >> 56 & 7) * (seed >> 36 & 7) >> 3
        target = _nearest_mending_place(tables, state, row) + tables.connections[row, SIDE] * slack
        if not _may_use(tables, flight, target):
            break
    return length, math.inf, seed


@_step
def _extend_chain(
    tables: AnnealingTables, state: AnnealingState, length: int, flight: int, target: int, partner: int
) -> int:
    """Move the flight, and its partner if that is not -1 the other way. Returns the chain's new length."""
    source = state.place[flight]
    if partner < 0:
        _shift_room(tables, state, source, target)
    for turn in range(1 if partner < 0 else 2):
        moved = partner if turn else flight
        state.chain[length, FLIGHT] = moved
        state.chain[length, BEFORE] = state.place[moved]
        state.chain[length, AFTER] = source if turn else target
        state.chain[length, PARTNER] = partner
        _move(tables, state, moved, state.chain[length, AFTER])
        length += 1
    return length


@_step
def _keep_chain(state: AnnealingState, length: int) -> None:
    chain, occupants, counts = state.chain, state.occupants, state.occupant_count
    for column in range(len(state.changes)):
        state.totals[column] += state.changes[column]
    for index in range(length):
        before, after, position = chain[index, BEFORE], chain[index, AFTER], 0
        while occupants[before, position] != chain[index, FLIGHT]:
            position += 1
        counts[before] -= 1
        occupants[before, position] = occupants[before, counts[before]]
        occupants[after, counts[after]] = chain[index, FLIGHT]
        counts[after] += 1


@_step
def _undo_chain(tables: AnnealingTables, state: AnnealingState, length: int) -> None:
    while length:
        length -= 1
        flight, before, after = state.chain[length, FLIGHT], state.chain[length, BEFORE], state.chain[length, AFTER]
        if len(state.overshoot):
            _recount_tallies(tables, state, flight, after, before)
        state.place[flight] = before
        state.minute[flight] = tables.places[before, MINUTE]
        if state.chain[length, PARTNER] < 0:
            _shift_room(tables, state, after, before)


@_step
def _may_use(tables: AnnealingTables, flight: int, place: int) -> bool:
    return tables.flights[flight, FIRST] <= place <= tables.flights[flight, LAST]


@_step
def _has_room(tables: AnnealingTables, state: AnnealingState, source: int, target: int) -> bool:
    """A full window still has room for a flight that is in it already."""
    places, windows = tables.places, tables.windows
    for entry in range(places[target, WINDOWS], places[target + 1, WINDOWS]):
        left = state.room[windows[entry]]
        if left <= 0:
            for own in range(places[source, WINDOWS], places[source + 1, WINDOWS]):
                left += windows[own] == windows[entry]
            if left <= 0:
                return False
    return state.occupant_count[target] + CHAIN_STEPS < state.occupants.shape[1]


@_step
def _shift_room(tables: AnnealingTables, state: AnnealingState, source: int, target: int) -> None:
    for entry in range(tables.places[source, WINDOWS], tables.places[source + 1, WINDOWS]):
        state.room[tables.windows[entry]] += 1
    for entry in range(tables.places[target, WINDOWS], tables.places[target + 1, WINDOWS]):
        state.room[tables.windows[entry]] -= 1


@_step
def _cost_of_move(tables: AnnealingTables, flight: int, source: int, target: int, column: int) -> float:
    start = tables.flights[flight, COSTS]
    return tables.costs[start + target, column] - tables.costs[start + source, column]


@_step
def _move(tables: AnnealingTables, state: AnnealingState, flight: int, target: int) -> None:
    """Put a flight in a place, and add to `changes` what that does to its cost, its connections and the tallies."""
    changes, minute, connections = state.changes, state.minute, tables.connections
    for column in range(len(changes)):
        changes[column] += _cost_of_move(tables, flight, state.place[flight], target, column)
    if len(tables.prices):
        for row in range(tables.flights[flight, CONNECTIONS], tables.flights[flight + 1, CONNECTIONS]):
            side = connections[row, SIDE]
            edge = minute[connections[row, OTHER]] * side - connections[row, GAP]
            lost = (tables.places[target, MINUTE] * side > edge) - (minute[flight] * side > edge)
            for column in range(len(changes) if lost else 0):
                changes[column] += lost * tables.prices[row, column]
    if len(state.overshoot):
        _recount_tallies(tables, state, flight, state.place[flight], target)
    state.place[flight] = target
    minute[flight] = tables.places[target, MINUTE]


@_step
def _recount_tallies(tables: AnnealingTables, state: AnnealingState, flight: int, source: int, target: int) -> None:
    """The terms whose minutes lie between the two places start or stop counting."""
    start, overshoot = tables.flights[flight, COSTS], state.overshoot
    before, after = tables.first_terms[start + source], tables.first_terms[start + target]
    for term in range(min(before, after), max(before, after)):
        tally = tables.term_tallies[term]
        was = max(0.0, overshoot[tally])
        overshoot[tally] += tables.term_weights[term] if after < before else -tables.term_weights[term]
        for column in range(len(state.changes)):
            state.changes[column] += tables.tally_prices[tally, column] * (max(0.0, overshoot[tally]) - was)


@_step
def _broken_connection(tables: AnnealingTables, state: AnnealingState, length: int) -> int:
    """The row of a connection that the chain has broken within its hold limit; -1 if there is none."""
    connections = tables.connections
    for index in range(length):
        flight = state.chain[index, FLIGHT]
        for row in range(tables.flights[flight, CONNECTIONS], tables.flights[flight + 1, CONNECTIONS]):
            own, other = state.minute[flight], state.minute[connections[row, OTHER]]
            is_short = (own - other) * connections[row, SIDE] + connections[row, GAP] > 0
            if is_short and (own if connections[row, SIDE] > 0 else other) <= connections[row, LAST_WAITED_FOR]:
                return row
    return -1


@_step
def _nearest_mending_place(tables: AnnealingTables, state: AnnealingState, row: int) -> int:
    """Where the connection's other flight would keep it. That lies outside its run of places if none there does."""
    flight, side = tables.connections[row, OTHER], tables.connections[row, SIDE]
    edge = state.minute[tables.connections[row, FLIGHT]] * side + tables.connections[row, GAP]
    target = state.place[flight]
    while _may_use(tables, flight, target) and tables.places[target, MINUTE] * side < edge:
        target += side
    return target


@_step
def _energy(tables: AnnealingTables, state: AnnealingState) -> float:
    """Set `levels` as they would be after the changes, and return the goal's plus the ceilings' penalties."""
    levels, totals, changes = state.levels, state.totals, state.changes
    for goal in range(len(levels)):
        levels[goal] = totals[goal] + changes[goal]
    for column in range(len(levels), len(totals)):
        levels[tables.owners[column]] += max(0.0, totals[column] + changes[column])
    energy = levels[0]
    for goal in range(1, len(levels)):
        energy += state.penalties[goal] * max(0.0, levels[goal])
    return energy


@_step
def _adapt_penalties(tables: AnnealingTables, state: AnnealingState) -> float:
    """Returns the present energy under the new penalties."""
    _clear_changes(state)
    _energy(tables, state)
    for goal in range(1, len(state.levels)):
        factor = _ADAPT_FACTOR if state.levels[goal] > _NO_CHANGE else 1 / _ADAPT_FACTOR
        state.penalties[goal] = min(max(state.penalties[goal] * factor, _LEAST_PENALTY), _MOST_PENALTY)
    return _energy(tables, state)


@_step
def _clear_changes(state: AnnealingState) -> None:
    for column in range(len(state.changes)):
        state.changes[column] = 0.0


@_step
def _is_new_best(state: AnnealingState, best_level: float) -> bool:
    is_best = state.levels[0] < best_level - _NO_CHANGE
    for goal in range(1, len(state.levels)):
        is_best &= state.levels[goal] <= _NO_CHANGE
    return is_best


try:
    anneal = numba.njit(cache=True, **_OPTIONS)(_anneal)
except RuntimeError:  # There is no folder in which Numba may keep the compiled code.
    anneal = numba.njit(**_OPTIONS)(_anneal)


def is_compiled() -> bool:
    """Whether the kernel can start without the few seconds that compiling takes."""
    folder, written = anneal.stats.cache_path, Path(__file__).stat().st_mtime
    kept = Path(folder).glob("annealing_kernel._anneal*.nbi") if folder else ()
    return bool(anneal.signatures) or any(index.stat().st_mtime >= written for index in kept)
