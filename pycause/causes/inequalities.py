"""Values for dummies that meet some comparisons, or the few comparisons that cannot all hold."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, Condition
from pycause.language.values import Value
from pycause.symbolic.nodes import Dummy
from pycause.symbolic.order import Order, successor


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
