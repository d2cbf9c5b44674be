"""Narrows down the cuts on which a formula can hold.

A window is the cuts that have some steps and lack others. Most instances of a rule have none:
what they need has in its past a step that they must lack.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate

from pycause.property.formulas import AtLeast, Every, Formula, Not, Recursive, Some
from pycause.property.past import History

Window = tuple[tuple[int, ...], tuple[int, ...]]  # The steps that a cut needs, and those it lacks.

ANY_CUT: list[Window] = [((), ())]
_DEEPEST = 24  # Parts that lie deeper are taken to hold on any cut.
_FEW = 8


class Windows:
    def __init__(self, history: History) -> None:
        self.history = history
        # The steps whose facts were counted on to rule cuts out. Hiding one calls for new windows.
        self.relied: set[int] = set()
        self.known: dict[Formula, list[Window]] = {}
        self._enough: dict[Formula, tuple[int, ...]] = {}

    def of(self, formula: Formula, depth: int = 0) -> list[Window]:
        """Windows that have among them each cut on which it holds."""
        if isinstance(formula, int):
            return [((formula,), ())]
        found = self.known.get(formula)
        if found is not None:
            return found
        if depth > _DEEPEST or isinstance(formula, Recursive):
            return ANY_CUT
        if isinstance(formula, Every):
            found = ANY_CUT
            for part in formula.parts:
                if not (found := self._meet(found, self.of(part, depth + 1))):
                    break
        elif isinstance(formula, Not):
            found = [((), self.enough(formula.parts[0], depth + 1))]
        elif isinstance(formula, Some):
            steps = self._first([each for each in formula.parts if isinstance(each, int)])
            others = (self.of(p, depth + 1) for p in formula.parts if not isinstance(p, int))
            found = [((each,), ()) for each in steps]
            found += dict.fromkeys(each for windows in others for each in windows)
        else:
            found = self._of_sum(formula)
        self.known[formula] = found
        return found

    def enough(self, formula: Formula, depth: int = 0) -> tuple[int, ...]:
        """Steps each of which makes it hold on any cut that has the step."""
        if isinstance(formula, int):
            self.relied.add(formula)
            return (formula,)
        if depth > _DEEPEST or isinstance(formula, Recursive | Not | AtLeast):
            return ()
        if formula not in self._enough:
            each_part = [self.enough(each, depth + 1) for each in formula.parts]
            found = self._first(step for steps in each_part for step in steps)
            if isinstance(formula, Every):
                reaches = self.history.reaches
                found = tuple(
                    step
                    for step in sorted({s for steps in each_part for s in steps[:_FEW]})
                    if all(any(reaches(s, step) for s in steps[:_FEW]) for steps in each_part)
                )
            self._enough[formula] = found
        return self._enough[formula]

    def merged(self, one: Window, other: Window) -> Window | None:
        """The cuts that are in both, if there are any."""
        reaches = self.history.reaches
        for lacked in one[1]:
            for needed in other[0]:
                if reaches(lacked, needed):
                    return None
        for lacked in other[1]:
            for needed in one[0]:
                if reaches(lacked, needed):
                    return None
        return one[0] + other[0], one[1] + other[1]

    def _meet(self, these: list[Window], those: list[Window]) -> list[Window]:
        if these is ANY_CUT or not those:
            return those
        if len(these) * len(those) > _FEW * (len(these) + len(those)):
            return min(these, those, key=len)
        return [both for one in these for other in those if (both := self.merged(one, other))]

    def _first(self, steps: Iterable[int]) -> tuple[int, ...]:
        """The first of them in each thread."""
        threads = self.history.threads
        return tuple({threads[each]: each for each in sorted(steps, reverse=True)}.values())[::-1]

    def _of_sum(self, formula: AtLeast) -> list[Window]:
        """If one thread has all the summands, the stretches of it in which the sum is enough."""
        weights = dict.fromkeys((s for _, s, _ in formula.summands if isinstance(s, int)), 0)
        if not all(isinstance(each.when, int) for each in formula.summands):
            return ANY_CUT
        if len(self._first(weights)) != 1:
            return ANY_CUT
        for weight, step, _ in formula.summands:
            weights[step] += weight  # type: ignore[index, assignment]
        steps = sorted(weights)
        self.relied.update(each for each in steps if weights[each] < 0)
        found: list[Window] = []
        since: tuple[int, ...] | None = () if formula.is_met(0) else None
        for step, total in zip(steps, accumulate(map(weights.__getitem__, steps)), strict=True):
            if formula.is_met(total):
                since = (step,) if since is None else since
            elif since is not None:
                found.append((since, (step,)))
                since = None
        return found if since is None else [*found, (since, ())]
