"""Joins the instances so far with those of one more atom, without trying every pair."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise, repeat
from typing import NamedTuple

from pycause.language.numbers import number_of
from pycause.property.cuts import Window, Windows
from pycause.property.formulas import FALSE, Every, Formula, both, prefixes, some
from pycause.property.plans import Table, Test
from pycause.property.relations import Column, Frame, TooManyError, grouped
from pycause.rules.calculation import are_integers, compare, order_key

_SPARSE = 6  # Up to so many pairs for each instance are simply all tried.

Pairs = list[tuple[int, int]]


class Join:
    """`on_mixed` hears of a column that is ordered against numbers."""

    def __init__(
        self,
        left: Frame,
        right: Frame,
        table: Table,
        windows: Windows,
        on_mixed: Callable[[Column, list[Formula]], None],
    ) -> None:
        self._left, self._right, self._table = left, right, table
        self._windows, self._history, self._on_mixed = windows, windows.history, on_mixed
        self._formulas: dict[tuple[int, int], Formula] = {}

    def frame(self, most: int) -> Frame:
        """It may leave out pairs that fail the table's tests, or hold on no cut."""
        left, right, table = self._left, self._right, self._table
        if not right.when or (not left.columns and len(left.when) == 1):
            return Frame(right.columns, list(map(both, repeat(left.when[0]), right.when)))
        keys, others = left.keys(table.shared), right.keys(table.shared)
        if len(table.shared) == len(table.kept):
            when = dict(zip(others, right.when, strict=True))
            return left.given(map(when.get, keys, repeat(FALSE)))
        partners, pairs = grouped(others, range(len(others))), Pairs()
        for key, lefts in grouped(keys, range(len(keys))).items():
            rights = partners.get(key, ())
            few = _SPARSE * (len(lefts) + len(rights))
            is_due = table.is_existential and table.is_ordered and rights
            if len(lefts) * len(rights) <= few and not is_due:
                pairs += [(a, b) for a in lefts for b in rights]
            else:
                pairs += self._narrowed(lefts, rights, few, most - len(pairs))
        if len(pairs) > most:
            raise TooManyError
        one, other = left.take([a for a, _ in pairs]), right.take([b for _, b in pairs])
        joined = list(map(both, one.when, other.when))
        if self._formulas:
            joined = list(map(self._formulas.get, pairs, joined))
        return Frame(other.columns | one.columns, joined)

    def _narrowed(self, lefts: Sequence[int], rights: Sequence[int], few: int, most: int) -> Pairs:
        if self._table.is_existential:
            return self._any_partner(lefts, rights)
        every = len(lefts) * len(rights)
        found = within_bounds(lefts, rights, self._bounds, few)
        if found is None:
            found = self._concurrent(lefts, rights, min(most, every))
        if found is None:
            found = self._on_one_cut(lefts, rights, min(most, every))
        if found is None:
            found = within_bounds(lefts, rights, self._bounds, most)
        if found is None and every > most:
            raise TooManyError
        return [(a, b) for a in lefts for b in rights] if found is None else found

    @cached_property
    def _bounds(self) -> list[Bound]:
        return [self._bound(each) for each in self._table.tests]

    def _bound(self, test: Test) -> Bound:
        left, right, (one, operator, other) = self._left, self._right, test
        if len(one) == 2:
            named = self._history.named
            return Bound(named(left.rows(one)), operator, named(right.rows(other)))
        these, those = left.values(one[0]), right.values(other[0])
        if are_integers(these, those):
            return Bound(these, operator, those)
        values = list(dict.fromkeys(these + those))
        if operator != "!=":
            if any(number_of(each) is not None for each in values):
                self._on_mixed(these + those, left.when + right.when)
            values.sort(key=order_key)
        ranks = dict(zip(values, range(len(values)), strict=True))
        for lower, value in pairwise(values) if operator != "!=" else ():
            if not compare(lower, value):  # Two spellings of one fraction.
                ranks[value] = ranks[lower]
        return Bound([ranks[each] for each in these], operator, [ranks[each] for each in those])

    def _on_one_cut(self, lefts: Sequence[int], rights: Sequence[int], most: int) -> Pairs | None:
        """The pairs whose windows meet."""
        windows, ours, theirs = self._windows, self._left.when, self._right.when
        these = [(at, each) for at in lefts for each in windows.of(ours[at])]
        those = [(at, each) for at in rights for each in windows.of(theirs[at])]
        if these and those and not any(window.lacked for _, window in these + those):
            return None
        if (met := windows.meetings(these, those, most)) is None:
            return None
        for (a, b), found in met.items():
            self._formulas[a, b] = formula = Every((ours[a], theirs[b]))
            windows.known[formula] = found
        return list(met)

    def _concurrent(self, lefts: Sequence[int], rights: Sequence[int], most: int) -> Pairs | None:
        """The pairs of which neither is before the other, if the rule wants only those."""
        if self._table.unordered is None:
            return None
        sides: list[list[tuple[int, Window]]] = []
        frames = self._left, self._right
        for frame, rows, steps in zip(frames, (lefts, rights), self._ends, strict=True):
            if any(frame.when[at] != steps[at] for at in rows):
                return None  # It could hold with its step hidden, which is then before nothing.
            # A window that closes as it opens meets just those that open concurrently.
            sides.append([(at, Window((steps[at],), (steps[at],), steps[at])) for at in rows])
        if (met := self._windows.meetings(sides[0], sides[1], most)) is None:
            return None
        same = grouped((self._ends[1][at] for at in rights), rights)
        return [*met, *((a, b) for a in lefts for b in same.get(self._ends[0][a], ()))]

    @cached_property
    def _ends(self) -> tuple[Sequence[int], Sequence[int]]:
        assert self._table.unordered is not None
        these, _, those = self._bound(self._table.unordered)
        return these, those

    def _any_partner(self, lefts: Sequence[int], rights: Sequence[int]) -> Pairs:
        """One partner that passes the test, standing for all that do."""
        [(ours, operator, theirs)] = self._bounds
        is_before, history = self._table.is_ordered, self._history
        when, rights = self._right.when, sorted(rights, key=theirs.__getitem__)
        chains = [rights]
        if is_before:
            rights = [at for at in rights if theirs[at] >= 0]
            chains = list(grouped((history.threads[theirs[at]] for at in rights), rights).values())
        found: dict[int, list[tuple[int, Formula]]] = {}
        bisect = bisect_right if operator in ("<=", ">=") else bisect_left
        for sign in (1, -1) if operator == "!=" else (1 if operator[0] == ">" else -1,):
            for chain in (each[::sign] for each in chains):  # Those that pass come first.
                keys = [sign * theirs[at] for at in chain]
                among = prefixes(
                    both(when[at], theirs[at]) if is_before else when[at] for at in chain
                )
                for at in lefts:
                    count = bisect(keys, sign * ours[at])
                    if is_before:
                        count = self._ordered(keys, count, ours[at], sign)
                    if count:
                        found.setdefault(at, []).append((chain[count - 1], among[count]))
        for at, ways in found.items():
            formula = both(self._left.when[at], some([each for _, each in ways]))
            self._formulas[at, ways[0][0]] = both(formula, ours[at]) if is_before else formula
        return [(at, ways[0][0]) for at, ways in found.items()]

    def _ordered(self, keys: Sequence[int], count: int, step: int, sign: int) -> int:
        """How many of a thread's steps are before this one or, with the other sign, after it."""
        reaches = self._history.reaches

        def fails(key: int) -> bool:
            return not (reaches(key, step) if sign > 0 else reaches(step, -key))

        if step < 0:
            return 0
        if count and fails(keys[count - 1]):
            return bisect_left(keys, True, 0, count, key=fails)
        return count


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
