"""A chart as strips of SVG, one a row. A picture stacks them, and a page makes each a button."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pycause.reports.charts.layout import Chart, End, Fold, Row
from pycause.reports.charts.text import escape, name_lines, wrap_term
from pycause.reports.style import columns

NAMESPACE = "http://www.w3.org/2000/svg"
MARGIN = 24
# No font is measured, so these are upper bounds for one column at 12 pixels.
CODE_WIDTH = 7.3
PROSE_WIDTH = 6.6
SAMPLE_WIDTH = 46

_USUAL_WIDTH = 880  # What a README or a printed page shows without much shrinking.
_NARROWEST_LANE, _WIDEST_LANE = 100, 380
_NAME_COLUMNS = 18
_TEXT_COLUMNS = 72
_LEADING = 15
_RADIUS = 8


class Strip(NamedTuple):
    height: int
    markup: str


class _Box(NamedTuple):
    left: float
    right: float
    top: float
    bottom: float


def text(x: float, y: float, kind: str, lines: Sequence[str], leading: int = _LEADING) -> str:
    return "".join(
        f'<text class="{kind}" x="{x:.0f}" y="{y + at * leading:g}">{escape(line)}</text>'
        for at, line in enumerate(lines)
    )


def sample(y: int) -> str:
    """A short arrow for a legend."""
    return f'<circle class="dot" cx="7" cy="{y}" r="5.5"/>' + _arrow(13, SAMPLE_WIDTH - 8, y)


def _arrow(start: float, end: float, y: float) -> str:
    back = -8 if end > start else 8
    return (
        f'<path class="wire" d="M{start:.0f} {y}H{end + back:.0f}"/>'
        f'<path class="tip" d="M{end:.0f} {y}l{back} -3.5v7z"/>'
    )


def _rect(kind: str, box: _Box, radius: int) -> str:
    return (
        f'<rect class="{kind}" x="{box.left:.0f}" y="{box.top:g}" rx="{radius}" '
        f'width="{box.right - box.left:.0f}" height="{box.bottom - box.top:g}"/>'
    )


def _code_width(lines: Sequence[str]) -> float:
    return max(map(columns, lines)) * CODE_WIDTH


def _reach(end: End) -> int:
    """Half the width of the dot that holds a line number."""
    return max(_RADIUS, 3 * len(str(end.line)) + 4)


class Drawing:
    def __init__(self, chart: Chart) -> None:
        self._lanes = chart.lanes
        self._names = [name_lines(lane.thread, _NAME_COLUMNS) for lane in chart.lanes]
        self._head = max([_NARROWEST_LANE - 8, *(_code_width(n) + 20 for n in self._names)])
        count = len(chart.lanes)
        even = (_USUAL_WIDTH - 2 * MARGIN) / max(count, 1)
        pitch = int(max(self._head + 8, min(even, _WIDEST_LANE)))
        self.width = max(_USUAL_WIDTH, pitch * count + 2 * MARGIN)
        self._xs = [(self.width + pitch * (2 * at + 1 - count)) // 2 for at in range(count)]
        # A thread's boxes all lie on one side: the right, unless one of them is too wide for it.
        self._leftward = {
            row.ends[0].lane
            for row in chart.rows
            if isinstance(row, Row)
            and len(row.ends) == 1
            and 2 * (x := self._xs[row.ends[0].lane]) > self.width
            and x + _reach(row.ends[0]) + 22 + _code_width([row.text]) > self.width - MARGIN
        }

    def heads(self) -> Strip:
        """Each thread's name and verdict."""
        tallest = max(map(len, self._names), default=0)
        bottom = 16 + _LEADING * (tallest + any(lane.verdict for lane in self._lanes))
        parts = [self._lifelines(bottom + 6, _Box(0, self.width, 0, bottom))]
        for lane, lines, x in zip(self._lanes, self._names, self._xs, strict=True):
            parts += [
                f'<g class="lane {lane.verdict}"><title>{escape(lane.thread[:400])}</title>',
                _rect("card", _Box(x - self._head / 2, x + self._head / 2, 2, bottom), 7),
                text(x, 20 + (tallest - len(lines)) * _LEADING // 2, "name", lines),
                text(x, bottom - 9, "verdict", [lane.verdict] if lane.verdict else []),
                "</g>",
            ]
        return Strip(bottom + 6, "".join(parts))

    def row(self, row: Row | Fold) -> Strip:
        if isinstance(row, Fold):
            return self._fold(row)
        return self._message(row) if len(row.ends) > 1 else self._local(row)

    def _message(self, row: Row) -> Strip:
        sender, receiver = row.ends
        start, end = self._xs[sender.lane], self._xs[receiver.lane]
        between = int((abs(end - start) - 40) / CODE_WIDTH)
        lines = wrap_term(row.text, max(between, _TEXT_COLUMNS))
        half = _code_width(lines) / 2
        middle = min(max((start + end) / 2, MARGIN + half), self.width - MARGIN - half)
        # A value that is wider than its arrow has to clear the dots.
        lift = 8 if half + max(map(_reach, row.ends)) + 10 < abs(end - start) / 2 else 13
        last = _LEADING * len(lines)
        y, way = last + lift, 1 if end > start else -1
        return Strip(
            y + 12,
            self._lifelines(y + 12, _Box(middle - half - 3, middle + half + 3, 2, last + 5))
            + text(middle, _LEADING, "value message", lines)
            + _arrow(start + way * _reach(sender), end - way * (_reach(receiver) + 1), y)
            + self._dot(sender, y)
            + self._dot(receiver, y),
        )

    def _local(self, row: Row) -> Strip:
        (end,) = row.ends
        x, clear = self._xs[end.lane], _reach(end) + 6
        leftward = end.lane in self._leftward
        room = (x if leftward else self.width - x) - MARGIN - clear - 16
        lines = wrap_term(row.text, min(int(room / CODE_WIDTH), _TEXT_COLUMNS))
        width, height = _code_width(lines) + 16, _LEADING * len(lines) + 13
        start = x - clear - width if leftward else x + clear
        box = _Box(start, start + width, 3, height - 3)
        return Strip(
            height,
            self._lifelines(height, box)
            + _rect("box", box, 5)
            + text(start + width / 2, 18, "value", lines)
            + self._dot(end, height // 2),
        )

    def _fold(self, fold: Fold) -> Strip:
        box = _Box(MARGIN, self.width - MARGIN, 6, 32)
        label = text(min(self.width, _USUAL_WIDTH) / 2, 23, "folded", [fold.text])
        band = _rect("gap needed" if fold.needed else "gap", box, 5)
        return Strip(38, self._lifelines(38, box) + band + label)

    def _dot(self, end: End, y: int) -> str:
        x, reach = self._xs[end.lane], _reach(end)
        box = _Box(x - reach, x + reach, y - _RADIUS, y + _RADIUS)
        return _rect("dot", box, _RADIUS) + text(x, y + 3.5, "line", [str(end.line)])

    def _lifelines(self, height: int, avoid: _Box) -> str:
        """They break off behind a label, so that it needs no background."""
        broken = f"V{avoid.top:g}m0 {avoid.bottom - avoid.top:g}"
        moves = (f"M{x} 0{broken * (avoid.left <= x <= avoid.right)}V{height}" for x in self._xs)
        return f'<path class="life" d="{"".join(moves)}"/>'
