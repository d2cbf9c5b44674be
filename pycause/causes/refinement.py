"""Actual and firm causes: the minimal sufficient subsets of the Lamport causes.

"For all dummies and effects" lies between two conditions on steps: `necessary` and `enough`. Where
they differ, counterexample-guided refinement closes the gap: clingo proposes sets under the first,
and each assignment that refutes one strengthens it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from pycause.causes.factoring import FIRST_CAP, minimal_sets
from pycause.causes.family import NOTHING, Family, Steps, from_members, within
from pycause.causes.sufficiency import (
    Counterfactuals,
    adversarial_assignment,
    in_generic_assignment,
    logged_assignment,
    tests_in,
    worst_case,
)
from pycause.circuits.circuit import ALWAYS, KEPT, NEVER, Circuit, Condition
from pycause.circuits.passes import holds, propagate, reachable, substitute, surely
from pycause.circuits.quantifiers import for_all
from pycause.solver.incremental import Solver
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Assignment
from pycause.symbolic.value_graph import BEYOND

if TYPE_CHECKING:
    from pycause.causes.refutation import Refuter

_MOST_FILTERED = 20_000
_MOST_UNDECIDED = 12  # After these, a superset of an undecided set must be plainly sufficient.


class Found(NamedTuple):
    """Sufficient sets, each a cause unless it contains an undecided one."""

    family: Family
    whole: bool
    undecided: tuple[Steps, ...] = ()

    @property
    def certain(self) -> Family:
        """Those that are known to be causes."""
        if not self.undecided:
            return self.family
        doubts = [set(each) for each in self.undecided]
        return from_members([m for m in self.family.members() if all(d - set(m) for d in doubts)])


NONE_YET = Found(NOTHING, whole=False)


class CauseSearch:
    """Firm causes if the counterfactuals have effects, else actual ones.

    `goal` is their sufficiency with every step and dummy open, if the graph already has it.
    """

    def __init__(
        self,
        counterfactuals: Counterfactuals,
        lamport: Family,
        graph: Graph,
        goal: Condition | None = None,
    ) -> None:
        self.counterfactuals, self._lamport = counterfactuals, lamport
        self.graph, self.circuit = graph, graph.circuit
        if goal is None:
            goal = counterfactuals.sufficient(graph, self.circuit.kept, Assignment())
        self.goal = self._for_all_choices(goal)
        self._untested = graph.untested()
        self.necessary, self.enough, _ = worst_case(graph, self.goal, self._untested)
        self._tighten(self.necessary)
        if not self.is_settled and counterfactuals.effects:
            self._tighten(self._must_survive(logged_assignment(counterfactuals)))
        if not self.is_settled:
            assignment = adversarial_assignment(graph, self.goal)
            if assignment.dummies:
                self._tighten(self._must_survive(assignment))

    @property
    def is_settled(self) -> bool:
        """Whether `necessary` is sufficiency itself."""
        return self.necessary == self.enough

    def _for_all_choices(self, goal: Condition) -> Condition:
        """For all effects and all values from domains, which are independent of each other."""
        threads = self.counterfactuals.run.spec.threads.values()
        if not (self.counterfactuals.effects or any(each.domains for each in threads)):
            return goal
        return for_all(self.circuit, goal, lambda test: test.kind == BEYOND)

    def _must_survive(self, assignment: Assignment) -> Condition:
        """Add sufficiency in this assignment to what is necessary, and return it."""
        circuit = self.circuit
        if assignment.dummies:
            goal = self.counterfactuals.sufficient(self.graph, circuit.kept, assignment)
            goal = self._for_all_choices(goal)
        else:
            goal = substitute(
                circuit, self.goal, {circuit.test(t): ALWAYS for t in assignment.beyond}
            )
        survives = in_generic_assignment(circuit, goal)
        self.necessary = circuit.both(self.necessary, survives)
        return survives

    def _tighten(self, survives: Condition) -> None:
        """Close the gap between the bounds if the assignment just survived is the worst there is.

        Surviving a real assignment is necessary, so if it is also enough, it is sufficiency.
        """
        known = 0
        while self.enough not in (self.necessary, survives):
            forced, _ = propagate(self.circuit, self.necessary)
            if len(forced) == known:
                return
            known = len(forced)
            if self._bounds_meet_given(forced, survives):
                break
        self.necessary = self.enough

    def _bounds_meet_given(self, forced: dict[int, Condition], survives: Condition) -> bool:
        """Take both bounds again, with the steps that every sufficient set keeps or erases fixed.

        No other set matters. A step that is kept has no dummy, which may leave the others free.
        """
        circuit = self.circuit
        goal = self._for_all_choices(substitute(circuit, self.goal, dict(forced)))
        necessary, enough, _ = worst_case(self.graph, goal, self._untested)
        as_forced = circuit.all(gate * value for gate, value in forced.items())
        self.enough = circuit.both(as_forced, enough)
        self.necessary = circuit.both(self.necessary, necessary)
        return enough in (necessary, substitute(circuit, survives, dict(forced)))

    @cached_property
    def inside_a_lamport_cause(self) -> Condition:
        if self._lamport.count == 1:
            return ALWAYS
        return within(self.circuit, self._lamport, frozenset(self.counterfactuals.cut))

    def search(self, most: int | None, first: int = FIRST_CAP) -> Iterator[Found]:
        """Ever more of the causes. No part of the family is listed past `most` members."""
        if not self.is_settled:
            yield from self._refine(most)
            return
        for family, whole in minimal_sets(self.circuit, self.necessary, most, first=first):
            inside = self._inside(family)
            if inside is None or (not whole and inside is not family):
                break
            yield Found(inside, whole)
        else:
            return
        goal = self.circuit.both(self.necessary, self.inside_a_lamport_cause)
        yield from (Found(*each) for each in minimal_sets(self.circuit, goal, most, first=first))

    def smallest(self, most: int | None) -> Found | None:
        """The causes of fewest steps, by optimisation, for when there are too many to list all."""
        if not self.is_settled:
            return None
        goal = self.circuit.both(self.necessary, self.inside_a_lamport_cause)
        *_, (family, whole) = minimal_sets(self.circuit, goal, most, smallest=True)
        return Found(family, whole)

    def _inside(self, family: Family) -> Family | None:
        """The members that lie inside a Lamport cause, if that is quick to say."""
        lamport = self._lamport
        if lamport.count == 1 or lamport.restricted(family.support) == family:
            return family
        if max(family.count, lamport.count) > _MOST_FILTERED:
            return None
        members = [m for m in family.members() if lamport.contains(frozenset(m))]
        return family if len(members) == family.count else from_members(members)

    def _refine(self, most: int | None) -> Iterator[Found]:
        """A proposal that passes is truly minimal: every subset has already failed somewhere."""
        circuit, solver = self.circuit, Solver(self.circuit)
        causes: list[Steps] = []
        undecided: list[Steps] = []
        still_open = self.inside_a_lamport_cause
        while model := solver.minimal([self.necessary, still_open]):
            steps = model.steps
            sufficient = self.check(steps)
            if sufficient is None:
                undecided.append(steps)
                still_open = circuit.both(still_open, -self._exactly(steps))
                if len(undecided) > _MOST_UNDECIDED:
                    doubted = circuit.any(map(self.all_of, undecided))
                    still_open = circuit.both(still_open, circuit.either(-doubted, self.enough))
            elif sufficient:
                if len(causes) == most:
                    break
                causes.append(steps)
                still_open = circuit.both(still_open, -self.all_of(steps))
                if len(causes).bit_count() == 1:
                    yield Found(from_members(causes), False, tuple(undecided))
        yield Found(from_members(causes), model is None, tuple(undecided))

    def check(self, steps: Steps) -> bool | None:
        """Whether the set is sufficient, if that can be decided. If not, `necessary` learns why."""
        from pycause.causes.case_split import decide  # Most specs never get here.

        circuit = self.circuit
        kept, gates = set(steps), circuit.gates
        given = [gate if gates[gate][2] in kept else -gate for gate in self._leaves]
        if self._verifier.any([-self._goal_at_worst, *given]) is None:
            return True
        counterexample = self._boolean_counterexample(given)
        if counterexample is None:
            if holds(circuit, self.enough, kept):
                return True
            is_sufficient, assignment = self._refuter.attempt(steps)
            if is_sufficient:
                return True
            if assignment and not holds(circuit, self._must_survive(assignment), kept):
                return False
            decision = decide(self.counterfactuals, steps)
            if decision.counterexample is None:
                return decision.sufficient
            counterexample = decision.counterexample
        if holds(circuit, self._must_survive(counterexample), kept):  # Rule out this set at least.
            self.necessary = circuit.both(self.necessary, -self._exactly(steps))
        return False

    @cached_property
    def _refuter(self) -> Refuter:
        from pycause.causes.refutation import Refuter

        return Refuter(self.graph, self._goal_at_worst, self.counterfactuals.run, self._verifier)

    @cached_property
    def _verifier(self) -> Solver:
        return Solver(self.circuit)

    @cached_property
    def _goal_at_worst(self) -> Condition:
        """The goal if what is unknown goes wrong. To the verifier, its tests are independent."""
        return surely(self.circuit, self.goal, lambda _: True)

    @cached_property
    def _generic_goal(self) -> Condition | None:
        return with_booleans_alone(self.circuit, self.goal)

    def _boolean_counterexample(self, given: list[Condition]) -> Assignment | None:
        if self._generic_goal is None:
            return None
        model = self._verifier.minimal([-self._generic_goal, *given])
        return None if model is None else Assignment(beyond=frozenset(model.tests))

    @cached_property
    def _leaves(self) -> list[int]:
        gates = self.circuit.gates
        return [each for each in reachable(self.circuit, [self.goal]) if gates[each][0] == KEPT]

    def all_of(self, steps: Steps) -> Condition:
        return self.circuit.all(map(self.circuit.kept, steps))

    def _exactly(self, steps: Steps) -> Condition:
        circuit, kept = self.circuit, set(steps)
        cut = self.counterfactuals.cut
        return circuit.all(circuit.kept(step) * (1 if step in kept else -1) for step in cut)


def with_booleans_alone(circuit: Circuit, goal: Condition) -> Condition | None:
    """The goal with every dummy generic but for effects and domains. None if it has neither."""
    tests = tests_in(circuit, goal)
    if all(test.kind != BEYOND for test in tests.values()):
        return None
    return substitute(
        circuit, goal, {abs(t): NEVER for t, test in tests.items() if test.kind != BEYOND}
    )


def boolean_counterexample(circuit: Circuit, goal: Condition) -> Assignment | None:
    """Few effects and values from domains that refute one set's goal."""
    generic = with_booleans_alone(circuit, goal)
    model = None if generic is None else Solver(circuit).minimal([-generic])
    return None if model is None else Assignment(beyond=frozenset(model.tests))
