"""The ways in which a norm may have run so far, where it leaves a choice.

They share one `Instance`. Each has only the entries in which it differs from that, so a choice
costs nothing for the size of the stores.
"""

from __future__ import annotations

from collections import ChainMap, deque
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from pycause.audit.conformance.record_index import Expected
from pycause.audit.conformance.timeline import Timeline
from pycause.interpreter.holes import has_hole, rewritten
from pycause.interpreter.instance import TEST, Instance, Question, Trouble
from pycause.interpreter.stores import Row
from pycause.language.values import Value

_MOST_MISSED = 64  # An older one stays an omission, and its wrong version is then unprompted.

# A list that shares its beginning: None, or the earlier ones and the last.
Chain: TypeAlias = "tuple[Chain, Any] | None"
Script: TypeAlias = Mapping[Question, Any]


class Agenda:
    """The actions that a norm has made and its thread has yet to match, in one request if any."""

    __slots__ = ("calls", "due", "has_matched", "missed", "postponed")

    def __init__(self) -> None:
        self.due: deque[Expected] = deque()
        # Those that the thread has gone past: by value if a later record equals them, else a few.
        self.postponed: dict[Value, tuple[Expected, ...]] = {}
        self.missed: tuple[Expected, ...] = ()
        self.calls: dict[int, int] = {}  # For each that awaits a reply, the key of its reaction.
        self.has_matched = False

    def copy(self) -> Agenda:
        twin = Agenda()
        twin.due, twin.postponed, twin.calls = self.due.copy(), {**self.postponed}, {**self.calls}
        twin.missed, twin.has_matched = self.missed, self.has_matched
        return twin

    def signature(self) -> tuple[object, ...]:
        """Equal for two agendas that the later records would match alike."""
        return tuple([each[:3] for each in self.due]), tuple(self.postponed), tuple(self.calls)

    def candidates(self, value: Value) -> Iterator[Expected]:
        """What is due comes first, so that an omission does not shift all equal actions."""
        yield from self.due
        yield from self.postponed.get(value, ())
        yield from (each for each in self.missed if each.has_hole)

    def settle(self, expected: Expected, comes_later: Callable[[Expected], bool]) -> list[Expected]:
        """Strike it off, and return those that the thread thereby goes past."""
        due, self.has_matched = self.due, True
        if due and due[0] is expected:
            due.popleft()
            return []
        if not due or expected.serial < due[0].serial or expected not in due:
            self._strike(expected)
            return []
        passed, kept = list[Expected](), list[Expected]()
        while (each := due.popleft()) is not expected:
            has_same_peer = expected.kind == "send" and expected.peer == each.peer
            is_overtaken = each.kind == "event" or has_same_peer
            (passed if is_overtaken or each.key != expected.key else kept).append(each)
        due.extendleft(reversed(kept))
        missed = []
        for each in passed:
            if not each.has_hole and comes_later(each):
                self.postponed[each.value] = (*self.postponed.get(each.value, ()), each)
            else:
                missed.append(each)
        self.missed = (*self.missed, *missed)[-_MOST_MISSED:]
        return passed

    def withdraw(self, made: list[Expected]) -> None:
        """Those of a reaction that is to be run again."""
        if made:
            while self.due and self.due[-1].serial >= made[0].serial:
                self.due.pop()
            if self.postponed or self.missed:
                for each in made:
                    self._strike(each)

    def _strike(self, expected: Expected) -> None:
        self.missed = tuple([each for each in self.missed if each is not expected])
        others = tuple([e for e in self.postponed.pop(expected.value, ()) if e is not expected])
        if others:
            self.postponed[expected.value] = others


class Input(NamedTuple):
    """What a norm is given."""

    how: str  # start, deliver, answer or permit.
    step: int
    value: Any  # For a start, the point.
    peer: str | None
    cursor: int
    detail: Any = None  # The label of a `may`; or a call's step and the key of its reaction.


