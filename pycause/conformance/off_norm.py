"""What a thread did off its norm, and what the norm did instead, in the user's own terms."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from pycause.conformance.norm_monitor import Key, NormMonitor, Owed
from pycause.language.syntax import (
    Block,
    Construct,
    Literal,
    Program,
    Statement,
    StoreRead,
    subterms,
)
from pycause.language.values import TRUE, Compound, Value, show
from pycause.runs.diagnosis import values_in
from pycause.runs.evaluation import evaluate, mismatch
from pycause.runs.machine import Machine
from pycause.runs.naming import done
from pycause.runs.refusals import quote
from pycause.runs.run import Action

WAITING = "its norm was waiting"
_ENDS = "its norm ends without doing that"
_FARTHEST = 200  # Statements to look back for the test that kept the norm from an action.
_Guards = tuple[Statement, ...]  # The tests around a statement, outermost first.


class OffNorm(NamedTuple):
    """A visible action that the thread's norm does not account for."""

    line: int
    did: str  # Such as "sent pay(900) to Bank".
    instead: str  # Such as "its norm stops at `assert amount <= 500`".
    statement: Statement | None = None  # The statement of the norm that `instead` speaks of.


class Undone(NamedTuple):
    """A send, event or update that the norm made, and the thread never did."""

    action: Action  # The norm's. For a send, `peer` is the thread that was meant, or None.
    after: int | None  # The line of the receive on which it became owed.
    text: str  # Such as "never sent goods to Buyer".
    is_certain: bool = True  # False if its loop may yet get there.
    is_overwritten: bool = False  # By a later update of the norm that the thread did make.


class Unmatched(NamedTuple):
    """An action of the thread that settled nothing, and where the norm stood then."""

    key: Key
    peer: str | None
    stretch: int
    instead: str
    statement: Statement | None


