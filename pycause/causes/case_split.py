"""Decides "for all dummies" for one set of steps.

Run the set in the generic assignment. If it works, it works in every assignment where the tests
that it relied on are false too. For each of those, try the most general assignment in which it is
true. Each such step gives a dummy a value or a constructor, so only recursive rules can keep this
going.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cmp_to_key, partial
from itertools import permutations
from typing import TypeAlias

from pycause.causes.sufficiency import Counterfactuals, tests_in
from pycause.circuits.circuit import ALWAYS, IF, NEVER, TEST, Circuit, Condition
from pycause.circuits.passes import MAYBE, NO, YES, Truth, evaluate, reachable
from pycause.errors import RuleError
from pycause.language.limits import LARGEST_SUM
from pycause.language.syntax import Literal, Variable, subterms
from pycause.language.values import Value, compound
from pycause.runs.run import Run
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Assignment
from pycause.symbolic.term_order import Order, successor
from pycause.symbolic.value_graph import (
    AT_MOST,
    BELOW,
    BEYOND,
    EQUAL,
    INTEGER,
    SHAPED,
    Dummy,
    Node,
    Shape,
    Test,
    dummies_in,
    instantiate,
    is_value,
)

Values: TypeAlias = dict[Dummy, Node]
Answer: TypeAlias = Callable[[Test | None], Truth]

_MOST_SHAPES = 400  # Assignments tried in which a rule takes a dummy apart.
_MOST_IN_VAIN = 500  # Assignments tried for a counterexample once there can be no proof.
_MOST_WITNESSES = 300
_MOST_ORDERINGS = 5000  # Past these the set is undecided.
_MOST_CONSTANTS = 8  # These two only choose among guesses.
_SMALL = 200


@dataclass(frozen=True)
class Decision:
    sufficient: bool | None  # None if it could not be decided.
    counterexample: Assignment | None = None


def decide(counterfactuals: Counterfactuals, steps: Collection[int]) -> Decision:
    graph, kept = Graph(Circuit()), frozenset(steps)

    def is_kept(step: int) -> Condition:
        return ALWAYS if step in kept else NEVER

    def run_in(assignment: Assignment) -> _Case:
        goal = counterfactuals.sufficient(graph, is_kept, assignment)
        if any(test.kind in (BELOW, AT_MOST) for test in tests_in(graph.circuit, goal).values()):
            # Between `X < 5` and `X > 5` it matters that another rule has `X = 5`.
            goal = counterfactuals.sufficient(graph, is_kept, assignment, every_test=True)
        return _Case(graph, goal, assignment)

    def refutes(assignment: Assignment) -> bool:
        try:
            return run_in(assignment).fails()
        except RuleError:  # The rules cannot compute with these values exactly.
            return False

    decided, shapes, witnesses, in_vain = True, 0, 0, 0
    # Constructors go breadth first, since recursion may have no bottom. Values go depth first,
    # since two tuples differ until all their fields are equal.
    pending = deque([(Assignment(), frozenset[Test]())])
    while pending and in_vain < _MOST_IN_VAIN:
        in_vain += not decided
        assignment, ruled_out = pending.popleft()
        trial = run_in(assignment)
        if trial.fails():
            return Decision(False, assignment)
        deeper: list[tuple[Assignment, frozenset[Test]]] = []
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


class _OpenTestError(Exception):
    """A condition hangs on a test that is still open."""

    def __init__(self, test: Test) -> None:
        self.test = test


class _Case:
    """The set in one assignment. The dummies that the assignment leaves open are still tested."""

    def __init__(self, graph: Graph, goal: Condition, assignment: Assignment) -> None:
        self._graph, self._circuit, self._goal, self._assignment = (
            graph,
            graph.circuit,
            goal,
            assignment,
        )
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
                raise _OpenTestError(self._open_tests(condition, truth, relied=False)[0])
            return truth[condition] == YES

        return instantiate(self._graph.nodes, node, holds, {})

    def cases(self, ruled_out: frozenset[Test]) -> Iterator[tuple[Test, Assignment | None]]:
        """Tests to rule out in turn, each with the assignment in which it is true, if any."""
        while found := self._next_test(ruled_out):
            test, other = found
            yield test, self._making_true(test, other)
            ruled_out |= {test}

    def _next_test(self, ruled_out: frozenset[Test]) -> tuple[Test, Node] | None:
        """An open test that one assignment can make true, with the term for its dummy."""
        truth = self._truth(self._order, ruled_out)
        tests = [t for relied in (True, False) for t in self._open_tests(self._goal, truth, relied)]
        for each in sorted(tests, key=lambda test: test.kind in (BELOW, AT_MOST, INTEGER)):
            test, other = self._with_term(each, ruled_out)
            if test.kind in (BELOW, AT_MOST) and isinstance(other, Shape):
                # Either the arguments decide, or the dummy's constructor is another and does.
                shaped = Test(SHAPED, test.dummy, (other.name, len(other.arguments)))
                test = test if shaped in ruled_out else shaped
            if test.kind in (EQUAL, SHAPED, BEYOND):
                return test, other
        return None

    def _with_term(self, test: Test, ruled_out: frozenset[Test]) -> tuple[Test, Node]:
        """If the test's term hangs on another open test, that one comes first."""
        while test.kind in (EQUAL, BELOW, AT_MOST):
            try:
                return test, self._settled(test.other, ruled_out)
            except _OpenTestError as unsettled:
                test = unsettled.test
        return test, 0

    def _making_true(self, test: Test, other: Node) -> Assignment | None:
        dummy = test.dummy
        if test.kind == BEYOND:
            return Assignment(self._assignment.dummies, self._assignment.beyond | {test})
        if test.kind == SHAPED:
            name, arity = test.other
            parts = [dummy._replace(path=(*dummy.path, at)) for at in range(arity)]
            other = self._graph.nodes.shape(name, parts)
        if dummy in dummies_in(other) or not self._graph.nodes.is_in_programs(other):
            return None
        return self._narrowed({dummy: other})

    def _narrowed(self, values: dict[Dummy, Node]) -> Assignment:
        nodes = self._graph.nodes
        earlier = {
            each: instantiate(nodes, node, bool, values)
            for each, node in self._assignment.dummies.items()
        }
        return Assignment(earlier | values, self._assignment.beyond)

    def suspects(
        self, ruled_out: frozenset[Test], counterfactuals: Counterfactuals
    ) -> Iterator[Assignment | None]:
        """Assignments that may refute the set, now that only comparisons and arithmetic are left.

        If nothing is yielded, it is sufficient in all that remains. None means giving up.
        """
        truth = self._truth(self._order, ruled_out)
        if truth[self._goal] == YES:
            return
        tests = self._open_tests(self._goal, truth, relied=False)
        bounds = self._bounds(tests, ruled_out)
        orderings = _Orderings(self._graph, {test.dummy for test in tests}, bounds, ruled_out)
        if len(bounds) < len(tests):  # No finite set of values settles arithmetic, so try some.
            property, dummies = counterfactuals.property, orderings.dummies
            constants = property.integers | _integers_in_failed_tests(counterfactuals.run, dummies)
            likely = _guesses(dummies, constants, property.lists_integers())
            yield from map(self._narrowed, likely)
        for values in orderings.failing(self._may_fail):
            yield None if values is None else self._narrowed(values)

    def _bounds(self, tests: list[Test], ruled_out: frozenset[Test]) -> dict[Test, Node]:
        """For each test that compares its dummy with a settled term, that term."""
        bounds = {}
        for test in tests:
            if test.kind in (BELOW, AT_MOST):
                with suppress(_OpenTestError):  # A sum whose terms hang on other comparisons.
                    bounds[test] = self._settled(test.other, ruled_out)
        return bounds

    def _may_fail(self, answer: Answer) -> bool:
        return evaluate(self._circuit, self._order, (), answer)[self._goal] != YES


