"""Proves a set sufficient, or finds values that refute it, where dummies are compared.

The solver takes tests to be independent. If those on which its counterexample rests cannot all come
out so in a total order, it learns that as a lemma and tries again. A proof is final. An assignment
may be mistaken, since other tests are ignored, so it counts for no more than the rules make of it.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from pycause.circuits.circuit import ALL, ALWAYS, IF, TEST, Condition
from pycause.circuits.passes import NO, YES, Truth, evaluate, reachable, support
from pycause.language.values import Value
from pycause.runs.run import Run
from pycause.solver.incremental import Solver
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Assignment
from pycause.symbolic.term_order import Order, successor
from pycause.symbolic.value_graph import (
    AT_MOST,
    BELOW,
    BEYOND,
    EQUAL,
    Dummy,
    Node,
    Test,
    dummies_in,
    instantiate,
    is_value,
)

_MOST_WORK = 400_000  # Gates evaluated for one set. Past these it is left to the case split.
_COMPARISONS = (EQUAL, BELOW, AT_MOST)


class Attempt(NamedTuple):
    is_sufficient: bool = False  # False if that was not proved.
    assignment: Assignment | None = None


class Refuter:
    """`goal` must not rest on UNKNOWN."""

    def __init__(self, graph: Graph, goal: Condition, run: Run, solver: Solver) -> None:
        self._graph, self._goal, self._run, self._order = graph, goal, run, Order(graph)
        self._solver, self._lemmas = solver, ALWAYS
        self._gates = reachable(graph.circuit, [goal])
        gates = (graph.circuit.gates[each] for each in self._gates)
        tests = [test for kind, _, test in gates if kind == TEST and test.kind in _COMPARISONS]
        self._dummies = dummies_in(*(node for test in tests for node in (test.dummy, test.other)))
        self._steps = support(graph.circuit, goal)
        self._work = 0

    def attempt(self, steps: Collection[int]) -> Attempt:
        """The assignment is one in which the set still fails with as many more steps as can be.

        The dummies of those steps keep their logged values, so it refutes the sets in between too.
        """
        kept, self._work = set(steps), 0
        first = self._attempt(kept) if self._dummies else Attempt()
        if (assignment := first.assignment) is None:
            return first
        binding = {dummy.rank for dummy in self._dummies}
        for step in sorted(self._steps - kept, key=lambda step: (step in binding, step)):
            if self._work < _MOST_WORK and (wider := self._attempt(kept | {step}).assignment):
                kept, assignment = kept | {step}, wider
        values: dict[Dummy, Node] = {each: self._logged(each) for each in sorted(self._dummies)}
        values |= {
            each: value for each, value in assignment.dummies.items() if each.rank not in kept
        }
        return Attempt(assignment=Assignment(values, assignment.beyond))

    def _logged(self, dummy: Dummy) -> Value:
        actions = self._run.steps[dummy.rank].actions
        action = next(each for each in actions if each.thread == dummy.thread)
        return action.bound[action.statement.binds.index(dummy.variable)]

    def _attempt(self, kept: set[int]) -> Attempt:
        circuit = self._graph.circuit
        while self._work < _MOST_WORK:
            self._work += len(self._gates)
            given = [circuit.kept(step) * (1 if step in kept else -1) for step in self._steps]
            if (model := self._solver.any([-self._goal, self._lemmas, *given])) is None:
                return Attempt(is_sufficient=True)
            failure = _Failure(self._graph, self._gates, kept, set(model.tests))
            found = solved(self._order, list(failure.inequalities(-self._goal)))
            if isinstance(found, dict):
                past = frozenset(test for test in model.tests if test.kind == BEYOND)
                return Attempt(assignment=Assignment(dict(found), past))
            lemma = -circuit.all(reason for each in found for reason in each.reasons)
            self._lemmas = circuit.both(self._lemmas, lemma)
            self._steps |= support(circuit, lemma)
        return Attempt()


class _Failure:
    """One model of the solver: the steps that are kept, and the tests that are true."""

    def __init__(self, graph: Graph, gates: list[int], kept: set[int], true: set[Test]) -> None:
        self._nodes, self._circuit, self._kept, self._true = graph.nodes, graph.circuit, kept, true
        self._truth = evaluate(graph.circuit, gates, kept, self._answer)

    def _answer(self, test: Test | None) -> Truth:
        return YES if test in self._true else NO

    def inequalities(self, root: Condition) -> Iterator[Inequality]:
        """Those of enough tests to make the root true, as it is in this model."""
        seen, pending = {root}, [root]
        while pending:
            condition = pending.pop()
            kind, _, test = self._circuit.gates[abs(condition)]
            if kind == TEST and test.kind in _COMPARISONS:
                other, needed = self._settled(test.other)
                if other is not None:
                    yield from self._compared(condition, test, other, needed)
            else:
                needed = self._needed(condition, seen)
            pending += (each for each in needed if each not in seen)
            seen.update(needed)

    def _needed(self, condition: Condition, seen: set[Condition]) -> list[Condition]:
        """Inputs, each negated if it is false, that are enough to make the condition true."""
        kind, inputs, _ = self._circuit.gates[abs(condition)]
        truth, sign = self._truth, 1 if condition > 0 else -1
        if kind == IF:
            taken = inputs[1] if truth[inputs[0]] == YES else inputs[2]
            return [inputs[0] * truth[inputs[0]], sign * taken]
        agreeing = [sign * each for each in inputs if truth[sign * each] == YES]
        if kind == ALL and sign < 0:
            return [next((each for each in agreeing if each in seen), agreeing[0])]
        return agreeing

    def _settled(self, node: Node) -> tuple[Dummy | Value | None, list[Condition]]:
        """What the node comes to, if that is a dummy or a program's value, and when it does."""
        circuit, truth, conditions = self._circuit, self._truth, []

        def holds(condition: Condition) -> bool:
            if condition not in truth:
                below = reachable(circuit, [condition], truth)
                evaluate(circuit, below, self._kept, self._answer, truth)
            conditions.append(condition * truth[condition])
            return truth[condition] == YES

        if not (isinstance(node, Dummy) or is_value(node)):
            node = instantiate(self._nodes, node, holds, {})
        if any(map(circuit.is_vague, conditions)):
            return None, []
        if isinstance(node, Dummy):
            return node, conditions
        return node if is_value(node) and self._nodes.is_in_programs(node) else None, conditions

    def _compared(
        self, outcome: Condition, test: Test, other: Dummy | Value, given: list[Condition]
    ) -> Iterator[Inequality]:
        dummy, reasons = test.dummy, (outcome, *given)
        if outcome > 0:
            yield Inequality(dummy, other, test.kind == BELOW, reasons)
            if test.kind == EQUAL:
                yield Inequality(other, dummy, False, reasons)
        elif test.kind != EQUAL:
            yield Inequality(other, dummy, test.kind == AT_MOST, reasons)
        # Of two terms that differ, the solver chooses which is the less.
        elif (at_most := test._replace(kind=AT_MOST)) in self._true:
            yield Inequality(dummy, other, True, (self._circuit.test(at_most), *reasons))
        else:
            yield Inequality(other, dummy, True, (-self._circuit.test(at_most), *given))


