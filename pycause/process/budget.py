"""The time and memory that one call of the API may use, over all its child processes."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, TypeVar

from pycause.errors import UsageError
from pycause.process.forwarding import ForwardingWatcher, WatchedJob
from pycause.process.jobs import INTERRUPT, Job, Limits, Post, stop_reason
from pycause.process.supervisor import supervise
from pycause.results.watcher import Watcher

Answer = TypeVar("Answer")


class LimitReached(Exception):
    """A limit stopped the work. `str()` names the limit."""


class Budget:
    def __init__(self, timeout: float | None = None, memory_limit: int | None = None) -> None:
        for name, amount in (("timeout", timeout), ("memory_limit", memory_limit)):
            if amount is not None and not (isinstance(amount, int | float) and amount > 0):
                raise UsageError(f"`{name}` must be a positive number or None, not {amount!r}")
        self._limits = Limits(timeout, memory_limit)
        self._start = time.monotonic()
        self.is_limited = timeout is not None or memory_limit is not None

    def run(self, job: Job[Answer]) -> Answer:
        """The job's answer, from a child process. Raises `LimitReached` or the job's own error."""
        seconds, megabytes = self._limits
        left = seconds and max(seconds - (time.monotonic() - self._start), 1e-9)
        [job] = supervise([job], Limits(left, megabytes))
        if job.error:
            raise job.error
        if job.stop == INTERRUPT:
            raise KeyboardInterrupt
        if job.stop:
            raise LimitReached(stop_reason(job.stop, self._limits))
        assert job.answer is not None
        return job.answer

    def call(self, work: Callable[[Watcher], Answer], watcher: Watcher) -> Answer:
        """Do work that has no partial result: in a child process, if there is a limit."""
        return self.run(_Call(work, watcher)) if self.is_limited else work(watcher)


class _Call(WatchedJob[Any]):
    def __init__(self, work: Callable[[Watcher], Any], watcher: Watcher) -> None:
        self._work = work
        super().__init__(watcher)

    def work(self, post: Post) -> Any:
        return self._work(ForwardingWatcher(post, lambda _: None))
