"""Carrying an analysis' news out of the child process that runs it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pycause.results.watcher import Watcher
from pycause.supervision.isolation import Post


class ForwardingWatcher(Watcher):
    """Posts each call to the job in the parent, a result in the form that `convert` gives it."""

    def __init__(self, post: Post, convert: Callable[[Any], object]) -> None:
        self._post, self._convert = post, convert

    def phase(self, name: str) -> None:
        self._post("phase", name)

    def size(self, name: str, count: int) -> None:
        self._post("size", name, count)

    def warn(self, message: str) -> None:
        self._post("warn", message)

    def proved(self, result: object) -> None:
        self._post("proved", self._convert(result))
