"""A log replayed with some steps erased and real values for their dummies. No solver is asked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import NamedTuple, NoReturn, TypeAlias

from pycause.circuits.circuit import Circuit
from pycause.errors import LogError
from pycause.language.limits import MAX_INTEGER_BITS
from pycause.language.syntax import UPDATES
from pycause.language.values import TUPLE, Value, compound, parts_of, show
from pycause.runs.code import Code
from pycause.runs.dataflow import Point, reads
from pycause.runs.diagnosis import diagnose
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.machine import Machine, Stuck
from pycause.runs.run import Action, Run, Step, made_by, predecessors
from pycause.symbolic.erasure import Assignment, domain
from pycause.symbolic.value_graph import (
    BEYOND,
    Dummy,
    Nodes,
    Test,
    dummies_in,
    instantiate,
    is_value,
)

# Whether the last of these steps, a send, can derive its message from the receives before it.
IsDerivable: TypeAlias = Callable[[dict[int, Step]], bool]
# An open dummy sorts after every other term. An atom is easier to read and mostly does as well;
# where it does not, a tuple does once it has more places than the terms that it is compared to.
WIDTHS = (0, 2, 8, 64, 4096)


class Halt(NamedTuple):
    """The statement that cannot run."""

    step: int  # The step that it belongs to or, for a check, stands before.
    point: Point
    reason: str
    stuck: Stuck | None = None  # None if the thread could go on, but the network does not let it.


def past(run: Run, steps: Iterable[int]) -> set[int]:
    """What happened before one of the steps on the log."""
    pending, found = list(steps), set[int]()
    earlier = predecessors(run.steps[: max(pending, default=-1) + 1])
    while pending:
        for step in earlier[pending.pop()]:
            if step not in found:
                found.add(step)
                pending.append(step)
    return found


def with_steps(run: Run, steps: dict[int, Step]) -> Run:
    """The run with other values in some of its steps."""
    return replace(run, steps=tuple([steps.get(at, step) for at, step in enumerate(run.steps)]))


class Replay:
    """Each thread follows its logged path, and evaluates only the checks that kept steps need.

    `steps` has the kept steps that ran and the erased ones that took effect, `checks` the needed
    checks that were reached with their variables, and `dummies` those that some statement uses.
    Of the erased steps in `effects`, those in the past of the kept ones take effect.
    """

    def __init__(
        self,
        run: Run,
        kept: frozenset[int],
        dummy: Callable[[Dummy], Value],
        is_derivable: IsDerivable,
        effects: Iterable[int] = (),
        observe: Callable[[Point, Machine], None] | None = None,
    ) -> None:
        """`observe` sees each machine with the values that its statement at that point reads."""
        self.run, self.kept, self.dummy = run, kept, dummy
        self._is_derivable, self._observe = is_derivable, observe
        chosen = frozenset(effects) - kept
        self.effects = chosen & past(run, kept) if chosen else chosen
        self.steps: dict[int, Step] = {}
        self.checks: dict[Point, dict[str, Value]] = {}
        self.dummies: dict[Dummy, Value] = {}
        self.halt: Halt | None = None
        self._needed = run.needed_checks(kept)
        self._machines = {
            name: Machine(run.spec.threads[name], Code(path.statements, path=path))
            for name, path in zip(self._needed, map(run.path, self._needed), strict=True)
        }
        self._received: defaultdict[str, dict[int, Step]] = defaultdict(dict)
        self._unused: dict[tuple[str, str], int] = {}  # The step of each dummy not yet asked for.
        self._step = 0
        for self._step in range(max(kept, default=-1) + 1):
            try:
                self._follow(run.steps[self._step])
            except Stuck:
                break

    def checks_before(self, action: Action) -> Iterator[Point]:
        """Of the checks right before the action, those that a kept step needs."""
        if needed := self._needed.get(action.thread):
            path, first = self.run.path(action.thread).statements, action.position
            while first and path[first - 1].line is None:
                first -= 1
            between = range(first, action.position)
            yield from (Point(action.thread, at) for at in between if at in needed)

    def _follow(self, step: Step) -> None:
        actions = [action for action in step.actions if action.thread in self._machines]
        for action in actions:
            machine = self._machines[action.thread]
            for point in self.checks_before(action):
                machine.position = point.position
                self._run_statement(machine)
            machine.position = action.position
        if self._step in self.kept:
            self.steps[self._step] = self._keep(step)
            return
        for action in actions:
            self._erase(action)
        if self._step in self.effects:
            self.steps[self._step] = step

    def _erase(self, action: Action) -> None:
        machine, statement = self._machines[action.thread], action.statement
        machine.erase(dict.fromkeys(statement.binds, 0))
        for name in statement.binds:
            self._unused[action.thread, name] = self._step
            if statement.kind == "send":
                del self._unused[action.thread, name]
        if self._step in self.effects and statement.store and statement.kind in UPDATES:
            machine.update(statement.kind, statement.store, action.operands)

    def _keep(self, step: Step) -> Step:
        first, *partner = step.actions
        if first.statement.kind == "recv":
            received = step._replace(actions=(self._act(first, self._delivered(step)),))
            self._received[first.thread][self._step] = received
            return received
        done = self._act(first)
        step = step._replace(actions=(done, *(self._act(a, done.operands[0]) for a in partner)))
        if self._step in self.run.derived and not self._is_derivable(
            {**self._received[first.thread], self._step: step}
        ):
            message = show(done.operands[0])
            self._refuse(first, f"needs {message}, which no kept receive lets it derive")
        return step

    def _delivered(self, receive: Step) -> Value:
        """The message of a buffered receive. An input from outside is as on the log."""
        if receive.send is None:
            return receive.actions[0].operands[0]
        if receive.send not in self.kept:
            label = self.run.steps[receive.send].label
            self._refuse(receive.actions[0], f"has no message, as its send {label} is erased")
        return self.steps[receive.send].actions[0].operands[0]

    def _act(self, logged: Action, message: Value | None = None) -> Action:
        machine, statement = self._machines[logged.thread], logged.statement
        if statement.kind == "new":  # In records, a fresh value is whatever the thread showed.
            machine.nonce = lambda _thread, _line, at: made_by(logged)[at]
        sender = logged.peer if statement.kind == "recv" and isinstance(logged.peer, str) else None
        done = self._run_statement(machine, message, sender)
        assert done is not None
        if statement.address is not None and logged.peer is not None and done.peer != logged.peer:
            assert done.peer is not None
            self._refuse(
                logged, f"goes to {show(done.peer)}, and on the log to {show(logged.peer)}"
            )
        return done._replace(line=logged.line, peer=logged.peer)

    def _refuse(self, action: Action, reason: str) -> NoReturn:
        self.halt = Halt(self._step, Point(action.thread, action.position), reason)
        raise Stuck

    def _run_statement(
        self, machine: Machine, message: Value | None = None, sender: str | None = None
    ) -> Action | None:
        statement, thread, variables = machine.statement, machine.thread.name, machine.variables
        point, used = Point(thread, machine.position), reads(statement)
        # A dummy gets its value when it is first used, so that no other is ever reported.
        for name in used:
            if (thread, name) in self._unused:
                dummy = Dummy(self._unused.pop((thread, name)), thread, name)
                variables[name] = self.dummies[dummy] = self.dummy(dummy)
        for name in () if machine.must_fail else statement.binds:  # A new round binds it again.
            self._unused.pop((thread, name), None)
        if is_check := statement.line is None:
            self.checks[point] = {name: variables[name] for name in used if name in variables}
        elif self._observe:
            self._observe(point, machine)
        try:
            return machine.step(message, sender)
        except Stuck as stuck:
            self.halt = Halt(self._step, point, diagnose(machine, stuck), stuck)
            raise
        except IntegerTooLarge:
            is_check = False
            problem = f"with steps erased, this computes more than {MAX_INTEGER_BITS:,} bits"
            raise LogError(problem, statement.location) from None
        finally:
            if is_check and self._observe:  # Its guard reads what its pattern has now bound.
                self._observe(point, machine)


class Dummies:
    """Gives each dummy its value: always the same, and to an open one a value of its own."""

    def __init__(self, run: Run, assignment: Assignment, width: int = 0) -> None:
        self._run, self._assignment, self._width = run, assignment, width
        self._nodes = Nodes(Circuit())
        self._fresh: dict[Dummy, Value] = {}
        self._taken: set[str] = set()
        self._numbers: dict[str, count[int]] = {}

    def __call__(self, dummy: Dummy) -> Value:
        domains = self._run.spec.threads[dummy.thread].domains
        if dummy.variable in domains:
            *earlier, last = domain(domains[dummy.variable])
            past = self._assignment.beyond
            return next(
                (v for at, v in enumerate(earlier) if Test(BEYOND, dummy, at) not in past), last
            )
        term = self._assignment.dummies.get(dummy, dummy)
        value = instantiate(
            self._nodes, term, bool, {d: self._open(d) for d in sorted(dummies_in(term))}
        )
        assert is_value(value)
        return value

    def _open(self, dummy: Dummy) -> Value:
        if dummy not in self._fresh:
            stem = name = f"{self._prefix}{dummy.variable}"
            while name in self._taken:
                name = f"{stem}_{next(self._numbers.setdefault(stem, count(2)))}"
            self._taken.add(name)
            self._fresh[dummy] = (
                compound(TUPLE, (self._order[dummy], name, *[0] * (self._width - 2)))
                if self._width
                else name
            )
        return self._fresh[dummy]

    @cached_property
    def _prefix(self) -> str:
        """The start of no name in the input. Rules see a string, on which `-` is undefined."""
        spec = self._run.spec
        sources = [spec.location.source, *(file.source for file in spec.property.files)]
        recorded = parts_of(each.value for each in spec.records.entries) if spec.records else ()
        texts = [*(each.text for each in sources), *(v for v in recorded if isinstance(v, str))]
        prefix = "Dummy_"
        while any(prefix in text for text in texts):
            prefix += "_"
        return prefix

    @cached_property
    def _order(self) -> dict[Dummy, int]:
        every = {
            Dummy(index, action.thread, name)
            for index, step in enumerate(self._run.steps)
            for action in step.actions
            for name in action.statement.binds
        }.union(*map(dummies_in, self._assignment.dummies.values()))
        return {dummy: place for place, dummy in enumerate(sorted(every))}
