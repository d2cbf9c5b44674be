"""The answer of `why` or `whatif`, as text or JSON."""

from __future__ import annotations

from dataclasses import fields, replace
from fractions import Fraction
from json import JSONEncoder
from typing import Any

from pycause.errors import UsageError
from pycause.reports.audit.replayed import render_repair, render_why
from pycause.reports.json import VERSION
from pycause.reports.questions import whatif_trace, why_step
from pycause.reports.style import Style
from pycause.reports.wording.nonces import with_names
from pycause.results.answers import WhatIf, Why
from pycause.results.violations import Repair, Violation

FORMATS = ("text", "json")


def render(answer: Why | WhatIf | Repair, format: str, style: Style) -> str:
    if format not in FORMATS:
        raise UsageError(f"this answer has no format `{format}`; there are {', '.join(FORMATS)}")
    if format == "json":
        return _json(answer)
    if isinstance(answer, Repair):
        return render_repair(answer, style)
    verdict = ""
    if isinstance(answer, Why) and answer.repair:
        if answer.kind == "thread" or answer.cause == "unknown" or not answer.violated:
            return render_why(answer, style)
        verdict = render_why(replace(answer, subject=answer.repair.repaired[0], notes=()), style)
        verdict += "\nCauses, in the paper's sense, decide no verdict:\n"
    answer = with_names(answer, dict(answer.nonces))
    sections = (
        why_step.sections(answer, style)
        if isinstance(answer, Why)
        else whatif_trace.sections(answer, style)
    )
    if answer.disagreement:
        alarm = style.wrap(answer.disagreement, "  ")
        sections.insert(0, [style.paint("THE SOLVER AND THE REPLAY DISAGREE", "red"), *alarm])
    sections.append(
        [line for note in answer.notes for line in style.wrap(note, "Note: ", "      ")]
    )
    return verdict + "\n\n".join("\n".join(section) for section in sections if section) + "\n"


def _fields(item: Any) -> object:
    if isinstance(item, Fraction):
        return float(item)
    values = ((each, getattr(item, each.name)) for each in fields(item))
    # What a repr leaves out is for reports alone, but for the ids of a span.
    found = {each.name: value for each, value in values if each.repr or isinstance(value, str)}
    if isinstance(item, Violation):  # A repair says nothing else of it.
        return {name: found[name] for name in ("records", "text")}
    return found | {"seen": dict(item.seen)} if "seen" in found else found


def _json(answer: Why | WhatIf | Repair) -> str:
    """One object, with a line for each key and for each object in a list."""
    encode = JSONEncoder(default=_fields).encode
    lines = [f'"format": {VERSION}']
    for name in (each.name for each in fields(answer) if each.repr):
        value = getattr(answer, name)
        if isinstance(value, tuple) and value and not isinstance(value[0], str):
            lines.append(f'"{name}": [\n  ' + ",\n  ".join(map(encode, value)) + "\n ]")
        else:
            lines.append(f'"{name}": {encode(value)}')
    return "{\n " + ",\n ".join(lines) + "\n}\n"
