"""What `pycause whatif` prints for a person: the trace, then what it comes to."""

from __future__ import annotations

from pycause.language.text import counted, some
from pycause.reports.log_wording import with_names
from pycause.reports.long_lists import folded, these_steps
from pycause.reports.style import Style
from pycause.reports.terminal.log_report import evidence_rows
from pycause.reports.terminal.place_rows import (
    answer_text,
    assigned,
    column_for,
    detailed_rows,
    details,
    failure_rows,
    gap,
    place_rows,
    remark_rows,
    titled,
)
from pycause.results.answers import Failure, TraceRow, WhatIf

_MOST_ROWS = 80
_MOST_SPARE = 12
_MOST_NAMED = 40
_MARKS = {"ran": " ", "erased": "-", "effect": "~", "stuck": "!", "unreached": "?"}
_KEY = {
    "erased": "erased",
    "effect": "erased but taking effect",
    "stuck": "stuck",
    "unreached": "not reached",
}
_COLOURS = {"erased": "dim", "effect": "yellow", "stuck": "red", "unreached": "dim"}


def render(answer: WhatIf, style: Style) -> str:
    answer = with_names(answer, dict(answer.nonces))
    parts = (_trace, _sufficiency, _minimality, _firmness, _lamport)
    return answer_text(answer, [part(answer, style) for part in parts], style)


def _trace(answer: WhatIf, style: Style) -> list[str]:
    if not answer.trace:
        return []
    states = {entry.state for entry in answer.trace}
    key = ", ".join(f"{_MARKS[state]} {word}" for state, word in _KEY.items() if state in states)
    steps = counted(len(answer.kept) + len(answer.erased), "step")
    title = f"With {len(answer.kept):,} of {steps} kept"
    lines = [style.paint(title, "bold") + (f" ({key})" if key else "")]
    # On a long log, show whichever are fewer, and where it is stuck.
    rare = "erased" if len(answer.erased) <= len(answer.kept) else "ran"
    important = [entry.state in (rare, "effect", "stuck") for entry in answer.trace]
    most = _MOST_ROWS // 2 if any(entry.values for entry in answer.trace) else _MOST_ROWS
    if "stuck" in states and len(important) > most:
        after = next(at for at, entry in enumerate(answer.trace) if entry.state == "stuck") + 1
        important[after:] = [False] * (len(important) - after)
    rows = folded(important, most)
    column = column_for((answer.trace[row] for row in rows if isinstance(row, int)), 2)
    for row in rows:
        if isinstance(row, range):
            lines.append(gap(len(row), "more row", style))
        else:
            lines += _trace_rows(answer.trace[row], column, style)
    return lines


def _trace_rows(entry: TraceRow, column: int, style: Style) -> list[str]:
    rows = place_rows(entry, f"{_MARKS[entry.state]} ", column, style)
    lines = [style.paint(row, _COLOURS.get(entry.state)) for row in rows]
    values = some([assigned(each) for each in entry.bound])
    if not values and entry.operands:
        values = f"{'message' if len(entry.threads) == 2 else 'with'} {', '.join(entry.operands)}"
    if entry.state == "ran":
        return lines + remark_rows(details(entry) or values, column, "cyan", style)
    lines += remark_rows(details(entry), column, "dim", style)
    lines += remark_rows(values and f"dummy: {values}", column, "cyan", style)
    for check in entry.erased_checks:
        lines += remark_rows(f"erased with it: {check}", column, "dim", style)
    return lines


def _outcome(failure: Failure) -> str:
    return "the run gets stuck" if failure.stuck else "the run stays safe"


def _sufficiency(answer: WhatIf, style: Style) -> list[str]:
    kind = "firmly sufficient" if answer.audit else "sufficient"
    if answer.sufficient:
        choices = "dummies and effects of erased steps" if answer.audit else "dummies"
        text = f"for all {choices}, the kept steps run and violate."
        lines = titled(kind.capitalize(), "red", text, style)
    elif answer.sufficient is None:
        lines = titled("Undecided", "yellow", f"it is not known whether the set is {kind}.", style)
    else:
        assert answer.failure is not None
        lines = titled(f"Not {kind}", "green", f"{_outcome(answer.failure)}.", style)
    if answer.failure:
        lines += failure_rows(answer.failure, style)
    return lines + evidence_rows(answer.evidence, style)


def _minimality(answer: WhatIf, style: Style) -> list[str]:
    kind = "firmly sufficient" if answer.audit else "sufficient"
    if answer.minimal:
        return titled("Minimal", "bold", f"no smaller set of these steps is {kind}.", style)
    if answer.smaller is None:
        text = "it is not known whether the set is minimal."
        return titled("Undecided", "yellow", text, style) if answer.sufficient else []
    title = "Not minimal" if answer.sufficient else f"But a part of it is {kind}"
    text = f"the violation does not need {these_steps(len(answer.spare))}."
    lines = titled(title, "bold", text, style)
    lines += _spare_rows(answer, answer.spare, style)
    if not answer.smaller:
        return [*lines, "  It holds with no step at all."]
    left = f"That leaves {counted(len(answer.smaller), 'step')}"
    if answer.audit:
        labels = set(answer.smaller)
        places = (entry.record_name for entry in answer.trace if entry.step in labels)
        records = list(dict.fromkeys(filter(None, places)))
        left += f", with {counted(len(records), 'record')}: {some(records, _MOST_SPARE)}"
    else:
        left += f": {some(answer.smaller, _MOST_NAMED)}"
    return lines + style.indented(left.removesuffix(": "))


def _spare_rows(answer: WhatIf, spare: tuple[str, ...], style: Style) -> list[str]:
    most = _MOST_SPARE // 2 if answer.audit else _MOST_SPARE  # A record takes two rows.
    labels = set(spare[:most])
    lines = detailed_rows([entry for entry in answer.trace if entry.step in labels], "  ", style)
    return lines + [gap(len(spare) - most, "more step", style)] * (len(spare) > most)


def _firmness(answer: WhatIf, style: Style) -> list[str]:
    """Only where effects make a difference."""
    if answer.firm_failure and answer.firmly_sufficient is False:
        text = _outcome(answer.firm_failure)
        lines = titled("Not firmly sufficient", "green", text, style)
        return lines + failure_rows(answer.firm_failure, style)
    if answer.firmly_minimal and not answer.minimal:
        text = "with any smaller set, an erased step that takes effect can stop the violation."
        return titled("Firmly sufficient, and minimal as such", "red", text, style)
    if answer.firm_spare and answer.firm_spare != answer.spare:
        spare = these_steps(len(answer.firm_spare))
        text = f"whichever erased steps take effect, it does not need {spare}."
        lines = titled("Firmly sufficient", "red", text, style)
        return lines + _spare_rows(answer, answer.firm_spare, style)
    return []


def _lamport(answer: WhatIf, style: Style) -> list[str]:
    if answer.in_lamport_cause is False and answer.sufficient is not False:
        kind = "firm" if answer.audit else "actual"
        text = f"The kept steps lie inside no Lamport cause, so they are no {kind} cause."
        return style.wrap(text)
    if not answer.in_lamport_cause or not (answer.minimal or answer.firmly_minimal):
        return []
    cause = "an actual cause" if answer.minimal and not answer.audit else "a firm cause"
    but = ", but no firm one" if answer.firmly_sufficient is False else ""
    return style.wrap(f"The kept steps lie inside a Lamport cause, so they are {cause}{but}.")