def _representatives(order: Order, bounds: Iterable[Value], room: int) -> list[Value]:
    """Each bound, the first `room` terms after it, and as many before them all.

    Comparisons see no more than which gap between the bounds each dummy lies in, and the order
    within a gap. So these stand for all values of `room` dummies.
    """
    values = set(bounds)
    least = min((each for each in values if isinstance(each, int)), default=1)
    pool: set[Value] = {least - 1 - step for step in range(room)}
    for value in values:
        pool.add(value)
        for _ in range(room):
            pool.add(value := successor(value))

    def compare(one: Value, two: Value) -> int:
        return -1 if order.less(one, two) == ALWAYS else 1

    return sorted(pool, key=cmp_to_key(compare))


class _Orderings:
    """The ways in which some dummies can lie among the terms that they are compared with."""

    def __init__(
        self,
        graph: Graph,
        tested: set[Dummy],
        bounds: dict[Test, Node],
        ruled_out: Collection[Test],
    ) -> None:
        self._order, self._ruled_out = Order(graph), ruled_out
        # A dummy that is known to have another constructor compares alike with all of this one.
        stand_ins = {
            test: compound(bound.name, (0,) * len(bound.arguments))
            for test, bound in bounds.items()
            if isinstance(bound, Shape)
        }
        self._bounds = bounds | stand_ins
        self.dummies = sorted(tested.union(*map(dummies_in, self._bounds.values())))
        self._unequal: list[tuple[Dummy, Node]] = [(t.dummy, stand_ins[t]) for t in stand_ins]
        self._unequal += self._known_to_differ()
        terms = [*self._bounds.values(), *(other for _, other in self._unequal)]
        plain = [each for each in terms if is_value(each) and graph.nodes.is_in_programs(each)]
        # The pool stands for all values only if each term is a dummy, or a value of a program.
        self._is_all = all(isinstance(each, Dummy) or each in plain for each in terms)
        plain += [] if self._is_all else ["", "a", compound("f", (0,))]
        # Dummies that are not compared with each other can share a value.
        room = 1 if all(map(is_value, terms)) else len(self.dummies)
        self._pool = _representatives(self._order, plain, room)

    def _known_to_differ(self) -> list[tuple[Dummy, Node]]:
        """The assignments in which these are equal are cases of their own."""
        dummies = set(self.dummies)
        return [
            (dummy, other)
            for kind, dummy, other in self._ruled_out
            if kind == EQUAL and dummy in dummies and (is_value(other) or other in dummies)
        ]

    def failing(self, may_fail: Callable[[Answer], bool]) -> Iterator[Values | None]:
        """Values with which the goal may fail, and then None unless those are all.

        The dummies get their values in turn. If the goal holds however the tests on the rest come
        out, no values for the rest can fail.
        """
        pending: list[Values] = [{}]
        for _ in range(_MOST_ORDERINGS):
            if not pending:
                yield from () if self._is_all else [None]
                return
            values = pending.pop()
            if self._is_possible(values) and may_fail(partial(self._answer, values)):
                if len(values) == len(self.dummies):
                    yield values
                else:
                    dummy = self.dummies[len(values)]
                    pending += ({**values, dummy: value} for value in reversed(self._pool))
        yield None

    def _is_possible(self, values: Values) -> bool:
        return not any(
            values.get(dummy) == (values.get(other, other) if isinstance(other, Dummy) else other)
            for dummy, other in self._unequal
        )

    def _answer(self, values: Values, test: Test | None) -> Truth:
        if test is None or test in self._ruled_out:
            return MAYBE if test is None else NO
        bound = self._bounds.get(test)
        bound = values.get(bound) if isinstance(bound, Dummy) else bound
        if test.dummy not in values or bound is None or not is_value(bound):
            return MAYBE
        if test.kind == BELOW:
            return YES if self._order.less(values[test.dummy], bound) == ALWAYS else NO
        return NO if self._order.less(bound, values[test.dummy]) == ALWAYS else YES


