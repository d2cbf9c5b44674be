"""Running a command's analyses under the limits, and printing what comes of each."""

from __future__ import annotations

import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing

from pycause.cli import console
from pycause.cli.analysis import Analysis
from pycause.cli.output import Output
from pycause.errors import UsageError
from pycause.language.text import printable, shorten
from pycause.process.jobs import INTERRUPT, Limits, stop_reason
from pycause.process.supervisor import supervise

_QUIET_SECONDS = 1
_LONGEST_PROGRESS = 60  # A line that wraps cannot be drawn over.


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
