"""The instances of `violation` that some cut may have: the search among them, and why one holds."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from pycause.language.numbers import value_of
from pycause.language.values import TUPLE, Value, compound
from pycause.property.aggregate_values import OpenSum
from pycause.property.cuts import Window, first_cut
from pycause.property.formulas import (
    UNRECORDED,
    AtLeast,
    Every,
    Formula,
    Not,
    Some,
    Summand,
    bottom_up,
    steps_in,
)
from pycause.property.history import History
from pycause.property.instances import Instances
from pycause.property.plans import Plan, Table
from pycause.property.relations import Frame
from pycause.property.sentences import written_variables
from pycause.rules.calculation import Number, order_key
from pycause.rules.normal_form import VIOLATION
from pycause.solver import GaveUpError

_MOST_CONFLICTS = 200_000  # For one case, where no answer is better than a late one.

Rank = Callable[[int], tuple[Any, ...]]


class Case(NamedTuple):
    """An instance of a rule, on the cuts of one window."""

    plan: Plan
    frame: Frame
    row: int
    window: Window


class Cases:
    def __init__(self, instances: Instances, unhidden: Cases | None = None) -> None:
        """`unhidden` has the cases with no step left out, unless these are they."""
        self._unhidden = unhidden or self
        self._instances, self._history = instances, instances.history
        self._plans, windows = instances.plans.of[VIOLATION], instances.windows.of
        self._cases = [
            Case(plan, frame, row, window)
            for plan in self._plans
            for frame in [instances.of(plan)]
            for row, when in enumerate(frame.when)
            for window in windows(when)
        ]

    def steps(self) -> set[int]:
        return steps_in(Some([each.window.formula for each in self._cases]))

    def covers(self, hidden: Collection[int]) -> bool:
        """Whether these are all that may hold with these steps hidden."""
        left_out, relied = self._instances.hidden, self._instances.windows.relied
        more = set(hidden).difference(left_out)
        return len(more) + len(left_out) == len(hidden) and more.isdisjoint(relied)

    def any_holds(self, hidden: Collection[int], ends: Collection[int] | None) -> bool | None:
        """On a cut in the past of `ends`, if given. None if clingo gave up.

        Hiding a fact must not make a violation, so a rule has to hold with nothing hidden too.
        """
        answers = set()
        for plan in self._plans:
            answer = self._holds(plan, hidden, ends)
            if answer and hidden:
                answer = self._unhidden._holds(plan, (), ends)
            if answer:
                return True
            answers.add(answer)
        return None if None in answers else False

    def _holds(
        self, plan: Plan, hidden: Collection[int], ends: Collection[int] | None
    ) -> bool | None:
        windows = [each.window for each in self._cases if each.plan is plan]
        if ends is not None:
            latest = max(ends, default=-1)
            windows = [each for each in windows if each.start <= latest]
            inside = self._history.within({step for each in windows for step in each.needed}, ends)
            windows = [each for each in windows if inside.issuperset(each.needed)]
        answer: bool | None = False
        for window in sorted(windows, key=lambda each: -each.start):
            try:
                cut = first_cut(self._history, window, hidden, ends, None, _MOST_CONFLICTS)
            except GaveUpError:
                cut = answer = None
            if cut is not None:
                return True
        return answer

    def in_order(self, hidden: set[int], rank: Rank) -> Iterator[tuple[Case, list[int]]]:
        """The case with the earliest cut, and that cut's last steps, which the caller then hides.

        A case waits by what its window needs, and is solved only when its turn comes.
        """
        history, cases = self._history, self._cases
        real: dict[int, bool] = {}

        def is_real(plan: Plan) -> bool:
            if hidden and len(self._plans) > 1 and id(plan) not in real:
                real[id(plan)] = self._unhidden._holds(plan, (), None) is not False
            return real.get(id(plan), True)

        def ranks(steps: Collection[int]) -> list[tuple[Any, ...]]:
            return sorted(map(rank, history.last(steps) if len(steps) > 1 else steps), reverse=True)

        def tie(at: int) -> tuple[int, Any]:
            plan, frame, row, _ = cases[at]
            return [*map(id, self._plans)].index(id(plan)), _by_values(frame, row)

        waiting = [(ranks(each.window.needed), at) for at, each in enumerate(cases)]
        heapq.heapify(waiting)
        solved: dict[int, tuple[list[tuple[Any, ...]], list[int]]] = {}
        readers: dict[int, set[int]] = {}  # For each step, the solved cases that it bears on.
        while True:
            best = min((key for key, _ in solved.values()), default=None)
            while waiting and (best is None or waiting[0][0] <= best):
                _, at = heapq.heappop(waiting)
                for step in steps_in(cases[at].window.formula):
                    readers.setdefault(step, set()).add(at)
                cut = first_cut(history, cases[at].window, hidden, None, rank)
                if cut is not None and is_real(cases[at].plan):
                    last = history.last(cut)
                    solved[at] = sorted(map(rank, last), reverse=True), last
                    best = solved[at][0] if best is None else min(best, solved[at][0])
            if best is None:
                return
            at = min((at for at, (key, _) in solved.items() if key == best), key=tie)
            yield cases[at], (last := solved[at][1])
            for other in {each for step in last for each in readers.pop(step, ())}:
                solved.pop(other, None)
                heapq.heappush(waiting, (ranks(cases[other].window.needed), other))

    def explained(
        self, case: Case, last: Sequence[int], hidden: Collection[int], rank: Rank
    ) -> tuple[dict[str, Value], set[int], bool]:
        """The values of the rule's variables on that cut, and the grounds of `Proof`."""
        formula = case.frame.when[case.row]
        values = {name: column[case.row] for name, column in case.frame.columns.items()}
        sums = [each.weights.summands for each in values.values() if isinstance(each, OpenSum)]
        roots = [formula, *(each.when for summands in sums for each in summands)]
        proof = Proof(self._history, roots, last, hidden, rank)
        for stage in case.plan.stages:
            while isinstance(stage, Table):
                values |= self._dropped(stage, values, proof)
                stage = stage.source
        shown = {name: values[name] for name, _ in written_variables(case.plan.rule)}
        for name, value in shown.items():
            if isinstance(value, OpenSum):
                shown[name] = value_of(value.offset + proof.total(value.weights.summands))
        return shown, *proof.grounds(formula)

    def _dropped(self, table: Table, values: dict[str, Any], proof: Proof) -> dict[str, Any]:
        """Values for the variables that the table did not keep, from its latest instance."""
        kept, full = self._instances.table(table)
        is_complete = len(full.when) == len(kept.when) and full.columns.keys() <= values.keys()
        if table.is_whole or is_complete:
            return {}
        wanted = {name: values[name] for name in table.kept}
        rows = full.rows_with(wanted)
        held = {at: proof.latest[full.when[at]] for at in rows if full.when[at] in proof.latest}
        latest = max(held.values())
        row = max((at for at in held if held[at] == latest), key=partial(_by_values, full))
        if len(rows) > 1:
            proof.witness[kept.when[kept.rows_with(wanted)[0]]] = full.when[row]
        return {name: column[row] for name, column in full.columns.items()}


def _by_values(frame: Frame, row: int) -> Any:
    values = (each[row] for _, each in sorted(frame.columns.items()))
    return order_key(compound(TUPLE, tuple(v for v in values if not isinstance(v, OpenSum))))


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
                if each not in self.latest and self._evaluate(each):
                    group += users[each]

    def _evaluate(self, formula: Formula) -> bool:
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
        steps = {each for each in seen if isinstance(each, int) and each in latest}
        return steps, UNRECORDED in seen

    def _uncancelled(self, summands: Sequence[Summand]) -> list[Formula]:
        """Those that hold, less pairs of opposite weight: first with one label, then in order."""
        held = [each for each in summands if each.when in self.latest]
        held.sort(key=lambda each: self.latest[each.when])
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
