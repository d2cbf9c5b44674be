"""How much memory this process has used, and how a lack of it shows."""

from __future__ import annotations

import sys
from contextlib import suppress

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
