"""The chart of the first cause as a Mermaid sequence diagram."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, pairwise

from pycause.language.text import shorten
from pycause.reports.charts import summary
from pycause.reports.charts.drawing import lane_lines
from pycause.reports.charts.folding import Room
from pycause.reports.charts.layout import Layout
from pycause.reports.charts.model import MARKS, ROLES, Chart, End, Fan, Fold, Row
from pycause.reports.charts.text import wrap, wrap_term
from pycause.reports.style import Style
from pycause.results.result import Result

_MOST_CHARACTERS = 50_000  # Mermaid refuses a longer diagram.
_ARROWS = {"chosen": "->>", "plain": "->>", "cause": "-)", "outside": "--)"}
_SHADE = "rect rgba(64, 128, 255, 0.14)"  # Translucent, to suit any theme.
_TEXT_COLUMNS = 40


def render(result: Result, style: Style) -> str:
    room = Room()
    while len(text := _diagram(result, Layout(result, room).chart())) >= _MOST_CHARACTERS:
        if not room.steps:
            break
        room = room._replace(steps=room.steps // 3)
    return text


def _diagram(result: Result, chart: Chart) -> str:
    lines = [
        f"participant T{at} as {_text([*lane_lines(lane, 24), lane.verdict])}"
        for at, lane in enumerate(chart.lanes)
    ] or ["participant T0 as no steps"]
    last = len(lines) - 1
    across = f"Note over T0,T{last}: " if last else "Note over T0: "

    def note(sentences: Iterable[str]) -> str:
        width = min(max(24 * last, _TEXT_COLUMNS), 110) if last > 1 else 28
        return across + _text(line for each in sentences for line in wrap(each, width))

    steps = {row.at: row for row in chart.rows if isinstance(row, Row)}
    heading = [
        summary.title(result),
        *summary.violation(result),
        *summary.blame(result),
        summary.meaning(result),
    ]
    key = ["Its steps are shaded."] if "chosen" in chart.roles else []
    key += [f"In brackets, {chart.numbers}, the sender's first."] if steps else []
    lines.append(note([*heading, *key, *summary.caveats(result), chart.omitted]))
    told = _told_with_the_receipt(chart)
    rows = (row for row in chart.rows if not isinstance(row, Row) or row.at not in told)
    for chosen, group in groupby(rows, lambda r: not isinstance(r, Fold) and r.role == "chosen"):
        drawn: list[str] = []
        for row in group:
            if isinstance(row, Fan):
                drawn += _fan(row)
            else:
                drawn.append(note([row.text]) if isinstance(row, Fold) else _step(row, steps))
        lines += [_SHADE, *(f"  {line}" for line in drawn), "end"] if chosen else drawn
    for lane, words in chart.omissions:
        label = _text([*wrap_term(words, _TEXT_COLUMNS), f"({MARKS['culpable']})"])
        lines.append(f"Note over T{lane}: {label}")
    return "sequenceDiagram\n" + "".join(f"  {line}\n" for line in lines)


def _told_with_the_receipt(chart: Chart) -> set[int]:
    """Mermaid's arrows are level. A send gets a note of its own, unless its receipt comes next."""
    return {
        send.at
        for send, row in pairwise(chart.rows)
        if isinstance(send, Row)
        and isinstance(row, Row)
        and (row.origin, row.role) == (send.at, send.role)
    }


def _number(end: End) -> str:
    return str(end.number or "-")


def _asides(role: str, *others: str) -> str:
    words = [*filter(None, others), *[ROLES.get(role, "")] * (role not in ("chosen", "plain"))]
    return f"({', '.join(words)})" if words else ""


def _step(row: Row, steps: Mapping[int, Row]) -> str:
    ends = row.ends if row.origin is None else steps[row.origin].ends + row.ends
    numbers = ", ".join(map(_number, ends))
    off = next((MARKS[end.mark] for end in ends if end.mark), "")
    aside = _asides(row.role, off, MARKS["lost"] * (row.kind == "lost"))
    label = _text([*wrap_term(f"[{numbers}] {row.text}", _TEXT_COLUMNS), aside])
    if row.kind == "lost":
        return f"T{ends[0].lane}-xT{ends[0].lane}: {label}"
    if len(ends) == 1:
        return f"Note over T{ends[0].lane}: {label}"
    return f"T{ends[0].lane}{_ARROWS.get(row.role, '-->>')}T{ends[1].lane}: {label}"


def _fan(fan: Fan) -> Iterator[str]:
    """Arrows among many lanes would be too many, so a note spans them."""
    words = [*wrap_term(fan.text, _TEXT_COLUMNS), *wrap(fan.aside, _TEXT_COLUMNS)]
    label, arrow = _text([*words, _asides(fan.role, fan.fault)]), _ARROWS.get(fan.role, "-->>")
    if len(fan.links) == 1:
        yield f"T{fan.links[0][0]}{arrow}T{fan.links[0][1]}: {label}"
        return
    lanes = sorted({end.lane for end in fan.ends})
    yield f"Note over {','.join(f'T{at}' for at in dict.fromkeys([lanes[0], lanes[-1]]))}: {label}"
    for source, target in fan.links if min(len(fan.sources), len(fan.targets)) == 1 else ():
        yield f"T{source}{arrow}T{target}: {_text([shorten(fan.text, _TEXT_COLUMNS)])}"


def _text(lines: Iterable[str]) -> str:
    """All but a few harmless characters are written as entity codes."""
    return "<br/>".join(
        re.sub(r"[^A-Za-z0-9 ()\[\],.=_!?'/+-]", lambda found: f"#{ord(found[0])};", line)
        for line in lines
        if line
    )
