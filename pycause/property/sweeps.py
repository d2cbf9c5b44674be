"""Which instances of two sides go together, found without trying every pair."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple


class Bound(NamedTuple):
    """A test between the sides, with an integer for each instance that is ordered as its term."""

    left: Sequence[int]
    operator: str
    right: Sequence[int]


def _spans(keys: Sequence[int], operator: str, key: int) -> list[tuple[int, int]]:
    """Where in the sorted keys are those with `key operator each`."""
    low, high = bisect_left(keys, key), bisect_right(keys, key)
    below = [(0, high if operator == ">=" else low)] * (operator[0] != "<")
    return below + [(low if operator == "<=" else high, len(keys))] * (operator[0] != ">")


def within_bounds(
    lefts: Sequence[int], rights: Sequence[int], bounds: Sequence[Bound], most: int
) -> list[tuple[int, int]] | None:
    """The pairs that pass the best one or two of the tests. None if there are more than `most`."""
    ordered = [each for each in bounds if each.operator != "!="]
    ways: list[tuple[Bound | None, Bound]]
    ways = [(one, other) for one in ordered for other in bounds if other is not one]
    for sweep, bound in ways or [(None, each) for each in bounds]:
        if (pairs := _swept(lefts, rights, sweep, bound, most)) is not None:
            return pairs
    return None


def _swept(
    lefts: Sequence[int], rights: Sequence[int], sweep: Bound | None, bound: Bound, most: int
) -> list[tuple[int, int]] | None:
    """Takes the rights in as they pass one test, and keeps them sorted for the other."""
    if sweep is None:
        turns = [(0, 0, False, at) for at in sorted(rights, key=bound.right.__getitem__)]
        turns += [(0, 0, True, at) for at in lefts]
    else:
        sign, tie = 1 if sweep.operator[0] == ">" else -1, 1 if "=" in sweep.operator else -1
        turns = [(sign * sweep.right[at], 0, False, at) for at in rights]
        turns = sorted(turns + [(sign * sweep.left[at], tie, True, at) for at in lefts])
    keys, taken, pairs = list[int](), list[int](), list[tuple[int, int]]()
    # Keys that mostly fall would each be put at the front, which moves all the others.
    order = [bound.right[at] for _, _, is_left, at in turns if not is_left]
    flip = -1 if order[0] > order[-1] else 1
    operator = bound.operator.translate(str.maketrans("<>", "><")) if flip < 0 else bound.operator
    for _, _, is_left, at in turns:
        if is_left:
            for low, high in _spans(keys, operator, flip * bound.left[at]):
                pairs += [(at, other) for other in taken[low:high]]
            if len(pairs) > most:
                return None
        else:
            place = bisect_right(keys, key := flip * bound.right[at])
            keys.insert(place, key)
            taken.insert(place, at)
    return pairs
