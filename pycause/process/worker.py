"""The life of a child process, forked or spawned, and the memory that it uses."""

from __future__ import annotations

import _thread
import os
import sys
import time
from contextlib import suppress
from typing import Any, NoReturn

from pycause.errors import PycauseError, SolverError
from pycause.process import pickling
from pycause.process.jobs import (
    MEGABYTE,
    MEMORY_LIMIT,
    OUT_OF_MEMORY,
    POLL_SECONDS,
    Job,
    Limits,
    Post,
)

# What C++, the C library, the dynamic loader and Python say.
_SIGNS = (
    "bad_alloc",
    "out of memory",
    "bad allocation",
    "cannot allocate memory",
    "failed to map segment",
    "can't start new thread",
    "memoryerror",
)
HEADER_BYTES = 8  # Each message starts with its length.
DEBUG = "PYCAUSE_DEBUG"


def is_lack_of_memory(message: str) -> bool:
    # Clingo's words when a callback could not even raise an error.
    if "no message" in message or "error in callback" in message:
        return is_capped()
    return any(sign in message.lower() for sign in _SIGNS)


def peak_bytes() -> int:
    if sys.platform == "win32":
        import ctypes

        counters = (ctypes.c_size_t * 10)()  # PROCESS_MEMORY_COUNTERS, after two 32-bit fields.
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.psapi.GetProcessMemoryInfo(this_process, counters, ctypes.sizeof(counters))
        return int(counters[8 // ctypes.sizeof(ctypes.c_size_t)])
    # On Linux, `getrusage` in a spawned child starts from its parent's peak.
    with suppress(OSError, IndexError), open("/proc/self/status", "rb") as status:
        return int(status.read().split(b"VmHWM:")[1].split()[0]) * 1024
    import resource

    return resident_bytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def resident_bytes(maxrss: int) -> int:
    return maxrss if sys.platform == "darwin" else maxrss * 1024


def is_capped() -> bool:
    """Whether the system refuses memory beyond some size, as under `ulimit -v`."""
    if sys.platform == "win32":
        return False
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return any(cap != resource.RLIM_INFINITY for cap in caps)


def serve(job: Job[Any], limits: Limits, pipe: int, parent: int | None) -> NoReturn:
    """Do the job and exit, never returning into the code that a forking parent was running.

    Without `parent`, the child learns of its parent's death by failing to write to it.
    """
    try:
        post = _poster(pipe)
        try:
            most = peak_bytes() + limits.megabytes * MEGABYTE if limits.megabytes else None
            _thread.start_new_thread(_watchdog, (post, parent, most))
            post("finish", job.work(post))
        except Exception as error:
            if isinstance(error, PycauseError) and not isinstance(error, SolverError):
                post("fail", error)
            elif isinstance(error, MemoryError) or is_lack_of_memory(str(error)):
                error.__traceback__ = None  # It holds on to what took the memory.
                post("halt", OUT_OF_MEMORY)
            else:
                post("fail", error if isinstance(error, SolverError) else _internal(error))
    except MemoryError:
        os.write(2, b"MemoryError")
    finally:
        os._exit(1)


def serve_spawned(pickled: bytes) -> NoReturn:
    pipe = os.dup(1)
    os.dup2(2, 1)  # What is printed must not get among the messages.
    job, limits = pickling.loads(pickled)
    serve(job, limits, pipe, None)


def _poster(pipe: int) -> Post:
    lock = _thread.allocate_lock()

    def post(name: str, *arguments: object) -> None:
        pieces = pickling.pieces_of((name, arguments))
        with lock:
            for piece in (sum(map(len, pieces)).to_bytes(HEADER_BYTES, "big"), *pieces):
                left = memoryview(piece)
                while left:
                    left = left[os.write(pipe, left) :]

    return post


def _internal(error: Exception) -> SolverError:
    message = f"internal error, {type(error).__name__}: {error}"
    if not os.environ.get(DEBUG):
        return SolverError(f"{message} (set {DEBUG}=1 for the details that a bug report needs)")
    import traceback

    return SolverError(f"{message}\n{traceback.format_exc().rstrip()}")


def _watchdog(post: Post, parent: int | None, most_bytes: int | None) -> None:
    """A thread of its own, so that it runs even while the solver grounds."""
    with suppress(OSError):
        while parent is None or os.getppid() == parent:
            try:
                if most_bytes and peak_bytes() > most_bytes:
                    post("halt", MEMORY_LIMIT)
                    break
                if parent is None:
                    post("heartbeat")
            except MemoryError:
                os.write(2, b"MemoryError")
                break
            time.sleep(POLL_SECONDS)
    os._exit(1)
