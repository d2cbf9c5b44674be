"""Whether some cause has one of certain steps, without listing the causes.

Such a cause is sufficient, and is not without those steps. Where sufficiency is monotone the
converse holds too, so one model shrinks to a witness and no model is a proof that there is none.
Elsewhere a model may shrink to a cause that lacks the steps, which is then ruled out.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from pycause.causes.factoring import runnable
from pycause.causes.family import Steps
from pycause.causes.refinement import CauseSearch
from pycause.circuits.circuit import ALWAYS, KEPT, NEVER
from pycause.circuits.passes import occurrences, propagate, substitute
from pycause.solver import GaveUpError
from pycause.solver.incremental import Solver

MOST_PROPOSALS = 300  # For one question. After these, or the conflicts, it is left open.
MOST_CONFLICTS = 100_000


class Membership(NamedTuple):
    """A cause that has one of the steps. Without one, `settled` says that there is none."""

    cause: Steps | None
    settled: bool


class Memberships:
    def __init__(self, search: CauseSearch) -> None:
        self._search, circuit = search, search.circuit
        gates = circuit.gates
        goal = circuit.both(search.necessary, search.inside_a_lamport_cause)
        self._forced, rest = propagate(circuit, goal)
        self.in_every = frozenset(
            gates[g][2] for g, value in self._forced.items() if value == ALWAYS
        )
        # Where this holds, the kept steps that can run are a sufficient set.
        self._surely = runnable(circuit, substitute(circuit, search.enough, dict(self._forced)))
        helping = occurrences(circuit, [self._surely if search.is_settled else rest])
        self._optional = {gates[g][2] for g in helping if g > 0 and gates[g][0] == KEPT}
        if not search.is_settled:
            self._optional = set(search.counterfactuals.cut) - self.in_every
        self._solver = Solver(circuit, MOST_CONFLICTS)
        self._causes: list[Steps] = []
        self._answers: dict[frozenset[int], Membership] = {}

    def meeting(self, steps: Collection[int]) -> Membership:
        wanted = frozenset(steps)
        for cause in self._causes:
            if not wanted.isdisjoint(cause):
                return Membership(cause, True)
        if wanted not in self._answers:
            try:
                self._answers[wanted] = self._asked(wanted)
            except GaveUpError:
                self._answers[wanted] = Membership(None, False)
        return self._answers[wanted]

    def _asked(self, wanted: frozenset[int]) -> Membership:
        search, circuit = self._search, self._search.circuit
        demands = []
        if wanted.isdisjoint(self.in_every):
            gates = [circuit.kept(step) for step in sorted(wanted & self._optional)]
            if not gates:
                return Membership(None, True)
            without = substitute(circuit, self._surely, dict.fromkeys(gates, NEVER))
            demands = [circuit.any(gates), -without]
        candidate: Steps | None = None
        for _ in range(MOST_PROPOSALS):
            if candidate is None:
                conditions = [*demands, *(-search.all_of(each) for each in self._causes)]
            else:
                outside = set(search.counterfactuals.cut).difference(candidate)
                conditions = [circuit.all(-circuit.kept(step) for step in outside)]
            model = self._solver.minimal(
                [search.necessary, search.inside_a_lamport_cause, *conditions]
            )
            if model is None:
                return Membership(None, candidate is None)
            sufficient = search.check(model.steps)
            if sufficient is None:
                break
            if sufficient and candidate is None and demands:
                candidate = model.steps  # Sufficient, but minimal only under the demands.
            elif sufficient:
                self._causes.append(model.steps)
                if not wanted.isdisjoint(model.steps):
                    return Membership(model.steps, True)
                candidate = None
        return Membership(None, False)
