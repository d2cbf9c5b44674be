"""`pycause why`."""

from __future__ import annotations

from argparse import Namespace

import pycause
from pycause.cli.output import add_format, settle_format
from pycause.cli.parser import Parser
from pycause.cli.running import Answer, Question, run_one

_EPILOG = """\
examples:
  pycause why notaries.yaml User1.9
  pycause why notaries.yaml Server1
  pycause why two-leaders.yaml two-leaders.jsonl:12

exit status:
  0 answered, 1 no violation, 2 bad input, 3 undecided or stopped by a limit, 130 Ctrl-C"""


def configure(parser: Parser) -> None:
    parser.epilog = _EPILOG
    parser.add_spec()
    parser.add_argument(
        "subject",
        metavar="STEP|THREAD",
        help="such as Server1.8, either end of a sync, a record as FILE:LINE, or Server1",
    )
    add_format(parser)


def run(options: Namespace) -> int:
    settle_format(options)
    return run_one(_Why, options)


class _Why(Question):
    def blank(self) -> pycause.Why:
        return pycause.Why(self.options.subject)

    def respond(self, spec: pycause.Spec, watcher: pycause.Watcher) -> Answer:
        answer = pycause.why(spec, self.options.subject, watcher=watcher)
        undecided = "unknown" in (answer.role, answer.verdict)
        return self.conclude(answer, None if undecided else answer.violated, watcher)
