"""The summary of an audit, and what its charts and pages look up in the records."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from pycause.language.text import counted, number, shorten, some
from pycause.language.values import show
from pycause.reports.long_lists import ranged
from pycause.reports.summaries import anchors
from pycause.reports.summaries.record_times import Clock
from pycause.reports.summaries.summary import (
    Charge,
    Finding,
    Item,
    Summary,
    file_name,
    rule,
    summary,
)
from pycause.reports.typesetting import with_code
from pycause.results.result import Deviation, RecordPlace, Result
from pycause.results.violations import AuditRecord, Violation

TAKEN_AS_TRUE = "Records are taken to be true. A forged or missing one can change any verdict."
OPENING = 30  # Records that are drawn if there is no story.

_OF_CAUSES = "The paper's causes are"  # A report without any does not speak of them.
MISHAPS = {
    "lost": "it never arrived",
    "duplicate": "it had been received before",
    "late": "it came after an action that its norm makes later",
}
_LONGEST_VALUE = 600
_MOST_UNFOLDED = 3  # Of more charges, those that are alike become one.

_MOST_NAMED = 4
_MOST_OF_A_KIND = 3


class Remark(NamedTuple):
    """On a record that is no deviation, and yet decides a violation."""

    mark: str
    text: str


class Audit:
    def __init__(self, result: Result) -> None:
        assert result.audited is not None and result.audited.records is not None
        self.result, self.spec, self.records = result, result.audited, result.audited.records
        self.entries = self.records.entries
        self._rank = {name: at for at, name in enumerate(self.spec.threads)}
        self.deciding = {index for each in result.violations for index in each.deviations}
        # By a record's number: the deviations that it is, and the omissions that it called for.
        self.faults: defaultdict[int, list[int]] = defaultdict(list)
        self.owed: defaultdict[int, list[int]] = defaultdict(list)
        for index, each in enumerate(result.deviations):
            if each.record:
                held = self.owed if each.kind == "omission" else self.faults
                held[each.record.number].append(index)
        self.remarks = {
            record.number: remark
            for each in result.violations
            for record, remark in remarks_on(each)
        }
        self.accusing = {
            at: each for at, each in self.remarks.items() if each.mark and at < len(self.entries)
        }
        self.clock = Clock(each.time for each in self.entries)

    @cached_property
    def receipts(self) -> dict[int | None, int]:
        """The first receive of each send."""
        at = range(len(self.entries) - 1, -1, -1)
        return dict(zip((each.send for each in reversed(self.entries)), at, strict=True))

    @cached_property
    def by_thread(self) -> dict[str, list[int]]:
        """Each thread's own records."""
        found: defaultdict[str, list[int]] = defaultdict(list)
        for at, each in enumerate(self.entries):
            if each.file is not None:
                found[each.thread].append(at)
        return dict(found)

    @cached_property
    def _files(self) -> dict[str, str]:
        """Without the folder that they all share."""
        paths = [os.path.abspath(file) for file in self.records.files]
        with suppress(ValueError):  # There are none, or they are on different drives.
            shared = os.path.commonpath([os.path.dirname(path) for path in paths])
            paths = [os.path.relpath(path, shared) for path in paths]
        return dict(zip(self.records.files, paths, strict=True))

    def record(self, at: int) -> AuditRecord:
        own = self.entries[at]
        place = None if own.file is None else RecordPlace(own.file, own.line, *own.span or ())
        value = show(own.value, _LONGEST_VALUE)
        return AuditRecord(at, own.thread, own.kind, value, own.peer, place, own.send)

    def is_recorded(self, record: AuditRecord) -> bool:
        """Whether it stands in the records just so."""
        if record.recorded is not None or record.change not in (None, "vanishes"):
            return False
        own = self.entries[record.number : record.number + 1]
        return any(show(e.value, _LONGEST_VALUE)[:100] == record.value[:100] for e in own)

    def place(self, place: RecordPlace | None) -> str:
        if place is None:
            return ""
        if place.file == self.spec.location.source.name:
            return f"entry {place.line}"
        file = shorten(self._files.get(place.file, place.file), 200)
        if place.span_id:
            return shorten(f"{file}, trace {place.trace_id}, span {place.span_id}", 300)
        return f"{file}:{place.line}"

    def key(self, record: AuditRecord, scope: str = "story") -> str:
        """What only a replay has is known by the chart that it is in."""
        key = anchors.record(record.number)
        return key if self.is_recorded(record) else f"{scope}-{key}"

    def item(self, record: AuditRecord, scope: str = "story") -> Item:
        value = f"`{shorten(record.value, 200)}`"
        words = AuditRecord(0, "", record.kind, value, record.peer, None).text
        place = self.place(record.place)
        own = self.entries[record.number : record.number + 1] if record.place else ()
        time = "".join(self.clock.time(each.time) for each in own)
        return Item(record.thread, shorten(words, 400), place, self.key(record, scope), time)

    def norm(self, index: int) -> str:
        """What a deviation's norm says, with the values that it saw as code and times as such."""
        own = self.result.deviations[index]
        plain = ", ".join(f"{name} = {value}" for name, value in own.seen)
        if not own.seen or not own.norm.endswith(plain):
            return norm_of(own)
        seen = (f"{n} = {self.clock.time(self.clock.instant(v)) or v}" for n, v in own.seen)
        coded = ", ".join(f"`{shorten(each, 200)}`" for each in seen)
        return norm_of(replace(own, norm=own.norm.removesuffix(plain) + coded))

    def mark(self, index: int) -> str:
        own = self.result.deviations[index]
        return "culpable" if own.blamed else "doubtful" if index in self.deciding else "off"

    def deviation(self, index: int) -> Item:
        own = self.result.deviations[index]
        place = self.place(own.record.place if own.record else next(iter(own.records), None))
        is_act = own.record and own.kind != "omission"
        key = self.key(own.record) if own.record and is_act else anchors.deviation(index)
        text = with_code(shorten(own.text, 1000))
        if own.kind == "omission" and place:
            text, place = f"{text}, which was due after {place}", ""
        return Item(own.thread, text, place, key)

    @cached_property
    def copies(self) -> dict[int, int]:
        """Each deviation that needs a proof, and how many more send the same."""
        deviations, groups = self.result.deviations, dict[object, list[int]]()
        decided = [set(each.deviations) for each in self.result.violations]
        for at in sorted(self.deciding.union(at for at, e in enumerate(deviations) if e.blamed)):
            own, key = deviations[at], object()
            if own.record and own.record.kind == "send" and own.kind != "omission":
                where = tuple(at in each for each in decided)
                key = own.thread, own.record.value, own.norm, own.blamed, where
            groups.setdefault(key, []).append(at)
        return {first: len(others) for first, *others in groups.values()}

    def proved(self) -> list[int]:
        """The deviations that decide a violation, the first blamed one of each thread foremost."""
        deviations = self.result.deviations
        own = sorted(
            self.copies,
            key=lambda at: (not deviations[at].blamed, self._rank[deviations[at].thread]),
        )
        first = {deviations[at].thread: at for at in reversed(own)}
        return sorted(own, key=lambda at: first[deviations[at].thread] != at)

    def harmless(self) -> dict[str, list[int]]:
        """All other deviations, by thread."""
        found: dict[str, list[int]] = {}
        for index, each in enumerate(self.result.deviations):
            if self.mark(index) == "off":
                found.setdefault(each.thread, []).append(index)
        return found

    def summary(self) -> Summary:
        result = self.result
        caveats = [self._local(each) for each in result.cautions[:_MOST_UNFOLDED]]
        if result.more_violations:
            judged = counted(len(result.violations), "violation")
            caveats.append(f"There are more violations than the {judged} that were judged.")
        caveats += [TAKEN_AS_TRUE] * bool(result.violated)
        told = [*self.records.warnings, *result.notes][:100]
        told = [each for each in told if result.firm_causes or not each.startswith(_OF_CAUSES)]
        notes = [self._local(e) for e in told if e not in result.cautions[:_MOST_UNFOLDED]]
        if phrases := self.records.phrases:
            taken = [f"`{shorten(text, 80)}` ({number(count)})" for text, count in phrases]
            notes.insert(0, f"What each phrase of `read` took: {some(taken, 20)}.")
        findings, firsts = list[Finding](), dict[object, int]()
        for at, each in enumerate(result.violations):
            blame = each.blamed, each.unknown, each.deviations, each.mishaps, each.reason
            like = firsts.setdefault(blame, at)
            findings.append(self._finding(each)._replace(like=like if like < at else None))
        return summary(result, self.spec, findings, self._extent(), caveats, notes)

    def _local(self, text: str) -> str:
        """With the names of files as they are cited."""
        text, source = shorten(text, 2000), self.spec.location.source
        for file, name in self._files.items():
            text = text.replace(file, name)
        return sentence(text.replace(source.name, file_name(source)), coded=False)

    def _extent(self) -> str:
        records = self.records
        count = sum(map(len, self.by_thread.values()))
        files = f" in {some(list(self._files.values()), 4)}" * bool(self._files)
        words = f"Read {counted(count, 'record')} of {counted(len(self.by_thread), 'thread')}"
        if records.lines:
            words += f", from {records.amount()}"
        kinds = [f"{shorten(why, 200)} ({number(count)})" for why, count in records.skipped]
        skipped = f"Skipped: {some(kinds, 8) or 'nothing'}."
        sentences = [self._conduct(), f"{words}{files}.", skipped, self.clock.remark()]
        return " ".join(filter(None, sentences))

    def _conduct(self) -> str:
        """Without a violation there are no verdicts to say it."""
        threads = (self.spec.threads[name] for name in self.by_thread)
        if self.result.violated is not False or all(each.norm is None for each in threads):
            return ""
        names = dict.fromkeys(each.thread for each in self.result.deviations)
        return f"Yet {ranged(names)} deviated." if names else "No deviation from a norm was found."

    def _finding(self, violation: Violation) -> Finding:
        evidence, remarks = violation.evidence, list(remarks_on(violation))
        words = shorten(violation.text, 600) if evidence is None or evidence.text else ""
        mishaps = [
            (item := self.item(record))._replace(text=f"{item.text}, and {remark.text}")
            for record, remark in remarks
            if not remark.mark
        ]
        if len(remarks) < len(violation.mishaps):  # They lie outside the story.
            mishaps = [
                Item(
                    "", with_code(shorten(e.text, 600)), self.place(next(iter(e.records), None)), ""
                )
                for e in violation.mishaps
            ]
        deviations = (self.result.deviations[at] for at in violation.deviations)
        # The charge of a wrong value already says what was due.
        faulty = {e.record.number for e in deviations if e.record and e.kind != "value"}
        faulty.update(record.number for record, _ in remarks)
        return Finding(
            words if violation.certain else f"This may have happened{f': {words}' * bool(words)}",
            rule(evidence) if evidence else "",
            tuple(self.item(each) for each in violation.facts),
            tuple(self._charges(violation, remarks)),
            sentence(violation.reason or ""),
            mishaps=tuple(mishaps),
            supposition=supposition(violation, self._suspects(violation)),
            consequences=tuple(consequences(violation, faulty, self.item)),
        )

    def _charges(
        self, violation: Violation, remarks: Sequence[tuple[AuditRecord, Remark]]
    ) -> Iterator[Charge]:
        deviations = self.result.deviations
        for verdict, names in (("blamed", violation.blamed), ("unknown", violation.unknown)):
            among = set(names)
            own = [at for at in violation.deviations if deviations[at].thread in among]
            own = [at for at in own if deviations[at].blamed or verdict == "unknown"]
            own.sort(key=lambda at: self._rank[deviations[at].thread])
            among.difference_update(deviations[at].thread for at in own)
            for first, *others in self._alike(own):
                norm, likewise = self.norm(first), tuple(map(self.deviation, others))
                yield Charge(verdict, self.deviation(first), norm, likewise, anchors.proof(first))
            for record, remark in remarks:
                if remark.mark == ("culpable" if verdict == "blamed" else "doubtful"):
                    among.discard(record.thread)
                    proof = anchors.proof_of_record(record.number)
                    yield Charge(verdict, self.item(record), sentence(remark.text), (), proof)
            for name in sorted(among, key=self._rank.__getitem__):
                yield Charge(verdict, Item(name, self._reason(name, verdict), "", ""), "", (), "")

    def _suspects(self, violation: Violation) -> list[str]:
        return sorted([*violation.blamed, *violation.unknown], key=self._rank.__getitem__)

    def _reason(self, name: str, verdict: str) -> str:
        own = self.result.threads[name]
        if verdict == "blamed" and own.grounds:
            return with_code(shorten(own.grounds[-1].text, 1000))
        return "is not cleared" + f": {shorten(own.reason or '', 1000)}" * bool(own.reason)

    def _alike(self, indexes: Sequence[int]) -> list[list[int]]:
        groups: dict[object, list[int]] = {}
        for index in indexes:
            own = self.result.deviations[index]
            kind = own.kind, own.norm_line, own.norm_line or own.norm
            groups.setdefault(kind if len(indexes) > _MOST_UNFOLDED else index, []).append(index)
        return list(groups.values())

    def meaning(self, violation: int) -> str:
        """What the chart of a violation's story shows."""
        result, count = self.result, len(self.entries)
        if not result.violations:
            outcome = {
                False: "The records do not violate the property.",
                None: "Whether the records violate the property was not settled.",
                True: "The records violate the property, and no violation was judged.",
            }[result.violated]
            return outcome + f" The first {OPENING} are drawn." * (count > OPENING)
        own = result.violations[violation]
        if not own.told:
            return "No story was found for it, so the records that it rests on are drawn."
        verb = "is" if len(own.told) == 1 else "are"
        return (
            f"The story: {counted(len(own.told), 'record')} that, when replayed, {verb} enough "
            f"for the violation.{' Fewer may be.' * (not own.story_minimal)}"
            + " Without the others, some values differ from those recorded."
            * is_altered(own)
        )

    def meaning_of_repair(self, violation: int) -> str:
        own = self.result.violations[violation]
        names = ranged(self._suspects(own))
        change = "without the mishaps"
        if names:
            change = f"with {names} repaired, that is, following the norm"
        return (
            f"The same story, replayed {change}. This violation does not happen then, which does "
            "not say that no other would."
        )


