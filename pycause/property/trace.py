"""A run on concrete values, as the rules see it: the records, or a replay of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pycause.language.values import Value
from pycause.spec.model import Record

GONE = "gone"  # The kind of a step that a replay no longer makes. It is a place, and has no facts.


class Trace(NamedTuple):
    """Steps by number. A step keeps its number in every replay, and new ones get new numbers.

    A step is a `Record` whose `send` is a number. If the rules read what norms do in private,
    there are also steps of the kinds write, insert, delete, put, clear and local. The `peer` of an
    update is its store, and the `value` of a put is the pair of key and entry.

    A step happened before the later ones of its thread, the receives of its message, those that
    name it in `after` and, with a `skew`, those later in `order` that are stamped more than that
    later.
    """

    steps: Sequence[Record] | Mapping[int, Record]
    order: Sequence[int]  # The steps that it has, each after all that happened before it.
    after: Mapping[int, tuple[int, ...]] = {}
    skew: int | None = None  # In nanoseconds.
    # The variables that each step binds, if the rules read what norms do in private.
    bindings: Mapping[int, tuple[tuple[str, Value], ...]] = {}
