"""Values to try for dummies that a rule compares or computes with."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cmp_to_key
from itertools import permutations

from pycause.engine.conditions.circuit import ALWAYS, LARGEST_SUM
from pycause.engine.graph.nodes import Dummy, Node
from pycause.engine.graph.order import Order, successor
from pycause.spec.values import Value

_MOST_CONSTANTS = 8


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


def guesses(dummies: Sequence[Dummy], constants: Collection[int]) -> Iterator[dict[Dummy, Node]]:
    """Values likely to upset a computation: extremes first, then solutions of simple equations."""
    far = LARGEST_SUM // (4 * len(dummies))  # Near enough for clingo to add.
    near = sorted(constants, key=abs, reverse=True)[:_MOST_CONSTANTS]
    solutions = [
        value
        for one, two in permutations(near, 2)
        for value in (one - two, one + two, one * two, one // (two or 1))
    ]
    around = [sign * each + offset for each in near for sign in (1, -1) for offset in (0, 1, -1)]
    values: list[Value] = [-far, far, 0, 1, -1, "some text", *around, *solutions, *range(-3, 13)]
    for value in dict.fromkeys([*values, -(1 << 80), 1 << 80]):
        yield dict.fromkeys(dummies, value)
        for dummy in dummies[:4] if len(dummies) > 1 else ():
            yield {**dict.fromkeys(dummies, 0), dummy: value}
