"""A program and its norm side by side, and the deviations that a thread is blamed for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pycause.blame.likeness import outlines
from pycause.results.answers import Pair
from pycause.runs.dataflow import reads
from pycause.spec.model import Bind, Construct, Program, Thread
from pycause.spec.values import TUPLE

_MOST_CELLS = 500_000  # Longer programs are aligned a window at a time.
_WINDOW = 32

Row = tuple[int | None, int | None]  # A position in the program, and one in the norm.


def compare(thread: Thread, in_cause: Mapping[int, bool | None]) -> tuple[Pair, ...]:
    """`in_cause` speaks of the lines that ran. The marks take all causes together as one."""
    program, norm = thread.program, thread.norm
    rows: list[Row] = [(at, None) for at in range(len(program))]
    differences: list[str | None] = [None] * len(program)
    needed = [s.line is not None and in_cause.get(s.line, False) for s in program]
    if norm is program:
        rows = [(at, at) for at in range(len(program))]
    elif norm is not None:
        alignment = _Alignment(program, norm, needed)
        rows = alignment.rows()
        differences = list(alignment.differences(rows))
    last = max((n for n, (at, _) in enumerate(rows) if at is not None and needed[at]), default=-1)
    pairs = []
    for number, ((at, index), difference) in enumerate(zip(rows, differences, strict=True)):
        own = None if at is None else program[at]
        due = None if index is None or norm is None else norm[index]
        is_needed = at is not None and needed[at]
        # An action of a cause departs from the norm, or comes after a part of it was not followed.
        matters = bool(is_needed) or (due is not None and number < last)
        pairs.append(
            Pair(
                own.line if own else None,
                own.text if own else None,
                due.line if due else None,
                due.text if due else None,
                difference,
                is_needed,
                difference is not None and matters,
            )
        )
    return tuple(pairs)


def _apart(program: Program) -> Program:
    """Each statement after one that binds just what it uses, so that its shape is its own."""
    statements = []
    for statement in program:
        pattern = Construct(TUPLE, tuple(map(Bind, reads(statement))))
        binder = statement._replace(kind="recv", operands=(), pattern=pattern, store=None)
        statements += [binder, statement]
    return tuple(statements)


class _Alignment:
    def __init__(self, program: Program, norm: Program, needed: list[bool | None]) -> None:
        self._program, self._norm, self._needed = program, norm, needed
        self._own, self._due = outlines(program, norm)
        self._own_alone, self._due_alone = (
            outline.shapes[1::2] for outline in outlines(_apart(program), _apart(norm))
        )
        self._own_feeds, self._due_feeds = (
            _feeds(outline.shapes, outline.sources) for outline in (self._own, self._due)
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
            feeds_alike = not self._own_feeds[at].isdisjoint(self._due_feeds[index])
            score += 16 + 8 * feeds_alike + 64 * bool(self._needed[at])
        return score

    def rows(self) -> list[Row]:
        ends = len(self._program), len(self._norm)
        if self._own == self._due:
            return [(at, at) for at in range(ends[0])]
        rows: list[Row] = []
        at = index = 0
        while (ends[0] - at) * (ends[1] - index) > _MOST_CELLS:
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


def _feeds(shapes: list[int], sources: list[tuple[int, ...]]) -> list[set[int]]:
    """For each statement, the shapes of those that use its variables."""
    feeds: list[set[int]] = [set() for _ in shapes]
    for shape, used in zip(shapes, sources, strict=True):
        for source in used:
            feeds[source].add(shape)
    return feeds
