"""The words in which a log is refused, or warned of."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pycause.language.syntax import Statement
from pycause.language.text import counted
from pycause.language.values import Value, show
from pycause.runs.machine import Machine
from pycause.runs.run import Action, Step
from pycause.spec.model import UNNUMBERED, Label

_MOST_WARNINGS = 10
_LONGEST_QUOTE = 160


def quote(statement: Statement) -> str:
    text = statement.text
    return f"`{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + '…'}`"


def _placed(statement: Statement) -> str:
    return f"{quote(statement)} on line {statement.location.line}"


def needs_a_partner(label: Label, statement: Statement) -> str:
    pair = f"{label} -> THREAD.LINE" if statement.kind == "send" else f"THREAD.LINE -> {label}"
    return f"{quote(statement)} needs a partner; write `{pair}`"


def no_such_line(
    name: str, line: int, program: Sequence[Statement], positions: Mapping[int, int]
) -> str:
    if not positions:
        return f"{name} has no line {line}; its program has no action"
    nearest = min(positions, key=lambda other: abs(other - line))
    asserts = " (asserts are not numbered)" * (len(positions) < len(program))
    return (
        f"{name} has no line {line}{asserts}; "
        f"did you mean `{name}.{nearest}`, {quote(program[positions[nearest]])}?"
    )


def already_ran(steps: Sequence[Step], name: str, line: int) -> str:
    own = [(a.line, step) for step in steps for a in step.actions if a.thread == name]
    step = next((step for ran, step in own if ran == line), None)
    if step is None:
        return f"{name} has no line {line}; in a program with a block, actions count from 1"
    last_line, last = own[-1]
    if "->" in step.label or last_line == line:
        return f"{name}.{line} has already run, in step {step.label}; a line runs once"
    return (
        f"{name}.{line} comes before {name}.{last_line} in its program, "
        f"but the log lists it after step {last.label}"
    )


def skipped(machine: Machine, line: int) -> str:
    name = machine.thread.name
    return (
        f"{name}.{machine.line} {quote(machine.statement)} comes before {name}.{line} in its "
        "program and has not run yet; only local actions may be left out of a log"
    )


def ended(machine: Machine, line: int) -> str:
    wanted = "so it is not waiting for this" if line == UNNUMBERED else f"and has no action {line}"
    return f"{machine.thread.name} has ended after {counted(machine.count, 'action')}, {wanted}"


def bad_pair(label: Label, first: Statement, second: Statement, buffered: bool = False) -> str:
    left, right = (str(Label((end,))) for end in label.ends)
    kinds = (first.kind, second.kind)
    if label.ends[0][0] == label.ends[1][0] and not buffered:
        return "a thread cannot send to itself, since a send waits for its receive"
    if kinds == ("recv", "send"):
        return f"the sender comes first; did you mean `{right} -> {left}`?"
    if first.kind != "send" and label.ends[0][1] == UNNUMBERED:
        return f"{left} is not at a send: it waits at {_placed(first)}"
    if first.kind == "send" and label.ends[1][1] == UNNUMBERED:
        return f"{right} is not waiting at a receive: it must first run {_placed(second)}"
    both = f"{left} is {quote(first)} and {right} is {quote(second)}"
    if kinds in (("send", "send"), ("recv", "recv")):
        return f"it pairs two {'sends' if first.kind == 'send' else 'receives'}: {both}"
    return f"an arrow goes from a send to a receive, but {both}"


def no_send(name: str, line: int, statement: Statement) -> str:
    return f"an arrow starts at a send, but {name}.{line} is {quote(statement)}"


def misaddressed(sent: Action, receiver: str) -> str:
    assert sent.peer is not None
    return (
        f"{sent.thread}.{sent.line} {quote(sent.statement)} is addressed to {show(sent.peer)}, "
        f"so {receiver} cannot receive it"
    )


def nothing_in_flight(sender: str, receiver: str, waiting: Statement | None) -> str:
    now = f"waits at {_placed(waiting)}" if waiting else "has ended"
    return (
        f"{sender} has sent nothing to {receiver} that is still to be received, and {now}; "
        f"for a duplicate, name the send, as in `{sender}.1 -> {receiver}`"
    )


def odd_peers(found: Sequence[tuple[Action, Value]]) -> tuple[str, ...]:
    """Warnings on sends whose `to` is a variable that holds no thread."""
    warnings = [
        f"{action.statement.location}: {action.thread}.{action.line} "
        f"{quote(action.statement)} sends only {show(action.operands[0])}: "
        f"`{action.statement.peer}` says who was meant, but it is {show(peer)}, which is no "
        f"thread. To send it too, write `send(({action.statement.peer}, ...))`"
        for action, peer in found[:_MOST_WARNINGS]
    ]
    if len(found) > _MOST_WARNINGS:
        warnings.append(f"{len(found) - _MOST_WARNINGS} more sends are meant for no thread")
    return tuple(warnings)
