"""A thread's conduct on a log: its off-norm actions, and what it left undone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from pycause.conformance.norm_monitor import NormMonitor, Owed, named_peer
from pycause.conformance.off_norm import Explainer, OffNorm, Undone, Unmatched, overtaking
from pycause.language.syntax import UPDATES, statements_in
from pycause.language.values import Value, is_nonce_of, parts_of
from pycause.property.loading import read_rules
from pycause.rules.normal_form import TRACE_FACTS, atoms
from pycause.runs.code import ROUND
from pycause.runs.dataflow import store_reads
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.machine import EndlessLoopError, Machine, Stuck
from pycause.runs.run import Action, Run, Step
from pycause.spec.model import Spec, Thread
from pycause.symbolic.facts import STORED

_OWING = UPDATES | {"send", "event"}
_LONGEST_PERIOD = 10_000  # Instructions within which an endless norm is seen to repeat itself.


class Conduct(NamedTuple):
    """What comes of running a thread's norm beside it."""

    off_norm: tuple[OffNorm, ...] = ()
    undone: tuple[Undone, ...] = ()
    doubt: str | None = None  # Why the two may be wrong, if the norm could not be run to its end.


def conduct(run: Run, thread: str, steps: Iterable[Step]) -> Conduct:
    """`steps` are the thread's on the log. An action's ticket is its place among them."""
    return _Comparison(run.spec, run.spec.threads[thread], steps).conduct()


def renumbered(run: Run, thread: str, steps: Iterable[Step]) -> list[tuple[Action, int]]:
    """The visible actions that the norm has too but under another line, each with that line."""
    comparison = _Comparison(run.spec, run.spec.threads[thread], steps)
    comparison.conduct()
    return [(own, due.line) for own, due in comparison.counterparts() if own.line != due.line]


class _Comparison:
    def __init__(self, spec: Spec, thread: Thread, steps: Iterable[Step]) -> None:
        self._spec, self._thread, self._steps = spec, thread, list(steps)
        self._logged = [a for step in self._steps for a in step.actions if a.thread == thread.name]
        self._shown: set[Value] = set()
        self._private = _private_stores(spec, thread)
        self._norm = NormMonitor(spec, thread, _OWING, self._is_fresh)
        self._is_running = True
        self._is_endless: bool | None = False  # Of the program. None if it is only very long.
        self._doubt: str | None = None

    def _is_fresh(self, value: Value) -> bool:
        return is_nonce_of(self._thread.name, value) and value not in self._shown

    def conduct(self) -> Conduct:
        norm, logged, explainer = self._norm, self._logged, Explainer(self._norm)
        unmatched: dict[int, Unmatched] = {}
        self._advance()
        for ticket, (action, peer) in enumerate(self._actions()):
            kind = action.statement.kind
            if kind == "recv":
                self._advance(ticket, action)
            elif kind in _OWING and action.statement.store not in self._private:
                key = kind, action.statement.store, action.operands
                if not norm.settle(ticket, key, peer) and ticket < len(logged):
                    unmatched[ticket] = explainer.unmatched(key, peer)
                if norm.has_nonces:
                    self._shown |= parts_of(action.operands)
        found = {t: explainer.off_norm(logged[t].line, each) for t, each in unmatched.items()}
        for ticket, action in enumerate(logged):
            if action.statement.kind == "recv" and ticket not in norm.taken:
                assert action.result is not None
                found[ticket] = explainer.never_taken(action.line, action.result, _sender(action))
        found.update(self._overtaking())
        off_norm = tuple(found[ticket] for ticket in sorted(found))
        return Conduct(off_norm, tuple(self._undone(explainer)), self._doubt)

    def counterparts(self) -> Iterator[tuple[Action, Action]]:
        """Each action on the log that the norm accounts for, with the norm's."""
        settled = {each.settled: each.action for each in self._norm.owed}
        for ticket, action in enumerate(self._logged):
            if due := settled.get(ticket) or self._norm.taken.get(ticket):
                yield action, due

    def _undone(self, explainer: Explainer) -> Iterator[Undone]:
        left = [each for each in self._norm.owed if each.settled is None]
        # If both run on for ever, what is owed only shows where each was cut off.
        if not left or (self._is_endless is not False and not self._is_running):
            return
        updates = (e for e in self._norm.owed if e.key[0] in UPDATES and e.settled is not None)
        last_made = {_row(each): each.number for each in updates}
        for owed in left:
            owed.peer = owed.peer or self._correspondent(owed)
            after = None if owed.after is None else self._logged[owed.after].line
            undone = explainer.undone(owed, after, self._is_endless is not None)
            yield undone._replace(is_overwritten=last_made.get(_row(owed), -1) > owed.number)

    def _correspondent(self, owed: Owed) -> str | None:
        """For `send(j, m)`, where `j` has no other meaning, who sent to the latest `recv(j)`."""
        name, thread = owed.action.statement.peer, self._thread
        if self._spec.buffered or name is None or name in thread.knows:
            return None
        if any(name in each.binds for each in statements_in(thread.norm or ())):
            return None
        for ticket, taken in reversed(self._norm.taken.items()):
            if taken.position < owed.action.position and taken.statement.peer == name:
                return self._steps[ticket].actions[0].thread
        return None

    def _actions(self) -> Iterator[tuple[Action, str | None]]:
        """Those on the log, then those that the program would still make, with each send's peer."""
        machine = Machine(self._thread)
        for action in self._logged:
            machine.next_action()
            machine.step(action.result, _sender(action))
            machine.rounds = 0
            yield action, named_peer(self._spec, machine, action)
        try:
            while (statement := machine.next_action()) and statement.kind != "recv":
                later = machine.step()
                assert later is not None
                yield later, named_peer(self._spec, machine, later)
        except (Stuck, IntegerTooLarge):
            pass
        except EndlessLoopError:
            self._is_endless = _repeats(machine) or None

    def _advance(self, ticket: int = 0, receive: Action | None = None) -> None:
        try:
            if self._is_running and receive and receive.result is not None:
                self._norm.receive(ticket, receive.result, _sender(receive))
            elif self._is_running:
                self._norm.run()
        except IntegerTooLarge:
            self._is_running, self._doubt = False, "its norm computes too large an integer"
        except EndlessLoopError:
            self._is_running = False
            if not _repeats(self._norm.machine.copy()):
                self._doubt = "its norm runs on without a receive for longer than can be followed"

    def _overtaking(self) -> Iterator[tuple[int, OffNorm]]:
        latest: Owed | None = None  # Of the stretch's events and updates so far, the last settled.
        for owed in self._norm.owed:
            if latest and latest.stretch != owed.stretch:
                latest = None
            if owed.settled is None:
                continue
            if latest and latest.settled is not None and latest.settled > owed.settled:
                if owed.settled < len(self._logged):
                    line = self._logged[owed.settled].line
                    yield owed.settled, overtaking(line, owed, latest)
            elif owed.key[0] != "send":
                latest = owed


