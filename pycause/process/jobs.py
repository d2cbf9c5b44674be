"""Work for a child process, its limits, and the ways in which it can end."""

from __future__ import annotations

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from pycause.errors import PycauseError

Answer = TypeVar("Answer")
Post: TypeAlias = Callable[..., None]

MEGABYTE = 2**20
POLL_SECONDS = 0.05  # Between looks at the clock, the memory and the parent.

TIME_LIMIT, MEMORY_LIMIT, OUT_OF_MEMORY, INTERRUPT = "time", "memory", "out of memory", "interrupt"


class Limits(NamedTuple):
    seconds: float | None = None
    megabytes: int | None = None


class Job(Generic[Answer]):
    """Once it is over, one of `answer`, `error` and `stop` is set.

    A spawned child works on a pickled copy, so a job holds no lambda or local function.
    """

    answer: Answer | None = None
    error: PycauseError | None = None
    stop: str | None = None
    peak_bytes: int | None = None

    def work(self, post: Post) -> Answer:
        """Runs in the child. `post(name, *arguments)` calls that method of the parent's job."""
        raise NotImplementedError

    def finish(self, answer: Answer) -> None:
        if not self.over:
            self.answer = answer
            self.ended()

    def fail(self, error: PycauseError) -> None:
        if not self.over:
            self.error = error
            self.ended()

    def halt(self, stop: str) -> None:
        if not self.over:
            self.stop = stop
            self.ended()

    def heartbeat(self) -> None:
        """A spawned child posts this to learn whether its parent still reads."""

    def ended(self) -> None:
        """Called in the parent at the moment when the job is over."""

    @property
    def over(self) -> bool:
        return not (self.answer is None and self.error is None and self.stop is None)


def stop_reason(stop: str, limits: Limits) -> str:
    if stop == TIME_LIMIT:
        return f"the time limit of {limits.seconds:g} s"
    if stop == MEMORY_LIMIT:
        return f"the memory limit of {limits.megabytes} MB"
    return "lack of memory" if stop == OUT_OF_MEMORY else "Ctrl-C"
