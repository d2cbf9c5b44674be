"""A thread's store when any of the actions on it may be erased."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from heapq import merge
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, NEVER, Condition
from pycause.language.values import FALSE, TRUE
from pycause.runs.run import Action
from pycause.spec.model import Thread
from pycause.symbolic.equality import Graph
from pycause.symbolic.integers import Number
from pycause.symbolic.value_graph import Choice, Node, is_value

_CELL = 0  # A cell is a table with this one key.


class Update(NamedTuple):
    kept: Condition
    key: Node
    value: Node | None  # None for a deletion.


class Store:
    """A cell, set or table, as the history of its updates."""

    def __init__(self, graph: Graph, thread: Thread, name: str) -> None:
        self._graph = graph
        self._is_set, self._is_cell = name in thread.sets, name in thread.cells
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

    def _has(self, key: Node) -> Condition:
        present = NEVER
        for touches, value in self._touching(key):
            present = self._graph.circuit.choose(
                touches, NEVER if value is None else ALWAYS, present
            )
        return present

    def contains(self, member: Node) -> Node:
        return self._graph.nodes.choice(self._has(member), TRUE, FALSE)

    def size(self, counts: Callable[[Node], Condition]) -> Node:
        """How many keys there are that count. Of those that may be equal, only the first does."""
        graph, circuit = self._graph, self._graph.circuit
        terms, earlier, earlier_open = [], list[Node](), list[Node]()
        for key in dict.fromkeys(each.key for each in self._updates if each.value is not None):
            if (when := counts(key)) != NEVER:
                rivals = earlier_open if is_value(key) else earlier
                repeats = circuit.any(graph.same(key, each, tested=True) for each in rivals)
                terms.append((circuit.all([when, self._has(key), -repeats]), 1))
                earlier.append(key)
                earlier_open += [] if is_value(key) else [key]
        return graph.nodes.sum(0, terms)

    def lookup(self, key: Node) -> tuple[Condition, Node]:
        present: Condition = NEVER
        entry: Node = 0
        for touches, value in self._touching(key):
            assert value is not None
            entry = value if present == NEVER else self._graph.nodes.choice(touches, value, entry)
            present = self._graph.circuit.either(present, touches)
        return present, entry

    def _running_total(self) -> Node | None:
        """A cell of computed integers as one node, so that a bound on it is one threshold."""
        values = [each.value for each in self._updates]
        if not isinstance(values[0], int) or all(isinstance(each, int) for each in values):
            return None
        others = [each for each in values if not _is_order_encoded(each)]
        if not all(isinstance(each, Number) for each in others):
            return None
        return self._graph.integers.read(self.cell).number if others else self.cell

    def contents(self) -> Iterator[tuple[Condition, Node, Node]]:
        """Each key and value that the store may hold when the trace ends, and when it does."""
        graph, circuit = self._graph, self._graph.circuit
        if self._is_cell and (total := self._running_total()) is not None:
            yield ALWAYS, _CELL, total
            return
        later: dict[Node, Condition] = {}  # When a later update removes what is under this key.
        open_keys: list[Node] = []
        for kept, key, value in reversed(self._updates):
            if value is not None and not later:
                yield kept, key, value
            elif value is not None:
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


def _is_order_encoded(node: Node | None) -> bool:
    while isinstance(node, Choice) and isinstance(node.then, int):
        node = node.otherwise
    return isinstance(node, int)


class Stores(dict[str, Store]):
    """A thread's stores, each made when it is first used."""

    __slots__ = ("_graph", "_thread")

    def __init__(self, graph: Graph, thread: Thread) -> None:
        self._graph, self._thread = graph, thread

    def __missing__(self, name: str) -> Store:
        return self.setdefault(name, Store(self._graph, self._thread, name))

    def apply(
        self, action: Action, kept: Condition, operands: Sequence[Node], effect: Condition
    ) -> None:
        """With these operands if it is kept, else as on the log if it takes effect."""
        kind, circuit = action.statement.kind, self._graph.circuit
        assert action.statement.store is not None
        store = self[action.statement.store]
        if effect != NEVER and tuple(operands) == action.operands:
            kept = circuit.either(kept, effect)
        elif effect != NEVER:  # A kept write hides its own effect.
            erased = ALWAYS if kind == "write" else -kept
            store.update(kind, circuit.both(erased, effect), action.operands)
        if kept != NEVER:
            store.update(kind, kept, operands)
