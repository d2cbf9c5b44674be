"""What every format says first: what happened, and who is blamed for what.

In its sentences, backticks mark code.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pycause.language.source import Source
from pycause.language.text import shorten, shorten_lines, some
from pycause.reports.log_wording import ORDER
from pycause.reports.long_lists import grouped
from pycause.reports.style import OUTCOMES
from pycause.reports.typesetting import sentence
from pycause.results.result import Deviation, Evidence, Result, Verdict
from pycause.spec.model import Spec, Thread

NORM = "A thread is one party to the protocol, and its norm is the program that it should run."
RULE = "The rule of the spec that makes this a violation"
UNSETTLED = "Who is to blame was not settled."
CHARGES = {"blamed": "Blamed", "unknown": "Not settled"}  # Their titles, by verdict.
SOUGHT = "What the spec counts as a violation:"

_MOST_NOTES = 20
_MEANINGS = {
    "blamed": "Deviated, and that mattered to the violation.",
    "unknown": "Could be neither blamed nor cleared.",
    "unjudged": "Took part, but has no norm to be judged by.",
    "harmless": "Took part and deviated, but that did not matter.",
    "compliant": "Took part, and kept to its norm.",
    "exonerated": "Played no part in the violation.",
}
_NOT_RUN = "Took part. No norm was run for it, and it did nothing that a rule forbids."
_NO_RECORDS = "Took part, but has no records of its own to run its norm on."
_NOT_IN_A_STORY = "Has no record in the story of any violation."


class Item(NamedTuple):
    """A step or a record."""

    thread: str
    text: str  # It follows the thread's name.
    place: str
    key: str  # What it opens on a page.
    time: str = ""


class Charge(NamedTuple):
    """What a thread is blamed for, or may be."""

    verdict: str  # blamed or unknown.
    did: Item
    norm: str  # A sentence on what it should have done.
    others: tuple[Item, ...]  # The threads that did the same.
    proof: str  # The key of what shows it, if anything does.

    @property
    def likewise(self) -> list[str]:
        return [*dict.fromkeys(e.thread for e in self.others if e.thread != self.did.thread)]


class Finding(NamedTuple):
    """A violation."""

    sentence: str  # Empty if the spec gives its rule none.
    rule: str
    facts: tuple[Item, ...]
    charges: tuple[Charge, ...]
    remark: str  # Such as why nobody is blamed.
    asides: tuple[str, ...] = ()  # In a log, other ways in which the property is violated.
    mishaps: tuple[Item, ...] = ()
    supposition: str = ""  # That it would not have happened, had the blamed kept to their norms.
    consequences: tuple[Item, ...] = ()
    like: int | None = None  # An earlier violation with the very same blame.

    @property
    def blames_nobody(self) -> bool:
        return not self.charges and self.remark != UNSETTLED

    def threads(self, verdict: str) -> list[str]:
        own = (charge for charge in self.charges if charge.verdict == verdict)
        names = (item.thread for charge in own for item in (charge.did, *charge.others))
        return list(dict.fromkeys(filter(None, names)))


class Group(NamedTuple):
    verdict: str
    meaning: str
    threads: tuple[str, ...]


class Summary(NamedTuple):
    outcome: str
    name: str
    description: tuple[str, ...]
    extent: str  # What was read.
    findings: tuple[Finding, ...]
    verdicts: tuple[Group, ...]
    caveats: tuple[str, ...]  # What a reader must not miss. A picture, which travels alone, too.
    notes: tuple[str, ...]
    sought: tuple[str, ...] = ()  # If no violation is shown, what would be one.
    is_named: bool = False  # Whether `name` is more than that of a file.

    def meaning(self, thread: str) -> str:
        """Of its verdict."""
        return next((each.meaning for each in self.verdicts if thread in each.threads), "")

    @property
    def blamed_later(self) -> list[str]:
        """For the violations after the first."""
        return list(dict.fromkeys(n for each in self.findings[1:] for n in each.threads("blamed")))

    @property
    def title(self) -> str:
        return " in ".join(filter(None, [self.outcome, self.name]))


def summarise(
    result: Result,
    spec: Spec | None,
    findings: Sequence[Finding],
    extent: str,
    caveats: Sequence[str],
    notes: Sequence[str],
) -> Summary:
    outcome = OUTCOMES[result.violated]
    if result.violations and not any(each.certain for each in result.violations):
        outcome = "Possible violation"
    stopped = ["Stopped early: only what was proved by then is shown."] * result.stopped
    notes = [shorten(note, 2000) for note in notes]
    more = ["`--format json` has more notes."] if len(notes) > _MOST_NOTES else []
    return Summary(
        outcome,
        _name(spec) if spec else "",
        tuple(shorten_lines(spec.description or "", 4000)) if spec else (),
        extent,
        tuple(findings),
        _groups(result, spec) if spec and result.violated else (),
        (*stopped, *caveats),
        (*notes[:_MOST_NOTES], *more),
        tuple(islice(_sought(spec), _MOST_NOTES)) if spec and not findings else (),
        bool(spec and spec.name),
    )


def _groups(result: Result, spec: Spec) -> tuple[Group, ...]:
    def verdict_and_meaning(name: str) -> tuple[str, str]:
        own = result.threads[name]
        return own.verdict, _meaning(own, spec.threads[name], spec)

    groups = grouped(gravest_first(result.threads, result), verdict_and_meaning)
    return tuple(Group(*key, tuple(names)) for key, names in groups.items())


def _sought(spec: Spec) -> Iterator[str]:
    for at, body in enumerate(spec.property.bodies):
        given = spec.property.sentences.get(at)
        words = f"{shorten(given.text.text, 300)}: " if given else ""
        rule = " ".join((given.body if given else body).text.split())
        yield f"`{words}{shorten(rule, 400)}`"


def _meaning(own: Verdict, thread: Thread, spec: Spec) -> str:
    if own.verdict == "compliant" and (thread.norm is None or own.reason):
        return _NOT_RUN
    if own.verdict == "unjudged" and thread.norm is not None:
        return _NO_RECORDS
    is_of_a_story = own.verdict == "exonerated" and spec.records
    return _NOT_IN_A_STORY if is_of_a_story else _MEANINGS[own.verdict]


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


def norm_of(deviation: Deviation) -> str:
    """What its norm says, and any doubt."""
    words = deviation.norm
    if deviation.kind == "misconduct" and "`" not in words:
        words = f"That is forbidden as `{words}`"
    elif words.startswith("`"):
        words = f"In its norm, {words}"
    return " ".join(sentence(each) for each in (words, deviation.doubt) if each)


def gravest_first(names: Iterable[str], result: Result) -> list[str]:
    verdicts = result.threads
    return sorted(names, key=lambda n: ORDER.index(verdicts[n].verdict) if n in verdicts else 0)
