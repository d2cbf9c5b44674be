"""Running work in a child process, the only thing that can be stopped for sure.

Grounding ignores signals, and a crash in the solver takes its process along. So the work runs in
a forked child, which posts what it has to say through a pipe, while the parent keeps the clock.
"""

from __future__ import annotations

import _thread
import os
import pickle
import selectors
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from typing import Any, Generic, NamedTuple, NoReturn, TypeAlias, TypeVar

from pycause.errors import PycauseError, SolverError

Answer = TypeVar("Answer")
AnyJob = TypeVar("AnyJob", bound="Job[Any]")
Post: TypeAlias = Callable[..., None]

MEGABYTE = 2**20
_TICK = 0.05  # Seconds between looks at the clock, the memory and the parent.
_OUT_OF_MEMORY = 75  # The child's exit status.
_HEADER = 8


class Limits(NamedTuple):
    seconds: float | None = None
    megabytes: int | None = None


class Job(Generic[Answer]):
    """Work for a child process. Once it is over, one of `answer`, `error` and `stop` is set."""

    answer: Answer | None = None
    error: PycauseError | None = None
    stop: str | None = None  # time, memory or interrupt.
    peak_bytes: int | None = None

    def work(self, post: Post) -> Answer:
        """Runs in the child. `post(name, *arguments)` calls that method of the parent's job."""
        raise NotImplementedError

    def finish(self, answer: Answer) -> None:
        self.answer = answer
        self.ended()

    def fail(self, error: PycauseError) -> None:
        self.error = error
        self.ended()

    def halt(self, stop: str) -> None:
        if not self.over:
            self.stop = stop
            self.ended()

    def ended(self) -> None:
        """Called in the parent at the moment when the job is over."""

    @property
    def over(self) -> bool:
        return not (self.answer is None and self.error is None and self.stop is None)


def stop_reason(stop: str, limits: Limits) -> str:
    if stop == "time":
        return f"the time limit of {limits.seconds:g} s"
    if stop == "memory":
        return (
            f"the memory limit of {limits.megabytes} MB" if limits.megabytes else "lack of memory"
        )
    return "Ctrl-C"


def supervise(
    jobs: Iterable[AnyJob], limits: Limits, at_once: int = 1, tick: Callable[[], None] | None = None
) -> Generator[AnyJob, None, None]:
    """Yield the jobs in order, each when it is over. Closing the generator kills those that run.

    Ctrl-C stops the running jobs, which are still yielded, and drops those not yet started.
    """
    if not hasattr(os, "fork"):
        yield from _supervise_threads(jobs, limits, tick)
        return
    waiting = deque(jobs)
    started: deque[AnyJob] = deque()
    children: list[_Child] = []
    try:
        while waiting or started:
            while waiting and len(children) < at_once:
                started.append(waiting.popleft())
                _start(started[-1], limits, children)
            _listen(children)
            while started and started[0].over:
                yield started.popleft()
            if tick:
                tick()
    except KeyboardInterrupt:
        if not started:
            raise
        for job in started:
            job.halt("interrupt")
    finally:
        for child in children:
            child.end()
    yield from started


class _Child:
    def __init__(self, job: Job[Any], pid: int, pipe: int, limits: Limits) -> None:
        self.job, self.pid, self.pipe = job, pid, pipe
        self.deadline = time.monotonic() + (limits.seconds or float("inf"))
        self._received = bytearray()
        self._status: int | None = None

    def read(self) -> None:
        """Hand the job each whole message that has arrived."""
        chunk = os.read(self.pipe, MEGABYTE)
        received = self._received
        received += chunk
        while len(received) >= (end := _HEADER + int.from_bytes(received[:_HEADER], "big")):
            name, arguments = pickle.loads(received[_HEADER:end])
            del received[:end]
            getattr(self.job, name)(*arguments)
        if not chunk and not self.job.over:
            self._explain_death()

    def _explain_death(self) -> None:
        self.end()
        assert self._status is not None
        if self._status == _OUT_OF_MEMORY:
            self.job.halt("memory")
            return
        how = signal.strsignal(-self._status) if self._status < 0 else f"status {self._status}"
        hint = "; the system may have run out of memory" if self._status == -signal.SIGKILL else ""
        self.job.fail(SolverError(f"the analysis crashed ({how}){hint}"))

    def end(self) -> None:
        if self._status is not None:
            return
        self._status = 0
        with suppress(ProcessLookupError, ChildProcessError):  # The host may reap children itself.
            os.kill(self.pid, signal.SIGKILL)
            _, status, usage = os.wait4(self.pid, 0)
            self._status = os.waitstatus_to_exitcode(status)
            self.job.peak_bytes = _bytes(usage.ru_maxrss)
        os.close(self.pipe)


