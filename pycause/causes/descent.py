"""A small sufficient set, found from above, for when proposals from below keep failing."""

from __future__ import annotations

from collections.abc import Collection

from pycause.causes.family import Steps
from pycause.circuits.circuit import Circuit, Condition
from pycause.circuits.passes import support
from pycause.solver.incremental import GaveUpError, Solver

MOST_CONFLICTS = 2_000  # For each step. After these it stays, and the set is only larger.


def shrunk(
    circuit: Circuit, goal: Condition, start: Collection[int], needed: set[int]
) -> Steps | None:
    """A subset on which the goal holds however its tests come out. None if `start` is not one.

    Later steps go first, since they need the earlier ones. The `needed` ones are not tried.
    """
    solver, steps = Solver(circuit, MOST_CONFLICTS), sorted(support(circuit, goal))

    def suffices(kept: set[int]) -> bool:
        given = [circuit.kept(step) * (1 if step in kept else -1) for step in steps]
        try:
            return solver.any([-goal, *given]) is None
        except GaveUpError:
            return False

    kept = set(start).intersection(steps)
    if not suffices(kept):
        return None
    untried, at_once = sorted(kept - needed), 1
    while untried:
        if suffices(fewer := kept.difference(untried[-at_once:])):
            kept, untried, at_once = fewer, untried[:-at_once], 2 * at_once
        elif at_once > 1:
            at_once //= 2
        else:
            untried.pop()
    return tuple(sorted(kept))
