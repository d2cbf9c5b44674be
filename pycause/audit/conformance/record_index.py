"""A spec's records, with what explaining them looks up, and what that finds out."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pycause.interpreter.compiled import Norm, Point
from pycause.interpreter.compiler import compile_norm
from pycause.interpreter.instance import EARLIER, START, Question, Seen
from pycause.language.numbers import number_of, value_of
from pycause.language.syntax import Statement
from pycause.language.values import Compound, Value
from pycause.spec.model import OUTSIDE, Record, Spec

SPARE_ACTIONS = 1000  # How many more than a thread has records, before its loop counts as endless.
MISHAPS = "late", "lost", "duplicate"


class Expected(NamedTuple):
    """An action that a norm makes."""

    kind: str
    value: Value
    peer: Any  # A name, a tuple of those who may be called, or None for anyone.
    site: int
    key: int  # Of its reaction.
    request: int | None  # For a reply, the key of the request.
    during: int  # The step on which the norm made it.
    serial: int  # They count up.
    has_hole: bool


@dataclass(slots=True, eq=False)
class Fault:
    """What a replay can repair: a deviation, a disputed receive or a mishap."""

    thread: str
    kind: str  # check, value, unprompted, omission, misconduct; dispute; lost, duplicate, late.
    step: int  # The action or, for an omission, the record that called for it.
    during: int  # The step from which its repair makes a difference.
    statement: Statement | None = None
    expected: Expected | None = None  # For a value or an omission.
    forced: tuple[Question, bool] | None = None  # A test, and how the thread took it.
    broken: frozenset[int] = frozenset()  # The sites of the requirements that failed.
    seen: Seen = ()
    reason: str | None = None  # Of a requirement, or the name of a rule.
    doubt: str | None = None  # Why it may be no deviation.
    excuse: int | None = None  # A lost send that would have met the requirements.
    overtaker: int | None = None  # For a late action.


@dataclass(slots=True, eq=False)
class Explanation:
    """One thread's records as its norm with deviations."""

    norm: Norm
    quota: int
    start: Point | None = None  # Where the norm stood, if the records begin in mid-life.
    script: dict[Question, Any] = field(default_factory=dict)
    deviations: list[Fault] = field(default_factory=list)
    # Actions that did not simply follow their receive in the norm's order, or had another value.
    matches: dict[int, Expected] = field(default_factory=dict)
    permitted: dict[int, int] = field(default_factory=dict)  # The label of each one's `may`.
    answers: dict[int, int] = field(default_factory=dict)  # For a reply, the step of its call.
    presumed: list[tuple[int, int]] = field(default_factory=list)  # A receive, and what follows it.
    after: dict[int, tuple[int, ...]] = field(default_factory=dict)  # What `earlier` found.
    doubt: str | None = None  # Why it cannot be said to have kept to its norm.
    troubled: set[int] = field(default_factory=set)  # The reactions that had some trouble.
    may_be_late: bool = False  # Whether an action was matched after the thread had gone past it.
    notes: list[str] = field(default_factory=list)

    def learn(self, decided: dict[Question, Any]) -> None:
        """The answers that a run was given."""
        self.script |= decided
        for question, answer in decided.items():
            if question[1] == EARLIER and answer.event is not None:
                self.after[answer.here] = (*self.after.get(answer.here, ()), answer.event)


