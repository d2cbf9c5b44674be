"""What the reports of `why` and `whatif` share: their JSON, and rows of source lines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from json import JSONEncoder
from typing import Any

from pycause.answers import Binding, Failure, Place, WhatIf, Why
from pycause.errors import UsageError
from pycause.reports.json import VERSION
from pycause.reports.steps import label_width
from pycause.reports.style import Style, columns, pad
from pycause.words import counted, shorten, spaced

FORMATS = ("text", "json")

_MOST_DUMMIES = 8
_LONGEST_QUOTE = 160


def render(answer: Why | WhatIf, format: str, style: Style) -> str:
    if format not in FORMATS:
        raise UsageError(f"this answer has no format `{format}`; there are {', '.join(FORMATS)}")
    if format == "json":
        return _json(answer)
    from pycause.reports import whatif, why  # They build on this module.

    sections = (
        why.sections(answer, style) if isinstance(answer, Why) else whatif.sections(answer, style)
    )
    if answer.disagreement:
        alarm = style.wrap(answer.disagreement, "  ")
        sections.insert(0, [style.paint("THE SOLVER AND THE REPLAY DISAGREE", "red"), *alarm])
    sections.append(
        [line for note in answer.notes for line in style.wrap(note, "Note: ", "      ")]
    )
    return "\n\n".join("\n".join(section) for section in sections if section) + "\n"


def _fields(item: Any) -> object:
    if isinstance(item, Fraction):
        return float(item)
    return {name: getattr(item, name) for name in item.__dataclass_fields__}


def _json(answer: Why | WhatIf) -> str:
    """One object, with a line for each key and for each object in a list."""
    encode = JSONEncoder(default=_fields).encode
    lines = [f'"format": {VERSION}']
    for name in answer.__dataclass_fields__:
        value = getattr(answer, name)
        if isinstance(value, tuple) and value and not isinstance(value[0], str):
            lines.append(f'"{name}": [\n  ' + ",\n  ".join(map(encode, value)) + "\n ]")
        else:
            lines.append(f'"{name}": {encode(value)}')
    return "{\n " + ",\n ".join(lines) + "\n}\n"


def column_for(places: Iterable[Place], prefix: int) -> int:
    """Where the statements start, after a prefix and the widest label."""
    return prefix + label_width(place.step or place.threads[0] for place in places) + 2


def place_rows(place: Place, prefix: str, column: int, style: Style) -> list[str]:
    """An assert goes under the name of its thread. A sync takes two rows if it must."""
    rows = [pad(f"{prefix}{spaced(place.step or place.threads[0])}  ", column)]
    for at, text in enumerate(place.statements):
        text = "-> " * at + shorten(text, max(style.width - column - 3, 40))
        if at and columns(f"{rows[-1]} {text}") > style.width:
            rows.append(" " * column + text)
        else:
            rows[-1] += " " * at + text
    return rows


def assigned(binding: Binding) -> str:
    return f"{binding.variable} = {binding.value}"


def failure_rows(failure: Failure, style: Style) -> list[str]:
    lines = [
        line
        for dummy in failure.dummies[:_MOST_DUMMIES]
        for line in style.wrap(f"{dummy.thread}'s {assigned(dummy)}", "  with ", "       ")
    ]
    if len(failure.dummies) > _MOST_DUMMIES:
        more = counted(len(failure.dummies) - _MOST_DUMMIES, "more variable")
        lines.append(f"  and with dummies for {more}, listed by --format json")
    text = failure.reason
    if stuck := failure.stuck:
        who = spaced(stuck.step) if stuck.step else stuck.threads[0]
        text = f"{who} is stuck: `{shorten(stuck.statements[0], _LONGEST_QUOTE)}` {text}"
    return lines + style.wrap(text + ".", "  ", "    ")


def folded(important: Sequence[bool], most: int) -> list[int | range]:
    """The rows to show of a long list, with a range for each stretch that is left out."""
    count = len(important)
    if count <= most:
        return list(range(count))
    marked = [at for at, is_important in enumerate(important) if is_important]
    centres = [0, *marked[: most // 8], *marked[-(most // 8) :], count - 1]
    rows: list[int | range] = []
    done = 0
    for at in sorted({at for c in centres for at in range(max(c - 1, 0), min(c + 2, count))}):
        if at > done:
            rows.append(range(done, at) if at > done + 1 else done)
        rows.append(at)
        done = at + 1
    return rows


def gap(rows: range, noun: str, style: Style) -> str:
    return style.paint(f"  … {counted(len(rows), noun)}, listed by --format json …", "cyan")