class Run(NamedTuple):
    """What came of some inputs, under one set of choices."""

    overlay: dict[tuple[int, Any], Any]
    undo: list[Row]
    expected: list[Expected]
    decided: dict[Question, Any]
    troubles: list[Trouble]
    is_taken: bool  # Whether the first input was.
    tests: list[tuple[Question, bool]] | None


Slip: TypeAlias = tuple[Question, bool, Run]  # A test, its other outcome, and the run with that.


class Turn(NamedTuple):
    """The last reaction, which may yet be run again."""

    inputs: tuple[Input, ...]
    script: Script  # Its fresh values and forced tests.
    run: Run
    scope: Hashable
    doubt: str | None  # That which the turns before it left.
    slips: list[list[Slip]]  # Empty until they are known.


class Hypothesis:
    __slots__ = (
        *("agendas", "choices", "doubt", "later", "matched"),
        *("notes", "overlay", "presumed", "turn"),
    )

    def __init__(self) -> None:
        self.overlay: dict[tuple[int, Any], Any] = {}
        self.agendas: dict[Hashable, Agenda] = {}
        self.turn: Turn | None = None
        self.matched: Chain = None  # The positions and expected actions of the turn's matches.
        self.later: Chain = None  # The inputs and runs since, of permits and of unread messages.
        self.notes: Chain = None  # What it has found, and is not yet in the explanation.
        self.presumed: frozenset[int] = frozenset()  # Sends.
        self.doubt: str | None = None
        self.choices = 0  # How many were not the first.

    def copy(self) -> Hypothesis:
        twin = Hypothesis.__new__(Hypothesis)
        twin.overlay, twin.turn, twin.matched = self.overlay, self.turn, self.matched
        twin.later, twin.notes, twin.presumed = self.later, self.notes, self.presumed
        twin.doubt, twin.choices = self.doubt, self.choices
        twin.agendas = {scope: each.copy() for scope, each in self.agendas.items()}
        return twin

    def agenda(self, scope: Hashable) -> Agenda:
        if scope not in self.agendas:
            self.agendas[scope] = Agenda()
        return self.agendas[scope]

    def note(self, *note: Any) -> None:
        self.notes = self.notes, note

    def backlog(self) -> int:
        return sum(len(each.due) + len(each.postponed) for each in self.agendas.values())


def items(chain: Chain) -> list[Any]:
    """Oldest first."""
    found = []
    while chain is not None:
        chain, last = chain
        found.append(last)
    return found[::-1]


def alternatives(script: Script, instance: Instance) -> Iterator[Script]:
    """After a run with a script, those that go another way at a choice which it left open."""
    for question, ways in instance.open:
        for way in range(1, ways):
            yield {**script, question: way}
        script = {**script, question: 0}


