"""Shortcuts along a value that is passed on from step to step.

Comparing the end of a chain of n gates with each of its links takes n^2 steps one gate at a time.
With a skew-binary jump from each gate (Myers' random-access stack) it takes n log n.
"""

from __future__ import annotations

from typing import NamedTuple, TypeGuard

from pycause.circuits.circuit import Circuit, Condition
from pycause.symbolic.value_graph import Choice, Dummy, Node, is_value, rank


class _Jump(NamedTuple):
    target: Node
    passes: Condition  # When the gate is its target. Otherwise a link in between is erased.
    length: int


def is_link(node: Node) -> TypeGuard[Choice]:
    """Whether it is a gate that passes on an earlier one, or else its dummy or a value for that."""
    return (
        isinstance(node, Choice)
        and isinstance(node.then, Choice)
        and node.rank > node.then.rank
        and (
            is_value(node.otherwise)
            or (isinstance(node.otherwise, Dummy) and node.otherwise.rank == node.rank)
        )
    )


def supposed(link: Choice) -> Node | None:
    """The value that its dummy was given. A jump crosses only links that agree on this."""
    return None if isinstance(link.otherwise, Dummy) else link.otherwise


class Chains:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._jumps: dict[Node, _Jump] = {}
        self._reported: set[Node] = set()

    def back_to(self, gate: Choice, earliest: int) -> tuple[Node, Condition, list[Dummy]]:
        """A gate that this one passes on, of that rank or later, and when it gets through.

        Also the dummies that it may be instead, but for those that an earlier call gave.
        """
        node: Node = gate
        passes, dummies = [], []
        while is_link(node) and supposed(node) == supposed(gate) and rank(node.then) >= earliest:
            jump = self._jump(node)
            if rank(jump.target) >= earliest:
                dummies += self._skipped(node)
                passes.append(jump.passes)
                node = jump.target
            else:
                dummies.append(node.otherwise)
                passes.append(node.condition)
                node = node.then
        return (
            node,
            self._circuit.all(passes),
            [each for each in dummies if isinstance(each, Dummy)],
        )

    def _jump(self, gate: Choice) -> _Jump:
        jumps, lacking = self._jumps, []
        node: Node = gate
        while node not in jumps and is_link(node):
            lacking.append(node)
            node = node.then
        for link in reversed(lacking):
            near = self._continuing(link, link.then)
            far = near and self._continuing(link, near.target)
            if near and far and near.length == far.length:
                passes = self._circuit.all([link.condition, near.passes, far.passes])
                jumps[link] = _Jump(far.target, passes, 2 * far.length + 1)
            else:
                jumps[link] = _Jump(link.then, link.condition, 1)
        return jumps[gate]

    def _continuing(self, link: Choice, earlier: Node) -> _Jump | None:
        agrees = is_link(earlier) and supposed(earlier) == supposed(link)
        return self._jumps[earlier] if agrees else None

    def _skipped(self, gate: Choice) -> list[Node]:
        found, pending = [], list[Node]([gate])
        while pending:
            link = pending.pop()
            if link not in self._reported and is_link(link):
                self._reported.add(link)
                found.append(link.otherwise)
                if self._jumps[link].length > 1:
                    pending += (link.then, self._jumps[link.then].target)
        return found
