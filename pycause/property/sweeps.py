"""Which instances of two sides go together, found without trying every pair."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from pycause.property.windows import Window, Windows

_WORK = 4  # Windows that are looked at for each pair that is found.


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


def meetings(
    these: Sequence[tuple[int, Window]],
    those: Sequence[tuple[int, Window]],
    windows: Windows,
    most: int,
) -> dict[tuple[int, int], list[Window]] | None:
    """Where windows of the two sides meet, by their owners. None if far more than `most` may.

    It sweeps them by the last step that each needs. One that is closed at some step is closed at
    all that come after that step. So each looks only at those that were still open at the latest
    opening in its past, and at those that have opened since.
    """
    reaches = windows.history.reaches
    entries = [(max(w[0], default=-1), False, at, w) for at, w in these]
    entries += [(max(w[0], default=-1), True, at, w) for at, w in those]
    entries.sort(key=lambda each: each[0])
    most = _WORK * (most + len(entries))
    still_open: list[tuple[list[int], list[int]]] = []
    found: dict[tuple[int, int], list[Window]] = {}
    lasting: tuple[list[int], list[int]] = [], []  # Those that never close.
    for now, (start, side, owner, window) in enumerate(entries):
        since = now - 1
        while since >= 0 and entries[since][0] >= 0 and not reaches(entries[since][0], start):
            since -= 1
        earlier = [*still_open[since][0], *still_open[since][1]] if since >= 0 else []
        alive: tuple[list[int], list[int]] = [], []
        for each in (*earlier, *range(max(since, 0), now)):
            ends = entries[each][3][1]
            for end in ends:
                if reaches(end, start):
                    break
            else:
                if ends:
                    alive[entries[each][1]].append(each)
        still_open.append(alive)
        partners = alive[not side] + lasting[not side]
        if (most := most - len(earlier) - (now - since) - len(partners)) < 0:
            return None
        for each in partners:
            if met := windows.merged(window, entries[each][3]):
                other = entries[each][2]
                found.setdefault((other, owner) if side else (owner, other), []).append(met)
        if not window[1]:
            lasting[side].append(now)
    return found
