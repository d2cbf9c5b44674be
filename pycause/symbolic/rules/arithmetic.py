"""clingo's arithmetic, `#min` and `#max` over nodes, on integers of any size."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from functools import cmp_to_key
from typing import NamedTuple, cast

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Condition
from pycause.errors import RuleError
from pycause.language.limits import LARGEST_SUM, MAX_INTEGER_BITS
from pycause.language.source import Location
from pycause.language.values import Compound
from pycause.rules.calculation import INFIMUM, NEGATED, SUPREMUM, is_identifier, power, quotient
from pycause.rules.normal_form import Computation
from pycause.symbolic.division import bounds, remainder
from pycause.symbolic.equality import Graph
from pycause.symbolic.integers import Number
from pycause.symbolic.term_order import Order
from pycause.symbolic.value_graph import (
    INTEGER,
    WILD,
    Choice,
    Dummy,
    Node,
    Operation,
    Recursion,
    Shape,
    Test,
    is_value,
    unwind,
)

Terms = Sequence[tuple[Condition, Node]]

CLAMP = "clamp"  # An aggregate's bound, as an integer that clingo can hold.


_BY_CASES: dict[str, Operation] = {
    "/": quotient,
    "\\": remainder,
    "**": cast("Operation", power),
    "//": lambda left, right: None if left % right else left // right,
    "&": operator.and_,
    "?": operator.or_,
    "^": operator.xor,
}
_LINEAR = {"+": (1, 1), "-": (1, -1), "neg": (-1, 0), "~": (-1, -1)}


class Arithmetic:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._circuit = graph, graph.circuit
        self._negations: dict[Node, tuple[Condition, Node]] = {}
        self.zero_divisions: list[Location] = []

    def results(
        self, literal: Computation, operands: Sequence[Node], tested: bool
    ) -> list[tuple[Condition, Node]]:
        """What the operation can give, and when."""
        circuit = self._circuit
        if literal.operator == CLAMP:
            return self._clamped(operands[0])
        readings = [self._graph.integers.read(each, tested) for each in operands]
        known = circuit.all(each.known for each in readings)
        numeric = circuit.all(circuit.either(each.known, each.wild) for each in readings)
        wild = circuit.all([numeric, circuit.any(each.wild for each in readings), UNKNOWN])
        results: list[tuple[Condition, Node]] = [(wild, WILD)]
        if literal.operator == "neg":
            results.append(unwind(self._negated(operands[0])))
        if known != NEVER:
            try:
                computed = self._numbers(literal, *(each.number for each in readings))
                results += [(circuit.both(known, when), number) for when, number in computed]
            except OverflowError:
                message = f"this computes an integer of more than {MAX_INTEGER_BITS} bits"
                raise RuleError(message, literal.location) from None
        return [each for each in results if each[0] != NEVER]

    def _clamped(self, bound: Node) -> list[tuple[Condition, Node]]:
        """No total reaches LARGEST_SUM, and only #inf comes before the integers."""
        circuit, integers = self._circuit, self._graph.integers
        known, number, wild = integers.read(bound, tested=True)
        either = circuit.both(wild, UNKNOWN)
        results: list[tuple[Condition, Node]] = [(either, -LARGEST_SUM), (either, LARGEST_SUM)]
        results.append(
            (circuit.both(-known, -wild), -LARGEST_SUM if bound is INFIMUM else LARGEST_SUM)
        )
        for value, when in integers.cases(number).items():
            results.append((circuit.both(known, when), max(-LARGEST_SUM, min(value, LARGEST_SUM))))
        return [each for each in results if each[0] != NEVER]

    def _negated(self, node: Node) -> Recursion[tuple[Condition, Node]]:
        """`-` on a term that is no integer gives another term, unless it is a string."""
        circuit, nodes = self._circuit, self._graph.nodes
        if isinstance(node, Choice):
            if node not in self._negations:
                has_then, then = yield self._negated(node.then)
                has_else, otherwise = yield self._negated(node.otherwise)
                defined = circuit.choose(node.condition, has_then, has_else)
                self._negations[node] = defined, nodes.choice(node.condition, then, otherwise)
            return self._negations[node]
        if isinstance(node, Dummy):
            defined = circuit.both(-circuit.test(Test(INTEGER, node)), -UNKNOWN)
            return defined, nodes.shape(NEGATED, [node])
        if isinstance(node, Shape | Compound) and node not in (INFIMUM, SUPREMUM):
            is_negated = node.name == NEGATED
            return ALWAYS, node.arguments[0] if is_negated else nodes.shape(NEGATED, [node])
        if isinstance(node, str) and is_identifier(node):
            return ALWAYS, nodes.shape(NEGATED, [node])
        return NEVER, 0

    def _numbers(
        self, literal: Computation, left: Number, right: Number = 1
    ) -> Iterator[tuple[Condition, Number]]:
        integers = self._graph.integers
        if literal.operator == "..":
            for value in range(bounds(left)[0], bounds(right)[1] + 1):
                within = (integers.at_least(value, left), integers.at_least(right, value))
                yield self._circuit.both(*within), value
            return
        if literal.operator == "abs":
            is_natural = integers.at_least(left, 0)
            yield from ((is_natural, left), (-is_natural, integers.combine([(-1, left)])))
            return
        if literal.operator in _LINEAR:
            defined = ALWAYS
            result = integers.combine(zip(_LINEAR[literal.operator], (left, right), strict=True))
        elif literal.operator == "*":
            defined, result = integers.multiply(left, right)
        else:
            defined, result = integers.apply(_BY_CASES[literal.operator], left, right)
            if literal.operator in ("/", "\\") and right == 0:
                self.zero_divisions.append(literal.location)
        if isinstance(result, int) and result.bit_length() > MAX_INTEGER_BITS:
            raise OverflowError
        yield defined, result


