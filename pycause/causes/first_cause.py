"""One firm cause, for a run whose whole value graph would be very large.

The steps by which the log violates, with all that they depend on, are mostly a sufficient set. Its
minimal sufficient subsets are causes, and with every other step erased their graph is small.
"""

from __future__ import annotations

from collections.abc import Sequence

from pycause.causes.family import NOTHING, Family, from_members
from pycause.causes.lamport import Cuts
from pycause.causes.searches import Searches
from pycause.causes.slicing import with_dependencies
from pycause.runs.run import Run
from pycause.solver.incremental import Solver


def first_cause(run: Run, cuts: Cuts, lamport: Family, steps: Sequence[int]) -> Family:
    """`steps` are those that may matter. The family is empty if this way leads to no cause."""
    circuit, inside = cuts.circuit, frozenset(next(lamport.members()))
    outside = (-circuit.kept(step) for step in range(len(run.steps)) if step not in inside)
    model = Solver(circuit).minimal([cuts.grounded.goal, *outside])
    if model is None:
        return NOTHING
    kept = with_dependencies(run, sorted(inside), model.steps).intersection(steps)
    erased = frozenset(steps) - kept
    if not erased:
        return NOTHING
    searches = Searches(run, cuts.property, steps, from_members([tuple(sorted(kept))]), erased)
    return next(searches.firm.search(1)).certain
