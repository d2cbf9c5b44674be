"""Steps, deviations and replays as a result has them: in words, with their places."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from pycause.audit.conformance.explained_records import Incident
from pycause.audit.conformance.record_index import Expected, Fault
from pycause.interpreter.inspection import shown
from pycause.interpreter.instance import START
from pycause.language.syntax import Statement
from pycause.language.text import shorten
from pycause.language.values import Compound
from pycause.property.history import GONE, PRIVATE, Trace
from pycause.results.result import Deviation, RecordPlace
from pycause.results.violations import AuditRecord, Mishap
from pycause.spec.model import Record

_LONGEST_CODE = 160


class Descriptions:
    def __init__(self, incident: Incident) -> None:
        self._incident = incident
        self._lines: dict[int, int] = {}
        self._recorded: dict[int, AuditRecord] = {}
        self._shown = cache(shown)  # A broadcast has one value in many records.

    def record(self, step: int, record: Record | None = None) -> AuditRecord:
        steps = self._incident.steps
        if record is not None and (step >= len(steps) or record is not steps[step]):
            return self._described(step, record)
        if step not in self._recorded:
            self._recorded[step] = self._described(step, steps[step])
        return self._recorded[step]

    def _described(self, step: int, record: Record) -> AuditRecord:
        place = RecordPlace(record.file, record.line, *record.span or ()) if record.file else None
        value = self._shown(record.value)
        return AuditRecord(step, record.thread, record.kind, value, record.peer, place, record.send)

    def places(self, steps: Iterable[int]) -> tuple[RecordPlace, ...]:
        return places_of(self.record(step) for step in steps if step != START)

    def line(self, statement: Statement) -> int:
        offset = statement.location.offset
        if offset not in self._lines:
            self._lines[offset] = statement.location.line
        return self._lines[offset]

    def deviation(self, fault: Fault, blamed: bool = False, proof: Sequence[int] = ()) -> Deviation:
        record = None if fault.step == START else self.record(fault.step)
        if fault.kind == "omission" and fault.expected:
            text = f"never {self._action(fault.expected, fault.statement)}"
        else:
            text = record.text if record else ""
        return Deviation(
            *(fault.thread, fault.kind, None, text, self._norm(fault), blamed),
            records=places_of([record] if record else ()) or self._receipt(fault.step),
            norm_line=self.line(fault.statement) if fault.statement else None,
            seen=fault.seen,
            doubt=fault.doubt,
            record=record,
            proof=tuple(map(self.record, proof)),
        )

    def _receipt(self, step: int) -> tuple[RecordPlace, ...]:
        """A step that no file has is known by the other end of its message."""
        steps = self._incident.steps
        if step == START:
            return ()
        if (send := steps[step].send) is not None:
            return self.places([send])
        later = (at for at in range(step, len(steps)) if steps[at].send == step)
        return self.places([next(later, START)])

    def _action(self, expected: Expected, statement: Statement | None) -> str:
        peer = expected.peer
        if type(peer) is Compound:
            peer = statement.peer if statement and statement.kind == "call" else None
        name = None if peer is None else str(peer)
        return AuditRecord(0, "", expected.kind, shown(expected.value), name, None).text

    def _norm(self, fault: Fault) -> str:
        statement = fault.statement
        if statement is None:
            return fault.reason or "nothing in its norm called for that"
        if fault.kind == "value" and fault.expected:
            return f"its norm would have {self._action(fault.expected, statement)}"
        if fault.kind != "check":
            return f"its norm runs `{_code(statement.text)}`"
        seen = (each for each in fault.seen if each[0] != _bare(statement.text))
        values = ", ".join(f"{term} = {value}" for term, value in seen)
        if fault.forced is None:
            condition = re.sub(r""",\s*(?:"(?:[^"\\]|\\.)*"|'[^']*')\s*$""", "", statement.text)
            said = f"`{_code(condition.partition(' ')[2] if fault.reason else _bare(condition))}`"
            said = f'its norm says "{fault.reason}", but {said}' if fault.reason else said
            return f"{said} was false" + f": {values}" * bool(values)
        text, has_pattern = _bare(statement.text), statement.pattern is not None
        outcomes = ("fitted", "did not fit") if has_pattern else ("was true", "was false")
        return f"`{_code(text)}` {outcomes[fault.forced[1]]}" + f": {values}" * bool(values)

    def mishap(self, fault: Fault) -> Mishap:
        record = self.record(fault.step)
        text = f"{record.thread} {record.text}"
        if fault.overtaker is not None and fault.statement:
            text += f" only after it had {self.record(fault.overtaker).text}"
            text += f"; its norm does so before (line {self.line(fault.statement)})"
        else:
            text += ", and it never arrived" if fault.kind == "lost" else " a second time"
        return Mishap(fault.kind, self.places([fault.step]), text)

    def replayed(self, replay: Trace, steps: Collection[int]) -> list[AuditRecord]:
        """Some steps of a replay, with the recorded value where that differs."""
        recorded, found = self._incident.steps, []
        for step in replay.order:
            if step in steps and step < PRIVATE and (now := replay.steps[step]).kind != GONE:
                record = self.record(step, now)
                if step >= len(recorded):
                    record = replace(record, change="appears")
                elif now.value != recorded[step].value:
                    record = replace(record, recorded=shown(recorded[step].value))
                found.append(record)
        return found

    def compared(
        self, before: Sequence[AuditRecord], replay: Trace, hidden: Collection[int] = ()
    ) -> Iterator[AuditRecord]:
        """A replay beside the records of another. That also made the steps `hidden`."""
        recorded = self._incident.steps
        known = {each.number: each for each in before if each.number < len(recorded)}
        added = Counter(_essence(each) for each in before if each.number >= len(recorded))
        shift = max((each.number for each in before), default=0) + 1  # Keeps new numbers apart.
        for step in replay.order:
            now = replay.steps[step]
            if step in known and now.kind == GONE:
                yield replace(known[step], change="vanishes", recorded=None)
            elif step < PRIVATE and now.kind != GONE:
                record = self.record(step, now)
                if now.send is not None and now.send >= len(recorded):
                    record = replace(record, send=now.send + shift)
                if step in known:
                    old = known[step]
                    is_same = _essence(old) == _essence(record)
                    was = old.value if old.value != record.value else f"to {old.peer}"
                    yield record if is_same else replace(record, change="changes", recorded=was)
                elif step >= len(recorded):
                    added[_essence(record)] -= 1
                    change = "appears" if added[_essence(record)] < 0 else None
                    yield replace(record, number=step + shift, change=change)
                elif step not in hidden:
                    yield replace(record, change="appears")


def places_of(records: Iterable[AuditRecord]) -> tuple[RecordPlace, ...]:
    return tuple(dict.fromkeys(each.place for each in records if each.place))


def _essence(record: AuditRecord) -> tuple[object, ...]:
    return record.thread, record.kind, record.value, record.peer


def _bare(text: str) -> str:
    return re.sub(r"^(?:\d+:\s*)?(?:if|elif|while|assert|require)\b\s*", "", text).rstrip(":")


def _code(text: str) -> str:
    return shorten(" ".join(text.split()), _LONGEST_CODE)
