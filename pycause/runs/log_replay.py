"""Following a log step by step, and refusing one that could not have happened."""

from __future__ import annotations

from collections import defaultdict, deque
from contextlib import suppress
from dataclasses import replace

from pycause.errors import LogError, did_you_mean
from pycause.language.limits import MAX_INTEGER_BITS
from pycause.language.source import Location
from pycause.language.syntax import Statement, without_blocks
from pycause.language.values import Value, show
from pycause.runs import refusals
from pycause.runs.diagnosis import diagnose
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.machine import COMMUNICATIONS, EndlessLoopError, Machine, Stuck
from pycause.runs.run import Action, Run, Step
from pycause.spec.model import UNNUMBERED, Label, Spec


def replay(spec: Spec) -> Run:
    """Run the programs along the spec's log, or raise `LogError`."""
    if spec.log is None:
        raise LogError("the spec has no `log`; add one, or give a file with --log", spec.location)
    replayer = _Replayer(spec)
    ends = (line for label in spec.log for _, line in label.ends)
    runs_on = bool(spec.log) and all(line == UNNUMBERED for line in ends)
    for name in spec.threads if runs_on else ():
        replayer.run_on(name)
    for label in spec.log:
        replayer.follow(label)
        for name, _ in label.ends if runs_on else ():
            replayer.run_on(name)
    return replayer.run()


def extend(run: Run) -> Run:
    """The run, then every local action that the log does not list and that could run next."""
    replayer = _Replayer(run.spec)
    for step in run.steps:
        replayer.follow(label_of(run, step))
    for name in run.spec.threads:
        with suppress(LogError, EndlessLoopError):
            replayer.run_on(name)
    return replace(replayer.run(), warnings=run.warnings)


def label_of(run: Run, step: Step) -> Label:
    sent = () if step.send is None else run.steps[step.send].actions
    return Label(tuple((action.thread, action.line) for action in (*sent, *step.actions)))


