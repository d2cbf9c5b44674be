"""The chart of a violation's story, as it happened or with the blamed repaired."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, groupby

from pycause.language.text import counted, shorten
from pycause.reports.charts.chart_model import (
    FULL_SIZE,
    MARKS,
    Chart,
    ChartSize,
    End,
    Fold,
    Lane,
    Row,
    arrange,
)
from pycause.reports.long_lists import grouped
from pycause.reports.summaries import anchors
from pycause.reports.summaries.audit_index import MISHAPS, Audit, proof_records, remarks_on
from pycause.reports.summaries.audit_summary import OPENING
from pycause.reports.typesetting import plain
from pycause.results.violations import AuditRecord, Violation

_MOST_LANES = 9
_MOST_ALONE = 4  # Lanes of one thread each, if others have to share.
_MOST_ROWS = 60
_MOST_OMISSIONS = 6
_LONGEST_TEXT = 140
_LONGEST_NOTE = 90

_BY = {"message": "from", "input": "to"}
_SHARING = (
    "Threads of one verdict share a lane. All records of one value from one lane are one row, "
    "which stands where the first of them does."
)

_Slot = list[AuditRecord]  # What one row draws: a record, or a send and its receive, or many alike.


class StoryChart:
    def __init__(
        self, audit: Audit, violation: int, repaired: bool = False, size: ChartSize = FULL_SIZE
    ) -> None:
        self._audit, self._is_repaired = audit, repaired
        self.scope = f"{'replay' if repaired else 'story'}-{violation + 1}"
        opening = tuple(map(audit.record, range(min(len(audit.entries), OPENING))))
        own = (*audit.violations, Violation((), "", told=opening))[violation]
        told = own.told or own.facts
        self._violation, self._deciding = own, set(own.deviations)
        self._suspects = {*own.blamed, *own.unknown}
        self._remarks = {record.number: remark for record, remark in remarks_on(own)}
        self._facts = {each.number for each in own.facts}
        deviations = audit.deviations
        self._proof = {each.number for at in own.deviations for each in proof_records(audit, at)}
        undone = [at for at in own.deviations if deviations[at].kind == "omission"]
        self._undone = undone[:_MOST_OMISSIONS]
        lanes = self._lanes(own, [*told, *own.repaired])
        self._lane = {n: at for at, e in enumerate(lanes) for n in (e.thread, *e.others)}
        self._shared = {name for name, at in self._lane.items() if lanes[at].others}
        self.listed: dict[str, tuple[str, _Slot]] = {}  # The rows that stand for many records.
        self.drawn: list[AuditRecord] = []  # The records of all other rows.
        records = _in_story_order(told, own.repaired) if repaired else list(told)
        most, slots = min(size.steps, _MOST_ROWS), self._slots(records)
        omitted = [_SHARING] if self._shared else []
        if len(slots) > most and (unreceived := self._unreceived(records)):
            slots = self._slots([each for each in records if each.number not in unreceived])
            omitted.append(
                f"Left out: {counted(len(unreceived), 'send')} that nobody receives in it."
            )
        rows = tuple(self._rows(slots, most))
        has_numbers = any(end.number for row in rows if isinstance(row, Row) for end in row.ends)
        unit = "lines" if audit.records.files else "entries"
        numbers = f"numbers are the records' {unit}" if has_numbers else ""
        self.chart = Chart(tuple(lanes), rows, " ".join(omitted), numbers)

    def _lanes(self, violation: Violation, records: Sequence[AuditRecord]) -> list[Lane]:
        idle = [self._audit.deviations[at].thread for at in self._undone]
        names = list(dict.fromkeys([*(each.thread for each in records), *idle]))
        accused = [name for name in (*violation.blamed, *violation.unknown) if name in names]
        alone = set(names)
        if len(names) > _MOST_LANES:
            first = [*accused * (len(accused) <= 2), *(each.thread for each in violation.facts)]
            alone = set(list(dict.fromkeys(first))[:_MOST_ALONE])
        groups = grouped(names, lambda name: (self._verdict(name), name if name in alone else ""))
        lanes, head = dict[str, Lane](), dict[str, str]()
        for (verdict, _), group in groups.items():
            first_name, *others = sorted(group, key=lambda name: self._audit.rank.get(name, 0))
            if self._is_repaired and self._suspects.issuperset(group):
                verdict = "repaired"
            key = f"{self.scope}-lane-{len(lanes) + 1}" if others else ""
            lanes[first_name] = Lane(first_name, verdict, tuple(others), key)
            head |= dict.fromkeys(group, first_name)
        links = [
            (head[each.peer], head[each.thread])
            for each in records
            if each.kind == "recv" and each.peer in head and head[each.peer] != head[each.thread]
        ]
        return [lanes[name] for name in arrange(list(lanes), links)]

    def _verdict(self, name: str) -> str:
        result = self._audit.result
        verdict = result.threads[name].verdict if result.violated and name in result.threads else ""
        if verdict == "blamed" and name not in self._violation.blamed:
            return "unknown" if name in self._suspects else "elsewhere"
        return verdict

    def _slots(self, records: Sequence[AuditRecord]) -> list[_Slot]:
        return self._bundles(records) if self._shared else self._arrows(records)

    def _arrows(self, records: Sequence[AuditRecord]) -> list[_Slot]:
        """A message is one level arrow, where that keeps the order of both threads."""
        slots: list[_Slot] = []
        sent: dict[int | None, int] = {}
        last: dict[str, int] = {}
        receives = Counter(each.send for each in records if each.kind == "recv")
        is_timed = self._audit.records.skew is not None  # Then the order across threads counts.
        for record in records:
            at, here = sent.get(record.send) if record.kind == "recv" else None, len(slots)
            slots.append([record])
            if at is not None and receives[record.send] == 1:
                send = slots[at][0]
                may_join = _is_same(send, record) and send.thread != record.thread
                may_join &= not is_timed or at == here - 1
                if may_join and last.get(record.thread, -1) < at:  # The receive moves up.
                    slots[at], slots[here], here = [send, record], [], at
                elif may_join and last[send.thread] == at:  # The send moves down.
                    slots[at], slots[here] = [], [send, record]
                    last[send.thread] = here
            last[record.thread] = here
            if record.kind == "send":
                sent[record.number] = here
        return [slot for slot in slots if slot]

    def _bundles(self, records: Sequence[AuditRecord]) -> list[_Slot]:
        """A receive goes with its send, unless a repair treats the two differently."""
        alike: dict[object, _Slot] = {}
        sent: dict[int | None, tuple[AuditRecord, _Slot]] = {}
        for each in records:
            send, slot = sent.get(each.send, (each, [])) if each.kind == "recv" else (each, [])
            if send is each or not _is_same(send, each):
                key = self._lane[each.thread], each.kind, each.value, each.change
                slot = alike.setdefault(key, [])
            slot.append(each)
            if each.kind == "send":
                sent[each.number] = each, slot
        return list(alike.values())

    def _unreceived(self, records: Sequence[AuditRecord]) -> set[int]:
        received = {each.send for each in records if each.kind == "recv"}
        sends = (each for each in records if each.kind == "send" and each.number not in received)
        return {each.number for each in sends if not self._is_central(each) and not each.change}

    def _rows(self, slots: list[_Slot], most: int) -> Iterator[Row | Fold]:
        kept = self._kept(slots, most)
        single = [slots[at][0] for at in sorted(kept) if len(slots[at]) == 1]
        linked = {each.send for each in single if each.kind == "recv"}
        linked &= {each.number for each in single if each.kind == "send"}
        sends: dict[int | None, int] = {}
        waiting = [] if self._is_repaired else list(self._undone)
        numbers = count()
        for is_kept, group in groupby(range(len(slots)), kept.__contains__):
            places = list(group)
            if not is_kept:
                records = [each for at in places for each in slots[at]]
                text = f"{counted(len(records), 'record')} folded"
                key = f"{self.scope}-row-{next(numbers)}"
                self.listed[key] = text, records
                yield Fold(range(places[0], places[-1] + 1), text, False, key)
                continue
            for slot in (slots[at] for at in places):
                row, first = self._row(next(numbers), slot), slot[0]
                if len(slot) == 1 and first.kind == "send" and first.number in linked:
                    row, sends[first.number] = row._replace(kind="send"), row.at
                elif len(slot) == 1 and first.kind == "recv" and first.send in sends:
                    text = shorten(first.value, _LONGEST_TEXT) + self._impersonation(first)
                    row = row._replace(text=text, kind="receipt", origin=sends[first.send])
                yield row
                for index in (i for e in slot for i in self._audit.owed.get(e.number, ())):
                    if index in waiting:
                        waiting.remove(index)
                        yield self._omission(next(numbers), index)
        yield from map(self._omission, numbers, waiting)

    def _kept(self, slots: Sequence[_Slot], most: int) -> set[int]:
        """Of too many rows, those nearest to a deviation, a fact or the start of a change."""
        if len(slots) <= most:
            return set(range(len(slots)))
        changed = [at for at, slot in enumerate(slots) if slot[0].change]
        centres = [at for at, slot in enumerate(slots) if any(map(self._is_central, slot))]
        centres = [*centres[: most // 4], *centres[-(most // 4) :], len(slots) - 1]
        centres += [] if len(centres) > 1 else changed[:3]
        nearest = sorted(range(len(slots)), key=lambda at: min(abs(at - each) for each in centres))
        kept = {-1, *nearest[:most], len(slots)}
        # A fold of one row would take as much room.
        return {at for at in range(len(slots)) if at in kept or {at - 1, at + 1} <= kept}

    def _is_central(self, record: AuditRecord) -> bool:
        audit, number = self._audit, record.number
        own = (*audit.faults.get(number, ()), *audit.owed.get(number, ()))
        is_cited = number in self._facts or number in self._proof or number in self._remarks
        return is_cited or not self._deciding.isdisjoint(own)

    def _mark_of(self, deviation: int) -> str:
        """For this violation alone."""
        own = self._audit.deviations[deviation]
        if deviation not in self._deciding:
            return "off"
        return "culpable" if own.blamed and own.thread in self._violation.blamed else "doubtful"

    def _mark(self, records: Sequence[AuditRecord]) -> str:
        if self._is_repaired:
            records = [e for e in records if e.thread not in self._suspects and not e.change]
        faults = self._audit.faults
        found = {self._mark_of(i) for each in records for i in faults.get(each.number, ())}
        found |= {self._remarks[e.number].mark for e in records if e.number in self._remarks}
        return next((mark for mark in MARKS if mark in found), "")

    def _row(self, at: int, slot: _Slot) -> Row:
        first, audit = slot[0], self._audit
        made = [each for each in slot if each.kind == first.kind]
        lanes = grouped(slot, lambda each: self._lane[each.thread])
        ends = tuple(
            End(lane, _line(own[0]) * (len(own) == 1), self._mark(own))
            for lane, own in lanes.items()
        )
        kind, text = self._caption(made)
        if len(ends) > 1:
            value = shorten(first.value, _LONGEST_TEXT)
            kind, text = "message", value + self._impersonation(slot[1]) * (len(slot) == 2)
        is_fact = not self._is_repaired and any(each.number in self._facts for each in slot)
        role = (self._is_repaired and first.change) or ("fact" if is_fact else "told")
        role = "changes" if self._is_moved(slot) else role
        if (authors := len({each.thread for each in made})) > 1:
            text += f", {_BY.get(kind, 'by')} {authors:,} threads"
        elif len(ends) > 2:
            text += f", from {shorten(first.thread, 40)}"
        elif first.thread in self._shared:
            text += f", {_BY.get(kind, 'by')} {shorten(first.thread, 40)}"
        if len(made) > 1 or len(slot) > 2:
            key = f"{self.scope}-row-{at}"
            central = sorted(slot, key=self._is_central, reverse=True)
            firsts = {e.thread: e.number for e in reversed(central) if e.kind == first.kind}
            central.sort(key=lambda e: firsts.get(e.thread) != e.number)  # One of each, to start.
            self.listed[key] = f"{counted(len(slot), 'record')} of {first.value}", central
        else:
            told = max(slot, key=lambda each: (bool(self._mark([each])), self._is_central(each)))
            key = audit.key(told, self.scope)
            self.drawn += slot
        return Row(at, ends, text, role, kind, None, key, self._note(slot))

    def _is_moved(self, slot: _Slot) -> bool:
        """Whether the repair puts a late action in its place."""
        late = (self._remarks.get(each.number) for each in slot if not each.change)
        return self._is_repaired and any(each and each.text == MISHAPS["late"] for each in late)

    def _caption(self, records: _Slot) -> tuple[str, str]:
        """For like records that are drawn with no other end."""
        first, audit = records[0], self._audit
        value = shorten(first.value, _LONGEST_TEXT)
        if first.kind == "event":
            return "local", f"event({value})"
        peers = {each.peer for each in records}
        peer = shorten(first.peer or "", 40) if len(peers) == 1 else counted(len(peers), "thread")
        if first.kind == "recv":
            return "input", f"{value} from {peer or 'outside'}"
        is_lost = all(
            audit.is_recorded(e) and e.number not in audit.receipts and e.peer in audit.by_thread
            for e in records
        )
        words = value + f" to {peer}" * bool(peer)
        return ("lost", words) if is_lost else ("local", f"sent {words}")

    def _impersonation(self, receive: AuditRecord) -> str:
        entries = self._audit.entries
        own = entries[receive.number] if 0 <= receive.number < len(entries) else None
        if own is None or own.send is None:
            return ""
        meant = entries[own.send].peer
        words = f" as {own.alias}" if own.alias else ""
        return shorten(words + f" meant for {meant}" * (meant not in (None, own.thread)), 60)

    def _note(self, slot: _Slot) -> str:
        first, audit, said = slot[0], self._audit, []
        if self._is_moved(slot):
            return "earlier, in the order of its norm"
        if first.change == "appears":
            return "new" if self._is_repaired else "not recorded, but made by this replay"
        if first.recorded is not None:
            start = "instead of" if self._is_repaired else "recorded as"
            said.append(f"{start} {shorten(first.recorded, _LONGEST_TEXT)}")
        own = [i for e in slot for i in audit.faults.get(e.number, ()) if i in self._deciding]
        if self._is_repaired:
            is_dropped = own and first.change == "vanishes"
            return "the norm does not do this" if is_dropped else "".join(said)
        mark = self._mark(slot)
        if own := [each for each in own if self._mark_of(each) == mark]:
            said.append(f"{MARKS[mark]}: {self._fault(own)}")
        said += {self._remarks[e.number].text: None for e in slot if e.number in self._remarks}
        return shorten("; ".join(said), 300)

    def _fault(self, indexes: Sequence[int]) -> str:
        deviations = [self._audit.deviations[at] for at in indexes]
        first, names = deviations[0], {each.thread for each in deviations}
        if len(names) > 1:
            return f"{counted(len(names), 'thread')} deviated here"
        words = plain(self._audit.norm(indexes[0])).removesuffix(".")
        if len(words) > _LONGEST_NOTE and first.norm_line:
            rule = words.partition('", but ')[0] + '"'  # The reason of a `require`.
            if len(rule) > _LONGEST_NOTE:
                return f"{first.thread} left its norm, at line {first.norm_line} of the spec"
            words = rule
        return words[:1].lower() + words[1:]

    def _omission(self, at: int, index: int) -> Row:
        own = self._audit.deviations[index]
        end = End(self._lane[own.thread], 0, self._mark_of(index))
        text = f"{own.thread} " * (own.thread in self._shared) + plain(own.text)
        text = shorten(text, _LONGEST_TEXT)
        return Row(at, (end,), text, "told", "undone", key=anchors.deviation(index))


def _is_same(send: AuditRecord, receive: AuditRecord) -> bool:
    return (send.value, send.change) == (receive.value, receive.change)


def _line(record: AuditRecord) -> int:
    """Many spans share a line."""
    return record.place.line if record.place and not record.place.span_id else 0


def _in_story_order(
    told: Sequence[AuditRecord], repaired: Sequence[AuditRecord]
) -> list[AuditRecord]:
    """As near to the story's order as each thread's own order and the messages allow."""
    rank = {each.number: at for at, each in enumerate(told)}
    sends: dict[int | None, int] = {}
    last: dict[str, int] = {}
    later: defaultdict[int, list[int]] = defaultdict(list)
    waiting, ready, found = [], list[tuple[int, int]](), []
    for at, each in enumerate(repaired):
        before = [e for e in (last.get(each.thread), sends.get(each.send)) if e is not None]
        for earlier in before:
            later[earlier].append(at)
        waiting.append(len(before))
        last[each.thread] = sends[each.number] = at
        if not before:
            heappush(ready, (rank.get(each.number, -1), at))
    while ready:
        _, at = heappop(ready)
        found.append(repaired[at])
        for each_later in later[at]:
            waiting[each_later] -= 1
            if not waiting[each_later]:  # What the story lacks comes as soon as it can.
                heappush(ready, (rank.get(repaired[each_later].number, -1), each_later))
    return found
