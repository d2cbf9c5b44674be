"""What `check` prints for records: where they part from the norms, whatever the property says."""

from __future__ import annotations

from pycause.language.text import counted, shorten
from pycause.reports.long_lists import ranged
from pycause.reports.style import Style, joined
from pycause.reports.terminal.record_rows import Citer, Row, cut, extent, note_lines, reading
from pycause.results.result import Result
from pycause.spec.model import Spec

_KINDS = {
    "check": "a condition did not allow the action",
    "value": "the value or the addressee was wrong",
    "unprompted": "nothing called for the action",
    "omission": "an action was never made",
    "misconduct": "a rule forbids the action",
}
_MOST_DOUBTFUL = 20


def deviants(result: Result) -> list[str]:
    found = {each.thread for each in result.deviations if not each.doubt}
    return [name for name in result.audited.threads if name in found] if result.audited else []


def is_undecided(result: Result) -> bool:
    return result.stopped or any(each.verdict == "unknown" for each in result.threads.values())


def render(result: Result, style: Style) -> str:
    citer, spec, sections = Citer(result.audited, style), result.audited, []
    assert spec is not None and spec.records is not None
    sections.append([line for e in result.cautions for line in style.wrap(e, colour="yellow")])
    for kind, meaning in _KINDS.items():
        if own := [each for each in result.deviations if each.kind == kind and not each.doubt]:
            heading = style.heading(kind, f"{meaning} ({counted(len(own), 'time')})")
            sections.append([*heading, *citer.table(citer.deviations(own), 2)])
    if own := [each for each in result.deviations if each.doubt]:
        heading = style.heading("Not certain", f"these may be no deviations ({len(own):,})")
        rows = cut(citer.deviations(own), _MOST_DOUBTFUL, "row")
        sections.append([*heading, *citer.table(rows, 2)])
    if phrases := spec.records.phrases:
        rows = [Row(f"{count:>9,}", shorten(phrase, 200)) for phrase, count in phrases]
        sections.append([style.paint("What each phrase took", "bold"), *citer.table(rows, 2)])
    outcome = f"No thread {'is known to have ' * is_undecided(result)}left its norm."
    if names := deviants(result):
        outcome = f"{counted(len(names), 'thread')} deviated: {ranged(names, 24)}."
    summary = style.wrap(f"{spec.name or spec.location.source.name}: {extent(spec)}. {outcome}")
    notes = [each for each in result.notes if each not in result.cautions]
    notes += _unjudged(result, spec)
    return joined([*sections, [*summary, *style.wrap(reading(spec)), *note_lines(notes, style)]])


def _unjudged(result: Result, spec: Spec) -> list[str]:
    names = [name for name, each in result.threads.items() if each.verdict == "unjudged"]
    lacks = {True: "Without records of their own", False: "Without a norm"}
    return [
        f"{lack}: {ranged(own)}."
        for has_norm, lack in lacks.items()
        if (own := [name for name in names if (spec.threads[name].norm is not None) == has_norm])
    ]
