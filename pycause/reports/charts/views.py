"""What the page's script needs: for each cause a chart and its reasons, and each step's source."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from pycause.language.text import counted, shorten, some, spaced
from pycause.language.values import show
from pycause.reports.charts import summary
from pycause.reports.charts.layout import Layout
from pycause.reports.charts.model import ROLES, Chart, Fan, Fold, Row
from pycause.reports.quorums import Bundle, off_norm_steps
from pycause.reports.reasons import reasons
from pycause.reports.values import message_of
from pycause.results.result import ActualCause, Result
from pycause.runs.naming import line_of
from pycause.runs.run import Action, Step

# Causes are offered until one of these is spent, which keeps the file small and quick to make.
_MOST_ROWS = 600
_MOST_STEPS_EXPLAINED = 20_000
_MOST_STEPS_SCANNED = 2_000_000

_MOST_FOLDED_LISTED = 1200
_MOST_VALUES = 12
_LONGEST_QUOTE = 600
_SPECIAL = {
    "undoing": "This cause is not enough if this step, though erased, still takes effect.",
    "firm": "A firm cause adds this step, so as to be enough even if erased steps take effect.",
}


class Views:
    """Causes that differ only in what stands out share a chart, kept with none of them chosen."""

    def __init__(self, result: Result) -> None:
        self._result, self.layout = result, Layout(result)
        self.first = self.layout.chart()
        self.charts: dict[Chart, int] = {}
        self.causes: list[dict[str, Any]] = []
        self.roles: set[str] = set()  # Those that some view draws.
        self._sentences: dict[str, int] = {}
        self._off_norm = off_norm_steps(result)
        causes, rows, explained = self.layout.causes, 0, 0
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
            self.causes.append(
                {
                    "chart": self.charts.setdefault(neutral, len(self.charts)),
                    "meaning": summary.meaning(result, at),
                    "why": self._why(chart, at),
                    "roles": self.layout.special(at),
                }
            )

    def data(self) -> dict[str, object]:
        rows = [row for chart in self.charts for row in chart.rows]
        drawn = sorted({row.at for row in rows if isinstance(row, Row)})
        gaps = list(dict.fromkeys(row.steps for row in rows if isinstance(row, Fold)))
        fans = [row.key for row in rows if isinstance(row, Fan)]
        most = max(_MOST_FOLDED_LISTED // (len(gaps) + len(fans) or 1), 4)
        folds = {fold_key(gap): self._listing(gap, most) for gap in gaps}
        if overview := self.layout.overview:
            folds |= {key: list(self._records(overview.bundles[key], most)) for key in fans}
        why_not = self._why_not(drawn)
        return {
            "roles": ROLES,
            "special": _SPECIAL,
            "causes": self.causes,
            "steps": {at: self._step(at, why) for at, why in zip(drawn, why_not, strict=True)},
            "folds": folds,
            "subject": "FILE:LINE" if self.layout.is_audit else "STEP",
            "sentences": list(self._sentences),
        }

    def _neutral(self, row: Row | Fan | Fold) -> Row | Fan | Fold:
        return row._replace(role=self.layout.roles[row.at]) if isinstance(row, Row) else row

    def _sentence(self, text: str) -> int:
        return self._sentences.setdefault(shorten(text, _LONGEST_QUOTE), len(self._sentences))

    def _why(self, chart: Chart, cause: int) -> dict[int, int]:
        """The reason for each drawn step of the cause."""
        steps = self.layout.steps
        drawn = [row.at for row in chart.rows if isinstance(row, Row) and row.role == "chosen"]
        if not drawn:
            return {}
        found = reasons(self._result, self.layout.causes[cause].steps, [steps[at] for at in drawn])
        return {at: self._sentence(found[steps[at].label]) for at in drawn}

    def _why_not(self, drawn: list[int]) -> list[str]:
        result = self._result
        if not drawn or (result.violated is not False and not self.layout.causes):
            return ["Whether this step is in a cause was not settled."] * len(drawn)
        return list(reasons(result, (), [self.layout.steps[at] for at in drawn]).values())

    def _faults(self, step: Step) -> list[str]:
        return [
            shorten(f"{each.thread} is off its norm here: {why}.", _LONGEST_QUOTE)
            for each in step.actions
            if (why := self._off_norm.get((step.label, each.thread)))
        ]

    def _step(self, at: int, why_not: str) -> dict[str, object]:
        step = self.layout.steps[at]
        first = step.actions[0]
        is_message = first.statement.kind in ("send", "recv")
        values = [("message", message_of(first))] if is_message else []
        values += [("to", first.peer)] if first.statement.kind == "send" and first.peer else []
        for action in step.actions:
            values += zip(action.statement.binds, action.bound, strict=True)
        if not values and first.result is not None:
            values.append(("result", first.result))
        elif not values:
            values += [("value", operand) for operand in first.operands]
        shown = [
            (
                shorten(name, 40),
                shorten(self.layout.named(show(value, _LONGEST_QUOTE)), _LONGEST_QUOTE),
            )
            for name, value in values[:_MOST_VALUES]
        ]
        if len(values) > _MOST_VALUES:
            shown.append(("…", counted(len(values) - _MOST_VALUES, "more value")))
        return {
            "label": spaced(self.layout.name(step)),
            "faults": self._faults(step),
            "role": self.layout.roles[at],
            "why": self._sentence(why_not),
            "sources": [self._source(action) for action in step.actions],
            "values": shown,
        }

    def _source(self, action: Action) -> tuple[str, str, str]:
        statement, run = action.statement, self._result.run
        assert run is not None
        code = shorten(statement.text, _LONGEST_QUOTE)
        file = shorten(summary.file_name(statement.location.source), 200)
        where = f"{file}:{line_of(statement.location)}"
        if not self.layout.is_audit:
            code = f"{action.line}: {code}"
        elif statement.location == run.spec.threads[action.thread].location:
            where = "as recorded"
        return shorten(action.thread, 200), where, code

    def _listing(self, gap: range, most: int) -> list[tuple[str, str]]:
        def entries(places: range) -> list[tuple[str, str]]:
            steps = (self.layout.steps[at] for at in places)
            return [(spaced(self.layout.name(s)), shorten(self._told(s), 80)) for s in steps]

        if len(gap) <= most:
            return entries(gap)
        edge = min(most // 2, 100)
        middle = (f"… {counted(len(gap) - 2 * edge, 'more step')} …", "")
        return [*entries(gap[:edge]), middle, *entries(gap[-edge:])]

    def _told(self, step: Step) -> str:
        return f"{step.actions[0].thread} " * self.layout.is_audit + self.layout.caption(step)

    def _records(self, bundle: Bundle, most: int) -> Iterator[tuple[str, str]]:
        """Each thread's first off-norm record comes first."""
        assert self._result.run is not None
        every = self._result.run.steps
        steps = [every[at] for at in sorted({at for o in bundle.occurrences for at in o.steps})]
        faulty = {s.actions[0].thread: s for s in reversed(steps) if self._faults(s)}
        first: Sequence[Step] = [faulty[name] for name in bundle.off_norm]
        said: set[str] = set()
        for step in list({each.label: each for each in (*first, *steps)}.values())[:most]:
            words = self._told(step)
            if why := self._off_norm.get((step.label, step.actions[0].thread)):
                words += ", off its norm" + f": {why}" * (why not in said)
                said.add(why)
            yield spaced(self.layout.name(step)), shorten(words, _LONGEST_QUOTE)
        if len(steps) > most:
            yield f"… and {len(steps) - most:,} more …", ""


def fold_key(gap: range) -> str:
    return f"{gap.start}-{gap.stop}"


def option(result: Result, cause: int, own: ActualCause) -> str:
    """A cause in a menu, by what tells it from the others."""
    names = [n for n in own.threads if n in result.threads and result.threads[n].cause != "every"]
    threads = f", with {some([shorten(name, 24) for name in names], 5)}" if names else ""
    size = counted(len(own.records), "record") if own.records else counted(len(own.steps), "step")
    return f"Cause {cause + 1}: {size}{threads}"
