"""A log replayed with some steps erased and real values for their dummies. No solver is asked."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from pycause.engine.graph.nodes import Dummy
from pycause.errors import LogError
from pycause.runs.dataflow import Point, reads
from pycause.runs.diagnosis import diagnose
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.machine import Machine, Stuck
from pycause.runs.run import Action, Run, Step
from pycause.spec.limits import MAX_INTEGER_BITS
from pycause.spec.values import Value


class Halt(NamedTuple):
    """The statement that cannot run."""

    step: int  # The step that it belongs to or, for an assert, stands before.
    point: Point
    stuck: Stuck
    reason: str


class Replay:
    """`steps` has the kept steps that ran, and `dummies` those that some statement uses."""

    def __init__(self, run: Run, kept: frozenset[int], dummy: Callable[[Dummy], Value]) -> None:
        self.run, self.kept, self.dummy = run, kept, dummy
        self.steps: dict[int, Step] = {}
        self.dummies: dict[Dummy, Value] = {}
        self.halt: Halt | None = None
        self.machines: dict[str, Machine] = {}
        self._last = {a.thread: a.position for at in sorted(kept) for a in run.steps[at].actions}
        self._unused: dict[tuple[str, str], int] = {}  # The step of each dummy not yet asked for.
        self._step = 0
        for thread in self._last:
            self.machines[thread] = Machine(run.spec.threads[thread])
        for self._step in range(max(kept, default=-1) + 1):
            try:
                self._follow(run.steps[self._step])
            except Stuck:
                break

    def asserts_before(self, action: Action) -> Iterator[Point]:
        """Those right before the action. They count up to its thread's last kept action."""
        if action.position <= self._last.get(action.thread, -1):
            program, first = self.run.spec.threads[action.thread].program, action.position
            while first and program[first - 1].line is None:
                first -= 1
            yield from (Point(action.thread, at) for at in range(first, action.position))

    def _follow(self, step: Step) -> None:
        actions = [a for a in step.actions if a.position <= self._last.get(a.thread, -1)]
        for action in actions:
            while self.machines[action.thread].position < action.position:
                self._perform(action.thread)
        if self._step not in self.kept:
            for action in actions:
                binds = action.statement.binds
                self.machines[action.thread].erase(dict.fromkeys(binds, 0))
                if action.statement.kind != "send":
                    self._unused.update({(action.thread, name): self._step for name in binds})
            return
        done: list[Action] = []
        for action in actions:
            performed = self._perform(action.thread, done[0].operands[0] if done else None)
            assert performed is not None
            done.append(performed)
        self.steps[self._step] = Step(step.label, tuple(done))

    def _perform(self, thread: str, message: Value | None = None) -> Action | None:
        machine = self.machines[thread]
        statement = machine.thread.program[machine.position]
        # A dummy gets its value when it is first used, so that no other is ever reported.
        for name in reads(statement) if self._unused else ():
            if (thread, name) in self._unused:
                dummy = Dummy(self._unused.pop((thread, name)), thread, name)
                machine.variables[name] = self.dummies[dummy] = self.dummy(dummy)
        try:
            return machine.step(message)
        except Stuck as stuck:
            point = Point(thread, machine.position)
            self.halt = Halt(self._step, point, stuck, diagnose(machine, stuck))
            raise
        except IntegerTooLarge:
            problem = f"with steps erased, this computes more than {MAX_INTEGER_BITS:,} bits"
            raise LogError(problem, statement.location) from None
