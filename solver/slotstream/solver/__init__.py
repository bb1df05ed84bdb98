"""Finds a slot for every flight of a problem."""

from slotstream.solver.api import check, evaluate, solve
from slotstream.solver.optimizer.private_rules import Tally
from slotstream.solver.policies import named_policy

__all__ = ["Tally", "check", "evaluate", "named_policy", "solve"]
