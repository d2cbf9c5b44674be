"""The chart of the first cause as a Mermaid sequence diagram."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby

from pycause.reports.charts import summary
from pycause.reports.charts.folding import Room
from pycause.reports.charts.layout import ROLES, Chart, Fold, Layout, Row
from pycause.reports.charts.text import name_lines, wrap, wrap_term
from pycause.reports.style import Style
from pycause.results.result import Result

_MOST_CHARACTERS = 50_000  # Mermaid refuses a longer diagram.
_ARROWS = {"chosen": "->>", "plain": "->>", "cause": "-)", "outside": "--)"}
_SHADE = "rect rgba(64, 128, 255, 0.14)"  # Translucent, to suit any theme.
_TEXT_COLUMNS = 40


def render(result: Result, style: Style) -> str:
    room = Room()
    while len(text := _diagram(result, Layout(result, room).chart())) >= _MOST_CHARACTERS:
        room = room._replace(steps=room.steps // 3)
    return text


def _diagram(result: Result, chart: Chart) -> str:
    lines = [
        f"participant T{at} as {_text([*name_lines(lane.thread, 24), lane.verdict])}"
        for at, lane in enumerate(chart.lanes)
    ] or ["participant T0 as no steps"]
    last = len(lines) - 1
    across = f"Note over T0,T{last}: " if last else "Note over T0: "

    def note(sentences: Iterable[str]) -> str:
        width = min(max(24 * last, _TEXT_COLUMNS), 110) if last > 1 else 28
        return across + _text(line for each in sentences for line in wrap(each, width))

    heading = [summary.title(result), *summary.violation(result), summary.meaning(result)]
    key = ["Its steps are shaded."] if "chosen" in chart.roles else []
    key += ["In brackets are program lines, the sender's first."] if chart.rows else []
    lines.append(note([*heading, *key, *summary.caveats(result), chart.omitted]))
    for chosen, rows in groupby(chart.rows, lambda r: isinstance(r, Row) and r.role == "chosen"):
        drawn = [note([row.text]) if isinstance(row, Fold) else _step(row) for row in rows]
        lines += [_SHADE, *(f"  {line}" for line in drawn), "end"] if chosen else drawn
    return "sequenceDiagram\n" + "".join(f"  {line}\n" for line in lines)


def _step(row: Row) -> str:
    numbers = ", ".join(str(end.line) for end in row.ends)
    aside = "" if row.role in ("chosen", "plain") else f"({ROLES[row.role]})"
    label = _text([*wrap_term(f"[{numbers}] {row.text}", _TEXT_COLUMNS), aside])
    if len(row.ends) == 1:
        return f"Note over T{row.ends[0].lane}: {label}"
    sender, receiver = row.ends
    return f"T{sender.lane}{_ARROWS.get(row.role, '-->>')}T{receiver.lane}: {label}"


def _text(lines: Iterable[str]) -> str:
    """All but a few harmless characters are written as entity codes."""
    return "<br/>".join(
        re.sub(r"[^A-Za-z0-9 ()\[\],.=_!?'/+-]", lambda found: f"#{ord(found[0])};", line)
        for line in lines
        if line
    )