class Inequality(NamedTuple):
    low: Dummy | Value
    high: Dummy | Value
    is_strict: bool
    reasons: tuple[Condition, ...]  # It holds wherever all of these do.


class _Bound(NamedTuple):
    """So many terms after a value, as follows from a chain of inequalities."""

    value: Value
    after: int  # Always 0 for an integer, whose successors are known.
    last: Inequality | None = None
    before: _Bound | None = None

    def chain(self) -> Iterator[Inequality]:
        bound: _Bound | None = self
        while bound and bound.last:
            yield bound.last
            bound = bound.before

    def through(self, inequality: Inequality) -> _Bound:
        if isinstance(self.value, int):
            return _Bound(self.value + inequality.is_strict, 0, inequality, self)
        return _Bound(self.value, self.after + inequality.is_strict, inequality, self)


def solved(
    order: Order, inequalities: Sequence[Inequality]
) -> dict[Dummy, Value] | list[Inequality]:
    """The least values that meet them all, or a chain of them that no values can meet."""

    def exceeds(one: _Bound, two: _Bound) -> bool:
        if one.value == two.value:
            return one.after > two.after
        return order.less(two.value, one.value) == ALWAYS

    above: defaultdict[Dummy | Value, list[Inequality]] = defaultdict(list)
    for each in inequalities:
        above[each.low].append(each)
    terms = dict.fromkeys(term for each in inequalities for term in each[:2])
    # From so low no chain reaches a value, so no contradiction rests on this choice.
    least = min((each for each in terms if isinstance(each, int)), default=0) - len(terms)
    bounds = {each: _Bound(least if isinstance(each, Dummy) else each, 0) for each in terms}
    pending = deque(sorted(terms, key=lambda each: isinstance(each, Dummy)))
    while pending:
        low = pending.popleft()
        for inequality in above[low]:
            bound, high = bounds[low].through(inequality), inequality.high
            if exceeds(bound, bounds[high]):
                chain = list(bound.chain())
                lows = [each.low for each in chain]
                if high in lows:  # A cycle raises its own bound only if some step is strict.
                    return chain[: lows.index(high) + 1]
                if not isinstance(high, Dummy):
                    return chain
                bounds[high] = bound
                pending.append(high)
    return {each: _value(bound) for each, bound in bounds.items() if isinstance(each, Dummy)}


def _value(bound: _Bound) -> Value:
    value = bound.value
    for _ in range(bound.after):
        value = successor(value)
    return value
