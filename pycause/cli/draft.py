"""`pycause draft`."""

from __future__ import annotations

import os
from argparse import Namespace

from pycause.cli import console
from pycause.cli.folder import write_all
from pycause.cli.parser import Parser
from pycause.document.decoding import STANDARD_INPUT
from pycause.drafting import draft
from pycause.errors import UsageError
from pycause.language.text import printable

_EPILOG = """\
example:
  pycause draft logs/*.log > spec.yaml
  pycause check spec.yaml"""


def configure(parser: Parser) -> None:
    parser.epilog = _EPILOG
    parser.add_argument("files", metavar="FILE", nargs="+", help="traces, logs, JSON or CSV")
    parser.add_argument("-o", "--output", metavar="FILE", help="write to FILE, if it is new")


def run(options: Namespace) -> int:
    for file in options.files:
        is_pipe = os.path.exists(file) and not (os.path.isfile(file) or os.path.isdir(file))
        if file == STANDARD_INPUT or is_pipe:
            raise UsageError("a draft names its records, so save them in a file first")
    output = None if options.output == "-" else options.output
    folder, name = os.path.split(output or "")
    text, home = draft(options.files, folder or os.curdir)
    if output:
        write_all(folder or os.curdir, {name: text})
    else:
        console.show(text, verbatim=True)
    if home != (folder or os.curdir):
        console.warn(
            f"a spec reads only records under its own folder; save this one in {printable(home)}, "
            "or name them with --records"
        )
    return 0
