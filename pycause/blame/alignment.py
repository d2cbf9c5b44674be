"""Sequence alignment of a program and its norm."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from pycause.blame.deviance import differ_in_peer, outlines
from pycause.language.syntax import Bind, Construct, Program, Statement, without_blocks
from pycause.language.values import TUPLE
from pycause.results.answers import Pair
from pycause.runs.dataflow import reads
from pycause.spec.model import Thread

MOST_CELLS = 500_000  # Longer programs are aligned a window at a time.
_WINDOW = 32

_Flat = tuple[Statement, ...]
Row = tuple[int | None, int | None]  # A position in the program, and one in the norm.


class Blamed(NamedTuple):
    """The positions of the statements behind a thread's grounds, in its program and in its norm.

    A statement that had the same values in both is not behind them, however it is spelled.
    """

    program: Container[int] = ()
    norm: Container[int] = ()
    program_values: Mapping[int, object] = {}
    norm_values: Mapping[int, object] = {}
    acts: Container[int] = ()  # What the grounds themselves name, in the program
    owed: Container[int] = ()  # and in the norm.

    def has(self, at: int | None, index: int | None) -> bool:
        values = None if at is None else self.program_values.get(at)
        if values is not None and index is not None and values == self.norm_values.get(index):
            return False
        return at in self.program or index in self.norm


def compare(
    thread: Thread, threads: Container[str], in_cause: Mapping[int, bool | None], blamed: Blamed
) -> tuple[Pair, ...]:
    """For a program and a norm without blocks. `in_cause` speaks of the lines that ran."""
    program = without_blocks(thread.program)
    norm = None if thread.norm is None else without_blocks(thread.norm)
    rows: list[Row] = [(at, None) for at in range(len(program))]
    differences: list[str | None] = [None] * len(program)
    needed = [s.line is not None and in_cause.get(s.line, False) for s in program]
    if norm is program:
        rows = [(at, at) for at in range(len(program))]
    elif norm is not None:
        alignment = _Alignment(program, norm, needed)
        rows = alignment.rows()
        differences = list(alignment.differences(rows))
    pairs = []
    for (at, index), difference in zip(rows, differences, strict=True):
        own = None if at is None else program[at]
        due = None if index is None or norm is None else norm[index]
        if own and due and differ_in_peer(thread, threads, own, due):
            difference = "changed"
        pairs.append(
            Pair(
                own.line if own else None,
                own.text if own else None,
                due.line if due else None,
                due.text if due else None,
                difference,
                at is not None and needed[at],
                difference is not None and blamed.has(at, index),
            )
        )
    # If no difference is to blame, the fault is one of order, or of not getting there.
    if not any(pair.harmful for pair in pairs):
        for row, (at, index) in enumerate(rows):
            pairs[row] = replace(pairs[row], harmful=at in blamed.acts or index in blamed.owed)
    return tuple(pairs)


def _isolated(program: _Flat) -> Program:
    """Each statement after one that binds just what it uses, so that its shape is its own."""
    statements = []
    for statement in program:
        pattern = Construct(TUPLE, tuple(map(Bind, reads(statement))))
        binder = statement._replace(
            kind="recv", operands=(), pattern=pattern, store=None, address=None
        )
        statements += [binder, statement]
    return tuple(statements)


class _Alignment:
    def __init__(self, program: _Flat, norm: _Flat, needed: list[bool | None]) -> None:
        self._program, self._norm, self._needed = program, norm, needed
        self._own, self._due = outlines(program, norm)
        self._own_alone, self._due_alone = (
            outline.shapes[1::2] for outline in outlines(_isolated(program), _isolated(norm))
        )
        self._own_users, self._due_users = (
            _users(outline.shapes, outline.sources) for outline in (self._own, self._due)
        )

    def _score(self, at: int, index: int) -> int:
        """How well two statements go side by side. Shapes tell first, then uses, then spelling."""
        own, due = self._program[at], self._norm[index]
        if own.kind != due.kind:
            return 0
        score = (
            1 + 2 * (own.text == due.text) + 16 * (self._own_alone[at] == self._due_alone[index])
        )
        if self._own.shapes[at] == self._due.shapes[index]:
            users_alike = not self._own_users[at].isdisjoint(self._due_users[index])
            score += 16 + 8 * users_alike + 64 * bool(self._needed[at])
        return score

    def rows(self) -> list[Row]:
        ends = len(self._program), len(self._norm)
        if self._own == self._due:
            return [(at, at) for at in range(ends[0])]
        rows: list[Row] = []
        at = index = 0
        while (ends[0] - at) * (ends[1] - index) > MOST_CELLS:
            found: list[Row] = [(at, index)]
            if self._program[at].text != self._norm[index].text:
                window = range(at, min(at + _WINDOW, ends[0]))
                found = self._best(window, range(index, min(index + _WINDOW, ends[1])))
            for own, due in found[: _WINDOW // 2]:
                rows.append((own, due))
                at, index = at + (own is not None), index + (due is not None)
        return rows + self._best(range(at, ends[0]), range(index, ends[1]))

    def _best(self, own: range, due: range) -> list[Row]:
        """The rows of highest score. Among equals, the norm is followed as early as can be."""
        best = [[0] * (len(due) + 1) for _ in range(len(own) + 1)]
        for i in reversed(range(len(own))):
            here, below = best[i], best[i + 1]
            for j in reversed(range(len(due))):
                here[j] = max(below[j], here[j + 1], below[j + 1] + self._score(own[i], due[j]))
        rows: list[Row] = []
        i = j = 0
        while i < len(own) and j < len(due):
            score = self._score(own[i], due[j])
            if score and best[i][j] == best[i + 1][j + 1] + score:
                rows.append((own[i], due[j]))
                i, j = i + 1, j + 1
            elif best[i][j] == best[i + 1][j]:
                rows.append((own[i], None))
                i += 1
            else:
                rows.append((None, due[j]))
                j += 1
        return [*rows, *((at, None) for at in own[i:]), *((None, index) for index in due[j:])]

    def differences(self, rows: list[Row]) -> Iterator[str | None]:
        """A statement is not called changed just because one that it draws on is."""
        beside = dict(rows)
        for at, index in rows:
            if at is None or index is None:
                yield "missing" if at is None else "extra"
                continue
            sources, due = self._own.sources[at], self._due.sources[index]
            alike = self._own_alone[at] == self._due_alone[index] and due == tuple(
                map(beside.get, sources)
            )
            if alike and self._own.shapes[at] != self._due.shapes[index]:
                shapes = [self._own.shapes[each] for each in sources]
                alike = shapes != [self._due.shapes[each] for each in due]
            yield None if alike else "changed"


def _users(shapes: list[int], sources: list[tuple[int, ...]]) -> list[set[int]]:
    """For each statement, the shapes of those that use its variables."""
    users: list[set[int]] = [set() for _ in shapes]
    for shape, used in zip(shapes, sources, strict=True):
        for source in used:
            users[source].add(shape)
    return users
