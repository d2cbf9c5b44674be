"""A result as one page that loads nothing: the violation, verdicts, chart, programs and norms."""

from __future__ import annotations

import json
from base64 import b64encode
from hashlib import sha256
from itertools import groupby

from pycause.language.text import number, shorten, shorten_lines, spaced
from pycause.reports.causes import CauseTable
from pycause.reports.charts import norms, summary, verdicts
from pycause.reports.charts.drawing import Drawing
from pycause.reports.charts.layout import Layout
from pycause.reports.charts.model import MARKS, ROLES, Chart, Fan, Fold
from pycause.reports.charts.shapes import SAMPLE_WIDTH, Strip, sample
from pycause.reports.charts.text import asset, escape, prose
from pycause.reports.charts.views import Views, fold_key, option
from pycause.reports.nonces import named_evidence
from pycause.reports.steps import pasteable
from pycause.reports.style import Style
from pycause.results.result import Result

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_MOST_EVIDENCE = 3
_MOST_NOTES = 20
_HINTS = (
    "Select a step to see its source, its values, and why it is or is not needed. "
    "The arrow keys move from step to step.",
    "Select a row to list its records, the off-norm ones first. "
    "The arrow keys move from row to row.",
)


def render(result: Result, style: Style) -> str:
    views, script = Views(result), asset("page.js")
    digest = b64encode(sha256(script.encode()).digest()).decode()
    policy = f"{_POLICY}; script-src 'sha256-{digest}'"
    data = json.dumps(views.data(), separators=(",", ":")).replace("<", "\\u003c")
    drawn = [lane.thread for lane in views.first.lanes]
    code = (
        norms.of_records(result)
        if views.layout.is_audit
        else verdicts.programs(views.layout, drawn)
    )
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<title>{escape(summary.title(result))}</title>\n<link rel="icon" href="data:,">\n'
        f"<style>\n{asset('colours.css')}{asset('chart.css')}{asset('page.css')}</style>\n"
        f'</head>\n<body>\n<main style="--width:{Drawing(views.first).width}px">\n'
        f"{_header(result)}{verdicts.table(result)}{verdicts.reasons(result)}"
        f"{_story(result, views)}{code}{_appendix(result)}"
        f'</main>\n<script type="application/json" id="data">{data}</script>\n'
        f"<script>{script}</script>\n</body>\n</html>\n"
    )


def _header(result: Result) -> str:
    kind = {True: "blamed", False: "compliant", None: "unknown"}[result.violated]
    parts = [
        f'<p class="outcome {kind}">{summary.outcome(result)}</p>',
        f"<h1>{escape(summary.name(result) or summary.outcome(result))}</h1>",
    ]
    if result.run and (description := result.run.spec.description):
        parts += [f"<p>{escape(line)}</p>" for line in shorten_lines(description, 4000)]
    for rule, ways in groupby(named_evidence(result)[:_MOST_EVIDENCE], summary.rule):
        values = filter(None, map(summary.bindings, ways))
        holds = "".join(f"<br>holds with <code>{escape(each)}</code>" for each in values)
        parts.append(f'<p class="evidence"><code>{escape(rule)}</code>{holds}</p>')
    if len(result.evidence) > _MOST_EVIDENCE:
        parts.append('<p class="aside">The property is violated in other ways too.</p>')
    parts += [f'<p class="caveat">{prose(line)}</p>' for line in summary.caveats(result)]
    parts += [f'<p class="aside">{prose(shorten(n, 2000))}</p>' for n in result.notes[:_MOST_NOTES]]
    if len(result.notes) > _MOST_NOTES:
        parts.append('<p class="aside"><code>--format json</code> has more notes.</p>')
    return "<header>\n" + "\n".join(parts) + "\n</header>\n"