def remarks_on(violation: Violation) -> Iterator[tuple[AuditRecord, Remark]]:
    """Its mishaps and disputed receives."""
    mishaps = {place: each for each in violation.mishaps for place in each.records}
    for record in violation.told:
        mishap = mishaps.get(record.place) if record.place else None
        if mishap and mishap.text.startswith(f"{record.thread} {record.text}"):
            is_blamed = mishap.kind == "late" and record.thread in violation.blamed
            yield record, Remark("culpable" * is_blamed, MISHAPS[mishap.kind])
        elif record.kind == "recv" and record.send is None and record.peer in violation.unknown:
            words = f"{record.peer} has no record of sending it: one word against another"
            yield record, Remark("doubtful", words)


def sentence(clause: str, coded: bool = True) -> str:
    text = with_code(shorten(clause, 1200)) if coded else clause
    start = text[:1].upper() if text.split(" ")[0] in _OPENERS else text[:1]
    return start + text[1:] + "." * bool(text and text[-1] not in ".…")


# Any other first word may be a name, whose case has to stay.
_OPENERS = (
    "its",
    "it",
    "the",
    "a",
    "an",
    "no",
    "nobody",
    "nothing",
    "that",
    "one",
    "there",
    "skipped",
)


def norm_of(deviation: Deviation) -> str:
    """What its norm says, and any doubt."""
    is_rule = deviation.kind == "misconduct" and "`" not in deviation.norm
    words = f"That is forbidden as `{deviation.norm}`" if is_rule else deviation.norm
    words = "In its norm, " * words.startswith("`") + words
    return " ".join(sentence(each) for each in (words, deviation.doubt) if each)


