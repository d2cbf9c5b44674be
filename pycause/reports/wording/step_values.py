"""The values that a step had, in words."""

from __future__ import annotations

from collections.abc import Iterator

from pycause.language.syntax import Bind, Construct, Term, Variable
from pycause.language.text import counted
from pycause.language.values import Compound, Value, show
from pycause.runs.run import Action, Run, Step

_MOST_VALUES = 12


def message_of(action: Action) -> Value:
    """What a send or a receive carried."""
    value = action.operands[0] if action.operands else action.result
    assert value is not None
    return value


def step_values(run: Run, step: Step, longest: int) -> list[str]:
    """Its message, event or change to a store, then what it bound."""
    first = step.actions[0]
    kind, store = first.statement.kind, first.statement.store
    operands = [show(operand, longest) for operand in first.operands]
    bound = [pair for action in step.actions for pair in _bound(run, action)]
    values = []
    if kind == "send" and first.peer is not None:
        values.append(f"message {operands[0]} to {show(first.peer, longest)}")
    elif kind in ("send", "recv"):
        if all(value != message_of(first) for _, value in bound):
            values.append(f"message {show(message_of(first), longest)}")
    elif kind == "event":
        values += [f"event {operands[0]}"] * (first.statement.text != f"event({operands[0]})")
    elif kind == "write":
        values.append(f"{store} holds {operands[0]}")
    elif kind in ("insert", "delete"):
        values.append(f"{store} {'has' if kind == 'insert' else 'lacks'} {operands[0]}")
    elif kind == "put":
        values.append(f"{store} maps {operands[0]} to {operands[1]}")
    elif first.result is not None and not first.bound:
        values.append(f"result {show(first.result, longest)}")
    values += [f"{name} = {show(value, longest)}" for name, value in bound[:_MOST_VALUES]]
    if len(bound) > _MOST_VALUES:
        values.append(f"… and {counted(len(bound) - _MOST_VALUES, 'more variable')}")
    return values


def _bound(run: Run, action: Action) -> Iterator[tuple[str, Value]]:
    """Its variables and, for a receive, those of the asserts that take its message apart."""
    known = dict(zip(action.statement.binds, action.bound, strict=True))
    if action.statement.kind == "recv":
        path, position = run.path(action.thread).statements, action.position + 1
        while position < len(path) and (check := path[position]).kind == "assert":
            subject, position = check.operands[0], position + 1
            if check.pattern and isinstance(subject, Variable) and subject.name in known:
                known.update(_matched(check.pattern, known[subject.name]))
    return iter(known.items())


def _matched(pattern: Term, value: Value) -> Iterator[tuple[str, Value]]:
    if isinstance(pattern, Bind) and pattern.name:
        yield pattern.name, value
    elif (
        isinstance(pattern, Construct)
        and isinstance(value, Compound)
        and (pattern.name, len(pattern.arguments)) == (value.name, len(value.arguments))
    ):
        for part, argument in zip(pattern.arguments, value.arguments, strict=True):
            yield from _matched(part, argument)
