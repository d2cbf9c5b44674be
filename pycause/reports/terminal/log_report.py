"""What `solve` prints for a spec without records."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

from pycause.language.text import counted, printable, shorten, shorten_lines, some
from pycause.reports.log_wording import (
    ORDER,
    TITLES,
    distinct,
    explanations,
    firm_causes_differ,
    named_evidence,
    open_responsibility,
)
from pycause.reports.long_lists import braced, ranged
from pycause.reports.style import OUTCOME_COLOURS, Style, columns, joined, pad
from pycause.reports.terminal.cause_table import CauseTable
from pycause.reports.terminal.step_rows import pasteable
from pycause.results.result import Evidence, Result, Verdict

_COLOURS = dict(zip(ORDER, ("red", "yellow", "yellow", "cyan", "green", "green"), strict=True))
_INVOLVEMENT = ("every", "some", "unknown", "none")
_MOST_NAMES = 24
_MOST_SETS = 4
_LARGEST_SET = 5
_NAME_COLUMN = 28
_WIDEST_LABEL = 16
_MOST_EVIDENCE = 3
_MOST_NOTES = 20
_MOST_BINDINGS = 12
_LONGEST_VALUE = 2000
_LONGEST_DESCRIPTION = 4000


def render(result: Result, style: Style) -> str:
    """The violation, the verdicts, then the causes."""
    sections = [_violation(result, style)]
    notes = list(result.notes)
    if result.violated:
        sections += [_verdicts(result, style), *_reasons(result, style)]
        table = CauseTable(result, style)
        sections += table.sections()
        if table.folded:
            notes.append("Long lists are folded at `…`; --format json lists every step.")
    if not result.exact and result.violated:
        notes.insert(0, "Not exact: each cause shown is enough, but smaller ones may exist.")
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{counted(len(notes) - _MOST_NOTES, 'more note')} in the JSON."]
    if result.violated:
        sections.append(style.notes(notes))
    else:
        sections[0] += style.indented(*notes)
    if result.log is not None:
        sections.append(["To keep this run, paste it into the spec:", "", *pasteable(result.log)])
    return joined(sections)


def row(result: Result, source: str, style: Style) -> str:
    """One line, for a call with several analyses."""
    outcome = {True: "violated", False: "no violation", None: "undecided"}[result.violated]
    parts = [style.paint(outcome, OUTCOME_COLOURS[result.violated])]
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


def _violation(result: Result, style: Style) -> list[str]:
    headline = style.outcome(result.violated)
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
        lines += ["", *style.indented(*shorten_lines(description, _LONGEST_DESCRIPTION))]
    return lines


def evidence_rows(ways: Sequence[Evidence], style: Style) -> list[str]:
    lines, ways = [], distinct(ways)
    for index, evidence in enumerate(ways[:_MOST_EVIDENCE]):
        if evidence.text and (not index or evidence.text != ways[index - 1].text):
            lines += style.indented(shorten(evidence.text, 1000), colour="bold")
        if not index or evidence.rule != ways[index - 1].rule:
            lines += style.indented(shorten(" ".join(evidence.rule.split()), 400))
        if evidence.bindings:
            values = [
                f"{name} = {shorten(value, _LONGEST_VALUE)}" for name, value in evidence.bindings
            ]
            lines += style.wrap(some(values, _MOST_BINDINGS), "  holds with ", "    ")
    if len(ways) > _MOST_EVIDENCE:
        lines.append("  … and in other ways")
    return lines


def _verdicts(result: Result, style: Style) -> list[str]:
    noun = "firm cause" if firm_causes_differ(result) else "cause"
    groups: dict[tuple[int, int, Fraction | None, str], list[str]] = {}
    rows: dict[int, list[str]] = {}  # Many threads share one `Verdict`.
    for name, own in result.threads.items():
        if id(own) not in rows:
            rank, words = ORDER.index(own.verdict), _part_played(own, noun, result.firm_cause_count)
            key = rank, _INVOLVEMENT.index(own.firm_cause), own.responsibility, words
            rows[id(own)] = groups.setdefault(key, [])
        rows[id(own)].append(name)
    if not groups:
        return []
    names = {
        key: Style(width=_NAME_COLUMN).wrap(braced(group, _MOST_NAMES))
        for key, group in groups.items()
    }
    width = max(len("thread"), *(columns(line) for lines in names.values() for line in lines))
    lines = [style.paint(f"{'Verdict':<14}{'thread':<{width}}  responsibility", "bold")]
    shares = {key: "open" if key[2] is None else str(key[2]) for key in groups}
    share_width = max(3, *map(len, shares.values()))
    for key in sorted(groups, key=lambda key: (*key[:2], -(key[2] or 0))):
        verdict, (first, *rest) = ORDER[key[0]], names[key]
        middle = f"{pad(first, width)}  {shares[key]:<{share_width}}  "
        why = Style(width=max(style.width - 14 - columns(middle), 24)).wrap(key[3])
        lines.append(f"  {style.paint(verdict.ljust(12), _COLOURS[verdict])}{middle}{why[0]}")
        for more, words in zip_longest(rest, why[1:], fillvalue=""):
            lines.append(f"{' ' * 14}{pad(more, columns(middle))}{words}".rstrip())
    return lines + _responsibility(result, style)


def _part_played(own: Verdict, noun: str, count: int | None) -> str:
    where = {
        "every": f"in the {noun}" if count == 1 else f"in every {noun}",
        "some": f"in some {noun}s",
        "unknown": f"perhaps in a {noun}" if own.verdict != "blamed" else "",
        "none": f"in no {noun}",
    }[own.firm_cause]
    grounds = {each.ground for each in own.grounds}
    if own.verdict == "blamed" and grounds and not grounds & {"act", "misconduct"}:
        fault = "for what it left undone" if "omission" in grounds else "its deviation was needed"
        return "; ".join(filter(None, [where, fault]))
    return (where or f"in a {noun}") + {
        "blamed": ", and broke the norm there" if grounds != {"misconduct"} else ", by misconduct",
        "unknown": "; verdict not settled",
        "unjudged": "; no norm to judge by",
        "harmless": "; its deviation did not matter",
        "compliant": ", but kept to the norm",
        "exonerated": ", though it deviated" if own.deviant else "",
    }[own.verdict]


def _reasons(result: Result, style: Style) -> list[list[str]]:
    """A section each for the blamed, the open verdicts and the deviations that did not matter."""
    found = explanations(result)
    width = min(max((columns(each.thread) for each in found), default=0), _WIDEST_LABEL)
    sections = {title: [style.paint(title, "bold")] for title in TITLES.values()}
    indent, previous = " " * (width + 4), None
    for each in found:
        lines = sections[TITLES[each.verdict]]
        name = "" if each.thread == previous else ranged([each.thread] if each.thread else [])
        text, head = each.text.removeprefix("it "), f"  {pad(name, width)}  "
        did, _, norm = text.partition("; its norm ")
        if norm and columns(head + text) > style.width:
            lines += style.wrap(f"{did};", head, indent + "  ")
            text, head = f"its norm {norm}", indent
        lines += style.wrap(text, head, indent + "  ")
        if each.likewise:
            lines += style.wrap(each.likewise, indent, indent + "  ")
        previous = each.thread
    return [lines for lines in sections.values() if len(lines) > 1]


def _responsibility(result: Result, style: Style) -> list[str]:
    sentences = []
    if any(own.responsibility for own in result.threads.values()):
        sentences.append(
            "Responsibility 1/k: on this log it takes k threads, this one included, "
            "to undo every cause."
        )
    grounds = {each.ground for own in result.threads.values() for each in own.grounds}
    if not grounds.isdisjoint(("omission", "necessity")):  # Then its `blamed_sets` may undo less.
        sentences.append(
            "A thread blamed for an omission or by necessity counts as in every cause."
        )
    elif result.blamed_sets:
        sentences.append(
            f"Fewest blamed threads that undo every cause: {_sets(result.blamed_sets)}. "
            "This speaks of this log only."
        )
    sentences += open_responsibility(result)
    return [line for text in sentences for line in style.aside(text)]


def _sets(sets: tuple[tuple[str, ...], ...]) -> str:
    if len(sets[0]) > _LARGEST_SET:
        which = "namely" if len(sets) == 1 else "such as"
        return f"{len(sets[0]):,}, {which} {some(sets[0], _LARGEST_SET)}"
    shown = [" + ".join(names) for names in sets[:_MOST_SETS]]
    return ", or ".join(shown) + (", or others" if len(sets) > _MOST_SETS else "")