def _integers_in_failed_tests(run: Run, dummies: Iterable[Dummy]) -> set[int]:
    """The literals in the failed tests of the dummies' threads, and their variables' values."""
    threads = {dummy.thread for dummy in dummies}
    failed = (path.statements[at] for path in map(run.path, threads) for at in path.failed)
    terms = [term for check in failed for term in subterms(*check.terms)]
    found = [term.value for term in terms if isinstance(term, Literal)]
    read = {term.name for term in terms if isinstance(term, Variable)}
    for action in (each for step in run.steps for each in step.actions) if read else ():
        bound = zip(action.statement.binds, action.bound, strict=True)
        found += [value for name, value in bound if name in read and action.thread in threads]
    return {each for each in found if isinstance(each, int)}


def _guesses(dummies: Sequence[Dummy], constants: Collection[int], small: bool) -> Iterator[Values]:
    """Values likely to upset a computation: extremes first, then solutions of simple equations.

    They are `small` for rules that would list all the integers up to them.
    """
    far = LARGEST_SUM // (4 * len(dummies) or 1)  # Near enough for clingo to add.
    near = sorted(constants, key=abs, reverse=True)[:_MOST_CONSTANTS]
    solutions = [
        value
        for one, two in permutations(near, 2)
        for value in (one - two, one + two, one * two, one // (two or 1))
    ]
    around = [sign * each + offset for each in near for sign in (1, -1) for offset in (0, 1, -1)]
    values: list[Value] = [-far, far, 0, 1, -1, "some text", *around, *solutions, *range(-3, 13)]
    values += [-(1 << 80), 1 << 80]
    if small:
        most = max([_SMALL, *(abs(each) + 1 for each in constants if abs(each) < _SMALL**2)])
        values = [max(-most, min(v, most)) if isinstance(v, int) else v for v in values]
    for value in dict.fromkeys(values):
        yield dict.fromkeys(dummies, value)
        for dummy in dummies[:4] if len(dummies) > 1 else ():
            yield {**dict.fromkeys(dummies, 0), dummy: value}
