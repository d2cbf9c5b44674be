"""The part of the terminal report that shows causes, firm causes and enablers as source lines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pycause.language.text import counted, number, shorten, some, spaced
from pycause.reports.log_wording import (
    FIRM_MEANING,
    firm_causes_differ,
    firm_steps,
    why_not_firm,
    without_firm_cause,
)
from pycause.reports.long_lists import these_steps
from pycause.reports.style import Style
from pycause.reports.terminal.step_rows import StepRows, label_width
from pycause.results.result import Formula, Result
from pycause.runs.patterns import checks, demand

_MOST_STEPS = 30
_MOST_STEPS_IN_A_PART = 12
_MOST_ENABLERS = 12
_MOST_PARTS = 8
_MOST_ROWS = 70
_MOST_DIFFERENCES = 2
_DEEPEST = 6
_LONGEST_TEXT = 2000


class _Row(NamedTuple):
    prefix: str
    text: str
    kind: str = "mark"  # Or a step, an enabler, or words that are already laid out.

    @property
    def is_step(self) -> bool:
        return self.kind in ("step", "enabler")


def _as_rows(lines: Iterable[str]) -> list[_Row]:
    return [_Row("", line, "words") for line in lines]


class CauseTable:
    """Lays out its lists in the same columns, folding what is too long to read."""

    def __init__(self, result: Result, style: Style) -> None:
        self.folded = False
        self._result, self._style = result, style
        self._steps = {step.label: step for step in result.run.steps} if result.run else {}
        self._rows = StepRows(result.run, style, _LONGEST_TEXT) if result.run else None
        self._optional: dict[str, None] = {}  # The steps shown that only some causes have.

    def sections(self) -> list[list[str]]:
        sections = [self._causes(), self._differences(), self._enablers()]
        steps = [row for rows in sections for row in rows if row.is_step]
        column = 2 + max((len(r.prefix) + label_width([r.text]) for r in steps), default=0)
        return [
            [line for row in rows for line in self._lines(row, column)] for rows in sections if rows
        ]

    def _causes(self) -> list[_Row]:
        title, formula = _family(self._result)
        if formula is None:
            return []
        if not formula.steps and not formula.need:
            text = "no step at all. The property was violated from the start."
            return _as_rows(self._style.heading(title, text))
        said = [these_steps(len(formula.steps))] if formula.steps else []
        said += [_choice(formula)] if formula.need else []
        meaning = "A cause is enough for the violation on its own"
        meaning += ", and has no step to spare." if self._result.exact else "."
        rows = _as_rows(self._style.heading(title, ", and ".join(said) + "."))
        rows += _as_rows(self._style.aside(meaning))
        self._add_formula(rows, formula, "  ", 0)
        if checked := self._checked(self._optional):
            text = f"A step that a cause leaves out is erased with its pattern check: {checked}."
            rows += _as_rows(self._style.aside(text))
        return rows

    def _differences(self) -> list[_Row]:
        result, style = self._result, self._style
        if not firm_causes_differ(result):
            return []
        count = result.firm_cause_count
        title = "Firm causes" if count is None else counted(count, "firm cause")
        rows = _as_rows(style.heading(title, FIRM_MEANING))
        for difference in result.differences[:_MOST_DIFFERENCES]:
            rows += _as_rows(style.wrap(why_not_firm(result, difference) + ":", "  "))
            self._add_steps(rows, difference.effects, "  ", _MOST_STEPS_IN_A_PART)
            if difference.adds is None:
                rows += _as_rows(style.wrap(without_firm_cause(result), "  "))
            else:
                article = "The" if count == 1 else "A"
                rows += _as_rows(style.wrap(f"{article} firm cause adds:", "  "))
                self._add_steps(rows, difference.adds, "  ", _MOST_STEPS_IN_A_PART)
        if result.firm_causes and not result.differences:
            rows.append(_Row("", "  The first:", "words"))
            self._add_steps(rows, result.firm_causes[0].steps, "  ", _MOST_STEPS)
        elif len(result.differences) > _MOST_DIFFERENCES:
            self.folded = True
            rows.append(_Row("  ", "… and so for other causes …"))
        return rows

    def _checked(self, labels: Iterable[str]) -> str:
        """The actions of these steps whose patterns can fail."""
        steps = (self._steps[label] for label in labels if label in self._steps)
        return some([f"{a.thread}.{a.line}" for step in steps for a, _ in checks(step)])

    def _enablers(self) -> list[_Row]:
        result, style = self._result, self._style
        needed = firm_steps(result) if firm_causes_differ(result) else set()
        enablers = [label for label in result.enablers if label not in needed]
        if not enablers:
            return []
        title = counted(len(enablers), "progress enabler")
        rows = _as_rows(style.heading(title, "on the way to the violation, but in no cause."))
        self._add_steps(rows, enablers, "  ", _MOST_ENABLERS, "enabler")
        shown = {row.text for row in rows}
        if checked := self._checked(label for label in enablers if label not in shown):
            rows += _as_rows(style.aside(f"Also erased: the pattern checks of {checked}."))
        return rows

    def _lines(self, row: _Row, column: int) -> list[str]:
        if not row.is_step:
            is_plain = row.kind == "words"
            return [row.text if is_plain else row.prefix + self._style.paint(row.text, "cyan")]
        if self._rows is None or row.text not in self._steps:
            return [row.prefix + spaced(row.text)]
        step = self._steps[row.text]
        lines = self._rows.source(step, row.prefix, column)
        is_message = step.actions[-1].statement.kind in ("send", "recv")
        if self._rows.has_block(step) or (is_message and row.kind == "step"):
            lines += self._rows.values(step, column)
        for action, pattern in checks(step) if row.kind == "enabler" else ():
            what = "message" if action.statement.kind == "recv" else "result"
            text = f"erased with it: the check that the {what} matches "
            lines += self._style.aside(text + shorten(demand(pattern), 120), " " * column)
        return lines

    def _add_steps(
        self, rows: list[_Row], labels: Sequence[str], prefix: str, most: int, kind: str = "step"
    ) -> None:
        shown = [_Row(prefix, label, kind) for label in labels[:most]]
        if len(labels) > most:
            self.folded = True
            edge = most // 3
            gap = _Row(prefix, f"… {counted(len(labels) - 2 * edge, 'more step')} …")
            shown[edge:] = [gap, *(_Row(prefix, label, kind) for label in labels[-edge:])]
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
