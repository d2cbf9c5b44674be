"""Whether a thread left its norm, and whether that mattered to a cause."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterator
from functools import lru_cache
from typing import NamedTuple

from pycause.language.syntax import (
    Arm,
    Bind,
    Block,
    Construct,
    Destruct,
    Literal,
    Program,
    Statement,
    StoreRead,
    Term,
    Variable,
    statements_in,
    without_blocks,
)
from pycause.language.values import compound
from pycause.runs.code import Identity
from pycause.spec.model import Thread

_UNUSED = Bind(None)


class Outline(NamedTuple):
    """A program without its names, by position.

    Two statements are alike under a laying if they have the same `shape` and the statements in
    their `sources` lie over each other. A shape takes in the shapes of its sources. A variable
    is bound once, so a use is written as the statement that bound it and a place in its pattern.
    """

    shapes: list[int]
    sources: list[tuple[int, ...]]  # For each use of a variable, the statement that bound it.


def outlines(program: Program, norm: Program) -> tuple[Outline, Outline]:
    """Both programs, with equal numbers for equal shapes."""
    numbers: dict[Hashable, int] = {}
    return _Outliner(numbers).read(program), _Outliner(numbers).read(norm)


class _Outliner:
    def __init__(self, numbers: dict[Hashable, int]) -> None:
        self._numbers = numbers
        self._outline = Outline([], [])
        self._binders: dict[str, tuple[int, Hashable]] = {}
        self._sources: list[int] = []
        self._places = 0

    def read(self, program: Program) -> Outline:
        for part in program:
            self._sources, self._places = [], 0
            if isinstance(part, Block):
                self._add((part.kind, *((test is None, len(body)) for test, body in part.arms)))
                self._read_arms(part.arms)
                continue
            operands = tuple([self._shape(operand) for operand in part.operands])
            # A check without a pattern asks for truth, which `matches _` does not.
            pattern = part.pattern or (None if part.line is None else _UNUSED)
            address = part.address or (_UNUSED if part.kind == "recv" else None)
            rest = [each and self._shape(each) for each in (pattern, address, part.guard)]
            self._add((part.kind, part.store, part.nonces, operands, *rest))
        return self._outline

    def _add(self, shape: Hashable) -> None:
        self._outline.shapes.append(self._numbers.setdefault(shape, len(self._numbers)))
        self._outline.sources.append(tuple(self._sources))

    def _read_arms(self, arms: tuple[Arm, ...]) -> None:
        """A variable that several arms bind stands, after them, for all those bindings."""
        outer, bound = dict(self._binders), defaultdict[str, list[tuple[int, Hashable]]](list)
        for test, body in arms:
            self._binders = dict(outer)
            self.read((test, *body) if test else body)
            for name, binder in self._binders.items() - outer.items():
                bound[name].append(binder)
        self._binders = outer | {name: (each[0][0], tuple(each)) for name, each in bound.items()}

    def _shape(self, term: Term) -> Hashable:
        """A `Literal` for a term that only spells out a value, as a known name may stand for it."""
        shapes = self._outline.shapes
        if isinstance(term, Literal):
            return term
        if isinstance(term, Bind):
            if term.name is not None:
                self._binders[term.name] = (len(shapes), self._places)
            self._places += 1
            return "bind"
        if isinstance(term, Variable):
            source, place = self._binders[term.name]
            if source == len(shapes):
                return "repeat", place
            self._sources.append(source)
            return "use", shapes[source], place
        parts = tuple([self._shape(argument) for argument in term.arguments])
        if isinstance(term, Destruct):
            return "destruct", term.destructor.name, parts
        if isinstance(term, StoreRead):
            return term.kind, term.store, parts
        values = tuple([part.value for part in parts if isinstance(part, Literal)])
        if isinstance(term, Construct):
            if len(values) == len(parts):
                return Literal(compound(term.name, values))
            return "construct", term.name, parts
        if term.operator == "neg" and values and isinstance(values[0], int):
            return Literal(-values[0])
        return "operate", term.operator, parts


def deviant(thread: Thread, threads: Container[str]) -> bool | None:
    """Whether program and norm differ in more than names. None if there is no norm."""
    if thread.norm is None:
        return None
    if thread.norm is thread.program:
        return False
    if len(thread.norm) != len(thread.program):
        return True
    comparison = _comparison(Identity(thread.program), Identity(thread.norm))
    if not comparison.alike:
        return True
    pairs = zip(statements_in(thread.program), statements_in(thread.norm), strict=True)
    return any(differ_in_peer(thread, threads, *pair) for pair in pairs)


def differ_in_peer(
    thread: Thread, threads: Container[str], one: Statement, other: Statement
) -> bool:
    if one.kind != "send" or one.peer == other.peer or one.peer is None or other.peer is None:
        return False
    meant = {thread.knows.get(peer, peer) for peer in (one.peer, other.peer)}
    return len(meant) == 2 and all(each in threads for each in meant)


def harmless(thread: Thread, threads: Container[str], lines: frozenset[int]) -> bool:
    """Whether a prefix of the norm can be laid over the program so as to cover these actions."""
    program, norm = without_blocks(thread.program), without_blocks(thread.norm or ())
    if not lines or norm is program:
        return True
    if not norm:
        return False

    def may_lie(index: int, position: int) -> bool:
        return not differ_in_peer(thread, threads, norm[index], program[position])

    comparison = _comparison(Identity(program), Identity(norm))
    if comparison.alike and all(may_lie(at, at) for at in range(len(program))):
        return True
    needed = sorted(comparison.position_of[line] for line in lines)
    return _Laying(comparison, needed, may_lie).exists()


class _Comparison:
    """What is true of a program and its norm in every cause.

    An *index* counts statements of the norm, and a *position* those of the program.
    """

    def __init__(self, program: Identity, norm: Identity) -> None:
        self.program, self.norm = outlines(program.program, norm.program)
        self.alike = self.program == self.norm
        self.position_of = {s.line: at for at, s in enumerate(statements_in(program.program))}
        self.positions = _by_shape(self.program.shapes)
        self.indices = _by_shape(self.norm.shapes)
        # The first position on which each index can lie. No usable prefix is longer than this.
        self.earliest = self.crowd(0, 0, len(program.program))

    def crowd(self, index: int, start: int, end: int) -> list[int]:
        """Lay the norm from `index` on, by shape alone and as early as possible, in a range."""
        laid: list[int] = []
        while index + len(laid) < len(self.norm.shapes):
            positions = self.positions[self.norm.shapes[index + len(laid)]]
            found = bisect_left(positions, start)
            if found == len(positions) or positions[found] >= end:
                break
            laid.append(positions[found])
            start = positions[found] + 1
        return laid


_comparison = lru_cache(maxsize=256)(_Comparison)


def _by_shape(shapes: list[int]) -> defaultdict[int, list[int]]:
    places = defaultdict(list)
    for place, shape in enumerate(shapes):
        places[shape].append(place)
    return places


class _Laying:
    """A search for a laying that covers the `needed` positions.

    It runs backwards from the last of them, because laying a statement *pins* the statements that
    bound its variables, which then need no guess.
    """

    def __init__(
        self, comparison: _Comparison, needed: list[int], may_lie: Callable[[int, int], bool]
    ) -> None:
        self._comparison, self._may_lie = comparison, may_lie
        self._needed = needed
        self._windows: list[range] = []  # The indices that could lie on each needed position.
        self._pins: dict[int, int] = {}
        self._pinned: list[int] = []  # The keys of `_pins`, sorted.
        self._dead_ends: dict[tuple[int, ...], int] = {}

    def exists(self) -> bool:
        if not self._find_windows():
            return False
        last = self._needed[-1]
        return any(self._lay_prefix(index, last) for index in reversed(self._windows[-1]))

    def _find_windows(self) -> bool:
        comparison = self._comparison
        low = high = previous = -1
        for position in self._needed:
            indices = comparison.indices[comparison.program.shapes[position]]
            reach = high + 1 + len(comparison.crowd(high + 1, previous + 1, position))
            first, end = bisect_right(indices, low), bisect_right(indices, reach)
            if first >= end:
                return False
            low, high, previous = indices[first], indices[end - 1], position
            self._windows.append(range(low, high + 1))
        return True

    def _lay_prefix(self, index: int, position: int) -> bool:
        """Whether the prefix that ends at `index` can be laid so that it ends on `position`."""
        comparison = self._comparison
        if comparison.norm.shapes[index] != comparison.program.shapes[position]:
            return False
        stack = [self._lay(index, iter([position]))]
        while stack:
            laid = next(stack[-1], None)
            if laid is None:
                stack.pop()
            elif len(stack) <= index:
                stack.append(self._choices(index - len(stack), laid))
            elif laid <= self._needed[0]:
                return True
        return False

    def _choices(self, index: int, end: int) -> Iterator[int]:
        """Lay `index` before `end` in each way that is worth trying, skipping nothing needed."""
        left = bisect_left(self._needed, end)
        pending = self._pinned[: bisect_right(self._pinned, index)]  # The pins still to be met.
        state = (index, left, *pending, *map(self._pins.__getitem__, pending))
        if self._dead_ends.get(state, -1) >= end:  # It failed even with more room.
            return
        if not left or index >= self._windows[left - 1].start:
            yield from self._lay(index, self._candidates(index, end, left))
        self._dead_ends[state] = end

    def _candidates(self, index: int, end: int, left: int) -> Iterator[int]:
        comparison = self._comparison
        floor = self._needed[left - 1] if left else -1
        if index in self._pins:
            if floor <= self._pins[index] < end:
                yield self._pins[index]
            return
        shape, sources = comparison.norm.shapes[index], comparison.norm.sources[index]
        if left and index in self._windows[left - 1] and comparison.program.shapes[floor] == shape:
            yield floor
        positions = comparison.positions[shape]
        lowest = max(floor + 1, comparison.earliest[index])
        if below := bisect_left(self._pinned, index):
            other = self._pinned[below - 1]
            lowest = max(lowest, self._pins[other] + index - other)
        first = bisect_left(positions, lowest)
        pinned = tuple(self._pins.get(source) for source in sources)
        for found in reversed(range(first, bisect_left(positions, end))):
            position = positions[found]
            if not self._may_lie(index, position):
                continue
            if None in pinned:
                yield position
            elif pinned == comparison.program.sources[position]:
                yield position
                return  # It pins nothing new, so an earlier position only leaves less room.

    def _lay(self, index: int, candidates: Iterator[int]) -> Iterator[int]:
        """Yield each candidate that fits, with its pins in force until the next is asked for."""
        norm, program = self._comparison.norm, self._comparison.program
        for position in candidates:
            added: list[int] = []
            pairs = zip(norm.sources[index], program.sources[position], strict=True)
            if self._may_lie(index, position) and all(
                self._pin(source, place, added) for source, place in pairs
            ):
                yield position
            for source in added:
                del self._pins[source], self._pinned[bisect_left(self._pinned, source)]

    def _pin(self, index: int, position: int, added: list[int]) -> bool:
        if index in self._pins:
            return self._pins[index] == position
        if position < self._comparison.earliest[index] or not self._in_window(index, position):
            return False
        # There must be room for the statements between this pin and its neighbours.
        at = bisect_left(self._pinned, index)
        for other in self._pinned[max(at - 1, 0) : at + 1]:
            slack = (position - self._pins[other]) - (index - other)
            if slack < 0 if other < index else slack > 0:
                return False
        self._pins[index] = position
        self._pinned.insert(at, index)
        added.append(index)
        return True

    def _in_window(self, index: int, position: int) -> bool:
        """Whether the needed positions around this one can still be covered."""
        after = bisect_left(self._needed, position)
        if self._needed[after] == position:
            return index in self._windows[after]
        low = self._windows[after - 1][0] if after else -1
        return low < index < self._windows[after][-1]
