"""A replay put into the text of an answer."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from pycause.questions.counterfactual import Replay
from pycause.results.answers import Binding, Failure, Moment, Place
from pycause.runs.dataflow import Point
from pycause.runs.patterns import erased_checks
from pycause.runs.run import Run, Step
from pycause.spec.values import show

Where = tuple[str | None, tuple[str, ...], tuple[str, ...]]  # The fields of a `Place`.


def of_step(step: Step) -> Where:
    threads = tuple([action.thread for action in step.actions])
    return step.label, threads, tuple([action.statement.text for action in step.actions])


def of_statement(run: Run, point: Point, label: str | None = None) -> Where:
    return label, (point.thread,), (run.spec.threads[point.thread].program[point.position].text,)


def failure(replay: Replay, first: int | None = None) -> Failure:
    """How a replay fails. The dummies are in log order, after those of the step `first`."""
    order = sorted(replay.dummies, key=lambda dummy: (dummy.rank != first, dummy.rank))
    dummies = tuple(Binding(d.thread, d.variable, show(replay.dummies[d])) for d in order)
    if replay.halt is None:
        return Failure(dummies, None, "every kept step runs, and there is no violation at the end")
    step, point, _, reason = replay.halt
    is_assert = replay.run.spec.threads[point.thread].program[point.position].line is None
    label = None if is_assert else replay.run.steps[step].label
    return Failure(dummies, Place(*of_statement(replay.run, point, label)), reason)


def moments(replay: Replay) -> Iterator[Moment]:
    """Every step of the log, and the asserts that count."""
    run, halt, text = replay.run, replay.halt, cache(show)
    dummies: dict[int, list[Binding]] = {}
    for dummy, value in replay.dummies.items():
        dummies.setdefault(dummy.rank, []).append(
            Binding(dummy.thread, dummy.variable, text(value))
        )
    state = "ran"
    for index, step in enumerate(run.steps):
        for action in step.actions:
            for point in replay.asserts_before(action):
                is_stuck = halt is not None and halt.point == point
                yield Moment(*of_statement(run, point), "stuck" if is_stuck else state)
                state = "unreached" if is_stuck else state
        if index not in replay.kept:
            used = tuple(dummies.get(index, ()))
            yield Moment(*of_step(step), "erased", (), used, tuple(erased_checks(step)))
        elif index in replay.steps:
            actions = replay.steps[index].actions
            bound = [
                Binding(action.thread, name, text(value))
                for action in actions
                for name, value in zip(action.statement.binds, action.bound, strict=True)
            ]
            yield Moment(*of_step(step), "ran", tuple(map(text, actions[0].operands)), tuple(bound))
        else:
            yield Moment(*of_step(step), "stuck" if state == "ran" else state)
            state = "unreached"
