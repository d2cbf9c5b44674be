"""A chart on a page: each row is a link, drawn once for a desk or paper and once for a phone."""

from __future__ import annotations

from collections.abc import Container

from pycause.language.text import shorten
from pycause.reports.charts.chart_model import LEGEND, Chart, Fold, Row
from pycause.reports.charts.drawing import NARROW, WIDE, Drawing
from pycause.reports.charts.shapes import SAMPLE_WIDTH, Strip, sample
from pycause.reports.page.markup import aside
from pycause.reports.typesetting import escape

_MOST_ROWS_DRAWN_TWICE = 110


def legend(kinds: Container[str], numbers: str) -> str:
    items = "".join(
        f'<li class="{kind}"><svg width="{SAMPLE_WIDTH}" height="16" aria-hidden="true">'
        f"{sample(kind, 8)}</svg>{words}</li>"
        for kind, words in LEGEND.items()
        if kind in kinds
    )
    items += f"<li>{escape(numbers)}</li>" * bool(numbers)
    sideways = '<li class="sideways" hidden>&#8596; the chart scrolls sideways</li>'
    return f'<ul class="legend pycause">{items}{sideways}</ul>\n'


def frame(chart: Chart, linked: Container[str]) -> str:
    drawings = {"wide": Drawing(chart, WIDE, for_page=True)}
    if len(chart.rows) <= _MOST_ROWS_DRAWN_TWICE:
        drawings["narrow"] = Drawing(chart, NARROW, for_page=True)

    def pictures(strips: tuple[Strip, ...]) -> str:
        return "".join(
            f'<svg class="{kind}" viewBox="0 0 {drawings[kind].width} {strip.height}" '
            f'aria-hidden="true">{strip.markup}</svg>'
            for kind, strip in zip(drawings, strips, strict=True)
        )

    drawn = zip(*(each.strips() for each in drawings.values()), strict=True)
    rows = "".join(
        f'<a href="#{row.key}" aria-label="{escape(_spoken(chart, row))}">{pictures(strips)}</a>\n'
        for row, strips in zip(chart.rows, drawn, strict=True)
    )
    heads = pictures(tuple(each.heads(linked) for each in drawings.values()))
    widths = ";".join(f"--{kind}:{each.width}px" for kind, each in drawings.items())
    return (
        f'<div class="frame pycause{" twice" * (len(drawings) > 1)}" style="{widths}">'
        f'<div class="heads">{heads}</div>'
        f'<div class="rows" role="group" aria-label="The chart">\n{rows}</div></div>'
        f"{aside(escape(chart.omitted))}"
    )


def _spoken(chart: Chart, row: Row | Fold) -> str:
    if isinstance(row, Fold):
        return row.text
    names = " to ".join(shorten(chart.lanes[end.lane].thread, 60) for end in row.ends)
    remarks = [row.note] if row.note else [LEGEND[end.mark] for end in row.ends if end.mark]
    return ", ".join([f"{names}: {row.text}", *remarks])
