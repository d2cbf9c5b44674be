"""What the formats look up in an audit: records, their times, deviations and their proofs."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from pycause.language.text import shorten
from pycause.language.values import Compound, show
from pycause.reports.long_lists import grouped
from pycause.reports.summaries import anchors
from pycause.reports.summaries.summary import Item, norm_of
from pycause.reports.typesetting import with_code
from pycause.results.result import RecordPlace, Result
from pycause.results.violations import AuditRecord, Violation
from pycause.runs.naming import RecordNames

MISHAPS = {
    "lost": "it never arrived",
    "duplicate": "it had been received before",
    "late": "it came after an action that its norm makes later",
}
_LONGEST_VALUE = 600

MOST_SCANNED = 2000  # Of a thread's records, in a search for those that go with a later one.
_MOST_OF_A_REQUEST = 8
_MOST_BESIDE = 4

_MILLISECOND = 10**6
_DATES = range(10**17, 2 * 10**20)  # Smaller times count from a run's start, not from 1970.


class Remark(NamedTuple):
    """On a record that is no deviation, and yet decides a violation."""

    mark: str
    text: str


class Audit:
    """A deviation is known by its index in the result, and a record by its number."""

    def __init__(self, result: Result) -> None:
        assert result.audited is not None and result.audited.records is not None
        self.result, self.spec, self.records = result, result.audited, result.audited.records
        self.entries = self.records.entries
        self.deviations, self.violations = result.deviations, result.violations
        self.files = RecordNames(self.spec).files
        self.rank = {name: at for at, name in enumerate(self.spec.threads)}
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
        self.accusing = {  # The remarks that blame a record of the files, or may.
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

    def record(self, at: int) -> AuditRecord:
        own = self.entries[at]
        place = None if own.file is None else RecordPlace(own.file, own.line, *own.span or ())
        value = show(own.value, _LONGEST_VALUE)
        return AuditRecord(at, own.thread, own.kind, value, own.peer, place, own.send)

    def before(self, thread: str, number: int, most: int) -> list[int]:
        """The numbers of the thread's last records before this one."""
        numbers = self.by_thread.get(thread, [])
        end = bisect_left(numbers, number)
        return numbers[max(end - most, 0) : end]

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
        file = shorten(self.files.get(place.file, place.file), 200)
        if place.span_id:
            return shorten(f"{file}, trace {place.trace_id}, span {place.span_id}", 300)
        return f"{file}:{place.line}"

    def key(self, record: AuditRecord, scope: str = "story") -> str:
        """What only a replay has is known by the chart that it is in."""
        key = anchors.record(record.number)
        return key if self.is_recorded(record) else f"{scope}-{key}"

    def item(self, record: AuditRecord, scope: str = "story") -> Item:
        words, place = coded(record), self.place(record.place)
        own = self.entries[record.number : record.number + 1] if record.place else ()
        time = "".join(self.clock.time(each.time) for each in own)
        return Item(record.thread, shorten(words, 400), place, self.key(record, scope), time)

    def norm(self, index: int) -> str:
        """What a deviation's norm says, with the values that it saw as code and times as such."""
        own = self.deviations[index]
        plain = ", ".join(f"{name} = {value}" for name, value in own.seen)
        if not own.seen or not own.norm.endswith(plain):
            return norm_of(own)
        seen = (f"{n} = {self.clock.time(self.clock.instant(v)) or v}" for n, v in own.seen)
        as_code = ", ".join(f"`{shorten(each, 200)}`" for each in seen)
        return norm_of(replace(own, norm=own.norm.removesuffix(plain) + as_code))

    def mark(self, index: int) -> str:
        own = self.deviations[index]
        return "culpable" if own.blamed else "doubtful" if index in self.deciding else "off"

    def deviation(self, index: int) -> Item:
        own = self.deviations[index]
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
        deviations, groups = self.deviations, dict[object, list[int]]()
        decided = [set(each.deviations) for each in self.violations]
        for at in sorted(self.deciding.union(at for at, e in enumerate(deviations) if e.blamed)):
            own, key = deviations[at], object()
            if own.record and own.record.kind == "send" and own.kind != "omission":
                where = tuple(at in each for each in decided)
                key = own.thread, own.record.value, own.norm, own.blamed, where
            groups.setdefault(key, []).append(at)
        return {first: len(others) for first, *others in groups.values()}

    def proved(self) -> list[int]:
        """The deviations that decide a violation, the first blamed one of each thread foremost."""
        deviations = self.deviations
        own = sorted(
            self.copies,
            key=lambda at: (not deviations[at].blamed, self.rank[deviations[at].thread]),
        )
        first = {deviations[at].thread: at for at in reversed(own)}
        return sorted(own, key=lambda at: first[deviations[at].thread] != at)

    def harmless(self) -> dict[str, list[int]]:
        """All other deviations, by thread."""
        others = (at for at in range(len(self.deviations)) if self.mark(at) == "off")
        return grouped(others, lambda at: self.deviations[at].thread)


