"""One command's work on one spec, from reading to finished text, in a child process.

Only text comes back, so nothing large is ever pickled and every phase can be stopped.
"""

from __future__ import annotations

import gc
import time
from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import pycause
from pycause.cli import ALLOCATIONS_BETWEEN_COLLECTIONS, console
from pycause.language.text import number, printable
from pycause.process.jobs import MEGABYTE, Job, Post
from pycause.reports.style import Style
from pycause.spec.progress import progress_to

if TYPE_CHECKING:
    from pycause import Necessity, Repair, Result, Spec, Watcher, WhatIf, Why


class Answer(NamedTuple):
    text: str
    status: int = 0


class Analysis(Job[Answer]):
    """A command subclasses this and defines `respond`."""

    def __init__(self, spec: str, log: str | None, options: Namespace, style: Style) -> None:
        self.spec, self.log, self.options, self.style = spec, log, options, style
        self.source = log if log and len(options.log) > 1 else spec  # What tells it from others.
        self.includes: list[str] | None = None  # None until the spec has been read.
        self.warnings: list[str] = []
        self.so_far: str | None = None
        self.current = ""
        self.latest_size = ""  # In the current phase.
        self._since = 0.0
        self._seconds: dict[str, float] = {}
        self._sizes: dict[str, dict[str, int]] = {}

    def read(self) -> Spec:
        """Runs in the child."""
        options = self.options
        return pycause.load(self.spec, log=self.log, rules=options.rules, records=options.records)

    def respond(self, spec: Spec, watcher: Watcher) -> Answer:
        """Runs in the child."""
        raise NotImplementedError

    def if_stopped(self, proved: Result | None, reason: str | None = None) -> str | None:
        """What to print if the work gets no further than this."""
        return None

    def status_if_limited(self) -> int:
        """The exit status if a limit stops the work."""
        return console.STOPPED

    def has_reached(self, phase: str) -> bool:
        return phase == self.current or phase in self._seconds

    def if_refused(self, message: str) -> str | None:
        """What to print on standard output after an error."""
        return None

    def report(self, answer: Result | Necessity | Why | WhatIf | Repair) -> str:
        colour, width = self.style
        return pycause.report(answer, self.options.format, colour=colour, width=width)

    def work(self, post: Post) -> Answer:
        gc.freeze()
        gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
        post("phase", "read")
        from pycause.process.budget import ForwardingWatcher

        with progress_to(lambda count: post("size", "records", count)):
            spec = replace(self.read(), bound=self.options.bound)
        if spec.records:
            post("size", "records", len(spec.records.entries))
        gc.freeze()  # The records stay to the end, so the collector need not look at them.
        records = spec.records.files if spec.records else ()
        post("included", [*(file.source.name for file in spec.property.files), *records])
        return self.respond(spec, ForwardingWatcher(post, self.if_stopped))

    # What the child posts.

    def included(self, names: list[str]) -> None:
        self.includes = names

    def phase(self, name: str) -> None:
        now = time.monotonic()
        if self.current:
            self._seconds[self.current] = self._seconds.get(self.current, 0) + now - self._since
        self.current, self._since, self.latest_size = name, now, ""

    def size(self, name: str, count: int) -> None:
        self._sizes.setdefault(self.current, {})[name] = count
        self.latest_size = f"{name} {number(count)}"

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def proved(self, text: str | None) -> None:
        self.so_far = text

    def ended(self) -> None:
        self.phase("")

    def print_stats(self, title: str) -> None:
        lines = [printable(title)] if title else []
        for name, seconds in self._seconds.items():
            sizes = ", ".join(f"{k} {number(n)}" for k, n in self._sizes.get(name, {}).items())
            lines.append(f"{name:<16}{seconds:8.3f} s  {sizes}".rstrip())
        memory = f"  peak memory {self.peak_bytes // MEGABYTE:,} MB" if self.peak_bytes else ""
        lines.append(f"{'total':<16}{sum(self._seconds.values()):8.3f} s{memory}")
        console.write_error("\n".join(lines) + "\n")
