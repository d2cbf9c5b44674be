"""Carrying an analysis' news and results out of the child process that runs it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pycause.isolation import Post
from pycause.replay.run import Run
from pycause.result import ActualCause, Formula, Necessity, Result
from pycause.watcher import Watcher


class Relay(Watcher):
    """Posts each call to the job in the parent, a result in the form that `convert` gives it."""

    def __init__(self, post: Post, convert: Callable[[Result], object]) -> None:
        self._post, self._convert = post, convert

    def phase(self, name: str) -> None:
        self._post("phase", name)

    def size(self, name: str, count: int) -> None:
        self._post("size", name, count)

    def warn(self, message: str) -> None:
        self._post("warn", message)

    def proved(self, result: Result) -> None:
        self._post("proved", self._convert(result))


class Packed(NamedTuple):
    """A result that pickles quickly: without its run, whose values are too deep, and flat."""

    rest: Result
    causes: list[tuple[tuple[str, ...], tuple[str, ...], tuple[int, ...]]]
    formula: list[tuple[tuple[str, ...], int, int]]  # Each node before its parts, last part first.


def pack(result: Result) -> Packed:
    nodes = []
    pending = [result.formula] if result.formula else []
    while pending:
        node = pending.pop()
        nodes.append((node.steps, node.need, len(node.parts)))
        pending += node.parts
    causes = [(cause.steps, cause.threads, cause.lamport_causes) for cause in result.actual_causes]
    rest = replace(result, run=None, actual_causes=(), formula=None, threads=dict(result.threads))
    return Packed(rest, causes, nodes)


def unpack(packed: Packed, run: Run) -> Result:
    built: list[Formula] = []
    for steps, need, count in reversed(packed.formula):
        first = len(built) - count
        built[first:] = [Formula(steps, need, tuple(built[first:]))]
    causes = tuple(ActualCause(*cause) for cause in packed.causes)
    return replace(packed.rest, run=run, actual_causes=causes, formula=built[0] if built else None)


def stopped(proved: Result | None, reason: str | None = None) -> Result:
    """The answer of an analysis that got no further than `proved`."""
    result = proved or Result(violated=None)
    when = "the violation was settled" if result.violated is None else "it finished"
    note = f"The analysis was stopped{f' by {reason}' if reason else ''} before {when}."
    return replace(result, complete=False, stopped=True, notes=(*result.notes, note))


def unsettled(intended_peers: bool, reason: str | None = None) -> Necessity:
    """The answer of a search of the norms that was stopped."""
    note = f"The search was stopped by {reason or 'a limit'} before it had tried every run."
    return Necessity("unknown", intended_peers=intended_peers, notes=(note,))