def coded(record: AuditRecord, longest: int = 200) -> str:
    """Its text, with the value as code."""
    return replace(record, value=f"`{shorten(record.value, longest)}`").text


def remarks_on(violation: Violation) -> Iterator[tuple[AuditRecord, Remark]]:
    """Its mishaps and disputed receives."""
    mishaps = {place: each for each in violation.mishaps for place in each.records}
    for record in violation.told:
        mishap = mishaps.get(record.place) if record.place else None
        if mishap and mishap.text.startswith(f"{record.thread} {record.text}"):
            is_blamed = mishap.kind == "late" and record.thread in violation.blamed
            yield record, Remark("culpable" if is_blamed else "", MISHAPS[mishap.kind])
        elif record.kind == "recv" and record.send is None and record.peer in violation.unknown:
            words = f"{record.peer} has no record of sending it: one word against another"
            yield record, Remark("doubtful", words)


def proof_records(audit: Audit, deviation: int) -> list[AuditRecord]:
    """Beside those that set the store, those of its request and those whose times it saw."""
    own, entries, clock = audit.deviations[deviation], audit.entries, audit.clock
    if own.record is None or not audit.is_recorded(own.record):
        return [*own.proof]
    number = own.record.number
    before, request = audit.before(own.thread, number, MOST_SCANNED), entries[number].request
    added = [at for at in before if request is not None and entries[at].request == request]
    del added[1:-_MOST_OF_A_REQUEST]
    for instant in filter(None, (clock.instant(value) for _, value in own.seen)):
        added += [at for at in before if clock.is_at(entries[at].time, instant)][-1:]
    if not own.norm_line:  # No line of the norm says why: show what it had done and heard before.
        added += [at for at in before if entries[at].kind == "recv"][-1:]
        added += islice(_earlier_of_its_type(audit, own.thread, number), 1)
    found = [*own.proof]
    for at in sorted(set(added).difference(each.number for each in found)):
        later = (i for i, each in enumerate(found) if at < each.number < len(entries))
        found.insert(next(later, len(found)), audit.record(at))
    return found


def _earlier_of_its_type(audit: Audit, thread: str, number: int) -> Iterator[int]:
    """The latest first, but for the other sends of its own broadcast."""
    own = audit.entries[number]
    if not isinstance(own.value, Compound):
        return
    for at in reversed(audit.before(thread, number, len(audit.entries))):
        each = audit.entries[at]
        if each.kind == own.kind and isinstance(each.value, Compound):
            is_copy = each.value == own.value and each.peer != own.peer
            if each.value.name == own.value.name and not is_copy:
                yield at


def records_beside(audit: Audit, number: int) -> list[AuditRecord]:
    """For a late action, those before it. For a disputed receive, the sends that were lost."""
    own, entries = audit.entries[number], audit.entries
    if own.kind != "recv":
        found = audit.before(own.thread, number, _MOST_BESIDE)
    else:
        sends = (at for at in audit.by_thread.get(own.peer or "", ()) if entries[at].kind == "send")
        found = [at for at in sends if entries[at].peer == own.thread and at not in audit.receipts]
        found = sorted(sorted(found, key=lambda at: abs(at - number))[:_MOST_BESIDE])
    return list(map(audit.record, found))


class Clock:
    """Writes the times of records, as short as still tells them apart."""

    def __init__(self, times: Iterable[int | None]) -> None:
        known = [each for each in times if each is not None]
        self._first, self._last = min(known, default=0), max(known, default=0)
        self._has_dates = self._first in _DATES and self._last in _DATES
        days = {_moment(each)[:10] for each in (self._first, self._last) if self._has_dates}
        self._day = days.pop() if len(days) == 1 else ""

    def time(self, nanoseconds: int | None) -> str:
        if nanoseconds is None:
            return ""
        if self._has_dates:
            return _moment(nanoseconds).removeprefix(self._day).strip()
        seconds, rest = divmod(abs(nanoseconds) // _MILLISECOND, 1000)
        return f"{'-' * (nanoseconds < 0)}{seconds}.{rest:03} s"

    def remark(self) -> str:
        return f"Times are in UTC{f', on {self._day}' * bool(self._day)}." * self._has_dates

    def instant(self, value: str) -> int | None:
        """If a value that a norm saw is a time within the records, as `now` gives one."""
        found = re.fullmatch(r"(\d{12,15})(?:\.\d+)?", value)
        if not (found and self._has_dates):
            return None
        start = int(found[1]) * _MILLISECOND
        return start if self._first - _MILLISECOND < start <= self._last else None

    def is_at(self, nanoseconds: int | None, instant: int) -> bool:
        return nanoseconds is not None and 0 <= nanoseconds - instant < _MILLISECOND


def _moment(nanoseconds: int) -> str:
    moment = datetime(1970, 1, 1) + timedelta(microseconds=nanoseconds // 1000)
    return moment.isoformat(" ", "milliseconds")
