"""Running `solve` within the limits of one call of the API."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pycause.results.result import ActualCause, Formula, Result
from pycause.results.watcher import Watcher
from pycause.runs.run import Run
from pycause.supervision.budget import Budget, LimitReached
from pycause.supervision.forwarding import ForwardingWatcher
from pycause.supervision.isolation import Job, Post
from pycause.supervision.partial_results import stopped


def solve_within(
    budget: Budget, analysis: Callable[..., Result], run: Run, watcher: Watcher
) -> Result:
    """The result of `analysis(watcher=...)`. If it is stopped, what it had proved."""
    if not budget.is_limited:
        return analysis(watcher=watcher)
    job = _Solving(analysis, run, watcher)
    try:
        return unpack(budget.run(job), run)
    except LimitReached as limit_passed:
        return replace(stopped(job.so_far, str(limit_passed)), run=run)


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


class _Solving(Job[Packed]):
    def __init__(self, analysis: Callable[..., Result], run: Run, watcher: Watcher) -> None:
        self._analysis, self._run, self._watcher = analysis, run, watcher
        self.phase, self.size, self.warn = watcher.phase, watcher.size, watcher.warn
        self.so_far: Result | None = None

    def work(self, post: Post) -> Packed:
        return pack(self._analysis(watcher=ForwardingWatcher(post, pack)))

    def proved(self, packed: Packed) -> None:
        self.so_far = unpack(packed, self._run)
        self._watcher.proved(self.so_far)
