"""What `pycause whatif` prints for a person: the trace, then what it comes to."""

from __future__ import annotations

from pycause.reports.rows import assigned, column_for, failure_rows, folded, gap, place_rows
from pycause.reports.style import Style
from pycause.reports.terminal import evidence_rows
from pycause.results.answers import Moment, WhatIf
from pycause.spec.text import counted, some

_MOST_MOMENTS = 80
_MOST_SPARE = 12
_MOST_NAMED = 40
_MARKS = {"ran": " ", "erased": "-", "stuck": "!", "unreached": "?"}
_KEY = {"erased": "erased", "stuck": "stuck", "unreached": "not reached"}
_COLOURS = {"erased": "dim", "stuck": "red", "unreached": "dim"}


def sections(answer: WhatIf, style: Style) -> list[list[str]]:
    return [
        _trace(answer, style),
        _sufficiency(answer, style),
        _minimality(answer, style),
        _lamport(answer, style),
    ]


def _trace(answer: WhatIf, style: Style) -> list[str]:
    if not answer.trace:
        return []
    states = {moment.state for moment in answer.trace}
    key = ", ".join(f"{_MARKS[state]} {word}" for state, word in _KEY.items() if state in states)
    steps = counted(len(answer.kept) + len(answer.erased), "step")
    title = f"With {len(answer.kept):,} of {steps} kept"
    lines = [style.paint(title, "bold") + (f" ({key})" if key else "")]
    # On a long log, show whichever are fewer, and where it is stuck.
    rare = "erased" if len(answer.erased) <= len(answer.kept) else "ran"
    important = [moment.state in (rare, "stuck") for moment in answer.trace]
    if "stuck" in states and len(important) > _MOST_MOMENTS:
        after = next(at for at, moment in enumerate(answer.trace) if moment.state == "stuck") + 1
        important[after:] = [False] * (len(important) - after)
    rows = folded(important, _MOST_MOMENTS)
    column = column_for((answer.trace[row] for row in rows if isinstance(row, int)), 2)
    for row in rows:
        if isinstance(row, range):
            lines.append(gap(row, "more row", style))
        else:
            lines += _moment(answer.trace[row], column, style)
    return lines


def _moment(moment: Moment, column: int, style: Style) -> list[str]:
    prefix, plain = f"{_MARKS[moment.state]} ", style._replace(colour=False)
    if moment.state == "ran":
        lines = place_rows(moment, prefix, column, style)
    else:
        colour = _COLOURS[moment.state]
        lines = [style.paint(row, colour) for row in place_rows(moment, prefix, column, plain)]
    values = some([assigned(each) for each in moment.bound])
    if not values and moment.operands:
        values = f"{'message' if len(moment.threads) == 2 else 'with'} {', '.join(moment.operands)}"
    if values and moment.state == "erased":
        values = f"dummy: {values}"
    remarks = [(values, "cyan")] if values else []
    remarks += [(f"erased with it: {check}", "dim") for check in moment.erased_checks]
    for text, colour in remarks:
        lines += [style.paint(row, colour) for row in style.wrap(text, " " * (column + 2))]
    return lines


def _said(title: str, colour: str, text: str, style: Style) -> list[str]:
    first, *rest = style.wrap(f"{title}: {text}", "", "  ")
    return [first.replace(title, style.paint(title, colour), 1), *rest]


def _sufficiency(answer: WhatIf, style: Style) -> list[str]:
    if answer.sufficient:
        lines = _said(
            "Sufficient", "red", "for all dummies, the kept steps run and violate.", style
        )
    elif answer.sufficient is None:
        lines = _said(
            "Undecided", "yellow", "it is not known whether the set is sufficient.", style
        )
    else:
        assert answer.failure is not None
        how = "gets stuck" if answer.failure.stuck else "stays safe"
        lines = _said("Not sufficient", "green", f"the run {how}.", style)
    if answer.failure:
        lines += failure_rows(answer.failure, style)
    return lines + evidence_rows(answer.evidence, style)


def _minimality(answer: WhatIf, style: Style) -> list[str]:
    if answer.minimal:
        return _said("Minimal", "bold", "no smaller set of these steps is sufficient.", style)
    if answer.smaller is None:
        text = "it is not known whether the set is minimal."
        return _said("Undecided", "yellow", text, style) if answer.sufficient else []
    title = "Not minimal" if answer.sufficient else "But a part of it is sufficient"
    spare = "this step" if len(answer.spare) == 1 else f"these {len(answer.spare):,} steps"
    lines = _said(title, "bold", f"the violation does not need {spare}.", style)
    labels = set(answer.spare[:_MOST_SPARE])
    shown = [moment for moment in answer.trace if moment.step in labels]
    column = column_for(shown, 2)
    lines += [row for moment in shown for row in place_rows(moment, "  ", column, style)]
    if len(answer.spare) > _MOST_SPARE:
        lines.append(gap(range(_MOST_SPARE, len(answer.spare)), "more step", style))
    if not answer.smaller:
        return [*lines, "  It holds with no step at all."]
    left = (
        f"That leaves {counted(len(answer.smaller), 'step')}: {some(answer.smaller, _MOST_NAMED)}"
    )
    return lines + style.wrap(left, "  ", "    ")


def _lamport(answer: WhatIf, style: Style) -> list[str]:
    if answer.in_lamport_cause is False:
        return style.wrap(
            "The kept steps lie inside no Lamport cause, so they are no actual cause."
        )
    if answer.in_lamport_cause and answer.minimal:
        return style.wrap("The kept steps lie inside a Lamport cause, so they are an actual cause.")
    return []