def _story(result: Result, views: Views) -> str:
    """The first chart is in the page itself, so that it shows where no script may run."""
    meaning = f'<p id="meaning" aria-live="polite">{escape(summary.meaning(result))}</p>'
    if not views.first.rows:
        return f"<section>{meaning}</section>\n"
    others = (
        f'<template id="chart-{at}">{_chart(views.layout, chart)}</template>\n'
        for chart, at in views.charts.items()
        if at
    )
    return (
        f'<section id="story"><h2>What happened</h2>\n'
        f"{_menu(views.layout, len(views.causes))}{meaning}\n"
        f'{_legend(views)}<div class="stage"><div id="chart" class="pycause">'
        f"{_chart(views.layout, views.first)}</div>\n"
        '<aside id="detail" aria-label="The selected step" aria-live="polite" tabindex="-1">'
        f'<p class="aside">{_HINTS[views.layout.overview is not None]}</p></aside></div>\n'
        f"{''.join(others)}</section>\n"
    )


def _menu(layout: Layout, offered: int) -> str:
    result, parts = layout.result, []
    if offered > 1:
        names = (option(result, at, layout.causes[at]) for at in range(offered))
        options = "".join(f"<option>{escape(name)}</option>" for name in names)
        parts.append(
            '<div class="menu">'
            f'<select id="cause" aria-label="Cause" autocomplete="off">{options}</select>'
            '<button id="previous" aria-label="Previous cause">&#8592;</button>'
            '<button id="next" aria-label="Next cause">&#8594;</button></div>'
        )
    if result.actual_causes and offered < (result.cause_count or len(result.actual_causes)):
        first = "the first cause" if offered == 1 else f"the first {number(offered)} causes"
        parts.append(f'<p class="aside">Only {first} can be drawn here.</p>')
    return "".join(parts)


def _legend(views: Views) -> str:
    items = "".join(
        f'<li class="{role}"><svg width="{SAMPLE_WIDTH}" height="14" aria-hidden="true">'
        f"{sample(role, 7)}</svg>{words}</li>"
        for role, words in (ROLES | MARKS).items()
        if role in views.roles
    )
    return (
        f'<ul class="legend pycause">{items}<li>{escape(views.first.numbers)}</li>'
        '<li id="sideways" hidden>&#8596; the chart scrolls sideways</li></ul>\n'
    )


def _chart(layout: Layout, chart: Chart) -> str:
    drawing = Drawing(chart)

    def picture(strip: Strip) -> str:
        box = f"0 0 {drawing.width} {strip.height}"
        return f'<svg viewBox="{box}" aria-hidden="true">{strip.markup}</svg>'

    rows = []
    for row, strip in zip(chart.rows, drawing.strips(), strict=True):
        if isinstance(row, Fold):
            identity, words = f'class="fold" data-fold="{fold_key(row.steps)}"', row.text
        elif isinstance(row, Fan):
            assert layout.overview is not None
            identity = f'class="step {row.role}" data-fold="{row.key}"'
            words = layout.overview.bundles[row.key].sentence
        else:
            identity = f'class="step {row.role}" data-step="{row.at}"'
            words = f"{spaced(layout.name(layout.steps[row.at]))}: {row.text}"
        rows.append(f'<button {identity} aria-label="{escape(words)}">{picture(strip)}</button>\n')
    for (lane, words), strip in zip(chart.omissions, drawing.omissions(), strict=True):
        label = escape(f"{shorten(chart.lanes[lane].thread, 200)} {words}")
        rows.append(
            f'<div class="omission" role="img" aria-label="{label}">{picture(strip)}</div>\n'
        )
    omitted = f'<p class="aside">{chart.omitted}</p>' if chart.omitted else ""
    return (
        f'<div class="frame" style="--width:{drawing.width}px">'
        f'<div class="heads">{picture(drawing.heads())}</div>'
        f'<div class="rows" role="group" aria-label="The steps of the log">\n'
        f"{''.join(rows)}</div>{omitted}</div>"
    )


def _appendix(result: Result) -> str:
    parts = []
    is_audit = result.run and result.run.spec.records
    if (
        not is_audit
        and result.actual_causes
        and (result.cause_count or len(result.actual_causes)) > 1
    ):
        parts.append(("The causes in brief", CauseTable(result, Style()).sections()[0]))
    if result.log is not None:
        parts.append(("The run that was found, to paste into the spec", pasteable(result.log)))
    return "".join(
        f"<section><h2>{title}</h2><pre>" + "\n".join(map(escape, lines)) + "</pre></section>\n"
        for title, lines in parts
    )
