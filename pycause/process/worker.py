"""The life of a child process, forked or spawned."""

from __future__ import annotations

import _thread
import os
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
from pycause.process.memory import is_lack_of_memory, peak_bytes

HEADER_BYTES = 8  # Each message starts with its length.
DEBUG = "PYCAUSE_DEBUG"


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
