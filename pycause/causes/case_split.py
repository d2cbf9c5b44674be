"""Decides "for all dummies" for one set of steps.

Run the set in the generic world. If it works, it works in every world where the tests that it
relied on are false too. For each of those, try the most general world in which it is true. Each
such step gives a dummy a value or a constructor, so only recursive rules can keep this going.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass

from pycause.causes.representatives import Orderings, guesses, integers_in_failed_tests
from pycause.causes.sufficiency import Counterfactuals, tests_in
from pycause.circuits.circuit import ALWAYS, IF, NEVER, TEST, Circuit, Condition
from pycause.circuits.passes import MAYBE, NO, YES, Truth, evaluate, reachable
from pycause.errors import RuleError
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import World
from pycause.symbolic.value_graph import (
    AT_MOST,
    BELOW,
    EQUAL,
    INTEGER,
    PAST,
    SHAPED,
    Dummy,
    Node,
    OpenTestError,
    Shape,
    Test,
    dummies_in,
    instantiate,
)

_MOST_SHAPES = 400  # Worlds tried in which a rule takes a dummy apart.
_MOST_IN_VAIN = 500  # Worlds tried for a counterexample once there can be no proof.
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
    # Constructors go breadth first, since recursion may have no bottom. Values go depth first,
    # since two tuples differ until all their fields are equal.
    pending = deque([(World(), frozenset[Test]())])
    while pending and in_vain < _MOST_IN_VAIN:
        in_vain += not decided
        world, ruled_out = pending.popleft()
        trial = run_in(world)
        if trial.fails():
            return Decision(False, world)
        deeper: list[tuple[World, frozenset[Test]]] = []
        for test, narrower in trial.cases(ruled_out):
            shapes += test.kind == SHAPED
            if test.kind == SHAPED and shapes > _MOST_SHAPES:
                decided = False
            elif narrower is not None:
                (pending if test.kind == SHAPED else deeper).append((narrower, ruled_out))
            ruled_out |= {test}
        pending.extendleft(reversed(deeper))
        for suspect in trial.suspects(ruled_out, counterfactuals):
            decided, witnesses = False, witnesses + 1
            if suspect is None or witnesses > _MOST_WITNESSES:
                break
            if refutes(suspect):
                return Decision(False, suspect)
    return Decision(True if decided and not pending else None)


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

    def suspects(
        self, ruled_out: frozenset[Test], counterfactuals: Counterfactuals
    ) -> Iterator[World | None]:
        """Worlds that may refute the set, now that only comparisons and arithmetic are left.

        If nothing is yielded, it is sufficient in all that remains. None means giving up.
        """
        truth = self._truth(self._order, ruled_out)
        if truth[self._goal] == YES:
            return
        tests = self._open_tests(self._goal, truth, relied=False)
        bounds = self._bounds(tests, ruled_out)
        orderings = Orderings(self._graph, {test.dummy for test in tests}, bounds, ruled_out)
        if len(bounds) < len(tests):  # No finite set of values settles arithmetic, so try some.
            property, dummies = counterfactuals.property, orderings.dummies
            constants = property.integers | integers_in_failed_tests(counterfactuals.run, dummies)
            likely = guesses(dummies, constants, property.lists_integers())
            yield from map(self._narrowed, likely)
        for values in orderings.failing(self._may_fail):
            yield None if values is None else self._narrowed(values)

    def _bounds(self, tests: list[Test], ruled_out: frozenset[Test]) -> dict[Test, Node]:
        """For each test that compares its dummy with a settled term, that term."""
        bounds = {}
        for test in tests:
            if test.kind in (BELOW, AT_MOST):
                with suppress(OpenTestError):  # A sum whose terms hang on other comparisons.
                    bounds[test] = self._settled(test.other, ruled_out)
        return bounds

    def _may_fail(self, answer: Callable[[Test | None], Truth]) -> bool:
        return evaluate(self._circuit, self._order, (), answer)[self._goal] != YES
