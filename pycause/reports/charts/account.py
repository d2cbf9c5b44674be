"""What every format says first: what happened, and who is blamed for what.

In its sentences, backticks mark code.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

from pycause.language.source import Source
from pycause.language.text import shorten, shorten_lines, some
from pycause.reports.wording.grounds import ORDER
from pycause.results.result import Result
from pycause.results.violations import Evidence
from pycause.spec.model import Spec

NORM = "A thread is one party to the protocol, and its norm is the program that it should run."

_MOST_NOTES = 20
_OF_A_LOG = {
    "blamed": "Left its norm, and that mattered to the violation.",
    "unknown": "Could be neither blamed nor cleared.",
    "unjudged": "Took part, but has no norm to be judged by.",
    "harmless": "Took part and left its norm, but that did not matter.",
    "compliant": "Took part, and kept to its norm.",
    "exonerated": "Played no part in the violation.",
}
_OF_AN_AUDIT = _OF_A_LOG | {
    "unjudged": "Took part, but has no norm, or no records to run it on.",
    "exonerated": "Has no record in the story of any violation.",
}


class Item(NamedTuple):
    """A step or a record."""

    thread: str
    text: str  # It follows the thread's name.
    place: str
    key: str  # What it opens on a page.


class Charge(NamedTuple):
    """What a thread is blamed for, or may be."""

    verdict: str  # blamed or unknown.
    did: Item
    norm: str  # A sentence on what it should have done.
    others: tuple[Item, ...]  # The threads that did the same.
    proof: str  # The key of what shows it, if anything does.


class Finding(NamedTuple):
    """A violation."""

    sentence: str  # Empty if the spec gives its rule none.
    rule: str
    facts: tuple[Item, ...]
    charges: tuple[Charge, ...]
    remark: str  # Such as why nobody is blamed.
    asides: tuple[str, ...] = ()  # In a log, other ways in which the property is violated.
    certain: bool = True
    mishaps: tuple[str, ...] = ()

    def threads(self, verdict: str) -> list[str]:
        own = (charge for charge in self.charges if charge.verdict == verdict)
        names = (item.thread for charge in own for item in (charge.did, *charge.others))
        return list(dict.fromkeys(filter(None, names)))


class Group(NamedTuple):
    verdict: str
    meaning: str
    threads: tuple[str, ...]


class Account(NamedTuple):
    outcome: str
    name: str
    description: tuple[str, ...]
    extent: str  # What was read.
    findings: tuple[Finding, ...]
    verdicts: tuple[Group, ...]
    caveats: tuple[str, ...]  # What a reader must not miss. A picture, which travels alone, too.
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        return " in ".join(filter(None, [self.outcome, self.name]))


def account(
    result: Result,
    spec: Spec | None,
    findings: Sequence[Finding],
    extent: str,
    caveats: Sequence[str],
) -> Account:
    outcome = {True: "Violation", False: "No violation", None: "Undecided"}[result.violated]
    if findings and not any(each.certain for each in findings):
        outcome = "Possible violation"
    groups: dict[str, list[str]] = {verdict: [] for verdict in ORDER}
    for name, own in result.threads.items():
        groups[own.verdict].append(name)
    meanings = _OF_AN_AUDIT if result.audited else _OF_A_LOG
    if not result.violated:
        groups = {}
    stopped = ["Stopped early: only what was proved by then is shown."] * result.stopped
    notes = [shorten(note, 2000) for note in result.notes if note not in caveats]
    more = ["`--format json` has more notes."] * (len(notes) > _MOST_NOTES)
    return Account(
        outcome,
        _name(spec) if spec else "",
        tuple(shorten_lines(spec.description or "", 4000)) if spec else (),
        extent,
        tuple(findings),
        tuple(Group(v, meanings[v], tuple(names)) for v, names in groups.items() if names),
        (*stopped, *caveats),
        (*notes[:_MOST_NOTES], *more),
    )


def _name(spec: Spec) -> str:
    source = spec.location.source
    return shorten(spec.name or (file_name(source) if _is_file(source) else ""), 200)


def _is_file(source: Source) -> bool:
    return not source.name.startswith("<")


def file_name(source: Source) -> str:
    """Without its folder, which is no business of those whom the report is sent to."""
    return os.path.basename(source.name) if _is_file(source) else source.name


def rule(evidence: Evidence) -> str:
    """The rule that held, and its values."""
    values = [f"`{shorten(k, 40)} = {shorten(value, 400)}`" for k, value in evidence.bindings]
    body = shorten(" ".join(evidence.rule.split()), 400)
    return f"`{body}`" + f" holds with {some(values, 12)}" * bool(values)
