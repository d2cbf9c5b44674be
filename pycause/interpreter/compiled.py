"""A norm as Python functions, one for each point at which it waits or its paths join.

A *point* is a tuple: a label, then the variables that are live there. A function takes the
running `Instance` and a point, and returns the next point. Points are plain values, so a state can
be kept, compared and resumed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from pycause.language.syntax import Statement, Term
from pycause.language.values import Value

Point = tuple[Any, ...]

# What a norm does at a label.
GOES_ON, RECEIVES, CALLS, RESTS = range(4)
# These labels are the same in every norm.
ENDED, BUSY, RETURNED, FINISHED = (0,), (1,), (2,), (3,)


class Norm(NamedTuple):
    blocks: list[Callable[..., Any]]  # By label.
    modes: list[int]
    start: Point
    waits: dict[int, Statement | None]  # The statement at each label where it waits.
    carried: dict[int, list[str]]  # The variables there.
    wanted: dict[int, Callable[[Point], tuple[int, object]]]  # A receive's shape and key.
    receivable: tuple[int, ...]  # Those shapes.
    permits: list[tuple[Statement, int]]  # The head and label of each `may`.
    sites: list[Statement]
    shapes: dict[Term, int]
    keys: list[Callable[[Any], object]]  # By shape.
    stores: dict[str, int]
    counted: dict[int, set[int]]
    ordered: set[int]
    totalled: set[int]
    written: set[int]
    variables: dict[str, str]
    functions: dict[str, int]
    has_handlers: bool
    has_gaps: bool
    asks_earlier: bool
    handled: frozenset[Value]  # The types of message that its `on` blocks name.
    loops: frozenset[int]  # The sites of the tests of `while`.
    kinds: frozenset[str]  # Of its statements.
