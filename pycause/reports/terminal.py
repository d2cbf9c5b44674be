"""A result for a person to read: the violation, the verdicts, then the causes."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from pycause.reports.causes import CauseTable
from pycause.reports.steps import pasteable
from pycause.reports.style import Style, columns, pad
from pycause.results.result import Evidence, Result
from pycause.spec.text import counted, printable, shorten, some

# In the order shown: each verdict's colour, and what it says about the thread's conduct.
_VERDICTS = {
    "blamed": ("red", ", and broke the norm there"),
    "unknown": ("yellow", ""),
    "unjudged": ("yellow", "; no norm to judge by"),
    "harmless": ("cyan", "; broke the norm only elsewhere"),
    "compliant": ("green", ", but kept to the norm"),
    "exonerated": ("green", ""),
}
_INVOLVEMENT = {
    "every": "in every cause",
    "some": "in some causes",
    "unknown": "not settled",
    "none": "in no cause",
}
_MOST_EVIDENCE = 3
_MOST_NOTES = 20
_MOST_NAMES = 24
_MOST_SETS = 4
_LARGEST_SET = 5
_NAME_COLUMN = 28


def render(result: Result, style: Style) -> str:
    sections = [_violation(result, style)]
    notes = list(result.notes)
    if result.violated:
        table = CauseTable(result, style)
        sections += [_verdicts(result, style), *table.sections()]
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
    return [headline, *evidence_rows(result.evidence, style)]


def evidence_rows(ways: Sequence[Evidence], style: Style) -> list[str]:
    lines = []
    for index, evidence in enumerate(ways[:_MOST_EVIDENCE]):
        if not index or evidence.rule != ways[index - 1].rule:
            lines += style.wrap(shorten(" ".join(evidence.rule.split()), 400), "  ", "    ")
        if evidence.bindings:
            values = [f"{name} = {shorten(value, 120)}" for name, value in evidence.bindings]
            lines += style.wrap(some(values), "  holds with ", "    ")
    if len(ways) > _MOST_EVIDENCE:
        lines.append("  … and in other ways")
    return lines


def _verdicts(result: Result, style: Style) -> list[str]:
    groups: dict[tuple[str, str, Fraction | None], list[str]] = {}
    for name, own in result.threads.items():
        groups.setdefault((own.verdict, own.cause, own.responsibility), []).append(name)
    if not groups:
        return []
    order, involvement = list(_VERDICTS), list(_INVOLVEMENT)
    keys = sorted(groups, key=lambda k: (order.index(k[0]), involvement.index(k[1]), -(k[2] or 0)))
    names = {
        key: Style(width=_NAME_COLUMN).wrap(some([shorten(n, 40) for n in group], _MOST_NAMES))
        for key, group in groups.items()
    }
    width = max(len("thread"), *(columns(line) for lines in names.values() for line in lines))
    lines = [style.paint(f"{'Verdict':<14}{'thread':<{width}}  responsibility", "bold")]
    for key in keys:
        verdict, cause, share = key
        colour, conduct = _VERDICTS[verdict]
        if verdict == "unknown" and cause != "unknown":
            conduct = "; verdict not settled"
        where = _INVOLVEMENT[cause]
        if cause == "every" and result.cause_count == 1:
            where = "in the cause"
        first, *rest = names[key]
        middle = f"{pad(first, width)}  {'?' if share is None else share!s:<4} "
        why = Style(width=max(style.width - 14 - columns(middle), 24)).wrap(where + conduct)
        lines.append(f"  {style.paint(verdict.ljust(12), colour)}{middle}{why[0]}")
        for index in range(max(len(rest), len(why) - 1)):
            more, words = "".join(rest[index : index + 1]), "".join(why[index + 1 : index + 2])
            lines.append(f"{' ' * 14}{pad(more, columns(middle))}{words}".rstrip())
    return lines + _responsibility(result, style)


def _responsibility(result: Result, style: Style) -> list[str]:
    sentences = []
    if any(own.responsibility for own in result.threads.values()):
        sentences.append(
            "Responsibility 1/k: on this log it takes k threads, this one included, "
            "to undo every cause."
        )
    if result.blamed_sets:
        sentences.append(
            f"Fewest blamed threads that undo every cause: {_sets(result.blamed_sets)}. "
            "This speaks of this log only."
        )
    return [style.paint(line, "dim") for text in sentences for line in style.wrap(text, "  ")]


def _sets(sets: tuple[tuple[str, ...], ...]) -> str:
    if len(sets[0]) > _LARGEST_SET:
        which = "namely" if len(sets) == 1 else "such as"
        return f"{len(sets[0]):,}, {which} {some(sets[0], _LARGEST_SET)}"
    shown = [" + ".join(names) for names in sets[:_MOST_SETS]]
    return ", or ".join(shown) + (", or others" if len(sets) > _MOST_SETS else "")
