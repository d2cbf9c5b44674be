"""`pycause check`."""

from __future__ import annotations

from argparse import Namespace

import pycause
from pycause.cli.analysis import Analysis, Answer
from pycause.cli.parser import Parser
from pycause.cli.running import run_one


def configure(parser: Parser) -> None:
    parser.add_spec()
    parser.add_argument(
        "--format",
        choices=("text", "records"),
        help="records writes the run as JSON Lines (default: by the ending of -o FILE, else text)",
    )


def run(options: Namespace) -> int:
    by_ending = "records" if (options.output or "").lower().endswith(".jsonl") else "text"
    options.format = options.format or by_ending
    return run_one(_Check, options, verbatim=options.format == "records")


class _Check(Analysis):
    def respond(self, spec: pycause.Spec, watcher: pycause.Watcher) -> Answer:
        replayed = pycause.check(spec, watcher=watcher)
        watcher.phase("report")
        if self.options.format == "records":
            from pycause.reports import records

            return Answer(records.render(replayed))
        from pycause.reports import check

        return Answer(check.render(replayed, self.style))
