"""On which cuts a formula holds: windows narrow them down, and clingo finds one in a window.

A window is the cuts that have some steps and lack others. Most instances of a rule have none:
what they need has in its past a step that they must lack.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import accumulate
from math import ceil, floor, lcm
from typing import Any, NamedTuple

from pycause.property.formulas import (
    TRUE,
    AtLeast,
    Every,
    Formula,
    Not,
    Prefix,
    Recursive,
    Some,
    both,
    bottom_up,
    some,
    steps_in,
)
from pycause.property.history import History
from pycause.property.relations import grouped
from pycause.solver.propositional import NO, YES, Propositional

_DEEPEST = 24  # Parts that lie deeper are taken to hold on any cut.
_FEW = 8
_WORK = 4  # Windows that a sweep may look at for each pair that it finds.
_SPARE = 48  # Steps of one thread that are kept in case those before them are hidden.

_FEW_SURE = 32  # More steps that every cut has are folded away before clingo sees them.


class Window(NamedTuple):
    """The cuts that have some steps, lack others, and satisfy a formula."""

    needed: tuple[int, ...]
    lacked: tuple[int, ...]
    formula: Formula

    @property
    def start(self) -> int:
        return max(self.needed) if self.needed else -1


_ANY_CUT = [Window((), (), TRUE)]


class Windows:
    """Narrows down the cuts on which formulas can hold."""

    def __init__(self, history: History) -> None:
        self.history = history
        # The steps whose facts were counted on to rule cuts out. Hiding one calls for new windows.
        self.relied: set[int] = set()
        self.known: dict[Formula, list[Window]] = {}
        self._enough: dict[Formula, tuple[int, ...]] = {}

    def of(self, formula: Formula, depth: int = 0) -> list[Window]:
        """Windows that have among them just the cuts on which it holds."""
        if isinstance(formula, int):
            return [Window((formula,), (), formula)]
        found = self.known.get(formula)
        if found is not None:
            return found
        if depth > _DEEPEST or isinstance(formula, Recursive | Prefix):
            return [Window((), (), formula)]
        if isinstance(formula, Every):
            found = _ANY_CUT
            for at in range(len(formula.parts)):
                if not (found := self._meet(found, formula.parts, at, depth + 1)):
                    break
        elif isinstance(formula, Not):
            found = [self._of_negation(formula, depth + 1)]
        elif isinstance(formula, Some):
            found = self._of_steps([each for each in formula.parts if isinstance(each, int)])
            for part in formula.parts:
                found += () if isinstance(part, int) else self.of(part, depth + 1)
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
            if isinstance(formula, Every):
                reaches = self.history.reaches
                found = tuple(
                    step
                    for step in sorted({s for steps in each_part for s in steps[:_FEW]})
                    if all(any(reaches(s, step) for s in steps[:_FEW]) for steps in each_part)
                )
            elif isinstance(formula, Prefix):
                found = tuple(step for steps in each_part for step in steps)[:_FEW]
            else:
                found = self._first(step for steps in each_part for step in steps)
            self._enough[formula] = found
        return self._enough[formula]

    def merged(self, one: Window, other: Window) -> Window | None:
        """The cuts that are in both, if there are any."""
        reaches = self.history.reaches
        for lacked in one.lacked:
            for needed in other.needed:
                if reaches(lacked, needed):
                    return None
        for lacked in other.lacked:
            for needed in one.needed:
                if reaches(lacked, needed):
                    return None
        formula = both(one.formula, other.formula)
        return Window(one.needed + other.needed, one.lacked + other.lacked, formula)

    def meetings(
        self,
        these: Sequence[tuple[int, Window]],
        those: Sequence[tuple[int, Window]],
        most: int,
    ) -> dict[tuple[int, int], list[Window]] | None:
        """Where windows of the two sides meet, by their owners. None if far more than `most` may.

        It sweeps them by the last step that each needs. One that is closed at some step is closed
        at all that come after that step. So each looks only at those that were still open at the
        latest opening in its past, and at those that have opened since.
        """
        reaches = self.history.reaches
        entries = [(w.start, False, at, w) for at, w in these]
        entries += [(w.start, True, at, w) for at, w in those]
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
                ends = entries[each][3].lacked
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
                if met := self.merged(window, entries[each][3]):
                    other = entries[each][2]
                    found.setdefault((other, owner) if side else (owner, other), []).append(met)
            if not window.lacked:
                lasting[side].append(now)
        return found

    def _meet(
        self, these: list[Window], parts: Sequence[Formula], at: int, depth: int
    ) -> list[Window]:
        """The windows of the parts up to this one, given those of the parts before it."""
        those = self.of(part := parts[at], depth)
        if these is _ANY_CUT or those is _ANY_CUT:
            return those if these is _ANY_CUT else these
        if max(len(these), len(those)) > _FEW and not any(each.lacked for each in these + those):
            # No pair would be ruled out, and each would be a case to solve.
            these = these if len(these) <= _FEW else [Window((), (), Every(parts[:at]))]
            those = those if len(those) <= _FEW else [Window((), (), part)]
        if len(these) * len(those) > (few := _FEW * (len(these) + len(those))):
            found = self.meetings([(0, each) for each in these], [(0, each) for each in those], few)
            if found is not None:
                return found.get((0, 0), [])
            those = [Window((), (), part)]
        return [met for one in these for other in those if (met := self.merged(one, other))]

    def _first(self, steps: Iterable[int]) -> tuple[int, ...]:
        """The first of them in each thread."""
        threads = self.history.threads
        return tuple(sorted({threads[s]: s for s in sorted(steps, reverse=True)}.values()))

    def _of_steps(self, steps: list[int]) -> list[Window]:
        chains = self.history.by_thread(steps).values() if steps else ()
        self.relied.update(chain[_SPARE - 1] for chain in chains if len(chain) > _SPARE)
        return [Window((chain[0],), (), some([*chain[:_SPARE]])) for chain in chains]

    def _of_negation(self, formula: Not, depth: int) -> Window:
        [part] = formula.parts
        if type(part) is Some and all(isinstance(each, int) for each in part.parts):
            return Window((), self.enough(part), Not(some([*self.enough(part)])))
        return Window((), self.enough(part, depth), formula)

    def _of_sum(self, formula: AtLeast) -> list[Window]:
        steps = [when for _, when, _ in formula.summands if isinstance(when, int)]
        if len(steps) == len(formula.summands) and len(self._first(steps)) == 1:
            return self._of_running_total(formula, steps)
        # A cut needs one of the gains without which those before it are too few.
        gains = [each for each in formula.paired if each.weight > 0]
        total = sum(weight for weight, when, _ in gains if not isinstance(when, int))
        ordered = sorted((when, weight) for weight, when, _ in gains if isinstance(when, int))
        totals = accumulate((weight for _, weight in ordered), initial=total)
        count = sum(not formula.is_met(each) for each in totals)
        needed = self._first(step for step, _ in ordered[count - 1 :]) if count else ()
        # Cases pay only if each settles most of the summands.
        settled = self.history.within([step for step, _ in ordered], needed[:1])
        if len(needed) > _FEW or 2 * len(settled) <= len(ordered):
            return [Window((), (), formula)]
        return [Window((each,), (), formula) for each in needed]

    def _of_running_total(self, formula: AtLeast, steps: list[int]) -> list[Window]:
        """The stretches of one thread in which the sum is enough."""
        weights = grouped(steps, (each.weight for each in formula.summands))
        found: list[Window] = []
        since: tuple[int, ...] | None = () if formula.is_met(0) else None
        total = 0
        for step in sorted(weights):
            total += (change := sum(weights[step]))
            if change < 0:
                self.relied.add(step)
            if formula.is_met(total):
                since = (step,) if since is None else since
            elif since is not None:
                found.append(Window(since, (step,), formula))
                since = None
        return found if since is None else [*found, Window(since, (), formula)]


def first_cut(
    history: History,
    window: Window,
    hidden: Collection[int] = (),
    ends: Collection[int] | None = None,
    rank: Callable[[int], Any] | None = None,
    most_conflicts: int | None = None,
) -> list[int] | None:
    """Steps whose past is a cut of the window, and within the past of `ends` if given.

    Of two cuts it is the one that lacks the step of highest rank in which they differ, so it is
    minimal. Raises GaveUpError after `most_conflicts`.
    """
    needed, lacked, formula = window
    steps = {each for each in steps_in(formula) if each not in hidden}
    if ends is not None:
        allowed = history.within({*steps, *needed}, ends)
        if not allowed.issuperset(needed):
            return None
        steps &= allowed
    if lacked:
        threads = history.threads
        stops = {threads[each]: each for each in sorted(lacked, reverse=True)}
        steps = {each for each in steps if each < stops.get(threads[each], each + 1)}
    sure = history.within(steps.difference(needed), needed) | steps.intersection(needed)
    program = Propositional()
    program.derive(given := program.atom(), [])
    literals: dict[Formula, int] = dict.fromkeys(sure, YES if len(sure) > _FEW_SURE else given)
    atoms = {each: program.atom() for each in sorted(steps - sure, key=rank, reverse=True)}
    goal = _encoded(program, formula, literals | atoms)
    if goal == NO:
        return None
    program.forbid(-goal)
    # What comes before a step of the cut is in the cut, and must be no step that was left out.
    points = atoms | dict.fromkeys(lacked, NO)
    for link in history.links(set(points) if atoms else ()):
        later, earlier = (
            points.get(each) or points.setdefault(each, program.atom()) for each in link
        )
        if link[1] in atoms or earlier == NO:
            program.forbid(later, -earlier)
        else:
            program.derive(earlier, [later])
    model = program.first_model(list(atoms.values()), most_conflicts)
    if model is None:
        return None
    chosen = set(model)
    return [*needed, *(step for step, atom in atoms.items() if atom in chosen)]


def _encoded(program: Propositional, formula: Formula, literals: dict[Formula, int]) -> int:
    """A literal that holds when the formula does. A step that has none is not in the cut."""

    def literal(each: Formula) -> int:
        return literals.get(each, NO)

    def defined(each: Formula) -> int:
        if isinstance(each, int):
            return literal(each)
        if isinstance(each, AtLeast):
            unit = lcm(*(weight.denominator for weight, _, _ in each.paired))
            bound = floor(each.bound * unit) + 1 if each.strict else ceil(each.bound * unit)
            return program.at_least(bound, [(literal(x), int(w * unit)) for w, x, _ in each.paired])
        parts = map(literal, each.parts)
        if isinstance(each, Not):
            return -next(parts)
        return program.every(parts) if isinstance(each, Every) else program.some(parts)

    for group in bottom_up([formula]):
        if len(group) == 1 and not (isinstance(group[0], Recursive) and group[0] in group[0].parts):
            literals[group[0]] = defined(group[0])
            continue
        literals.update({each: program.atom() for each in group})
        for each in group:
            program.derive(literals[each], [defined(each)])
    return literals[formula]
