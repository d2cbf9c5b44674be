"""A log that has been replayed, or the run that some records stand for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.language.syntax import Statement, without_blocks
from pycause.language.values import Compound, Value, nonce
from pycause.spec.model import Record, Spec


@dataclass(slots=True, eq=False, repr=False)
class ControlDependence:
    """Checks that must come out as on the log, with all that `parent` needs.

    See erasure.lp.
    """

    kind: str  # arm, assert, exit or loop.
    checks: tuple[int, ...]  # Positions in the thread's path.
    parent: ControlDependence | None


class Path(NamedTuple):
    """The actions and checks that a thread ran, in order, without its blocks."""

    statements: Sequence[Statement]
    # For each statement, unless none is a check. A check's include itself and its `if`'s others.
    needs: Sequence[ControlDependence | None] = ()
    failed: Collection[int] = ()  # The positions of the tests that did not pass.

    def needs_at(self, position: int) -> ControlDependence | None:
        return self.needs[position] if self.needs else None

    def needed_checks(self, positions: Iterable[int]) -> set[int]:
        """The positions of the checks that the statements at these positions need."""
        seen: set[ControlDependence] = set()
        for needs in map(self.needs_at, positions):
            while needs and needs not in seen:
                seen.add(needs)
                needs = needs.parent
        return {position for needs in seen for position in needs.checks}


class Action(NamedTuple):
    """One thread's part in a step, with the values it had."""

    thread: str
    position: int  # Index into the thread's path, checks counted.
    line: int
    statement: Statement
    operands: tuple[Value, ...]  # A buffered receive has its message here.
    result: Value | None
    bound: tuple[Value, ...]  # In step with `statement.binds`.
    peer: Value | None = None  # If buffered, a send's addressee or the name that a sender went by.


class Step(NamedTuple):
    """A local action, a send and the receive that it met, or one end of a buffered message."""

    label: str  # `Server1.8` or `User1.1->Adversary.1`.
    actions: tuple[Action, ...]
    send: int | None = None  # For a buffered receive, the step that sent the message.
    record: Record | None = None


@dataclass(frozen=True, slots=True)
class Run:
    """Every step of a log in order, the local actions that it left out included."""

    spec: Spec
    steps: tuple[Step, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # What a search for the log, or reading the records, has to say.
    paths: Mapping[str, Path] = field(default_factory=dict)  # Where not just the program.
    is_unfinished: bool = False  # Empty only because the search for a log was stopped.
    # The rest is for records.
    # Sends whose message the thread must be able to derive from its kept receives.
    derived: frozenset[int] = frozenset()
    secrets: Mapping[str, frozenset[str]] = field(default_factory=dict)  # Atoms, and who has each.
    beyond_calculus: str | None = None  # What the paper's calculus cannot express, if anything.

    def path(self, thread: str) -> Path:
        """For a program without blocks, this goes on past what has run."""
        return self.paths.get(thread) or Path(without_blocks(self.spec.threads[thread].program))

    def needed_checks(self, steps: Iterable[int]) -> dict[str, set[int]]:
        """For each thread with an action in these steps, the checks that those actions need."""
        own: defaultdict[str, list[int]] = defaultdict(list)
        for step in steps:
            for action in self.steps[step].actions:
                own[action.thread].append(action.position)
        return {name: self.path(name).needed_checks(positions) for name, positions in own.items()}


def predecessors(steps: Sequence[Step]) -> list[list[int]]:
    """For each step, the one before it in each of its threads, and the send that it receives."""
    last: dict[str, int] = {}
    found = []
    for index, step in enumerate(steps):
        found.append([last[action.thread] for action in step.actions if action.thread in last])
        if step.send is not None:
            found[-1].append(step.send)
        for action in step.actions:
            last[action.thread] = index
    return found


def made_by(new: Action) -> tuple[Value, ...]:
    """The fresh values of a `new`. In records, they are whatever the thread showed."""
    if new.result is None:
        return tuple(nonce(new.thread, new.line, at) for at in range(new.statement.nonces or 1))
    if new.statement.nonces is None:
        return (new.result,)
    assert isinstance(new.result, Compound)
    return new.result.arguments
