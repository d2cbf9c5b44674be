"""`pycause check`."""

from __future__ import annotations

from argparse import Namespace

import pycause
from pycause.cli import console
from pycause.cli.analysis import Analysis, Answer
from pycause.cli.formats import ending_of, format_of
from pycause.cli.parser import Parser
from pycause.cli.running import run_one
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
        replayed = pycause.check(spec, watcher=watcher)
        watcher.phase("report")
        stopped = console.STOPPED * replayed.is_unfinished
        if self.options.format == "records":
            from pycause.reports import records

            return Answer(records.render(replayed), stopped)
        forbidden = []
        if spec.property.misconduct:
            from pycause.causes.misconduct import misconduct

            forbidden = misconduct(replayed)
        if not spec.records:
            from pycause.reports import check

            status = stopped or int(self.options.strict and bool(forbidden))
            return Answer(check.render(replayed, self.style, forbidden), status)
        from pycause.reports import conformance

        status = int(self.options.strict and bool(conformance.deviants(replayed, forbidden)))
        if self.options.strict and not status and conformance.is_undecided(replayed):
            status = console.STOPPED
        return Answer(conformance.render(replayed, forbidden, self.style), status)
