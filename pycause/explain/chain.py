"""The way from a step to the violation that needs it.

A cause is replayed with and without the step, under the same dummies and effects. From where the
second replay fails, values that differ between the two lead back to the step. If it fails by
getting stuck, the data flow of the cause leads on from there.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from pycause.explain.checker import Checker
from pycause.explain.counterfactual import Replay
from pycause.explain.describer import Describer
from pycause.language.syntax import UPDATES, Statement, StoreRead, Variable, subterms
from pycause.language.values import TUPLE, Value, compound
from pycause.results.answers import Link
from pycause.runs.dataflow import READS, Flow, Point, key_updated, reads, store_reads
from pycause.runs.evaluation import Variables, evaluate, evaluate_all, matching
from pycause.runs.machine import Machine
from pycause.runs.run import Step

MOST_LINKS = 14
_MOST_WEIGHED = 16  # Of a statement's variables that differ, when looking for the one that counts.


class _Dependence(NamedTuple):
    """A `Link` before it is put into words."""

    point: Point
    how: str
    name: str | None = None
    value: Value | None = None
    instead: Value | None = None


class _Inputs(NamedTuple):
    variables: Variables
    rows: dict[tuple[str, Value], Value]  # Of stores, by name and key.


def chain(checker: Checker, cause: Replay, without: Replay) -> tuple[Link, ...]:
    """`cause` violates, and `without`, which lacks one of its steps, fails."""
    differences, flow = _Differences(checker, cause, without), Flow(cause.run, cause.kept)
    if without.halt is None:
        end = differences.at_step(_decisive_change(checker, cause, without), "violates")
        found = [*reversed(list(differences.back_from(end.point))), end]
        stuck = None
    else:
        found = list(differences.back_from(without.halt.point))[::-1]
        stuck, point = len(found), differences.head(without.halt.point)
        while use := flow.onward.get(point):
            found.append(_Dependence(point, use.how, use.name))
            point = use.user
        last = flow.statement(point)
        found.append(_Dependence(point, "violates", None if last.kind in READS else last.store))

    describer = Describer(cause.run)

    def link(at: int, following: int) -> Link:
        point, how, name, *values = found[at]
        step = flow.steps.get(point)
        value, instead = (None if each is None else describer.text(each) for each in values)
        place = (
            describer.statement(cause, point) if step is None else describer.step(cause.steps[step])
        )
        return Link(
            **place,
            how=how,
            name=name,
            value=value,
            instead=instead,
            stuck=at == stuck,
            skipped=following - at - 1,
        )

    shown = list(range(len(found)))
    if len(found) > MOST_LINKS:
        around = () if stuck is None else (stuck - 1, stuck)
        shown = sorted({*shown[:3], *around, *shown[-3:]})
    return tuple(map(link, shown, [*shown[1:], len(found)]))


def _values(step: Step | None) -> object:
    return step and (step.actions[0].operands, step.actions[0].result)


def _decisive_change(checker: Checker, cause: Replay, without: Replay) -> int:
    """The step whose change takes the violation away, when the changes are made in log order."""
    changed = [
        at for at, step in cause.steps.items() if _values(step) != _values(without.steps.get(at))
    ]

    def is_safe(last: int) -> bool:
        mixed = {at: (without if at <= last else cause).steps.get(at) for at in cause.steps}
        return not checker.violates({at: step for at, step in mixed.items() if step})

    # It is nearly always the first or the last.
    if len(changed) == 1 or is_safe(changed[0]):
        return changed[0]
    if len(changed) == 2 or not is_safe(changed[-2]):
        return changed[-1]
    return changed[bisect_left(changed, True, 1, len(changed) - 2, key=is_safe)]


def _inputs(checker: Checker, replay: Replay) -> dict[Point, _Inputs]:
    """What each statement reads in this replay."""
    found: dict[Point, _Inputs] = {}

    def observe(point: Point, machine: Machine) -> None:
        statement = replay.run.path(point.thread).statements[point.position]
        variables = machine.variables
        found[point] = _Inputs(
            {name: variables[name] for name in reads(statement) if name in variables},
            {
                (read.store, key): machine.stores[read.store][key]
                for read in store_reads(statement)
                for key in _keys_read(read, machine)
            },
        )

    checker.replay(replay.kept, replay.dummy, effects=replay.effects, observe=observe)
    return found


def _keys_read(read: StoreRead, machine: Machine) -> list[Value]:
    """Which keys of its store the read looks at, where the machine stands."""
    names = (term.name for term in subterms(read) if type(term) is Variable)
    if any(name not in machine.variables for name in names):
        return []  # It is in the guard of a pattern that did not match.
    among = machine.stores[read.store]
    if read.kind == "size" and read.arguments:
        return matching(read.arguments[0], list(among), machine.variables)
    if not read.arguments:
        return list(among)
    key = evaluate(read.arguments[0], machine.variables, machine.stores)
    return [key] if key is not None and key in among else []


class _Differences:
    def __init__(self, checker: Checker, cause: Replay, without: Replay) -> None:
        self._cause, self._without, self._run = cause, without, cause.run
        [self._erased] = cause.kept - without.kept
        self._inputs = _inputs(checker, cause), _inputs(checker, without)
        self._step_at = {
            Point(action.thread, action.position): index
            for index, step in cause.steps.items()
            for action in step.actions
        }
        self._followed: set[tuple[Value | None, Value | None]] = set()

    def head(self, point: Point) -> Point:
        """The point itself or, for the receive of a sync, its send."""
        return self._point(self._step_at[point]) if point in self._step_at else point

    def _point(self, step: int) -> Point:
        first = self._run.steps[step].actions[0]
        return Point(first.thread, first.position)

    def _statement(self, point: Point) -> Statement:
        return self._run.path(point.thread).statements[point.position]

    def at_step(self, index: int, how: str) -> _Dependence:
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
        return _Dependence(self._point(index), how, store, *values)

    def back_from(self, point: Point) -> Iterator[_Dependence]:
        """What leads from the erased step to a statement that differs, last first."""
        if first := self._at_the_halt(point):
            yield first
            point = first.point
        while self._step_at.get(point) != self._erased:
            found = self._source(self.head(point))
            yield found
            point = found.point

    def _at_the_halt(self, point: Point) -> _Dependence | None:
        """A difference that stops a statement, though it would not show in its result."""
        halt = self._without.halt
        if halt is None:
            return None
        if halt.stuck is None and halt.step in self._run.derived:
            earlier = self._earlier(point, ("recv",))
            return self.at_step(next(filter(self._step_differs, earlier)), "informs")
        compared = halt.stuck and halt.stuck.misfit and halt.stuck.misfit[0]
        if isinstance(compared, Variable) and compared.name in self._differing(point):
            return self._binding(point, compared.name)
        return None

    def _step_differs(self, step: int) -> bool:
        one, other = self._cause.steps[step], self._without.steps.get(step)
        return step == self._erased or _values(one) != _values(other)

    def _earlier(self, point: Point, kinds: frozenset[str] | tuple[str, ...]) -> Iterator[int]:
        """The thread's steps of these kinds that ran or took effect before it, last first."""
        for position in reversed(range(point.position)):
            earlier = Point(point.thread, position)
            if earlier in self._step_at and self._statement(earlier).kind in kinds:
                yield self._step_at[earlier]

    def _pair(self, point: Point, name: str) -> tuple[Value | None, Value | None]:
        one, other = self._inputs
        return one[point].variables.get(name), other[point].variables.get(name)

    def _differing(self, point: Point) -> list[str]:
        names = reads(self._statement(point))
        return [name for name in names if len(set(self._pair(point, name))) == 2]

    def _source(self, point: Point) -> _Dependence:
        send = self._run.steps[self._step_at[point]].send if point in self._step_at else None
        if send is not None and self._step_differs(send):
            return self.at_step(send, "sends")
        statement, names = self._statement(point), self._differing(point)
        (variables, rows), (others, other_rows) = (inputs[point] for inputs in self._inputs)
        # The stores are gone by now, so a term that reads one cannot be evaluated again.
        is_pure = StoreRead not in map(type, subterms(*statement.operands))
        operands = statement.operands if is_pure else ()
        logged = evaluate_all(operands, variables)
        has_same_key = (
            is_pure and statement.kind in READS and logged == evaluate_all(operands, others)
        )
        if rows != other_rows and (has_same_key or not names):
            row = next(key for key in (*rows, *other_rows) if rows.get(key) != other_rows.get(key))
            return self._update(point, row)

        def weight(name: str) -> tuple[bool, bool]:
            """Whether it makes a difference on its own, and is a part that was already followed."""
            alone = evaluate_all(operands, {**variables, name: others[name]}) != logged
            return alone, self._pair(point, name) in self._followed

        return self._binding(point, max(names[:_MOST_WEIGHED], key=weight))

    def _binding(self, user: Point, name: str) -> _Dependence:
        ran, _, failed = self._run.path(user.thread)
        earlier = reversed(range(user.position))
        binder = next(at for at in earlier if name in ran[at].binds and at not in failed)
        self._followed.add(values := self._pair(user, name))
        return _Dependence(self.head(Point(user.thread, binder)), "binds", name, *values)

    def _update(self, read: Point, row: tuple[str, Value]) -> _Dependence:
        """A row differs between the replays, so its last update in either of them does."""
        for index in self._earlier(read, UPDATES):
            for replay in (self._cause, self._without):
                action = replay.steps[index].actions[0] if index in replay.steps else None
                if action and (action.statement.store, key_updated(action)) == row:
                    return self.at_step(index, "changes")
        raise AssertionError("a statement differs though its inputs do not")
