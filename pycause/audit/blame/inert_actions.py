"""Unprompted actions that no replay can take notice of, whatever else is repaired.

Where any few of many culprits will do, there are too many sets to try a bystander with. So each
norm is run on every message that it could ever get, with its stores unknown and its tests going
either way. A stray message is inert if, with any value that those runs write to a cell, it causes
no action, and writes nothing that they read.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

from pycause.audit.blame.baseline import ScriptedEnvironment
from pycause.audit.conformance.explained_records import Incident
from pycause.audit.conformance.hypotheses import Script, alternatives
from pycause.audit.conformance.record_index import Fault, sender_of
from pycause.errors import SpecError
from pycause.interpreter.compiled import Point
from pycause.interpreter.compiler import compile_norm
from pycause.interpreter.holes import has_unknown, may_equal
from pycause.interpreter.instance import START, Instance
from pycause.interpreter.primitives import UNKNOWN, Term
from pycause.language.values import FALSE, TUPLE, Value, compound

_MOST_RUNS, _MOST_STATES = 20_000, 500


class _UnprovedError(Exception):
    pass


class _Abstract(Instance):
    """A norm with its stores unknown, which waits at one place. It notes its reads and writes."""

    def __init__(self, incident: Incident, name: str, budget: list[int]) -> None:
        thread, self.budget = incident.spec.threads[name], budget
        self.reads: set[tuple[int, int | None, Any]] = set()  # A store, a shape and a key.
        self.writes: set[tuple[int, Value, Term]] = set()
        self.may_slip = True
        super().__init__(compile_norm(thread, has_gaps=True), thread, ScriptedEnvironment(), 100)
        norm = self.norm
        is_reactive = len(norm.waits) == 1 and not any(norm.carried.values())
        if not is_reactive or norm.permits or norm.asks_earlier or "new" in norm.kinds:
            raise _UnprovedError
        self.rest: Point = (*norm.waits,)
        self.cells = {norm.stores[cell]: value for cell, value in thread.cells.items()}

    def runs(self, message: Term, sender: Any, cells: Mapping[int, Term]) -> Iterator[None]:
        """Once for each way to take a message or, without one, to start."""
        pending: list[Script] = [{}]
        while pending:
            self.budget[0] -= 1
            if self.budget[0] < 0:
                raise _UnprovedError
            self.go_back(0)
            self.forget()
            self.script = script = pending.pop()
            self.start(None if message is None else self.rest)
            for store, value in cells.items():
                self.set(store, 0, value)
            if message is not None:
                self.deliver(START, message, sender)
            yield
            pending += alternatives(script, self)

    def test(self, site: int, truth: Term, variables: Mapping[str, Any]) -> bool:
        return super().test(site, UNKNOWN if self.may_slip else truth, variables)

    def now(self, site: int) -> Value:
        return UNKNOWN

    def passes(self, site: int, value: Term, variables: Mapping[str, Any]) -> tuple[Value, ...]:
        if value is UNKNOWN:
            raise _UnprovedError
        return super().passes(site, value, variables)

    def put(self, store: int, key: Value, value: Value) -> None:
        self.writes.add((store, key, value))
        super().put(store, key, value)

    def delete(self, store: int, key: Value) -> None:
        self.writes.add((store, key, None))
        super().delete(store, key)

    def clear(self, store: int) -> None:
        self.writes.add((store, UNKNOWN, None))

    def entry(self, store: int, key: Term) -> Term:
        self.reads.add((store, None, key))
        return super().entry(store, key)

    def has(self, store: int, key: Term) -> Term:
        self.reads.add((store, None, key))
        return super().has(store, key)

    def count(self, store: int, shape: int, key: tuple[Any, ...]) -> Term:
        self.reads.add((store, shape, None if None in key else compound(TUPLE, key)))
        return super().count(store, shape, key)

    def ignores(self, message: Value, sender: str) -> bool:
        """To be asked once it has been run on all other messages."""
        reads, writes, held = self.reads, self.writes, defaultdict(set)
        for store, _, value in (*writes, *((s, 0, value) for s, value in self.cells.items())):
            held[store].add(value)
        known = {cell: held[cell] for cell in self.cells if not any(map(has_unknown, held[cell]))}
        if prod(map(len, known.values())) > _MOST_STATES:
            return False
        self.reads, self.writes, self.may_slip = set(), set(), False
        states = (dict(zip(known, each, strict=True)) for each in product(*known.values()))
        runs = (run for cells in states for run in self.runs(message, sender, cells))
        is_idle = all(not self.out and self.point == self.rest for _ in runs)
        own, self.reads, self.writes = self.writes, reads, writes
        return is_idle and not any(self._is_read(store, key) for store, key, _ in own)

    def _is_read(self, store: int, key: Value) -> bool:
        if store in self.norm.totalled or store in self.cells or has_unknown(key):
            return True
        for _, shape, wanted in (each for each in self.reads if each[0] == store):
            filed: Any = key if shape is None else self.norm.keys[shape](key)
            if shape is not None and filed is not None:
                filed = compound(TUPLE, filed)
            if may_equal(filed, wanted) not in (FALSE, None):
                return True
        return False


def inert(
    incident: Incident, groups: Sequence[Sequence[Fault]], read: Collection[int]
) -> list[int]:
    """Which of these groups of deviations are. `read` has the steps that the rules can match."""
    steps, received = incident.steps, defaultdict(list)
    found = [at for at, own in enumerate(groups) if all(_is_stray(incident, e) for e in own)]
    is_plain = not (incident.is_private or incident.index.gaps or incident.disputes)
    if not found or not is_plain or any(each.kind == "value" for each in incident.deviations):
        return []
    for step, record in enumerate(steps):
        received[record.send].append(step)
    forced = {each.during for each in incident.deviations}

    def is_noticed(step: int, others: set[Value], norms: dict[str, _Abstract]) -> bool:
        record, norm = steps[step], norms.get(steps[step].thread)
        if step in read or record.value in others:
            return True
        return record.kind == "recv" and (
            not norm or step in forced or not norm.ignores(record.value, sender_of(record))
        )

    while True:
        own = {at: [s for e in groups[at] for s in (e.step, *received[e.step])] for at in found}
        strays = {step for each in own.values() for step in each}
        others = {r.value for s, r in enumerate(steps) if r.kind != "event" and s not in strays}
        try:
            norms = _after_all(incident, others)
            kept = [at for at in found if not any(is_noticed(s, others, norms) for s in own[at])]
        except (_UnprovedError, SpecError):
            return []
        if len(kept) in (0, len(found)):
            return kept
        found = kept


def _is_stray(incident: Incident, fault: Fault) -> bool:
    return fault.kind == "unprompted" and incident.steps[fault.step].kind != "recv"


def _after_all(incident: Incident, messages: set[Value]) -> dict[str, _Abstract]:
    """Each norm, once it has been run on the messages. It adds those that the norms may send."""
    budget, pending = [_MOST_RUNS], [None, *messages]
    norms = {name: _Abstract(incident, name, budget) for name in incident.explanations}
    for message in pending:
        for each in norms.values():
            for _ in each.runs(message, UNKNOWN, {}):
                new = {output[1] for output in each.out if output[0] == "send"} - messages
                messages |= new
                pending += new
    return norms
