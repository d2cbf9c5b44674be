"""What a node comes to once its conditions are decided and some dummies have values."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from pycause.circuits.circuit import Condition
from pycause.symbolic.nodes import (
    Choice,
    Dummy,
    Image,
    Node,
    Nodes,
    Recursion,
    Shape,
    Sum,
    Test,
    unwind,
)


class OpenTestError(Exception):
    """A condition hangs on a test that is still open."""

    def __init__(self, test: Test) -> None:
        self.test = test


def instantiate(
    nodes: Nodes, node: Node, holds: Callable[[Condition], bool], values: Mapping[Dummy, Node]
) -> Node:
    """The node as a term over values and dummies."""
    settled: dict[Node, Node] = {}

    def visit(node: Node) -> Recursion[Node]:
        if isinstance(node, Dummy):
            return values.get(node, node)
        if isinstance(node, Sum):
            return node.constant + sum(weight for each, weight in node.terms if holds(each))
        if isinstance(node, Image):
            return node.of((yield visit(node.base)))
        if node not in settled:
            if isinstance(node, Choice):
                settled[node] = yield visit(node.then if holds(node.condition) else node.otherwise)
            elif isinstance(node, Shape):
                arguments = []
                for argument in node.arguments:
                    arguments.append((yield visit(argument)))
                settled[node] = nodes.shape(node.name, arguments)
        return settled.get(node, node)

    return unwind(visit(node))


def dummies_in(*terms: Node) -> set[Dummy]:
    """The dummies in the nodes, on either side of any choice."""
    seen = set(terms)
    pending = list(seen)
    while pending:
        node = pending.pop()
        if isinstance(node, Choice | Shape):
            parts = {node.then, node.otherwise} if isinstance(node, Choice) else {*node.arguments}
            pending += parts - seen
            seen |= parts
    return {node for node in seen if isinstance(node, Dummy)}
