"""Which instances of two sides go together, found without trying every pair."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pycause.property.formulas import Every, Formula
from pycause.property.windows import Window, Windows

SPARSE = 6  # Up to so many pairs for each instance are simply all tried.


class TooManyError(Exception):
    """The rules have more instances than they were allowed."""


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


def on_one_cut(
    sides: tuple[dict[int, Formula], dict[int, Formula]], windows: Windows, most: int
) -> dict[tuple[int, int], Formula] | None:
    """The pairs whose windows meet, each with when both hold. None if more than `most` do."""
    found: dict[tuple[int, int], list[Window]] = {}
    for count, (pair, window) in enumerate(_meetings(sides, windows)):
        if count > most:
            return None
        if window:
            found.setdefault(pair, []).append(window)
    joined: dict[tuple[int, int], Formula] = {}
    for (left, right), met in found.items():
        joined[left, right] = formula = Every((sides[0][left], sides[1][right]))
        windows.known[formula] = met
    return joined


def _meetings(
    sides: tuple[dict[int, Formula], dict[int, Formula]], windows: Windows
) -> Iterator[tuple[tuple[int, int], Window | None]]:
    """Sweeps the windows by the last step that each needs.

    One that is closed at some step is closed at all that come after that step. So each looks only
    at those that were still open at the latest opening in its past, and at those opened since.
    """
    reaches = windows.history.reaches
    owners: dict[Window, tuple[list[int], list[int]]] = {}
    for side, instances in enumerate(sides):
        for at, formula in instances.items():
            for window in windows.of(formula):
                owners.setdefault(window, ([], []))[side].append(at)
    ordered = sorted(owners, key=lambda window: max(window[0], default=-1))
    starts = [max(needs, default=-1) for needs, _ in ordered]
    still_open: list[list[int]] = []
    for now, (window, start) in enumerate(zip(ordered, starts, strict=True)):
        since = now - 1
        while since >= 0 and starts[since] >= 0 and not reaches(starts[since], start):
            since -= 1
        earlier = [*still_open[since], *range(since, now)] if since >= 0 else range(now)
        alive = [
            each for each in earlier if not any(reaches(end, start) for end in ordered[each][1])
        ]
        still_open.append(alive)
        lefts, rights = owners[window]
        yield from (((left, right), window) for left in lefts for right in rights)
        for each in alive:
            others = owners[ordered[each]]
            pairs = [(a, b) for a in lefts for b in others[1]]
            pairs += [(a, b) for a in others[0] for b in rights]
            both = windows.merged(window, ordered[each]) if pairs else None
            yield from ((pair, both) for pair in pairs or [(-1, -1)])
