"""How many records have been read so far, for a caller that shows progress."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_STEP = 20_000  # Records between two reports.

_listener: ContextVar[Callable[[int], None] | None] = ContextVar("listener", default=None)


@contextmanager
def progress_to(show: Callable[[int], None]) -> Iterator[None]:
    """`show` is told now and then."""
    shown = 0

    def listen(count: int) -> None:
        nonlocal shown
        if count >= shown + _STEP:
            shown = count
            show(count)

    token = _listener.set(listen)
    try:
        yield
    finally:
        _listener.reset(token)


def tell_progress(count: int) -> None:
    if listen := _listener.get():
        listen(count)
