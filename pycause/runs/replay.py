"""Following a log step by step, and refusing one that could not have happened."""

from __future__ import annotations

from contextlib import suppress

from pycause.errors import LogError, did_you_mean
from pycause.runs.diagnosis import diagnose
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.machine import COMMUNICATIONS, Machine, Stuck
from pycause.runs.run import Action, Run, Step
from pycause.spec.limits import MAX_INTEGER_BITS
from pycause.spec.model import Label, Spec, Statement
from pycause.spec.source import Location
from pycause.spec.values import Value, show

_MOST_WARNINGS = 10
_LONGEST_QUOTE = 160


def replay(spec: Spec) -> Run:
    """Run the programs along the spec's log, or raise `LogError`."""
    if spec.log is None:
        raise LogError("the spec has no `log`; add one, or give a file with --log", spec.location)
    replayer = _Replayer(spec)
    for label in spec.log:
        replayer.follow(label)
    return Run(spec, tuple(replayer.steps), replayer.warnings())


def extend(run: Run) -> Run:
    """The run, then every local action that the log does not list and that could run next."""
    replayer = _Replayer(run.spec)
    for step in run.steps:
        replayer.follow(Label(tuple((action.thread, action.line) for action in step.actions)))
    for machine in replayer.machines.values():
        with suppress(Stuck, IntegerTooLarge, LogError):
            while (action := machine.next_action()) and action.kind not in COMMUNICATIONS:
                replayer.run_local(machine)
    return Run(run.spec, tuple(replayer.steps), run.warnings)


def _quote(statement: Statement) -> str:
    text = statement.text
    return f"`{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '…'}`"


