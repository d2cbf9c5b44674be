"""Arithmetic on nodes. Sums stay linear, so n ballots make one threshold, not 2^n cases."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from pycause.engine.conditions.circuit import ALWAYS, NEVER, UNKNOWN, Condition
from pycause.engine.graph.nodes import (
    INTEGER,
    WILD,
    Choice,
    Dummy,
    Node,
    Nodes,
    Recursion,
    Sum,
    Test,
    unwind,
)

Number: TypeAlias = int | Sum


class Reading(NamedTuple):
    """A node read as an integer."""

    known: Condition  # It is `number`.
    number: Number
    wild: Condition = NEVER  # It is a dummy that happens to be an integer.


def _linear(number: Number) -> tuple[int, tuple[tuple[Condition, int], ...]]:
    return (number, ()) if isinstance(number, int) else (number.constant, number.terms)


class Integers:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._circuit = nodes.circuit
        self._untested: set[Dummy] = set()
        self._readings: dict[tuple[Node, bool], Reading] = {}

    def untested(self) -> frozenset[Dummy]:
        """The dummies that some reading so far has taken to be no integer."""
        return frozenset(self._untested)

    def read(self, node: Node, tested: bool = False) -> Reading:
        """Unless `tested`, a dummy is taken to be no integer."""
        if isinstance(node, int):
            return Reading(ALWAYS, node)
        return unwind(self._read(node, tested))

    def _read(self, node: Node, tested: bool) -> Recursion[Reading]:
        circuit = self._circuit
        if isinstance(node, int | Sum):
            return Reading(ALWAYS, node)
        if isinstance(node, Dummy):
            if tested:
                return Reading(NEVER, 0, circuit.test(Test(INTEGER, node)))
            self._untested.add(node)
        if not isinstance(node, Choice):
            return Reading(NEVER, 0, UNKNOWN if tested and node is WILD else NEVER)
        if (node, tested) not in self._readings:
            then = yield self._read(node.then, tested)
            otherwise = yield self._read(node.otherwise, tested)
            if NEVER in (then.known, otherwise.known):
                number = otherwise.number if then.known == NEVER else then.number
            else:
                number = self._choose(node.condition, then.number, otherwise.number)
            self._readings[node, tested] = Reading(
                circuit.choose(node.condition, then.known, otherwise.known),
                number,
                circuit.choose(node.condition, then.wild, otherwise.wild),
            )
        return self._readings[node, tested]

    def _choose(self, condition: Condition, then: Number, otherwise: Number) -> Number:
        (high, high_terms), (low, low_terms) = _linear(then), _linear(otherwise)
        shared = set(high_terms) & set(low_terms)
        terms = [(condition, high - low), *shared]
        for side, side_terms in ((condition, high_terms), (-condition, low_terms)):
            terms += [
                (self._circuit.both(side, term[0]), term[1])
                for term in side_terms
                if term not in shared
            ]
        return self._nodes.sum(low, terms)

    def combine(self, scaled: Iterable[tuple[int, Number]]) -> Number:
        """The sum of numbers, each times its factor."""
        total, terms = 0, []
        for factor, number in scaled:
            constant, weighted = _linear(number)
            total += factor * constant
            terms += [(condition, factor * weight) for condition, weight in weighted]
        return self._nodes.sum(total, terms) if terms else total

    def at_least(self, left: Number, right: Number, margin: int = 0) -> Condition:
        """`left >= right + margin`."""
        constant, terms = _linear(self.combine([(1, left), (-1, right)]))
        return self._circuit.at_least(margin - constant, terms)

    def cases(self, number: Number) -> dict[int, Condition]:
        """Each value that the number can have, and when."""
        circuit = self._circuit
        constant, terms = _linear(number)
        cases = {constant: ALWAYS}
        for condition, weight in terms:
            cases = {
                total: circuit.choose(
                    condition, cases.get(total - weight, NEVER), cases.get(total, NEVER)
                )
                for total in sorted({*cases, *(value + weight for value in cases)})
            }
        return {value: when for value, when in cases.items() if when != NEVER}

    def multiply(self, left: Number, right: Number) -> tuple[Condition, Number]:
        if isinstance(left, int):
            return ALWAYS, self.combine([(left, right)])
        if isinstance(right, int):
            return ALWAYS, self.combine([(right, left)])
        return self.apply(int.__mul__, left, right)

    def apply(
        self, function: Callable[[int, int], int | None], left: Number, right: Number
    ) -> tuple[Condition, Number]:
        """When the function is defined, and its result, case by case."""
        circuit = self._circuit
        results: defaultdict[int | None, list[Condition]] = defaultdict(list)
        right_cases = self.cases(right)
        for first, when in self.cases(left).items():
            for second, and_when in right_cases.items():
                results[function(first, second)].append(circuit.both(when, and_when))
        defined = -circuit.any(results.pop(None, ()))
        terms = [(circuit.any(whens), value) for value, whens in results.items() if value]
        return defined, self._nodes.sum(0, terms)
