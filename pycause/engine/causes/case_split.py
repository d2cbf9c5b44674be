"""Decides "for all dummies" for one set of steps.

Run the set in the generic world. If it works, it works in every world where the tests that it
relied on are false too. For each of those, try the most general world in which it is true. Each
such step gives a dummy a value or a constructor, so only recursive rules can keep this going.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial

from pycause.engine.causes.representatives import guesses, representatives
from pycause.engine.causes.sufficiency import Counterfactuals, tests_in
from pycause.engine.conditions.circuit import ALWAYS, IF, NEVER, TEST, Circuit, Condition
from pycause.engine.conditions.passes import MAYBE, NO, YES, Truth, evaluate, reachable
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.erasure import World
from pycause.engine.graph.instantiation import OpenTestError, dummies_in, instantiate
from pycause.engine.graph.nodes import (
    AT_MOST,
    BELOW,
    EQUAL,
    INTEGER,
    PAST,
    SHAPED,
    Dummy,
    Node,
    Shape,
    Test,
    is_value,
)
from pycause.engine.graph.order import Order
from pycause.errors import RuleError
from pycause.spec.values import compound

_MOST_SHAPES = 400  # Worlds tried in which a rule takes a dummy apart.
_MOST_IN_VAIN = 500  # Worlds tried for a counterexample once there can be no proof.
_MOST_ORDERINGS = 5000
_MOST_WITNESSES = 300


@dataclass(frozen=True)
class Decision:
    sufficient: bool | None  # None if it could not be decided.
    counterexample: World | None = None


def decide(counterfactuals: Counterfactuals, steps: Collection[int]) -> Decision:
    graph, kept = Graph(Circuit()), frozenset(steps)

    def is_kept(step: int) -> Condition:
        return ALWAYS if step in kept else NEVER

    def run_in(world: World) -> _Case:
        goal = counterfactuals.sufficient(graph, is_kept, world)
        if any(test.kind in (BELOW, AT_MOST) for test in tests_in(graph.circuit, goal).values()):
            # Between `X < 5` and `X > 5` it matters that another rule has `X = 5`.
            goal = counterfactuals.sufficient(graph, is_kept, world, every_test=True)
        return _Case(graph, goal, world)

    def refutes(world: World) -> bool:
        try:
            return run_in(world).fails()
        except RuleError:  # The rules cannot compute with these values exactly.
            return False

    decided, shapes, witnesses, in_vain = True, 0, 0, 0
    # Breadth first, since counterexamples are mostly shallow and recursion may have no bottom.
    pending = deque([(World(), frozenset[Test]())])
    while pending and in_vain < _MOST_IN_VAIN:
        in_vain += not decided
        world, ruled_out = pending.popleft()
        trial = run_in(world)
        if trial.fails():
            return Decision(False, world)
        for test, narrower in trial.cases(ruled_out):
            shapes += test.kind == SHAPED
            if test.kind == SHAPED and shapes > _MOST_SHAPES:
                decided = False
            elif narrower is not None:
                pending.append((narrower, ruled_out))
            ruled_out |= {test}
        for suspect in trial.suspects(ruled_out, counterfactuals.property.integers):
            decided, witnesses = False, witnesses + 1
            if suspect is None or witnesses > _MOST_WITNESSES:
                break
            if refutes(suspect):
                return Decision(False, suspect)
    return Decision(True if decided else None)


class _Case:
    """The set in one world. The dummies that the world leaves open are still tested."""

    def __init__(self, graph: Graph, goal: Condition, world: World) -> None:
        self._graph, self._circuit, self._goal, self._world = graph, graph.circuit, goal, world
        self._order = reachable(self._circuit, [goal])
        self._generic = evaluate(self._circuit, self._order)

    def fails(self) -> bool:
        return self._generic[self._goal] != YES

    def _truth(self, order: list[int], ruled_out: Collection[Test]) -> dict[Condition, Truth]:
        return evaluate(self._circuit, order, (), lambda test: NO if test in ruled_out else MAYBE)

    def _open_tests(
        self, root: Condition, truth: dict[Condition, Truth], relied: bool
    ) -> list[Test]:
        """The tests that keep the root open; if `relied`, only those the generic run leant on."""
        found, seen, pending = [], {abs(root)}, [abs(root)] * (truth[root] == MAYBE)
        while pending:
            number = pending.pop()
            kind, inputs, detail = self._circuit.gates[number]
            if kind == TEST:
                found.append(detail)
            for each in inputs:
                supports = not relied or kind == IF or self._generic[each] == self._generic[number]
                if supports and truth[each] == MAYBE and abs(each) not in seen:
                    seen.add(abs(each))
                    pending.append(abs(each))
        return found

    def _settled(self, node: Node, ruled_out: Collection[Test]) -> Node:
        def holds(condition: Condition) -> bool:
            truth = self._truth(reachable(self._circuit, [condition]), ruled_out)
            if truth[condition] == MAYBE:
                raise OpenTestError(self._open_tests(condition, truth, relied=False)[0])
            return truth[condition] == YES

        return instantiate(self._graph.nodes, node, holds, {})

    def cases(self, ruled_out: frozenset[Test]) -> Iterator[tuple[Test, World | None]]:
        """Tests to rule out in turn, each with the world in which it is true, if there is one."""
        while True:
            truth = self._truth(self._order, ruled_out)
            tests = [
                t for relied in (True, False) for t in self._open_tests(self._goal, truth, relied)
            ]
            for test in sorted(tests, key=lambda test: test.kind in (BELOW, AT_MOST, INTEGER)):
                other: Node = 0
                while test.kind in (EQUAL, BELOW, AT_MOST):
                    try:
                        other = self._settled(test.other, ruled_out)
                        break
                    except OpenTestError as unsettled:
                        test = unsettled.test
                if test.kind in (BELOW, AT_MOST) and isinstance(other, Shape):
                    # Either the arguments decide, or the dummy's constructor is another and does.
                    shaped = Test(SHAPED, test.dummy, (other.name, len(other.arguments)))
                    test = test if shaped in ruled_out else shaped
                if test.kind in (EQUAL, SHAPED, PAST):
                    yield test, self._making_true(test, other)
                    ruled_out |= {test}
                    break
            else:
                return

    def _making_true(self, test: Test, other: Node) -> World | None:
        dummy = test.dummy
        if test.kind == PAST:
            return World(self._world.dummies, self._world.past | {test})
        if test.kind == SHAPED:
            name, arity = test.other
            parts = [dummy._replace(path=(*dummy.path, at)) for at in range(arity)]
            other = self._graph.nodes.shape(name, parts)
        if dummy in dummies_in(other) or not self._graph.nodes.is_in_programs(other):
            return None
        return self._narrowed({dummy: other})

    def _narrowed(self, values: dict[Dummy, Node]) -> World:
        nodes = self._graph.nodes
        earlier = {
            each: instantiate(nodes, node, bool, values)
            for each, node in self._world.dummies.items()
        }
        return World(earlier | values, self._world.past)

    def suspects(self, ruled_out: frozenset[Test], constants: set[int]) -> Iterator[World | None]:
        """Worlds that may refute the set, now that only comparisons and arithmetic are left.

        If nothing is yielded, it is sufficient in all that remains. None means giving up.
        """
        truth = self._truth(self._order, ruled_out)
        if truth[self._goal] == YES:
            return
        tests = self._open_tests(self._goal, truth, relied=False)
        others = {t: self._settled(t.other, ruled_out) for t in tests if t.kind != INTEGER}
        # A dummy that is known to have another constructor compares alike with all of this one.
        stand_ins = {
            test: compound(other.name, (0,) * len(other.arguments))
            for test, other in others.items()
            if isinstance(other, Shape)
        }
        others |= stand_ins
        open_dummies = {test.dummy for test in tests}.union(*map(dummies_in, others.values()))
        unequal: list[tuple[Dummy, Node]] = [(test.dummy, each) for test, each in stand_ins.items()]
        unequal += [
            (test.dummy, test.other)
            for test in ruled_out
            if test.kind == EQUAL
            and test.dummy in open_dummies
            and (is_value(test.other) or test.other in open_dummies)
        ]
        order = Order(self._graph)
        bounds = [*others.values(), *(other for _, other in unequal)]
        linked = len(open_dummies) if not all(map(is_value, bounds)) else 1
        plain = [b for b in bounds if is_value(b) and self._graph.nodes.is_in_programs(b)]
        covered = all(isinstance(each, Dummy) or each in plain for each in bounds)
        pool = representatives(
            order, plain if covered else [*plain, "", "a", compound("f", (0,))], linked
        )

        def answer(values: dict[Dummy, Node], test: Test | None) -> Truth:
            if test is None or test in ruled_out:
                return MAYBE if test is None else NO
            other = others.get(test)
            other = values.get(other) if isinstance(other, Dummy) else other
            if test.dummy not in values or other is None or not is_value(other):
                return MAYBE
            if test.kind == BELOW:
                return YES if order.less(values[test.dummy], other) == ALWAYS else NO
            return NO if order.less(other, values[test.dummy]) == ALWAYS else YES

        dummies = sorted(open_dummies)
        if len(others) < len(tests):
            yield from map(self._narrowed, guesses(dummies, constants))
        pending: deque[dict[Dummy, Node]] = deque([{}])
        for _ in range(_MOST_ORDERINGS):
            if not pending:
                yield from () if covered else [None]
                return
            values = pending.pop()
            if any(
                values.get(each) == (values.get(o, o) if isinstance(o, Dummy) else o)
                for each, o in unequal
            ):
                continue
            outcome = evaluate(self._circuit, self._order, (), partial(answer, values))
            if outcome[self._goal] == YES:
                continue
            if len(values) == len(dummies):
                yield self._narrowed(values)
            else:
                pending += ({**values, dummies[len(values)]: value} for value in reversed(pool))
        yield None
