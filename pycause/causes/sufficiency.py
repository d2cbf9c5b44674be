"""Sufficiency as a condition on steps and dummies, and bounds on it that speak of steps alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from pycause.causes.effects import effect_test, effects_of, may_hinder
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, NEVER, TEST, UNKNOWN, Circuit, Condition
from pycause.circuits.passes import occurrences, substitute, surely
from pycause.runs.run import Run
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Assignment, Trace, dummify
from pycause.symbolic.integers import Number
from pycause.symbolic.rules.answering import Evaluator
from pycause.symbolic.value_graph import (
    AT_MOST,
    BELOW,
    BEYOND,
    EQUAL,
    Dummy,
    Node,
    Test,
    is_value,
    rank,
)

if TYPE_CHECKING:
    from pycause.causes.derivability import Derivability


@dataclass(frozen=True, eq=False, repr=False)
class Counterfactuals:
    """The traces that come of erasing steps from a cut, or from what may matter in it."""

    run: Run
    property: Property
    cut: Sequence[int]
    effects: frozenset[int] = frozenset()  # The steps that may take effect though they are erased.

    def firmly(self) -> Counterfactuals:
        """Those of firm sufficiency."""
        seen, hindering = self.property.relevance.uses, self.property.hindering
        return replace(self, effects=may_hinder(self.run, self.cut, seen, hindering))

    def trace(
        self, graph: Graph, kept: Callable[[int], Condition], assignment: Assignment
    ) -> Trace:
        run, kinds = self.run, self.property.relevance.kinds
        effects = effects_of(graph.circuit, run, self.cut, self.effects, kept, assignment, kinds)
        if not run.derived:
            return dummify(graph, run, self.cut, kept, assignment, kinds, effects)
        trace = dummify(graph, run, self.cut, kept, assignment, kinds | {"send", "recv"}, effects)
        trace.requires += self._derivability.requirements(graph, trace)
        return trace

    @cached_property
    def _derivability(self) -> Derivability:
        from pycause.causes.derivability import Derivability  # Only for some records.

        return Derivability(self.run)

    def sufficient(
        self,
        graph: Graph,
        kept: Callable[[int], Condition],
        assignment: Assignment,
        every_test: bool = False,
    ) -> Condition:
        """When the kept steps run and violate. Unless generic, it may err towards no."""
        trace = self.trace(graph, kept, assignment)
        return self.property.ground(graph, trace, Evaluator(graph, every_test)).goal


def tests_in(circuit: Circuit, goal: Condition) -> dict[Condition, Test]:
    """The tests under the goal, negated where being true can hurt it. Some are there both ways."""
    gates = circuit.gates
    found = (each for each in occurrences(circuit, [goal]) if gates[abs(each)][0] == TEST)
    return {each: gates[abs(each)][2] for each in sorted(found, key=abs)}


def in_generic_assignment(circuit: Circuit, goal: Condition) -> Condition:
    return substitute(
        circuit, goal, dict.fromkeys([UNKNOWN, *map(abs, tests_in(circuit, goal))], NEVER)
    )


class Bounds(NamedTuple):
    """Where the two conditions are the same, that is "for all dummies"."""

    necessary: Condition  # The goal in one real assignment.
    enough: Condition  # The goal when every use of every test goes the wrong way.
    true_tests: list[int]  # That assignment.


def worst_case(graph: Graph, goal: Condition, untested: frozenset[Dummy]) -> Bounds:
    """Takes as bad an assignment as can be had without reasoning on how tests bear on each other.

    The `untested` dummies stay generic, since the goal does not show all that hangs on them.
    """
    circuit = graph.circuit
    tests = tests_in(circuit, goal)
    if not tests and not circuit.is_vague(goal):
        return Bounds(goal, goal, [])
    hurting = {test.dummy for each, test in tests.items() if each < 0}
    harmless = {
        each: NEVER for each, test in tests.items() if each > 0 and test.dummy not in hurting
    }
    if harmless:
        goal = substitute(circuit, goal, harmless)
        tests = tests_in(circuit, goal)
    uses = Counter([test.dummy for test in tests.values()])
    outcomes = {
        abs(each): ALWAYS
        if each < 0 and -each not in tests and _is_free(test, uses[test.dummy], graph, untested)
        else NEVER
        for each, test in tests.items()
    }
    necessary = substitute(circuit, goal, {**outcomes, UNKNOWN: NEVER})
    true_tests = [test for test, outcome in outcomes.items() if outcome == ALWAYS]
    if all(
        (outcomes[abs(each)] == ALWAYS) == (each < 0) for each in tests
    ) and not circuit.is_vague(goal):
        return Bounds(necessary, necessary, true_tests)
    return Bounds(necessary, surely(circuit, goal), true_tests)


def _is_free(test: Test, uses: int, graph: Graph, untested: frozenset[Dummy]) -> bool:
    """Whether the dummy can make this test true and leave every other test as it is."""
    if test.kind == BEYOND:
        return True
    return (
        test.kind in (EQUAL, BELOW, AT_MOST)
        and uses == 1
        and graph.nodes.is_in_programs(test.other)
        and test.dummy not in untested
        and (
            isinstance(test.other, Dummy)
            or rank(test.other) < test.dummy.rank
            or (test.kind != EQUAL and isinstance(test.other, Number))  # It can be below them all.
        )
    )


def logged_assignment(counterfactuals: Counterfactuals) -> Assignment:
    """Each erased step does as on the log, so only what was wrong there can violate."""
    steps = counterfactuals.run.steps
    dummies: dict[Dummy, Node] = {
        Dummy(step, action.thread, name): value
        for step in counterfactuals.cut
        for action in steps[step].actions
        for name, value in zip(action.statement.binds, action.bound, strict=True)
    }
    return Assignment(dummies, frozenset(map(effect_test, counterfactuals.effects)))


def adversarial_assignment(graph: Graph, goal: Condition) -> Assignment:
    """Each dummy takes a value that can hurt the goal: a good first guess at a refutation."""
    dummies: dict[Dummy, Node] = {}
    for each, (kind, dummy, other) in tests_in(graph.circuit, goal).items():
        if (
            each < 0
            and kind in (EQUAL, AT_MOST)
            and is_value(other)
            and graph.nodes.is_in_programs(other)
        ):
            dummies.setdefault(dummy, other)
        elif each < 0 and kind == BELOW and isinstance(other, int):
            dummies.setdefault(dummy, other - 1)
    return Assignment(dummies)
