"""clingo's total order on terms, which is what `<` means in a rule."""

from __future__ import annotations

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Condition
from pycause.language.regexes import regex
from pycause.language.values import Compound, Value, compound
from pycause.symbolic.equality import Graph, opened_first
from pycause.symbolic.integers import Number
from pycause.symbolic.value_graph import (
    AT_MOST,
    BELOW,
    INFIMUM,
    NEGATED,
    SUPREMUM,
    WILD,
    Dummy,
    Node,
    Recursion,
    Shape,
    Test,
    unwind,
)

_IDENTIFIER = regex(r"_*[a-z][A-Za-z0-9_']*")


def is_identifier(atom: str) -> bool:
    """Whether rules see this atom as a constant, rather than as a string."""
    return atom != "not" and _IDENTIFIER.fullmatch(atom) is not None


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


def _class(node: Node) -> tuple[int, int, str]:
    """What decides the order before integers' values and constructors' arguments do."""
    if node is INFIMUM or node is SUPREMUM:
        return 0 if node is INFIMUM else 7, 0, ""
    if isinstance(node, str):
        return 2 if is_identifier(node) else 4, 0, node
    if isinstance(node, Shape | Compound) and node.name == NEGATED:
        return 3 if _class(node.arguments[0])[0] == 2 else 6, 0, ""
    if isinstance(node, Shape | Compound):
        return 5 if node.arguments else 2, len(node.arguments), node.name
    return 1, 0, ""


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
            kind = _class(right if first is left else left)[0]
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
        if _class(left) != _class(right):
            return ALWAYS if _class(left) < _class(right) else NEVER
        assert isinstance(left, Shape | Compound) and isinstance(right, Shape | Compound)
        less, tied = NEVER, ALWAYS
        for one, two in zip(left.arguments, right.arguments, strict=True):
            if tied != NEVER:
                less = circuit.either(less, circuit.both(tied, (yield self._comparing(one, two))))
                tied = circuit.both(tied, (yield self._graph.comparing(one, two, True)))
        return less
