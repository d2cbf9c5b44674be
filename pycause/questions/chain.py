"""The way from a step to the violation that needs it.

A cause is replayed with and without the step, under the same dummies. From where the second replay
fails, values that differ between the two lead back to the step. If it fails by getting stuck, the
data flow of the cause leads on from there.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pycause.questions.counterfactual import Replay
from pycause.questions.description import of_statement, of_step
from pycause.questions.sufficiency import Checker
from pycause.results.answers import Link
from pycause.runs.dataflow import READS, Flow, Point, reads
from pycause.runs.evaluation import evaluate_all
from pycause.runs.run import Step
from pycause.spec.model import Statement, Variable
from pycause.spec.values import TUPLE, Value, compound, show

_MOST_LINKS = 14
_MOST_WEIGHED = 16  # Of a statement's variables that differ, when looking for the one that counts.


class _Hop(NamedTuple):
    point: Point
    how: str
    name: str | None = None
    value: Value | None = None
    instead: Value | None = None


def chain(checker: Checker, cause: Replay, without: Replay) -> tuple[Link, ...]:
    """`cause` violates, and `without`, which lacks one of its steps, fails."""
    differences, flow = _Differences(cause, without), Flow(cause.run, cause.kept)
    if without.halt is None:
        end = differences.hop_at(_pivot(checker, cause, without), "violates")
        hops = [*reversed(list(differences.back_from(end.point))), end]
        stuck = None
    else:
        hops = list(differences.back_from(without.halt.point))[::-1]
        stuck, point = len(hops), differences.head(without.halt.point)
        while use := flow.onward.get(point):
            hops.append(_Hop(point, use.how, use.name))
            point = use.user
        last = flow.statement(point)
        hops.append(_Hop(point, "violates", None if last.kind in READS else last.store))

    def link(at: int) -> Link:
        point, how, name, *values = hops[at]
        run, step = cause.run, flow.steps.get(point)
        where = of_statement(run, point) if step is None else of_step(run.steps[step])
        value, instead = (None if each is None else show(each) for each in values)
        return Link(*where, how, name, value, instead, at == stuck)

    shown = list(range(len(hops)))
    if len(hops) > _MOST_LINKS:
        around = () if stuck is None else (stuck - 1, stuck)
        shown = sorted({*shown[:3], *around, *shown[-3:]})
    following = [*shown[1:], len(hops)]
    return tuple(
        replace(link(at), skipped=to - at - 1) for at, to in zip(shown, following, strict=True)
    )


def _values(step: Step | None) -> object:
    return step and (step.actions[0].operands, step.actions[0].result)


def _pivot(checker: Checker, cause: Replay, without: Replay) -> int:
    """The step whose change takes the violation away, when the changes are made in log order."""
    changed = [
        at for at, step in cause.steps.items() if _values(step) != _values(without.steps.get(at))
    ]

    def is_safe(last: int) -> bool:
        mixed = ((without if at <= last else cause).steps.get(at) for at in cause.steps)
        return not checker.violates(filter(None, mixed))

    # It is nearly always the first or the last.
    if len(changed) == 1 or is_safe(changed[0]):
        return changed[0]
    if len(changed) == 2 or not is_safe(changed[-2]):
        return changed[-1]
    return changed[bisect_left(changed, True, 1, len(changed) - 2, key=is_safe)]


class _Differences:
    def __init__(self, cause: Replay, without: Replay) -> None:
        self._cause, self._without, self._run = cause, without, cause.run
        self._step_at = {
            Point(action.thread, action.position): index
            for index, step in cause.steps.items()
            for action in step.actions
        }
        self._binders: dict[str, dict[str, int]] = {}
        self._followed: set[tuple[Value, Value]] = set()

    def head(self, point: Point) -> Point:
        """The point itself or, for a receive, its send."""
        if point not in self._step_at:
            return point
        first = self._run.steps[self._step_at[point]].actions[0]
        return Point(first.thread, first.position)

    def hop_at(self, index: int, how: str) -> _Hop:
        """What a step stores, sends, marks or reads, in either replay."""
        first = self._cause.steps[index].actions[0]
        values: list[Value | None] = []
        for replay in (self._cause, self._without):
            action = replay.steps[index].actions[0] if index in replay.steps else None
            if action is None or action.statement.kind in (*READS, "new"):
                values.append(action and action.result)
            else:
                operands = action.operands
                values.append(operands[0] if len(operands) == 1 else compound(TUPLE, operands))
        store = None if first.statement.kind in READS else first.statement.store
        return _Hop(Point(first.thread, first.position), how, store, *values)

    def back_from(self, point: Point) -> Iterator[_Hop]:
        """The hops that lead from the erased step to a statement that differs, last first."""
        halt, compared = self._without.halt, None
        if halt and halt.stuck.misfit and isinstance(part := halt.stuck.misfit[0], Variable):
            compared = part.name
        if compared in reads(self._statement(point)) and self._differs(point.thread, compared):
            hop = self._binding(point.thread, compared)
            yield hop
            point = hop.point
        while point not in self._step_at or self._step_at[point] in self._without.kept:
            hop = self._source(self.head(point))
            yield hop
            point = hop.point

    def _statement(self, point: Point) -> Statement:
        return self._run.spec.threads[point.thread].program[point.position]

    def _pair(self, thread: str, name: str) -> tuple[Value, Value]:
        return (
            self._cause.machines[thread].variables[name],
            self._without.machines[thread].variables[name],
        )

    def _differs(self, thread: str, name: str) -> bool:
        value, instead = self._pair(thread, name)
        return value != instead

    def _source(self, point: Point) -> _Hop:
        thread, statement = point.thread, self._statement(point)
        variables = self._cause.machines[thread].variables
        operands = evaluate_all(statement.operands, variables)
        assert operands is not None
        if operands == evaluate_all(statement.operands, self._without.machines[thread].variables):
            return self._update(point, operands[0] if operands else None)
        used = reads(statement._replace(pattern=None))
        names = [name for name in used if self._differs(thread, name)]

        def weight(name: str) -> tuple[bool, bool]:
            """Whether it is a part that was already followed, and makes a difference on its own."""
            swapped = {each: variables[each] for each in used} | {name: self._pair(thread, name)[1]}
            alone = evaluate_all(statement.operands, swapped) != operands
            return alone, self._pair(thread, name) in self._followed

        return self._binding(
            thread, names[0] if len(names) == 1 else max(names[:_MOST_WEIGHED], key=weight)
        )

    def _binding(self, thread: str, name: str) -> _Hop:
        if thread not in self._binders:
            program = self._run.spec.threads[thread].program
            self._binders[thread] = {n: at for at, each in enumerate(program) for n in each.binds}
        self._followed.add(values := self._pair(thread, name))
        return _Hop(self.head(Point(thread, self._binders[thread][name])), "binds", name, *values)

    def _update(self, read: Point, key: Value | None) -> _Hop:
        """One read gave two results, so the last update of its key in either replay differs."""
        store = self._statement(read).store
        for position in reversed(range(read.position)):
            point = Point(read.thread, position)
            statement, index = self._statement(point), self._step_at.get(point)
            if index is not None and statement.store == store and statement.kind not in READS:
                for replay in (self._cause, self._without):
                    step = replay.steps.get(index)
                    if step and key in (None, step.actions[0].operands[0]):
                        return self.hop_at(index, "changes")
        raise AssertionError("a statement differs though its inputs do not")
