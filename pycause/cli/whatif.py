"""`pycause whatif`."""

from __future__ import annotations

from argparse import Namespace

import pycause
from pycause.cli import console
from pycause.cli.output import add_format, settle_format
from pycause.cli.parser import Parser
from pycause.cli.running import Answer, Question, run_one
from pycause.errors import UsageError

_EPILOG = """\
A NAME is a thread, a group, a record as FILE:LINE, or a step: Server1.8, either end of a sync,
or 'User1.1->Adversary.1'.
Separate names by spaces or commas. With both flags, --erase takes from what --keep keeps.

examples:
  pycause whatif two-leaders.yaml --repair Node3
  pycause whatif notaries.yaml --erase Notary1 Notary2
  pycause whatif notaries.yaml --keep Adversary,User1,Server1,Notary1,Notary2 --erase User1.1

exit status:
  0 sufficient, or a violation survives the repair; 1 not sufficient, or none survives;
  2 bad input; 3 undecided or stopped by a limit; 130 Ctrl-C"""

_FLAGS = {
    "--repair": "replay the records with these threads or records keeping to their norms",
    "--erase": "erase these steps, and every step in which one of these threads takes part",
    "--keep": "erase all but these steps, and the steps that these threads take among themselves",
}


def configure(parser: Parser) -> None:
    parser.usage = "pycause whatif SPEC [--repair NAME ...] [--erase NAME ...] [--keep NAME ...]"
    parser.epilog = _EPILOG
    for flag, text in _FLAGS.items():
        parser.add_argument(flag, metavar="NAME", nargs="+", action="extend", help=text)
    add_format(parser)
    parser.add_spec()


def run(options: Namespace) -> int:
    if options.keep is None and options.erase is None and options.repair is None:
        raise UsageError(
            "say what to --erase or what to --keep or, with records, what to --repair\n"
            "See `pycause whatif --help`."
        )
    settle_format(options)
    return run_one(_WhatIf, options)


class _WhatIf(Question):
    def blank(self) -> pycause.WhatIf:
        return pycause.WhatIf()

    def respond(self, spec: pycause.Spec, watcher: pycause.Watcher) -> Answer:
        keep, erase = self.options.keep, self.options.erase or ()
        if self.options.repair is not None:
            if keep or erase:
                raise UsageError("--repair does not go with --erase or --keep")
            told = pycause.whatif(spec, repair=self.options.repair, watcher=watcher)
            watcher.phase("report")
            is_open = None in told.survives
            status = 0 if True in told.survives else console.STOPPED if is_open else 1
            return Answer(self.report(told), status)
        answer = pycause.whatif(spec, keep=keep, erase=erase, watcher=watcher)
        return self.conclude(answer, answer.sufficient, watcher)
