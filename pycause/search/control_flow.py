"""What can still happen in a thread's code, from each position."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Hashable, Iterable

from pycause.runs.code import JUMP, Code
from pycause.runs.dataflow import uses
from pycause.search.effort import PAIR, Effort


class ControlFlow:
    """Loops and liveness. A receive binds its peer if that is among the `replies`."""

    def __init__(self, code: Code, replies: Container[str], effort: Effort) -> None:
        self.code, self._effort = code, effort
        size = len(code.instructions)
        self.loop_ends: dict[int, int] = {}  # By the position of the loop's head.
        self._predecessors: list[list[int]] = [[] for _ in range(size + 1)]
        # A variable goes by its name, and a store by a tuple of its name.
        self._reads: defaultdict[Hashable, list[int]] = defaultdict(list)
        self._writes: defaultdict[Hashable, set[int]] = defaultdict(set)
        self._live: dict[Hashable, set[int]] = {}
        for position, statement in enumerate(code.instructions):
            for successor in code.successors(position):
                self._predecessors[successor].append(position)
                if statement.kind == JUMP and successor <= position:
                    self.loop_ends[successor] = position
            self._note_names(position, replies)
        # No position before this one can follow.
        self.earliest_after = list(range(1, size + 1))
        for head, end in sorted(self.loop_ends.items(), reverse=True):
            self.earliest_after[head:end] = [head] * (end - head)

    def _note_names(self, position: int, replies: Container[str]) -> None:
        statement = self.code.instructions[position]
        written: set[Hashable] = set(statement.binds)
        if statement.kind == "recv" and statement.peer and statement.peer in replies:
            written.add(statement.peer)
        read: set[Hashable] = set() if statement.peer in written else {statement.peer}
        names, stores = uses(statement)
        read.update({*names} - written, [(each.store,) for each in stores])
        if statement.kind == "write":
            written.add((statement.store,))
        for name in read:
            self._reads[name].append(position)
        for name in written:
            self._writes[name].add(position)

    def is_live(self, name: Hashable, position: int) -> bool:
        """Whether the value that a variable or a store has there may still be read."""
        if name not in self._live:
            self._live[name] = self.leading_to(self._reads[name], self._writes[name])
        return position in self._live[name]

    def leading_to(self, positions: Iterable[int], barriers: Container[int] = ()) -> set[int]:
        """Those from which one of these can be reached. A test is no barrier where it fails."""
        found = set(positions)
        pending = list(found)
        while pending:
            position = pending.pop()
            for earlier in self._predecessors[position]:
                if earlier not in found and not (earlier in barriers and earlier + 1 == position):
                    found.add(earlier)
                    pending.append(earlier)
        self._effort.spend(PAIR * len(found))
        return found
