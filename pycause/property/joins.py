"""Joins the instances so far with those of one more atom."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise, repeat

from pycause.language.numbers import number_of
from pycause.property.calculation import are_integers, compare, order_key
from pycause.property.formulas import FALSE, Every, Formula, both, prefixes, some
from pycause.property.frames import Column, Frame, TooManyError, grouped
from pycause.property.plans import Table, Test
from pycause.property.sweeps import Bound, within_bounds
from pycause.property.windows import Window, Windows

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
        if these and those and not any(window[1] for _, window in these + those):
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
        for frame, rows, steps in zip(
            (self._left, self._right), (lefts, rights), self._ends, strict=True
        ):
            if any(frame.when[at] != steps[at] for at in rows):
                return None  # It could hold with its step hidden, which is then before nothing.
            # A window that closes as it opens meets just those that open concurrently.
            sides.append([(at, ((steps[at],), (steps[at],), steps[at])) for at in rows])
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
        for sign in (1, -1) if operator == "!=" else (1 if operator[0] == ">" else -1,):
            for chain in (each[::sign] for each in chains):  # Those that pass come first.
                keys = [sign * theirs[at] for at in chain]
                among = prefixes(
                    both(when[at], theirs[at]) if is_before else when[at] for at in chain
                )
                for at in lefts:
                    count = (bisect_right if operator in ("<=", ">=") else bisect_left)(
                        keys, sign * ours[at]
                    )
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

        def fails(key: int) -> bool:
            return not (
                self._history.reaches(key, step) if sign > 0 else self._history.reaches(step, -key)
            )

        if step < 0:
            return 0
        return (
            bisect_left(keys, True, 0, count, key=fails)
            if count and fails(keys[count - 1])
            else count
        )
