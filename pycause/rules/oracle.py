"""Answers what rewritten rules ask about nodes while clingo grounds them."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pycause.conditions.circuit import ALWAYS, LARGEST_SUM, NEVER, UNKNOWN, Condition
from pycause.conditions.passes import surely
from pycause.errors import RuleError
from pycause.graph.equality import Graph
from pycause.graph.integers import Number
from pycause.graph.nodes import WILD, Node
from pycause.graph.order import Order, is_identifier
from pycause.limits import MAX_INTEGER_BITS
from pycause.rules.planning import names
from pycause.rules.syntax import (
    Comparison,
    Computation,
    Constant,
    Term,
    Variable,
)
from pycause.source import Location
from pycause.values import Compound, show

Bindings: TypeAlias = Mapping[str, Node]
Answers: TypeAlias = Iterator[tuple[Condition, Bindings]]

_MOST_DOUBTFUL = 200


class Weighing(NamedTuple):
    """A sum's weight. The inputs are the variables of its group, then the tuple, weight first."""

    location: Location
    group: int


class Question(NamedTuple):
    """Given the inputs, under which condition does the literal hold, and with which outputs?"""

    literal: Comparison | Computation | Weighing
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    tested: bool  # Whether dummies are tested, or taken as generic.
    conditional: bool  # Whether the answer can depend on anything.
    brakes: bool  # Whether it is in a recursive rule that makes new terms, and may be what ends it.


def _quotient(left: int, right: int) -> int | None:
    """clingo's `/` rounds towards zero."""
    if not right:
        return None
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def _remainder(left: int, right: int) -> int | None:
    quotient = _quotient(left, right)
    return None if quotient is None else left - right * quotient


def _power(base: int, exponent: int) -> int | None:
    if exponent < 0:
        return 0 if base else None
    if (abs(base).bit_length() - 1) * exponent > MAX_INTEGER_BITS:
        raise OverflowError
    return int(base**exponent)


_BY_CASES: dict[str, Callable[[int, int], int | None]] = {
    "/": _quotient,
    "\\": _remainder,
    "**": _power,
    "//": lambda left, right: None if left % right else left // right,
    "&": operator.and_,
    "?": operator.or_,
    "^": operator.xor,
    "abs": lambda value, _: abs(value),
}
_LINEAR = {"+": (1, 1), "-": (1, -1), "neg": (-1, 0), "~": (-1, -1)}


