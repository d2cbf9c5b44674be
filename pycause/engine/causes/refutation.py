"""Looks for values of the dummies that refute one set, and many others with it.

The search reads the goal's gates, with no grounding, and may miss or be mistaken. That costs only
time: a world that it finds counts for no more than the rules then make of it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import partial

from pycause.engine.conditions.circuit import ALWAYS, KEPT, TEST, Condition
from pycause.engine.conditions.passes import MAYBE, NO, YES, Truth, evaluate, holds, reachable
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.erasure import World
from pycause.engine.graph.instantiation import dummies_in, instantiate
from pycause.engine.graph.nodes import (
    AT_MOST,
    BELOW,
    EQUAL,
    Choice,
    Dummy,
    Node,
    Shape,
    Test,
    is_value,
)
from pycause.engine.graph.order import Order, successor
from pycause.runs.run import Run
from pycause.spec.values import Value

_MOST_WORK = 400_000  # Gates evaluated for one world.


class Refuter:
    def __init__(self, graph: Graph, goal: Condition, run: Run) -> None:
        self._graph, self._goal, self._run, self._order = graph, goal, run, Order(graph)
        self._gates = reachable(graph.circuit, [goal])
        gates = [graph.circuit.gates[each] for each in self._gates]
        tests = [t for kind, _, t in gates if kind == TEST and t.kind in (EQUAL, BELOW, AT_MOST)]
        self._dummies = {test.dummy for test in tests}
        self._dummies.update(_dummies_under(test.other for test in tests))
        binding = {dummy.rank for dummy in self._dummies}
        self._exposing = sorted(s for kind, _, s in gates if kind == KEPT and s not in binding)
        self._work = 0

    def world(self, steps: Collection[int]) -> World | None:
        """One in which the set fails, and still fails with as many more steps as can be.

        The steps tried are those with no dummy of their own, which only let the rules see more.
        The dummies keep their logged values where they can, so erasing their steps changes nothing.
        """
        kept, self._work = set(steps), 0
        values = self._refuting(kept, {}) if self._dummies else None
        if values is None:
            return None
        for step in self._exposing:
            if step not in kept and (more := self._refuting(kept | {step}, values)) is not None:
                kept, values = kept | {step}, more
        return World({**{each: self._logged(each) for each in self._dummies}, **values})

    def _logged(self, dummy: Dummy) -> Value:
        actions = self._run.steps[dummy.rank].actions
        action = next(each for each in actions if each.thread == dummy.thread)
        return action.bound[action.statement.binds.index(dummy.variable)]

    def _refuting(self, kept: set[int], values: dict[Dummy, Value]) -> dict[Dummy, Value] | None:
        """The values, and more as needed, with which the goal is false. Depth first."""
        pending = [iter([values])]
        while pending and self._work < _MOST_WORK:
            if (tried := next(pending[-1], None)) is None:
                pending.pop()
                continue
            self._work += len(self._gates)
            terms = _Terms(self._graph, kept, tried)
            answer = partial(self._answer, terms)
            truth = evaluate(self._graph.circuit, self._gates, kept, answer, terms.truth)
            if truth[self._goal] == NO:
                return tried
            if truth[self._goal] == MAYBE:
                pending.append(self._narrower(terms, tried))
        return None

    def _answer(self, terms: _Terms, test: Test | None) -> Truth:
        if test is None or test.kind not in (EQUAL, BELOW, AT_MOST):
            return NO
        value, other = terms.of(test.dummy), terms.of(test.other)
        if not (is_value(value) and is_value(other)):
            return MAYBE
        if test.kind == EQUAL or value == other:
            return YES if value == other and test.kind != BELOW else NO
        return YES if self._order.less(value, other) == ALWAYS else NO

    def _narrower(self, terms: _Terms, values: dict[Dummy, Value]) -> Iterator[dict[Dummy, Value]]:
        """Each likely value for the earliest dummy that keeps the goal open."""
        sides = [(terms.of(t.dummy), terms.of(t.other)) for t in self._open_tests(terms.truth)]
        dummy = min(
            (each for pair in sides for each in pair if isinstance(each, Dummy)), default=None
        )
        if dummy is None:
            return
        bounds = [each for pair in sides if dummy in pair for each in pair if is_value(each)]
        bounds = list(
            dict.fromkeys([*(v for v in reversed(values.values()) if v in bounds), *bounds])
        )
        numbers, room = [each for each in bounds if isinstance(each, int)], len(self._dummies) ** 2
        # Far from the bounds, or else next to the latest value, leaves most room for the others.
        far = [min(numbers) - room, max(numbers) + room] if numbers else []
        near = [each + offset for each in numbers for offset in (1, -1)]
        for value in dict.fromkeys(
            [self._logged(dummy), *bounds, *far, *near, *map(successor, bounds)]
        ):
            if self._graph.nodes.is_in_programs(value):
                yield {**values, dummy: value}

    def _open_tests(self, truth: dict[Condition, Truth]) -> Iterator[Test]:
        gates, seen = self._graph.circuit.gates, {abs(self._goal)}
        pending = list(seen)
        while pending:
            kind, inputs, detail = gates[pending.pop()]
            if kind == TEST:
                yield detail
            fresh = {abs(each) for each in inputs if truth[each] == MAYBE} - seen
            seen |= fresh
            pending += sorted(fresh)


class _Terms:
    """What nodes come to with these steps and values."""

    def __init__(self, graph: Graph, kept: set[int], values: dict[Dummy, Value]) -> None:
        self._graph, self._kept, self._values = graph, kept, values
        self._known: dict[Node, Node] = {}
        self.truth: dict[Condition, Truth] = {}

    def of(self, node: Node) -> Node:
        """Its value, or else a dummy that it waits for."""
        if not is_value(node) and node not in self._known:
            settled = instantiate(self._graph.nodes, node, self._holds, self._values)
            self._known[node] = min(dummies_in(settled), default=settled)
        return self._known.get(node, node)

    def _holds(self, condition: Condition) -> bool:
        if condition in self.truth:
            return self.truth[condition] == YES
        return holds(self._graph.circuit, condition, self._kept)


def _dummies_under(nodes: Iterable[Node]) -> set[Dummy]:
    seen = set(nodes)
    pending = list(seen)
    while pending:
        node = pending.pop()
        if isinstance(node, Choice | Shape):
            parts = {node.then, node.otherwise} if isinstance(node, Choice) else {*node.arguments}
            pending += parts - seen
            seen |= parts
    return {each for each in seen if isinstance(each, Dummy)}
