"""Statements reduced to what decides whether they are alike.

A variable is bound once, so a renaming is fixed by which statement is laid over which. A use of
a variable can therefore be written as the statement that bound it and the place in its pattern.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from pycause.language.syntax import (
    Arm,
    Bind,
    Construct,
    Destruct,
    Literal,
    Program,
    StoreRead,
    Term,
    Variable,
)
from pycause.language.values import compound

_UNUSED = Bind(None)


class Outline(NamedTuple):
    """A program without its names, by position.

    Two statements are alike under a laying if they have the same `shape` and the statements in
    their `sources` lie over each other. A shape takes in the shapes of its sources.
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
        for statement in program:
            self._sources, self._places = [], 0
            operands = tuple([self._shape(operand) for operand in statement.operands])
            # A check without a pattern asks for truth, which `matches _` does not.
            pattern = statement.pattern or (None if statement.line is None else _UNUSED)
            address = statement.address or (_UNUSED if statement.kind == "recv" else None)
            rest = [each and self._shape(each) for each in (pattern, address, statement.guard)]
            arms = tuple([(test is None, len(body)) for test, body in statement.arms])
            shape = (statement.kind, statement.store, statement.nonces, operands, *rest, arms)
            self._outline.shapes.append(self._numbers.setdefault(shape, len(self._numbers)))
            self._outline.sources.append(tuple(self._sources))
            if arms:
                self._read_arms(statement.arms)
        return self._outline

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
