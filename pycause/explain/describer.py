"""A replay put into the text of an answer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from typing import TypedDict

from pycause.explain.counterfactual import Replay
from pycause.language.source import Location
from pycause.language.syntax import UPDATES
from pycause.language.text import some
from pycause.language.values import Value, show
from pycause.results.answers import Binding, Failure, Place, TraceRow
from pycause.results.result import Deviation, RecordPlace
from pycause.runs.dataflow import Point
from pycause.runs.naming import Naming, done, line_of
from pycause.runs.patterns import erased_checks
from pycause.runs.run import Action, Run, Step
from pycause.spec.model import Record
from pycause.symbolic.value_graph import Dummy


class PlaceFields(TypedDict):
    step: str | None
    threads: tuple[str, ...]
    statements: tuple[str, ...]
    lines: tuple[int | None, ...]
    record: RecordPlace | None
    record_name: str | None
    values: str | None
    passed: bool | None


class Describer:
    """With blocks or records a label says little, so a place gets its lines and values too."""

    def __init__(self, run: Run) -> None:
        self._run, self._naming = run, Naming(run)
        self._is_detailed = bool(run.spec.records) or any(map(self._naming.has_block, run.paths))
        self._line = cache(line_of)
        self.text = cache(show)

    def _line_of(self, thread: str, location: Location) -> int | None:
        """None too for a record that no statement of the norm accounts for."""
        is_source = self._is_detailed and location != self._run.spec.threads[thread].location
        return self._line(location) if is_source else None

    def _assignments(self, variables: Mapping[str, Value]) -> str | None:
        return some([f"{name} = {self.text(each)}" for name, each in variables.items()]) or None

    def _values(self, actions: tuple[Action, ...]) -> str | None:
        first = actions[0]
        if not self._is_detailed:
            return None
        kind, store = first.statement.kind, first.statement.store
        peer = first.peer if isinstance(first.peer, str) else None
        if kind in ("send", "recv", "event", *UPDATES):
            return done((kind, store, first.operands), peer)
        return self._assignments(dict(zip(first.statement.binds, first.bound, strict=True)))

    @cached_property
    def _first_receipts(self) -> dict[str, Record | None]:
        """A thread without records is known by what the others received from it."""
        steps = self._run.steps
        return {steps[s.send].label: s.record for s in reversed(steps) if s.send is not None}

    def step(self, step: Step) -> PlaceFields:
        actions, record = step.actions, step.record
        if record and record.file is None:
            record = self._first_receipts.get(step.label)
        return PlaceFields(
            step=step.label,
            threads=tuple([action.thread for action in actions]),
            statements=tuple([action.statement.text for action in actions]),
            lines=tuple([self._line_of(a.thread, a.statement.location) for a in actions]),
            record=RecordPlace(record.file, record.line) if record and record.file else None,
            record_name=self._naming.record(record) if record and record.file else None,
            values=self._values(actions),
            passed=None,
        )

    def steps_of(self, deviations: Iterable[Deviation]) -> tuple[Place, ...]:
        labels = {each.step for each in deviations}
        return tuple([Place(**self.step(s)) for s in self._run.steps if s.label in labels])

    def statement(self, replay: Replay, point: Point) -> PlaceFields:
        """A check, or one end of a step."""
        path = self._run.path(point.thread)
        statement = path.statements[point.position]
        variables = replay.checks.get(point, {}) if self._is_detailed else {}
        return PlaceFields(
            step=None,
            threads=(point.thread,),
            statements=(statement.text,),
            lines=(self._line_of(point.thread, statement.location),),
            record=None,
            record_name=None,
            values=self._assignments(variables),
            passed=point.position not in path.failed if statement.line is None else None,
        )

    def effects(self, replay: Replay) -> tuple[Place, ...]:
        return tuple([Place(**self.step(self._run.steps[at])) for at in sorted(replay.effects)])

    def _dummy(self, dummy: Dummy, value: Value) -> Binding:
        step = self._run.steps[dummy.rank].label if self._is_detailed else None
        return Binding(dummy.thread, dummy.variable, self.text(value), step)

    def failure(self, replay: Replay, first: int | None = None) -> Failure:
        """How a replay fails. The dummies are in log order, after those of the step `first`."""
        order = sorted(replay.dummies, key=lambda dummy: (dummy.rank != first, dummy.rank))
        dummies = tuple([self._dummy(dummy, replay.dummies[dummy]) for dummy in order])
        if replay.halt is None:
            reason = "every kept step runs, and there is no violation at the end"
            return Failure(dummies, None, reason, self.effects(replay))
        place = self.statement(replay, replay.halt.point)
        if place["passed"] is None:
            step = self.step(self._run.steps[replay.halt.step])
            place["step"], place["record"] = step["step"], step["record"]
            place["record_name"] = step["record_name"]
        return Failure(dummies, Place(**place), replay.halt.reason, self.effects(replay))

    def trace(self, replay: Replay) -> Iterator[TraceRow]:
        """Every step of the log, and the checks that the kept ones need."""
        halt, text, state = replay.halt, self.text, "ran"
        dummies: dict[int, list[Binding]] = {}
        for dummy, value in replay.dummies.items():
            dummies.setdefault(dummy.rank, []).append(self._dummy(dummy, value))
        for index, step in enumerate(self._run.steps):
            for point in (each for a in step.actions for each in replay.checks_before(a)):
                if halt is not None and halt.point == point:
                    yield TraceRow(**self.statement(replay, point), state="stuck")
                    state = "unreached"
                else:
                    yield TraceRow(**self.statement(replay, point), state=state)
            if index not in replay.kept:
                yield TraceRow(
                    **self.step(step),
                    state="effect" if index in replay.effects else "erased",
                    bound=tuple(dummies.get(index, ())),
                    erased_checks=tuple(erased_checks(step)),
                )
            elif ran := replay.steps.get(index):
                bound = [
                    Binding(action.thread, name, text(value))
                    for action in ran.actions
                    for name, value in zip(action.statement.binds, action.bound, strict=True)
                ]
                operands = tuple(map(text, ran.actions[0].operands))
                yield TraceRow(**self.step(ran), state="ran", operands=operands, bound=tuple(bound))
            else:
                yield TraceRow(**self.step(step), state="stuck" if state == "ran" else state)
                state = "unreached"
