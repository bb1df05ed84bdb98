"""Each part of a goal as a linear expression over the program's columns.

An expression is exact for a flight that takes a slot of its own. For a queued flight it is a lower estimate, a line
under the flight's true cost, so that the optimum remains a bound. `undercharged` says where that estimate was too low.
"""

from __future__ import annotations

import numpy as np

from slotstream.solver.arrays import Flags, Ints
from slotstream.solver.model.windows import Windows
from slotstream.solver.optimizer.linear.formulation import Formulation
from slotstream.solver.optimizer.linear.program import Expression
from slotstream.solver.optimizer.linear.queues import Queues
from slotstream.solver.optimizer.parts import Deviation, Excess, Maximum, MissedConnections, Part, Sum


def express(part: Part, formulation: Formulation, queues: Queues, windows: Windows) -> Expression:
    """The part's value in the model's columns."""
    match part:
        case Sum():
            return _sum(part, formulation, queues)
        case Maximum():
            return _maximum(part, formulation, part.floor(formulation.model, windows))
        case Deviation():
            return _deviation(part, formulation, queues)
        case MissedConnections():
            return Expression(formulation.missed, part.prices)
        case Excess():
            return _excess(part, formulation)


def undercharged(part: Part, formulation: Formulation, queues: Queues, windows: Windows, minutes: Ints) -> Ints:
    """The flights that would count for more at these minutes than the part's expression charges them in a queue."""
    model, flights = formulation.model, queues.flights
    entry, at = formulation.entry[flights], minutes[flights]
    wrong: Flags = np.zeros(len(flights), dtype=bool)
    match part:
        case Sum():
            rate = queues.rates[part][flights]
            wrong = ~np.isclose(part.cost.at(flights, at), part.base(flights, entry, rate) + rate * (at - entry), 1e-12)
        case Maximum():
            wrong = part.cost.at(flights, at) > np.maximum(part.floor(model, windows), part.cost.at(flights, entry))
        case MissedConnections():
            connection = model.connections.missed(minutes) & (part.prices > 0)
            wrong = np.isin(flights, model.connections.arrival[connection]) | np.isin(
                flights, model.connections.departure[connection]
            )
        case Excess():
            wrong = (at > entry) & np.isin(flights, part.flight)
    return flights[wrong & (at >= entry)]


def _sum(part: Sum, formulation: Formulation, queues: Queues) -> Expression:
    rate, flights = queues.rates[part], queues.flights
    weights = part.cost.at(formulation.options.flight, formulation.options.minute).astype(float)
    weights[formulation.options.is_queue] = part.base(flights, formulation.entry[flights], rate[flights])
    # Every flight makes exactly one choice, so taking out its cheapest keeps the numbers small and the rows sparse.
    least = np.minimum.reduceat(weights, formulation.starts)
    choices = Expression(formulation.chosen, weights - least[formulation.options.flight], float(least.sum()))
    return Expression.total([(1, choices), (1, queues.waiting_cost(rate))])


def _maximum(part: Maximum, formulation: Formulation, floor: float) -> Expression:
    """A column that no flight's cost exceeds. It bounds weakly, so the search prefers to cut the windows."""
    program, options = formulation.program, formulation.options
    above = np.maximum(0, part.cost.at(options.flight, options.minute) - floor)
    flights, row = np.unique(options.flight[above > 0], return_inverse=True)
    maximum, rows = program.add_columns(1), program.add_rows(len(flights), at_least=0)
    program.put(rows, maximum)
    program.put(rows[row], formulation.chosen[above > 0], -above[above > 0])
    return Expression(maximum, np.ones(1), floor)


def _deviation(part: Deviation, formulation: Formulation, queues: Queues) -> Expression:
    model, program = formulation.model, formulation.program
    sizes = np.bincount(part.group)
    delays = np.maximum(0, formulation.options.minute - model.facts.scheduled[formulation.options.flight])
    least = np.minimum.reduceat(delays, formulation.starts)
    totals = program.add_columns(len(sizes))
    for group, unavoidable in enumerate(np.bincount(part.group, least[part.flights])):
        member = np.bincount(part.flights, part.group == group, len(model.everyone))
        row, waiting = program.add_rows(1, unavoidable, unavoidable), queues.waiting_cost(member)
        program.put(row, totals[group])
        program.put(
            row, formulation.chosen, (least[formulation.options.flight] - delays) * member[formulation.options.flight]
        )
        program.put(row, waiting.columns, -waiting.weights)
    groups = np.flatnonzero(part.counted)
    excess = program.add_columns(len(groups))
    rows = program.add_rows(len(groups), at_least=0)
    program.put(rows, excess)
    program.put(rows, totals[groups], -1)
    program.put(rows.repeat(len(sizes)), np.tile(totals, len(groups)), (sizes[groups] / sizes.sum()).repeat(len(sizes)))
    return Expression(excess, 1 / sizes[groups])


def _excess(part: Excess, formulation: Formulation) -> Expression:
    program, last = formulation.program, formulation.starts + formulation.counts - 1
    counts_surely = part.weight > 0
    settled = part.minute >= formulation.options.minute[last][part.flight]
    settled &= ~(counts_surely & formulation.options.is_queue[last][part.flight])
    room = part.at_most - np.bincount(part.tally, part.weight * settled, len(part.at_most))
    over, rows = program.add_columns(len(room)), program.add_rows(len(room), at_most=room)
    program.put(rows, over, -1)
    flown = formulation.flown_by(part.flight[~settled], part.minute[~settled], counts_surely[~settled])
    program.put(rows[part.tally[~settled]], flown, part.weight[~settled])
    return Expression(over, np.ones(len(over)))
