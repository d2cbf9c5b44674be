"""The chart of the first cause or story as a Mermaid sequence diagram."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise

from pycause.reports.charts.chart_model import FULL_SIZE, LEGEND, MARKS, Chart, End, Fold, Row
from pycause.reports.charts.drawing import lane_lines
from pycause.reports.charts.picture import Picture
from pycause.reports.style import Style
from pycause.reports.typesetting import wrap, wrap_term
from pycause.results.result import Result

_MOST_CHARACTERS = 50_000  # Mermaid refuses a longer diagram.
_ARROWS = dict.fromkeys(("chosen", "plain", "told", "fact"), "->>")
_ARROWS |= {"cause": "-)", "outside": "--)"}
_SHADE = "rect rgba(64, 128, 255, 0.14)"  # Translucent, to suit any theme.
_SHADED = ("chosen", "fact")
_TEXT_COLUMNS = 40


def render(result: Result, style: Style) -> str:
    picture = Picture(result)
    return diagram(picture, [words for _, words in picture.heading()])


def diagram(picture: Picture, heading: list[str]) -> str:
    size = FULL_SIZE
    while len(text := _diagram(heading, picture.chart(size))) >= _MOST_CHARACTERS and size.steps:
        size = size._replace(steps=size.steps // 3)
    return text


def _diagram(heading: list[str], chart: Chart) -> str:
    lines = [
        f"participant T{at} as {_text([*lane_lines(lane, 24), lane.label])}"
        for at, lane in enumerate(chart.lanes)
    ] or ["participant T0 as no steps"]
    last = len(lines) - 1
    across = f"Note over T0,T{last}: " if last else "Note over T0: "

    def note(sentences: Iterable[str]) -> str:
        width = min(max(24 * last, _TEXT_COLUMNS), 110) if last > 1 else 28
        return across + _text(line for each in sentences for line in wrap(each, width))

    steps = {row.at: row for row in chart.rows if isinstance(row, Row)}
    key = ["Its steps are shaded."] if "chosen" in chart.roles else []
    if steps and chart.numbers:
        key.append(f"In brackets, {chart.numbers}, the sender's first.")
    if any(sentences := [*heading, *key, chart.omitted]):
        lines.append(note(sentences))
    told = _told_with_the_receipt(chart)
    rows = (row for row in chart.rows if not isinstance(row, Row) or row.at not in told)
    for shaded, group in groupby(rows, lambda r: isinstance(r, Row) and r.role in _SHADED):
        drawn = [note([r.text]) if isinstance(r, Fold) else _step(r, steps) for r in group]
        lines += [_SHADE, *(f"  {line}" for line in drawn), "end"] if shaded else drawn
    return "sequenceDiagram\n" + "".join(f"  {line}\n" for line in lines)


def _told_with_the_receipt(chart: Chart) -> set[int]:
    """Mermaid's arrows are level. A send gets a note of its own, unless its receipt comes next."""
    return {
        send.at
        for send, row in pairwise(chart.rows)
        if isinstance(send, Row)
        and isinstance(row, Row)
        and (row.origin, row.role) == (send.at, send.role)
        and not send.note
    }


def _number(end: End) -> str:
    return str(end.number or "-")


def _asides(role: str, *others: str) -> str:
    words = [*filter(None, [*others, LEGEND.get(role) if role != "chosen" else None])]
    return f"({', '.join(words)})" if words else ""


def _step(row: Row, steps: Mapping[int, Row]) -> str:
    ends = row.ends if row.origin is None else steps[row.origin].ends + row.ends
    numbers = f"[{', '.join(map(_number, ends))}] " * any(end.number for end in ends)
    off = "" if row.note else next((LEGEND[end.mark] for end in ends if end.mark), "")
    aside = _asides(row.role, off, MARKS["lost"] * (row.kind == "lost"))
    value = wrap_term(numbers + row.text, _TEXT_COLUMNS)
    label = _text([*value, *wrap(row.note, _TEXT_COLUMNS), aside])
    if row.kind == "lost":
        return f"T{ends[0].lane}-xT{ends[0].lane}: {label}"
    if len(ends) == 1:
        return f"Note over T{ends[0].lane}: {label}"
    start = f"T{ends[0].lane}{_ARROWS.get(row.role, '-->>')}"
    again = (f"{start}T{end.lane}: {_text(value)}" for end in ends[2:])
    return "\n  ".join([f"{start}T{ends[1].lane}: {label}", *again])


def _text(lines: Iterable[str]) -> str:
    """All but a few harmless characters are written as entity codes."""
    return "<br/>".join(
        re.sub(r"[^A-Za-z0-9 ()\[\],.=_!?'/+-]", lambda found: f"#{ord(found[0])};", line)
        for line in lines
        if line
    )
