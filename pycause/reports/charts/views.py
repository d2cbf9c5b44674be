"""What the page's script needs: for each cause a chart and its reasons, and each step's source."""

from __future__ import annotations

import re
from bisect import bisect_left
from dataclasses import replace
from typing import Any

from pycause.reports.charts import summary
from pycause.reports.charts.layout import ROLES, Chart, Fold, Layout, Row, caption
from pycause.reports.reasons import reasons
from pycause.results.result import Result
from pycause.runs.run import Action
from pycause.spec.source import Location, Source
from pycause.spec.text import counted, shorten, some, spaced
from pycause.spec.values import show

# Causes are offered until one of these is spent, which keeps the file small and quick to make.
_MOST_ROWS = 600
_MOST_STEPS_EXPLAINED = 20_000
_MOST_STEPS_SCANNED = 2_000_000

_MOST_FOLDED_LISTED = 1200
_MOST_VALUES = 12
_LONGEST_QUOTE = 600


class Views:
    """Causes that differ only in what stands out share a chart, kept with none of them chosen."""

    def __init__(self, result: Result) -> None:
        self._result, self.layout = result, Layout(result)
        self.first = self.layout.chart()
        self.charts: dict[Chart, int] = {}
        self.causes: list[dict[str, Any]] = []
        self.roles: set[str] = set()  # Those that some view draws.
        self._sentences: dict[str, int] = {}
        self._newlines: dict[Source, list[int]] = {}
        rows = explained = 0
        for at in range(max(len(result.actual_causes), 1)):
            chart = self.layout.chart(at) if at else self.first
            neutral = chart._replace(rows=tuple(map(self._neutral, chart.rows)))
            rows += 0 if neutral in self.charts else len(chart.rows)
            explained += len(result.actual_causes[at].steps) if result.actual_causes else 0
            scanned = at * len(self.layout.steps)
            if at and (
                rows > _MOST_ROWS
                or explained > _MOST_STEPS_EXPLAINED
                or scanned > _MOST_STEPS_SCANNED
            ):
                break
            self.roles.update(chart.roles)
            number = self.charts.setdefault(neutral, len(self.charts))
            meaning = summary.meaning(result, at)
            self.causes.append({"chart": number, "meaning": meaning, "why": self._why(chart, at)})

    def data(self) -> dict[str, object]:
        rows = [row for chart in self.charts for row in chart.rows]
        drawn = sorted({row.at for row in rows if isinstance(row, Row)})
        gaps = list(dict.fromkeys(row.steps for row in rows if isinstance(row, Fold)))
        why_not = self._why_not(drawn)
        return {
            "roles": ROLES,
            "causes": self.causes,
            "steps": {at: self._step(at, why) for at, why in zip(drawn, why_not, strict=True)},
            "folds": {
                fold_key(gap): self._listing(gap, max(_MOST_FOLDED_LISTED // len(gaps), 4))
                for gap in gaps
            },
            "sentences": list(self._sentences),
        }

    def _neutral(self, row: Row | Fold) -> Row | Fold:
        return row._replace(role=self.layout.roles[row.at]) if isinstance(row, Row) else row

    def _sentence(self, text: str) -> int:
        return self._sentences.setdefault(shorten(text, _LONGEST_QUOTE), len(self._sentences))

    def _why(self, chart: Chart, cause: int) -> dict[int, int]:
        """The reason for each drawn step of the cause. Only the cause's own steps bear on it."""
        result, layout = self._result, self.layout
        if not result.run or not result.actual_causes:
            return {}
        labels = result.actual_causes[cause].steps
        run = replace(result.run, steps=tuple(layout.steps[layout.place[s]] for s in labels))
        found = reasons(Result(True, exact=result.exact, run=run), labels)
        return {
            row.at: self._sentence(found[layout.steps[row.at].label])
            for row in chart.rows
            if isinstance(row, Row) and row.role == "chosen"
        }

    def _why_not(self, drawn: list[int]) -> list[str]:
        result = self._result
        if not result.run or (result.violated is not False and not result.actual_causes):
            return ["Whether this step is in a cause was not settled."] * len(drawn)
        run = replace(result.run, steps=tuple(self.layout.steps[at] for at in drawn))
        return list(reasons(replace(result, run=run), ()).values())

    def _step(self, at: int, why_not: str) -> dict[str, object]:
        step = self.layout.steps[at]
        first = step.actions[0]
        values = [("message", first.operands[0])] if len(step.actions) > 1 else []
        for action in step.actions:
            values += zip(action.statement.binds, action.bound, strict=True)
        if not values and first.result is not None:
            values.append(("result", first.result))
        elif not values:
            values += [("value", operand) for operand in first.operands]
        shown = [
            (shorten(name, 40), shorten(show(value, _LONGEST_QUOTE), _LONGEST_QUOTE))
            for name, value in values[:_MOST_VALUES]
        ]
        if len(values) > _MOST_VALUES:
            shown.append(("…", counted(len(values) - _MOST_VALUES, "more value")))
        return {
            "label": spaced(step.label),
            "role": self.layout.roles[at],
            "why": self._sentence(why_not),
            "sources": [self._source(action) for action in step.actions],
            "values": shown,
        }

    def _source(self, action: Action) -> tuple[str, str, str]:
        statement = action.statement
        code = f"{action.line}: {shorten(statement.text, _LONGEST_QUOTE)}"
        return shorten(action.thread, 200), self._where(statement.location), code

    def _where(self, location: Location) -> str:
        """`Location.line` would count through a long file once for each step."""
        source = location.source
        if source not in self._newlines:
            self._newlines[source] = [found.start() for found in re.finditer("\n", source.text)]
        line = bisect_left(self._newlines[source], location.offset) + 1
        return f"{shorten(summary.file_name(source), 200)}:{line}"

    def _listing(self, gap: range, most: int) -> list[tuple[str, str]]:
        def entries(places: range) -> list[tuple[str, str]]:
            steps = (self.layout.steps[at] for at in places)
            return [(spaced(step.label), shorten(caption(step), 60)) for step in steps]

        if len(gap) <= most:
            return entries(gap)
        edge = min(most // 2, 100)
        middle = (f"… {counted(len(gap) - 2 * edge, 'more step')} …", "")
        return [*entries(gap[:edge]), middle, *entries(gap[-edge:])]


def fold_key(gap: range) -> str:
    return f"{gap.start}-{gap.stop}"


def option(result: Result, cause: int) -> str:
    """A cause in a menu, by what tells it from the others."""
    own = result.actual_causes[cause]
    names = [n for n in own.threads if n in result.threads and result.threads[n].cause != "every"]
    threads = f", with {some([shorten(name, 24) for name in names], 5)}" if names else ""
    return f"Cause {cause + 1}: {counted(len(own.steps), 'step')}{threads}"
