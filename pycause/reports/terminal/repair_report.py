"""What `whatif --repair` prints, and `why` for an audit's verdict."""

from __future__ import annotations

from pycause.language.text import counted, shorten
from pycause.reports.long_lists import ranged
from pycause.reports.style import Style, joined
from pycause.reports.terminal.audit_report import VERDICTS, change_rows
from pycause.reports.terminal.record_rows import Citer, Row, cut, note_lines
from pycause.results.answers import Why
from pycause.results.violations import Repair

_MOST_ROWS = 60
_OUTCOMES = {True: ("survives", "red"), False: ("is stopped", "green"), None: ("is open", "yellow")}


def render(answer: Repair, style: Style) -> str:
    citer = Citer(answer.audited, style)
    if answer.stopped:
        return joined([[style.outcome(None)], note_lines(answer.notes, style)])
    rows = cut([Row("", each) for each in answer.deviations], _MOST_ROWS // 3, "deviation")
    repaired = style.heading("Repaired", counted(len(answer.deviations), "fault"))
    repaired += style.indented(*(row.text for row in rows))
    told = [_headline(answer, style), repaired if rows else []]
    return joined([*told, *_replay(answer, citer), note_lines(answer.notes, style)])


def _headline(answer: Repair, style: Style) -> list[str]:
    total, stopped = len(answer.survives), answer.survives.count(False)
    if not total:
        outcome = "the records have no violation to stop"
    elif total == 1:
        outcome = f"the violation {_OUTCOMES[answer.survives[0]][0]}"
    else:
        outcome = f"{stopped} of {total} violations {'is' if stopped == 1 else 'are'} stopped"
    return style.heading(f"With {ranged(answer.repaired)} repaired", f"{outcome}.")


def _replay(answer: Repair, citer: Citer) -> list[list[str]]:
    style, sections = citer.style, []
    for change, title in (("vanishes", "Vanish"), ("changes", "Change"), ("appears", "Appear")):
        if own := [each for each in answer.changes if each.change == change]:
            rows = citer.table(cut(change_rows(own, citer), _MOST_ROWS, "row"), 4)
            sections.append([*style.heading(title, counted(len(own), "record")), *rows])
    outcomes = []
    for each, survives in zip(answer.violations, answer.survives, strict=True):
        word, colour = _OUTCOMES[survives]
        text = f"{shorten(each.text, 300).rstrip('.')}: {word}"
        outcomes.append(Row(citer.places(each.records[-1:]), text, " ", colour))
    if outcomes:
        sections.append([style.paint("Violations", "bold"), *citer.table(outcomes, 4)])
    return sections


def render_why(answer: Why, style: Style) -> str:
    """The verdict on a thread or a record, and what comes of repairing it."""
    repair = answer.repair
    assert repair is not None
    citer, subject = Citer(repair.audited, style), shorten(answer.subject, 200)
    if not answer.violated:
        head = "there is no violation, so there is no verdict"
    elif answer.verdict:
        head = f"{answer.verdict}, since {answer.reason or VERDICTS[answer.verdict][1]}"
        head = head.replace("since in ", "since it is in ")
    elif answer.conduct:
        head = "blamed" if any(each.blamed for each in answer.conduct) else "not blamed"
    else:
        head = "this record is no deviation"
    sections = [style.heading(subject, f"{head}.")]
    late = (each.text for each in answer.grounds if each.ground == "order")
    sections.append([line for each in late for line in style.wrap(f"It {each}.", "  ")])
    other = "May be to blame for" if answer.verdict == "unknown" else "Not blamed for"
    for is_blamed, title in ((True, "Blamed for"), (False, other)):
        if own := [each for each in answer.conduct if each.blamed == is_blamed]:
            lines = citer.table(cut(citer.deviations(own), _MOST_ROWS, "row"), 4)
            sections.append([style.paint(title, "bold"), *lines, *citer.proof(own)])
    if repair.deviations:
        sections += [_headline(repair, style), *_replay(repair, citer)]
        if answer.verdict == "blamed" and False not in repair.survives:
            sections.append(style.wrap("It shares the blame: others must be repaired with it."))
    return joined([*sections, note_lines(answer.notes, style)])
