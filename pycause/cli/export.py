"""`pycause export`."""

from __future__ import annotations

from argparse import Namespace

import pycause
from pycause.analysis.spec_run import run_of
from pycause.cli import console
from pycause.cli.parser import Parser
from pycause.cli.running import Analysis, Answer, run_one


def configure(parser: Parser) -> None:
    parser.epilog = "The comment at the top of the program says how to run it."
    parser.add_spec()


def run(options: Namespace) -> int:
    return run_one(_Export, options, verbatim=True)


class _Export(Analysis):
    def respond(self, spec: pycause.Spec, watcher: pycause.Watcher) -> Answer:
        from pycause.analysis.pipeline import export

        replayed = run_of(spec, watcher)
        watcher.phase("export")
        return Answer(export(replayed, watcher.warn), console.STOPPED * replayed.is_unfinished)
