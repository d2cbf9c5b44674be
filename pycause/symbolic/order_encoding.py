"""Integers of few values in the order encoding: a condition "at least v" for each value v.

An erased write that takes effect puts a constant into its cell. In a sum that effect would pull
both ways in every comparison. Here it pulls one way in each condition, so "for all effects" can be
taken a gate at a time. It serves the terms, ballots and counters of real protocols.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, NEVER, Condition
from pycause.symbolic.equality import Graph
from pycause.symbolic.value_graph import Choice, Dummy, Node, Recursion, is_value, unwind

MOST_VALUES = 128  # An integer with more is left to `Integers`, which is as exact.


class Encoded(NamedTuple):
    known: Condition  # It is an integer. A dummy is taken not to be one.
    values: tuple[int, ...]  # Ascending.
    reaches: tuple[Condition, ...]  # For each value, when it is at least that.

    def at_least(self, value: int) -> Condition:
        at = bisect_left(self.values, value)
        return self.reaches[at] if at < len(self.values) else NEVER


_NO_INTEGER = Encoded(NEVER, (), ())


class OrderEncoding:
    def __init__(self, graph: Graph, has_effects: bool) -> None:
        self._graph, self._circuit, self._has_effects = graph, graph.circuit, has_effects
        self._read: dict[Node, Encoded | None] = {}

    @property
    def is_in_use(self) -> bool:
        return any(each and len(each.values) > 1 for each in self._read.values())

    def read(self, nodes: Sequence[Node]) -> list[Encoded] | None:
        """None unless there are effects, all of the nodes can be read so, and one is a choice."""
        if not self._has_effects or all(map(is_value, nodes)):
            return None
        found = list(filter(None, (unwind(self._reading(node)) for node in nodes)))
        return found if len(found) == len(nodes) else None

    def integers(self, nodes: Sequence[Node]) -> list[Encoded] | None:
        """The same, but None unless they are always integers."""
        found = self.read(nodes)
        return found if found and all(each.known == ALWAYS for each in found) else None

    def _reading(self, node: Node) -> Recursion[Encoded | None]:
        if isinstance(node, int):
            return Encoded(ALWAYS, (node,), (ALWAYS,))
        if isinstance(node, Dummy):
            self._graph.integers.read(node)  # It must know that this dummy went untested.
        if not isinstance(node, Choice):
            return _NO_INTEGER if isinstance(node, Dummy) or is_value(node) else None
        if node not in self._read:
            then = yield self._reading(node.then)
            otherwise = yield self._reading(node.otherwise)
            self._read[node] = then and otherwise and self._chosen(node.condition, then, otherwise)
        return self._read[node]

    def _chosen(self, condition: Condition, then: Encoded, otherwise: Encoded) -> Encoded | None:
        choose = self._circuit.choose
        known = choose(condition, then.known, otherwise.known)
        if NEVER in (then.known, otherwise.known):  # As `Integers` does, so the two always agree.
            return (otherwise if then.known == NEVER else then)._replace(known=known)
        values = tuple(sorted({*then.values, *otherwise.values}))
        if len(values) > MOST_VALUES:
            return None
        reaches = [choose(condition, then.at_least(v), otherwise.at_least(v)) for v in values]
        return Encoded(known, values, tuple(reaches))

    def at_least(self, left: Encoded, right: Encoded, margin: int) -> Condition:
        """`left >= right + margin`, if both are integers."""
        either = self._circuit.either
        if len(left.values) == 1:
            return -right.at_least(left.values[0] - margin + 1)
        pairs = zip(right.values, right.reaches, strict=True)
        return self._circuit.all(either(-when, left.at_least(v + margin)) for v, when in pairs)

    def equal(self, left: Encoded, right: Encoded) -> Condition:
        return self._circuit.both(self.at_least(left, right, 0), self.at_least(right, left, 0))

    def total(self, terms: Sequence[Encoded]) -> Node | None:
        """Their sum, if all are integers. None if it has too many values."""
        circuit, total = self._circuit, terms[0]
        for term in terms[1:]:
            few, many = sorted((total, term), key=lambda each: len(each.values))
            values = tuple(sorted({one + other for one in few.values for other in many.values}))
            if len(values) > MOST_VALUES:
                return None
            pairs = list(zip(few.values, few.reaches, strict=True))
            reaches = [
                circuit.any(circuit.both(when, many.at_least(v - part)) for part, when in pairs)
                for v in values
            ]
            total = Encoded(ALWAYS, values, tuple(reaches))
        return self._node(total)

    def negated(self, term: Encoded) -> Node:
        values = tuple(-value for value in reversed(term.values))
        return self._node(Encoded(ALWAYS, values, tuple(-term.at_least(1 - v) for v in values)))

    def _node(self, number: Encoded) -> Node:
        node: Node = number.values[0] if number.values else 0
        for value, when in zip(number.values[1:], number.reaches[1:], strict=True):
            node = self._graph.nodes.choice(when, value, node)
        if isinstance(node, Choice):
            self._read.setdefault(node, number._replace(known=ALWAYS))
        return node
