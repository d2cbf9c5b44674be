"""A chart as strips of SVG, one a row. A picture stacks them, and a page makes each a link.

No strip draws outside itself, so a printed page may break between any two.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from pycause.reports.charts.chart_model import Chart, End, Fold, Lane, Row
from pycause.reports.long_lists import ranged
from pycause.reports.style import columns
from pycause.reports.summaries import anchors
from pycause.reports.typesetting import escape, name_lines, wrap, wrap_term

NAMESPACE = "http://www.w3.org/2000/svg"
MARGIN = 24
# No font is measured, so these are upper bounds for one column at 12 pixels.
CODE_WIDTH = 7.3
PROSE_WIDTH = 6.6
BOLD_WIDTH = 7.4
SAMPLE_WIDTH = 46
LEADING = 15
RADIUS = 8
_RING = 3


class Strip(NamedTuple):
    height: int
    markup: str


class Box(NamedTuple):
    left: float
    right: float
    top: float
    bottom: float


def text(x: float, y: float, kind: str, lines: Sequence[str], leading: int = LEADING) -> str:
    return "".join(
        f'<text class="{kind}" x="{x:.0f}" y="{y + at * leading:g}">{escape(line)}</text>'
        for at, line in enumerate(lines)
    )


def code_width(lines: Sequence[str]) -> float:
    return max(map(columns, lines)) * CODE_WIDTH


def rect(kind: str, box: Box, radius: int) -> str:
    return (
        f'<rect class="{kind}" x="{box.left:.0f}" y="{box.top:g}" rx="{radius}" '
        f'width="{box.right - box.left:.0f}" height="{box.bottom - box.top:g}"/>'
    )


def arrow(start: float, end: float, y: float, lead: str = "") -> str:
    """A level one. `lead` is a path that ends where it starts."""
    back = -8 if end > start else 8
    return (
        f'<path class="wire" d="{lead or f"M{start:.0f} {y}"}H{end + back:.0f}"/>'
        f'<path class="tip" d="M{end:.0f} {y}l{back} -3.5v7z"/>'
    )


def upright(x: int, top: int, bottom: int, labels: Sequence[Box]) -> str:
    """A path that breaks off behind the labels, which are in order from the top."""
    gaps = (box for box in labels if box.left <= x <= box.right)
    return f"M{x} {top}{''.join(f'V{box.top:g}M{x} {box.bottom:g}' for box in gaps)}V{bottom}"


def dead_end(start: float, end: float, y: float) -> str:
    """A wire that ends in a cross."""
    return (
        f'<path class="wire" d="M{start:.0f} {y}H{end:.0f}"/>'
        f'<path class="cross" d="M{end - 4:.0f} {y - 4}l8 8m0 -8l-8 8"/>'
    )


def reach(end: End) -> int:
    """Half the width of the dot that holds a number, with its ring."""
    return max(RADIUS, 3 * len(str(end.number)) + 4) + _RING * bool(end.mark)


def dot(end: End, x: float, y: int) -> str:
    half = reach(end) - _RING * bool(end.mark)
    box = Box(x - half, x + half, y - RADIUS, y + RADIUS)
    ring = Box(box.left - _RING, box.right + _RING, box.top - _RING, box.bottom + _RING)
    return (
        rect(f"ring {end.mark}", ring, RADIUS + _RING) * bool(end.mark)
        + rect("dot", box, RADIUS)
        + text(x, y + 3.5, "line", [str(end.number)] * bool(end.number))
    )


def sample(kind: str, y: int) -> str:
    """What a legend shows for a role or a mark."""
    if kind in ("off", "doubtful", "culpable"):
        ring = f'<circle class="ring {kind}" cx="27" cy="{y}" r="7"/>'
        return f'{ring}<circle class="dot" cx="27" cy="{y}" r="4"/>'
    wire = dead_end(13, SAMPLE_WIDTH - 14, y) if kind == "lost" else arrow(13, SAMPLE_WIDTH - 8, y)
    return f'<circle class="dot" cx="7" cy="{y}" r="5.5"/>{wire}'


class Sheet(NamedTuple):
    width: int  # Many lanes make a chart wider.
    margin: int
    narrowest_lane: int
    name_columns: int
    text_columns: int


WIDE = Sheet(880, MARGIN, 100, 18, 72)  # What a README or a printed page shows unshrunk.
NARROW = Sheet(366, 2, 72, 11, 38)  # A phone.

_WIDEST_LANE = 380
_MOST_TRACKS, _TRACK_WIDTH = 8, 4
_SEND_HEIGHT = 24
_STUB = 22


class _Drawn(NamedTuple):
    height: int
    markup: str
    label: Box | None = None  # Lines break off behind it, so that it needs no background.
    y: int = 0  # Of its dots.


class _Flight(NamedTuple):
    """A message between its send and its receipt. It runs down beside its sender's lifeline."""

    sender: End
    receipt: Row
    way: int
    x: int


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
    """Each message in flight has a track of its own."""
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
    """If `for_page`, each part says which step it belongs to, so that a script can restyle it."""

    def __init__(self, chart: Chart, sheet: Sheet = WIDE, for_page: bool = False) -> None:
        self._lanes, self._rows, self._sheet = chart.lanes, chart.rows, sheet
        self._for_page, self._margin = for_page, sheet.margin
        self._names = [lane_lines(lane, sheet.name_columns) for lane in chart.lanes]
        padding = 20 if sheet is WIDE else 8
        widths = [code_width(each) + padding for each in self._names]
        widths += [len(lane.label) * PROSE_WIDTH for lane in chart.lanes]
        self._head = max([sheet.narrowest_lane - 6, *widths])
        count = len(chart.lanes)
        even = (sheet.width - 2 * sheet.margin) / max(count, 1)
        pitch = int(max(self._head + 6, min(even, _WIDEST_LANE)))
        self.width = max(sheet.width, pitch * count + 2 * sheet.margin)
        self._xs = [(self.width + pitch * (2 * at + 1 - count)) // 2 for at in range(count)]
        steps = [row for row in chart.rows if isinstance(row, Row)]
        self._clear: defaultdict[int, int] = defaultdict(int)  # Of each lane's tracks.
        self._flights = self._plan_flights(steps)
        # A thread's boxes all lie on one side: the right, unless one of them is too wide for it.
        self._leftward = {
            row.ends[0].lane
            for row in steps
            if row.kind in ("local", "lost", "input") and self._overflows(row.ends[0], row.text)
        }

    def _plan_flights(self, rows: Sequence[Row]) -> dict[int, _Flight]:
        tracks, flights = _tracks(rows), {}
        first = max((reach(end) for row in rows for end in row.ends), default=0) + 7
        senders = {row.at: row.ends[0] for row in rows if row.kind == "send"}
        for row in rows:
            if row.origin is not None:
                sender = senders[row.origin]
                start, end = self._xs[sender.lane], self._xs[row.ends[0].lane]
                way = 1 if end > start or (start == end and 2 * start < self.width) else -1
                offset = first + _TRACK_WIDTH * tracks[row.origin] + 12 * (start == end)
                self._clear[sender.lane] = max(self._clear[sender.lane], offset)
                flights[row.at] = _Flight(sender, row, way, start + way * offset)
        return flights

    def _overflows(self, end: End, words: str) -> bool:
        x = self._xs[end.lane]
        right = x + self._beside(end) + 16 + code_width([words])
        return 2 * x > self.width and right > self.width - self._margin

    def _beside(self, end: End) -> int:
        return max(reach(end), self._clear[end.lane]) + 6

    def heads(self, linked: Container[str] = ()) -> Strip:
        """Each thread's name and verdict. It is a link if its key is among the `linked`."""
        tallest = max(map(len, self._names), default=0)
        bottom = 16 + LEADING * (tallest + any(lane.verdict for lane in self._lanes))
        parts = [self._lifelines(bottom + 6, [Box(0, self.width, 0, bottom)])]
        for lane, lines, x in zip(self._lanes, self._names, self._xs, strict=True):
            title = ranged((lane.thread, *lane.others), 200) if lane.others else lane.thread[:400]
            card = (
                f'<g class="lane {lane.verdict}"><title>{escape(title)}</title>'
                + rect("card", Box(x - self._head / 2, x + self._head / 2, 2, bottom), 7)
                + text(x, 20 + (tallest - len(lines)) * LEADING // 2, "name", lines)
                + text(x, bottom - 9, "verdict", [lane.label] if lane.verdict else [])
                + "</g>"
            )
            if (key := lane.key or anchors.thread(lane.thread)) in linked:
                card = f'<a href="#{key}" tabindex="-1">{card}</a>'
            parts.append(card)
        return Strip(bottom + 6, "".join(parts))

    def strips(self) -> Iterator[Strip]:
        """One for each row."""
        draw = {
            "local": self._local,
            "message": self._message,
            "send": self._send,
            "receipt": self._receipt,
            "lost": self._lost,
            "input": self._input,
            "undone": self._undone,
        }
        leaving: defaultdict[int | None, list[_Flight]] = defaultdict(list)
        for flight in self._flights.values():
            leaving[flight.receipt.origin].append(flight)
        flying: dict[int, _Flight] = {}
        for row in self._rows:
            if isinstance(row, Fold):
                drawn, sent = self._fold(row), []
            else:
                drawn, sent = draw[row.kind](row), leaving[row.at]
                flying.pop(row.at, None)
            labels = [drawn.label] if drawn.label else []
            if isinstance(row, Row) and row.note:
                drawn, box = self._noted(row, drawn)
                labels.append(box)
            parts = [self._lifelines(drawn.height, labels)]
            for each in {flight.x: flight for flight in flying.values()}.values():
                parts.append(self._track(each, upright(each.x, 0, drawn.height, labels)))
            parts += [self._track(each, self._start(each, drawn, labels)) for each in sent]
            flying.update((each.receipt.at, each) for each in sent)
            parts.append(self._group("step", row, drawn.markup))
            yield Strip(drawn.height, "".join(parts))

    def _group(self, kind: str, row: Row | Fold, markup: str) -> str:
        if isinstance(row, Fold):
            return f'<g class="fold">{markup}</g>'
        step = f' data-step="{row.at}"' * self._for_page
        return f'<g class="{kind} {row.role}"{step}>{markup}</g>'

    def _track(self, flight: _Flight, path: str) -> str:
        return self._group("flight", flight.receipt, f'<path class="wire" d="{path}"/>')

    def _start(self, flight: _Flight, send: _Drawn, labels: Sequence[Box]) -> str:
        way, edge = flight.way, self._xs[flight.sender.lane] + flight.way * reach(flight.sender)
        bend = f"M{edge} {send.y}H{flight.x - 4 * way}q{4 * way} 0 {4 * way} 4"
        return bend + upright(flight.x, send.y + 4, send.height, labels)

    def _noted(self, row: Row, drawn: _Drawn) -> tuple[_Drawn, Box]:
        room = min(self._sheet.width, 560) - 2 * self._margin
        lines = wrap(row.note, int(room / BOLD_WIDTH))
        half = max(map(columns, lines)) * BOLD_WIDTH / 2 + 3
        ends = [end for end in row.ends if end.mark] or row.ends
        middle = self._centred(sum(self._xs[end.lane] for end in ends) / len(ends), half)
        kind = next((end.mark for end in row.ends if end.mark), "")
        words = text(middle, drawn.height + 14, f"note {kind}".strip(), lines)
        bottom = drawn.height + LEADING * len(lines) + 4
        box = Box(middle - half, middle + half, drawn.height, bottom)
        return drawn._replace(height=bottom + 6, markup=drawn.markup + words), box

    def _centred(self, middle: float, half: float) -> float:
        return min(max(middle, self._margin + half), self.width - self._margin - half)

    def _wrapped(self, words: str, room: float) -> list[str]:
        return wrap_term(words, max(min(int(room / CODE_WIDTH), self._sheet.text_columns), 12))

    def _labelled(self, lines: Sequence[str], middle: float, lift: int) -> _Drawn:
        """A value, and where the wire under it runs."""
        half, last = code_width(lines) / 2, LEADING * len(lines)
        middle = self._centred(middle, half)
        box = Box(middle - half - 3, middle + half + 3, 2, last + 5)
        label = text(middle, LEADING, "value message", lines)
        return _Drawn(last + lift + 12, label, box, last + lift)

    def _wired(self, label: _Drawn, wire: str, ends: Sequence[End]) -> _Drawn:
        dots = "".join(self._dot(end, label.y) for end in ends)
        return label._replace(markup=label.markup + wire + dots)

    def _message(self, row: Row) -> _Drawn:
        sender, *receivers = row.ends
        xs = sorted(self._xs[end.lane] for end in row.ends)
        span, start = xs[-1] - xs[0], self._xs[sender.lane]
        between = int((min(span, self._sheet.width) - 40) / CODE_WIDTH)
        lines = wrap_term(row.text, max(between, self._sheet.text_columns))
        fits = len(xs) == 2 and code_width(lines) + 2 * max(map(reach, row.ends)) + 20 < span
        label = self._labelled(lines, xs[0] + span / 2, 8 if fits else _lift(row))
        wires, last = [], {1: sender, -1: sender}  # From dot to dot, outwards on either side.
        for end in sorted(receivers, key=lambda end: abs(end.lane - sender.lane)):
            way = 1 if self._xs[end.lane] > start else -1
            edge = self._xs[last[way].lane] + way * reach(last[way])
            wires.append(arrow(edge, self._xs[end.lane] - way * (reach(end) + 1), label.y))
            last[way] = end
        return self._wired(label, "".join(wires), row.ends)

    def _send(self, row: Row) -> _Drawn:
        y = _SEND_HEIGHT // 2
        return _Drawn(_SEND_HEIGHT, self._dot(row.ends[0], y), None, y)

    def _receipt(self, row: Row) -> _Drawn:
        (sender, _, way, track), (receiver,) = self._flights[row.at], row.ends
        end, is_own = self._xs[receiver.lane], sender.lane == receiver.lane
        room = (self.width - track if way > 0 else track) - self._margin - 10
        lines = self._wrapped(row.text, room)
        half = code_width(lines) / 2
        fits = not is_own and 2 * half + reach(receiver) + 20 < abs(end - track)
        middle = (track + end - way * reach(receiver)) / 2 if fits else track + way * (half + 8)
        label = self._labelled(lines, middle, 8 if fits else _lift(row))
        onward = -way if is_own else way
        lead = upright(track, 0, label.y - 4, [label.label] if label.label else [])
        lead += f"q0 4 {4 * onward} 4"
        wire = arrow(track, end - onward * (reach(receiver) + 1), label.y, lead)
        return self._wired(label, wire, row.ends)

    def _stub(self, row: Row) -> tuple[_Drawn, int, int]:
        """The value beside a lone dot, and where a short wire under it leaves the dot and ends."""
        (end,) = row.ends
        x, way = self._xs[end.lane], -1 if end.lane in self._leftward else 1
        room = (self.width - x if way > 0 else x) - self._margin - self._beside(end)
        lines = self._wrapped(row.text, room)
        label = self._labelled(lines, x + way * (self._beside(end) + code_width(lines) / 2), 10)
        return label, x + way * (reach(end) + 1), x + way * (self._beside(end) + _STUB)

    def _lost(self, row: Row) -> _Drawn:
        label, near, far = self._stub(row)
        return self._wired(label, dead_end(near, far, label.y), row.ends)

    def _input(self, row: Row) -> _Drawn:
        label, near, far = self._stub(row)
        return self._wired(label, arrow(far, near, label.y), row.ends)

    def _local(self, row: Row) -> _Drawn:
        (end,) = row.ends
        x, clear = self._xs[end.lane], self._beside(end)
        leftward = end.lane in self._leftward
        room = (x if leftward else self.width - x) - self._margin - clear - 16
        lines = self._wrapped(row.text, room)
        width, height = code_width(lines) + 16, LEADING * len(lines) + 13
        start = x - clear - width if leftward else x + clear
        box = Box(start, start + width, 3, height - 3)
        markup = rect("box", box, 5) + text(start + width / 2, 18, "value", lines)
        return _Drawn(height, markup + self._dot(end, height // 2), box)

    def _undone(self, row: Row) -> _Drawn:
        """A box across the thread's lifeline, without a dot, since it is no step."""
        (end,), lines = row.ends, wrap_term(row.text, self._sheet.text_columns)
        half, height = code_width(lines) / 2 + 8, LEADING * len(lines) + 17
        middle = self._centred(self._xs[end.lane], half)
        box = Box(middle - half, middle + half, 5, height - 5)
        markup = rect(f"undone {end.mark}", box, 5) + text(middle, 20, f"value {end.mark}", lines)
        return _Drawn(height, markup, box)

    def _fold(self, fold: Fold) -> _Drawn:
        lines = wrap(fold.text, int((self._sheet.width - 2 * self._margin - 16) / PROSE_WIDTH))
        box = Box(self._margin, self.width - self._margin, 6, 17 + LEADING * len(lines))
        band = rect("gap needed" if fold.needed else "gap", box, 5)
        label = text(self._sheet.width / 2, 23, "folded", lines)
        return _Drawn(int(box.bottom) + 6, band + label, box)

    def _dot(self, end: End, y: int) -> str:
        return dot(end, self._xs[end.lane], y)

    def _lifelines(self, height: int, labels: Sequence[Box]) -> str:
        moves = "".join(upright(x, 0, height, labels) for x in self._xs)
        return f'<path class="life" d="{moves}"/>'
