"""An optional bound on the work of finding causes.

Work is counted, not timed, so the same input always gets the same answer. A unit is about what it
takes to visit one gate.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# What each piece of work costs.
STEP, GATE, RULE, QUESTION, CONFLICT = 25, 8, 16, 60, 100

_left: ContextVar[list[int] | None] = ContextVar("work left", default=None)


class OutOfWork(Exception):
    """The bound was reached. What was being built is of no further use."""


@contextmanager
def bounded(units: int | None) -> Iterator[None]:
    """Inside, `spend` raises `OutOfWork` past so many units."""
    token = _left.set(None if units is None else [units])
    try:
        yield
    finally:
        _left.reset(token)


def spend(units: int) -> None:
    if left := _left.get():
        left[0] -= units
        if left[0] < 0:
            raise OutOfWork


def conflicts_left() -> int | None:
    """How many a solver may still meet. None if there is no bound."""
    left = _left.get()
    return max(left[0], 0) // CONFLICT + 1 if left else None
