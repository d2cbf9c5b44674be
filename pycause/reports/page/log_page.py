"""The page of a log: for each cause that it offers, a chart and a reason for each step."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from pycause.language.text import counted, number, shorten, some
from pycause.reports.charts.chart_model import Chart, Fold, Row
from pycause.reports.charts.drawing import Drawing
from pycause.reports.charts.log_chart import LogCharts
from pycause.reports.log_wording import TITLES, explanations
from pycause.reports.page import sections
from pycause.reports.page.listings import programs
from pycause.reports.page.markup import Markup, Page, Section, aside, preformatted
from pycause.reports.page.step_panels import StepPanels
from pycause.reports.page.step_reasons import step_reasons
from pycause.reports.style import Style
from pycause.reports.summaries import anchors, log_summary
from pycause.reports.summaries.summary import CHARGES, gravest_first
from pycause.reports.terminal.cause_table import CauseTable
from pycause.reports.terminal.step_rows import pasteable
from pycause.reports.typesetting import escape, pieces, with_code
from pycause.results.result import Result

_MOST_THREADS = 60  # Beside those that are drawn.
_MOST_DEVIATIONS = 60
_MOST_FOLDED_LISTED = 600
_CAUSE = (
    "A cause is a set of steps that is enough for the violation even if all others are erased, "
    "that is, left out. Time runs downwards."
)

# Causes are offered until one of these is spent, which keeps the file small and quick to make.
_MOST_ROWS = 160
_MOST_STEPS_EXPLAINED = 20_000
_MOST_STEPS_SCANNED = 2_000_000

_SPECIAL = {
    "undoing": "This cause is not enough if this step, though erased, still takes effect.",
    "firm": "A firm cause adds this step, so as to be enough even if erased steps take effect.",
}


def page_of_log(result: Result) -> Page:
    summary, deviations = log_summary.summary(result), result.deviations
    steps = result.run.steps if result.run else ()
    listed = sorted(range(len(deviations)), key=lambda at: not deviations[at].blamed)
    del listed[_MOST_DEVIATIONS:]
    labels = [label for at in listed if (label := deviations[at].step)]
    facts = {item.place.replace(" -> ", "->") for each in summary.findings for item in each.facts}
    views = _Views(result, [*labels, *(step.label for step in steps if step.label in facts)])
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
        sections.verdicts(summary, markup, _other_reasons(result, markup)),
        Section("programs", "Programs and norms", listings),
        *_appendix(result),
        sections.notes(summary, markup),
    ]
    header = sections.header(summary, markup, log_summary.meaning(result))
    return Page(summary.title, Drawing(views.first).width, header, body, panels, views.data())


def _panels(
    made: StepPanels, views: _Views, omissions: list[int], names: list[str]
) -> dict[str, str]:
    steps = views.layout.steps
    panels = {anchors.step(steps[at].label): made.step(at) for at in sorted(views.steps)}
    folds = {row.key: row for row in reversed(views.rows) if isinstance(row, Fold)}
    most = max(_MOST_FOLDED_LISTED // (len(folds) or 1), 2)
    panels |= {key: made.fold(fold.steps, most) for key, fold in folds.items()}
    panels |= {anchors.deviation(at): made.omission(at) for at in omissions}
    return panels | {anchors.thread(name): made.thread(name, views.steps) for name in names}


def _threads(result: Result, drawn: list[str]) -> list[str]:
    """Those that can be selected, the blamed first."""
    names = gravest_first(result.run.spec.threads if result.run else (), result)
    shown = {*drawn, *names[:_MOST_THREADS]}
    return [name for name in names if name in shown]


def _other_reasons(result: Result, markup: Markup) -> str:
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


def _story(result: Result, views: _Views, markup: Markup) -> str:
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


def _menu(views: _Views) -> str:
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


class _Views:
    """Causes that differ only in what stands out share a chart, kept with none of them chosen."""

    def __init__(self, result: Result, cited: Sequence[str]) -> None:
        """The `cited` steps are explained even if they are not drawn."""
        self._result, self.layout = result, LogCharts(result)
        self.first = self.layout.chart()
        self.charts: dict[Chart, int] = {}
        self.causes: list[dict[str, Any]] = []
        self.roles: set[str] = set()  # Those that some view draws.
        self._sentences: dict[str, int] = {}
        causes, rows, explained = self.layout.causes, 0, 0
        self.steps = {self.layout.place[label] for label in cited}  # Those that can be selected.
        for at in range(max(len(causes), 1)):
            chart = self.layout.chart(at) if at else self.first
            neutral = chart._replace(rows=tuple(map(self._neutral, chart.rows)))
            rows += 0 if neutral in self.charts else len(chart.rows)
            explained += len(causes[at].steps) if causes else 0
            scanned = at * len(result.run.steps) if result.run else 0
            if at and (
                rows > _MOST_ROWS
                or explained > _MOST_STEPS_EXPLAINED
                or scanned > _MOST_STEPS_SCANNED
            ):
                break
            self.roles.update(chart.roles, chart.marks)
            self.steps.update(r.at for r in chart.rows if isinstance(r, Row) and r.kind != "undone")
            self.causes.append({"chart": self.charts.setdefault(neutral, len(self.charts))})
        self.rows = [row for chart in self.charts for row in chart.rows]
        for at, own in enumerate(self.causes):
            own["meaning"] = log_summary.meaning(result, at)
            own["why"], own["roles"] = self._why(at), self.layout.own_roles(at)

    def data(self) -> dict[str, object]:
        steps, roles = sorted(self.steps), self.layout.roles
        why_not = map(self._sentence, self._why_not(steps))
        return {
            "causes": self.causes,
            "steps": {at: (roles[at], why) for at, why in zip(steps, why_not, strict=True)},
            "special": {
                role: self._sentence(_SPECIAL[role]) for role in _SPECIAL if role in self.roles
            },
            "sentences": list(map(pieces, self._sentences)),
        }

    def option(self, cause: int) -> str:
        """A cause in a menu, by what tells it from the others."""
        own, verdicts = self.layout.causes[cause], self._result.threads
        names = [n for n in own.threads if n in verdicts and verdicts[n].cause != "every"]
        threads = f", with {some([shorten(name, 24) for name in names], 5)}" if names else ""
        return f"Cause {cause + 1}: {counted(len(own.steps), 'step')}{threads}"

    def _neutral(self, row: Row | Fold) -> Row | Fold:
        if isinstance(row, Fold) or row.kind == "undone":
            return row
        return row._replace(role=self.layout.roles[row.at])

    def _sentence(self, text: str) -> int:
        return self._sentences.setdefault(shorten(text, 600), len(self._sentences))

    def _why(self, cause: int) -> dict[int, int]:
        if not self.layout.causes:
            return {}
        steps, labels = self.layout.steps, self.layout.causes[cause].steps
        shown = [at for at in map(self.layout.place.__getitem__, labels) if at in self.steps]
        found = step_reasons(self._result, labels, [steps[at] for at in shown]) if shown else {}
        return {at: self._sentence(found[steps[at].label]) for at in shown}

    def _why_not(self, steps: list[int]) -> list[str]:
        result = self._result
        if not steps or (result.violated is not False and not self.layout.causes):
            return ["Whether this step is in a cause was not settled."] * len(steps)
        return list(step_reasons(result, (), [self.layout.steps[at] for at in steps]).values())
