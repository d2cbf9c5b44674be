"""A log that has been replayed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from pycause.spec.model import Spec, Statement
from pycause.spec.values import Value


class Action(NamedTuple):
    """One thread's part in a step, with the values it had."""

    thread: str
    position: int  # Index into the thread's program, asserts counted.
    line: int
    statement: Statement
    operands: tuple[Value, ...]
    result: Value | None
    bound: tuple[Value, ...]  # In step with `statement.binds`.


class Step(NamedTuple):
    """A local action, or a send and the receive that it met."""

    label: str  # `Server1.8` or `User1.1->Adversary.1`.
    actions: tuple[Action, ...]


@dataclass(frozen=True, slots=True)
class Run:
    """Every step of a log in order, the local actions that it left out included."""

    spec: Spec
    steps: tuple[Step, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # What the search has to say, if the spec has no log.
