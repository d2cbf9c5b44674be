"""Hash-consed Boolean gates that simplify as they are built."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from math import gcd
from typing import Any, TypeAlias

from pycause.circuits import work
from pycause.language.limits import LARGEST_SUM

# A gate's number, negated for its complement. Inputs always have smaller numbers than their gate.
Condition: TypeAlias = int

ALWAYS = 1
NEVER = -1
UNKNOWN = 2  # Depends on a dummy in a way that is not tracked; never assumed either way.

# Kinds of gate. The detail of KEPT is a step, of TEST a question about a dummy, and of AT_LEAST
# the threshold and the weights.
CONSTANT, KEPT, TEST, ALL, IF, AT_LEAST = range(6)

Gate: TypeAlias = tuple[int, tuple[Condition, ...], Any]  # Kind, inputs, detail.


_BATCH = 64  # Gates whose work is counted at once.


class Circuit:
    def __init__(self) -> None:
        self.gates: list[Gate] = [(CONSTANT, (), None)] * 3
        self._numbers: dict[Gate, int] = {}
        # Two uses of UNKNOWN are different unknowns, so what rests on it never cancels out.
        self._vague = {UNKNOWN, -UNKNOWN}

    def _gate(self, gate: Gate) -> Condition:
        following = len(self.gates)
        if (number := self._numbers.setdefault(gate, following)) == following:
            if not number % _BATCH:
                work.spend(work.GATE * _BATCH)
            self.gates.append(gate)
            if not self._vague.isdisjoint(gate[1]):
                self._vague.update((number, -number))
        return number

    def is_vague(self, condition: Condition) -> bool:
        return condition in self._vague

    def kept(self, step: int) -> Condition:
        return self._gate((KEPT, (), step))

    def test(self, question: Hashable) -> Condition:
        return self._gate((TEST, (), question))

    def both(self, left: Condition, right: Condition) -> Condition:
        if left in (ALWAYS, right):
            return right
        if right == ALWAYS:
            return left
        if NEVER in (left, right) or (left == -right and left not in self._vague):
            return NEVER
        return self._gate((ALL, (left, right) if left < right else (right, left), None))

    def either(self, left: Condition, right: Condition) -> Condition:
        return -self.both(-left, -right)

    def all(self, conditions: Iterable[Condition]) -> Condition:
        inputs = set(conditions)
        inputs.discard(ALWAYS)
        if NEVER in inputs or any(-each in inputs for each in inputs - self._vague):
            return NEVER
        if len(inputs) < 2:
            return inputs.pop() if inputs else ALWAYS
        return self._gate((ALL, tuple(sorted(inputs)), None))

    def any(self, conditions: Iterable[Condition]) -> Condition:
        return -self.all(-each for each in conditions)

    def choose(self, condition: Condition, then: Condition, otherwise: Condition) -> Condition:
        if condition < 0:
            condition, then, otherwise = -condition, otherwise, then
        if condition == ALWAYS or then == otherwise:
            return then
        if otherwise == NEVER:
            return self.both(condition, then)
        if otherwise == ALWAYS:
            return -self.both(condition, -then)
        if then == NEVER:
            return self.both(-condition, otherwise)
        if then == ALWAYS:
            return -self.both(-condition, -otherwise)
        return self._gate((IF, (condition, then, otherwise), None))

    def at_least(self, threshold: int, terms: Iterable[tuple[Condition, int]]) -> Condition:
        """The weights of the conditions that hold add up to the threshold or more."""
        terms = list(terms)
        offset, weighted = positive_terms(term for term in terms if term[0] not in self._vague)
        weighted += tuple(term for term in terms if term[0] in self._vague and term[1])
        threshold -= offset
        if threshold <= 0:
            return ALWAYS
        inputs = tuple(condition for condition, _ in weighted)
        weights = [min(weight, threshold) for _, weight in weighted]
        if sum(weights) < threshold:
            return NEVER
        if min(weights) == threshold:
            return self.any(inputs)
        if sum(weights) - min(weights) < threshold:
            return self.all(inputs)
        unit = gcd(*weights)
        threshold, weights = -(-threshold // unit), [weight // unit for weight in weights]
        if sum(weights) > LARGEST_SUM:
            return self._by_cases(threshold, list(zip(inputs, weights, strict=True)))
        return self._gate((AT_LEAST, inputs, (threshold, tuple(weights))))

    def _by_cases(self, threshold: int, terms: list[tuple[Condition, int]]) -> Condition:
        """A threshold too large for clingo, as a decision diagram on what is still missing."""
        terms.sort(key=lambda term: -term[1])
        levels, left = [{threshold}], sum(weight for _, weight in terms)
        for _, weight in terms:
            left -= weight
            missing = {need - gain for need in levels[-1] for gain in (0, weight)}
            levels.append({need for need in missing if 0 < need <= left})
        below: dict[int, Condition] = {}
        for (condition, weight), level in zip(terms[::-1], levels[-2::-1], strict=True):
            below = {
                need: self.either(
                    self.both(
                        condition, ALWAYS if need <= weight else below.get(need - weight, NEVER)
                    ),
                    below.get(need, NEVER),
                )
                for need in level
            }
        return below[threshold]

    def rebuilt(self, number: int, inputs: Sequence[Condition]) -> Condition:
        """The same gate over other inputs."""
        kind, _, detail = self.gates[number]
        if kind == ALL:
            return self.both(*inputs) if len(inputs) == 2 else self.all(inputs)
        if kind == IF:
            return self.choose(*inputs)
        return self.at_least(detail[0], zip(inputs, detail[1], strict=True))


def positive_terms(
    terms: Iterable[tuple[Condition, int]],
) -> tuple[int, tuple[tuple[Condition, int], ...]]:
    """The same sum as a constant plus positive weights, with each gate at most once."""
    constant = 0
    weights: defaultdict[int, int] = defaultdict(int)
    for condition, weight in terms:
        if condition < 0:
            constant += weight
        weights[abs(condition)] += weight if condition > 0 else -weight
    work.spend(2 * len(weights))
    constant += weights.pop(ALWAYS, 0)
    constant += sum(weight for weight in weights.values() if weight < 0)
    return constant, tuple(
        (gate, weight) if weight > 0 else (-gate, -weight)
        for gate, weight in sorted(weights.items())
        if weight
    )
