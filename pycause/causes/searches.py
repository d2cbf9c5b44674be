"""One value graph for a run's Lamport causes, and the searches for actual and firm causes on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pycause.causes.effects import is_effect, taking_effect
from pycause.causes.family import Family, Steps
from pycause.causes.refinement import CauseSearch, boolean_counterexample
from pycause.causes.sufficiency import Counterfactuals, tests_in
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.circuits.passes import substitute
from pycause.runs.run import Run
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Assignment
from pycause.symbolic.value_graph import BEYOND, Test


class Searches:
    def __init__(self, run: Run, property: Property, steps: Sequence[int], lamport: Family) -> None:
        self.run, self._lamport = run, lamport
        self.graph = graph = Graph(Circuit())
        self.firmly = Counterfactuals(run, property, steps).firmly()
        self.trace = self.firmly.trace(graph, graph.circuit.kept, Assignment())
        self.grounded = property.ground(graph, self.trace)
        self.untested = graph.untested()

    @cached_property
    def _tests(self) -> dict[Condition, Test]:
        return tests_in(self.graph.circuit, self.grounded.goal)

    @cached_property
    def _all_tests_help(self) -> bool:
        """Then the generic assignment, which has no effects, is the worst for either cause."""
        is_vague = self.graph.circuit.is_vague(self.grounded.goal)
        return not is_vague and all(each > 0 for each in self._tests)

    @cached_property
    def _effects_only_help(self) -> bool:
        """Whether it is plain from the goal that the worst an effect can do is not to happen."""
        circuit, goal = self.graph.circuit, self.grounded.goal
        if not self.firmly.effects or self._all_tests_help:
            return True
        tests = self._tests
        if circuit.is_vague(goal) or any(test.kind != BEYOND for test in tests.values()):
            return False
        if any(each < 0 and is_effect(test) for each, test in tests.items()):
            # It may hurt only beside a value from a domain that is not the worst.
            worst = {each: NEVER for each, t in tests.items() if -each not in tests and each > 0}
            tests = tests_in(circuit, substitute(circuit, goal, worst))
        return all(each > 0 for each, test in tests.items() if is_effect(test))

    @cached_property
    def without_effects(self) -> Condition:
        if not self.firmly.effects:
            return self.grounded.goal
        tests = self._tests.items()
        never = {
            abs(each): NEVER for each, test in tests if self._all_tests_help or is_effect(test)
        }
        return substitute(self.graph.circuit, self.grounded.goal, never)

    @cached_property
    def firm(self) -> CauseSearch:
        if self._effects_only_help:
            return self._plain_search()
        return CauseSearch(self.firmly, self._lamport, self.graph, self.grounded.goal)

    def _plain_search(self) -> CauseSearch:
        plainly = replace(self.firmly, effects=frozenset())
        # The order encoding would hide that a running total is a threshold, which factors.
        goal = None if self.trace.uses_order_encoding else self.without_effects
        return CauseSearch(plainly, self._lamport, self.graph, goal)

    @cached_property
    def actual(self) -> CauseSearch:
        """The same object as `firm` where no absence can help the violation."""
        firm = self.firm
        if self._effects_only_help:
            return firm
        actual = self._plain_search()
        is_same = actual.is_settled and firm.is_settled and actual.necessary == firm.necessary
        return firm if is_same else actual

    def upsetting_effects(self, steps: Steps) -> list[int]:
        """Erased steps whose effects keep a sufficient set from being firmly so."""
        from pycause.causes.case_split import decide

        circuit, kept = self.graph.circuit, set(steps)
        images = {circuit.kept(s): ALWAYS if s in kept else NEVER for s in self.firmly.cut}
        assignment = boolean_counterexample(
            circuit, substitute(circuit, self.grounded.goal, images)
        )
        assignment = assignment or decide(self.firmly, steps).counterexample
        return [step for step in taking_effect(assignment or Assignment()) if step not in kept]
