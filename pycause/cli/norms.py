"""`pycause norms`."""

from __future__ import annotations

from argparse import Namespace

import pycause
from pycause.cli.output import add_format, settle_format
from pycause.cli.parser import Parser
from pycause.cli.running import Analysis, Answer, run_one

_STATUS = {"holds": 0, "fails": 1, "unknown": 3}
_EPILOG = """\
example:
  pycause examples flight | pycause norms -

exit status:
  0 necessity holds, 1 it fails, 2 bad input, 3 unknown (a bound or limit), 130 Ctrl-C"""


def configure(parser: Parser) -> None:
    parser.epilog = _EPILOG
    add = parser.add_argument
    add("spec", metavar="SPEC", help="a spec file, or - for standard input")
    add_format(parser)
    add(
        "--intended-peers",
        action="store_true",
        help="let a send or receive that names a thread meet only that thread",
    )
    parser.add_running()
    parser.set_defaults(log=[])


def run(options: Namespace) -> int:
    settle_format(options)
    return run_one(_Norms, options)


class _Norms(Analysis):
    def respond(self, spec: pycause.Spec, watcher: pycause.Watcher) -> Answer:
        answer = pycause.norms(spec, intended_peers=self.options.intended_peers, watcher=watcher)
        watcher.phase("report")
        return Answer(self.report(answer), _STATUS[answer.necessity])

    def if_stopped(self, proved: pycause.Result | None, reason: str | None = None) -> str:
        from pycause.results.result import unsettled

        return self.report(unsettled(self.options.intended_peers, reason))
