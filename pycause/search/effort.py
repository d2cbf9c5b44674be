"""How much a search has done. It is counted, not timed, so the same input gives the same answer."""

from __future__ import annotations

from math import inf

# What each thing costs, in units of about a microsecond.
STATE = 100  # The unit in which budgets are stated.
VISIT = 28  # Taking a state from those that are pending.
SUCCESSOR = 12
MOVE = 30
STATEMENT = 20  # Studying one, or running it.
PAIR = 1  # Asking whether two things fit.
CHECK = 3_000  # Grounding the property on one run.
CHECKED_STEP = 90  # More for each step of that run,
GATE = 30  # and for each gate of the condition that comes out.


class OutOfStates(Exception):
    """The search has done all that it may."""


class Effort:
    def __init__(self, most_states: float = inf) -> None:
        self.spent = self.states = self.checks = 0
        self.most = most_states * STATE

    def spend(self, cost: int) -> None:
        self.spent += cost
        if self.spent > self.most:
            raise OutOfStates
