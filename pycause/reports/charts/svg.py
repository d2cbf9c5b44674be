"""The chart of the first cause as one picture, with its heading and legend."""

from __future__ import annotations

import re

from pycause.reports.charts import summary
from pycause.reports.charts.drawing import Drawing
from pycause.reports.charts.layout import Layout
from pycause.reports.charts.model import MARKS, ROLES, Chart, Fold
from pycause.reports.charts.shapes import (
    CODE_WIDTH,
    MARGIN,
    NAMESPACE,
    PROSE_WIDTH,
    SAMPLE_WIDTH,
    Strip,
    sample,
    text,
)
from pycause.reports.charts.text import asset, escape, wrap
from pycause.reports.style import Style
from pycause.results.result import Result

_TITLE_WIDTH = 11
_KEY_WIDTH = 5.6


def render(result: Result, style: Style) -> str:
    chart = Layout(result).chart()
    drawing = Drawing(chart)
    width = drawing.width
    strips = [("", strip) for strip in _heading(result, width - 2 * MARGIN)]
    if chart.rows:
        strips += [("", Strip(14, "")), ("", drawing.heads())]
        for row, strip in zip(chart.rows, drawing.strips(), strict=True):
            strips.append(("fold" if isinstance(row, Fold) else f"step {row.role}", strip))
        strips += [("omission", strip) for strip in drawing.omissions()]
        strips.append(("", _legend(chart, width)))
    if chart.omitted:
        lines = wrap(chart.omitted, int((width - 2 * MARGIN) / _KEY_WIDTH))
        strips.append(("", Strip(7 + 15 * len(lines), text(MARGIN, 18, "key", lines))))
    parts, y = [], MARGIN - 6
    for kind, strip in strips:
        if strip.markup:
            attribute = f' class="{kind}"' if kind else ""
            parts.append(f'<g{attribute} transform="translate(0 {y})">{strip.markup}</g>\n')
        y += strip.height
    height = y + MARGIN - 6
    description = " ".join([summary.meaning(result), *summary.caveats(result)])
    return (
        f'<svg xmlns="{NAMESPACE}" class="pycause" role="img" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">\n'
        f"<title>{escape(summary.title(result))}</title>\n<desc>{escape(description)}</desc>\n"
        f"<style>\n{_style()}</style>\n"
        f'<rect class="sheet" x=".5" y=".5" width="{width - 1}" height="{height - 1}" rx="10"/>\n'
        f"{''.join(parts)}</svg>\n"
    )


def _heading(result: Result, room: int) -> list[Strip]:
    def paragraph(kind: str, words: str, column: float, leading: int) -> Strip:
        lines = wrap(words, int(room / column))
        return Strip(leading * len(lines), text(MARGIN, leading - 5, kind, lines, leading))

    return [
        paragraph("title", summary.title(result), _TITLE_WIDTH, 26),
        *(paragraph("rule", line, CODE_WIDTH, 18) for line in summary.violation(result)),
        Strip(4, ""),
        *(paragraph("blame", line, PROSE_WIDTH, 19) for line in summary.blame(result)),
        paragraph("prose", summary.meaning(result), PROSE_WIDTH, 19),
        *(paragraph("caveat", line, PROSE_WIDTH, 19) for line in summary.caveats(result)),
    ]


def _legend(chart: Chart, width: int) -> Strip:
    parts, x, y = [f'<path class="life" d="M{MARGIN} 12H{width - MARGIN}"/>'], MARGIN, 0
    for kind in (*chart.roles, *chart.marks, *[""] * bool(chart.numbers)):
        words = (ROLES | MARKS).get(kind, chart.numbers)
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
    rules = re.sub(r"/\*.*?\*/\n*", "", asset("chart.css"), flags=re.DOTALL)
    coloured = "".join(
        f"{selector}{{{''.join(re.findall(r' [a-z-]+: var[^;]*;', body))} }}"
        for selector, body in re.findall(r"([^{}]+)\{([^}]*var\([^}]*)\}", rules)
    )
    light, dark = asset("colours.css").split("@media")
    night = f"@media (prefers-color-scheme: dark) {{{_filled(coloured, dark)}\n}}\n"
    return _filled(rules, light) + night


def _filled(rules: str, palette: str) -> str:
    colours = dict(re.findall(r"(--[a-z-]+): (#\w+);", palette))
    return re.sub(r"var\((.*?)\)", lambda found: colours[found[1]], rules)
