"""A chart as strips of SVG, one a row. A picture stacks them, and a page makes each a button."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pycause.reports.charts.model import Chart, End, Fan, Fold, Lane, Row
from pycause.reports.charts.shapes import (
    CODE_WIDTH,
    LEADING,
    MARGIN,
    PROSE_WIDTH,
    RADIUS,
    Box,
    Strip,
    arrow,
    code_width,
    dead_end,
    dot,
    reach,
    rect,
    slanted,
    text,
)
from pycause.reports.charts.text import escape, name_lines, wrap, wrap_term
from pycause.reports.style import columns
from pycause.reports.threads import ranged

_USUAL_WIDTH = 880  # What a README or a printed page shows without much shrinking.
_NARROWEST_LANE, _WIDEST_LANE = 100, 380
_NAME_COLUMNS = 18
_TEXT_COLUMNS = 72
_MOST_TRACKS, _TRACK_WIDTH = 8, 4
_SEND_HEIGHT = 24
_FAN_HEIGHT = 50
_STUB = 34


def lane_lines(lane: Lane, width: int) -> list[str]:
    if not lane.others:
        return name_lines(lane.thread, width)
    names = ranged((lane.thread, *lane.others), 100)
    if columns(names) > width:
        names = wrap(names, width - 2)[0] + " …"
    return [f"{1 + len(lane.others):,} threads", names]


def _lift(row: Row) -> int:
    """A value that is wider than its arrow has to clear the dots."""
    return 17 if any(end.mark for end in row.ends) else 13


def _tracks(rows: Sequence[Row]) -> dict[int, int]:
    """A message in flight runs down beside its sender's lifeline, each on a track of its own."""
    last = {row.origin: row.at for row in rows}
    busy: defaultdict[int, list[int]] = defaultdict(lambda: [-1] * _MOST_TRACKS)  # Until when.
    tracks = {}
    for row in rows:
        if row.kind == "send":
            own = busy[row.ends[0].lane]
            free = next((at for at, end in enumerate(own) if end < row.at), own.index(min(own)))
            tracks[row.at], own[free] = free, last[row.at]
    return tracks


