"""Steps as the source lines that they ran."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from pycause.model import Bind, Construct, Literal, Term, Variable
from pycause.replay.run import Action, Step
from pycause.reports.style import Style, columns, pad, shorten
from pycause.values import TUPLE, show

_WIDEST_COLUMN = 32
_LONGEST_LABEL = 120


def spaced(label: str) -> str:
    """A step's label as a log writes it."""
    return shorten(label.replace("->", " -> "), _LONGEST_LABEL)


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


def checks(step: Step) -> list[tuple[Action, Term]]:
    """The step's actions whose patterns can fail, with those patterns."""
    return [
        (action, pattern)
        for action in step.actions
        if (pattern := action.statement.pattern) is not None and not _always_fits(pattern, action)
    ]


def _always_fits(pattern: Term, action: Action) -> bool:
    """A lone name, or as many names as `new` or a written-out tuple has parts."""
    if not isinstance(pattern, Construct):
        return isinstance(pattern, Bind)
    kind, operands = action.statement.kind, action.statement.operands
    spelled_out = kind == "compute" and isinstance(operands[0], Construct | Literal)
    return (kind == "new" or spelled_out) and all(isinstance(p, Bind) for p in pattern.arguments)


def demand(pattern: Term) -> str:
    """What a pattern asks of a value: the pattern, with `_` for the names that it only binds."""
    compared: set[str] = set()

    def spell(part: Term) -> str:
        if isinstance(part, Literal):
            return show(part.value, 40)
        if isinstance(part, Variable):
            compared.add(part.name)
            return part.name
        if isinstance(part, Bind):
            return part.name if part.name in compared else "_"
        assert isinstance(part, Construct)
        # From the right, so that a name is known to be repeated by the time that it is bound.
        arguments = [spell(argument) for argument in reversed(part.arguments)][::-1]
        comma = "," if part.name == TUPLE and len(arguments) == 1 else ""
        return f"{part.name}({', '.join(arguments)}{comma})"

    return spell(pattern)
