"""The part of the terminal report that shows causes and progress enablers as source lines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pycause.reports.steps import label_width, source_rows
from pycause.reports.style import Style
from pycause.results.result import Formula, Result
from pycause.runs.patterns import checks, demand
from pycause.spec.text import counted, number, shorten, some, spaced

_MOST_STEPS = 30
_MOST_STEPS_IN_A_PART = 12
_MOST_ENABLERS = 12
_MOST_PARTS = 8
_MOST_ROWS = 70
_DEEPEST = 6


class _Row(NamedTuple):
    prefix: str
    text: str
    is_step: bool = False


class CauseTable:
    """Lays out both lists in the same columns, folding what is too long to read."""

    def __init__(self, result: Result, style: Style) -> None:
        self.folded = False
        self._result, self._style = result, style
        self._steps = {step.label: step for step in result.run.steps} if result.run else {}
        self._optional: dict[str, None] = {}  # The steps shown that only some causes have.

    def sections(self) -> list[list[str]]:
        title, formula = _family(self._result)
        causes: list[_Row] = []
        enablers: list[_Row] = []
        if formula:
            self._add_formula(causes, formula, "  ", 0)
        self._add_steps(enablers, self._result.enablers, "  ", _MOST_ENABLERS)
        steps = [row for row in causes + enablers if row.is_step]
        column = 2 + max((len(r.prefix) + label_width([r.text]) for r in steps), default=0)
        sections = []
        if formula:
            sections.append(self._cause_lines(title, formula, causes, column))
        if enablers:
            sections.append(self._enabler_lines(enablers, column))
        return sections

    def _cause_lines(self, title: str, formula: Formula, rows: list[_Row], at: int) -> list[str]:
        if not formula.steps and not formula.need:
            return self._heading(title, "no step at all. The property was violated from the start.")
        said = [_these(len(formula.steps))] if formula.steps else []
        said += [_choice(formula)] if formula.need else []
        lines = self._heading(title, ", and ".join(said) + ".")
        meaning = "A cause is enough for the violation on its own"
        meaning += ", and has no step to spare." if self._result.exact else "."
        lines += self._aside(meaning, "  ")
        for row in rows:
            lines += self._lines(row, at)
        if checked := self._checked(self._optional):
            text = f"A step that a cause leaves out is erased with its pattern check: {checked}."
            lines += self._aside(text, "  ")
        return lines

    def _checked(self, labels: Iterable[str]) -> str:
        """The actions of these steps whose patterns can fail."""
        steps = (self._steps[label] for label in labels if label in self._steps)
        return some([f"{a.thread}.{a.line}" for step in steps for a, _ in checks(step)])

    def _enabler_lines(self, rows: list[_Row], column: int) -> list[str]:
        enablers = self._result.enablers
        lines = self._heading(
            counted(len(enablers), "progress enabler"),
            "on the way to the violation, but in no cause.",
        )
        for row in rows:
            lines += self._lines(row, column)
            if row.is_step and row.text in self._steps:
                for action, pattern in checks(self._steps[row.text]):
                    what = "message" if action.statement.kind == "recv" else "result"
                    text = f"erased with it: the check that the {what} matches "
                    lines += self._aside(text + shorten(demand(pattern), 120), " " * column)
        shown = {row.text for row in rows}
        if checked := self._checked(label for label in enablers if label not in shown):
            lines += self._aside(f"Also erased: the pattern checks of {checked}.", "  ")
        return lines

    def _heading(self, title: str, text: str) -> list[str]:
        first, *rest = self._style.wrap(f"{title}: {text}")
        return [first.replace(title, self._style.paint(title, "bold"), 1), *rest]

    def _aside(self, text: str, prefix: str) -> list[str]:
        return [self._style.paint(line, "dim") for line in self._style.wrap(text, prefix)]

    def _lines(self, row: _Row, column: int) -> list[str]:
        if not row.is_step:
            return [row.prefix + self._style.paint(row.text, "cyan")]
        if row.text not in self._steps:
            return [row.prefix + spaced(row.text)]
        return source_rows(self._steps[row.text], row.prefix, column, self._style)

    def _add_steps(self, rows: list[_Row], labels: Sequence[str], prefix: str, most: int) -> None:
        shown = [_Row(prefix, label, True) for label in labels[:most]]
        if len(labels) > most:
            self.folded = True
            edge = most // 3
            gap = _Row(prefix, f"… {counted(len(labels) - 2 * edge, 'more step')} …")
            shown[edge:] = [gap, *(_Row(prefix, label, True) for label in labels[-edge:])]
        rows += shown

    def _add_formula(
        self, rows: list[_Row], formula: Formula, prefix: str, depth: int, optional: bool = False
    ) -> None:
        start = len(rows)
        most = _MOST_STEPS_IN_A_PART if depth else _MOST_STEPS
        self._add_steps(rows, formula.steps, prefix, most)
        if optional:
            self._optional.update((row.text, None) for row in rows[start:] if row.is_step)
        if not formula.need:
            if depth and not formula.steps:
                rows.append(_Row(prefix, "no further step"))
            return
        if formula.steps or depth:
            rows.append(_Row(prefix, f"{'and ' if formula.steps else ''}{_choice(formula)}:"))
        count = len(formula.parts)
        shown = count if count <= _MOST_PARTS else _MOST_PARTS // 2
        for index, part in enumerate(formula.parts):
            if index == shown or len(rows) > _MOST_ROWS or depth == _DEEPEST:
                self.folded = True
                rows.append(_Row(prefix, f"… {counted(count - index, 'more part')} …"))
                break
            first, mark = len(rows), f"{index + 1}) "
            inner = prefix + " " * len(mark)
            self._add_formula(rows, part, inner, depth + 1, optional or formula.need < count)
            rows[first] = rows[first]._replace(prefix=prefix + mark)


def _these(count: int) -> str:
    return "this step" if count == 1 else f"these {count:,} steps"


def _choice(formula: Formula) -> str:
    count = len(formula.parts)
    if formula.need == count:
        return "this part" if count == 1 else f"each of these {count:,} parts"
    return f"any {formula.need:,} of these {count:,} parts"


def _family(result: Result) -> tuple[str, Formula | None]:
    """What to call the causes that are shown, and their formula."""
    listed, count = result.actual_causes, result.cause_count
    only_smallest = result.complete and count is not None and 0 < len(listed) < count
    if result.formula and count and not only_smallest:
        return counted(count, "cause"), result.formula
    if not listed:
        return "", None
    if count is None:
        title = f"{counted(len(listed), 'cause')} found, and there may be more"
    elif len(listed) < count:
        share = "The smallest" if only_smallest else "The first"
        share += f" {len(listed):,}" if len(listed) > 1 else ""
        title = f"{share} of {number(count)} causes"
    else:
        title = counted(count, "cause")
    if len(listed) == 1:
        return title, Formula(listed[0].steps)
    common = set(listed[0].steps).intersection(*(cause.steps for cause in listed))
    parts = [Formula(tuple(s for s in cause.steps if s not in common)) for cause in listed]
    return title, Formula(tuple(s for s in listed[0].steps if s in common), 1, tuple(parts))
