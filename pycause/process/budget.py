"""Running one call of the API within its time and memory, over all its child processes."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pycause.errors import UsageError
from pycause.process.jobs import INTERRUPT, Answer, Job, Limits, Post, stop_reason
from pycause.process.supervisor import supervise
from pycause.results.watcher import Watcher


class LimitReached(Exception):
    """A limit stopped the work. `str()` names it, and `so_far` is the last partial answer."""

    def __init__(self, limit: str, so_far: Any = None) -> None:
        super().__init__(limit)
        self.so_far = so_far


class Budget:
    def __init__(self, timeout: float | None = None, memory_limit: int | None = None) -> None:
        for name, amount in (("timeout", timeout), ("memory_limit", memory_limit)):
            if amount is not None and not (isinstance(amount, int | float) and amount > 0):
                raise UsageError(f"`{name}` must be a positive number or None, not {amount!r}")
        self._limits = Limits(timeout, memory_limit)
        self._start = time.monotonic()

    def call(
        self,
        work: Callable[[Watcher], Answer],
        watcher: Watcher,
        partial: type | tuple[()] = (),
        **held: object,
    ) -> Answer:
        """Do the work: in a child process, if there is a limit.

        The watcher then hears of the partial answers whose class is `partial`. `held` has the
        fields of an answer that the parent knows already, which are too large to send back.
        """
        seconds, megabytes = self._limits
        if seconds is None and megabytes is None:
            return work(watcher)
        left = seconds and max(seconds - (time.monotonic() - self._start), 1e-9)
        [job] = supervise([_Call(work, watcher, partial, held)], Limits(left, megabytes))
        if job.error:
            raise job.error
        if job.stop == INTERRUPT:
            raise KeyboardInterrupt
        if job.stop:
            raise LimitReached(stop_reason(job.stop, self._limits), job.so_far)
        answer: Answer = _with(job.answer, held)
        return answer


class ForwardingWatcher(Watcher):
    """Posts each call to the job in the parent, a result in the form that `convert` gives it."""

    def __init__(self, post: Post, convert: Callable[[Any], object]) -> None:
        self._post, self._convert = post, convert

    def phase(self, name: str) -> None:
        self._post("phase", name)

    def size(self, name: str, count: int) -> None:
        self._post("size", name, count)

    def warn(self, message: str) -> None:
        self._post("warn", message)

    def proved(self, result: object) -> None:
        self._post("proved", self._convert(result))


class _Call(Job[Any]):
    """Hands what a `ForwardingWatcher` posts to the caller's watcher."""

    def __init__(
        self,
        work: Callable[[Watcher], Any],
        watcher: Watcher,
        partial: type | tuple[()],
        held: dict[str, object],
    ) -> None:
        self._work, self._watcher, self._partial, self._held = work, watcher, partial, held
        self.so_far: Any = None

    def __getstate__(self) -> dict[str, object]:
        """The watcher stays in the parent. It is the caller's, and need not pickle."""
        return vars(self) | {"_watcher": None, "_held": dict.fromkeys(self._held)}

    def work(self, post: Post) -> Any:
        blank = dict.fromkeys(self._held)

        def convert(answer: object) -> object:
            return _with(answer, blank) if isinstance(answer, self._partial) else None

        return _with(self._work(ForwardingWatcher(post, convert)), blank)

    def phase(self, name: str) -> None:
        self._watcher.phase(name)

    def size(self, name: str, count: int) -> None:
        self._watcher.size(name, count)

    def warn(self, message: str) -> None:
        self._watcher.warn(message)

    def proved(self, answer: object) -> None:
        if answer is not None:
            self.so_far = _with(answer, self._held)
            self._watcher.proved(self.so_far)


def _with(answer: Any, fields: dict[str, Any]) -> Any:
    return replace(answer, **fields) if fields else answer
