"""Running an audit within the limits of one call of the API."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pycause.process.budget import Budget, LimitReached
from pycause.process.forwarding import ForwardingWatcher, WatchedJob
from pycause.process.jobs import Post
from pycause.process.partial_results import stopped
from pycause.results.result import Result
from pycause.results.watcher import Watcher
from pycause.spec.model import Spec


def audit_within(
    budget: Budget, audit: Callable[[Watcher], Result], spec: Spec, watcher: Watcher
) -> Result:
    """The audit's result. If it is stopped, what it had found."""
    if not budget.is_limited:
        return audit(watcher)
    job = _Auditing(audit, spec, watcher)
    try:
        result = budget.run(job)
    except LimitReached as limit_passed:
        result = stopped(job.so_far, str(limit_passed))
    return replace(result, audited=spec)


class _Auditing(WatchedJob[Result]):
    def __init__(self, audit: Callable[[Watcher], Result], spec: Spec, watcher: Watcher) -> None:
        super().__init__(watcher)
        self._audit, self._spec = audit, spec
        self.so_far: Result | None = None

    def work(self, post: Post) -> Result:
        return _without_records(self._audit(ForwardingWatcher(post, _without_records)))

    def proved(self, result: Result) -> None:
        self.so_far = replace(result, audited=self._spec)
        self.watcher.proved(self.so_far)


def _without_records(result: Result) -> Result:
    """The parent has them, and they are the bulk of a result."""
    return replace(result, audited=None)
