"""Integers that come of many writes to a cell, each of which sets it or adds a constant.

An erased write that takes effect cuts off all before it, so each write changes every term of the
sum. Here a write is only noted, and the terms are made, in one pass, when something reads them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition, positive_terms
from pycause.symbolic.value_graph import Image, Nodes, Sum

MOST_EAGER = 8  # After so few writes the terms are made at once, which can merge them.


@dataclass(frozen=True, eq=False, repr=False)
class _Write:
    """It adds if `adds`; failing that it sets the cell to `value` if `sets`."""

    earlier: _Write | int
    adds: Condition
    sets: Condition
    value: int
    full: int  # The cell's value if this write and all earlier ones happen.
    count: int


class History(NamedTuple):
    """The cell after a write, or at the start, plus a constant."""

    last: _Write | int
    offset: int = 0

    @property
    def is_long(self) -> bool:
        return _count(self.last) > MOST_EAGER


def _full(write: _Write | int) -> int:
    return write if isinstance(write, int) else write.full


def _count(write: _Write | int) -> int:
    return 0 if isinstance(write, int) else write.count


class _Deferred(Sum):
    def __init__(self, circuit: Circuit, history: History, rank: int) -> None:
        self._circuit, self._history, self.rank = circuit, history, rank

    def _shortfalls(self) -> Iterator[tuple[Condition, int]]:
        """How it differs from the full value. Written so, effects on a counter all pull one way."""
        both, write, counts = self._circuit.both, self._history.last, ALWAYS
        while isinstance(write, _Write):
            if lost := write.full - _full(write.earlier):
                yield both(counts, both(-write.adds, -write.sets)), -lost
            is_set = both(-write.adds, write.sets)
            if write.value != write.full:
                yield both(counts, is_set), write.value - write.full
            write, counts = write.earlier, both(counts, -is_set)

    @cached_property
    def _parts(self) -> tuple[int, tuple[tuple[Condition, int], ...]]:
        return positive_terms(self._shortfalls())

    @cached_property
    def constant(self) -> int:  # type: ignore[override]
        return _full(self._history.last) + self._history.offset + self._parts[0]

    @cached_property
    def terms(self) -> tuple[tuple[Condition, int], ...]:  # type: ignore[override]
        return self._parts[1]


class RunningTotals:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._histories: dict[Sum | Image, History] = {}
        self._writes: dict[tuple[_Write | int, Condition, Condition, int, int], _Write] = {}
        self._deferred: dict[History, Sum] = {}

    def shifted(self, number: Sum | Image, offset: int) -> History | None:
        history = self._histories.get(number)
        return history and History(history.last, history.offset + offset)

    def chosen(
        self, condition: Condition, then: int | Sum | Image, otherwise: int | Sum | Image
    ) -> History | None:
        """The history of a choice, if it is one more write on that of `otherwise`."""
        old = History(otherwise) if isinstance(otherwise, int) else self._histories.get(otherwise)
        if old is None or old.offset:
            return None
        if isinstance(then, int):
            return self._written(old.last, NEVER, condition, then, then)
        if (new := self._histories.get(then)) is None:
            return None
        full, last = _full(new.last) + new.offset, old.last
        if new.last is last:
            return self._written(last, condition, NEVER, full, full)
        if isinstance(last, _Write) and last.adds == NEVER and new.last is last.earlier:
            return self._written(last.earlier, condition, last.sets, last.value, full)
        return None

    def _written(
        self, earlier: _Write | int, adds: Condition, sets: Condition, value: int, full: int
    ) -> History:
        key = earlier, adds, sets, value, full
        return History(self._writes.setdefault(key, _Write(*key, _count(earlier) + 1)))

    def deferred(self, history: History) -> Sum:
        if history not in self._deferred:
            self._deferred[history] = _Deferred(self._nodes.circuit, history, self._nodes.clock)
            self._histories[self._deferred[history]] = history
        return self._deferred[history]

    def remember(self, number: int | Sum, history: History | None) -> int | Sum:
        if history and isinstance(number, Sum):
            self._histories[number] = history
        return number
