"""`pycause solve`."""

from __future__ import annotations

import os
from argparse import Namespace
from importlib import import_module
from typing import TYPE_CHECKING

import pycause
from pycause.cli.inputs import Input, inputs_of
from pycause.cli.output import Output, add_format, settle_format
from pycause.cli.parser import Parser, whole_number
from pycause.cli.running import EXIT_STATUS, Analysis, Answer, run_all
from pycause.errors import UsageError
from pycause.importers import is_trace
from pycause.reports import FORMATS
from pycause.reports.style import Style
from pycause.results.watcher import CAUSES

if TYPE_CHECKING:
    from pycause import Result, Spec, Watcher

_EPILOG = """\
examples:
  pycause solve notaries.yaml
  pycause solve bank.yaml --log logs/*.yaml --jobs 4 --format json
  pycause solve protocol.yaml --records node*.jsonl

exit status:
  0 violation explained, 1 no violation, 2 bad input,
  3 stopped by the time or memory limit, or by the search's bound, 130 Ctrl-C"""
_WITH_CAUSES = ("json", "html")  # The formats that show them for an audit.
_ATTACK_HINT = "; choose one with --attack N, as `pycause import` numbers them"


def configure(parser: Parser) -> None:
    parser.usage, parser.epilog = "pycause solve SPEC [SPEC ...] [flags]", _EPILOG
    add = parser.add_argument
    add(
        "specs",
        metavar="SPEC",
        nargs="*",
        help="a spec file, Scyther's FILE.xml, or - for standard input",
    )
    add_format(parser, FORMATS)
    add(
        "--limit",
        metavar="N",
        type=whole_number,
        default=1000,
        help="list N causes at most; 0 for all (default: 1000)",
    )
    add("--smallest", action="store_true", help="list only the causes of fewest steps")
    add("--no-causes", action="store_true", help="in an audit, leave out the paper's causes")
    add(
        "--log",
        metavar="FILE",
        nargs="+",
        action="extend",
        default=[],
        help="use this log instead; with several, analyse each",
    )
    add("--attack", metavar="N", type=whole_number, help="of FILE.xml, explain this attack only")
    add(
        "--jobs",
        metavar="N",
        type=whole_number,
        default=1,
        help="run N analyses at once; 0 for one a processor (default: 1)",
    )
    parser.add_records()
    parser.add_running()


def run(options: Namespace) -> int:
    if not options.specs and len(options.log) > 1:  # --log FILE SPEC
        options.specs = [options.log.pop()]
    if not options.specs and len(options.records or ()) > 1:  # --records FILE SPEC
        options.specs = [options.records.pop()]
    if not options.specs:
        raise UsageError("name a spec to solve\nFor one to try, see `pycause examples`.")
    if len(options.specs) > 1 and len(options.log) > 1:
        raise UsageError("give many specs or many logs, not both")
    if options.records and any(map(is_trace, options.specs)):
        raise UsageError("--records needs a spec, not a verifier's output")
    if len(options.specs) > 1 and options.attack is not None:
        raise UsageError("--attack chooses from one file, not from several")
    settle_format(options, FORMATS)
    inputs = [
        each for spec in options.specs for each in inputs_of(spec, options.log, options.attack)
    ]
    kind, is_attack = _Solve, inputs[0].read is not None
    if len(inputs) > 1 and options.format not in _ROWS:
        hint = _ATTACK_HINT * (len(options.specs) == 1 and is_trace(options.specs[0]))
        raise UsageError(f"--format {options.format} shows one analysis, not several{hint}")
    if len(inputs) > 1 or (is_attack and options.format in _ROWS):
        # The attacks in one file are few, and what their reader wants is the story.
        in_full = options.format == "text" and len(options.specs) == 1 and is_attack
        kind = _Section if in_full else _ROWS[options.format]
        # Once, rather than in every child.
        for stage in ("api", "spec.reading", "analysis.pipeline"):
            import_module(f"pycause.{stage}")
    output = Output(options.output)
    analyses = [kind(each, each is inputs[0], options, output.style) for each in inputs]
    return run_all(analyses, options, output, options.jobs or os.cpu_count() or 1)


class _Solve(Analysis):
    def __init__(self, input: Input, is_first: bool, options: Namespace, style: Style) -> None:
        super().__init__(input.file, input.log, options, style)
        self.source = input.source or self.source
        self._input, self.is_first = input, is_first

    def read(self) -> Spec:
        return self._input.read(self.options.rules) if self._input.read else super().read()

    def respond(self, spec: Spec, watcher: Watcher) -> Answer:
        options = self.options
        result = pycause.solve(
            spec,
            limit=options.limit,
            smallest=options.smallest,
            causes=not options.no_causes and options.format in _WITH_CAUSES,
            watcher=watcher,
        )
        watcher.phase("report")
        return Answer(self.render(result), EXIT_STATUS[result.violated])

    def if_stopped(self, proved: Result | None, reason: str | None = None) -> str:
        from pycause.results.result import stopped

        return self.render(stopped(proved, reason))

    def status_if_limited(self) -> int:
        return 0 if self.has_reached(CAUSES) else super().status_if_limited()

    def render(self, result: Result) -> str:
        return self.report(result)


class _Section(_Solve):
    """One of several attacks, in full."""

    def render(self, result: Result) -> str:
        rule = "" if self.is_first else f"\n{'-' * self.style.width}\n\n"
        return rule + super().render(result)


class _TextRow(_Solve):
    def render(self, result: Result) -> str:
        from pycause.reports.terminal import log_report

        return log_report.row(result, self.source, self.style)

    def if_refused(self, message: str) -> str:
        from pycause.reports.terminal import log_report

        return log_report.error_row(message, self.source, self.style)


class _JsonLine(_Solve):
    def render(self, result: Result) -> str:
        from pycause.reports import json

        return json.line(result, self.source)

    def if_refused(self, message: str) -> str:
        from pycause.reports import json

        return json.error_line(message, self.source)


_ROWS: dict[str, type[_Solve]] = {"text": _TextRow, "json": _JsonLine}
