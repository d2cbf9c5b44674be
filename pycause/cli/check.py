"""`pycause check`."""

from __future__ import annotations

from argparse import Namespace

import pycause
from pycause.cli import console
from pycause.cli.output import ending_of, format_of
from pycause.cli.parser import Parser
from pycause.cli.running import Analysis, Answer, run_one
from pycause.errors import UsageError


def configure(parser: Parser) -> None:
    parser.add_spec()
    parser.add_argument(
        "--format",
        choices=("text", "records"),
        help="records writes the run as JSON Lines (default: by the ending of -o FILE, else text)",
    )
    parser.add_argument(
        "--strict",
        action="store_true",
        help="exit with 1 if records leave a norm, or there is misconduct; 3 if unknown",
    )


def run(options: Namespace) -> int:
    ending = ending_of(options)
    if not options.format and format_of(ending) != "text":
        console.warn(
            f"`check` has no {ending} format, so it writes text to `{options.output}`; "
            "`solve` has that format"
        )
    options.format = options.format or ("records" if ending == ".jsonl" else "text")
    if options.strict and options.format == "records":
        raise UsageError("--strict judges the run, and --format records only writes it")
    return run_one(_Check, options, verbatim=options.format == "records")


class _Check(Analysis):
    def respond(self, spec: pycause.Spec, watcher: pycause.Watcher) -> Answer:
        if spec.records and self.options.format == "text":
            return self._deviations(spec, watcher)
        replayed = pycause.check(spec, watcher=watcher)
        watcher.phase("report")
        stopped = console.STOPPED * replayed.is_unfinished
        if self.options.format == "records":
            from pycause.reports import native_records

            return Answer(native_records.render(replayed), stopped)
        from pycause.reports.terminal import step_table

        forbidden = []
        if spec.property.misconduct:
            from pycause.causes.evidence import misconduct

            forbidden = misconduct(replayed)
        status = stopped or int(self.options.strict and bool(forbidden))
        return Answer(step_table.render(replayed, self.style, forbidden), status)

    def _deviations(self, spec: pycause.Spec, watcher: pycause.Watcher) -> Answer:
        from pycause.audit.deviants import conformance
        from pycause.reports.terminal.deviation_list import deviants, is_undecided, render

        result = conformance(spec, watcher)
        watcher.phase("report")
        status = 1 if deviants(result) else console.STOPPED * is_undecided(result)
        return Answer(render(result, self.style), status * self.options.strict)

    def if_stopped(self, proved: pycause.Result | None, reason: str | None = None) -> str | None:
        if proved is None or proved.audited is None:
            return None
        from pycause.reports.terminal.deviation_list import render
        from pycause.results.result import stopped

        return render(stopped(proved, reason), self.style)
