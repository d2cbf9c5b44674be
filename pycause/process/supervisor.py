"""Running work in a child process, the only thing that can be stopped for sure.

Grounding ignores signals, and a crash in the solver takes its process along. So the work runs in
a child, which posts what it has to say through a pipe, while the parent keeps the clock.
"""

from __future__ import annotations

import errno
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

from pycause.errors import SolverError
from pycause.process.children import Launcher
from pycause.process.forking import Forker, can_fork
from pycause.process.jobs import INTERRUPT, OUT_OF_MEMORY, POLL_SECONDS, TIME_LIMIT, Job, Limits

AnyJob = TypeVar("AnyJob", bound="Job[Any]")


def supervise(
    jobs: Iterable[AnyJob], limits: Limits, at_once: int = 1, tick: Callable[[], None] | None = None
) -> Generator[AnyJob, None, None]:
    """Yield the jobs in order, each when it is over. Closing the generator kills those that run.

    Ctrl-C stops the running jobs, which are still yielded, and drops those not yet started.
    """
    launcher = _launcher()
    waiting = deque(jobs)
    started: deque[AnyJob] = deque()
    try:
        while waiting or started:
            while waiting and len(launcher.children) < at_once:
                started.append(waiting.popleft())
                _start(launcher, started[-1], limits)
            _poll(launcher)
            while started and started[0].over:
                yield started.popleft()
            if tick:
                tick()
    except KeyboardInterrupt:
        if not started:
            raise
        for job in started:
            job.halt(INTERRUPT)
    finally:
        for child in launcher.children:
            child.end()
    yield from started


def _launcher() -> Launcher:
    if can_fork():
        return Forker()
    from pycause.process.spawning import Spawner  # Its imports would slow every command.

    return Spawner()


def _start(launcher: Launcher, job: Job[Any], limits: Limits) -> None:
    try:
        launcher.start(job, limits)
    except OSError as error:
        if error.errno == errno.ENOMEM:
            job.halt(OUT_OF_MEMORY)
        else:
            job.fail(SolverError(f"cannot start the analysis: {error.strerror}"))


def _poll(launcher: Launcher) -> None:
    """Wait a moment for news, and end the children that are done or late."""
    children = launcher.children
    soonest = min((child.deadline for child in children), default=0) - time.monotonic()
    launcher.listen(min(POLL_SECONDS, soonest))
    for child in list(children):
        if time.monotonic() >= child.deadline:
            child.job.halt(TIME_LIMIT)
        if child.job.over:
            child.end()
            children.remove(child)
