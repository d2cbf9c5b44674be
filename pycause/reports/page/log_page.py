"""The page of a log."""

from __future__ import annotations

from collections.abc import Iterator

from pycause.language.text import number
from pycause.reports.charts.chart_model import Fold
from pycause.reports.charts.drawing import Drawing
from pycause.reports.log_wording import TITLES, explanations
from pycause.reports.page import sections
from pycause.reports.page.cause_views import Views
from pycause.reports.page.listings import programs
from pycause.reports.page.markup import Markup, Page, Section, aside, preformatted
from pycause.reports.page.step_panels import StepPanels
from pycause.reports.style import Style
from pycause.reports.summaries import anchors, log_summary
from pycause.reports.summaries.summary import CHARGES, gravest_first
from pycause.reports.terminal.cause_table import CauseTable
from pycause.reports.terminal.step_table import pasteable
from pycause.reports.typesetting import escape, with_code
from pycause.results.result import Result

_MOST_THREADS = 60  # Beside those that are drawn.
_MOST_DEVIATIONS = 60
_MOST_FOLDED_LISTED = 600
_CAUSE = (
    "A cause is a set of steps that is enough for the violation even if all others are erased, "
    "that is, left out. Time runs downwards."
)


def page_of_log(result: Result) -> Page:
    summary, deviations = log_summary.summary(result), result.deviations
    steps = result.run.steps if result.run else ()
    listed = sorted(range(len(deviations)), key=lambda at: not deviations[at].blamed)
    del listed[_MOST_DEVIATIONS:]
    labels = [label for at in listed if (label := deviations[at].step)]
    facts = {item.place.replace(" -> ", "->") for each in summary.findings for item in each.facts}
    views = Views(result, [*labels, *(step.label for step in steps if step.label in facts)])
    cited = {charge.proof for each in summary.findings for charge in each.charges}
    cited |= {row.key for row in views.rows} | set(map(anchors.deviation, listed))
    omissions = [at for at, each in enumerate(deviations) if each.kind == "omission"]
    omissions = [at for at in omissions if anchors.deviation(at) in cited]
    names = _threads(result, [lane.thread for lane in views.first.lanes])
    linked = {*map(anchors.thread, names), *map(anchors.deviation, omissions)}
    places = {
        f"{action.thread}.{action.line}": anchors.step(steps[at].label)
        for at in views.steps
        for action in steps[at].actions
    }
    markup = Markup(linked | set(places.values()), places)
    listings, program = programs(result, names)
    panels = {}
    if result.run:
        made = StepPanels(views.layout, summary, markup, program)
        panels = _panels(made, views, omissions, names)
    body = [
        Section("story", "Step by step", _story(result, views, markup)),
        sections.verdicts(summary, markup, _reasons(result, markup)),
        Section("programs", "Programs and norms", listings),
        *_appendix(result),
        sections.notes(summary, markup),
    ]
    header = sections.header(summary, markup, log_summary.meaning(result))
    return Page(summary.title, Drawing(views.first).width, header, body, panels, views.data())


def _panels(
    made: StepPanels, views: Views, omissions: list[int], names: list[str]
) -> dict[str, str]:
    steps = views.layout.steps
    panels = {anchors.step(steps[at].label): made.step(at) for at in sorted(views.steps)}
    folds = {row.key: row for row in reversed(views.rows) if isinstance(row, Fold)}
    most = max(_MOST_FOLDED_LISTED // (len(folds) or 1), 2)
    for key, fold in folds.items():
        panels[key] = made.fold(fold.steps, fold.text.split(" · ")[0], most)
    panels |= {anchors.deviation(at): made.omission(at) for at in omissions}
    return panels | {anchors.thread(name): made.thread(name, views.steps) for name in names}


def _threads(result: Result, drawn: list[str]) -> list[str]:
    """Those that can be selected, the blamed first."""
    names = gravest_first(result.run.spec.threads if result.run else (), result)
    shown = {*drawn, *names[:_MOST_THREADS]}
    return [name for name in names if name in shown]


def _reasons(result: Result, markup: Markup) -> str:
    """Those for blame and doubt are on the first screen."""
    lists: dict[str, list[str]] = {}
    for each in explanations(result):
        if each.verdict not in CHARGES:
            words = markup.prose(f"{with_code(each.text.removeprefix('it '))}. {each.likewise}")
            row = f'<li class="off"><span>{markup.thread(each.thread)} {words}</span></li>'
            lists.setdefault(TITLES[each.verdict], []).append(row)
    return "".join(
        f'<h3>{title}</h3><ul class="items">{"".join(rows)}</ul>' for title, rows in lists.items()
    )


def _story(result: Result, views: Views, markup: Markup) -> str:
    """The first chart is in the page itself, so that it shows where no script may run."""
    meaning = escape(log_summary.meaning(result))
    if not views.first.rows:
        return f"<p>{meaning}</p>" if result.violated else ""
    others = (
        f'<template id="chart-{at}">{sections.frame(chart, markup.linked)}</template>\n'
        for chart, at in views.charts.items()
        if at
    )
    return (
        f'{_menu(views)}<p id="meaning" aria-live="polite">{meaning}</p>'
        f'{aside(_CAUSE) * bool(result.actual_causes)}\n<div class="figure">'
        f"{sections.legend(views.roles, views.first.numbers)}"
        f'<div id="chart">{sections.frame(views.first, markup.linked)}</div></div>{"".join(others)}'
    )


def _menu(views: Views) -> str:
    result, offered, parts = views.layout.result, len(views.causes), []
    if offered > 1:
        options = "".join(f"<option>{escape(views.option(at))}</option>" for at in range(offered))
        parts.append(
            '<div class="menu">'
            f'<select id="cause" aria-label="Cause" autocomplete="off">{options}</select>'
            '<button id="previous" aria-label="Previous cause">&#8592;</button>'
            '<button id="next" aria-label="Next cause">&#8594;</button></div>'
        )
    if result.actual_causes and offered < (result.cause_count or len(result.actual_causes)):
        first = "the first cause" if offered == 1 else f"the first {number(offered)} causes"
        parts.append(aside(f"Only {first} can be drawn here."))
    return "".join(parts)


def _appendix(result: Result) -> Iterator[Section]:
    if result.actual_causes and (result.cause_count or len(result.actual_causes)) > 1:
        table = CauseTable(result, Style()).sections()[0]
        yield Section("causes", "The causes in brief", preformatted(table))
    if result.log is not None:
        log = preformatted(pasteable(result.log))
        yield Section("run", "The run that was found, to paste into the spec", log)
