"""What `pycause norms` prints."""

from __future__ import annotations

from json import dumps

from pycause.language.text import counted
from pycause.reports.json import VERSION
from pycause.reports.style import Style
from pycause.reports.terminal.log_report import evidence_rows
from pycause.reports.terminal.step_rows import pasteable
from pycause.reports.terminal.step_table import step_rows
from pycause.reports.wording.nonces import named_evidence
from pycause.results.result import Necessity


def json(answer: Necessity, style: Style) -> str:
    fields = {
        "format": VERSION,
        "necessity": answer.necessity,
        "log": answer.log,
        "intended_peers": answer.intended_peers,
        "notes": answer.notes,
    }
    return dumps(fields, indent=1) + "\n"


def text(answer: Necessity, style: Style) -> str:
    notes = [line for note in answer.notes for line in style.wrap(note, "  ")]
    if answer.necessity == "unknown":
        sections = [[style.paint("Necessity is unknown", "yellow"), *notes]]
    elif answer.necessity == "holds":
        headline, pairing = "Necessity holds", "and any pairing of sends with receives."
        if answer.intended_peers:
            headline += " between intended peers"
            pairing = "in which each message goes where it is meant to. No other was tried."
        claim = f"No run of the norms violates the property, under any schedule {pairing}"
        sections = [[style.paint(headline, "green"), *style.wrap(claim, "  "), *notes]]
    else:
        assert answer.run is not None
        length = counted(len(answer.log), "step")
        headline = f"{style.paint('Necessity fails', 'red')}: the norms alone violate, in {length}"
        warning = "So a violation need not mean that anyone broke a norm."
        sections = [
            [
                headline,
                *evidence_rows(named_evidence(answer), style),
                *style.wrap(warning, "  "),
                *notes,
            ],
            step_rows(answer.run, style),
            ["As a log, with the line numbers of the norms:", "", *pasteable(answer.log)],
        ]
    return "\n\n".join("\n".join(section) for section in sections if section) + "\n"


FORMATS = {"text": text, "json": json}
