"""The messages of a buffered network, and what each does to the thread that receives it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.language.values import Value
from pycause.runs.machine import Machine
from pycause.search.effort import SUCCESSOR, Effort
from pycause.search.local_states import LOCAL, Automaton, LocalState, Move
from pycause.search.visibility import Visibility
from pycause.spec.model import Spec
from pycause.symbolic.value_graph import WILD

NO_MESSAGE = -1


class Message(NamedTuple):
    """Two sends that agree on all this are one message, since it can be received twice."""

    sender: str
    addressee: Value | None
    value: Value
    past: int  # The marks of the ordered actions up to its send.
    line: int  # 0 unless `sync` may see it.


@dataclass(eq=False, slots=True)
class Node:
    """A local state, with what `before` and `sync` see of the way there."""

    state: LocalState
    past: int
    history: int  # Stands for the past of each ordered action, and its seen senders.
    view: int  # Stands for all that the property sees.
    edges: dict[int, Edge | None] = field(default_factory=dict)


class Edge(NamedTuple):
    source: Node
    target: Node
    move: Move
    received: int
    messages: tuple[int, ...]  # One for each send of the move.
    sends: int  # Their bits.
    hinders: bool


class Messages:
    """Numbers the messages as they are first sent. A set of them is a mask."""

    def __init__(self, spec: Spec, visibility: Visibility, effort: Effort) -> None:
        self.spec, self.visibility, self.effort = spec, visibility, effort
        self.automata = [
            Automaton(spec, Machine(thread), index, visibility.number(name), visibility, effort)
            for index, (name, thread) in enumerate(spec.threads.items())
        ]
        self._indices: dict[Value | None, int] = {n: at for at, n in enumerate(spec.threads)}
        self._messages: list[Message] = []
        self._numbers: dict[Message, int] = {}
        self._nodes: dict[tuple[LocalState, int, int], Node] = {}
        self.inboxes, self.outboxes = [0] * len(spec.threads), [0] * len(spec.threads)
        self.starts = [
            self._edge(self._node(each.start.target, 0, 0), each.start, NO_MESSAGE)
            for each in self.automata
        ]

    def edges(self, node: Node, inbox: Sequence[int]) -> list[Edge]:
        """What the thread can do next, if these messages have been sent to it."""
        state, edges, found = node.state, node.edges, []
        for number in (NO_MESSAGE,) if state.kind == LOCAL else inbox if state.kind else ():
            if number not in edges:
                if number == NO_MESSAGE:
                    move = state.owner.move(state)
                else:
                    message = self._messages[number]
                    move = state.owner.move(state, message.value, message.sender)
                edges[number] = move and self._edge(node, move, number)
            if edge := edges[number]:
                found.append(edge)
        return found

    def _edge(self, source: Node, move: Move, received: int) -> Edge:
        visibility, effect = self.visibility, move.effect
        self.effort.spend(SUCCESSOR * (1 + len(effect.sends)))
        past, history, hinders, seen = source.past, source.history, effect.hinders, None
        if received != NO_MESSAGE:
            message, receive = self._messages[received], effect.actions[0]
            past |= message.past
            fact = ("sync", (message.sender, message.line, receive.thread, receive.line))
            if message.line and visibility.sees(fact):
                seen, hinders = fact, hinders or visibility.hinders(fact)
        marks = effect.mark | effect.later_marks
        if marks or seen:
            history = visibility.number((history, marks, marks and past, seen))
        numbers = []
        for send, earlier in effect.sends:
            is_seen = visibility.sees(("sync", (send.thread, send.line, WILD, WILD)))
            message = Message(
                send.thread, send.peer, send.operands[0], past | earlier, send.line * is_seen
            )
            numbers.append(self._number(message))
        sends = sum(1 << each for each in set(numbers) - {NO_MESSAGE})
        target = self._node(move.target, past | marks, history)
        return Edge(source, target, move, received, tuple(numbers), sends, hinders)

    def _node(self, state: LocalState, past: int, history: int) -> Node:
        key = state, past if state.kind else 0, history
        if key not in self._nodes:
            self._nodes[key] = Node(*key, self.visibility.number((state.views, history)))
        return self._nodes[key]

    def _number(self, message: Message) -> int:
        if message.addressee not in self._indices:
            return NO_MESSAGE
        if message not in self._numbers:
            number = self._numbers[message] = len(self._messages)
            self._messages.append(message)
            self.inboxes[self._indices[message.addressee]] |= 1 << number
            self.outboxes[self._indices[message.sender]] |= 1 << number
        return self._numbers[message]


def bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
