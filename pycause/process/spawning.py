"""Children as new interpreters: for threaded programs, and where there is no `fork`."""

from __future__ import annotations

import marshal
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any

from pycause.process import pickling
from pycause.process.children import MOST_ERROR_BYTES, Child, Launcher
from pycause.process.jobs import MEGABYTE, Job, Limits
from pycause.process.worker import DEBUG

_STARTING_SECONDS = 1  # At most so much of an interpreter's start is left out of the time limit.

# Until it has the parent's path, it imports only built-in modules: `-c` looks in the current
# folder first, and that may be a stranger's. The job is in a file, so standard input stays free.
_BOOTSTRAP = """\
import _signal, marshal, sys
_signal.signal(_signal.SIGINT, _signal.SIG_IGN)
with open(sys.argv[1], "rb") as file:
    sys.path[:], job = marshal.load(file)
import os
os.unlink(sys.argv[1])
from pycause.process.worker import serve_spawned
serve_spawned(job)
"""


class _Spawned(Child):
    def __init__(
        self, job: Job[Any], limits: Limits, inbox: SimpleQueue[tuple[Child, bytes]]
    ) -> None:
        super().__init__(job, limits)
        self.deadline += _STARTING_SECONDS
        self._seconds = limits.seconds or float("inf")
        with ExitStack() as resources:
            handle, name = tempfile.mkstemp(prefix="pycause-")
            resources.callback(_remove, name)
            with open(handle, "wb") as file:
                path = [str(entry) for entry in sys.path]
                marshal.dump((path, pickling.dumps((job, limits))), file)
            errors = resources.enter_context(tempfile.TemporaryFile())
            process = subprocess.Popen(
                [_interpreter(), "-c", _BOOTSTRAP, name],
                bufsize=0,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get(DEBUG) else errors,
            )
            resources.callback(self._kill, process, errors)
            Thread(target=self._read, args=(process.stdout, inbox), daemon=True).start()
            self._resources = resources.pop_all()

    def receive(self, chunk: bytes) -> None:
        self.deadline = min(self.deadline, time.monotonic() + self._seconds)
        super().receive(chunk)

    def _read(self, pipe: IO[bytes], inbox: SimpleQueue[tuple[Child, bytes]]) -> None:
        """In a thread, since Windows cannot wait for several pipes at once."""
        with pipe:
            while chunk := pipe.read(MEGABYTE):
                inbox.put((self, chunk))
        inbox.put((self, b""))

    def _kill(self, process: subprocess.Popen[bytes], errors: IO[bytes]) -> None:
        process.kill()
        self.status = process.wait()
        errors.seek(max(errors.seek(0, os.SEEK_END) - MOST_ERROR_BYTES, 0))
        self.error_output = errors.read()

    def end(self) -> None:
        self._resources.close()


class Spawner(Launcher):
    def __init__(self) -> None:
        super().__init__()
        self._inbox: SimpleQueue[tuple[Child, bytes]] = SimpleQueue()

    def start(self, job: Job[Any], limits: Limits) -> None:
        self.children.append(_Spawned(job, limits, self._inbox))

    def listen(self, seconds: float) -> None:
        for turn in range(self._inbox.qsize() + 1):
            try:
                child, chunk = self._inbox.get(timeout=0 if turn else max(seconds, 0))
            except Empty:
                return
            child.receive(chunk)


def _remove(name: str) -> None:
    with suppress(OSError):  # The child does so, unless it was killed first.
        os.unlink(name)


def _interpreter() -> str:
    """In a server that embeds Python, `sys.executable` is the server."""
    if os.path.basename(sys.executable or "").lower().startswith(("python", "pypy")):
        return sys.executable
    name = "python.exe" if os.name == "nt" else "bin/python{}.{}".format(*sys.version_info)
    beside = os.path.join(sys.exec_prefix, name)
    return beside if os.path.isfile(beside) else sys.executable