class RecordIndex:
    """A step's number is its index in `steps`, to which presumed receives are added."""

    def __init__(self, spec: Spec) -> None:
        assert spec.records is not None
        self.spec, self.entries, self.notes = spec, spec.records.entries, spec.records.notes
        self.gaps, self.skew = spec.records.gaps, spec.records.skew
        self.steps = list(self.entries)
        self.count = len(self.steps)
        self.own: dict[str, list[int]] = {name: [] for name in spec.threads}
        own = self.own
        for step, record in enumerate(self.steps):
            own[record.thread].append(step)
        # For each action that a norm made, the key of its reaction.
        self.origin: list[int | None] = [None] * self.count
        self.explanations: dict[str, Explanation] = {}
        self.called: set[int] = set()  # The sends that were taken for calls.
        self._norms: dict[tuple[object, ...], Norm] = {}
        self._publishes: dict[str, bool] = {}
        self._presumed: dict[Hashable, int] = {}
        self._marks: dict[tuple[object, ...], dict[object, list[int]]] = {}

    def norm(self, name: str, private: bool = False, watched: bool = False) -> Norm:
        thread = self.spec.threads[name]
        key = id(thread.norm), id(thread.handlers), private, watched, *thread.cells, *thread.sets
        key += tuple(thread.tables)
        if key not in self._norms:
            self._norms[key] = compile_norm(thread, bool(self.gaps), private, watched)
        return self._norms[key]

    def is_run(self, name: str) -> bool:
        """Whether it has a norm, and is not known only by what others received."""
        own = self.own[name]
        is_recorded = not own or any(self.steps[step].file is not None for step in own)
        return self.spec.threads[name].norm is not None and is_recorded

    @cached_property
    def is_timed(self) -> bool:
        return all(each.time is not None or each.file is None for each in self.entries)

    @cached_property
    def unreceived(self) -> dict[str | None, list[int]]:
        """By addressee, the sends that nobody recorded receiving."""
        found, received = defaultdict(list), {record.send for record in self.entries}
        for step, record in enumerate(self.entries):
            if record.kind == "send" and step not in received:
                found[record.peer].append(step)
        return dict(found)

    def expected(self, step: int) -> Expected | None:
        """What an action was matched with, unless it simply followed its receive."""
        found = self.explanations.get(self.steps[step].thread)
        return found.matches.get(step) if found else None

    def prompt_of(self, send: int, output: Sequence[Any] | None) -> int | None:
        """The receive that a send answers: for a reply its request, else that of its reaction."""
        if output is None:
            return self.origin[send]
        key, request = output[4:6]
        return key if request is None else request  # type: ignore[no-any-return]

    def presumed_receive(self, send: int, beside: Record) -> int:
        if (key := (send, beside.request, beside.time)) not in self._presumed:
            sent, self._presumed[key] = self.steps[send], len(self.steps)
            receive = Record(beside.thread, "recv", sent.value, sent.thread, None, send=send)
            self.steps.append(receive._replace(time=beside.time, request=beside.request))
            self.origin.append(None)
        return self._presumed[key]

    def precedes(self, one: int, other: int) -> bool:
        """Whether one record happened before another, by threads and messages."""
        steps, threads, sends = self.steps, {self.steps[one].thread}, {one}
        for step in range(one + 1, other + 1):
            record = steps[step]
            if record.thread in threads or record.send in sends:
                threads.add(record.thread)
                sends.add(step)
        return other != one and other in sends

    def comes_after(self, send: int, step: int) -> bool:
        sent, then = self.steps[send].time, self.steps[step].time
        if sent is not None and then is not None and sent > then + (self.skew or 0):
            return True
        return self.precedes(step, send)

    def may_arrive(self, lost: int, step: int) -> bool:
        """Whether it, or an equal message that a later receive was guessed to be, came by then."""
        if not self.comes_after(lost, step):
            return True
        sent, own = self.steps[lost], self.own[self.steps[step].thread]
        later = self.copies(sent, own[bisect_left(own, step) :])
        sends = [*(self.steps[each].send or 0 for each in later), lost]
        return bool(later) and not any(map(self.comes_after, sends, [step, *later]))

    def copies(self, sent: Record, steps: Iterable[int]) -> list[int]:
        """The receives among some steps that were paired with a send like this one, by no id."""
        return [
            step
            for step in steps
            if (each := self.steps[step])[1:4] == ("recv", sent.value, sent.thread)
            and each.id is None
            and each.send is not None
        ]

    def publishes(self, name: str) -> bool:
        """Whether its records are spans, each of which one thread at most took."""
        if name not in self._publishes:
            own = self.own[name]
            is_traced = bool(own) and self.steps[own[0]].span is not None
            sends = (self.steps[step] for step in own if self.steps[step].kind == "send")
            spans = [(each.span, each.value) for each in sends] if is_traced else []
            self._publishes[name] = is_traced and len(set(spans)) == len(spans)
        return self._publishes[name]

    @cached_property
    def sends(self) -> dict[Hashable, list[int]]:
        """By all but their place: thread, kind, value and addressee."""
        found: dict[Hashable, list[int]] = defaultdict(list)
        for step, each in enumerate(self.entries):
            if each.kind == "send":
                found[each[:4]].append(step)
        return found

    @cached_property
    def last_asked(self) -> dict[int, int | None]:
        """For a send in a request, the last receive from its addressee. An id may be used again."""
        found, latest = {}, dict[Hashable, int]()
        for step, each in enumerate(self.entries):
            if each.request is not None and each.kind == "recv":
                latest[each.thread, each.request, each.peer] = step
            elif each.request is not None:
                found[step] = latest.get((each.thread, each.request, each.peer))
        return found

    def fellows(self, name: str) -> tuple[str, ...]:
        """The members of its group."""
        return self.spec.groups.get(self.spec.threads[name].group or name, (name,))

    def marks(self, name: str, norm: Norm, shape: int) -> dict[object, list[int]]:
        """The events of a thread's group that have a shape, by their keys."""
        group, key_of = self.spec.threads[name].group or name, norm.keys[shape]
        if (group, key_of) not in self._marks:
            found = self._marks[group, key_of] = {}
            for step in sorted(s for fellow in self.fellows(name) for s in self.own[fellow]):
                record = self.steps[step]
                if record.kind == "event" and (key := key_of(record.value)) is not None:
                    found.setdefault(key, []).append(step)
        return self._marks[group, key_of]

    def is_earlier(self, event: int, here: int) -> bool | None:
        """Whether an event was marked before a record. None if it may have been."""
        marked, record = self.steps[event], self.steps[here]
        is_own_request = (marked.thread, marked.request) == (record.thread, record.request)
        if is_own_request or marked.time is None or record.time is None:
            if marked.thread == record.thread:
                return event < here
            return self.precedes(event, here) or (False if self.precedes(here, event) else None)
        skew = self.skew or 0
        if not skew and (marked.thread, marked.time) == (record.thread, record.time):
            return event < here
        return None if abs(record.time - marked.time) <= skew else marked.time < record.time

    def any_earlier(
        self, events: Iterable[int], here: int, is_made: Callable[[int], bool] = lambda _: True
    ) -> tuple[bool | None, int | None]:
        """Likewise for any of some events, with the first that was or else may have been."""
        witness = None
        for event in events:
            truth = self.is_earlier(event, here)
            if truth and is_made(event):
                return True, event
            if truth is not False and witness is None:
                witness = event
        return None if witness is not None or self.gaps else False, witness

    def type_of(self, kind: str, value: Value) -> object:
        """What actions must share to be one another's counterpart."""
        if type(value) is Compound:
            return kind, value.name
        if kind == "event" or value in self.constants:
            return kind, value
        return kind, number_of(value) is None

    @cached_property
    def constants(self) -> frozenset[Value]:
        return frozenset((*self.spec.constants, *self.spec.threads, "true", "false", "null"))

    def is_for(self, meant: Any, peer: str | None) -> bool:
        """Whether a send to a peer goes where a norm means it to."""
        if meant == peer or meant is None or peer is None:
            return True
        if type(meant) is Compound:
            return peer in meant.arguments or meant.name.startswith("#")
        threads = self.spec.threads
        return str(meant) == peer or (meant not in threads and peer not in threads)

    def place(self, step: int) -> str:
        """For a note."""
        if step == START:
            return "its start"
        record = self.steps[step]
        if record.file is None:
            return "a record that is presumed"
        is_entry = record.file == self.spec.location.source.name
        return f"entry {record.line}" if is_entry else f"{record.file}:{record.line}"


def sender_of(record: Record) -> str:
    return record.alias or record.peer or OUTSIDE


def milliseconds(time: int | None) -> Value | None:
    if time is None or not time % 10**6:
        return None if time is None else time // 10**6
    from fractions import Fraction  # Most specs never ask for the time.

    return value_of(Fraction(time, 10**6))
