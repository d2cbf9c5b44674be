"""The chart of the first cause or story as one picture, with its heading and legend."""

from __future__ import annotations

import re

from pycause.reports.charts.chart_model import LEGEND, Chart
from pycause.reports.charts.drawing import (
    CODE_WIDTH,
    MARGIN,
    NAMESPACE,
    SAMPLE_WIDTH,
    Drawing,
    Strip,
    sample,
    text,
)
from pycause.reports.charts.picture import Picture
from pycause.reports.style import Style
from pycause.reports.typesetting import asset, escape, wrap
from pycause.results.result import Result

# The width of a column and the height of a line.
_TYPE = {"title": (11, 26), "lead": (9.1, 21), "rule": (CODE_WIDTH, 18), "prose": (7.4, 19)}
_KEY_WIDTH = 5.6


def render(result: Result, style: Style) -> str:
    picture = Picture(result)
    chart, heading = picture.chart(), picture.heading()
    drawing = Drawing(chart)
    width = drawing.width
    strips = [_paragraph(kind, words, width - 2 * MARGIN) for kind, words in heading]
    if chart.rows:
        strips += [Strip(14, ""), drawing.heads(), *drawing.strips(), _legend(chart, width)]
    if chart.omitted:
        lines = wrap(chart.omitted, int((width - 2 * MARGIN) / _KEY_WIDTH))
        strips.append(Strip(7 + 15 * len(lines), text(MARGIN, 18, "key", lines)))
    parts, y = [], MARGIN - 6
    for strip in strips:
        if strip.markup:
            parts.append(f'<g transform="translate(0 {y})">{strip.markup}</g>\n')
        y += strip.height
    height = y + MARGIN - 6
    description = " ".join(words for _, words in heading[1:])
    return (
        f'<svg xmlns="{NAMESPACE}" class="pycause" role="img" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">\n'
        f"<title>{escape(picture.summary.title)}</title>\n<desc>{escape(description)}</desc>\n"
        f"<style>\n{_style()}</style>\n"
        f'<rect class="sheet" x=".5" y=".5" width="{width - 1}" height="{height - 1}" rx="10"/>\n'
        f"{''.join(parts)}</svg>\n"
    )


def _paragraph(kind: str, words: str, room: int) -> Strip:
    column, leading = _TYPE.get(kind, (7.8, 19))
    lines = wrap(words, int(room / column))
    return Strip(leading * len(lines) + 2, text(MARGIN, leading - 5, kind, lines, leading))


def _legend(chart: Chart, width: int) -> Strip:
    parts, x, y = [f'<path class="life" d="M{MARGIN} 12H{width - MARGIN}"/>'], MARGIN, 0
    for kind in (*chart.roles, *chart.marks, *[""] * bool(chart.numbers)):
        words = LEGEND.get(kind, chart.numbers)
        room = SAMPLE_WIDTH * bool(kind) + int(len(words) * _KEY_WIDTH)
        if x + room > width - MARGIN:
            x, y = MARGIN, y + 22
        if kind:
            item = sample(kind, 32) + text(SAMPLE_WIDTH, 36, "key", [words])
            parts.append(f'<g class="{kind}" transform="translate({x} {y})">{item}</g>')
        else:
            parts.append(text(width - MARGIN, y + 36, "key last", [words]))
        x += room + 18
    return Strip(y + 40, "".join(parts))


def _style() -> str:
    """The colours are written out, since word processors and converters know no CSS variables."""
    rules = re.sub(r"/\*.*?\*/\n*", "", asset("charts/chart.css"), flags=re.DOTALL)
    coloured = "".join(
        f"{selector}{{{''.join(re.findall(r' [a-z-]+: var[^;]*;', body))} }}"
        for selector, body in re.findall(r"([^{}]+)\{([^}]*var\([^}]*)\}", rules)
    )
    light, dark = asset("charts/colours.css").split("@media")
    night = f"@media (prefers-color-scheme: dark) {{{_filled(coloured, dark)}\n}}\n"
    return _filled(rules, light) + night


def _filled(rules: str, palette: str) -> str:
    colours = dict(re.findall(r"(--[a-z-]+): (#\w+);", palette))
    return re.sub(r"var\((.*?)\)", lambda found: colours[found[1]], rules)
