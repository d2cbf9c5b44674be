"""clingo's total order on terms, which is what `<` means in a rule."""

from __future__ import annotations

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Condition
from pycause.language.values import Compound, Value, compound
from pycause.rules.calculation import INFIMUM, SUPREMUM, is_identifier, term_class
from pycause.symbolic.equality import Graph, opened_first
from pycause.symbolic.integers import Number
from pycause.symbolic.value_graph import (
    AT_MOST,
    BELOW,
    WILD,
    Dummy,
    Node,
    Recursion,
    Shape,
    Test,
    unwind,
)


def successor(value: Value) -> Value:
    """The next term in the order, so that no other lies between the two."""
    spine = []
    while isinstance(value, Compound) and value.arguments:
        spine.append(value)
        value = value.arguments[-1]
    if isinstance(value, int):
        value += 1
    elif isinstance(value, str):
        value += "'" if is_identifier(value) else "\x01"
    else:
        value = "_" * 64 + "a"  # After `()`. No constant is the first, but none in use is earlier.
    for outer in reversed(spine):
        value = compound(outer.name, (*outer.arguments[:-1], value))
    return value


class Order:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._less: dict[tuple[Node, Node], Condition] = {}

    def less(self, left: Node, right: Node) -> Condition:
        if isinstance(left, int) and isinstance(right, int):
            return ALWAYS if left < right else NEVER
        return unwind(self._comparing(left, right))

    def _comparing(self, left: Node, right: Node) -> Recursion[Condition]:
        if left is WILD or right is WILD:
            return UNKNOWN
        if left == right or left is SUPREMUM or right is INFIMUM:
            return NEVER
        if (left, right) not in self._less:
            self._less[left, right] = yield self._deciding(left, right)
        return self._less[left, right]

    def _deciding(self, left: Node, right: Node) -> Recursion[Condition]:
        circuit = self._graph.circuit
        first = opened_first(left, right)
        if isinstance(first, Dummy):
            kind = term_class(right if first is left else left)[0]
            if kind in (0, 6, 7):  # Before or after every value that a program can have.
                return ALWAYS if (kind > 0) == (first is left) else NEVER
            if first is left:
                return circuit.test(Test(BELOW, first, right))
            return -circuit.test(Test(AT_MOST, first, left))
        if first is not None:
            branches = []
            for branch in (first.then, first.otherwise):
                pair = (branch, right) if first is left else (left, branch)
                branches.append((yield self._comparing(*pair)))
            return circuit.choose(first.condition, *branches)
        if isinstance(left, Number) and isinstance(right, Number):
            return self._graph.integers.at_least(right, left, 1)
        if term_class(left) != term_class(right):
            return ALWAYS if term_class(left) < term_class(right) else NEVER
        assert isinstance(left, Shape | Compound) and isinstance(right, Shape | Compound)
        less, tied = NEVER, ALWAYS
        for one, two in zip(left.arguments, right.arguments, strict=True):
            if tied != NEVER:
                less = circuit.either(less, circuit.both(tied, (yield self._comparing(one, two))))
                tied = circuit.both(tied, (yield self._graph.comparing(one, two, True)))
        return less
