"""Which threads of a synchronous network can meet, now or later, and which are symmetric."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from pycause.interpreter.holes import partial_value, unifiable
from pycause.language.syntax import Statement
from pycause.language.values import Value
from pycause.runs.machine import COMMUNICATIONS, Machine
from pycause.search.effort import PAIR, Effort
from pycause.search.local_states import Automaton, LocalState, Move, reply_names
from pycause.search.visibility import Fact, Visibility
from pycause.spec.model import Spec, Thread

# How many of a sync's two ends may mean some other thread than the one they meet.
INTENDED, ONE_UNINTENDED, ANY = range(3)


class Transition(NamedTuple):
    moves: tuple[Move, ...]  # A sender's and a receiver's, or one that is local.
    # Taking it keeps every violation that a cut without it has, and it begins no round.
    harmless: bool
    unintended: int = 0
    fact: Fact | None = None  # Its `sync` fact, if the property sees that.


class Network:
    """A spec's threads, under one rule for pairing them."""

    def __init__(self, spec: Spec, visibility: Visibility, pairing: int, effort: Effort) -> None:
        self.spec, self.visibility, self.effort, self._pairing = spec, visibility, effort, pairing
        self.refused = False  # Whether the rule has ever kept two threads apart.
        machines = list(map(Machine, spec.threads.values()))
        classes = symmetry_classes(spec, machines, visibility, pairing < ANY)
        self.automata = [
            Automaton(spec, machine, index, classes[index], visibility, effort, pairing < ANY)
            for index, machine in enumerate(machines)
        ]
        self.has_loop = any(each.flow.loop_ends for each in self.automata)
        self._syncs: dict[tuple[LocalState, LocalState], Transition | None] = {}
        self._future_partners: dict[LocalState, list[tuple[int, int]]] = {}

    def local(self, state: LocalState) -> Transition | None:
        """The move that begins a round with a local action. None if that is stuck."""
        move = state.owner.move(state)
        return move and Transition((move,), harmless=False)

    def sync(self, sender: LocalState, receiver: LocalState) -> Transition | None:
        """What comes of their meeting. None if they cannot meet."""
        pair = sender, receiver
        if pair not in self._syncs:
            self.effort.spend(4 * PAIR)
            self._syncs[pair] = self._meet(sender, receiver)
        return self._syncs[pair]

    def _meet(self, sender: LocalState, receiver: LocalState) -> Transition | None:
        one, other = sender.owner, receiver.owner
        unintended = _means_another(sender, other.thread) + _means_another(receiver, one.thread)
        if unintended > self._pairing:
            self.refused = True
            return None
        received = other.move(receiver, sender.message, one.thread.name)
        sent = received and one.move(sender)
        if not (sent and received):
            return None
        send, receive = sent.effect.actions[0], received.effect.actions[0]
        fact = ("sync", (send.thread, send.line, receive.thread, receive.line))
        harmless = len(sender.views) == len(receiver.views) == 1 and not (
            any(move.effect.hinders or move.begins_round for move in (sent, received))
            or self.visibility.hinders(fact)
        )
        seen = fact if self.visibility.sees(fact) else None
        return Transition((sent, received), harmless, unintended, seen)

    def future_partners(self, state: LocalState) -> list[tuple[int, int]]:
        """Each thread that might meet this state, and the last position at which it might."""
        if state not in self._future_partners:
            found = self._future_partners[state] = []
            for other in self.automata if state.kind in COMMUNICATIONS else ():
                if other is state.owner:
                    continue
                self.effort.spend(2 * PAIR * len(other.flow.code.instructions))
                for position, statement in reversed(other.flow.statements.items()):
                    if self._might_meet(state, other.thread, statement):
                        found.append((other.index, position))
                        break
        return self._future_partners[state]

    def _might_meet(self, state: LocalState, other: Thread, statement: Statement) -> bool:
        own = state.statement
        assert own is not None and state.machine is not None
        if statement.kind == own.kind or statement.kind not in COMMUNICATIONS:
            return False
        if state.message is not None:
            fits = unifiable(state.message, partial_value(statement.pattern))
        else:
            wanted = partial_value(own.pattern, state.machine.variables)
            fits = unifiable(wanted, partial_value(statement.operands[0]))
        peer = statement.peer
        elsewhere = peer not in other.knows and peer != state.owner.thread.name
        elsewhere = elsewhere and peer in self.spec.threads
        if fits and _means_another(state, other) + elsewhere > self._pairing:
            self.refused = True
            return False
        return fits


def _means_another(state: LocalState, partner: Thread) -> bool:
    return state.peer is not None and state.peer != partner.name


def symmetry_classes(
    spec: Spec, machines: Sequence[Machine], visibility: Visibility, peers_matter: bool
) -> list[int]:
    """A number for each thread, shared by those that can swap roles with nothing noticing."""
    named: set[Value | None] = set()
    for machine in machines if peers_matter else ():
        thread, code = machine.thread, machine.code
        peers = {statement.peer for statement in code.statements().values()}
        named |= {thread.knows.get(peer, peer) for peer in peers if peer}
        bound = {name for statement in code.instructions for name in statement.binds}
        if peers & bound or reply_names(thread, code, spec.threads):
            named |= spec.threads.keys()

    def behaviour(machine: Machine) -> Hashable:
        thread, program = machine.thread, machine.code.statements().values()
        if thread.name in named or any(
            each.kind == "new" or visibility.may_see(thread, each) for each in program
        ):
            return thread.name
        return (
            tuple(each.kind for each in machine.code.instructions),
            tuple((s.pattern, s.operands, s.store, s.guard) for s in program),
            tuple(machine.code.targets.items()),
            tuple(thread.knows.get(s.peer, s.peer) for s in program if peers_matter and s.peer),
            tuple(peers_matter and s.peer is None for s in program),
            *(tuple(each.items()) for each in (thread.cells, thread.sets, thread.domains)),
            tuple((name, *table.items()) for name, table in thread.tables.items()),
        )

    return [visibility.number(behaviour(machine)) for machine in machines]
