"""A private rule: an airline has only so many gates.

python examples/gates.py examples/problem.json XA 1
"""

import sys
from datetime import timedelta
from pathlib import Path

from slotstream.schemas import Problem
from slotstream.solver import Tally, solve

MINUTE = timedelta(minutes=1)


def gates(airline, count):
    """At no minute may more than `count` of the airline's aircraft be between their arrival and their departure."""

    def rule(problem):
        own = {flight.id: flight for flight in problem.flights if flight.airline == airline}
        turns = [each for each in problem.connections if each.kind == "aircraft" and each.arrival in own]
        times = [flight.earliest or flight.scheduled for flight in own.values()]
        moment, end = min(times), max(times) + timedelta(hours=4)
        while moment < end:
            landed = [(turn.arrival, moment, 1) for turn in turns]
            gone = [(turn.departure, moment, -1) for turn in turns]
            yield Tally(f"{airline} gates", landed + gone, at_most=count)
            moment += MINUTE

    return rule


if __name__ == "__main__":
    path, airline, count = sys.argv[1:]
    print(solve(Problem.model_validate_json(Path(path).read_bytes()), rules=[gates(airline, int(count))]))
