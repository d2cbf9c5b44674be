"""Which waiting threads can meet, now or later."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from pycause.runs.machine import COMMUNICATIONS
from pycause.search.effort import PAIR, STATEMENT, Effort
from pycause.search.local_states import LocalStates, Move, Place, reply_names
from pycause.search.visibility import Fact, Visibility
from pycause.spec.model import Construct, Literal, Spec, Statement, Term, Thread, Variable
from pycause.spec.values import Compound, Value, compound

# How many of a sync's two ends may mean some other thread than the one they meet.
INTENDED, ONE_ASTRAY, ANY = range(3)


class Sync(NamedTuple):
    astray: int
    sent: Move
    received: Move
    fact: Fact | None  # Its `sync` fact, if the property sees that.
    harmless: bool  # Taking it keeps every violation that a cut without it has.


class Network:
    """A spec's threads, under one rule for pairing them."""

    def __init__(
        self, spec: Spec, visibility: Visibility, most_astray: int, effort: Effort | None = None
    ) -> None:
        self.effort = effort or Effort()
        self.visibility, self._most_astray = visibility, most_astray
        self.refused = False  # Whether the rule has ever kept two threads apart.
        self._names = spec.threads.keys()
        self.walkers = [
            LocalStates(
                thread, index, visibility.number(kin), visibility, spec.threads, most_astray < ANY
            )
            for index, (thread, kin) in enumerate(
                zip(spec.threads.values(), self._kins(spec), strict=True)
            )
        ]
        self._syncs: dict[tuple[Place, Place], Sync | None] = {}
        self._horizons: dict[Place, list[tuple[int, int]]] = {}

    def _kins(self, spec: Spec) -> list[Hashable]:
        """The same for twins: threads that can swap roles with no one the wiser."""
        pairing = self._most_astray < ANY
        named: set[Value | None] = set()
        for thread in spec.threads.values() if pairing else ():
            peers = {statement.peer for statement in thread.program}
            named |= {thread.knows.get(peer, peer) for peer in peers if peer}
            bound = {name for statement in thread.program for name in statement.binds}
            if peers & bound or reply_names(thread, spec.threads):
                named |= spec.threads.keys()

        def kin(thread: Thread) -> Hashable:
            program = thread.program
            if thread.name in named or any(
                each.kind == "new" or self.visibility.may_see(thread, each) for each in program
            ):
                return thread.name
            return (
                tuple((s.kind, s.pattern, s.operands, s.store) for s in program),
                tuple(thread.knows.get(s.peer, s.peer) for s in program if pairing and s.peer),
                tuple(pairing and s.peer is None for s in program),
                *(tuple(each.items()) for each in (thread.cells, thread.sets, thread.domains)),
                tuple((name, *table.items()) for name, table in thread.tables.items()),
            )

        return [kin(thread) for thread in spec.threads.values()]

    def _astray(self, place: Place, other: Thread) -> int:
        return place.peer is not None and place.peer != other.name

    def sync(self, sender: Place, receiver: Place) -> Sync | None:
        """What comes of their meeting. None if they cannot meet."""
        pair = sender, receiver
        if pair not in self._syncs:
            self._syncs[pair] = self._meet(sender, receiver)
        return self._syncs[pair]

    def _meet(self, sender: Place, receiver: Place) -> Sync | None:
        one, other = sender.owner, receiver.owner
        astray = self._astray(sender, other.thread) + self._astray(receiver, one.thread)
        if astray > self._most_astray:
            self.refused = True
            return None
        received = other.move(receiver, sender.message, one.thread.name)
        sent = received and one.move(sender)
        if not (sent and received):
            return None
        self.effort.spend(STATEMENT * (len(sent.actions) + len(received.actions)))
        send, receive = sent.actions[0], received.actions[0]
        fact = ("sync", (send.thread, send.line, receive.thread, receive.line))
        harmless = len(sender.views) == len(receiver.views) == 1 and not (
            sent.hinders or received.hinders or self.visibility.hinders(fact)
        )
        return Sync(astray, sent, received, fact if self.visibility.sees(fact) else None, harmless)

    def horizon(self, place: Place) -> list[tuple[int, int]]:
        """Each thread that might meet this place, and the last position at which it might."""
        if place not in self._horizons:
            found = self._horizons[place] = []
            for walker in self.walkers:
                program = walker.thread.program if walker is not place.owner else ()
                self.effort.spend(PAIR * len(program))
                for position in reversed(range(len(program))):
                    if self._might_meet(place, walker.thread, program[position]):
                        found.append((walker.index, position))
                        break
        return self._horizons[place]

    def _might_meet(self, place: Place, other: Thread, statement: Statement) -> bool:
        own = place.statement
        assert own is not None and place.machine is not None
        if statement.kind == own.kind or statement.kind not in COMMUNICATIONS:
            return False
        if own.kind == "send":
            fits = _might_equal(place.message, statement.pattern, {})
        else:
            fits = _might_equal(own.pattern, statement.operands[0], place.machine.variables)
        peer = statement.peer
        elsewhere = peer not in other.knows and peer != place.owner.thread.name
        elsewhere = elsewhere and peer in self._names
        if fits and self._astray(place, other) + elsewhere > self._most_astray:
            self.refused = True
            return False
        return fits


def _might_equal(
    own: Term | Value | None, other: Term | Value | None, variables: Mapping[str, Value]
) -> bool:
    """False only if they differ whatever is computed or bound. The variables are those of `own`."""
    if isinstance(own, Variable):
        own = variables.get(own.name)
    own, other = _plain(own), _plain(other)
    if own is None or other is None:
        return True
    if not (isinstance(own, Construct) or isinstance(other, Construct)):
        return own == other
    if isinstance(own, int | str) or isinstance(other, int | str):
        return False
    return (own.name, len(own.arguments)) == (other.name, len(other.arguments)) and all(
        _might_equal(*pair, variables) for pair in zip(own.arguments, other.arguments, strict=True)
    )


def _plain(term: Term | Value | None) -> Construct | Value | None:
    """A value, a constructor with arguments, or None for what could be anything."""
    if isinstance(term, Literal):
        return term.value
    if isinstance(term, Construct):
        return term if term.arguments else compound(term.name, ())
    return term if isinstance(term, int | str | Compound) else None