class _Extreme(NamedTuple):
    is_least: bool
    terms: Terms  # The value of an empty aggregate is always among them.


class Extremes:
    """`#max` and `#min` as nodes, and comparisons with them.

    "Some term is greater than B" can only be helped by more terms. "The greatest is, since no other
    beats it" hides that, so a comparison is put to the terms and not to the node.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._circuit, self._order = graph, graph.circuit, Order(graph)
        self._extremes: dict[Node, _Extreme] = {}

    def of(self, terms: Terms, is_least: bool) -> list[tuple[Condition, Node]]:
        """What the least or greatest of the terms whose conditions hold can be, and when."""
        circuit = self._circuit
        best: Node = SUPREMUM if is_least else INFIMUM
        terms = [(ALWAYS, best), *terms]

        def is_worse(one: tuple[Condition, Node], other: tuple[Condition, Node]) -> int:
            return -1 if self._beats(other[1], one[1], is_least) == ALWAYS else 1

        seen = sorted((each for each in terms if is_value(each[1])), key=cmp_to_key(is_worse))
        takes = list(seen)
        for when, term in (each for each in terms if not is_value(each[1])):
            takes.append((circuit.both(when, -self._any_beats(seen, term, is_least)), term))
            seen.append((when, term))
        if any(term is WILD or circuit.is_vague(when) for when, term in takes):
            # Two unknowns are not one, so they must not make the same node.
            return [(circuit.both(c, -self._any_beats(terms, t, is_least)), t) for c, t in terms]
        for when, term in takes:
            best = self._graph.nodes.choice(when, term, best)
        if all(best != term for _, term in terms):
            self._extremes[best] = _Extreme(is_least, terms)
        return [(ALWAYS, best)]

    def _beats(self, one: Node, other: Node, is_least: bool) -> Condition:
        return self.less(one, other) if is_least else self.less(other, one)

    def _any_beats(self, terms: Terms, other: Node, is_least: bool) -> Condition:
        circuit = self._circuit
        return circuit.any(circuit.both(c, self._beats(t, other, is_least)) for c, t in terms)

    def less(self, left: Node, right: Node) -> Condition:
        circuit = self._circuit
        sides = () if left == right else ((left, right, True), (right, left, False))
        for node, other, is_left in sides:
            if extreme := self._extremes.get(node):
                pairs = [(c, (t, other) if is_left else (other, t)) for c, t in extreme.terms]
                if extreme.is_least == is_left:
                    return circuit.any(circuit.both(c, self.less(*pair)) for c, pair in pairs)
                return circuit.all(circuit.either(-c, self.less(*pair)) for c, pair in pairs)
        return self._order.less(left, right)

    def same(self, left: Node, right: Node, tested: bool) -> Condition:
        circuit = self._circuit
        for node, other in ((left, right), (right, left)) if left != right else ():
            if extreme := self._extremes.get(node):
                terms = extreme.terms
                among = circuit.any(circuit.both(c, self.same(t, other, tested)) for c, t in terms)
                if among == NEVER:
                    return NEVER
                return circuit.both(among, -self._any_beats(terms, other, extreme.is_least))
        return self._graph.same(left, right, tested)