def supposition(violation: Violation, suspects: Sequence[str]) -> str:
    if not violation.repaired:
        return ""
    if not suspects:
        return "Without that, this violation would not have happened."
    *rest, last = (shorten(name, 200) for name in suspects)
    names = " and ".join(filter(None, [", ".join(rest), last]))
    names = names if len(suspects) <= _MOST_NAMED else f"these {len(suspects):,} threads"
    norms = "their norms" if rest else "its norm"
    if violation.unknown:  # It is not known that they failed to.
        return f"A replay with {names} following {norms} does not have this violation."
    return f"Had {names} kept to {norms}, this violation would not have happened."


def is_altered(violation: Violation) -> bool:
    """Whether leaving records out of its story gave others new values."""
    return any(each.recorded is not None for each in violation.told)


def consequences(
    violation: Violation, faulty: Container[int], cite: Callable[[AuditRecord], Item]
) -> Iterator[Item]:
    """What the suspects would have done, then what becomes of the records that it rests on."""
    suspects = {*violation.blamed, *violation.unknown}
    facts = {each.number: each for each in violation.facts}
    changed = [each for each in violation.repaired if each.change]
    ends = [each for each in changed if each.number in facts]
    if is_altered(violation):  # The story's values would pass for those of the records.
        gone = {each.number for each in ends}
        ends = [replace(e, change="vanishes") for e in violation.facts if e.number in gone]
        changed = []
    acts = [
        each
        for each in changed
        if each.number not in facts
        and (each.number in faulty or (each.change == "appears" and each.kind != "recv"))
        and each.thread in suspects
    ]
    # That a forbidden action would not have been made goes without saying.
    acts = [each for each in acts if each.change != "vanishes" or not ends]
    for records in (acts, ends[::-1]):
        alike: dict[object, list[AuditRecord]] = {}
        for each in records:
            own = each.thread * (len(suspects) <= _MOST_OF_A_KIND)
            alike.setdefault((own, each.change, each.kind, each.value, each.recorded), []).append(
                each
            )
        for group in [*alike.values()][:_MOST_OF_A_KIND]:
            # The place says which is meant: the like may still happen at another.
            is_placed = len(group) == 1 and group[0].number in facts
            did = cite(facts[group[0].number]) if is_placed else Item(group[0].thread, "", "", "")
            yield did._replace(text=_would(group), time="")


def _would(records: Sequence[AuditRecord]) -> str:
    first, peers = records[0], {each.peer for each in records}
    peer = first.peer if len(peers) == 1 else counted(len(peers), "thread")
    did = AuditRecord(0, "", first.kind, f"`{shorten(first.value, 200)}`", peer, None).text
    others = len({each.thread for each in records}) - 1
    words = f"and {counted(others, 'other')} " * bool(others)
    words += f"would {'not ' * (first.change == 'vanishes')}have {shorten(did, 400)}"
    if first.change == "changes" and (was := shorten(first.recorded or "", 200)):
        words += f", not {was}" if was.startswith("to ") else f", in place of `{was}`"
    return words
