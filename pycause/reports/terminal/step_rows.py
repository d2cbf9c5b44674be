"""Steps as the source lines that they ran."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from pycause.language.text import shorten, spaced
from pycause.reports.style import Style, columns, pad
from pycause.reports.wording.step_values import step_values
from pycause.runs.naming import Naming, line_of
from pycause.runs.run import Run, Step

_WIDEST_COLUMN = 32
_NARROWEST_TEXT = 40


def pasteable(labels: Sequence[str]) -> list[str]:
    """The `log` key of a spec. Nothing is cut short, and odd names are quoted for YAML."""
    rows = []
    for label in labels:
        plain = all(part.isalnum() for part in re.split(r"->|[._]+", label) if part)
        written = label.replace("->", " -> ")
        rows.append(f"  - {written}" if plain else "  - '" + written.replace("'", "''") + "'")
    return ["log:", *rows] if rows else ["log: []"]


def label_width(labels: Iterable[str]) -> int:
    return min(max((columns(spaced(label)) for label in labels), default=0), _WIDEST_COLUMN)


class StepRows:
    """Lays out the steps of one run. A statement or a value is cut after `longest` characters."""

    def __init__(self, run: Run, style: Style, longest: int) -> None:
        self._run, self._style, self._longest = run, style, longest
        self.naming = Naming(run)

    def has_block(self, step: Step) -> bool:
        return any(self.naming.has_block(action.thread) for action in step.actions)

    def source(self, step: Step, prefix: str, column: int) -> list[str]:
        """The label and, from `column` on, the statements: on one row if they fit."""
        style, indent = self._style, " " * column
        head = pad(prefix + spaced(step.label), column - 2) + "  "
        texts = [
            f"line {line_of(action.statement.location)}: " * self.naming.has_block(action.thread)
            + shorten(action.statement.text, self._longest)
            for action in step.actions
        ]
        if columns(head + " -> ".join(texts)) <= style.width:
            return [head + style.paint(" -> ", "dim").join(texts)]
        lines = self._wrapped(texts[0], head, column)
        for text in texts[1:]:
            first, *rest = self._wrapped(text, indent + "-> ", column)
            lines += [first.replace("-> ", style.paint("-> ", "dim"), 1), *rest]
        return lines

    def values(self, step: Step, column: int) -> list[str]:
        """On one row if they fit, and else a row each."""
        values = [self.naming.text(each) for each in step_values(self._run, step, self._longest)]
        indent = " " * (column + 2)
        if values and len(indent) + len(together := ", ".join(values)) <= self._style.width:
            values = [together]
        lines = (line for value in values for line in self._wrapped(value, indent, column))
        return [indent + self._style.paint(line[len(indent) :], "cyan") for line in lines]

    def _wrapped(self, text: str, first: str, column: int) -> list[str]:
        roomy = Style(width=max(self._style.width, column + _NARROWEST_TEXT))
        return roomy.wrap(text, first, " " * (column + 6))
