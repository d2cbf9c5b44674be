"""A thread's store when any of the actions on it may be erased."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import merge
from typing import NamedTuple

from pycause.engine.conditions.circuit import ALWAYS, NEVER, Condition
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.nodes import Node, is_value
from pycause.spec.model import Thread
from pycause.spec.values import FALSE, TRUE

_CELL = 0  # A cell is a table with this one key.


class Update(NamedTuple):
    kept: Condition
    key: Node
    value: Node | None  # None for a deletion.


class Store:
    """A cell, set or table, as the history of its updates."""

    def __init__(self, graph: Graph, thread: Thread, name: str) -> None:
        self._graph = graph
        self._is_set = name in thread.sets
        self._updates: list[Update] = []
        # Positions of updates by key. Keys that are not values, so may be any, are under None.
        self._positions: defaultdict[Node | None, list[int]] = defaultdict(list)
        self.cell: Node = thread.cells.get(name, 0)
        if name in thread.cells:
            self.update("write", ALWAYS, [self.cell])
        for member in thread.sets.get(name, ()):
            self.update("insert", ALWAYS, [member])
        for entry in thread.tables.get(name, {}).items():
            self.update("put", ALWAYS, entry)

    def update(self, kind: str, kept: Condition, operands: Sequence[Node]) -> None:
        if kind == "write":
            self.cell = self._graph.nodes.choice(kept, operands[0], self.cell)
        key = _CELL if kind == "write" else operands[0]
        self._positions[key if is_value(key) else None].append(len(self._updates))
        self._updates.append(Update(kept, key, None if kind == "delete" else operands[-1]))

    def _touching(self, key: Node) -> Iterator[tuple[Condition, Node | None]]:
        """The updates that may be to this key, oldest first, and when they are."""
        graph, updates = self._graph, self._updates
        if is_value(key):
            updates = [updates[at] for at in merge(self._positions[key], self._positions[None])]
        for kept, other, value in updates:
            yield graph.circuit.both(kept, graph.same(key, other, tested=True)), value

    def contains(self, member: Node) -> Node:
        present = NEVER
        for touches, value in self._touching(member):
            present = self._graph.circuit.choose(
                touches, NEVER if value is None else ALWAYS, present
            )
        return self._graph.nodes.choice(present, TRUE, FALSE)

    def lookup(self, key: Node) -> tuple[Condition, Node]:
        present: Condition = NEVER
        entry: Node = 0
        for touches, value in self._touching(key):
            assert value is not None
            entry = value if present == NEVER else self._graph.nodes.choice(touches, value, entry)
            present = self._graph.circuit.either(present, touches)
        return present, entry

    def contents(self) -> Iterator[tuple[Condition, Node, Node]]:
        """Each key and value that the store may hold when the trace ends, and when it does."""
        graph, circuit = self._graph, self._graph.circuit
        later: dict[Node, Condition] = {}  # When a later update removes what is under this key.
        open_keys: list[Node] = []
        for kept, key, value in reversed(self._updates):
            if value is not None:
                rivals = [key, *open_keys] if is_value(key) else later
                lost = circuit.any(
                    circuit.both(later[rival], graph.same(key, rival, tested=True))
                    for rival in rivals
                    if rival in later
                )
                yield circuit.both(kept, -lost), key, value
            if value is None or not self._is_set:
                if key not in later and not is_value(key):
                    open_keys.append(key)
                later[key] = circuit.either(kept, later.get(key, NEVER))
