"""The values of aggregates, which depend on the cut."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from pycause.language.numbers import number_of, value_of
from pycause.language.values import Value
from pycause.property.cuts import Window, Windows
from pycause.property.formulas import (
    FALSE,
    TRUE,
    UNRECORDED,
    AtLeast,
    Every,
    Formula,
    Not,
    Summand,
    both,
    negated,
    prefixes,
    some,
)
from pycause.property.relations import TooManyError, grouped
from pycause.rules.calculation import INFIMUM, RELATIONS, SUPREMUM, Number, compare, order_key

_MOST_TRIED = 64  # Negative summands that a positive one is tried with.


class WeightedSum:
    """A sum of weights. `rises` and `falls` say what a missing record could do to it."""

    def __init__(self, summands: list[Summand], rises: bool, falls: bool, windows: Windows) -> None:
        self.summands, self.rises, self.falls, self._windows = summands, rises, falls, windows
        self._gains = sum([weight for weight, _, _ in summands if weight > 0])
        self._derived: dict[object, WeightedSum] = {}

    def times(self, factor: Number) -> WeightedSum:
        if factor not in self._derived:
            summands = [Summand(w * factor, when, label) for w, when, label in self.summands]
            ways = (self.rises, self.falls) if factor > 0 else (self.falls, self.rises)
            self._derived[factor] = WeightedSum(summands, *ways, self._windows)
        return self._derived[factor]

    def plus(self, other: WeightedSum) -> WeightedSum:
        if other not in self._derived:
            ways = self.rises or other.rises, self.falls or other.falls
            self._derived[other] = WeightedSum(self.summands + other.summands, *ways, self._windows)
        return self._derived[other]

    def at_least(self, bound: Number, strict: bool) -> Formula:
        if self._gains < bound or (strict and self._gains == bound):
            return FALSE
        formula = AtLeast(self.summands, self._paired, bound, strict)
        if not formula.is_met(self._most):
            return FALSE
        if self._relaxed:
            relaxed = self._windows.of(self._relaxed.at_least(bound, strict))
            self._windows.known[formula] = [
                Window(needed, lacked, both(rest, formula)) for needed, lacked, rest in relaxed
            ]
        return both(formula, UNRECORDED) if self.falls else formula

    @cached_property
    def _most(self) -> Number:
        return sum([weight for weight, when, _ in self._paired if weight > 0 or when is TRUE])

    @cached_property
    def _relaxed(self) -> WeightedSum | None:
        """A sum that is never less, if gains last only from one step until another."""
        if all(isinstance(when, int) for _, when, _ in self.summands):
            return None
        windows, reaches, summands = self._windows, self._windows.history.reaches, []
        for weight, when, _ in self.summands:
            for needed, lacked, _ in windows.of(when) if weight > 0 else ():
                start = max(needed, default=None)
                ends = [each for each in lacked if start is None or reaches(start, each)]
                summands.append(Summand(weight, TRUE if start is None else start))
                summands += [Summand(-weight, each) for each in ends[:1]]
        if all(weight > 0 for weight, _, _ in summands):
            return None
        # Its steps count for being in the cut, so it is wrong once one of them is hidden.
        windows.relied.update(when for _, when, _ in summands if isinstance(when, int))
        relaxed = WeightedSum(summands, False, False, windows)
        relaxed._relaxed = None
        return relaxed

    @cached_property
    def _paired(self) -> list[Summand]:
        """The same sum, with each gain set against losses that come with it on every cut.

        Where a gain implies a loss, the two add up to a loss that lasts until the gain. What is
        left of the gains bounds the sum, which a solver would find out only cut by cut.
        """
        if all(each.weight >= 0 for each in self.summands):
            return self.summands
        windows, reaches = self._windows, self._windows.history.reaches
        left = [each.weight for each in self.summands]
        moments = []
        for at, (weight, when, _) in enumerate(self.summands):
            if weight < 0:
                moments += [(step, False, at) for step in windows.enough(when)[:1]]
            elif len(found := windows.of(when)) == 1 and found[0].needed:
                moments.append((found[0].start, True, at))
        paired, losses = [], list[tuple[int, int]]()
        for step, is_gain, at in sorted(moments):
            if not is_gain:
                losses.append((step, at))
                continue
            for place in range(len(losses) - 1, max(-1, len(losses) - _MOST_TRIED), -1):
                since, other = losses[place]
                if left[at] and reaches(since, step):
                    share = min(left[at], -left[other])
                    until = Every((self.summands[other].when, Not(self.summands[at].when)))
                    paired.append(Summand(-share, until))
                    left[at] -= share
                    left[other] += share
                    if not left[other]:
                        del losses[place]
                    if not left[at]:
                        break
        rests = zip(left, self.summands, strict=True)
        return paired + [Summand(weight, each.when) for weight, each in rests if weight]

    def totals(self, most: int) -> set[Number]:
        """All that it may come to."""
        threads = self._windows.history.threads
        steps = sorted((when, w) for w, when, _ in self.summands if isinstance(when, int))
        self._windows.relied.update(step for step, _ in steps)
        chains = grouped((threads[step] for step, _ in steps), (weight for _, weight in steps))
        choices = [{0, *accumulate(each)} for each in chains.values()]
        others = (each for each in self.summands if not isinstance(each.when, int))
        choices += [{weight} if when is TRUE else {0, weight} for weight, when, _ in others]
        totals: set[Number] = {0}
        for each in choices:
            if len(totals) * len(each) > most:
                raise TooManyError
            totals = {total + more for total in totals for more in each}
        return totals


class OpenSum(NamedTuple):
    """The value of a count or sum, plus a number."""

    weights: WeightedSum
    offset: Number = 0

    def compared(self, operator: str, other: Value | OpenSum) -> Formula:
        weights, number = (
            self.weights,
            other.offset if isinstance(other, OpenSum) else number_of(other),
        )
        if isinstance(other, OpenSum):
            weights = weights.plus(other.weights.times(-1))
        elif number is None:
            return TRUE if RELATIONS[operator](compare(0, other), 0) else FALSE
        assert number is not None
        bound, strict = number - self.offset, operator in ("<", ">", "!=")
        above = weights.at_least(bound, strict) if operator[0] != "<" else TRUE
        below = weights.times(-1).at_least(-bound, strict) if operator[0] != ">" else TRUE
        if operator == "!=":
            return some([each for each in (above, below) if each is not FALSE])
        return both(above, below)

    def values(self, most: int) -> list[Value]:
        return [value_of(each) for each in sorted(self.weights.totals(most))]


def calculated(operator: str, operands: Sequence[Value | OpenSum]) -> OpenSum | None:
    """A linear operation on at least one sum. None if another operand is no number."""
    sums = [each for each in operands if isinstance(each, OpenSum)]
    numbers = [n for each in operands if (n := number_of(each)) is not None]
    if len(sums) + len(numbers) < len(operands):
        return None
    if operator in ("*", "neg"):
        factor = numbers[0] if numbers else -1
        return OpenSum(sums[0].weights.times(factor), sums[0].offset * factor)
    weights, offset = None, 0
    for sign, each in zip((1, 1 if operator == "+" else -1), operands, strict=True):
        if isinstance(each, OpenSum):
            signed = each.weights if sign > 0 else each.weights.times(-1)
            weights = weights.plus(signed) if weights else signed
        offset += sign * (each.offset if isinstance(each, OpenSum) else numbers[0])  # type: ignore[assignment]
    assert weights is not None
    return OpenSum(weights, offset)


class Extreme:
    """The value of `#min` or `#max`."""

    def __init__(
        self, terms: dict[Value, list[Formula]], is_least: bool, rises: bool, falls: bool
    ) -> None:
        self._is_least, self._rises, self._falls = is_least, rises, falls
        self._default = SUPREMUM if is_least else INFIMUM
        terms.setdefault(self._default, []).append(TRUE)
        self._sorted = sorted(terms, key=order_key)
        self._keys = list(map(order_key, self._sorted))
        best_first = self._sorted if is_least else reversed(self._sorted)
        self._among = prefixes(some(terms[each]) for each in best_first)

    def compared(self, operator: str, other: Value) -> Formula:
        if operator == "=":
            return both(self.compared("<=", other), self.compared(">=", other))
        if operator == "!=":
            ends = self.compared("<", other), self.compared(">", other)
            return some([each for each in ends if each is not FALSE])
        bisect = bisect_right if operator in ("<=", ">") else bisect_left
        below = bisect(self._keys, order_key(other))
        among = self._among[below if self._is_least else len(self._keys) - below]
        holds = among if (operator[0] == "<") == self._is_least else negated(among)
        may_be_undone = self._rises if operator[0] == "<" else self._falls
        return both(holds, UNRECORDED) if may_be_undone else holds

    def values(self, most: int) -> list[Value]:
        return self._sorted
