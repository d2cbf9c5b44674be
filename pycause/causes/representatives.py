"""Values to try for dummies that a rule compares or computes with."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cmp_to_key, partial
from itertools import permutations
from typing import TypeAlias

from pycause.circuits.circuit import ALWAYS, LARGEST_SUM
from pycause.circuits.passes import MAYBE, NO, YES, Truth
from pycause.language.syntax import Literal, Variable
from pycause.language.values import Value, compound
from pycause.runs.evaluation import subterms
from pycause.runs.run import Run
from pycause.symbolic.equality import Graph
from pycause.symbolic.term_order import Order, successor
from pycause.symbolic.value_graph import (
    BELOW,
    EQUAL,
    Dummy,
    Node,
    Shape,
    Test,
    dummies_in,
    is_value,
)

Values: TypeAlias = dict[Dummy, Node]
Answer: TypeAlias = Callable[[Test | None], Truth]

_MOST_ORDERINGS = 5000  # Past these the set is undecided.
_MOST_CONSTANTS = 8  # These two only choose among guesses.
_SMALL = 200


def representatives(order: Order, bounds: Iterable[Value], room: int) -> list[Value]:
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


class Orderings:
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
        self._pool = representatives(self._order, plain, room)

    def _known_to_differ(self) -> list[tuple[Dummy, Node]]:
        """The worlds in which these are equal are cases of their own."""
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


def integers_in_failed_tests(run: Run, dummies: Iterable[Dummy]) -> set[int]:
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


def guesses(dummies: Sequence[Dummy], constants: Collection[int], small: bool) -> Iterator[Values]:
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
