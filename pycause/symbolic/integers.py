"""Arithmetic on nodes. Sums stay linear, so n ballots make one threshold, not 2^n cases."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from operator import add, floordiv, mul
from sys import maxsize
from typing import NamedTuple, TypeAlias

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Circuit, Condition, positive_terms
from pycause.circuits.passes import Truth, evaluate, reachable
from pycause.symbolic import division
from pycause.symbolic.value_graph import (
    INTEGER,
    WILD,
    Choice,
    Divided,
    Dummy,
    Node,
    Nodes,
    Operation,
    Recursion,
    Sum,
    Test,
    rank,
    unwind,
)

Number: TypeAlias = int | Sum | Divided
Terms: TypeAlias = dict[Condition, int]

MOST_EAGER = 8  # After so few writes the terms are made at once, which can merge them.
_EVERY_STEP = range(maxsize)


class Reading(NamedTuple):
    """A node read as an integer."""

    known: Condition  # It is `number`.
    number: Number
    wild: Condition = NEVER  # It is a dummy that happens to be an integer.


class Integers:
    def __init__(self, nodes: Nodes, untested: set[Dummy]) -> None:
        """`untested` gains each dummy that a reading takes to be no integer."""
        self._nodes, self._circuit, self._untested = nodes, nodes.circuit, untested
        self._on_the_log: dict[Condition, Truth] = {}
        self._sums: dict[Divided, int | Sum] = {}
        self._readings: dict[tuple[Node, bool], Reading] = {}
        self._totals = _RunningTotals(nodes)
        self._summands: dict[Node, Sequence[Node]] = {}  # Of sums that were made as choices.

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
        if (node, tested) in self._readings:
            return self._readings[node, tested]
        if node in self._summands:
            parts = []
            for each in self._summands[node]:
                parts.append((1, (yield self._read(each, tested=False)).number))
            self._readings[node, tested] = Reading(ALWAYS, self.combine(parts))
        else:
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
        if isinstance(number, Divided):
            if number not in self._sums:
                self._sums[number] = self._nodes.sum(*division.as_sum(self._circuit, number))
            number = self._sums[number]
        return (number, ()) if isinstance(number, int) else (number.constant, number.terms)

    def _choose(self, condition: Condition, then: Number, otherwise: Number) -> Number:
        """One sum for both, with about as many terms as the longer has.

        Any two terms of the same weight can be made one that chooses between them, which keeps a
        running total as plain as a single sum.
        """
        history = self._totals.chosen(condition, then, otherwise)
        if history and history.is_long:
            return self._totals.deferred(history)
        (high, high_terms), (low, low_terms) = self._linear(then), self._linear(otherwise)
        shared, least = set(high_terms) & set(low_terms), min(high, low)
        highs = dict(term for term in high_terms if term not in shared)
        lows = dict(term for term in low_terms if term not in shared)
        triples = [(ALWAYS, *term) for term in self._making_up(high - least, lows)]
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
        variable: list[tuple[int, Sum | Divided]] = []
        for factor, number in scaled:
            if isinstance(number, int):
                total += factor * number
            else:
                variable.append((factor, number))
        if len(variable) == 1:
            [(factor, number)] = variable
            if isinstance(number, Divided):
                return self._divided(self._divided(number, mul, factor), add, total)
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
            return [
                (when, total) for total, when in division.totals(self._circuit, 0, terms).items()
            ]
        return [(ALWAYS, self._nodes.sum(0, terms))]

    def at_least(self, left: Number, right: Number, margin: int = 0) -> Condition:
        """`left >= right + margin`."""
        if isinstance(left, Divided) and isinstance(right, int):
            return division.at_least(self._circuit, left, right + margin)
        if isinstance(left, Divided) and left.operations == ((floordiv, left.operations[0][1]),):
            divisor = left.operations[0][1]
            if divisor > 0:
                return self.at_least(left.base, self.combine([(divisor, right)]), divisor * margin)
        if isinstance(right, Divided) and not isinstance(left, Divided):
            return -self.at_least(right, left, 1 - margin)
        constant, terms = self._linear(self.combine([(1, left), (-1, right)]))
        return self._circuit.at_least(margin - constant, terms)

    def equal(self, left: Number, right: Number) -> Condition:
        one, other = (right, left) if isinstance(left, int) else (left, right)
        if isinstance(one, Divided) and isinstance(other, int) and not division.is_monotone(one):
            return division.where(self._circuit, one, other.__eq__)
        return self._circuit.both(self.at_least(left, right), self.at_least(right, left))

    def cases(self, number: Number) -> dict[int, Condition]:
        """Each value that the number can have, and when."""
        if isinstance(number, Divided):
            return division.cases(self._circuit, number)
        return division.totals(self._circuit, *self._linear(number))

    def multiply(self, left: Number, right: Number) -> tuple[Condition, Number]:
        if isinstance(left, int):
            return ALWAYS, self.combine([(left, right)])
        if isinstance(right, int):
            return ALWAYS, self.combine([(right, left)])
        return self.apply(mul, left, right)

    def apply(self, operation: Operation, left: Number, right: Number) -> tuple[Condition, Number]:
        """When the operation is defined, and its result."""
        if operation in division.DIVISIONS and isinstance(right, int) and not isinstance(left, int):
            return (ALWAYS, self._divided(left, operation, right)) if right else (NEVER, 0)
        circuit = self._circuit
        results: defaultdict[int | None, list[Condition]] = defaultdict(list)
        right_cases = self.cases(right)
        for first, when in self.cases(left).items():
            for second, and_when in right_cases.items():
                is_defined = second or operation not in division.DIVISIONS
                result = operation(first, second) if is_defined else None
                results[result].append(circuit.both(when, and_when))
        defined = -circuit.any(results.pop(None, ()))
        terms = [(circuit.any(whens), value) for value, whens in results.items() if value]
        return defined, self._nodes.sum(0, terms)

    def _divided(self, number: Sum | Divided, operation: Operation, constant: int) -> Sum | Divided:
        if (operation, constant) in ((add, 0), (mul, 1)):
            return number
        if constant > 0 and division.bounds(number)[0] >= 0:
            operation = division.ROUNDING_DOWN.get(operation, operation)
        base, done = (number, ()) if isinstance(number, Sum) else (number.base, number.operations)
        return self._nodes.divided(base, (*done, (operation, constant)))


@dataclass(frozen=True, eq=False, repr=False)
class _Write:
    """It adds if `adds`; failing that it sets the cell to `value` if `sets`."""

    earlier: _Write | int
    adds: Condition
    sets: Condition
    value: int
    full: int  # The cell's value if this write and all earlier ones happen.
    count: int


class _History(NamedTuple):
    """The cell after a write, or at the start, plus a constant."""

    last: _Write | int
    offset: int = 0

    @property
    def is_long(self) -> bool:
        return _count(self.last) > MOST_EAGER


def _full(write: _Write | int) -> int:
    return write if isinstance(write, int) else write.full


def _count(write: _Write | int) -> int:
    return 0 if isinstance(write, int) else write.count


class _Deferred(Sum):
    def __init__(self, circuit: Circuit, history: _History, rank: int) -> None:
        self._circuit, self._history, self.rank = circuit, history, rank

    def _shortfalls(self) -> Iterator[tuple[Condition, int]]:
        """How it differs from the full value. Written so, effects on a counter all pull one way."""
        both, write, counts = self._circuit.both, self._history.last, ALWAYS
        while isinstance(write, _Write):
            if lost := write.full - _full(write.earlier):
                yield both(counts, both(-write.adds, -write.sets)), -lost
            is_set = both(-write.adds, write.sets)
            if write.value != write.full:
                yield both(counts, is_set), write.value - write.full
            write, counts = write.earlier, both(counts, -is_set)

    @cached_property
    def _parts(self) -> tuple[int, tuple[tuple[Condition, int], ...]]:
        return positive_terms(self._shortfalls())

    @cached_property
    def constant(self) -> int:  # type: ignore[override]
        return _full(self._history.last) + self._history.offset + self._parts[0]

    @cached_property
    def terms(self) -> tuple[tuple[Condition, int], ...]:  # type: ignore[override]
        return self._parts[1]


class _RunningTotals:
    """Integers that come of many writes to a cell, each of which sets it or adds a constant.

    An erased write that takes effect cuts off all before it, so each write changes every term of
    the sum. Here a write is only noted, and the terms are made in one pass when they are read.
    """

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._histories: dict[Sum | Divided, _History] = {}
        self._writes: dict[tuple[_Write | int, Condition, Condition, int, int], _Write] = {}
        self._deferred: dict[_History, Sum] = {}

    def shifted(self, number: Sum | Divided, offset: int) -> _History | None:
        history = self._histories.get(number)
        return history and _History(history.last, history.offset + offset)

    def chosen(self, condition: Condition, then: Number, otherwise: Number) -> _History | None:
        """The history of a choice, if it is one more write on that of `otherwise`."""
        old = _History(otherwise) if isinstance(otherwise, int) else self._histories.get(otherwise)
        if old is None or old.offset:
            return None
        if isinstance(then, int):
            return self._written(old.last, NEVER, condition, then, then)
        if (new := self._histories.get(then)) is None:
            return None
        full, last = _full(new.last) + new.offset, old.last
        if new.last is last:
            return self._written(last, condition, NEVER, full, full)
        if isinstance(last, _Write) and last.adds == NEVER and new.last is last.earlier:
            return self._written(last.earlier, condition, last.sets, last.value, full)
        return None

    def _written(
        self, earlier: _Write | int, adds: Condition, sets: Condition, value: int, full: int
    ) -> _History:
        key = earlier, adds, sets, value, full
        return _History(self._writes.setdefault(key, _Write(*key, _count(earlier) + 1)))

    def deferred(self, history: _History) -> Sum:
        if history not in self._deferred:
            self._deferred[history] = _Deferred(self._nodes.circuit, history, self._nodes.clock)
            self._histories[self._deferred[history]] = history
        return self._deferred[history]

    def remember(self, number: int | Sum, history: _History | None) -> int | Sum:
        if history and isinstance(number, Sum):
            self._histories[number] = history
        return number
