"""What `norms` prints."""

from __future__ import annotations

from pycause.language.text import counted
from pycause.reports.log_wording import named_evidence
from pycause.reports.style import Style, joined
from pycause.reports.terminal.log_report import evidence_rows
from pycause.reports.terminal.step_rows import pasteable
from pycause.reports.terminal.step_table import table_rows
from pycause.results.result import Necessity


def render(answer: Necessity, style: Style) -> str:
    notes = [line for note in answer.notes for line in style.wrap(note, "  ")]
    if answer.necessity == "unknown":
        return joined([[style.paint("Necessity is unknown", "yellow"), *notes]])
    if answer.necessity == "holds":
        headline, pairing = "Necessity holds", "and any pairing of sends with receives."
        if answer.intended_peers:
            headline += " between intended peers"
            pairing = "in which each message goes where it is meant to. No other was tried."
        claim = f"No run of the norms violates the property, under any schedule {pairing}"
        return joined([[style.paint(headline, "green"), *style.wrap(claim, "  "), *notes]])
    assert answer.run is not None
    length = counted(len(answer.log), "step")
    head = [f"{style.paint('Necessity fails', 'red')}: the norms alone violate, in {length}"]
    head += evidence_rows(named_evidence(answer), style)
    head += style.wrap("So a violation need not mean that anyone broke a norm.", "  ")
    log = ["As a log, with the line numbers of the norms:", "", *pasteable(answer.log)]
    return joined([head + notes, table_rows(answer.run, style), log])
