"""How much a search has done. It is counted, not timed, so the same input gives the same answer."""

from __future__ import annotations

from math import inf

# What each thing costs, in units of about a microsecond.
STATE = 100
STATEMENT = 40  # Studying one, or running it.
PAIR = 2  # Asking whether two threads can meet.
CHECK = 10_000  # Grounding the property on one run.
CHECKED_STEP = 100  # More for each step of that run.


class OutOfStates(Exception):
    """The search has done all that it may."""


class Effort:
    def __init__(self, most_states: float = inf) -> None:
        self.spent = 0
        self._most = most_states * STATE

    def spend(self, cost: int) -> None:
        self.spent += cost
        if self.spent > self._most:
            raise OutOfStates
