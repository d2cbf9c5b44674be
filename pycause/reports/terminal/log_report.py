"""A result for a person to read: the violation, the verdicts, then the causes."""

from __future__ import annotations

from collections.abc import Sequence

from pycause.language.text import counted, printable, shorten, shorten_lines, some
from pycause.reports.style import Style
from pycause.reports.terminal import verdict_table
from pycause.reports.terminal.cause_table import CauseTable
from pycause.reports.terminal.step_rows import pasteable
from pycause.reports.wording.nonces import named_evidence
from pycause.results.result import Result
from pycause.results.violations import Evidence

_MOST_EVIDENCE = 3
_MOST_NOTES = 20
_MOST_BINDINGS = 12
_LONGEST_VALUE = 2000
_LONGEST_DESCRIPTION = 4000


def render(result: Result, style: Style) -> str:
    sections = [_violation(result, style)]
    notes = list(result.notes)
    if result.violated:
        sections += [verdict_table.table(result, style), *verdict_table.reasons(result, style)]
        table = CauseTable(result, style)
        sections += table.sections()
        if table.folded:
            notes.append("Long lists are folded at `…`; --format json lists every step.")
    if not result.exact and result.violated:
        notes.insert(0, "Not exact: each cause shown is enough, but smaller ones may exist.")
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{counted(len(notes) - _MOST_NOTES, 'more note')} in the JSON."]
    if result.violated:
        sections.append([line for n in notes for line in style.wrap(n, "Note: ", "      ")])
    else:
        sections[0] += [line for note in notes for line in style.wrap(note, "  ", "    ")]
    if result.log is not None:
        sections.append(["To keep this run, paste it into the spec:", "", *pasteable(result.log)])
    return "\n\n".join("\n".join(section) for section in sections if section) + "\n"


def row(result: Result, source: str, style: Style) -> str:
    """One line, for a call with several analyses."""
    parts = [_outcome(result, style)]
    if result.violated:
        if result.violations:
            more = "more than " * result.more_violations
            parts.append(more + counted(len(result.violations), "violation"))
        elif result.audited is None:
            count = result.cause_count
            parts.append("causes not counted" if count is None else counted(count, "cause"))
        for verdict in ("blamed", "unjudged", "unknown"):
            if names := [name for name, own in result.threads.items() if own.verdict == verdict]:
                parts.append(printable(f"{verdict}: {some(names, 6)}"))
            elif verdict == "blamed" and not result.stopped:
                parts.append("no one blamed")
    if result.stopped:
        parts.append("stopped")
    if not result.exact and result.violated:
        parts.append("not exact")
    return f"{printable(source)}: {'; '.join(parts)}\n"


def error_row(message: str, source: str, style: Style) -> str:
    return f"{printable(source)}: {style.paint('error', 'red')}; {shorten(message, 200)}\n"


def _outcome(result: Result, style: Style) -> str:
    if result.violated is None:
        return style.paint("undecided", "yellow")
    if result.violated:
        return style.paint("violated", "red")
    return style.paint("no violation", "green")


def _violation(result: Result, style: Style) -> list[str]:
    if result.violated is None:
        headline = style.paint("Undecided", "yellow")
    elif result.violated:
        headline = style.paint("Violation", "red")
    else:
        headline = style.paint("No violation", "green")
    if result.run:
        spec = result.run.spec
        name = shorten(spec.name or spec.location.source.name, 200)
        headline += f" in {style.paint(name, 'bold')}"
        length = counted(len(result.run.steps), "step")
        if spec.log is not None:
            headline += f" (a log of {length})"
        elif result.violated:
            headline += f" (no log given; a search found a run of {length})"
    lines = [headline, *evidence_rows(named_evidence(result), style)]
    if result.violated and result.run and (description := result.run.spec.description):
        told = shorten_lines(description, _LONGEST_DESCRIPTION)
        lines += ["", *(line for each in told for line in style.wrap(each, "  ", "    "))]
    return lines


def evidence_rows(ways: Sequence[Evidence], style: Style) -> list[str]:
    lines = []
    for index, evidence in enumerate(ways[:_MOST_EVIDENCE]):
        if not index or evidence.rule != ways[index - 1].rule:
            lines += style.wrap(shorten(" ".join(evidence.rule.split()), 400), "  ", "    ")
        if evidence.bindings:
            values = [
                f"{name} = {shorten(value, _LONGEST_VALUE)}" for name, value in evidence.bindings
            ]
            lines += style.wrap(some(values, _MOST_BINDINGS), "  holds with ", "    ")
    if len(ways) > _MOST_EVIDENCE:
        lines.append("  … and in other ways")
    return lines
