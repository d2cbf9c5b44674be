"""Why a formula holds on one cut."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from pycause.property.formulas import (
    UNRECORDED,
    AtLeast,
    Every,
    Formula,
    Not,
    Number,
    Some,
    Summand,
    bottom_up,
    steps_in,
)
from pycause.property.past import History


class Proof:
    """The truth of some formulas and their parts, on the past of some steps."""

    def __init__(
        self,
        history: History,
        roots: Sequence[Formula],
        ends: Collection[int],
        hidden: Collection[int],
        rank: Callable[[int], tuple[Any, ...]],
    ) -> None:
        steps = history.within(steps_in(Every(roots)).difference(hidden), ends)
        # For each that holds, the rank of the latest step that it rests on.
        self.latest: dict[Formula, tuple[Any, ...]] = {each: rank(each) for each in steps}
        self.witness: dict[Formula, Formula] = {}
        for group in bottom_up(roots):
            users = defaultdict(list)
            for each in group if len(group) > 1 else ():
                for part in () if isinstance(each, int) else each.parts:
                    users[part].append(each)
            for each in group:  # It grows, by those that may now hold.
                if each not in self.latest and self._settle(each):
                    group += users[each]

    def _settle(self, formula: Formula) -> bool:
        if isinstance(formula, int):
            return False
        latest, parts = self.latest, formula.parts
        held = [each for each in parts if each in latest]
        if isinstance(formula, Some):
            if holds := bool(held):
                self.witness[formula] = max(held, key=latest.__getitem__)
        elif isinstance(formula, AtLeast):
            holds = formula.is_met(self.total(formula.paired))
        else:
            holds = not held if isinstance(formula, Not) else len(held) == len(parts)
        if holds:
            latest[formula] = max(map(latest.__getitem__, held), default=())
        return holds

    def total(self, summands: Iterable[Summand]) -> Number:
        return sum(weight for weight, when, _ in summands if when in self.latest)

    def grounds(self, formula: Formula) -> tuple[set[int], bool]:
        """The steps whose facts it rests on, and whether a missing record could undo it."""
        latest, seen, pending = self.latest, set(), [formula]
        for each in pending:
            if each in seen:
                continue
            seen.add(each)
            if isinstance(each, AtLeast):
                pending += self._uncancelled(each.summands) if each in latest else ()
            elif isinstance(each, Some) and each in latest:
                pending.append(self.witness[each])
            elif isinstance(each, Every) and each not in latest:
                failed = [part for part in each.parts if part not in latest]
                # It fails for want of a step, or else because of one.
                pending += failed[:1] if not any(isinstance(p, int) for p in failed) else ()
            elif not isinstance(each, int):
                pending += each.parts
        return {
            each for each in seen if isinstance(each, int) and each in latest
        }, UNRECORDED in seen

    def _uncancelled(self, summands: Sequence[Summand]) -> list[Formula]:
        """Those that hold, less pairs of opposite weight: first with one label, then in order."""
        held = sorted(
            (s for s in summands if s.when in self.latest), key=lambda s: self.latest[s.when]
        )
        for by_label in (True, False):
            waiting: defaultdict[object, list[int]] = defaultdict(list)
            gone = set[int]()
            for at, (weight, _, label) in enumerate(held):
                if opposite := waiting[-weight, by_label and label]:
                    gone |= {at, opposite.pop()}
                else:
                    waiting[weight, by_label and label].append(at)
            held = [each for at, each in enumerate(held) if at not in gone]
        return [each.when for each in held]
