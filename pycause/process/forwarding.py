"""Carrying an analysis' news out of the child process that runs it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pycause.process.jobs import Answer, Job, Post
from pycause.results.watcher import Watcher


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


class WatchedJob(Job[Answer]):
    """Hands what a `ForwardingWatcher` posts to the caller's watcher."""

    def __init__(self, watcher: Watcher) -> None:
        self.watcher = watcher

    def __getstate__(self) -> dict[str, object]:
        """The watcher stays in the parent. It is the caller's, and need not pickle."""
        return {name: value for name, value in vars(self).items() if name != "watcher"}

    def phase(self, name: str) -> None:
        self.watcher.phase(name)

    def size(self, name: str, count: int) -> None:
        self.watcher.size(name, count)

    def warn(self, message: str) -> None:
        self.watcher.warn(message)

    def proved(self, result: Any) -> None:
        """Work that has partial results overrides this."""
