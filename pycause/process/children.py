"""A child process as its parent sees it, however it was started."""

from __future__ import annotations

import signal
import time
from typing import Any

from pycause.errors import SolverError
from pycause.process import pickling
from pycause.process.jobs import OUT_OF_MEMORY, Job, Limits
from pycause.process.worker import HEADER_BYTES, is_capped, is_lack_of_memory

MOST_ERROR_BYTES = 2**16  # Of a child's standard error, which is read only after a crash.


class Child:
    def __init__(self, job: Job[Any], limits: Limits) -> None:
        self.job = job
        self.deadline = time.monotonic() + (limits.seconds or float("inf"))
        self.status: int | None = None  # Negative for a signal. None if the host reaped the child.
        self.error_output = b""
        self._received = bytearray()

    def end(self) -> None:
        """Kill the process if it still runs, and release it. This may be called twice."""
        raise NotImplementedError

    def receive(self, chunk: bytes) -> None:
        """Hand the job each whole message that has arrived. An empty chunk is the pipe's end."""
        received = self._received
        received += chunk
        while len(received) >= (
            end := HEADER_BYTES + int.from_bytes(received[:HEADER_BYTES], "big")
        ):
            with memoryview(received)[HEADER_BYTES:end] as message:
                name, arguments = pickling.loads(message)
            del received[:end]
            if not self.job.over:
                getattr(self.job, name)(*arguments)
        if not chunk and not self.job.over:
            self.end()
            self._explain_crash()

    def _explain_crash(self) -> None:
        could_not_post = self.status == 1 and is_capped()  # It posts any error that it can.
        if could_not_post or is_lack_of_memory(self.error_output.decode("latin-1")):
            self.job.halt(OUT_OF_MEMORY)
            return
        message, status = "the analysis crashed", self.status
        if status:
            message += f" ({signal.strsignal(-status) if status < 0 else f'status {status}'})"
        if status == -9 or is_capped():  # SIGKILL is how Linux frees memory.
            message += "; the system may have run out of memory"
        self.job.fail(SolverError(message))


class Launcher:
    """Starts children and listens to them."""

    def __init__(self) -> None:
        self.children: list[Child] = []

    def start(self, job: Job[Any], limits: Limits) -> None:
        """Add a child for the job. Raises OSError."""
        raise NotImplementedError

    def listen(self, seconds: float) -> None:
        """Wait so long at most for a child to write, and have it `receive` that."""
        raise NotImplementedError
