"""`#max` and `#min` as nodes, and comparisons with them.

"Some term is greater than B" can only be helped by more terms. "The greatest is, since no other
beats it" hides that, so a comparison is put to the terms and not to the node.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, NEVER, Condition
from pycause.symbolic.equality import Graph
from pycause.symbolic.term_order import Order
from pycause.symbolic.value_graph import INFIMUM, SUPREMUM, WILD, Node, is_value

Terms = Sequence[tuple[Condition, Node]]


class _Extreme(NamedTuple):
    is_least: bool
    terms: Terms  # The value of an empty aggregate is always among them.


class Extremes:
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
        if left == right:
            return self._order.less(left, right)
        for node, other, is_left in ((left, right, True), (right, left, False)):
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