class Drawing:
    def __init__(self, chart: Chart) -> None:
        self._lanes, self._rows, self._omissions = chart.lanes, chart.rows, chart.omissions
        self._names = [lane_lines(lane, _NAME_COLUMNS) for lane in chart.lanes]
        self._head = max([_NARROWEST_LANE - 8, *(code_width(n) + 20 for n in self._names)])
        count = len(chart.lanes)
        even = (_USUAL_WIDTH - 2 * MARGIN) / max(count, 1)
        pitch = int(max(self._head + 8, min(even, _WIDEST_LANE)))
        self.width = max(_USUAL_WIDTH, pitch * count + 2 * MARGIN)
        self._xs = [(self.width + pitch * (2 * at + 1 - count)) // 2 for at in range(count)]
        steps = [row for row in chart.rows if isinstance(row, Row)]
        self._tracks = _tracks(steps)
        self._first_track = max((reach(end) for row in steps for end in row.ends), default=0) + 7
        self._clear: defaultdict[int, int] = defaultdict(int)  # Of each lane's tracks.
        for row in steps:
            if row.kind == "send":
                lane = row.ends[0].lane
                self._clear[lane] = max(self._clear[lane], self._offset(row.at))
        self._sent: dict[int, tuple[End, int]] = {}  # Each send's end, and how far down it is.
        self._top = 0
        # A thread's boxes all lie on one side: the right, unless one of them is too wide for it.
        self._leftward = {
            row.ends[0].lane
            for row in steps
            if row.kind in ("local", "lost") and self._overflows(row.ends[0], row.text)
        }

    def _overflows(self, end: End, words: str) -> bool:
        x = self._xs[end.lane]
        right = x + self._beside(end) + 16 + code_width([words])
        return 2 * x > self.width and right > self.width - MARGIN

    def _offset(self, send: int) -> int:
        return self._first_track + _TRACK_WIDTH * self._tracks[send]

    def _beside(self, end: End) -> int:
        return max(reach(end), self._clear[end.lane]) + 6

    def heads(self) -> Strip:
        """Each thread's name and verdict."""
        tallest = max(map(len, self._names), default=0)
        bottom = 16 + LEADING * (tallest + any(lane.verdict for lane in self._lanes))
        parts = [self._lifelines(bottom + 6, Box(0, self.width, 0, bottom))]
        for lane, lines, x in zip(self._lanes, self._names, self._xs, strict=True):
            title = ranged((lane.thread, *lane.others), 200) if lane.others else lane.thread[:400]
            parts += [
                f'<g class="lane {lane.verdict}"><title>{escape(title)}</title>',
                rect("card", Box(x - self._head / 2, x + self._head / 2, 2, bottom), 7),
                text(x, 20 + (tallest - len(lines)) * LEADING // 2, "name", lines),
                text(x, bottom - 9, "verdict", [lane.verdict] if lane.verdict else []),
                "</g>",
            ]
        return Strip(bottom + 6, "".join(parts))

    def strips(self) -> Iterator[Strip]:
        """One for each row. That of a receipt reaches up to its send."""
        draw = {
            "local": self._local,
            "message": self._message,
            "send": self._send,
            "receipt": self._receipt,
            "lost": self._lost,
        }
        for row in self._rows:
            if isinstance(row, Row):
                strip = draw[row.kind](row)
            else:
                strip = self._fold(row) if isinstance(row, Fold) else self._fan(row)
            self._top += strip.height
            yield strip

    def omissions(self) -> Iterator[Strip]:
        """A box across the thread's lifeline, without a dot, since it is no step."""
        for lane, words in self._omissions:
            lines = wrap_term(words, _TEXT_COLUMNS)
            half, height = code_width(lines) / 2 + 8, LEADING * len(lines) + 17
            middle = self._centred(self._xs[lane], half)
            box = Box(middle - half, middle + half, 5, height - 5)
            label = text(middle, 20, "value fault", lines)
            yield Strip(height, self._lifelines(height, box) + rect("undone", box, 5) + label)

    def _centred(self, middle: float, half: float) -> float:
        return min(max(middle, MARGIN + half), self.width - MARGIN - half)

    def _labelled(self, lines: Sequence[str], middle: float, lift: int) -> tuple[int, str]:
        """Where the wire under a value runs, and the value with the lifelines around it."""
        half, last = code_width(lines) / 2, LEADING * len(lines)
        middle = self._centred(middle, half)
        around = self._lifelines(
            last + lift + 12, Box(middle - half - 3, middle + half + 3, 2, last + 5)
        )
        return last + lift, around + text(middle, LEADING, "value message", lines)

    def _message(self, row: Row) -> Strip:
        sender, receiver = row.ends
        start, end = self._xs[sender.lane], self._xs[receiver.lane]
        lines = wrap_term(row.text, max(int((abs(end - start) - 40) / CODE_WIDTH), _TEXT_COLUMNS))
        fits = code_width(lines) + 2 * max(map(reach, row.ends)) + 20 < abs(end - start)
        y, label = self._labelled(lines, (start + end) / 2, 8 if fits else _lift(row))
        way = 1 if end > start else -1
        wire = arrow(start + way * reach(sender), end - way * (reach(receiver) + 1), y)
        return Strip(y + 12, label + wire + self._dot(sender, y) + self._dot(receiver, y))

    def _send(self, row: Row) -> Strip:
        y = _SEND_HEIGHT // 2
        self._sent[row.at] = row.ends[0], self._top + y
        return Strip(_SEND_HEIGHT, self._lifelines(_SEND_HEIGHT) + self._dot(row.ends[0], y))

    def _receipt(self, row: Row) -> Strip:
        assert row.origin is not None
        (sender, sent), (receiver,) = self._sent[row.origin], row.ends
        start, end = self._xs[sender.lane], self._xs[receiver.lane]
        is_own = start == end
        way = 1 if end > start or (is_own and 2 * start < self.width) else -1
        track = start + way * (self._offset(row.origin) + 12 * is_own)
        room = (self.width - track if way > 0 else track) - MARGIN - 8
        lines = wrap_term(row.text, max(min(int(room / CODE_WIDTH), _TEXT_COLUMNS), 24))
        half = code_width(lines) / 2
        fits = not is_own and 2 * half + reach(receiver) + 20 < abs(end - track)
        middle = (track + end - way * reach(receiver)) / 2 if fits else track + way * (half + 6)
        y, label = self._labelled(lines, middle, 8 if fits else _lift(row))
        onward = -way if is_own else way
        lead = (
            f"M{start + way * reach(sender)} {sent - self._top}H{track - 4 * way}"
            f"q{4 * way} 0 {4 * way} 4V{y - 4}q0 4 {4 * onward} 4"
        )
        wire = arrow(track, end - onward * (reach(receiver) + 1), y, lead)
        return Strip(y + 12, wire + label + self._dot(receiver, y))

    def _lost(self, row: Row) -> Strip:
        (end,) = row.ends
        x, way = self._xs[end.lane], -1 if end.lane in self._leftward else 1
        room = (self.width - x if way > 0 else x) - MARGIN - self._beside(end)
        lines = wrap_term(row.text, min(int(room / CODE_WIDTH), _TEXT_COLUMNS))
        y, label = self._labelled(lines, x + way * (self._beside(end) + code_width(lines) / 2), 10)
        wire = dead_end(x + way * reach(end), x + way * (self._beside(end) + 20), y)
        return Strip(y + 12, label + wire + self._dot(end, y))

    def _local(self, row: Row) -> Strip:
        (end,) = row.ends
        x, clear = self._xs[end.lane], self._beside(end)
        leftward = end.lane in self._leftward
        room = (x if leftward else self.width - x) - MARGIN - clear - 16
        lines = wrap_term(row.text, min(int(room / CODE_WIDTH), _TEXT_COLUMNS))
        width, height = code_width(lines) + 16, LEADING * len(lines) + 13
        start = x - clear - width if leftward else x + clear
        box = Box(start, start + width, 3, height - 3)
        return Strip(
            height,
            self._lifelines(height, box)
            + rect("box", box, 5)
            + text(start + width / 2, 18, "value", lines)
            + self._dot(end, height // 2),
        )

    def _fan(self, fan: Fan) -> Strip:
        xs, room = self._xs, min(self.width, _USUAL_WIDTH) - 2 * MARGIN
        values, faults = wrap_term(fan.text, _TEXT_COLUMNS), [fan.fault] * bool(fan.fault)
        asides = wrap(fan.aside, int(room / PROSE_WIDTH))
        half = max(code_width(values), *(columns(e) * PROSE_WIDTH for e in asides + faults)) / 2
        span = [xs[end.lane] for end in fan.ends]
        middle = self._centred((min(span) + max(span)) / 2, half)
        parts, last = [], 8
        for kind, lines in (("value message", values), ("fault", faults), ("detail", asides)):
            parts.append(text(middle, last + LEADING, kind, lines))
            last += LEADING * len(lines)
        top = bottom = last + 19
        if len(fan.links) > 1 or any(a == b for a, b in fan.links):
            bottom += _FAN_HEIGHT
        clear = {end.lane: reach(end) + 1 for end in fan.targets}
        wires = "".join(slanted((xs[a], top), (xs[b], bottom), clear[b]) for a, b in fan.links)
        parts.append(f'<g class="mesh">{wires}</g>' if bottom > top else wires)
        for each in fan.targets if fan.kind == "input" else ():
            parts.append(
                arrow(xs[each.lane] - _STUB - RADIUS, xs[each.lane] - reach(each) - 1, top)
            )
        parts += [self._dot(end, top) for end in fan.sources]
        parts += [self._dot(end, bottom) for end in fan.targets]
        label = Box(middle - half - 3, middle + half + 3, 9, last + 5)
        return Strip(bottom + 14, self._lifelines(bottom + 14, label) + "".join(parts))

    def _fold(self, fold: Fold) -> Strip:
        box = Box(MARGIN, self.width - MARGIN, 6, 32)
        label = text(min(self.width, _USUAL_WIDTH) / 2, 23, "folded", [fold.text])
        band = rect("gap needed" if fold.needed else "gap", box, 5)
        return Strip(38, self._lifelines(38, box) + band + label)

    def _dot(self, end: End, y: int) -> str:
        return dot(end, self._xs[end.lane], y)

    def _lifelines(self, height: int, avoid: Box | None = None) -> str:
        """They break off behind a label, so that it needs no background."""
        avoid = avoid or Box(0, 0, 0, 0)
        broken = f"V{avoid.top:g}m0 {avoid.bottom - avoid.top:g}"
        moves = (f"M{x} 0{broken * (avoid.left <= x <= avoid.right)}V{height}" for x in self._xs)
        return f'<path class="life" d="{"".join(moves)}"/>'
