"""What `pycause check` prints: each step of the log, with its values and the arms taken."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pycause.language.text import counted, shorten
from pycause.reports.arms import Arms
from pycause.reports.steps import StepRows, label_width
from pycause.reports.style import Style, pad
from pycause.runs.run import Run

_LONGEST_TEXT = 400


def step_rows(run: Run, style: Style) -> list[str]:
    """A block's choice stands under its thread's name, after the action that led to it."""
    column = label_width(step.label for step in run.steps) + 2
    rows, arms, lines = StepRows(run, style, _LONGEST_TEXT), Arms(run), list[str]()

    def add_choices(threads: Iterable[str]) -> None:
        for name in threads:
            for choice in arms.after(name):
                head = pad(f"  {shorten(name, 120)}", column - 2) + "  "
                wrapped = style.wrap(choice, head, " " * (column + 2))
                lines.extend(style.paint(line, "dim") for line in wrapped)

    add_choices(run.spec.threads if run.steps else ())
    for step in run.steps:
        lines += rows.source(step, "", column) + rows.values(step, column)
        add_choices(action.thread for action in step.actions)
    return lines


def render(run: Run, style: Style, forbidden: Sequence[tuple[str, str, int]] = ()) -> str:
    spec, lines = run.spec, step_rows(run, style)
    if forbidden:
        from pycause.reports.conformance import Listing  # Few logs have misconduct.

        lines += ["", *Listing(run, style).forbidden(forbidden)]
    summary = f"{spec.name or spec.location.source.name} is valid: "
    summary += counted(len(spec.threads), "thread")
    if spec.log is None:
        summary += f". {' '.join(run.notes)}"
    else:
        summary += f", and a log of {counted(len(run.steps), 'step')} that replays"
        left_out = len(run.steps) - len(spec.log)
        summary += f" ({counted(left_out, 'local action')} filled in)." if left_out else "."
    return "\n".join([*lines, *([""] if lines else []), *style.wrap(summary)]) + "\n"
