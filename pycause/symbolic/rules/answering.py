"""Answers what rewritten rules ask about nodes while clingo grounds them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pycause.circuits import work
from pycause.circuits.circuit import ALWAYS, NEVER, Condition
from pycause.errors import RuleError
from pycause.language.limits import LARGEST_SUM
from pycause.language.numbers import number_of
from pycause.language.source import Location
from pycause.rules.literal_order import names
from pycause.rules.normal_form import (
    DIVIDE,
    Comparison,
    Computation,
    Constant,
    Term,
    Variable,
)
from pycause.symbolic.equality import Graph
from pycause.symbolic.rules.arithmetic import Arithmetic, Extremes
from pycause.symbolic.value_graph import WILD, Node

Bindings: TypeAlias = Mapping[str, Node]
Answers: TypeAlias = Iterator[tuple[Condition, Bindings]]
Shown: TypeAlias = tuple[str, list[Node], Condition]  # An atom, and when it holds.


class WeightOf(NamedTuple):
    """A sum's weight. The inputs are the variables of its group, then the tuple, weight first."""

    location: Location
    group: int


class AggregateValue(NamedTuple):
    """An aggregate's value, given its group. An earlier grounding has found its terms."""

    function: str
    predicate: str  # Over the group, a weight or other term, and the rest of a tuple.
    group: int


class MayMakeTerm(NamedTuple):
    """Whether a recursive rule may still make a new term: 1 or 0. The inputs are its head's."""

    rule: int


class JoinKeys(NamedTuple):
    """A node's keys for a hash join, or `WILD` if it is to be compared with every other."""


Subject: TypeAlias = Comparison | Computation | WeightOf | AggregateValue | MayMakeTerm | JoinKeys


class Question(NamedTuple):
    """Given the inputs, under which condition does the literal hold, and with which outputs?"""

    literal: Subject
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    tested: bool  # Whether dummies are tested, or taken as generic.
    conditional: bool  # Whether the answer can depend on anything.


