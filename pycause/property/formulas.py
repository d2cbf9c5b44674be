"""On which cuts a ground atom holds. A step's position stands for "the cut has its facts"."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from pycause.language.graphs import components
from pycause.rules.calculation import Number

if TYPE_CHECKING:
    pass


class Every:
    __slots__ = ("parts",)

    def __init__(self, parts: Sequence[Formula]) -> None:
        self.parts = parts


class Some:
    __slots__ = ("parts",)

    def __init__(self, parts: list[Formula]) -> None:
        self.parts = parts


class Recursive(Some):
    """An atom of a recursive predicate. It gains parts as they are derived, and may be in them."""

    __slots__ = ()


class Prefix(Some):
    """One more alternative, and then the prefix of those before it."""

    __slots__ = ()


class Not:
    __slots__ = ("parts",)

    def __init__(self, part: Formula) -> None:
        self.parts = (part,)


class Summand(NamedTuple):
    weight: Number
    when: Formula
    label: object = None  # The rest of its tuple.


class AtLeast:
    """The weights of the summands that hold reach the bound or, if `strict`, exceed it."""

    __slots__ = ("bound", "paired", "strict", "summands")

    def __init__(
        self, summands: Sequence[Summand], paired: Sequence[Summand], bound: Number, strict: bool
    ) -> None:
        self.summands, self.bound, self.strict = summands, bound, strict
        self.paired = paired  # The same sum on every cut, in the form that is easier to solve.

    @property
    def parts(self) -> list[Formula]:
        return [each.when for each in self.paired]

    def is_met(self, total: Number) -> bool:
        return total > self.bound if self.strict else total >= self.bound


Formula: TypeAlias = int | Every | Some | Not | AtLeast

TRUE, FALSE = Every(()), Some([])
UNRECORDED = Every(())  # True as well, but a record that is missing could make it false.


def both(one: Formula, other: Formula) -> Formula:
    if one is TRUE or other is FALSE:
        return other
    return one if other is TRUE or one is FALSE else Every((one, other))


def some(parts: list[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else Some(parts) if parts else FALSE


def prefixes(formulas: Iterable[Formula]) -> list[Formula]:
    """For each n from 0, whether any of the first n holds."""
    found: list[Formula] = [FALSE]
    for each in formulas:
        found.append(each if found[-1] is FALSE else Prefix([each, found[-1]]))
    return found


def negated(formula: Formula) -> Formula:
    return TRUE if formula is FALSE else FALSE if formula is TRUE else Not(formula)


def _compound_parts(formula: Formula) -> list[Formula]:
    return [] if isinstance(formula, int) else [p for p in formula.parts if not isinstance(p, int)]


def bottom_up(roots: Iterable[Formula]) -> Iterator[list[Formula]]:
    """The roots and their compound parts, each after its own. A cycle comes as one list."""
    return components(roots, _compound_parts)


def steps_in(formula: Formula) -> set[int]:
    steps, seen, pending = set(), set(), [formula]
    for each in pending:
        if isinstance(each, int):
            steps.add(each)
        elif each not in seen:
            seen.add(each)
            pending += each.parts
    return steps