class Runner:
    """Runs a norm under a hypothesis, in every way that its choices allow."""

    def __init__(self, instance: Instance, timeline: Timeline, width: int) -> None:
        self.instance, self.timeline, self.width = instance, timeline, width
        self.given: Script = {}  # Fresh values that an earlier pass was shown.
        self.hidden: dict[Value, Value] = {}  # `timeline.shown`, the other way round.
        self.is_cut = False  # Whether the width has cost a hypothesis.
        self.work = 0
        norm = instance.norm
        self._has_holes = norm.has_gaps or "new" in norm.kinds
        self.serials = count(1)

    def runs(
        self,
        hypothesis: Hypothesis,
        inputs: Sequence[Input],
        script: Script,
        *,
        again: bool = False,
        tests: bool = False,
        in_place: bool = False,
    ) -> list[Run]:
        """With `again`, in place of its last turn. With `in_place`, a sole run is not undone."""
        instance = self.instance
        trail = instance.trail = list[Row]()
        self.enter(hypothesis, again)
        mark, found = len(trail), list[Run]()
        pending: list[tuple[int, int, Script]] = [(0, 0, script)]
        try:
            while pending and len(found) < 8 * self.width:
                script = heappop(pending)[2]
                run = self._run(inputs, script, tests)
                if in_place and not found and not instance.open:
                    instance.trail = []
                    return [run._replace(undo=trail[mark:])] if mark else [run]
                found.append(Run(instance.changes(), trail[mark:], *run[2:]))
                instance.go_back(mark)
                score = self._score(run, inputs[-1].cursor) if len(instance.open) > 3 else 0
                for other in alternatives(script, instance):
                    heappush(pending, (score, next(self.serials), other))
        finally:
            instance.go_back(0)
        self.is_cut |= bool(pending)
        return found

    def enter(self, hypothesis: Hypothesis, before_turn: bool) -> None:
        """Make the instance as the hypothesis has it, until it goes back."""
        update = self.instance.set
        for (store, key), value in hypothesis.overlay.items():
            update(store, key, value)
        if before_turn and hypothesis.turn:
            for run in reversed([hypothesis.turn.run, *(r for _, r in items(hypothesis.later))]):
                for row in reversed(run.undo):
                    update(*row)

    def _run(self, inputs: Sequence[Input], script: Script, tests: bool) -> Run:
        instance, timeline, trail = self.instance, self.timeline, self.instance.trail
        instance.forget()
        instance.trail, instance.tests = trail, [] if tests else None
        instance.forced = {each[0] for each in script if each[1] == TEST} if script else ()
        instance.script = ChainMap(script, self.given) if self.given else script  # type: ignore[arg-type]
        expected: list[Expected] = []
        taken, serials = [], self.serials
        for how, step, value, peer, timeline.cursor, detail in inputs:
            self.work += 1
            if self.hidden and how != "start":
                value = rewritten(value, self.hidden)
            if how == "deliver":
                taken.append(instance.deliver(step, value, peer or ""))
            elif how == "permit":
                taken.append(instance.permit(detail, step, value, peer))
            elif how == "answer":
                taken.append(instance.answer(detail[1], step, value))
            else:
                instance.start(value)
                taken.append(True)
            for output in instance.out:
                is_open = self._has_holes and has_hole(output[1])
                if is_open and timeline.shown:
                    output = (output[0], rewritten(output[1], timeline.shown), *output[2:])
                    is_open = has_hole(output[1])
                expected.append(tuple.__new__(Expected, (*output, step, next(serials), is_open)))
            instance.out = []
        made = trail, expected, instance.decided, instance.troubles, taken[0], instance.tests
        instance.tests, instance.forced, instance.script = None, (), self.given
        return tuple.__new__(Run, ({}, *made))

    def _score(self, run: Run, at: int) -> int:
        """Lower for a run whose actions come next, so that many choices are settled one by one."""
        timeline, score = self.timeline, 0
        ahead = range(at, min(at + 2 * len(run.expected), timeline.end))
        for each in run.expected:
            fits = (timeline.unifier(each, later) is not None for later in ahead)
            score += -1 if any(fits) else 2
        return score

    def narrowed(self, hypotheses: list[Hypothesis]) -> list[Hypothesis]:
        """Without repeats, and no more than the width. What all agree on is made final."""
        if len(hypotheses) > 1:
            hypotheses.sort(key=lambda each: (each.backlog(), each.choices))
            distinct: dict[object, Hypothesis] = {}
            for each in hypotheses:
                agendas = tuple([(s, a.signature()) for s, a in each.agendas.items()])
                doubt = each.doubt if self.instance.norm.has_gaps else None
                distinct.setdefault((frozenset(each.overlay.items()), agendas, doubt), each)
            self.is_cut |= len(distinct) > self.width
            hypotheses = [*distinct.values()][: self.width]
        if common := hypotheses[0].overlay.items():
            shared = [*common]
            for each in hypotheses[1:]:
                self.work += len(each.overlay) // 8
                shared = [row for row in shared if row in each.overlay.items()]
            for (store, key), value in shared:
                self.instance.set(store, key, value)
            self.instance.trail = []
            final = dict(shared)
            for each in hypotheses if final else ():
                each.overlay = {at: v for at, v in each.overlay.items() if at not in final}
        return hypotheses
