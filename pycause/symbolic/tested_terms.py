"""Terms and patterns in a test that must fail, where being defined can hurt.

Here a dummy may be anything, so each use of one is a test on it. What comes of taking it apart or
computing with it is WILD, and is never assumed either way.
"""

from __future__ import annotations

from collections.abc import Sequence

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Condition
from pycause.language.syntax import Bind, Construct, Operation, Statement, Term
from pycause.language.values import TUPLE, compound
from pycause.runs.evaluation import subterms
from pycause.symbolic.nodes import WILD, Node
from pycause.symbolic.order import Order
from pycause.symbolic.terms import ORDERINGS, Scope

_AFTER_THE_INTEGERS = compound(TUPLE, ())  # In clingo's order, the first term that is not one.


class TestedScope(Scope):
    """A view of a thread's scope. The names that it binds are its own."""

    def __init__(self, outer: Scope) -> None:
        super().__init__(outer.graph, outer.stores, outer.unaries)
        self._outer, self.assumed = outer, outer.assumed

    def passes(self, check: Statement) -> Condition:
        fits = self.fits(check)
        if check.guard is None or fits == NEVER:
            return fits
        return self._circuit.both(fits, self.is_(check.guard, True))

    def variable(self, name: str) -> Node | None:
        return self.variables[name] if name in self.variables else self._outer.variable(name)

    def _inner(self) -> Scope:
        return TestedScope(self)

    def match(self, pattern: Term, node: Node) -> Condition:
        if isinstance(pattern, Bind):
            return super().match(pattern, node)
        if not isinstance(pattern, Construct) or Bind not in map(type, subterms(pattern)):
            return self.graph.same(self.value(pattern)[1], node, tested=True)
        arity = len(pattern.arguments)
        known, parts, wild = self.graph.split(node, pattern.name, arity, tested=True)
        parts = parts or (0,) * arity
        if wild != NEVER:
            parts = tuple([self.graph.nodes.choice(known, part, WILD) for part in parts])
        matches = list(map(self.match, pattern.arguments, parts))
        return self._circuit.all([self._circuit.either(known, wild), *matches])

    def is_(self, term: Term, truth: bool, tested: bool = True) -> Condition:
        holds = super().is_(term, truth, tested=True)
        if isinstance(term, Operation) and term.operator == "at_least":
            wild = self._circuit.both(self._has_wild_integer(term.arguments[:1]), UNKNOWN)
            return self._circuit.either(holds, wild)
        return holds

    def _has_wild_integer(self, terms: Sequence[Term]) -> Condition:
        """When all are integers, and a dummy is among them."""
        circuit = self._circuit
        defined, nodes = self.values(terms)
        numbers = self.unaries.read(nodes) if self.unaries else None
        if numbers and all(each.known == ALWAYS for each in numbers):
            return NEVER
        readings = [self.graph.integers.read(node, tested=True) for node in nodes]
        integers = [circuit.either(each.known, each.wild) for each in readings]
        return circuit.all([defined, *integers, circuit.any(each.wild for each in readings)])

    def _comparison(self, term: Operation, tested: bool) -> tuple[Condition, Condition]:
        if term.operator not in ORDERINGS or self._has_wild_integer(term.arguments) == NEVER:
            return super()._comparison(term, tested=True)
        less = Order(self.graph).less
        left_is_larger, is_strict = ORDERINGS[term.operator]
        defined, nodes = self.values(term.arguments)
        larger, smaller = nodes if left_is_larger else nodes[::-1]
        defined = self._circuit.all([defined, *(less(n, _AFTER_THE_INTEGERS) for n in nodes)])
        return defined, less(smaller, larger) if is_strict else -less(larger, smaller)

    def _arithmetic(self, term: Operation) -> tuple[Condition, Node]:
        defined, result = super()._arithmetic(term)
        wild = self._has_wild_integer(term.arguments)
        divides = term.operator in ("/", "%") and not self._is_nonzero(term.arguments[1])
        has_result = self._circuit.both(wild, UNKNOWN if divides else ALWAYS)
        return self._circuit.either(defined, has_result), self.graph.nodes.choice(
            wild, WILD, result
        )

    def _is_nonzero(self, term: Term) -> bool:
        node = self.value(term)[1]
        return isinstance(node, int) and node != 0
