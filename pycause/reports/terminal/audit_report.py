"""What `solve` prints for records: what happened, who is to blame, and the proof."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from pycause.language.text import counted, shorten, shorten_lines
from pycause.reports.long_lists import grouped, ranged
from pycause.reports.style import Style, joined
from pycause.reports.terminal.record_rows import Citer, Row, cut, extent, note_lines, reading
from pycause.results.result import Deviation, Result
from pycause.results.violations import AuditRecord, Violation

_IN_FULL = 5  # Violations. The others get a line each.
_MOST_CULPRITS, _MOST_DEVIATIONS, _MOST_HARMLESS = 6, 4, 12
_MOST_FACTS, _MOST_CHANGES, _MOST_STORY = 8, 10, 40
_MOST_CAUTIONS = 12
_LONGEST_DESCRIPTION = 4000

VERDICTS = {
    "blamed": ("red", "a violation would not have happened had the blamed kept to their norms"),
    "unknown": ("yellow", ""),
    "unjudged": ("yellow", ""),
    "harmless": (None, "in a story and deviated, but that did not matter"),
    "compliant": ("green", "in a story, and kept to its norm"),
    "exonerated": ("green", "in no story"),
}
_MISHAPS = {"lost": "lost message", "duplicate": "repeated message", "late": "late action"}
_CHANGES = {"vanishes": ("-", "red"), "changes": ("~", "yellow"), "appears": ("+", "green")}


def render(result: Result, style: Style) -> str:
    citer, spec = Citer(result.audited, style), result.audited
    assert spec is not None
    sections = [_headline(result, style)]
    notes = [each for each in result.notes if each not in result.cautions]
    if result.violated:
        sections += _violations(result, citer)
        notes.append("Records are taken to be true. A forged or missing one can change a verdict.")
    else:
        sections[0] += style.indented(*notes)
        notes = []
    sections += [_other_deviations(result, citer), _verdicts(result, style)]
    return joined([*sections, [*style.wrap(reading(spec)), *note_lines(notes, style)]])


def _headline(result: Result, style: Style) -> list[str]:
    spec, count = result.audited, len(result.violations)
    assert spec is not None
    outcome = style.outcome(result.violated)
    if result.violated and count > 1:
        outcome = style.paint(f"{'More than ' * result.more_violations}{count} violations", "red")
    name = style.paint(shorten(spec.name or spec.location.source.name, 200), "bold")
    lines = [f"{outcome} in {name} ({extent(spec)})"]
    if result.violated and spec.description:
        lines += style.indented(*shorten_lines(spec.description, _LONGEST_DESCRIPTION))
    return lines + style.indented(*result.cautions[:_MOST_CAUTIONS], colour="yellow")


def _violations(result: Result, citer: Citer) -> Iterator[list[str]]:
    """One that the same deviations explain as an earlier one gets only a line."""
    told: dict[tuple[object, ...], int] = {}
    brief = []
    for number, each in enumerate(result.violations, 1):
        grounds = each.blamed, each.unknown, each.deviations, each.mishaps, each.reason
        if grounds in told or len(told) == _IN_FULL:
            lists = ("blamed", each.blamed), ("may be to blame", each.unknown)
            blame = "; ".join(f"{word}: {ranged(names, 4)}" for word, names in lists if names)
            blame = blame or "nobody is blamed"
            same = f", as in violation {told[grounds]}" if grounds in told else ""
            place = citer.places(each.records[-1:])
            brief.append(Row(place, f"{number}. {shorten(each.text, 300)}; {blame}{same}"))
            continue
        told[grounds] = number
        title = f"Violation {number}" if len(result.violations) > 1 else "What happened"
        yield from _violation(result.deviations, each, title, citer)
    if brief:
        yield [citer.style.paint("Further violations", "bold"), *citer.table(brief, 2)]


def _violation(
    deviations: Sequence[Deviation], found: Violation, title: str, citer: Citer
) -> Iterator[list[str]]:
    style = citer.style
    facts = citer.table(cut(citer.records(found.facts), _MOST_FACTS, "record"), 2)
    hedge = "" if found.certain else "this may have happened: "
    yield [*style.heading(title, hedge + shorten(found.text, 1000)), *facts]
    deciding = [deviations[at] for at in found.deviations]
    yield from _culprits(found, deciding, citer)
    if rows := cut(citer.records(found.disputed), _MOST_FACTS, "record"):
        yield ["  The sender has no record of this:", *citer.table(rows, 4)]
    if found.reason:
        yield style.wrap(found.reason, "  ")
    if found.mishaps:
        rows = [Row(citer.places(each.records), each.text) for each in found.mishaps]
        kinds = Counter(_MISHAPS[each.kind] for each in found.mishaps).items()
        took = " and ".join(counted(n, kind) if n > 1 else f"a {kind}" for kind, n in kinds)
        yield [f"  It took {took}:", *citer.table(cut(rows, _MOST_FACTS, "mishap"), 4)]
    if found.repaired:
        rows = change_rows(found.repaired, citer)
        claim = f"{_supposition(found)}, it would not have happened{':' if rows else '.'}"
        head = style.wrap(claim, "  ")
        yield [*head, *citer.table(cut(rows, _MOST_CHANGES, "change"), 4)]
    if found.told:
        faults = {place for each in found.mishaps for place in each.records}
        marked = [each.record.number for each in deciding if each.record]
        marked += [each.number for each in found.told if each.place in faults]
        marked += [each.number for each in found.disputed]
        rows = cut(citer.records(found.told, marked), _MOST_STORY, "row")
        size = counted(len(found.told), "record")
        shortest = "" if found.story_minimal else " Fewer may be."
        verb = "are" if found.told[1:] else "is"
        head = style.wrap(f"The story: {size} that {verb} enough for it.{shortest}", "  ")
        yield [*head, *citer.table(rows, 4)]


def _supposition(found: Violation) -> str:
    parties = {name for each in found.disputed for name in (each.thread, each.peer)}
    suspects = [*found.blamed, *(each for each in found.unknown if each not in parties)]
    own = "its norm" if len(suspects) == 1 else "their norms"
    wishes = [f"{ranged(suspects)} kept to {own}"] if suspects else []
    wishes += ["only what was recorded as sent been received"] if parties else []
    if wishes and any(each.kind != "late" for each in found.mishaps):
        wishes.append("no message been lost or repeated")
    return f"Had {', and had '.join(wishes)}" if wishes else "Without that"


def _culprits(found: Violation, deciding: list[Deviation], citer: Citer) -> Iterator[list[str]]:
    style, suspects = citer.style, found.blamed + found.unknown
    if len(found.blamed) > 1:
        names = ranged(found.blamed, 40)
        yield style.wrap(f"{len(found.blamed)} threads are to blame: {names}.", "  ")
    for name in suspects[:_MOST_CULPRITS]:
        own = [each for each in deciding if each.thread == name]
        is_blamed = name in found.blamed
        if not own and not is_blamed:
            continue
        claim = f"{name} {'is' if is_blamed else 'may be'} to blame"
        claim += "." if own else ", for the order of its actions."
        lines = style.wrap(claim, "  ", colour="red" if is_blamed else "yellow")
        lines += citer.table(cut(citer.deviations(own), _MOST_DEVIATIONS, "deviation"), 4)
        yield lines + citer.proof(own)
    if rest := suspects[_MOST_CULPRITS:]:
        yield style.wrap(f"`pycause why SPEC THREAD` has the same for {ranged(rest)}.", "  ")


def change_rows(records: Sequence[AuditRecord], citer: Citer) -> list[Row]:
    rows = []
    for change, (mark, colour) in _CHANGES.items():
        own = [each for each in records if each.change == change]
        for row in citer.records(own):
            text = row.text.replace(" (on the records: ", " (in place of ")
            rows.append(Row(row.place, text, mark, colour))
    return rows


def _other_deviations(result: Result, citer: Citer) -> list[str]:
    deciding = {at for each in result.violations for at in each.deviations}
    told = {result.deviations[at].record for at in deciding} - {None}
    others = [
        each
        for at, each in enumerate(result.deviations)
        if at not in deciding and (each.kind == "omission" or each.record not in told)
    ]
    if not others:
        return []
    rows = [
        Row(each.place, "; ".join([each.text, *(e for e in each.below if e[:6] != "trace ")]))
        for each in citer.deviations(others[:1000])
    ]
    if len(rows) > _MOST_HARMLESS:
        rows = cut(list(_by_thread(others, citer)), _MOST_HARMLESS, "thread")
        rows.append(Row("", "`pycause check` lists them all.", colour="dim"))
    is_settled = not (result.stopped or result.more_violations or result.violated is None)
    suspects = {name for each in result.violations for name in (*each.blamed, *each.unknown)}
    is_settled &= suspects.isdisjoint(each.thread for each in others)
    title = "Deviations that did not matter" if is_settled else "Other deviations"
    title = title if result.violated else "Deviations"
    return [citer.style.paint(title, "bold"), *citer.table(rows, 2)]


def _by_thread(deviations: list[Deviation], citer: Citer) -> Iterator[Row]:
    for own in grouped(deviations, lambda each: each.thread).values():
        (row,) = citer.deviations(own[:1])
        yield Row(row.place, row.text + f", and {len(own) - 1:,} more" * (len(own) > 1))


def _verdicts(result: Result, style: Style) -> list[str]:
    def verdict_and_reason(name: str) -> tuple[str, str | None]:
        own = result.threads[name]
        is_open = own.verdict in ("unknown", "unjudged") or not own.deviant
        return own.verdict, own.reason if is_open else None

    groups = grouped(result.threads, verdict_and_reason)
    lines = [style.paint("Verdicts", "bold")] if groups else []
    for verdict, reason in sorted(groups, key=lambda key: list(VERDICTS).index(key[0])):
        colour, meaning = VERDICTS[verdict]
        names = ranged(groups[verdict, reason], 40 if verdict == "blamed" else 12)
        first, *rest = style.wrap(f"{names}: {reason or meaning}", f"  {verdict:<12}", " " * 14)
        lines += [first.replace(verdict, style.paint(verdict, colour), 1), *rest]
    return lines
