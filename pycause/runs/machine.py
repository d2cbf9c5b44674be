"""One thread, part of the way through its program. Whatever runs a thread steps it here."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import cast

from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.syntax import Statement, Term, Variable, subterms
from pycause.language.values import TRUE, TUPLE, Value, boolean, compound, nonce
from pycause.runs.code import JUMP, ROUND, UNBIND, Code, Control, compiled
from pycause.runs.control_dependence import Tracer
from pycause.runs.evaluation import Variables, evaluate, evaluate_all, mismatch
from pycause.runs.run import Action, Path
from pycause.spec.model import Thread

COMMUNICATIONS = ("send", "recv")


class Stuck(Exception):
    """The machine's next statement cannot run. It stays before that statement.

    `operands` is None if one was undefined. `misfit` is set if a pattern did not match `result`.
    """

    def __init__(
        self,
        operands: tuple[Value, ...] | None = None,
        result: Value | None = None,
        misfit: tuple[Term, Value] | None = None,
    ) -> None:
        super().__init__()
        self.operands, self.result, self.misfit = operands, result, misfit


class EndlessLoopError(SpecError):
    """A thread ran `MAX_ROUNDS` rounds without a message."""


class Machine:
    """A thread's position in its code, its variables and its store.

    It runs the thread's program unless it is given other code: a norm, or a path as it stands.
    If that has blocks and the machine is `tracing`, an action's position is its place on the
    path that it takes.
    """

    __slots__ = (
        "_has_unbound",
        "_owned",
        "_tracer",
        "code",
        "count",
        "if_undefined",
        "nonce",
        "position",
        "rounds",
        "stores",
        "thread",
        "variables",
    )

    def __init__(self, thread: Thread, code: Code | None = None, tracing: bool = False) -> None:
        self.thread = thread
        self.code = code = code or compiled(thread.program)
        self._tracer = Tracer() if tracing and code.has_block else None
        self.position = 0
        self.count = 0  # Actions so far. With blocks, they are numbered as they run.
        self.rounds = 0  # Since the last receive. A caller resets it when a send has met one.
        self.nonce: Callable[[str, int, int], Value] = nonce
        self.if_undefined: Callable[[Term], None] | None = None  # It may raise, to stop there.
        self.variables: Variables = {}
        self._has_unbound = False
        self.stores = thread.initial_stores()
        self._owned: dict[str, dict[Value, Value]] = {}  # The stores that no one else shares.

    def copy(self) -> Machine:
        """An independent machine, not tracing. Stores are shared until one of the two writes."""
        twin = copy(self)
        twin.variables, twin.stores, twin._tracer = self.variables.copy(), self.stores.copy(), None
        twin._owned, self._owned = {}, {}
        return twin

    @property
    def statement(self) -> Statement:
        """The line that it stands before."""
        instruction = self.code.instructions[self.position]
        return instruction.origin if isinstance(instruction, Control) else instruction

    @property
    def line(self) -> int | None:
        """The number of the action that it stands before."""
        return self.count + 1 if self.code.has_block else self.statement.line

    @property
    def path(self) -> Path:
        """Without blocks, this goes on past what has run."""
        if self._tracer:
            return self._tracer.path
        return self.code.path or Path(cast("Sequence[Statement]", self.code.instructions))

    @property
    def must_fail(self) -> bool:
        """Whether it follows a path, on which the test that it stands before did not pass."""
        return self.code.path is not None and self.position in self.code.path.failed

    def next_action(self) -> Statement | None:
        """Pass the checks before the next action, and return it. None at the program's end."""
        instructions = self.code.instructions
        while self.position < len(instructions):
            statement = instructions[self.position]
            if isinstance(statement, Control):
                self._follow(statement)
            elif statement.line is None:
                self._check(statement)
            else:
                return statement
        return None

    def step(self, message: Value | None = None, sender: str | None = None) -> Action | None:
        """Run one instruction, or raise `Stuck`. Only an action returns anything.

        A receive takes `message`, and on a buffered network `sender` too.
        """
        position, variables = self.position, self.variables
        statement = self.code.instructions[position]
        if isinstance(statement, Control):
            self._follow(statement)
            return None
        line, kind = statement.line, statement.kind
        if line is None:
            self._check(statement)
            return None
        if self.code.has_block:
            line = self.count + 1
        if self._has_unbound:
            self._refuse_unbound(statement)
        operands = evaluate_all(statement.operands, variables, self.stores)
        if operands is None:
            self._undefined(*statement.operands)
            raise Stuck
        peer: Value | None = sender
        if kind == "recv":
            result = message
            if sender is not None and message is not None:
                operands = (message,)
        elif kind == "send":
            result = 0
            if statement.address is not None:
                peer = evaluate(statement.address, variables, self.stores)
                if peer is None:
                    self._undefined(statement.address)
                    raise Stuck
        elif kind == "compute":
            result = operands[0]
        else:
            result = self._perform(statement, line, operands)
        if statement.pattern is not None:
            if result is None:
                raise Stuck(operands)
            if misfit := mismatch(statement.pattern, result, variables):
                raise Stuck(operands, result, misfit)
        if kind == "recv":
            if (
                sender
                and statement.address
                and (m := mismatch(statement.address, sender, variables))
            ):
                raise Stuck(operands, sender, m)
            self.rounds = 0
        self.position, self.count = position + 1, self.count + 1
        if self._tracer:
            position = self._tracer.add_action(statement)
        bound = tuple([variables[name] for name in statement.binds]) if statement.binds else ()
        return Action(self.thread.name, position, line, statement, operands, result, bound, peer)

    def erase(self, dummies: Mapping[str, Value]) -> None:
        """Skip the next statement of a path, and give each variable that it binds its dummy."""
        statement = self.statement
        for name in statement.binds:
            self.variables[name] = 0 if statement.kind == "send" else dummies[name]
        self.position += 1

    def update(self, kind: str, store: str, operands: tuple[Value, ...]) -> None:
        """Write, insert, delete or put."""
        if store not in self._owned:
            self.stores[store] = self._owned[store] = dict(self.stores[store])
        key = 0 if kind == "write" else operands[0]
        if kind == "delete":
            self._owned[store].pop(key, None)
        else:
            self._owned[store][key] = TRUE if kind == "insert" else operands[-1]

    def _check(self, check: Statement) -> None:
        if self._has_unbound:
            self._refuse_unbound(check)
        failure, otherwise = self._failure(check), self.code.targets.get(self.position)
        if otherwise is None and self.must_fail != bool(failure):
            raise Stuck(*failure or ((), TRUE))
        if self._tracer:
            self._tracer.add_check(check, not failure)
        self.position = otherwise if failure and otherwise is not None else self.position + 1

    def _follow(self, control: Control) -> None:
        kind = control.kind
        if kind == UNBIND:
            self._has_unbound = True
            for name in control.binds:
                self.variables.pop(name, None)
        elif kind != JUMP:
            self.rounds += kind == ROUND
            if self.rounds > limits.MAX_ROUNDS:
                raise EndlessLoopError(
                    f"{self.thread.name} runs more than {limits.MAX_ROUNDS:,} rounds here without "
                    "a receive, which is the limit; does this loop ever end?",
                    control.origin.location,
                )
            if self._tracer:
                self._tracer.follow(kind)
        self.position = self.code.targets.get(self.position, self.position + 1)

    def _undefined(self, *terms: Term) -> None:
        if self.if_undefined:
            for term in terms:
                self.if_undefined(term)

    def _refuse_unbound(self, statement: Statement) -> None:
        for term in subterms(*statement.terms):
            if isinstance(term, Variable) and term.name not in (*self.variables, *statement.binds):
                raise SpecError(
                    f"`{term.name}` has no value here in {self.thread.name}: the term of the "
                    "`match` that binds it was undefined, so not even `case _` was taken",
                    statement.location,
                )

    def _failure(
        self, check: Statement
    ) -> tuple[tuple[Value, ...] | None, Value | None, tuple[Term, Value] | None] | None:
        """The arguments of `Stuck`, unless the check passes."""
        variables = self.variables
        value = evaluate(term := check.operands[0], variables, self.stores)
        if value is not None and check.pattern is not None:
            if misfit := mismatch(check.pattern, value, variables):
                return (value,), value, misfit
            value = evaluate(term := check.guard, variables, self.stores) if check.guard else TRUE
        if value is None:
            self._undefined(term)
            return None, None, None
        return None if value == TRUE else ((value,), value, None)

    def _perform(
        self, statement: Statement, line: int, operands: tuple[Value, ...]
    ) -> Value | None:
        kind, store, name = statement.kind, statement.store, self.thread.name
        if kind == "new":
            if statement.nonces is None:
                return self.nonce(name, line, 0)
            made = (self.nonce(name, line, at) for at in range(statement.nonces))
            return compound(TUPLE, tuple(made))
        if store is None:  # An event.
            return None
        if kind == "contains":
            return boolean(operands[0] in self.stores[store])
        if kind in ("read", "lookup"):
            found = self.stores[store].get(operands[0] if operands else 0)
            if found is None:
                raise Stuck(operands)
            return found
        self.update(kind, store, operands)
        return None
