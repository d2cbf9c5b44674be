"""The account of an audit, and what its charts and pages look up in the records."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from pycause.language.text import counted, number, shorten, some
from pycause.language.values import show
from pycause.reports.charts import keys
from pycause.reports.charts.account import Account, Charge, Finding, Item, account, rule
from pycause.reports.charts.text import with_code
from pycause.reports.wording.thread_lists import ranged
from pycause.results.result import Deviation, Result
from pycause.results.violations import AuditRecord, RecordPlace, Violation

TAKEN_AS_TRUE = "Records are taken to be true. A forged or missing one can change any verdict."
OPENING = 30  # Records that are drawn if there is no story.

_LONGEST_VALUE = 600
_MOST_UNFOLDED = 3  # Of more charges, those that are alike become one.


class Audit:
    def __init__(self, result: Result) -> None:
        assert result.audited is not None and result.audited.records is not None
        self.result, self.spec, self.records = result, result.audited, result.audited.records
        self.entries = self.records.entries
        self.deciding = {index for each in result.violations for index in each.deviations}
        # By a record's number: the deviations that it is, and the omissions that it called for.
        self.faults: defaultdict[int, list[int]] = defaultdict(list)
        self.owed: defaultdict[int, list[int]] = defaultdict(list)
        for index, each in enumerate(result.deviations):
            if each.record:
                held = self.owed if each.kind == "omission" else self.faults
                held[each.record.number].append(index)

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
        key = keys.record(record.number)
        return key if self.is_recorded(record) else f"{scope}-{key}"

    def item(self, record: AuditRecord, scope: str = "story") -> Item:
        value = f"`{shorten(record.value, 200)}`"
        words = AuditRecord(0, "", record.kind, value, record.peer, None).text
        place = self.place(record.place)
        return Item(record.thread, shorten(words, 400), place, self.key(record, scope))

    def mark(self, index: int) -> str:
        own = self.result.deviations[index]
        return "culpable" if own.blamed else "doubtful" if index in self.deciding else "off"

    def deviation(self, index: int) -> Item:
        own = self.result.deviations[index]
        place = self.place(own.record.place if own.record else next(iter(own.records), None))
        is_act = own.record and own.kind != "omission"
        key = self.key(own.record) if own.record and is_act else keys.deviation(index)
        text = with_code(shorten(own.text, 1000))
        if own.kind == "omission" and place:
            text, place = f"{text}, which was due after {place}", ""
        return Item(own.thread, text, place, key)

    def proved(self) -> list[int]:
        """The deviations that decide a violation, the first blamed one of each thread foremost."""
        deviations = self.result.deviations
        own = sorted(self.deciding.union(at for at, each in enumerate(deviations) if each.blamed))
        own.sort(key=lambda at: not deviations[at].blamed)
        first = {deviations[at].thread: at for at in reversed(own)}
        return sorted(own, key=lambda at: first[deviations[at].thread] != at)

    def harmless(self) -> dict[str, list[int]]:
        """All other deviations, by thread."""
        found: dict[str, list[int]] = {}
        for index, each in enumerate(self.result.deviations):
            if self.mark(index) == "off":
                found.setdefault(each.thread, []).append(index)
        return found

    def account(self) -> Account:
        result = self.result
        caveats = [*result.cautions]
        if result.more_violations:
            judged = counted(len(result.violations), "violation")
            caveats.append(f"There are more violations than the {judged} that were judged.")
        caveats += [TAKEN_AS_TRUE] * bool(result.violated)
        findings = [self._finding(each) for each in result.violations]
        return account(result, self.spec, findings, self._extent(), caveats)

    def _extent(self) -> str:
        records = self.records
        count = sum(map(len, self.by_thread.values()))
        files = f" in {some(list(self._files.values()), 4)}" * bool(self._files)
        words = f"Read {counted(count, 'record')} of {counted(len(self.by_thread), 'thread')}"
        words += (
            f", from {counted(records.lines, 'line')}{files}." if records.lines else f"{files}."
        )
        if records.skipped:
            kinds = [f"{shorten(why, 200)} ({number(count)})" for why, count in records.skipped]
            words += f" Skipped: {some(kinds, 8)}."
        if records.phrases:
            taken = [f"`{shorten(text, 80)}` ({number(count)})" for text, count in records.phrases]
            words += f" Taken by each phrase: {some(taken, 12)}."
        return words

    def _finding(self, violation: Violation) -> Finding:
        evidence = violation.evidence
        return Finding(
            shorten(violation.text, 600) if evidence is None or evidence.text else "",
            rule(evidence) if evidence else "",
            tuple(self.item(each) for each in violation.facts),
            tuple(self._charges(violation)),
            sentence(violation.reason or ""),
            certain=violation.certain,
            mishaps=tuple(sentence(each.text) for each in violation.mishaps),
        )

    def _charges(self, violation: Violation) -> Iterator[Charge]:
        deviations = self.result.deviations
        for verdict, names in (("blamed", violation.blamed), ("unknown", violation.unknown)):
            among = set(names)
            own = [at for at in violation.deviations if deviations[at].thread in among]
            own = [at for at in own if deviations[at].blamed or verdict == "unknown"]
            for first, *others in self._alike(own):
                yield Charge(
                    verdict,
                    self.deviation(first),
                    norm_of(deviations[first]),
                    tuple(map(self.deviation, others)),
                    f"proof-{first + 1}",
                )
            for name in sorted(among.difference(deviations[at].thread for at in own)):
                told = self.result.threads[name]
                words = told.grounds[0].text if told.grounds else told.reason or ""
                start = "is blamed" if verdict == "blamed" else "is not cleared"
                did = Item(name, shorten(f"{start}: {words}".rstrip(": "), 1000), "", "")
                yield Charge(verdict, did, "", (), "")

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
        return (
            f"The story: a replay of {counted(len(own.told), 'record')}"
            f"{f', of the {number(count)},' * (count > len(own.told))} in which the violation "
            "still happens."
        )

    def meaning_of_repair(self, violation: int) -> str:
        own = self.result.violations[violation]
        names = ranged([*own.blamed, *own.unknown])
        return (
            f"The same story, replayed with {names} following the norm. This violation does not "
            "happen then, which does not say that no other would."
        )


def sentence(clause: str) -> str:
    text = with_code(shorten(clause, 1200))
    start = text[:1].upper() if text.split(" ")[0] in _OPENERS else text[:1]
    return start + text[1:] + "." * bool(text and text[-1] not in ".…")


# Any other first word may be a name, whose case has to stay.
_OPENERS = ("its", "it", "the", "a", "an", "no", "nobody", "nothing", "that", "one", "there")


def norm_of(deviation: Deviation) -> str:
    """What its norm says, and any doubt."""
    is_rule = deviation.kind == "misconduct" and "`" not in deviation.norm
    words = f"That is forbidden as `{deviation.norm}`" if is_rule else deviation.norm
    return " ".join(sentence(each) for each in (words, deviation.doubt) if each)
