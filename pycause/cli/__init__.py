"""The command line. A command is a module here with `configure` and `run`, and a line below."""

from __future__ import annotations

import gc
import os
import sys

from pycause import __version__

COMMANDS = {
    "solve": "find the causes of a violation, and who is to blame",
    "why": "explain why a step is in a cause or in none, or a thread's verdict",
    "whatif": "replay the log with steps erased: is the rest sufficient, and minimal?",
    "norms": "decide whether the norms alone can violate the property",
    "check": "validate a spec, and replay its log or check its records",
    "draft": "print a spec to start from, guessed from traces, logs or records",
    "export": "print the answer-set program, for plain clingo",
    "import": "turn the attacks in Scyther's XML into specs",
    "examples": "list the bundled specs, or print one",
}

ALLOCATIONS_BETWEEN_COLLECTIONS = 4_000_000  # The default of 700 doubles the time on long logs.

_EXAMPLE = """\
example:
  pycause examples notaries > notaries.yaml
  pycause solve notaries.yaml

`pycause COMMAND --help` lists a command's flags."""


def main(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments == ["--version"]:
        print(f"pycause {__version__}", flush=True)
        return 0
    try:
        return _dispatch(arguments)
    except KeyboardInterrupt:
        return 130


def launch() -> None:
    """The whole life of the process. Collecting garbage, or tidying up, would only slow it."""
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    status = main()
    os._exit(status)  # All output is flushed as it is written.


def _dispatch(arguments: list[str]) -> int:
    from importlib import import_module

    from pycause.cli import console
    from pycause.cli.parser import Parser
    from pycause.errors import PycauseError, UsageError, did_you_mean

    try:
        if not arguments or arguments[0].startswith("-"):
            listing = "".join(f"\n  {name:<10}{summary}" for name, summary in COMMANDS.items())
            parser = Parser(
                "pycause",
                "Which actions caused a security violation, and who is to blame.\n\n"
                f"commands:{listing}",
            )
            parser.usage, parser.epilog = "pycause COMMAND ...", _EXAMPLE
            parser.add_argument("--version", action="version", version=f"pycause {__version__}")
            parser.parse_known_args(arguments)
            console.write_error(parser.format_help())
            return console.BAD_INPUT
        name, *rest = arguments
        if name not in COMMANDS:
            hint = did_you_mean(name, COMMANDS) or f"; there are {', '.join(COMMANDS)}"
            if name.endswith((".yaml", ".yml", ".json")):
                hint = f"; did you mean `pycause solve {name}`?"
            raise UsageError(f"there is no command `{name}`{hint}")
        command = import_module(f"pycause.cli.{name}")
        summary = COMMANDS[name]
        stop = "" if summary.endswith("?") else "."
        parser = Parser(f"pycause {name}", summary[0].upper() + summary[1:] + stop)
        command.configure(parser)
        status: int = command.run(parser.read(rest))
    except PycauseError as error:
        console.report_error(error)
        return console.BAD_INPUT
    return status