def _listen(children: list[_Child]) -> None:
    """Wait for news for a tick at most, and end the children that are done or late."""
    with selectors.DefaultSelector() as selector:
        for child in children:
            selector.register(child.pipe, selectors.EVENT_READ, child)
        soonest = min((child.deadline for child in children), default=0) - time.monotonic()
        ready = selector.select(min(_TICK, soonest))
    for key, _ in ready:
        key.data.read()
    for child in list(children):
        if time.monotonic() >= child.deadline:
            child.job.halt("time")
        if child.job.over:
            child.end()
            children.remove(child)


def _start(job: Job[Any], limits: Limits, children: list[_Child]) -> None:
    parent = os.getpid()
    # Ctrl-C waits until the child is on the list, and in the child for ever.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    pipe: tuple[int, ...] = ()
    try:
        pipe = os.pipe()
        pid = os.fork()
        if pid == 0:
            _serve(job, pipe[1], parent, limits)
        children.append(_Child(job, pid, pipe[0], limits))
        pipe = pipe[1:]
    except OSError as error:
        job.fail(SolverError(f"cannot start the analysis: {error.strerror}"))
    finally:
        for end in pipe:
            os.close(end)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(job: Job[Any], pipe: int, parent: int, limits: Limits) -> NoReturn:
    """The whole life of a child. It never returns into the code that its parent was running."""
    status = 1
    try:
        if not os.environ.get("PYCAUSE_DEBUG"):  # A dying solver talks about generated code.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        most = _peak() + limits.megabytes * MEGABYTE if limits.megabytes else float("inf")
        _thread.start_new_thread(_guard, (parent, most))
        with open(pipe, "wb", closefd=False) as stream:  # Its end must mean that we exited.

            def post(name: str, *arguments: object) -> None:
                message = pickle.dumps((name, arguments), pickle.HIGHEST_PROTOCOL)
                stream.write(len(message).to_bytes(_HEADER, "big"))
                stream.write(message)
                stream.flush()

            _perform(job, post)
        status = 0
    except MemoryError:
        status = _OUT_OF_MEMORY
    finally:
        os._exit(status)


def _perform(job: Job[Any], post: Post) -> None:
    try:
        post("finish", job.work(post))
    except PycauseError as error:
        post("fail", error)
    except MemoryError:
        post("halt", "memory")
    except Exception as error:
        message = f"internal error, {type(error).__name__}: {error}"
        if os.environ.get("PYCAUSE_DEBUG"):
            import traceback

            message += "\n" + traceback.format_exc().rstrip()
        else:
            message += " (set PYCAUSE_DEBUG=1 for the details that a bug report needs)"
        post("fail", SolverError(message))


def _guard(parent: int, most_bytes: float) -> None:
    """A thread in the child: it runs even while the solver grounds."""
    while os.getppid() == parent and _peak() <= most_bytes:
        time.sleep(_TICK)
    os._exit(_OUT_OF_MEMORY)


def _peak() -> int:
    import resource  # Windows lacks it.

    return _bytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def _bytes(resident_size: int) -> int:
    return resident_size if sys.platform == "darwin" else resident_size * 1024


def _supervise_threads(
    jobs: Iterable[AnyJob], limits: Limits, tick: Callable[[], None] | None
) -> Generator[AnyJob, None, None]:
    """Without `fork`, a late job can only be abandoned, and memory is not limited."""
    from queue import Empty, SimpleQueue
    from threading import Thread

    for job in jobs:
        messages: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        Thread(
            target=_perform, args=(job, lambda *sent, to=messages: to.put(sent)), daemon=True
        ).start()
        deadline = time.monotonic() + (limits.seconds or float("inf"))
        try:
            while not job.over:
                with suppress(Empty):
                    name, *arguments = messages.get(timeout=_TICK)
                    getattr(job, name)(*arguments)
                if time.monotonic() >= deadline:
                    job.halt("time")
                if tick:
                    tick()
        except KeyboardInterrupt:
            job.halt("interrupt")
        yield job
        if job.stop == "interrupt":
            return
