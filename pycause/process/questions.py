"""Running a question within the limits of one call of the API."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic

from pycause.errors import UsageError
from pycause.process.budget import Budget, LimitReached
from pycause.process.forwarding import ForwardingWatcher, WatchedJob
from pycause.process.jobs import Post
from pycause.results.answers import Reply, WhatIf, cut_short
from pycause.results.watcher import Watcher
from pycause.runs.run import Run
from pycause.spec.model import Spec


def ask(
    question: Callable[[Run, Watcher], Reply],
    blank: Reply,
    spec: Spec,
    obtain: Callable[[Spec, Watcher, Budget], Run],
    budget: Budget,
    watcher: Watcher | None,
) -> Reply:
    """The answer about the run that `obtain` gives. If stopped, what was proved or `blank`."""
    if not isinstance(spec, Spec):
        raise UsageError(
            "a question takes a spec; read one with `load`, `load_text` or `load_dict`"
        )
    watcher = Watcher() if watcher is None else watcher
    try:
        job = _Question(question, blank, obtain(spec, watcher, budget), watcher)
    except LimitReached as limit_passed:
        return cut_short(blank, str(limit_passed))
    try:
        return budget.run(job) if budget.is_limited else question(job.replayed, watcher)
    except LimitReached as limit_passed:
        return cut_short(job.so_far, str(limit_passed))


class _Question(WatchedJob[Reply], Generic[Reply]):
    def __init__(
        self, question: Callable[[Run, Watcher], Reply], blank: Reply, run: Run, watcher: Watcher
    ) -> None:
        self._question: Callable[[Run, Watcher], Reply] = question
        self.so_far: Reply = blank
        self.replayed = run
        super().__init__(watcher)

    def work(self, post: Post) -> Reply:
        relay = ForwardingWatcher(
            post, lambda partial: partial if isinstance(partial, WhatIf) else None
        )
        return self._question(self.replayed, relay)

    def proved(self, partial: Any) -> None:
        if partial is not None:
            self.so_far = partial
            self.watcher.proved(partial)
