"""Running a question within the limits of one call of the API."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic

from pycause.answers import Reply, WhatIf, cut_short
from pycause.errors import UsageError
from pycause.model import Spec
from pycause.replay.run import Run
from pycause.supervision.budget import Budget, Spent
from pycause.supervision.isolation import Job, Post
from pycause.supervision.relay import Relay
from pycause.watcher import Watcher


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
        job = _Asking(question, blank, obtain(spec, watcher, budget), watcher)
    except Spent as limit_passed:
        return cut_short(blank, str(limit_passed))
    try:
        return budget.run(job) if budget.is_limited else question(job.replayed, watcher)
    except Spent as limit_passed:
        return cut_short(job.so_far, str(limit_passed))


class _Asking(Job[Reply], Generic[Reply]):
    def __init__(
        self, question: Callable[[Run, Watcher], Reply], blank: Reply, run: Run, watcher: Watcher
    ) -> None:
        self._question: Callable[[Run, Watcher], Reply] = question
        self.so_far: Reply = blank
        self.replayed, self._watcher = run, watcher
        self.phase, self.size, self.warn = watcher.phase, watcher.size, watcher.warn

    def work(self, post: Post) -> Reply:
        relay = Relay(post, lambda partial: partial if isinstance(partial, WhatIf) else None)
        return self._question(self.replayed, relay)

    def proved(self, partial: Any) -> None:
        if partial is not None:
            self.so_far = partial
            self._watcher.proved(partial)
