"""Pickling without recursion, since values and formulas may be thousands deep."""

from __future__ import annotations

import io
import pickle
from dataclasses import fields
from operator import attrgetter
from typing import Any

from pycause.language.values import Compound, Value, compound
from pycause.results.result import ActualCause, Formula

_OFFSET_BYTES = 8
_cause_fields = attrgetter(*(field.name for field in fields(ActualCause)))
_Row = tuple[str, list[Any]]  # A compound. An argument that is a compound is `[its row]`.


def dumps(data: object) -> bytes:
    return b"".join(pieces_of(data))


def pieces_of(data: object) -> list[bytes]:
    """The data with row numbers for compounds, the table of those, and where that starts."""
    pieces = _Pieces()
    pickler = _Pickler(pieces)
    pickler.dump(data)
    start = sum(map(len, pieces)).to_bytes(_OFFSET_BYTES, "big")
    return [*pieces, pickle.dumps(pickler.rows, pickle.HIGHEST_PROTOCOL) + start]


def loads(data: bytes | memoryview) -> Any:
    values: list[Value] = []
    for name, parts in pickle.loads(data[int.from_bytes(data[-_OFFSET_BYTES:], "big") :]):
        values.append(compound(name, tuple(values[p[0]] if type(p) is list else p for p in parts)))
    return _Unpickler(io.BytesIO(data), values).load() if values else pickle.loads(data)


class _Pieces(list[bytes]):
    """A stream that copies nothing, since a report may have many megabytes."""

    def write(self, piece: bytes) -> None:
        self.append(piece)


class _Pickler(pickle.Pickler):
    def __init__(self, stream: _Pieces) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self.rows: list[_Row] = []
        self._numbers: dict[Compound, int] = {}

    def reducer_override(self, item: Any) -> Any:
        if type(item) is Compound:
            return _from_row, (self._number(item),)
        if type(item) is Formula:
            return _from_nodes, (_nodes(item),)
        if type(item) is ActualCause:  # There may be millions, and this is several times faster.
            return ActualCause, _cause_fields(item)
        return NotImplemented

    def _number(self, value: Compound) -> int:
        numbers, pending = self._numbers, [value]
        while pending:
            top = pending[-1]
            if new := [p for p in top.arguments if type(p) is Compound and p not in numbers]:
                pending += new
            elif pending.pop() not in numbers:
                numbers[top] = len(self.rows)
                parts = [[numbers[p]] if type(p) is Compound else p for p in top.arguments]
                self.rows.append((top.name, parts))
        return numbers[value]


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, values: list[Value]) -> None:
        super().__init__(stream)
        self._values = values

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _from_row.__name__):
            return self._values.__getitem__
        return super().find_class(module, name)


def _from_row(number: int) -> Value:
    raise pickle.UnpicklingError(f"row {number} has a meaning only in `loads`")


def _nodes(formula: Formula) -> list[tuple[tuple[str, ...], int, int]]:
    """Each node before its parts, last part first."""
    nodes, pending = [], [formula]
    while pending:
        node = pending.pop()
        nodes.append((node.steps, node.need, len(node.parts)))
        pending += node.parts
    return nodes


def _from_nodes(nodes: list[tuple[tuple[str, ...], int, int]]) -> Formula:
    built: list[Formula] = []
    for steps, need, count in reversed(nodes):
        first = len(built) - count
        built[first:] = [Formula(steps, need, tuple(built[first:]))]
    return built[0]
