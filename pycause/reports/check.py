"""What `pycause check` prints: each step of the log, with its values."""

from __future__ import annotations

from pycause.reports.steps import label_width, source_rows
from pycause.reports.style import Style
from pycause.runs.run import Run, Step
from pycause.spec.text import counted, shorten
from pycause.spec.values import show

_MOST_VALUES = 12


def step_rows(run: Run, style: Style) -> list[str]:
    column = label_width(step.label for step in run.steps) + 2
    lines: list[str] = []
    for step in run.steps:
        lines += source_rows(step, "", column, style)
        for value in _values(step, max(style.width - column - 2, 40)):
            lines.append(" " * (column + 2) + style.paint(value, "cyan"))
    return lines


def render(run: Run, style: Style) -> str:
    spec, lines = run.spec, step_rows(run, style)
    summary = f"{spec.name or spec.location.source.name} is valid: "
    summary += counted(len(spec.threads), "thread")
    if spec.log is None:
        summary += f". {' '.join(run.notes)}"
    else:
        summary += f", and a log of {counted(len(run.steps), 'step')} that replays"
        left_out = len(run.steps) - len(spec.log)
        summary += f" ({counted(left_out, 'local action')} filled in)." if left_out else "."
    return "\n".join([*lines, *([""] if lines else []), *style.wrap(summary)]) + "\n"


def _values(step: Step, room: int) -> list[str]:
    first = step.actions[0]
    statement = first.statement
    operands = [show(operand, room) for operand in first.operands]
    values = []
    if statement.kind == "send":
        values.append(f"message {operands[0]}")
    elif statement.kind == "event":
        values.append(f"event {operands[0]}")
    elif statement.kind == "write":
        values.append(f"{statement.store} holds {operands[0]}")
    elif statement.kind in ("insert", "delete"):
        verb = "has" if statement.kind == "insert" else "lacks"
        values.append(f"{statement.store} {verb} {operands[0]}")
    elif statement.kind == "put":
        values.append(f"{statement.store} maps {operands[0]} to {operands[1]}")
    elif first.result is not None and not first.bound:
        values.append(f"result {show(first.result, room)}")
    bound = [
        (name, value)
        for action in step.actions
        for name, value in zip(action.statement.binds, action.bound, strict=True)
    ]
    if statement.kind == "send" and len(bound) == 1 and bound[0][1] == first.operands[0]:
        values.clear()  # The variable says it all.
    values += [f"{name} = {show(value, room)}" for name, value in bound[:_MOST_VALUES]]
    if len(bound) > _MOST_VALUES:
        values.append(f"… and {counted(len(bound) - _MOST_VALUES, 'more variable')}")
    together = ", ".join(values)
    return [shorten(value, room) for value in ([together] if len(together) <= room else values)]
