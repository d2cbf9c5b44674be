"""The pieces of SVG that every kind of row is made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pycause.reports.charts.chart_model import End
from pycause.reports.style import columns
from pycause.reports.typesetting import escape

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
