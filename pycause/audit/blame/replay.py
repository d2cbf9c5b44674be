"""The records run again, with some deviations repaired.

A thread is run only from the first step at which it may differ. Until then its records are copied.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Sequence
from typing import Any

from pycause.audit.blame.baseline import Baseline
from pycause.audit.blame.replayed_thread import Answers, Lookups, ReplayedThread, addressee
from pycause.audit.conformance.record_index import Fault
from pycause.audit.conformance.timeline import is_handled_by
from pycause.errors import SpecError
from pycause.interpreter.holes import has_unknown
from pycause.interpreter.instance import START, Output
from pycause.language.values import Value
from pycause.property.history import GONE, PRIVATE, Trace
from pycause.spec.model import Record

_MOST_NEW, _MOST_NEW_A_STEP = 10_000, 3
_MOST_PASSES = 5
_UNMADE = "dispute", "duplicate", "misconduct", "unprompted"


class _EndlessError(Exception):
    """The replay grows without end."""


class Replay:
    lookups: Lookups
    sure_until: float  # The rank from which it cannot be relied on.

    def __init__(
        self,
        baseline: Baseline,
        repaired: Collection[Fault],
        *,
        until: int | None = None,
        only: Sequence[int] | None = None,
        anchors: dict[int, int] | None = None,
    ) -> None:
        """It goes up to the rank `until` or, from the start, through `only` some steps.

        `anchors` has the private steps that must have a place, and the record that each followed.
        """
        self.baseline, self.repaired = baseline, repaired
        self.incident = incident = baseline.incident
        end = None if until is None else until + 1
        self._given = incident.order[:end] if only is None else only
        self._is_whole = only is None
        self._from_start = incident.is_private or not self._is_whole
        self._members = set(self._given) if only is not None else ()
        self.late, self._lost, self._disputed = (
            {each.step for each in repaired if each.kind == kind}
            for kind in ("late", "lost", "dispute")
        )
        self._unmade = {each.step for each in repaired if each.kind in _UNMADE}
        answers = Answers()  # To `earlier`. Each pass starts with those that the last corrected.
        for _ in range(_MOST_PASSES):
            self._begin(answers, anchors or {})
            try:
                self._run({each.during for each in repaired} | {each[0] for each in answers})
            except (_EndlessError, SpecError):
                self.mark_unsure()
            wrong = self.lookups.corrections()
            for thread in self._threads.values():  # Cycles would keep each replay in memory.
                thread.instance = None
            del self._threads, self.askers, self.lookups
            if not wrong:
                return
            answers |= wrong
        self.sure_until = min(self.sure_until, *(incident.rank[each[0]] for each in wrong))

    def _begin(self, answers: Answers, anchors: dict[int, int]) -> None:
        incident = self.incident
        self.steps: Any = {} if self._from_start else incident.steps.copy()
        self.order: list[int] = []
        self.after = {} if self._from_start else dict(incident.after)
        self.bindings: dict[int, tuple[tuple[str, Value], ...]] = {}
        self.anchors: dict[int, int] = {}  # For each step that is added, the record before it.
        self.anchor, self.now = START, -1
        self.changed: set[int] = set()  # Recorded steps that are gone, or not as recorded.
        self.sure_until = float("inf")
        self._threads: dict[str, ReplayedThread] = {}
        self.askers: dict[str, ReplayedThread] = {}  # Those that are run for their `earlier`.
        self.lookups = Lookups(self, answers)
        self._due: deque[int] = deque()  # Sends that arrive at once.
        self._behind: dict[int, list[int]] = defaultdict(list)  # And those that follow a receive.
        self._diverted: set[int] = set()  # Sends whose recorded receives do not happen.
        self._taken: set[int] = set()  # Lost messages that have been received after all.
        self._made: dict[int, Output] = {}  # For actions that are changed or new.
        self._visits: Counter[tuple[object, ...]] = Counter()
        self._room = _MOST_NEW + _MOST_NEW_A_STEP * len(self._given)
        self._private_after: dict[int, list[int]] = defaultdict(list)
        for step, anchor in anchors.items():
            self._private_after[anchor].append(step)

    def trace(self) -> Trace:
        skew = self.incident.index.skew
        return Trace(self.steps, self.order, self.after, skew, self.bindings)

    def _start_threads(self, triggers: set[int]) -> int:
        """Start those that differ from the first. Return how many steps are simply copied."""
        starters = {each.thread for each in self.repaired if each.during == START}
        for name in self.incident.spec.threads if starters or self._from_start else ():
            if name in starters or (self._from_start and self._is_whole):
                self._thread(name, from_start=True)
        self._deliver_due()
        if self._threads or self._from_start:
            return 0
        return min([self.incident.rank[step] for step in triggers] + [len(self._given)])

    def _run(self, triggers: set[int]) -> None:
        """`triggers` are the steps at which a repair begins to make a difference."""
        first, given = self._start_threads(triggers), self._given
        self.order += given[:first]
        recorded, rank, gone = self.incident.steps, self.incident.rank, self.baseline.gone
        threads, steps, changed, unmade = self._threads, self.steps, self.changed, self._unmade
        due, behind, private_after = self._due, self._behind, self._private_after
        append, is_lazy, work = self.order.append, not self._from_start, 0
        is_plain = is_lazy and not any(recorded[each].kind == "recv" for each in unmade)
        for step in given[first:]:
            record = recorded[step]
            thread = threads.get(name := record.thread)
            if thread is None and is_lazy and step not in triggers and record.send not in changed:
                append(step)
                if step not in behind:
                    continue
                self.anchor, self.now = step, rank[step]
            else:
                self.anchor, self.now, work = step, rank[step], work + 1
                if thread is None:
                    thread = self._thread(name, before=True)
                if record.kind != "recv":
                    thread.act(step, step in unmade)
                elif not is_plain or step in thread.answers:
                    self._receive(thread, step, record)
                elif (send := record.send) not in changed:  # Here for speed, as is the next case.
                    append(step)
                    thread.receive(step, record, None, False)
                elif steps[send].kind == GONE and record.file and name not in self.baseline.missed:
                    steps[step] = gone[step]
                    append(step)
                    changed.add(step)
                else:
                    self._receive(thread, step, record)
            if due or step in behind or private_after:
                self._deliver_due()
        self.anchor, self.now = (given[-1], rank[given[-1]]) if given else (START, -1)
        self.baseline.work += work * self.baseline.weight

    def _thread(self, name: str, from_start: bool = False, before: bool = False) -> ReplayedThread:
        """With `before`, it has yet to take the step that the replay is on."""
        if name not in self._threads:
            recorded, now = self.baseline[name], self.now
            if from_start or self._from_start:
                self._threads[name] = thread = ReplayedThread(self, recorded, None)
                self.now -= before
                thread.start()
                self.now = now
            else:
                self._threads[name] = ReplayedThread(self, recorded, now if before else now + 1)
        return self._threads[name]

    def _receive(self, thread: ReplayedThread, step: int, record: Record) -> None:
        send, call = record.send, thread.answers.get(step)
        if call is not None and not self.is_made(call):
            return self.drop(step)
        if send is None and step in self._disputed:
            send = self.incident.substitutes.get(step)
            if send is None or not self.is_made(send) or send in self._taken:
                return self.drop(step)
            self._taken.add(send)
        elif step in self._unmade:
            if send is not None and send in self.incident.intercepted and self.is_made(send):
                self._dispatch(send)
            return self.drop(step)
        elif send is not None and (send in self.changed or self._from_start):
            if not self.is_made(send) or send in self._diverted:
                send = self._lost_equal(record)
            if send is None:
                return self.drop(step)
        is_changed = send is not None and self.steps[send].value != record.value
        if is_changed or send != record.send:
            sent = self.steps[send]
            record = record._replace(value=sent.value, peer=sent.thread, send=send)
            self.changed.add(step)
        self.steps[step] = record
        self.order.append(step)
        caller = None if call is None else self._caller(call)
        return thread.receive(step, record, caller, is_changed)

    def _caller(self, send: int | None) -> int | None:
        """For a send that is a call, the key of its reaction."""
        if send is None or not (found := self.incident.explanations.get(self.steps[send].thread)):
            return None
        made = self._made.get(send) or found.matches.get(send)
        return made[4] if made and found.norm.sites[made[3]].kind == "call" else None

    def _answered(self, send: int) -> int | None:
        """For a send that answers a call, the key of the caller's reaction."""
        sent, explanations = self.steps[send], self.incident.explanations
        caller = explanations.get(sent.peer)
        if not caller or "call" not in caller.norm.kinds or sent.thread not in explanations:
            return None
        made = self._made.get(send) or explanations[sent.thread].matches.get(send)
        is_reply = made is not None and made[5] is not None
        # A plain send answers too, unless a handler is there for it, or it is a call itself.
        if not is_reply and (is_handled_by(caller.norm, sent) or self._caller(send) is not None):
            return None
        request = self.incident.index.prompt_of(send, made)
        if request in (None, START) or self.steps[request].peer != sent.peer:
            return None
        return self._caller(self.steps[request].send)

    def is_made(self, step: int) -> bool:
        if step in self.anchors:
            return bool(self.steps[step].kind != GONE)
        if self._from_start:
            return step in self.steps and self.steps[step].kind != GONE
        is_reached = self.incident.rank[step] <= self.now or step in self._diverted
        return is_reached and self.steps[step].kind != GONE

    def _lost_equal(self, receive: Record) -> int | None:
        """An equal message that had been lost: from the same sender, unless that is presumed."""
        lost, wanted = self.baseline.lost_equals, (receive.thread, receive.value)
        senders = [receive.peer] if receive.file else self.incident.sequences
        for send in (each for sender in senders for each in lost.get((sender, *wanted), ())):
            if self.is_made(send) and send not in self.changed and send not in self._taken:
                self._taken.add(send)
                return send
        return None

    # What threads call.

    def keep(self, step: int) -> None:
        self.steps[step] = self.incident.steps[step]
        self.order.append(step)
        if step in self._lost and step not in self._taken:
            self._taken.add(step)
            self._dispatch(step)

    def drop(self, step: int) -> None:
        if step in self._diverted and step in self.late:  # It has been made, in the norm's order.
            return
        self.steps[step] = self.baseline.gone[step]
        self.order.append(step)
        self.changed.add(step)
        if (record := self.incident.steps[step]).kind == "event":
            self._run_askers(record.thread)

    def change(self, step: int, value: Value, peer: str | None, output: Output) -> None:
        record = self.incident.steps[step]
        self._made[step] = output
        if (value, peer) == (record.value, record.peer):
            self.keep(step)
            return
        self.steps[step] = record._replace(value=value, peer=peer)
        self.order.append(step)
        self.changed.add(step)
        if record.kind == "event":
            self.lookups.marked.append(step)
            self._run_askers(record.thread)
        elif peer != record.peer or step in self._lost:
            self._diverted.add(step)
            self._dispatch(step)

    def add(self, name: str, output: Output, step: int | None = None) -> None:
        """An action without a place, or the late `step` in its right one."""
        kind, value, peer, site, key, detail = output
        if kind == "recv":
            self.bindings[key] = detail
            return
        record = self._unrecorded(name, kind, value, addressee(peer), None)
        if step is not None:
            self.steps[step] = self.incident.steps[step]._replace(value=value, time=record.time)
            self.order.append(step)
            self.changed.add(step)
            self._diverted.add(step)
        elif kind in ("send", "event"):
            step = self._new(record)
        else:
            self._visits[name, key, site] += 1
            numbers = self.incident.private_steps
            visit = name, key, site, self._visits[name, key, site]
            step = self._new(record, numbers.setdefault(visit, PRIVATE + len(numbers)))
            self.bindings[step] = detail
            return
        self._made[step] = output
        if self.incident.index.gaps and has_unknown(value):
            self.mark_unsure()
        message = name, self.steps[step].peer, value
        if kind == "event":
            self.lookups.marked.append(step)
            self._run_askers(name)
        elif step in self._lost or message not in self.baseline.always_lost:
            self._dispatch(step)

    def _unrecorded(
        self, thread: str, kind: str, value: Value, peer: str | None, send: int | None
    ) -> Record:
        time = None if self.anchor == START else self.incident.steps[self.anchor].time
        fields = thread, kind, value, peer, None, 0, None, None, send, time, None, None
        return tuple.__new__(Record, fields)  # Twice as fast as `Record(...)`.

    def _new(self, record: Record, step: int | None = None) -> int:
        if step is None:
            self._room -= 1
            if self._room < 0:
                raise _EndlessError
            step = len(self.incident.steps) + len(self.anchors)
        if self._from_start:
            self.steps[step] = record
        else:
            self.steps.append(record)
        self.order.append(step)
        self.anchors[step] = self.anchor
        self.baseline.work += 1
        return step

    def mark_unsure(self) -> None:
        self.sure_until = min(self.sure_until, self.now)

    def _dispatch(self, send: int) -> None:
        """The message arrives at once, or behind those that are on their way on its link."""
        record, incident = self.steps[send], self.incident
        if record.peer not in incident.spec.threads:
            return
        on_the_way = [
            step
            for step in self.baseline[record.peer].in_flight(record.thread, self.now)
            if (self._is_whole or step in self._members)
            and self.is_made(earlier := incident.steps[step].send or 0)
            and earlier not in self._diverted
        ]
        if on_the_way:
            self._behind[max(on_the_way, key=incident.rank.__getitem__)].append(send)
        else:
            self._due.append(send)

    def _deliver_due(self) -> None:
        """Deliver what has become due at the step that the replay is on."""
        self._due += self._behind.pop(self.anchor, ())
        while self._due:
            sent = self.steps[send := self._due.popleft()]
            thread = self._thread(sent.peer)
            record = self._unrecorded(sent.peer, "recv", sent.value, sent.thread, send)
            thread.receive(self._new(record), record, self._answered(send), True)
        for step in self._private_after.pop(self.anchor, ()):
            if step not in self.steps:
                name = self.incident.private_owner(step)
                self._new(Record(name, GONE, 0, None, None), step)

    # For `earlier`.

    def _run_askers(self, name: str) -> None:
        """An event has changed, so those that may ask about it are run from here on."""
        incident = self.incident
        if not self._from_start and name in self.baseline.consulted and name not in self.askers:
            for fellow in incident.index.fellows(name):
                if fellow in incident.explanations:
                    self.askers[fellow] = self._thread(fellow)

    def is_kept(self, event: int) -> bool:
        """Whether it has been made as recorded, or is going to be as far as can be told."""
        incident = self.incident
        if incident.rank[event] <= self.now:
            return event not in self.changed and self.is_made(event)
        thread, origin = self._threads.get(incident.steps[event].thread), incident.origin[event]
        is_open = origin is None or incident.rank[origin] > self.now
        is_given = self._is_whole or event in self._members
        return is_given and (thread is None or is_open or thread.is_as_recorded(event))