class _Replayer:
    def __init__(self, spec: Spec) -> None:
        self.machines = {name: Machine(thread) for name, thread in spec.threads.items()}
        self.steps: list[Step] = []
        self._label = Label(())
        programs = {id(thread.program): thread.program for thread in spec.threads.values()}
        self._positions = {
            key: {s.line: i for i, s in enumerate(program) if s.line is not None}
            for key, program in programs.items()
        }
        self._odd_peers: dict[Location, tuple[Action, Value]] = {}

    def follow(self, label: Label) -> None:
        """Run one listed step, after the local actions that the log left out before it."""
        self._label = label
        if len(label.ends) == 1:
            machine, statement = self._find(*label.ends[0])
            if statement.kind in COMMUNICATIONS:
                here, other = str(label), "THREAD.LINE"
                pair = f"{here} -> {other}" if statement.kind == "send" else f"{other} -> {here}"
                raise self._refuse(f"{_quote(statement)} needs a partner; write `{pair}`")
            self._catch_up(machine, statement)
            self.run_local(machine)
            return
        sender, send = self._find(*label.ends[0])
        receiver, receive = self._find(*label.ends[1])
        if send.kind != "send" or receive.kind != "recv" or sender is receiver:
            raise self._refuse(self._bad_pair(send, receive))
        self._catch_up(sender, send)
        self._catch_up(receiver, receive)
        sent = self._step(sender)
        assert sent is not None
        received = self._step(receiver, sent.operands[0])
        assert received is not None
        name = f"{sent.thread}.{sent.line}->{received.thread}.{received.line}"
        self.steps.append(Step(name, (sent, received)))
        if send.peer in sender.variables and send.peer not in send.binds:
            peer = sender.variables[send.peer]
            if peer not in self.machines:
                self._odd_peers.setdefault(send.location, (sent, peer))

    def run_local(self, machine: Machine) -> None:
        if action := self._step(machine):
            self.steps.append(Step(f"{action.thread}.{action.line}", (action,)))

    def warnings(self) -> tuple[str, ...]:
        found = list(self._odd_peers.values())
        warnings = [
            f"{action.statement.location}: {action.thread}.{action.line} "
            f"{_quote(action.statement)} sends only {show(action.operands[0])}: "
            f"`{action.statement.peer}` says who was meant, but it is {show(peer)}, which is no "
            f"thread. To send it too, write `send(({action.statement.peer}, ...))`"
            for action, peer in found[:_MOST_WARNINGS]
        ]
        if len(found) > _MOST_WARNINGS:
            warnings.append(f"{len(found) - _MOST_WARNINGS} more sends are meant for no thread")
        return tuple(warnings)

    def _refuse(self, reason: str, location: Location | None = None) -> LogError:
        return LogError(f"step {self._label}: {reason}", location or self._label.location)

    def _find(self, name: str, line: int) -> tuple[Machine, Statement]:
        machine = self.machines.get(name)
        if machine is None:
            raise self._refuse(f"there is no thread `{name}`{did_you_mean(name, self.machines)}")
        lines = self._positions[id(machine.thread.program)]
        position = lines.get(line)
        if position is None:
            if not lines:
                raise self._refuse(f"{name} has no line {line}; its program has no action")
            nearest = min(lines, key=lambda other: abs(other - line))
            statement = machine.thread.program[lines[nearest]]
            asserts = len(lines) < len(machine.thread.program)
            raise self._refuse(
                f"{name} has no line {line}{' (asserts are not numbered)' if asserts else ''}; "
                f"did you mean `{name}.{nearest}`, {_quote(statement)}?"
            )
        if position < machine.position:
            raise self._refuse(self._already_ran(name, line))
        return machine, machine.thread.program[position]

    def _already_ran(self, name: str, line: int) -> str:
        own = [(a.line, step) for step in self.steps for a in step.actions if a.thread == name]
        last_line, last = own[-1]
        step = next(step for ran, step in own if ran == line)
        if len(step.actions) == 2 or last_line == line:
            return f"{name}.{line} has already run, in step {step.label}; a line runs once"
        return (
            f"{name}.{line} comes before {name}.{last_line} in its program, "
            f"but the log lists it after step {last.label}"
        )

    def _bad_pair(self, first: Statement, second: Statement) -> str:
        left, right = (f"{thread}.{line}" for thread, line in self._label.ends)
        kinds = (first.kind, second.kind)
        if self._label.ends[0][0] == self._label.ends[1][0]:
            return "a thread cannot send to itself, since a send waits for its receive"
        if kinds == ("recv", "send"):
            return f"the sender comes first; did you mean `{right} -> {left}`?"
        both = f"{left} is {_quote(first)} and {right} is {_quote(second)}"
        if kinds in (("send", "send"), ("recv", "recv")):
            return f"it pairs two {'sends' if first.kind == 'send' else 'receives'}: {both}"
        return f"an arrow goes from a send to a receive, but {both}"

    def _catch_up(self, machine: Machine, target: Statement) -> None:
        """Run the asserts and local actions between the machine and a later statement."""
        thread = machine.thread
        while (statement := thread.program[machine.position]).line != target.line:
            if statement.kind in COMMUNICATIONS:
                raise self._refuse(
                    f"{thread.name}.{statement.line} {_quote(statement)} comes before "
                    f"{thread.name}.{target.line} in its program and has not run yet; "
                    "only local actions may be left out of a log"
                )
            self.run_local(machine)

    def _step(self, machine: Machine, message: Value | None = None) -> Action | None:
        try:
            action = machine.step(message)
        except Stuck as stuck:
            raise self._stuck(machine, diagnose(machine, stuck)) from None
        except IntegerTooLarge:
            reason = f"computes an integer of more than {MAX_INTEGER_BITS:,} bits, the limit"
            raise self._stuck(machine, reason) from None
        if action and machine.thread.domains:
            self._check_domains(machine, action)
        return action

    def _stuck(self, machine: Machine, reason: str) -> LogError:
        name, statement = machine.thread.name, machine.thread.program[machine.position]
        where = f"{name}'s" if statement.line is None else f"{name}.{statement.line}"
        return self._refuse(f"{where} {_quote(statement)} {reason}", statement.location)

    def _check_domains(self, machine: Machine, action: Action) -> None:
        thread = machine.thread
        for name, value in zip(action.statement.binds, action.bound, strict=True):
            if name in thread.domains and value not in thread.domains[name]:
                raise self._refuse(
                    f"{thread.name}.{action.line} {_quote(action.statement)} binds `{name}` to "
                    f"{show(value)}, which its domain lacks; a domain must hold the logged value",
                    thread.domain_locations.get(name, action.statement.location),
                )
