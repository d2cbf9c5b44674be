"""`pycause check`."""

from __future__ import annotations

from argparse import Namespace

import pycause
from pycause.cli.analysis import Analysis, Answer
from pycause.cli.parser import Parser
from pycause.cli.running import run_one


def configure(parser: Parser) -> None:
    parser.add_spec()


def run(options: Namespace) -> int:
    return run_one(_Check, options)


class _Check(Analysis):
    def respond(self, spec: pycause.Spec, watcher: pycause.Watcher) -> Answer:
        from pycause.reports import check

        replayed = pycause.check(spec, watcher=watcher)
        watcher.phase("report")
        return Answer(check.render(replayed, self.style))