class _Replayer:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._machines = {name: Machine(t, tracing=True) for name, t in spec.threads.items()}
        self._steps: list[Step] = []
        self._label = Label(())
        self._waits = ("recv",) if spec.buffered else COMMUNICATIONS  # Kinds that are not local.
        self._positions: dict[int, dict[int, int]] = {}  # Of each line, by program.
        self._odd_peers: dict[Location, tuple[Action, Value]] = {}
        # Buffered sends, as steps: by thread and line, and in order by sender and addressee.
        self._sends: dict[tuple[str, int], int] = {}
        self._queues: defaultdict[tuple[str, Value | None], deque[int]] = defaultdict(deque)
        self._received: set[tuple[int, str]] = set()

    def run(self) -> Run:
        paths = {
            name: machine.path
            for name, machine in self._machines.items()
            if machine.code.has_block or machine.code.path
        }
        warnings = refusals.odd_peers(list(self._odd_peers.values()))
        return Run(self._spec, tuple(self._steps), warnings, paths=paths)

    def follow(self, label: Label) -> None:
        """Run one listed step, after the local actions that the log left out before it."""
        self._label = label
        if len(label.ends) == 1:
            self._follow_local(*label.ends[0])
        elif self._spec.buffered:
            self._deliver(label)
        else:
            self._synchronise(label)

    def run_on(self, name: str) -> None:
        """Up to the thread's next receive or synchronous send, unless it ends or is stuck."""
        machine = self._machines[name]
        try:
            while (action := machine.next_action()) and action.kind not in self._waits:
                self._add_local(machine, machine.step())
        except Stuck:
            pass
        except IntegerTooLarge:
            raise self._stuck(machine, None) from None

    def _follow_local(self, name: str, line: int) -> None:
        machine = self._machine(name)
        statement = self._look_up(machine, line) or self._reach(machine, line)
        if statement.kind in self._waits:
            raise self._refuse(refusals.needs_a_partner(self._label, statement))
        self._reach(machine, line)
        self._add_local(machine, self._step(machine))

    def _synchronise(self, label: Label) -> None:
        (one, line), (other, other_line) = label.ends
        sender = self._machine(one)
        send = self._look_up(sender, line) or self._reach(sender, line)
        receiver = self._machine(other)
        receive = self._look_up(receiver, other_line) or self._reach(receiver, other_line)
        if send.kind != "send" or receive.kind != "recv" or sender is receiver:
            raise self._refuse(refusals.bad_pair(label, send, receive))
        if sender.code.instructions[sender.position] is not send:
            self._reach(sender, line)
        if receiver.code.instructions[receiver.position] is not receive:
            self._reach(receiver, other_line)
        sent = self._step(sender)
        received = self._step(receiver, sent.operands[0])
        sender.rounds = 0
        self._steps.append(Step(f"{one}.{sent.line}->{other}.{received.line}", (sent, received)))
        if send.peer in sender.variables and send.peer not in send.binds:
            peer = sender.variables[send.peer]
            if peer not in self._machines:
                self._odd_peers.setdefault(send.location, (sent, peer))

    def _deliver(self, label: Label) -> None:
        (one, line), (other, other_line) = label.ends
        sender, receiver = self._machine(one), self._machine(other)
        index = self._oldest(sender, other) if line == UNNUMBERED else self._send(sender, line)
        [sent] = self._steps[index].actions
        if sent.peer not in (None, other):
            raise self._refuse(refusals.misaddressed(sent, other))
        receive = self._look_up(receiver, other_line) or self._reach(receiver, other_line)
        if receive.kind != "recv":
            raise self._refuse(refusals.bad_pair(label, sent.statement, receive, buffered=True))
        self._reach(receiver, other_line)
        received = self._step(receiver, sent.operands[0], one)
        self._received.add((index, other))
        self._steps.append(Step(f"{one}.{sent.line}->{other}.{received.line}", (received,), index))

    def _send(self, sender: Machine, line: int) -> int:
        """The step of a buffered send, which is run now if the log has left it out."""
        end = sender.thread.name, line
        if end not in self._sends:
            statement = self._look_up(sender, line) or self._reach(sender, line)
            if statement.kind != "send":
                raise self._refuse(refusals.no_send(*end, statement))
            self._follow_local(*end)
        return self._sends[end]

    def _oldest(self, sender: Machine, receiver: str) -> int:
        """The oldest send to the receiver, or to anyone, that it has not received yet."""
        name = sender.thread.name
        addressed, to_anyone = self._queues[name, receiver], self._queues[name, None]
        while True:
            while addressed and (addressed[0], receiver) in self._received:
                addressed.popleft()
            unread = (each for each in to_anyone if (each, receiver) not in self._received)
            firsts = [next(each, None) for each in (iter(addressed), unread)]
            if found := [each for each in firsts if each is not None]:
                return min(found)
            statement = self._next(sender)
            if statement is None or statement.kind == "recv":
                raise self._refuse(refusals.nothing_in_flight(name, receiver, statement))
            self._add_local(sender, self._step(sender))

    def _add_local(self, machine: Machine, action: Action | None) -> None:
        assert action is not None
        if machine.thread.domains:
            self._check_domains(machine, action)
        if action.statement.kind == "send":
            self._sends[action.thread, action.line] = len(self._steps)
            self._queues[action.thread, action.peer].append(len(self._steps))
        self._steps.append(Step(f"{action.thread}.{action.line}", (action,)))

    def _refuse(self, reason: str, location: Location | None = None) -> LogError:
        step = f"step {self._label}: " if self._label.ends else ""
        return LogError(step + reason, location or self._label.location)

    def _machine(self, name: str) -> Machine:
        if name not in self._machines:
            raise self._refuse(f"there is no thread `{name}`{did_you_mean(name, self._machines)}")
        return self._machines[name]

    def _look_up(self, machine: Machine, line: int) -> Statement | None:
        """The statement of that line, if that is known without running the thread."""
        name, program = machine.thread.name, without_blocks(machine.thread.program)
        if line == UNNUMBERED:
            return None
        if machine.code.has_block:
            if line <= machine.count:
                raise self._refuse(refusals.already_ran(self._steps, name, line))
            return None
        if machine.position < len(program) and program[machine.position].line == line:
            return program[machine.position]
        if id(program) not in self._positions:
            numbered = {s.line: at for at, s in enumerate(program) if s.line is not None}
            self._positions[id(program)] = numbered
        positions = self._positions[id(program)]
        if line not in positions:
            raise self._refuse(refusals.no_such_line(name, line, program, positions))
        if positions[line] < machine.position:
            raise self._refuse(refusals.already_ran(self._steps, name, line))
        return program[positions[line]]

    def _reach(self, machine: Machine, line: int) -> Statement:
        """Run the checks and local actions before a line or, without one, before a partner."""
        while statement := self._next(machine):
            waits = statement.kind in self._waits
            if machine.line == line or (waits and line == UNNUMBERED):
                return statement
            if waits:
                raise self._refuse(refusals.skipped(machine, line))
            self._add_local(machine, self._step(machine))
        raise self._refuse(refusals.ended(machine, line))

    def _next(self, machine: Machine) -> Statement | None:
        try:
            return machine.next_action()
        except Stuck as stuck:
            raise self._stuck(machine, stuck) from None
        except IntegerTooLarge:
            raise self._stuck(machine, None) from None

    def _step(
        self, machine: Machine, message: Value | None = None, sender: str | None = None
    ) -> Action:
        try:
            action = machine.step(message, sender)
        except Stuck as stuck:
            raise self._stuck(machine, stuck) from None
        except IntegerTooLarge:
            raise self._stuck(machine, None) from None
        assert action is not None
        if machine.thread.domains and action.statement.kind in self._waits:
            self._check_domains(machine, action)
        return action

    def _stuck(self, machine: Machine, stuck: Stuck | None) -> LogError:
        name, statement = machine.thread.name, machine.statement
        where = f"{name}'s" if statement.line is None else f"{name}.{machine.line}"
        too_large = f"computes an integer of more than {MAX_INTEGER_BITS:,} bits, the limit"
        reason = diagnose(machine, stuck) if stuck else too_large
        return self._refuse(f"{where} {refusals.quote(statement)} {reason}", statement.location)

    def _check_domains(self, machine: Machine, action: Action) -> None:
        thread = machine.thread
        for name, value in zip(action.statement.binds, action.bound, strict=True):
            if name in thread.domains and value not in thread.domains[name]:
                raise self._refuse(
                    f"{thread.name}.{action.line} {refusals.quote(action.statement)} binds "
                    f"`{name}` to {show(value)}, which its domain lacks; a domain must hold the "
                    "logged value",
                    thread.domain_locations.get(name, action.statement.location),
                )
