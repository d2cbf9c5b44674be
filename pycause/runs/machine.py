"""One thread, part of the way through its program."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy

from pycause.runs.evaluation import Variables, evaluate_all, mismatch
from pycause.runs.run import Action
from pycause.spec.model import Statement, Term, Thread
from pycause.spec.values import TRUE, TUPLE, Value, boolean, compound, nonce

COMMUNICATIONS = ("send", "recv")


class Stuck(Exception):
    """The machine's next statement cannot run. It stays before that statement.

    `operands` is None if one was undefined. `misfit` is set if the pattern did not match `result`.
    """

    def __init__(
        self,
        operands: tuple[Value, ...] | None = None,
        result: Value | None = None,
        misfit: tuple[Term, Value] | None = None,
    ) -> None:
        super().__init__()
        self.operands, self.result, self.misfit = operands, result, misfit


class Machine:
    """A thread's position, variables and store. For a norm, give a thread whose program it is."""

    __slots__ = ("_owned", "position", "stores", "thread", "variables")

    def __init__(self, thread: Thread) -> None:
        self.thread = thread
        self.position = 0
        self.variables: Variables = {}
        # Every store is a table: a cell has the one key 0, and a set maps its members to true.
        self.stores: dict[str, Mapping[Value, Value]] = dict(thread.tables)
        for name, value in thread.cells.items():
            self.stores[name] = {0: value}
        for name, members in thread.sets.items():
            self.stores[name] = dict.fromkeys(members, TRUE)
        self._owned: dict[str, dict[Value, Value]] = {}  # The stores that no one else shares.

    def copy(self) -> Machine:
        """A machine that goes on independently. Stores are shared until one of the two writes."""
        twin = copy(self)
        twin.variables, twin.stores = self.variables.copy(), self.stores.copy()
        twin._owned, self._owned = {}, {}
        return twin

    def next_action(self) -> Statement | None:
        """Pass the asserts before the next action, and return it. None at the program's end."""
        program = self.thread.program
        while self.position < len(program):
            statement = program[self.position]
            if statement.line is not None:
                return statement
            self.step()
        return None

    def step(self, message: Value | None = None) -> Action | None:
        """Run one statement, or raise `Stuck`. A receive takes `message`; an assert gives None."""
        position, variables = self.position, self.variables
        statement = self.thread.program[position]
        operands = evaluate_all(statement.operands, variables)
        if operands is None:
            raise Stuck
        kind = statement.kind
        if kind == "recv":
            result = message
        elif kind == "send":
            result = 0
        elif kind == "compute" or kind == "assert":
            result = operands[0]
        else:
            result = self._perform(statement, operands)
        if statement.pattern is not None:
            if result is None:
                raise Stuck(operands)
            if misfit := mismatch(statement.pattern, result, variables):
                raise Stuck(operands, result, misfit)
        elif kind == "assert" and result != TRUE:
            raise Stuck(operands, result)
        self.position = position + 1
        if statement.line is None:
            return None
        bound = tuple([variables[name] for name in statement.binds]) if statement.binds else ()
        return Action(
            self.thread.name, position, statement.line, statement, operands, result, bound
        )

    def erase(self, dummies: Mapping[str, Value]) -> None:
        """Skip the next statement, an action, and give each variable that it binds its dummy."""
        statement = self.thread.program[self.position]
        for name in statement.binds:
            self.variables[name] = 0 if statement.kind == "send" else dummies[name]
        self.position += 1

    def _perform(self, statement: Statement, operands: tuple[Value, ...]) -> Value | None:
        kind, store = statement.kind, statement.store
        if kind == "new":
            assert statement.line is not None
            name, line = self.thread.name, statement.line
            if statement.nonces is None:
                return nonce(name, line, 0)
            return compound(TUPLE, tuple(nonce(name, line, i) for i in range(statement.nonces)))
        if store is None:  # An event.
            return None
        key = 0 if kind in ("read", "write") else operands[0]
        if kind == "contains":
            return boolean(key in self.stores[store])
        if kind in ("read", "lookup"):
            if key not in self.stores[store]:
                raise Stuck(operands)
            return self.stores[store][key]
        if store not in self._owned:
            self.stores[store] = self._owned[store] = dict(self.stores[store])
        if kind == "delete":
            self._owned[store].pop(key, None)
        else:
            self._owned[store][key] = TRUE if kind == "insert" else operands[-1]
        return None
