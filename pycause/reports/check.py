"""What `pycause check` prints: each step of the log, with its values."""

from __future__ import annotations

from pycause.reports.steps import StepRows, label_width
from pycause.reports.style import Style
from pycause.runs.run import Run
from pycause.spec.text import counted

_LONGEST_TEXT = 400


def step_rows(run: Run, style: Style) -> list[str]:
    column = label_width(step.label for step in run.steps) + 2
    rows, lines = StepRows(run, style, _LONGEST_TEXT), []
    for step in run.steps:
        lines += rows.source(step, "", column) + rows.values(step, column)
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