class Oracle:
    def __init__(self, graph: Graph, test_equality: bool = False) -> None:
        self._graph = graph
        self._order = Order(graph)
        self._test_equality = test_equality
        self._totals: Counter[tuple[Weighing, tuple[Node, ...]]] = Counter()
        self._doubtful: Counter[int] = Counter()
        self._cut_off: list[Condition] = []
        self.zero_divisions: list[Location] = []

    def answers(
        self, question: Question, inputs: Sequence[Node]
    ) -> list[tuple[Condition, list[Node]]]:
        literal, tested = question.literal, question.tested
        bindings = dict(zip(question.inputs, inputs, strict=True))
        found: Iterable[tuple[Condition, Bindings]]
        if isinstance(literal, Weighing):
            return [(when, [weight]) for when, weight in self._weights(literal, inputs, tested)]
        if isinstance(literal, Computation):
            found = self._compute(literal, bindings, tested)
        elif literal.operator == "=":
            pattern, term = literal.arguments
            found = self._match(pattern, self._build(term, bindings), bindings, tested)
        else:
            left, right = (self._build(each, bindings) for each in literal.arguments)
            found = [(self._compare(literal.operator, left, right), bindings)]
        if question.brakes and question.conditional:
            found = [(self._braked(question, when), extended) for when, extended in found]
        return [
            (condition, [extended[name] for name in question.outputs])
            for condition, extended in found
            if condition != NEVER
        ]

    def _braked(self, question: Question, condition: Condition) -> Condition:
        """Counting up to a dummy has no end. Past a point, go on only where there is no dummy."""
        circuit = self._graph.circuit
        sure = surely(circuit, condition)
        self._doubtful[id(question)] += sure != condition
        if self._doubtful[id(question)] <= _MOST_DOUBTFUL:
            return condition
        self._cut_off.append(circuit.both(condition, -sure))
        return sure

    def qualified(self, goal: Condition) -> Condition:
        """The goal, made unknown wherever a recursion was cut off. No world refutes it there."""
        circuit = self._graph.circuit
        return circuit.choose(circuit.any(self._cut_off), -UNKNOWN, goal)

    def _build(self, term: Term, bindings: Bindings) -> Node:
        if isinstance(term, Constant):
            return term.value
        if isinstance(term, Variable):
            return bindings[term.name]
        return self._graph.nodes.shape(
            term.name, [self._build(t, bindings) for t in term.arguments]
        )

    def _compare(self, relation: str, left: Node, right: Node) -> Condition:
        if relation == "!=":
            return -self._graph.same(left, right, tested=True)
        if relation in (">", "<="):
            left, right = right, left
        less = self._order.less(left, right)
        return less if relation in ("<", ">") else -less

    def _match(self, pattern: Term, node: Node, bindings: Bindings, tested: bool) -> Answers:
        graph = self._graph
        if isinstance(pattern, Variable) and pattern.name not in bindings:
            yield ALWAYS, {**bindings, pattern.name: node}
        elif isinstance(pattern, (Constant, Variable)) or names([pattern]) <= bindings.keys():
            built = self._build(pattern, bindings)
            yield graph.same(built, node, tested or self._test_equality), bindings
        else:
            arity = len(pattern.arguments)
            known, arguments, wild = graph.split(node, pattern.name, arity, tested)
            for condition, parts in ((known, arguments), (wild, (WILD,) * arity)):
                if condition != NEVER:
                    ways = [(condition, bindings)]
                    for inner, part in zip(pattern.arguments, parts, strict=True):
                        ways = [
                            (graph.circuit.both(so_far, also), extended)
                            for so_far, earlier in ways
                            for also, extended in self._match(inner, part, earlier, tested)
                            if also != NEVER
                        ]
                    yield from ways

    def _compute(self, literal: Computation, bindings: Bindings, tested: bool) -> Answers:
        circuit = self._graph.circuit
        operands = [self._build(each, bindings) for each in literal.operands]
        first = operands[0]
        if literal.operator == "neg" and (
            isinstance(first, Compound) or (isinstance(first, str) and is_identifier(first))
        ):
            message = f"only an integer can be negated in a rule, and this is `{show(first)}`"
            raise RuleError(message, literal.location)
        readings = [self._graph.integers.read(each, tested) for each in operands]
        known = circuit.all(each.known for each in readings)
        numeric = circuit.all(circuit.either(each.known, each.wild) for each in readings)
        wild = circuit.both(numeric, circuit.any(each.wild for each in readings))
        results: list[tuple[Condition, Node]] = []
        if wild != NEVER:
            results.append((circuit.both(wild, UNKNOWN), WILD))
        if known != NEVER:
            numbers = [each.number for each in readings]
            try:
                computed = self._results(literal, bindings, *numbers)
                results += [(circuit.both(known, when), number) for when, number in computed]
            except OverflowError:
                message = f"this computes an integer of more than {MAX_INTEGER_BITS} bits"
                raise RuleError(message, literal.location) from None
        for when, result in results:
            for also, extended in self._match(literal.result, result, bindings, tested):
                yield circuit.both(when, also), extended

    def _results(
        self, literal: Computation, bindings: Bindings, left: Number, right: Number = 1
    ) -> Iterator[tuple[Condition, Number]]:
        integers = self._graph.integers
        if literal.operator == "..":
            lowest = left if isinstance(left, int) else left.constant
            highest = max(integers.cases(right))
            wanted = (
                bindings.get(literal.result.name) if isinstance(literal.result, Variable) else None
            )
            for value in [wanted] if isinstance(wanted, int) else range(lowest, highest + 1):
                within = (integers.at_least(value, left), integers.at_least(right, value))
                yield self._graph.circuit.both(*within), value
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

    def _weights(
        self, weighing: Weighing, inputs: Sequence[Node], tested: bool
    ) -> list[tuple[Condition, Node]]:
        known, number, wild = self._graph.integers.read(inputs[weighing.group], tested)
        cases = self._graph.integers.cases(number)
        total = (weighing, tuple(inputs[: weighing.group]))
        self._totals[total] += max(map(abs, cases))
        if self._totals[total] >= LARGEST_SUM:
            message = f"this sum can reach {LARGEST_SUM}, beyond which clingo cannot add exactly"
            raise RuleError(message, weighing.location)
        weights: list[tuple[Condition, Node]] = [(wild, WILD)]
        weights += [(self._graph.circuit.both(known, when), value) for value, when in cases.items()]
        return [each for each in weights if each[0] != NEVER]
