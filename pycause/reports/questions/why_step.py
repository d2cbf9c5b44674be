"""What `pycause why` prints for a person."""

from __future__ import annotations

from pycause.blame.reasons import IN_THE_CAUSE
from pycause.language.text import counted, shorten, spaced
from pycause.reports.questions import why_thread
from pycause.reports.questions.place_rows import (
    column_for,
    detailed_rows,
    details,
    effect_rows,
    failure_rows,
    gap,
    place_rows,
    remark_rows,
    titled,
)
from pycause.reports.style import Style
from pycause.reports.terminal.log_report import evidence_rows
from pycause.results.answers import Link, Why

_MOST_DEVIATIONS = 3


def sections(answer: Why, style: Style) -> list[list[str]]:
    if answer.kind is None:
        return [[f"{style.paint('Undecided', 'yellow')}: {shorten(answer.subject, 120)}"]]
    if answer.kind == "thread":
        return why_thread.sections(answer, style)
    title, text = _role(answer)
    name = spaced(answer.subject)
    if answer.record_name:  # The rows below go by steps, and a record may stand for several.
        name = f"{answer.record_name} (step {name})"
    head = [style.paint(f"{name} {title}", "bold")]
    if answer.place and not answer.chain:
        head += detailed_rows([answer.place], "  ", style)
    head += _deviations(answer, style)
    checks = [f"Erased with it: {check}." for check in answer.erased_checks]
    if answer.role in ("enabler", "outside") and answer.violated and not answer.audit:
        checks = checks or ["No pattern check is erased with it."]
    remarks = [line for each in (*text, *checks) for line in style.wrap(each, "  ")]
    if not answer.without:
        return [head, remarks]
    how = "gets stuck" if answer.without.stuck else "stays safe"
    without = [style.paint(f"Without it, the rest of that cause {how}", "bold")]
    without += failure_rows(answer.without, style) + remarks
    return [head, _chain(answer, style), without, _effects(answer, style)]


def _role(answer: Why) -> tuple[str, list[str]]:
    if answer.role == "unknown":
        if answer.cause == "none":
            return "is in no actual cause; whether it is in a firm one was not settled", []
        return "may or may not be in a cause: that was not settled", []
    if not answer.violated:
        return "is in no cause: there is no violation", []
    if answer.role in ("cause", "firm"):
        return f"is {why_thread.involvement(answer)}", []
    if answer.role == "outside":
        text = "Every smallest part of the log that violates does so without this step."
        return "is in no cause: it lies outside every Lamport cause", [text]
    waits = (
        f"{spaced(answer.enables)} has to wait for it"
        if answer.enables
        else "On the log it comes before the violation"
    )
    return "is in no cause: it only enables progress", [
        f"{waits}, but every cause violates with it erased, whatever its dummies."
    ]


def _deviations(answer: Why, style: Style) -> list[str]:
    lines = []
    for each in answer.conduct[:_MOST_DEVIATIONS]:
        start = "Left undone after it" if each.kind == "omission" else "Off-norm"
        if each.norm.endswith(IN_THE_CAUSE):
            start = "Within the cause it is in its norm. On the whole log"
        start += ", and blamed" if each.blamed else ""
        text = f"{start}: {each.thread} {why_thread.deviation_text(each)}."
        lines += style.wrap(text, "  ", "    ")
    if len(answer.conduct) > _MOST_DEVIATIONS:
        lines.append(gap(range(_MOST_DEVIATIONS, len(answer.conduct)), "more deviation", style))
    return lines


def _effects(answer: Why, style: Style) -> list[str]:
    """Why the two kinds of cause differ on the step."""
    if not answer.effects or (answer.without and answer.without.effects == answer.effects):
        return []
    steps = "this erased step takes" if len(answer.effects) == 1 else "these erased steps take"
    if answer.role == "firm":
        title, text = (
            "Only firm causes need it",
            f"a part without it violates, unless {steps} effect:",
        )
    else:
        title, text = "That cause is not firm", f"it fails if {steps} effect:"
    return [*titled(title, "bold", text, style), *effect_rows(answer.effects, style)]


def _chain(answer: Why, style: Style) -> list[str]:
    size, kind = counted(len(answer.example), "step"), "firm " * (answer.role == "firm")
    if answer.record_count:
        size = counted(answer.record_count, "record")
    lines = [f"{style.paint('Needed because', 'bold')}, in a {kind}cause of {size}:"]
    column = column_for(answer.chain, 2)
    for link in answer.chain:
        lines += place_rows(link, "  ", column, style)
        lines += remark_rows(details(link, with_outcome=False), column, "dim", style)
        lines += remark_rows(_contribution(link), column, "cyan", style)
        if link.skipped:
            lines.append(style.paint(f"  … {counted(link.skipped, 'more link')} …", "cyan"))
    evidence = evidence_rows(answer.evidence, style._replace(width=style.width - 2))
    return [*lines, style.paint("  the violation", "red"), *("  " + row for row in evidence)]


def _contribution(link: Link) -> str:
    """What the link does for the next one."""
    values = f"{link.value} rather than {link.instead}" if link.instead else link.value
    if link.how == "guards":
        text = f"must {'fail' if link.passed is False else 'pass'} for the thread to go on to"
    elif link.how == "sends":
        text = f"sends {values}, received by" if link.instead else "is received by"
    elif link.how == "informs":
        text = "lets the thread derive the message of"
    elif link.how == "binds":
        text = f"binds {link.name}{f' to {values}' if values else ''}, used by"
    else:
        use = "is read by" if link.how == "changes" else "is needed for"
        if link.name:
            text = f"changes {link.name}{f' with {values}' if values else ''}, which {use}"
        else:
            text = f"has {values}, which {use}" if link.instead else use
    return f"is stuck without that. It {text}" if link.stuck else text
