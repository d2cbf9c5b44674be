"""Steps as the source lines that they ran."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from pycause.reports.style import Style, columns, pad
from pycause.runs.run import Step
from pycause.spec.text import shorten, spaced

_WIDEST_COLUMN = 32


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


def source_rows(step: Step, prefix: str, column: int, style: Style) -> list[str]:
    """The label and, from `column` on, the statements: on one row if they fit."""
    head = pad(prefix + spaced(step.label), column - 2) + "  "
    room = max(style.width - column - 3, 40)
    texts = [shorten(action.statement.text, room) for action in step.actions]
    if len(texts) == 1 or columns(head + " -> ".join(texts)) <= style.width:
        return [head + style.paint(" -> ", "dim").join(texts)]
    return [head + texts[0], " " * column + style.paint("-> ", "dim") + texts[1]]