def _private_stores(spec: Spec, thread: Thread) -> set[str]:
    """The stores that only the program names, unless the rules read a store."""
    named = {read.store for each in statements_in(thread.norm or ()) for read in store_reads(each)}
    named.update(filter(None, (each.store for each in statements_in(thread.norm or ()))))
    private = {each.store for each in statements_in(thread.program) if each.store} - named
    return set() if private and _rules_read_a_store(spec) else private


def _rules_read_a_store(spec: Spec) -> bool:
    """The library looks at stores only to collect the terms that a rule might ask about."""
    texts = (*spec.property.bodies, *spec.property.rules, *spec.property.files)
    sources = {each.source.name for each in texts}
    own = (rule for rule in read_rules(spec) if rule.head.location.source.name in sources)
    stores = {(name, TRACE_FACTS[name]) for name in STORED}
    return any(atom.predicate in stores for rule in own for atom, _ in atoms(rule.body))


def _row(update: Owed) -> tuple[str | None, tuple[Value, ...]]:
    """The store, and the key in it."""
    kind, store, values = update.key
    return store, () if kind == "write" else values[:1]


def _sender(action: Action) -> str | None:
    is_named = action.statement.kind == "recv" and isinstance(action.peer, str)
    return str(action.peer) if is_named else None


def _repeats(machine: Machine) -> bool:
    """Whether a machine at the start of a round comes back to it with the same stores."""
    start, machine.rounds = machine.copy(), 0
    code = machine.code.instructions
    assert code[start.position].kind == ROUND
    with suppress(Stuck, IntegerTooLarge, EndlessLoopError):
        for _ in range(_LONGEST_PERIOD):
            if machine.position == len(code) or code[machine.position].kind == "recv":
                break
            machine.step()
            if machine.position == start.position and machine.stores == start.stores:
                return True
    return False
