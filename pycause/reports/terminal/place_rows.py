"""What the reports of `why` and `whatif` share: rows of source lines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pycause.language.text import counted, shorten, spaced
from pycause.reports.style import Style, columns, joined, pad
from pycause.reports.terminal.step_rows import label_width
from pycause.results.answers import Binding, Failure, Place, WhatIf, Why

_MOST_DUMMIES = 8
_MOST_EFFECTS = 6
_LONGEST_QUOTE = 160


def answer_text(answer: Why | WhatIf, sections: list[list[str]], style: Style) -> str:
    """The sections, between any alarm and the notes."""
    if answer.disagreement:
        alarm = style.paint("THE SOLVER AND THE REPLAY DISAGREE", "red")
        sections = [[alarm, *style.wrap(answer.disagreement, "  ")], *sections]
    return joined([*sections, style.notes(answer.notes)])


def column_for(places: Iterable[Place], prefix: int) -> int:
    """Where the statements start, after a prefix and the widest label."""
    return prefix + label_width(place.step or place.threads[0] for place in places) + 2


def place_rows(place: Place, prefix: str, column: int, style: Style) -> list[str]:
    """A check goes under the name of its thread. A sync takes two rows if it must."""
    rows = [pad(f"{prefix}{spaced(place.step or place.threads[0])}  ", column)]
    for at, text in enumerate(place.statements):
        line = f"  (line {place.lines[at]})" if place.lines and place.lines[at] else ""
        text = "-> " * at + shorten(text, max(style.width - column - 3 - len(line), 40)) + line
        if at and columns(f"{rows[-1]} {text}") > style.width:
            rows.append(" " * column + text)
        else:
            rows[-1] += " " * at + text
    return rows


def details(place: Place, with_outcome: bool = True) -> str:
    """Its values and its record, where a label alone would leave the reader counting actions."""
    outcome = "fails on the log" if with_outcome and place.passed is False else None
    values = f"with {place.values}" if place.values and place.passed is not None else place.values
    record = place.record_name and f"at {place.record_name}"
    return " ".join(filter(None, (outcome, values, record)))


def detailed_rows(places: Sequence[Place], prefix: str, style: Style) -> list[str]:
    column, lines = column_for(places, len(prefix)), []
    for place in places:
        lines += place_rows(place, prefix, column, style)
        lines += remark_rows(details(place), column, "dim", style)
    return lines


def remark_rows(text: str, column: int, colour: str, style: Style) -> list[str]:
    """What is said of a place, under its statements."""
    return style.wrap(text, " " * (column + 2), colour=colour) if text else []


def effect_rows(effects: Sequence[Place], style: Style) -> list[str]:
    lines = detailed_rows(effects[:_MOST_EFFECTS], "    ", style)
    if len(effects) > _MOST_EFFECTS:
        lines.append("  " + gap(len(effects) - _MOST_EFFECTS, "more step", style))
    return lines


def titled(title: str, colour: str, text: str, style: Style) -> list[str]:
    return style.heading(title, text, colour, "  ")


def take_effect(effects: Sequence[Place]) -> str:
    steps = "this erased step takes" if len(effects) == 1 else "these erased steps take"
    return f"{steps} effect:"


def assigned(binding: Binding) -> str:
    return f"{binding.variable} = {binding.value}"


def failure_rows(failure: Failure, style: Style) -> list[str]:
    lines = []
    if failure.effects:
        lines += [f"  if {take_effect(failure.effects)}", *effect_rows(failure.effects, style)]
    for dummy in failure.dummies[:_MOST_DUMMIES]:
        source = f", from {spaced(dummy.step)}" if dummy.step else ""
        lines += style.wrap(f"{dummy.thread}'s {assigned(dummy)}{source}", "  with ", "       ")
    if len(failure.dummies) > _MOST_DUMMIES:
        more = counted(len(failure.dummies) - _MOST_DUMMIES, "more variable")
        lines.append(f"  and with dummies for {more}, listed by --format json")
    text = failure.reason
    if stuck := failure.stuck:
        who = spaced(stuck.step) if stuck.step else stuck.threads[0]
        who += f" at {stuck.record_name}" if stuck.record else ""
        line = f" (line {stuck.lines[0]})" if stuck.lines and stuck.lines[0] else ""
        text = f"{who} is stuck: `{shorten(stuck.statements[0], _LONGEST_QUOTE)}`{line} {text}"
    return lines + style.indented(text + ".")


def gap(count: int, noun: str, style: Style) -> str:
    return style.paint(f"  … {counted(count, noun)}, listed by --format json …", "cyan")
