"""The places where one thread can wait, and its moves between them.

A local action depends on no other thread, so a move is a send or a receive together with all the
local actions up to the next one. Histories that have the same future and that the property cannot
tell apart lead to the same place.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.errors import SpecError
from pycause.runs.evaluation import IntegerTooLarge, evaluate, subterms
from pycause.runs.machine import COMMUNICATIONS, Machine, Stuck
from pycause.runs.run import Action
from pycause.search.visibility import Fact, Visibility, store_fact
from pycause.spec.limits import MAX_INTEGER_BITS
from pycause.spec.model import UPDATES, Statement, Thread, Variable
from pycause.spec.values import Value


class View(NamedTuple):
    """All that the property sees of one thread."""

    history: int  # Stands for the facts that its actions have left.
    stored: frozenset[Fact]


@dataclass(eq=False, slots=True)
class Place:
    """A thread that waits to send or receive or, without a statement, will never act again.

    A cut may end anywhere among the local actions that led here. `views` has the thread as it is
    now, last, and as it was before each of those actions that may have undone a violation.
    """

    owner: LocalStates
    views: tuple[View, ...]
    likeness: int  # The same for the matching places of twins, and for no others.
    machine: Machine | None = None
    statement: Statement | None = None
    position: int = 0
    message: Value | None = None  # For a send.
    peer: str | None = None  # Who is meant, if that is a thread.
    moves: dict[Hashable, Move | None] = field(default_factory=dict)


class Move(NamedTuple):
    place: Place
    actions: tuple[Action, ...]
    seen: tuple[tuple[Action, tuple[Value, ...]], ...]  # What the property sees, with operands.
    hinders: bool  # Whether the send or receive itself may undo a violation.
    mark: int  # Its bit, if it is ordered.
    later_marks: int  # Those of the local actions after it.


class LocalStates:
    """Finds one thread's places as they are asked for.

    Twins have the same `kin`. With `replying`, a place remembers who is to be answered.
    """

    def __init__(
        self,
        thread: Thread,
        index: int,
        kin: int,
        visibility: Visibility,
        threads: Container[str],
        replying: bool,
    ) -> None:
        self.thread, self.index = thread, index
        self._kin, self._visibility, self._threads = kin, visibility, threads
        self._replies = reply_names(thread, threads) if replying else set()
        self._places: dict[Hashable, Place] = {}
        self.left_domain = False  # Whether a value was refused for that reason alone.
        self.last_seen = -1  # The last position at which the property may see anything.
        self._last_use: dict[str, int] = {}
        self._last_read: dict[str, int] = {}
        self._watched: set[str | None] = set()
        for position, statement in enumerate(thread.program):
            self._study(position, statement)
        self._used_last_at: defaultdict[int, list[str]] = defaultdict(list)
        for name, position in self._last_use.items():
            self._used_last_at[position].append(name)
        machine = Machine(thread)
        rows = ((name, *row) for name in machine.stores for row in machine.stores[name].items())
        facts = (store_fact(thread, *row) for row in rows if row[0] in self._watched)
        self.start = self._run(machine, View(0, frozenset(filter(visibility.sees, facts))))

    def _study(self, position: int, statement: Statement) -> None:
        terms = subterms(*statement.operands, *filter(None, [statement.pattern]))
        names = [term.name for term in terms if isinstance(term, Variable)]
        for name in (*names, *statement.binds, *filter(None, [statement.peer])):
            self._last_use[name] = position
        if statement.store is not None and statement.kind not in UPDATES:
            self._last_read[statement.store] = position
        if self._visibility.may_see(self.thread, statement):
            self.last_seen = position
            if statement.kind in UPDATES:
                self._watched.add(statement.store)

    def move(self, place: Place, message: Value | None = None, sender: str = "") -> Move | None:
        """Send, or receive the message. None if the thread cannot."""
        assert place.machine is not None and place.statement is not None
        name = place.statement.peer if sender and place.statement.peer in self._replies else None
        key = (message, sender) if name else message
        if key not in place.moves:
            machine = place.machine.copy()
            if name:
                machine.variables[name] = sender
            action = self._step(machine, message)
            place.moves[key] = action and self._run(machine, place.views[-1], action)
        return place.moves[key]

    def halted(self, views: tuple[View, ...]) -> Place:
        if views not in self._places:
            self._places[views] = Place(self, views, self._visibility.number((self._kin, views)))
        return self._places[views]

    def _step(self, machine: Machine, message: Value | None = None) -> Action | None:
        """Run the next action. None if it is stuck."""
        try:
            action = machine.step(message)
        except Stuck:
            return None
        except IntegerTooLarge:
            raise self._too_large(machine) from None
        assert action is not None
        domains = self.thread.domains
        for name, value in zip(action.statement.binds, action.bound, strict=True):
            if name in domains and value not in domains[name]:
                self.left_domain = True
                return None
        return action

    def _next(self, machine: Machine) -> tuple[Statement | None, Value | None]:
        """The action after any asserts, and its message if it is a send. None if there is none."""
        try:
            statement = machine.next_action()
            if statement is None or statement.kind != "send":
                return statement, None
            message = evaluate(statement.operands[0], machine.variables)
        except Stuck:
            return None, None
        except IntegerTooLarge:
            raise self._too_large(machine) from None
        return (None, None) if message is None else (statement, message)

    def _too_large(self, machine: Machine) -> SpecError:
        return SpecError(
            f"in some run of {self.thread.name} this computes an integer of more than "
            f"{MAX_INTEGER_BITS:,} bits, the limit, so the search cannot be finished",
            self.thread.program[machine.position].location,
        )

    def _run(self, machine: Machine, view: View, first: Action | None = None) -> Move:
        """Go on from `first`, a send or receive that has just run, to the next place."""
        since = first.position if first else 0
        record = _Record(self._visibility, view)
        hinders, mark = record.note(first) if first else (False, 0)
        later_marks = 0
        while True:
            statement, message = self._next(machine)
            if statement is None or statement.kind in COMMUNICATIONS:
                break
            old = self._row(machine, statement)
            action = self._step(machine)
            if action is None:
                statement = None
                break
            later_marks |= record.note(action, old, self._row(machine, statement), local=True)[1]
        views = tuple(dict.fromkeys([record.view(), *record.earlier]))[::-1]
        if statement is None:
            place = self.halted(views)
        else:
            for position in range(since, machine.position):
                for name in self._used_last_at.get(position, ()):
                    machine.variables.pop(name, None)
            place = self._waiting(machine, statement, message, views)
        return Move(place, tuple(record.actions), tuple(record.seen), hinders, mark, later_marks)

    def _row(self, machine: Machine, statement: Statement) -> Fact | None:
        """What the property sees of the row that the statement updates."""
        store = statement.store
        if statement.kind not in UPDATES or store is None or store not in self._watched:
            return None
        try:
            key = evaluate(statement.operands[0], machine.variables)
        except IntegerTooLarge:
            raise self._too_large(machine) from None
        if statement.kind == "write":
            key = 0
        if key is None or key not in machine.stores[store]:
            return None
        fact = store_fact(self.thread, store, key, machine.stores[store][key])
        return fact if self._visibility.sees(fact) else None

    def _waiting(
        self, machine: Machine, statement: Statement, message: Value | None, views: tuple[View, ...]
    ) -> Place:
        position = machine.position
        stores = tuple(
            frozenset(machine.stores[name].items())
            for name, last in self._last_read.items()
            if last > position
        )
        key = (position, tuple(machine.variables.values()), stores, views)
        if key not in self._places:
            anyone = statement.kind == "recv" and statement.peer in self._replies
            named = "" if anyone else statement.peer or ""
            meant = machine.variables.get(named, self.thread.knows.get(named, named))
            peer = meant if isinstance(meant, str) and meant in self._threads else None
            likeness = self._visibility.number((self._kin, key))
            self._places[key] = Place(
                self, views, likeness, machine, statement, position, message, peer
            )
        return self._places[key]


def reply_names(thread: Thread, threads: Container[str]) -> set[str]:
    """Peers such as `j` in `recv(j)`, then `send(j, m)`: names that mean nothing but the sender."""
    bound = {name for statement in thread.program for name in statement.binds}
    heard, answered = set(), set()
    for statement in thread.program:
        name = statement.peer
        if name is None or name in threads or name in thread.knows or name in bound:
            continue
        if statement.kind == "recv":
            heard.add(name)
        elif name in heard:
            answered.add(name)
    return answered


class _Record:
    """The actions of one move, and how they change the view."""

    def __init__(self, visibility: Visibility, view: View) -> None:
        self._visibility = visibility
        self._history, self._stored = view
        self.actions: list[Action] = []
        self.seen: list[tuple[Action, tuple[Value, ...]]] = []
        self.earlier: list[View] = []

    def view(self) -> View:
        return View(self._history, self._stored)

    def note(
        self, action: Action, old: Fact | None = None, new: Fact | None = None, local: bool = False
    ) -> tuple[bool, int]:
        """Add an action that turned the row `old` into `new`. Whether it hinders, and its bit."""
        visibility = self._visibility
        self.actions.append(action)
        operands = action.operands
        if action.statement.kind == "recv":
            assert action.result is not None
            operands = (action.result,)
        facts = visibility.facts(action, operands)
        if facts or old or new:
            self.seen.append((action, operands))
        hinders = any(map(visibility.hinders, facts))
        if old != new:
            hinders = hinders or new is None or old is not None or visibility.hinders(new)
        if hinders and local:
            self.earlier.append(self.view())
        if old != new:
            self._stored = self._stored - {old} | {*filter(None, [new])}
            if visibility.orders_all:  # Then a row that is gone again is still in some cut.
                facts += tuple(filter(None, [old, new]))
        if facts:
            self._history = visibility.number(
                (self._history, facts, visibility.orders_all and action.line)
            )
        return hinders, visibility.mark(action, facts)
