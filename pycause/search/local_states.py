"""The local states of one thread, and its moves between them.

A local action depends on no other thread, so a move is one action together with the local ones
after it. It ends before a send or receive that needs a partner, and before a new round. Histories
that have the same future, and that the property cannot tell apart, lead to the same local state.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.errors import SpecError
from pycause.language.limits import MAX_INTEGER_BITS
from pycause.language.syntax import UPDATES, Statement
from pycause.language.values import Value
from pycause.runs.code import JUMP, ROUND, Code
from pycause.runs.dataflow import uses
from pycause.runs.evaluation import IntegerTooLarge, Stores, Variables, evaluate
from pycause.runs.machine import COMMUNICATIONS, Machine, Stuck
from pycause.search.effort import MOVE, PAIR, STATEMENT, Effort
from pycause.search.moves import Effect, Recorder, View
from pycause.search.visibility import Fact, Visibility, store_fact
from pycause.spec.model import Spec, Thread

LOCAL = "local"


class ControlFlow:
    """Loops and liveness. A receive binds its peer if that is among the `replies`."""

    def __init__(self, code: Code, replies: Container[str], effort: Effort) -> None:
        self.code, self.statements, self._effort = code, code.statements(), effort
        size = len(code.instructions)
        self.loop_ends: dict[int, int] = {}  # By the position of the loop's head.
        self._predecessors: list[list[int]] = [[] for _ in range(size + 1)]
        # A variable goes by its name, and a store by a tuple of its name.
        self._reads: defaultdict[Hashable, list[int]] = defaultdict(list)
        self._writes: defaultdict[Hashable, set[int]] = defaultdict(set)
        self._live: dict[Hashable, set[int]] = {}
        for position, instruction in enumerate(code.instructions):
            for successor in code.successors(position):
                self._predecessors[successor].append(position)
                if instruction.kind == JUMP and successor <= position:
                    self.loop_ends[successor] = position
            for name in instruction.binds:
                self._writes[name].add(position)
        for position, statement in self.statements.items():
            self._note_names(position, statement, replies)
        # No position before this one can follow.
        self.earliest_after = list(range(1, size + 1))
        for head, end in sorted(self.loop_ends.items(), reverse=True):
            self.earliest_after[head:end] = [head] * (end - head)

    def _note_names(self, position: int, statement: Statement, replies: Container[str]) -> None:
        if statement.kind == "recv" and statement.peer and statement.peer in replies:
            self._writes[statement.peer].add(position)
        if statement.kind == "write":
            self._writes[statement.store,].add(position)
        names, stores = uses(statement)
        for name in {statement.peer, *names}:
            if position not in self._writes[name]:
                self._reads[name].append(position)
        for each in stores:
            self._reads[each.store,].append(position)

    def is_live(self, name: Hashable, position: int) -> bool:
        """Whether the value that a variable or a store has there may still be read."""
        if name not in self._live:
            self._live[name] = self.leading_to(self._reads[name], self._writes[name])
        return position in self._live[name]

    def leading_to(self, positions: Iterable[int], barriers: Container[int] = ()) -> set[int]:
        """Those from which one of these can be reached. A test is no barrier where it fails."""
        found = set(positions)
        pending = list(found)
        while pending:
            position = pending.pop()
            for earlier in self._predecessors[position]:
                if earlier not in found and not (earlier in barriers and earlier + 1 == position):
                    found.add(earlier)
                    pending.append(earlier)
        self._effort.spend(PAIR * len(found))
        return found


@dataclass(eq=False, slots=True)
class LocalState:
    """A thread before an action or, without a statement, one that will never act again.

    A cut may end anywhere among the local actions that led here. `views` has the thread as it is
    now, last, and as it was before each of those actions that may have undone a violation.
    """

    owner: Automaton
    views: tuple[View, ...]
    number: int  # The same for the matching states of symmetric threads, and for no others.
    kind: str | None = None  # send or recv if it needs a partner, else LOCAL.
    machine: Machine | None = None
    statement: Statement | None = None
    position: int = 0
    begins_round: bool = False
    message: Value | None = None  # For a send.
    peer: str | None = None  # Who is meant, if that is a thread.
    moves: dict[Hashable, Move | None] = field(default_factory=dict)


class Move(NamedTuple):
    target: LocalState
    effect: Effect
    begins_round: bool


class Automaton:
    """Finds one thread's local states as they are asked for.

    With `replying`, a state remembers who is to be answered. With blocks, and if the property
    allows it, only the actions whose numbers matter are counted: a move's lines are not a run's.
    """

    def __init__(
        self,
        spec: Spec,
        machine: Machine,
        index: int,
        symmetry_class: int,
        visibility: Visibility,
        effort: Effort,
        replying: bool = False,
    ) -> None:
        self.thread = thread = machine.thread
        self.index, self._class = index, symmetry_class
        self._spec, self._visibility, self._effort = spec, visibility, effort
        self._needs_partner = ("recv",) if spec.buffered else COMMUNICATIONS
        self._replies = reply_names(thread, machine.code, spec.threads) if replying else set()
        self.flow = flow = ControlFlow(machine.code, self._replies, effort)
        self.states: dict[Hashable, LocalState] = {}
        self.left_domain = False  # Whether a value was refused for that reason alone.
        every = flow.statements
        seen = {at: each for at, each in every.items() if visibility.may_see(thread, each)}
        self._visible, self.visible_ahead = seen.keys(), flow.leading_to(seen)
        makes = (at for at, each in every.items() if each.kind == "new")
        self._count_matters = flow.leading_to([*seen, *makes] if machine.code.has_block else ())
        self._may_pause = {
            at for at, each in seen.items() if spec.buffered and visibility.may_hinder(thread, each)
        }
        self._watched = {each.store for each in seen.values() if each.kind in UPDATES}
        rows = ((name, *row) for name in machine.stores for row in machine.stores[name].items())
        facts = (store_fact(thread, *row) for row in rows if row[0] in self._watched)
        view = View(0, frozenset(filter(visibility.sees, facts)))
        recorder = Recorder(visibility, view, bool(flow.loop_ends), is_start=True)
        self.start = Move(self._run_on(machine, recorder), recorder.effect, begins_round=False)

    def move(
        self, state: LocalState, message: Value | None = None, sender: str | None = None
    ) -> Move | None:
        """Run the next action, which takes the message if it is a receive. None if it cannot."""
        assert state.machine is not None and state.statement is not None
        reply_to = state.statement.peer if state.statement.peer in self._replies else None
        key = (message, sender) if reply_to or self._spec.buffered else message
        if key not in state.moves:
            self._effort.spend(MOVE + len(state.machine.variables))
            machine = state.machine.copy()
            recorder = Recorder(self._visibility, state.views[-1], bool(self.flow.loop_ends))
            if reply_to and sender:
                machine.variables[reply_to] = sender
            state.moves[key] = None
            if self._step(machine, recorder, message, sender if self._spec.buffered else None):
                target = self._run_on(machine, recorder)
                state.moves[key] = Move(target, recorder.effect, state.begins_round)
        return state.moves[key]

    def halted(self, views: tuple[View, ...]) -> LocalState:
        if views not in self.states:
            number = self._visibility.number((self._class, views))
            self.states[views] = LocalState(self, views, number)
        return self.states[views]

    def _step(
        self,
        machine: Machine,
        recorder: Recorder,
        message: Value | None = None,
        sender: str | None = None,
    ) -> bool:
        """Run the next action, unless it is stuck."""
        statement = machine.statement
        try:
            old = self._row(machine, statement)
            action = machine.step(message, sender)
            new = self._row(machine, statement, action and action.operands[:1])
        except Stuck:
            return False
        except IntegerTooLarge:
            raise self._too_large(machine) from None
        assert action is not None
        self._effort.spend(STATEMENT)
        domains = self.thread.domains
        for name, value in zip(statement.binds, action.bound, strict=True):
            if name in domains and value not in domains[name]:
                self.left_domain = True
                return False
        is_numbered = statement.kind == "new"
        if action.position in self._visible:
            is_numbered |= recorder.note(action, old, new)
        else:
            recorder.add(action)
        if self._visibility.is_relative and not is_numbered:
            machine.count -= 1
        return True

    def _run_on(self, machine: Machine, recorder: Recorder) -> LocalState:
        """Run local actions up to the next local state."""
        try:
            while (begins_round := self._pass_checks(machine)) is not None:
                pauses = begins_round or self._pauses(machine, recorder)
                if pauses or machine.statement.kind in self._needs_partner:
                    return self._state(machine, begins_round, recorder.views())
                if not self._step(machine, recorder):
                    break
        except Stuck:
            pass
        except IntegerTooLarge:
            raise self._too_large(machine) from None
        return self.halted(recorder.views())

    def _pauses(self, machine: Machine, recorder: Recorder) -> bool:
        """Whether the next action, on a buffered network, may undo a violation.

        Others act on what was sent before it, so a cut that ends there gets a state of its own.
        """
        if machine.position not in self._may_pause or machine.statement.kind == "recv":
            return False
        trial = Recorder(self._visibility, recorder.views()[-1], bool(self.flow.loop_ends))
        return self._step(machine.copy(), trial) and trial.effect.hinders

    def _pass_checks(self, machine: Machine) -> bool | None:
        """Go to the next action, and say whether it begins a round. None if there is no action."""
        instructions, machine.rounds = machine.code.instructions, 0
        heads: list[int] = []
        while (position := machine.position) < len(instructions):
            statement = self.flow.statements.get(position)
            if statement and statement.line is not None:
                return any(position < self.flow.loop_ends[head] for head in heads)
            if instructions[position].kind == ROUND:
                if position in heads:  # A round without an action changes nothing, so it recurs.
                    return None
                heads = [*(head for head in heads if head < position), position]
            self._effort.spent += 2 * PAIR
            machine.step()
        return None

    def _too_large(self, machine: Machine) -> SpecError:
        return SpecError(
            f"in some run of {self.thread.name} this computes an integer of more than "
            f"{MAX_INTEGER_BITS:,} bits, the limit, so the search cannot be finished",
            machine.statement.location,
        )

    def _row(
        self, machine: Machine, statement: Statement, keys: tuple[Value, ...] | None = None
    ) -> Fact | None:
        """What the property sees of the row that the statement updates."""
        store = statement.store
        if statement.kind not in UPDATES or store is None or store not in self._watched:
            return None
        key: Value | None = 0
        if statement.kind != "write":
            key = keys[0] if keys else evaluate(statement.operands[0], *_scope(machine))
        if key is None or key not in machine.stores[store]:
            return None
        fact = store_fact(self.thread, store, key, machine.stores[store][key])
        return fact if self._visibility.sees(fact) else None

    def _state(self, machine: Machine, begins_round: bool, views: tuple[View, ...]) -> LocalState:
        position, statement, is_live = machine.position, machine.statement, self.flow.is_live
        kind = statement.kind if statement.kind in self._needs_partner else LOCAL
        message = evaluate(statement.operands[0], *_scope(machine)) if kind == "send" else None
        if kind == "send" and message is None:
            return self.halted(views)
        machine.variables = {n: v for n, v in machine.variables.items() if is_live(n, position)}
        if position not in self._count_matters:
            machine.count = 0
        stores = tuple(
            [
                frozenset(rows.items())
                for n, rows in machine.stores.items()
                if is_live((n,), position)
            ]
        )
        self._effort.spend(sum(map(len, stores)) // 4 + len(views[-1].facts) // 16)
        variables = frozenset(machine.variables.items())
        key = (position, begins_round, machine.count, variables, stores, views)
        if key not in self.states:
            number = self._visibility.number((self._class, key))
            peer = self._peer(machine)
            self.states[key] = LocalState(
                self, views, number, kind, machine, statement, position, begins_round, message, peer
            )
        return self.states[key]

    def _peer(self, machine: Machine) -> str | None:
        statement = machine.statement
        anyone = statement.kind == "recv" and statement.peer in self._replies
        named = "" if anyone else statement.peer or ""
        meant = machine.variables.get(named, self.thread.knows.get(named, named))
        return meant if isinstance(meant, str) and meant in self._spec.threads else None


def _scope(machine: Machine) -> tuple[Variables, Stores]:
    return machine.variables, machine.stores


def reply_names(thread: Thread, code: Code, threads: Container[str]) -> set[str]:
    """Peers such as `j` in `recv(j)`, then `send(j, m)`: names that mean nothing but the sender."""
    bound = {name for statement in code.instructions for name in statement.binds}
    heard, answered = set(), set()
    for statement in code.statements().values():
        name = statement.peer
        if name is None or name in threads or name in thread.knows or name in bound:
            continue
        if statement.kind == "recv":
            heard.add(name)
        elif name in heard:
            answered.add(name)
    return answered
