"""A thread's norm, run beside it: the messages that it takes, and the actions that become owed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import NamedTuple, TypeAlias

from pycause.interpreter.holes import differences, rewritten
from pycause.language.syntax import UPDATES, Statement
from pycause.language.values import FRESH, TUPLE, Value, compound, parts_of
from pycause.runs.code import compiled
from pycause.runs.machine import Machine, Stuck
from pycause.runs.run import Action
from pycause.spec.model import Spec, Thread

Key: TypeAlias = tuple[str, str | None, tuple[Value, ...]]  # An action's kind, store and values.


class FreshValues:
    """What a norm makes with `new()`: placeholders, until the thread shows its own values."""

    def __init__(self, is_fresh: Callable[[Value], bool]) -> None:
        self._is_fresh = is_fresh
        self.open: set[Value] = set()
        self.shown: dict[Value, Value] = {}

    def placeholder(self, thread: str, line: int, index: int) -> Value:
        made = compound(FRESH, (thread, line, index))
        if made in self.shown:  # It was given beforehand.
            return self.shown[made]
        self.open.add(made)
        return made

    def is_open(self, values: Iterable[Value]) -> bool:
        return bool(self.open) and not self.open.isdisjoint(parts_of(values))

    def unifier(
        self, owed: tuple[Value, ...], shown: tuple[Value, ...]
    ) -> dict[Value, Value] | None:
        """A fresh value for each placeholder, if that can make them equal."""
        found: dict[Value, Value] = {}
        for one, other in differences(compound(TUPLE, owed), compound(TUPLE, shown)):
            is_fit = one in self.open and self._is_fresh(other)
            if not is_fit or found.setdefault(one, other) != other:
                return None
        return found if len(set(found.values())) == len(found) else None

    def keep(self, found: dict[Value, Value]) -> None:
        self.shown |= found
        self.open -= found.keys()

    def instantiated(self, value: Value) -> Value:
        """With what was shown for each placeholder."""
        return rewritten(value, self.shown)


@dataclass(slots=True, eq=False, repr=False)
class Owed:
    action: Action
    peer: str | None  # The thread that a send names.
    number: int  # Owed actions count up.
    stretch: int
    after: int | None  # The ticket of the last message that had arrived when it became owed.
    settled: int | None = None  # The ticket of the action that settled it.

    @property
    def key(self) -> Key:
        return self.action.statement.kind, self.action.statement.store, self.action.operands


Fit: TypeAlias = tuple[Owed, dict[Value, Value]]  # With the values that its placeholders take.


class _Message(NamedTuple):
    ticket: int
    value: Value
    sender: str | None


class NormMonitor:
    """The caller gives each visible action of the thread a *ticket*, counting up."""

    def __init__(
        self, spec: Spec, thread: Thread, owing: Container[str], is_fresh: Callable[[Value], bool]
    ) -> None:
        """The norm owes its actions of the kinds in `owing`."""
        self.machine = Machine(thread, compiled(thread.norm or ()), tracing=True)
        self.fresh = FreshValues(is_fresh)
        self.machine.nonce = self.fresh.placeholder
        self.actions: list[Action] = []
        self.owed: list[Owed] = []
        self.taken: dict[int, Action] = {}  # The receive that took each message, by its ticket.
        self.stretch = 0
        self.stuck: Stuck | None = None
        self.has_nonces = any(each.kind == "new" for each in self.machine.code.instructions)
        self._spec, self._owing = spec, owing
        self._inbox: list[_Message] = []
        self._refused = 0  # How many of those the receive that it waits at has been offered.
        self._last: int | None = None
        # Unsettled actions by key and peer, oldest first. Those with a placeholder are apart.
        self._unsettled: defaultdict[Key, dict[str | None, list[int]]] = defaultdict(dict)
        self._open: list[Owed] = []
        self._open_rows: set[tuple[str, Value]] = set()

    def receive(self, ticket: int, message: Value, sender: str | None) -> None:
        self._last = ticket
        self._inbox.append(_Message(ticket, message, sender))
        self.run()

    def run(self) -> None:
        """As far as it can."""
        machine = self.machine
        try:
            while not self.stuck and (statement := self.next_action()):
                action = self._take() if statement.kind == "recv" else machine.step()
                if action is None:
                    return
                self._note(action)
        except Stuck as stuck:
            self.stuck = stuck

    def next_action(self) -> Statement | None:
        return self.machine.next_action()

    def peer_of(self, action: Action) -> str | None:
        return named_peer(self._spec, self.machine, action)

    def _take(self) -> Action | None:
        for at in range(self._refused, len(self._inbox)):
            ticket, message, sender = self._inbox[at]
            try:
                action = self.machine.step(message, sender)
            except Stuck:
                continue
            assert action is not None
            del self._inbox[at]
            self.taken[ticket], self._refused, self.stretch = action, 0, self.stretch + 1
            return action
        self._refused = len(self._inbox)
        return None

    def _note(self, action: Action) -> None:
        self.actions.append(action)
        kind, store = action.statement.kind, action.statement.store
        if store is not None and kind in UPDATES and self.fresh.is_open(action.operands):
            self._open_rows.add((store, 0 if kind == "write" else action.operands[0]))
        if kind in self._owing:
            peer = self.peer_of(action)
            self.owed.append(Owed(action, peer, len(self.owed), self.stretch, self._last))
            self._file(self.owed[-1])

    def _file(self, owed: Owed) -> None:
        if self.fresh.is_open(owed.action.operands):
            self._open.append(owed)
        else:
            heappush(self._unsettled[owed.key].setdefault(owed.peer, []), owed.number)

    def settle(self, ticket: int, key: Key, peer: str | None) -> Owed | None:
        """The oldest owed action that equals this one of the thread's, which is then settled."""
        fits = self.fitting(key, peer, every=False)
        return self.accept(ticket, fits[0]) if fits else None

    def fitting(self, key: Key, peer: str | None, every: bool = True) -> list[Fit]:
        """The oldest owed action that equals this one, for each way to fill in placeholders."""
        by_peer = self._unsettled.get(key, {})
        queues = by_peer.values() if peer is None else (by_peer.get(peer), by_peer.get(None))
        oldest = min(filter(None, queues), default=None, key=lambda queue: queue[0])
        fits: list[Fit] = [(self.owed[oldest[0]], {})] if oldest else []
        if not self._open:
            return fits
        ways = set()
        for owed in self._open:
            if not every and fits and fits[-1][0].number < owed.number:
                break
            is_alike = owed.key[:2] == key[:2] and (owed.peer == peer or None in (owed.peer, peer))
            found = self.fresh.unifier(owed.action.operands, key[2]) if is_alike else None
            if found and (way := frozenset(found.items())) not in ways:
                ways.add(way)
                fits.append((owed, found))
        return sorted(fits, key=lambda fit: fit[0].number)

    def accept(self, ticket: int, fit: Fit) -> Owed:
        """Settle one of those that `fitting` has just given."""
        owed, found = fit
        owed.settled = ticket
        if found:
            self.fresh.keep(found)
            self._instantiate()
        else:
            heappop(self._unsettled[owed.key][owed.peer])
        return owed

    def _instantiate(self) -> None:
        """Put the values that the thread has just shown wherever their placeholders are."""
        machine, known = self.machine, self.fresh.instantiated
        machine.variables.update({name: known(each) for name, each in machine.variables.items()})
        rows, self._open_rows = self._open_rows, set()
        for store, key in rows:
            if (value := machine.stores[store].get(key)) is not None:
                row = known(key), known(value)
                machine.update("delete", store, (key,))
                machine.update("put", store, row)
                self._open_rows |= {(store, row[0])} if self.fresh.is_open(row) else set()
        still_open, self._open = self._open, []
        for owed in still_open:
            owed.action = owed.action._replace(operands=tuple(map(known, owed.action.operands)))
            if owed.settled is None:
                self._file(owed)


def named_peer(spec: Spec, machine: Machine, action: Action) -> str | None:
    """The thread that a send names, if any. The machine has just run it."""
    meant, name = action.peer, action.statement.peer
    if not spec.buffered and name is not None and action.statement.kind == "send":
        meant = machine.variables.get(name, machine.thread.knows.get(name, name))
    return meant if isinstance(meant, str) and meant in spec.threads else None