class Evaluator:
    def __init__(self, graph: Graph, test_equality: bool = False) -> None:
        self.graph = graph
        self._extremes = Extremes(graph)
        self._test_equality = test_equality
        self._totals: Counter[object] = Counter()
        self._allowance = 0
        self._terms: dict[tuple[Node, ...], list[tuple[Condition, Node]]] = {}
        self.arithmetic = Arithmetic(graph)
        self.met_fraction = False  # Whether one was ordered or computed with, as a mere atom.

    def answers(
        self, question: Question, inputs: Sequence[Node]
    ) -> list[tuple[Condition, list[Node]]]:
        work.spend(work.QUESTION)
        literal, tested = question.literal, question.tested
        bindings = dict(zip(question.inputs, inputs, strict=True))
        found: Iterable[tuple[Condition, Bindings]]
        if isinstance(literal, WeightOf):
            return [(when, [weight]) for when, weight in self._weights(literal, inputs, tested)]
        if isinstance(literal, AggregateValue):
            return [(when, [value]) for when, value in self._aggregate(literal, inputs)]
        if isinstance(literal, JoinKeys):
            keys = None if self._test_equality else self.graph.keys(inputs[0])
            return [(ALWAYS, [key]) for key in keys or [WILD]]
        if isinstance(literal, MayMakeTerm):
            self._totals[literal] += 1
            return [(ALWAYS, [int(self._totals[literal] <= self._allowance)])]
        if isinstance(literal, Computation):
            found = self._compute(literal, bindings, tested)
        elif literal.operator == "=":
            pattern, term = literal.arguments
            found = self._match(pattern, self._build(term, bindings), bindings, tested)
        else:
            left, right = (self._build(each, bindings) for each in literal.arguments)
            found = [(self._compare(literal.operator, left, right), bindings)]
        return [
            (condition, [extended[name] for name in question.outputs])
            for condition, extended in found
            if condition != NEVER
        ]

    def _note_fractions(self, *nodes: Node) -> None:
        for node in nodes:
            if type(node) is str and number_of(node) is not None:
                self.met_fraction = True

    def start(self, allowance: int) -> None:
        """Begin a grounding, in which each recursive rule may make this many new terms."""
        self._allowance = allowance
        self._totals.clear()
        self.arithmetic.zero_divisions.clear()

    def learn(self, questions: Sequence[Question], shown: Iterable[Shown]) -> bool:
        """Take the terms of the aggregates from a grounding. False if it used just those."""
        groups = {
            each.predicate: each.group for each, *_ in questions if isinstance(each, AggregateValue)
        }
        found: dict[tuple[Node, ...], list[tuple[Condition, Node]]] = {}
        for name, nodes, when in sorted(shown, key=lambda each: each[2]):
            if name in groups:
                key = (name, *nodes[: groups[name]])
                found.setdefault(key, []).append((when, nodes[groups[name]]))
        used, self._terms = self._terms, found
        return any(Counter(used.get(key)) != Counter(found.get(key)) for key in {*used, *found})

    def _aggregate(
        self, literal: AggregateValue, group: Sequence[Node]
    ) -> Sequence[tuple[Condition, Node]]:
        terms = self._terms.get((literal.predicate, *group), [])
        self._note_fractions(*(term for _, term in terms))
        if literal.function in ("min", "max"):
            values = self._extremes.of(terms, literal.function == "min")
            return [each for each in values if each[0] != NEVER]
        weights = [(when, weight) for when, weight in terms if isinstance(weight, int)]
        counted = [
            each for each in weights if each[1] > 0 or (each[1] and literal.function == "sum")
        ]
        return self.graph.integers.totals(counted)

    def _build(self, term: Term, bindings: Bindings) -> Node:
        if isinstance(term, Constant):
            return term.value
        if isinstance(term, Variable):
            return bindings[term.name]
        return self.graph.nodes.shape(term.name, [self._build(t, bindings) for t in term.arguments])

    def _compare(self, relation: str, left: Node, right: Node) -> Condition:
        if relation == "!=":
            return -self._extremes.same(left, right, tested=True)
        self._note_fractions(left, right)
        if relation in (">", "<="):
            left, right = right, left
        less = self._extremes.less(left, right)
        return less if relation in ("<", ">") else -less

    def _match(self, pattern: Term, node: Node, bindings: Bindings, tested: bool) -> Answers:
        graph = self.graph
        if isinstance(pattern, Variable) and pattern.name not in bindings:
            yield ALWAYS, {**bindings, pattern.name: node}
        elif isinstance(pattern, (Constant, Variable)) or names([pattern]) <= bindings.keys():
            built = self._build(pattern, bindings)
            yield self._extremes.same(built, node, tested or self._test_equality), bindings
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
        operands = [self._build(each, bindings) for each in literal.operands]
        self._note_fractions(*operands)
        if literal.operator == DIVIDE:
            self.met_fraction = True
            return
        for when, result in self.arithmetic.results(literal, operands, tested):
            for also, extended in self._match(literal.result, result, bindings, tested):
                yield self.graph.circuit.both(when, also), extended

    def _weights(
        self, weighing: WeightOf, inputs: Sequence[Node], tested: bool
    ) -> list[tuple[Condition, Node]]:
        self._note_fractions(inputs[weighing.group])
        known, number, wild = self.graph.integers.read(inputs[weighing.group], tested)
        cases = self.graph.integers.cases(number)
        total = (weighing, tuple(inputs[: weighing.group]))
        self._totals[total] += max(map(abs, cases))
        if self._totals[total] >= LARGEST_SUM:
            message = f"this sum can reach {LARGEST_SUM}, beyond which clingo cannot add exactly"
            raise RuleError(message, weighing.location)
        weights: list[tuple[Condition, Node]] = [(wild, WILD)]
        weights += [(self.graph.circuit.both(known, when), value) for value, when in cases.items()]
        return [each for each in weights if each[0] != NEVER]