class Explainer:
    def __init__(self, norm: NormMonitor) -> None:
        self._norm = norm
        self._guards: dict[tuple[str, str | None, Value], list[_Guards]] = {}
        self._unmatched: set[tuple[Key, str | None]] = set()

    def unmatched(self, key: Key, peer: str | None) -> Unmatched:
        """To be called when the thread acts, since the norm moves on."""
        self._unmatched.add((key, peer))
        return Unmatched(key, peer, self._norm.stretch, *self._standing(key))

    def _standing(self, key: Key) -> tuple[str, Statement | None]:
        machine = self._norm.machine
        if not machine.code.instructions:
            return "its norm does nothing", None
        head = key[2][0].name if isinstance(key[2][0], Compound) else key[2][0]
        if (like := (*key[:2], head)) not in self._guards:
            self._guards[like] = list(_guards_of(machine.thread.norm or (), *like))
        if not self._guards[like]:
            return "its norm never does that", None
        if self._norm.stuck:
            return f"its norm stops at {quote(machine.statement)}", machine.statement
        guards = {test.location for tests in self._guards[like] for test in tests}
        is_current = True  # Whether the variables and stores are still those that the test saw.
        ran, _, failed = machine.path
        for position in reversed(range(len(ran) if failed else 0)[-_FARTHEST:]):
            statement = ran[position]
            if position in failed and statement.location in guards:
                values = self._values(statement) if is_current else ""
                return f"its norm does that only under {quote(statement)}{values}", statement
            is_current &= statement.line is None
        if machine.position == len(machine.code.instructions):
            return _ENDS, None
        if len({tests[0].location if tests else None for tests in self._guards[like]}) == 1:
            for test in self._guards[like][0][:1]:
                return f"{WAITING}, and does that only under {quote(test)}", test
        return f"{WAITING} at {quote(machine.statement)}", machine.statement

    def _values(self, test: Statement) -> str:
        machine = self._norm.machine.copy()
        subject = evaluate(test.operands[0], machine.variables, machine.stores)
        if test.pattern and (subject is None or mismatch(test.pattern, subject, machine.variables)):
            return ""
        test = test._replace(operands=()) if test.guard else test
        values = values_in(machine, test).removeprefix(" (here ").removesuffix(")")
        said = ", ".join(filter(None, [values, *_store_reads(machine, test)]))
        return f" (here {said})" if said else ""

    # The rest is to be called at the end, when it is known what the thread never did.

    @cached_property
    def _left(self) -> dict[tuple[int, str, str | None], Owed]:
        left: dict[tuple[int, str, str | None], Owed] = {}
        for owed in self._norm.owed:
            for peer in (owed.peer, None) if owed.settled is None else ():
                left.setdefault((owed.stretch, owed.key[0], peer), owed)
        return left

    @cached_property
    def _settled(self) -> set[tuple[Key, str | None]]:
        return {(each.key, each.peer) for each in self._norm.owed if each.settled is not None}

    @cached_property
    def _last_stretch(self) -> dict[tuple[str, str | None], list[Owed]]:
        """What the norm did after its last receive, by kind and store."""
        found: dict[tuple[str, str | None], list[Owed]] = {}
        for each in self._norm.owed:
            if each.stretch == self._norm.stretch:
                found.setdefault(each.key[:2], []).append(each)
        return found

    def off_norm(self, line: int, action: Unmatched) -> OffNorm:
        like = action.stretch, action.key[0]
        did = done(action.key, action.peer)
        if due := self._left.get((*like, action.peer)) or self._left.get((*like, None)):
            instead = f"its norm would have {done(due.key, due.peer, participle=True)}"
            return OffNorm(line, did, instead, due.action.statement)
        instead = action.instead
        if instead == _ENDS and (action.key, action.peer) in self._settled:
            instead = "its norm does not do that so often"
        elif instead == _ENDS and len(own := self._last_stretch.get(action.key[:2], [])) == 1:
            instead = f"its norm would only have {done(own[0].key, own[0].peer, participle=True)}"
        return OffNorm(line, did, instead, action.statement)

    def undone(self, owed: Owed, after: int | None, is_certain: bool = True) -> Undone:
        is_repeat = any((owed.key, owed.peer) in each for each in (self._settled, self._unmatched))
        text = f"never {'again ' * is_repeat}{done(owed.key, owed.peer)}"
        return Undone(owed.action._replace(peer=owed.peer), after, text, is_certain)

    def never_taken(self, line: int, message: Value, sender: str | None) -> OffNorm:
        machine, did = self._norm.machine, done(("recv", None, (message,)), sender)
        if self._norm.stuck:
            return OffNorm(
                line, did, f"its norm stops at {quote(machine.statement)}", machine.statement
            )
        if machine.position == len(machine.code.instructions):
            return OffNorm(line, did, "its norm takes no such message")
        instead = f"its norm waits at {quote(machine.statement)}, which that does not fit"
        return OffNorm(line, did, instead, machine.statement)


def _store_reads(machine: Machine, test: Statement) -> Iterator[str]:
    """What the test found in sets and tables."""
    for term in subterms(*test.operands, *filter(None, [test.guard])):
        if not isinstance(term, StoreRead) or term.kind == "cell":
            continue
        found = evaluate(term, machine.variables, machine.stores)
        if term.kind == "size":
            yield f"{found} counted in {term.store}" if found is not None else ""
        elif (key := evaluate(term.arguments[0], machine.variables, machine.stores)) is None:
            continue
        elif term.kind == "entry" and found is not None:
            yield f"{term.store}[{show(key)}] = {show(found)}"
        else:
            yield f"{show(key)} is {'not ' * (found != TRUE)}in {term.store}"


def overtaking(line: int, owed: Owed, overtaken: Owed) -> OffNorm:
    first = overtaken.action.statement
    return OffNorm(line, done(owed.key, owed.peer), f"its norm first runs {quote(first)}", first)


def _guards_of(program: Program, kind: str, store: str | None, head: Value) -> Iterator[_Guards]:
    """For each statement that might make such an action, the tests around it."""
    for statement in program:
        if isinstance(statement, Block):
            for test, body in statement.arms:
                for guards in _guards_of(body, kind, store, head):
                    yield (test, *guards) if test else guards
        elif (statement.kind, statement.store) == (kind, store):
            term = statement.operands[0]
            made = term.value if isinstance(term, Literal) else term
            made_head = made.name if isinstance(made, Construct | Compound) else made
            if store or not isinstance(made_head, str | int) or made_head == head:
                yield ()
