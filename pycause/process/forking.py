"""Children by `fork`: quick, but safe only while the process has one thread."""

from __future__ import annotations

import os
import selectors
import signal
import sys
from contextlib import suppress
from typing import Any

from pycause.process.children import MOST_ERROR_BYTES, Child, Launcher
from pycause.process.jobs import MEGABYTE, Job, Limits
from pycause.process.worker import DEBUG, resident_bytes, serve


def can_fork() -> bool:
    """A lock that another thread holds at the fork, in clingo say, is never released."""
    return hasattr(os, "fork") and len(sys._current_frames()) == 1 and not _has_native_threads()


def _has_native_threads() -> bool:
    """Libraries such as DuckDB start threads that Python does not know of."""
    with suppress(OSError):
        return len(os.listdir("/proc/self/task")) > 1
    with suppress(ImportError, OSError, AttributeError):
        import ctypes

        return bool(ctypes.CDLL(None).pthread_is_threaded_np())  # macOS has no /proc.
    return False


class _Forked(Child):
    def __init__(self, job: Job[Any], limits: Limits, pid: int, pipe: int, errors: int) -> None:
        super().__init__(job, limits)
        self.pid: int | None = pid
        self.pipe, self._errors = pipe, errors

    def end(self) -> None:
        pid, self.pid = self.pid, None
        if pid is None:
            return
        with suppress(ProcessLookupError, ChildProcessError):  # The host may reap children itself.
            os.kill(pid, signal.SIGKILL)
            _, status, usage = os.wait4(pid, 0)
            self.status = os.waitstatus_to_exitcode(status)
            self.job.peak_bytes = resident_bytes(usage.ru_maxrss)
        with suppress(BlockingIOError):
            self.error_output = os.read(self._errors, MOST_ERROR_BYTES)
        os.close(self.pipe)
        os.close(self._errors)


class Forker(Launcher):
    def start(self, job: Job[Any], limits: Limits) -> None:
        parent = os.getpid()
        # Ctrl-C waits until the child is on the list, and in the child for ever.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        opened: list[int] = []
        try:
            pipe, childs_pipe = _pipe(opened)
            _widen(pipe)
            errors, childs_errors = _pipe(opened)
            os.set_blocking(errors, False)
            os.set_blocking(childs_errors, False)
            if (pid := os.fork()) == 0:
                try:
                    if not os.environ.get(DEBUG):  # A dying solver talks about generated code.
                        os.dup2(childs_errors, 2)
                    serve(job, limits, childs_pipe, parent)
                finally:
                    os._exit(1)
            self.children.append(_Forked(job, limits, pid, pipe, errors))
            opened = [end for end in opened if end not in (pipe, errors)]
        finally:
            for end in opened:
                os.close(end)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def listen(self, seconds: float) -> None:
        with selectors.DefaultSelector() as selector:
            for child in self.children:
                assert isinstance(child, _Forked)
                selector.register(child.pipe, selectors.EVENT_READ, child)
            ready = selector.select(seconds)
        for key, _ in ready:
            key.data.receive(os.read(key.fd, MEGABYTE))


def _widen(pipe: int) -> None:
    """Long answers then come sooner."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, MEGABYTE)


def _pipe(opened: list[int]) -> tuple[int, int]:
    """A pipe that does not take the number of a standard stream that was closed."""
    while True:
        ends = os.pipe()
        opened += ends
        if min(ends) > 2:
            return ends
