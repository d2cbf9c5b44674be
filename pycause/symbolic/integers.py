"""Arithmetic on nodes. Sums stay linear, so n ballots make one threshold, not 2^n cases."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from operator import add, floordiv, mul
from sys import maxsize
from typing import NamedTuple, TypeAlias

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Condition
from pycause.circuits.passes import Truth, evaluate, reachable
from pycause.symbolic import images
from pycause.symbolic.running_totals import RunningTotals
from pycause.symbolic.value_graph import (
    INTEGER,
    WILD,
    Choice,
    Dummy,
    Image,
    Node,
    Nodes,
    Operation,
    Recursion,
    Sum,
    Test,
    rank,
    unwind,
)

Number: TypeAlias = int | Sum | Image
Terms: TypeAlias = dict[Condition, int]

_EVERY_STEP = range(maxsize)


class Reading(NamedTuple):
    """A node read as an integer."""

    known: Condition  # It is `number`.
    number: Number
    wild: Condition = NEVER  # It is a dummy that happens to be an integer.


class Integers:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._circuit = nodes.circuit
        self._untested: set[Dummy] = set()
        self._on_the_log: dict[Condition, Truth] = {}
        self._sums: dict[Image, int | Sum] = {}
        self._readings: dict[tuple[Node, bool], Reading] = {}
        self._totals = RunningTotals(nodes)
        self._summands: dict[Node, Sequence[Node]] = {}  # Of sums that were made as choices.

    def untested(self) -> frozenset[Dummy]:
        """The dummies that some reading so far has taken to be no integer."""
        return frozenset(self._untested)

    def read(self, node: Node, tested: bool = False) -> Reading:
        """Unless `tested`, a dummy is taken to be no integer."""
        if isinstance(node, int):
            return Reading(ALWAYS, node)
        return unwind(self._read(node, tested))

    def note_sum(self, node: Node, summands: Sequence[Node]) -> None:
        """A sum in the order encoding is read from its summands, which takes far fewer gates."""
        # A node is made once, so an older one may be part of its own summands, as in `x + 1 - 1`.
        if isinstance(node, Choice) and all(rank(each) < node.rank for each in summands):
            self._summands.setdefault(node, summands)

    def _read(self, node: Node, tested: bool) -> Recursion[Reading]:
        circuit = self._circuit
        if isinstance(node, Number):
            return Reading(ALWAYS, node)
        if isinstance(node, Dummy):
            if tested:
                return Reading(NEVER, 0, circuit.test(Test(INTEGER, node)))
            self._untested.add(node)
        if not isinstance(node, Choice):
            return Reading(NEVER, 0, UNKNOWN if tested and node is WILD else NEVER)
        if (node, tested) not in self._readings and node in self._summands:
            parts = []
            for each in self._summands[node]:
                parts.append((1, (yield self._read(each, tested=False)).number))
            self._readings[node, tested] = Reading(ALWAYS, self.combine(parts))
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

    def _linear(self, number: Number) -> tuple[int, tuple[tuple[Condition, int], ...]]:
        if isinstance(number, Image):
            if number not in self._sums:
                self._sums[number] = self._nodes.sum(*images.as_sum(self._circuit, number))
            number = self._sums[number]
        return (number, ()) if isinstance(number, int) else (number.constant, number.terms)

    def _choose(self, condition: Condition, then: Number, otherwise: Number) -> Number:
        """One sum for both, with about as many terms as the longer has.

        Any two terms of the same weight can be made one that chooses between them. Pairing those
        that stand for the same thing keeps a running total as plain as a single sum.
        """
        history = self._totals.chosen(condition, then, otherwise)
        if history and history.is_long:
            return self._totals.deferred(history)
        (high, high_terms), (low, low_terms) = self._linear(then), self._linear(otherwise)
        shared, least = set(high_terms) & set(low_terms), min(high, low)
        highs = dict(term for term in high_terms if term not in shared)
        lows = dict(term for term in low_terms if term not in shared)
        triples = self._related(highs, lows)
        triples += [(ALWAYS, *term) for term in self._making_up(high - least, lows)]
        triples += [(when, ALWAYS, weight) for when, weight in self._making_up(low - least, highs)]
        by_weight: defaultdict[int, tuple[list[Condition], list[Condition]]]
        by_weight = defaultdict(lambda: ([], []))
        for side, weights in enumerate((highs, lows)):
            for when, weight in weights.items():
                by_weight[weight][side].append(when)
        for weight, sides in by_weight.items():
            triples += [(a, b, weight) for a, b in zip_longest(*sides, fillvalue=NEVER)]
        terms = [(self._circuit.choose(condition, a, b), weight) for a, b, weight in triples]
        return self._totals.remember(self._nodes.sum(least, [*shared, *terms]), history)

    def _related(self, highs: Terms, lows: Terms) -> list[tuple[Condition, Condition, int]]:
        """Take out the pairs in which one condition is made from the other."""
        gates, pairs = self._circuit.gates, []
        for outer, inner in ((highs, lows), (lows, highs)):
            for when, weight in list(outer.items()):
                parts = (sign * each for each in gates[abs(when)][1] for sign in (1, -1))
                if partner := next((each for each in parts if inner.get(each) == weight), None):
                    del outer[when], inner[partner]
                    pairs.append(
                        (*((when, partner) if outer is highs else (partner, when)), weight)
                    )
        return pairs

    def _making_up(self, constant: int, terms: Terms) -> list[tuple[Condition, int]]:
        """Take out terms whose weights add up to the constant, with NEVER for what is lacking.

        Those that hold on the log come first, since a constant is most often the logged value.
        """
        if not constant:
            return []
        circuit, logged, taken = self._circuit, self._on_the_log, []
        evaluate(circuit, reachable(circuit, terms, logged), _EVERY_STEP, truth=logged)
        for when in sorted(terms, key=lambda each: -logged[each]):
            if terms[when] <= constant:
                constant -= terms[when]
                taken.append((when, terms.pop(when)))
        return [*taken, (NEVER, constant)]

    def combine(self, scaled: Iterable[tuple[int, Number]]) -> Number:
        """The sum of numbers, each times its factor."""
        total, terms, history = 0, [], None
        variable: list[tuple[int, Sum | Image]] = []
        for factor, number in scaled:
            if isinstance(number, int):
                total += factor * number
            else:
                variable.append((factor, number))
        if len(variable) == 1:
            [(factor, number)] = variable
            if isinstance(number, Image):
                return self._image(self._image(number, mul, factor), add, total)
            history = self._totals.shifted(number, total) if factor == 1 else None
            if history and history.is_long:
                return self._totals.deferred(history)
        for factor, number in variable:
            constant, weighted = self._linear(number)
            total += factor * constant
            terms += [(condition, factor * weight) for condition, weight in weighted]
        return self._totals.remember(self._nodes.sum(total, terms), history) if terms else total

    def totals(self, terms: Sequence[tuple[Condition, int]]) -> list[tuple[Condition, Number]]:
        """What the weights of the conditions that hold can add up to, and when."""
        if any(self._circuit.is_vague(when) for when, _ in terms):  # Two unknowns are not one.
            return [(when, total) for total, when in self._cases(0, terms).items()]
        return [(ALWAYS, self._nodes.sum(0, terms))]

    def at_least(self, left: Number, right: Number, margin: int = 0) -> Condition:
        """`left >= right + margin`."""
        if isinstance(left, Image) and isinstance(right, int):
            return images.at_least(self._circuit, left, right + margin)
        if isinstance(left, Image) and left.operations == ((floordiv, left.operations[0][1]),):
            divisor = left.operations[0][1]
            if divisor > 0:
                return self.at_least(left.base, self.combine([(divisor, right)]), divisor * margin)
        if isinstance(right, Image) and not isinstance(left, Image):
            return -self.at_least(right, left, 1 - margin)
        constant, terms = self._linear(self.combine([(1, left), (-1, right)]))
        return self._circuit.at_least(margin - constant, terms)

    def equal(self, left: Number, right: Number) -> Condition:
        for image, value in ((left, right), (right, left)):
            if (
                isinstance(image, Image)
                and isinstance(value, int)
                and not images.is_monotone(image)
            ):
                return images.where(self._circuit, image, value.__eq__)
        return self._circuit.both(self.at_least(left, right), self.at_least(right, left))

    def cases(self, number: Number) -> dict[int, Condition]:
        """Each value that the number can have, and when."""
        if isinstance(number, Image):
            return images.cases(self._circuit, number)
        return self._cases(*self._linear(number))

    def _cases(self, constant: int, terms: Iterable[tuple[Condition, int]]) -> dict[int, Condition]:
        return images.by_residue(self._circuit, constant, terms, period=0)

    def multiply(self, left: Number, right: Number) -> tuple[Condition, Number]:
        if isinstance(left, int):
            return ALWAYS, self.combine([(left, right)])
        if isinstance(right, int):
            return ALWAYS, self.combine([(right, left)])
        return self.apply(mul, left, right)

    def apply(self, operation: Operation, left: Number, right: Number) -> tuple[Condition, Number]:
        """When the operation is defined, and its result."""
        if operation in images.DIVISIONS and isinstance(right, int) and not isinstance(left, int):
            return (ALWAYS, self._image(left, operation, right)) if right else (NEVER, 0)
        circuit = self._circuit
        results: defaultdict[int | None, list[Condition]] = defaultdict(list)
        right_cases = self.cases(right)
        for first, when in self.cases(left).items():
            for second, and_when in right_cases.items():
                is_defined = second or operation not in images.DIVISIONS
                result = operation(first, second) if is_defined else None
                results[result].append(circuit.both(when, and_when))
        defined = -circuit.any(results.pop(None, ()))
        terms = [(circuit.any(whens), value) for value, whens in results.items() if value]
        return defined, self._nodes.sum(0, terms)

    def _image(self, number: Sum | Image, operation: Operation, constant: int) -> Sum | Image:
        if (operation, constant) in ((add, 0), (mul, 1)):
            return number
        if constant > 0 and images.bounds(number)[0] >= 0:
            operation = images.ROUNDING_DOWN.get(operation, operation)
        base, done = (number, ()) if isinstance(number, Sum) else (number.base, number.operations)
        return self._nodes.image(base, (*done, (operation, constant)))
