"""The search of a buffered network: its messages, and the orders in which they can arrive.

A message that has been sent can be received at any later time, any number of times, or never. So
the network is a set that only grows, and a move that is enabled stays enabled. A *silent* move
sends nothing new and changes nothing that the property sees. No one can tell whether a thread has
made it, so a state has, for each thread, the set of all local states that it may be in: the subset
construction. Only the other moves are interleaved.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.language.values import Value
from pycause.runs.machine import Machine
from pycause.search.effort import PAIR, SUCCESSOR, VISIT, Effort
from pycause.search.exploration import Checker, Exploration, LogWriter
from pycause.search.local_states import LOCAL, Automaton, LocalState, Move
from pycause.search.visibility import Visibility
from pycause.spec.model import Label, Spec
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


@dataclass(eq=False, slots=True)
class _Closure:
    """The nodes that one thread may be at, closed under silent moves. They all look the same."""

    rounds: dict[Node, int]  # The fewest with which it gets to each.
    view: Hashable
    reached_by: dict[Node, Edge] = field(default_factory=dict)  # For all but the first nodes.
    exits: list[_Exit] = field(default_factory=list)
    is_cut: bool = False  # Whether the bound has kept it from a move.
    covers: dict[_Closure, bool] = field(default_factory=dict)


@dataclass(eq=False, slots=True)
class _Exit:
    """The moves out of a closure that send the same, and leave the same view."""

    sends: int
    hinders: bool = True
    rounds: dict[Node, int] = field(default_factory=dict)
    reached_by: dict[Node, Edge] = field(default_factory=dict)


class _State(NamedTuple):
    sent: int  # A bit for each message.
    closures: tuple[_Closure, ...]
    previous: _State | None = None
    mover: int = 0
    exit: _Exit | None = None


class BufferedExploration(Exploration):
    """Starts again with twice the rounds, up to `bound`, for as long as that limit cuts a run.

    Without a checker it only visits the states.
    """

    def __init__(self, messages: Messages, checker: Checker | None, bound: int) -> None:
        self._messages, self._checker, self._bound = messages, checker, bound
        self.automata, self._effort = messages.automata, messages.effort
        self._restart(min(1, bound))

    def _restart(self, most_rounds: int) -> None:
        self._most_rounds, self._is_cut = most_rounds, False
        self._closures: dict[Hashable, _Closure] = {}
        self._visited: defaultdict[Hashable, list[tuple[_Closure, ...]]] = defaultdict(list)
        self._pending: list[tuple[_State, int, _Exit] | None] = [None]

    def moves_made(self) -> Iterable[Move]:
        states = (state for each in self.automata for state in each.states.values())
        return (move for state in states for move in state.moves.values() if move)

    def advance(self) -> None:
        step = self._pending.pop()
        state = self._after(*step) if step else self._start()
        if self._is_new(state):
            self._visit(state)
        if self._pending or self.found:
            return
        self.rounds_tried, self.is_complete = self._most_rounds, not self._is_cut
        if self._is_cut:
            self._restart(min(2 * self._most_rounds, self._bound))

    def _start(self) -> _State:
        sent = sum(edge.sends for edge in self._messages.starts)
        return _State(
            sent, tuple(self._closure({e.target: 0}, sent) for e in self._messages.starts)
        )

    def _after(self, state: _State, mover: int, exit: _Exit) -> _State:
        sent, closures = state.sent | exit.sends, list(state.closures)
        self._effort.spend(SUCCESSOR + len(closures))
        for index, inbox in enumerate(self._messages.inboxes):
            if index == mover:
                closures[index] = self._known_closure(exit, index, sent)
            elif exit.sends & inbox:
                closures[index] = self._known_closure(closures[index], index, sent)
        return _State(sent, tuple(closures), state, mover, exit)

    def _known_closure(self, first: _Exit | _Closure, index: int, sent: int) -> _Closure:
        sent &= self._messages.inboxes[index] | self._messages.outboxes[index]
        if (first, sent) not in self._closures:
            self._effort.spend(len(first.rounds) // 4)
            content = frozenset(first.rounds.items()), sent
            if content not in self._closures:
                self._closures[content] = self._closure(first.rounds, sent)
            self._closures[first, sent] = self._closures[content]
        return self._closures[first, sent]

    def _closure(self, first: dict[Node, int], sent: int) -> _Closure:
        some = next(iter(first))
        closure = _Closure(dict(first), some.view)
        rounds, exits = closure.rounds, dict[Hashable, _Exit]()
        inbox = list(bits(sent & self._messages.inboxes[some.state.owner.index]))
        beyond, pending = [], deque(sorted(first, key=first.__getitem__))
        while pending:
            node = pending.popleft()
            self._effort.spend(PAIR * (2 + len(inbox)) // 2)
            after = rounds[node] + node.state.begins_round
            for edge in self._messages.edges(node, inbox):
                target, sends = edge.target, edge.sends & ~sent
                is_silent = not sends and target.view == closure.view
                if after > self._most_rounds:
                    beyond.append(target if is_silent else None)
                    continue
                into: _Closure | _Exit = closure
                if not is_silent:
                    into = exits.get((sends, target.view)) or _Exit(sends)
                    exits[sends, target.view] = into
                    into.hinders &= edge.hinders
                if after < into.rounds.get(target, after + 1):
                    into.rounds[target], into.reached_by[target] = after, edge
                    if is_silent:
                        pending.append(target)
        closure.exits = list(exits.values())
        closure.is_cut = any(each not in rounds for each in beyond)
        return closure

    def _is_new(self, state: _State) -> bool:
        """False if a visited state looks the same, and has every node in as few rounds."""
        alike = self._visited[state.sent, _view(state)]
        self._effort.spend(len(alike))
        if any(all(map(self._covers, each, state.closures)) for each in alike):
            return False
        alike.append(state.closures)
        return True

    def _covers(self, one: _Closure, other: _Closure) -> bool:
        if one is not other and other not in one.covers:
            self._effort.spend(1 + len(other.rounds) // 8)
            own = one.rounds
            one.covers[other] = all(own.get(n, r + 1) <= r for n, r in other.rounds.items())
        return one is other or one.covers[other]

    def _visit(self, state: _State) -> None:
        self._effort.states += 1
        self._effort.spend(VISIT)
        self._is_cut |= any(each.is_cut for each in state.closures)
        exits = [(state, at, e) for at, each in enumerate(state.closures) for e in each.exits]
        # A move that cannot hinder keeps a violation, and only adds: it is on no cycle.
        if self._checker and all(exit.hinders for _, _, exit in exits):
            view = (self._messages.visibility, _view(state))
            self.found = self._checker.check(self._messages.spec, view, lambda: self._log(state))
        self._pending += reversed(exits)

    def _log(self, state: _State) -> list[Label]:
        log, ends = LogWriter(), dict[int, tuple[str, int]]()
        for edge in (*self._messages.starts, *reversed(list(_edges_to(state)))):
            sends = iter(edge.messages)
            for action in edge.move.effect.actions:
                end, kind = log.end(action), action.statement.kind
                log.labels.append(Label((ends[edge.received], end) if kind == "recv" else (end,)))
                if kind == "send":
                    ends.setdefault(next(sends), end)
        return log.labels


def _view(state: _State) -> Hashable:
    return tuple([each.view for each in state.closures])


def _edges_to(last: _State) -> Iterator[Edge]:
    """Those of some run that ends in the state, last first."""
    nodes = [min(each.rounds, key=each.rounds.__getitem__) for each in last.closures]
    state: _State | None = last
    while state:
        for index, closure in enumerate(state.closures):
            is_kept = state.previous and closure is state.previous.closures[index]
            if index == state.mover or not is_kept:
                while edge := closure.reached_by.get(nodes[index]):
                    nodes[index] = edge.source
                    yield edge
        if state.exit:
            edge = state.exit.reached_by[nodes[state.mover]]
            nodes[state.mover] = edge.source
            yield edge
        state = state.previous
