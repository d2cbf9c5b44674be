"""Running `solve` within the limits of one call of the API."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pycause.process.budget import Budget, LimitReached
from pycause.process.forwarding import ForwardingWatcher, WatchedJob
from pycause.process.jobs import Post
from pycause.process.partial_results import stopped
from pycause.results.result import Result
from pycause.results.watcher import Watcher
from pycause.runs.run import Run


def solve_within(
    budget: Budget, analysis: Callable[..., Result], run: Run, watcher: Watcher
) -> Result:
    """The result of `analysis(watcher=...)`. If it is stopped, what it had proved."""
    if not budget.is_limited:
        return analysis(watcher=watcher)
    job = _Solving(analysis, run, watcher)
    try:
        return replace(budget.run(job), run=run)
    except LimitReached as limit_passed:
        return replace(stopped(job.so_far, str(limit_passed)), run=run)


class _Solving(WatchedJob[Result]):
    def __init__(self, analysis: Callable[..., Result], run: Run, watcher: Watcher) -> None:
        super().__init__(watcher)
        self._analysis, self._run = analysis, run
        self.so_far: Result | None = None

    def work(self, post: Post) -> Result:
        return _without_run(self._analysis(watcher=ForwardingWatcher(post, _without_run)))

    def proved(self, result: Result) -> None:
        self.so_far = replace(result, run=self._run)
        self.watcher.proved(self.so_far)


def _without_run(result: Result) -> Result:
    """The parent has the run, which is the bulk of a result."""
    return replace(result, run=None, threads=dict(result.threads))
