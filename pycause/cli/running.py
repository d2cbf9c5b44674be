"""Running a command's analyses under the limits, and printing what comes of each.

An analysis goes from reading a spec to finished text in a child process. Only text comes back, so
nothing large is ever pickled and every phase can be stopped.
"""

from __future__ import annotations

import gc
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import pycause
from pycause.cli import ALLOCATIONS_BETWEEN_COLLECTIONS, console
from pycause.cli.output import Output
from pycause.errors import UsageError
from pycause.language.text import number, printable, shorten
from pycause.process.jobs import INTERRUPT, MEGABYTE, Job, Limits, Post, stop_reason
from pycause.process.supervisor import supervise
from pycause.reports.style import Style
from pycause.spec.progress import progress_to

if TYPE_CHECKING:
    from pycause import Necessity, Repair, Result, Spec, Watcher, WhatIf, Why


EXIT_STATUS = {True: 0, False: 1, None: console.STOPPED}  # For yes, no and undecided.

_QUIET_SECONDS = 1
_LONGEST_PROGRESS = 60  # A line that wraps cannot be drawn over.


class Answer(NamedTuple):
    text: str
    status: int = 0


class Analysis(Job[Answer]):
    """One command's work on one spec. A command subclasses this and defines `respond`."""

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


class Question(Analysis):
    """What `why` and `whatif` share."""

    def blank(self) -> Why | WhatIf:
        """The answer when nothing is known."""
        raise NotImplementedError

    def conclude(self, answer: Why | WhatIf, yes: bool | None, watcher: Watcher) -> Answer:
        watcher.phase("report")
        status = EXIT_STATUS[yes]
        if answer.disagreement:
            watcher.warn(answer.disagreement)
            status = console.BAD_INPUT
        return Answer(self.report(answer), status)

    def if_stopped(self, proved: Any, reason: str | None = None) -> str | None:
        from pycause.results.answers import WhatIf, cut_short

        if proved is not None and not isinstance(proved, WhatIf):
            return None
        so_far: Any = proved or self.blank()
        return self.report(cut_short(so_far, reason))


def run_one(kind: type[Analysis], options: Namespace, *, verbatim: bool = False) -> int:
    """For a command whose flags came from `Parser.add_spec`."""
    if len(options.log) > 1:
        raise UsageError("only `pycause solve` takes more than one --log")
    output = Output(options.output, verbatim=verbatim)
    analysis = kind(options.spec, next(iter(options.log), None), options, output.style)
    return run_all([analysis], options, output)


def run_all(
    analyses: Sequence[Analysis], options: Namespace, output: Output, at_once: int = 1
) -> int:
    """Print each analysis' answer in order, and return the highest exit status."""
    shared = [*options.rules, *(options.records or ())]
    inputs = [name for one in analyses for name in (one.spec, one.log, *shared) if name]
    if inputs.count("-") > 1:
        raise UsageError("standard input (`-`) can be read only once")
    output.protect(set(inputs))
    limits = Limits(options.timeout, options.memory_limit or None)
    progress = _Progress(analyses, "-" in inputs)
    status = 0
    with closing(supervise(analyses, limits, at_once, progress.draw)) as finished:
        for analysis in finished:
            progress.clear()
            progress.done += 1
            title = analysis.source if len(analyses) > 1 else ""
            text, own_status = _conclude(analysis, limits, title)
            status = max(status, own_status)
            if text is not None:
                if analysis.includes is None:
                    output.protect_unread(analysis.spec, options.records)
                output.protect(analysis.includes or ())
                if not output.write(text):
                    break
            if options.stats:
                analysis.print_stats(title)
    for analysis in analyses[progress.done :]:
        if analysis.includes is None:
            output.protect_unread(analysis.spec, options.records)
    output.commit()
    return status


def _conclude(analysis: Analysis, limits: Limits, title: str) -> tuple[str | None, int]:
    """Say on standard error what belongs there. Return the text to print and the exit status."""
    for warning in analysis.warnings:
        console.warn(warning)
    if analysis.answer:
        return analysis.answer
    if analysis.error:
        console.report_error(analysis.error)
        return analysis.if_refused(str(analysis.error)), console.BAD_INPUT
    assert analysis.stop
    reason = stop_reason(analysis.stop, limits)
    console.write_error(f"{printable(title or 'pycause')}: stopped by {reason}\n")
    status = console.INTERRUPTED if analysis.stop == INTERRUPT else analysis.status_if_limited()
    return analysis.so_far or analysis.if_stopped(None, reason), status


class _Progress:
    """A line on a terminal's standard error, once the work has lasted a second."""

    def __init__(self, analyses: Sequence[Analysis], reads_input: bool) -> None:
        self.done = 0
        self._analyses = analyses
        self._start = time.monotonic()
        self._line = ""
        # Someone who types a spec into the terminal must not be written over.
        typed = reads_input and console.is_terminal(sys.stdin)
        self._wanted = console.is_terminal(sys.stderr) and not typed

    def draw(self) -> None:
        seconds, total = time.monotonic() - self._start, len(self._analyses)
        if not self._wanted or seconds < _QUIET_SECONDS or self.done == total:
            return
        first = self._analyses[0]
        doing = ", ".join(filter(None, (first.current, first.latest_size)))
        if total > 1:
            doing = f"{self.done} of {total} done"
        line = f"pycause: {shorten(doing, _LONGEST_PROGRESS)} ({int(seconds)} s)"
        if line != self._line:
            console.write_error(f"\r{line}\x1b[K")
            self._line = line

    def clear(self) -> None:
        if self._line:
            console.write_error("\r\x1b[K")
            self._line = ""
