"""Parsing a command's flags, and the flags that several commands share."""

from __future__ import annotations

import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from functools import partial
from typing import NoReturn

from pycause.errors import UsageError, did_you_mean

_DEFAULT_MEGABYTES = 4096
_HELP_WIDTH = 80


class Parser(ArgumentParser):
    """Takes no abbreviated flag, which a later flag could make ambiguous."""

    def __init__(self, name: str, description: str) -> None:
        super().__init__(
            prog=name,
            description=description,
            # To ask for the terminal's width, argparse would import three compression libraries.
            formatter_class=partial(RawDescriptionHelpFormatter, width=_HELP_WIDTH),
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}\nSee `{self.prog} --help`.")

    def read(self, arguments: list[str]) -> Namespace:
        options, extra = self.parse_known_args(arguments)
        for word in extra:
            if word.startswith("-") and word != "-":
                flag = word.partition("=")[0]
                known = re.findall(r"--[a-z-]+", self.format_help())
                self.error(f"there is no flag `{flag}`{did_you_mean(flag, known)}")
            if not hasattr(options, "specs"):
                self.error(f"one argument too many: `{word}`")
            options.specs = [*options.specs, word]  # Flags may stand between specs.
        return options

    def add_spec(self) -> None:
        """One spec, with one log at most, and the flags of `add_running`."""
        self.add_argument("spec", metavar="SPEC", help="a spec file, or - for standard input")
        self.add_argument(
            "--log", metavar="FILE", action="append", default=[], help="use this log instead"
        )
        self.add_records()
        self.add_running()

    def add_records(self) -> None:
        self.add_argument(
            "--records",
            metavar="FILE",
            nargs="+",
            action="extend",
            help="audit these records instead of the spec's own; - is standard input",
        )

    def add_running(self) -> None:
        """The flags of every command that reads a spec."""
        self.set_defaults(records=None)
        add = self.add_argument
        add("--rules", metavar="FILE.lp", action="append", default=[], help="add these ASP rules")
        add("-o", "--output", metavar="FILE", help="write to FILE, all at once")
        add(
            "--bound",
            metavar="N",
            type=whole_number,
            help="in a search for a run, let each thread begin N rounds of loops at most "
            "(default: 128, or fewer once a fixed amount of work is done)",
        )
        add("--timeout", metavar="SECONDS", type=_seconds, help="stop an analysis after this long")
        add(
            "--memory-limit",
            metavar="SIZE",
            type=_megabytes,
            default=_default_megabytes(),
            help="stop it at this much memory, such as 500M or 8G; 0 for no limit "
            "(default: 4G, or half of a smaller machine)",
        )
        add("--stats", action="store_true", help="print time and sizes by phase on standard error")


def whole_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise ArgumentTypeError(f"expected a whole number, 0 or more, not `{text}`")
    return int(text)


def _seconds(text: str) -> float:
    try:
        if (seconds := float(text.removesuffix("s"))) > 0:
            return seconds
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a number of seconds above 0, not `{text}`")


def _megabytes(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?(?:([MG])(?:I?B)?)?", text.upper())
    if not match:
        raise ArgumentTypeError(f"expected a size such as 500M or 8G, not `{text}`")
    amount = float(match[1]) * (1024 if match[2] == "G" else 1)
    return max(round(amount), 1) if amount else 0


def _default_megabytes() -> int:
    try:
        machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2**20
    except (AttributeError, ValueError, OSError):
        return _DEFAULT_MEGABYTES
    return min(_DEFAULT_MEGABYTES, machine // 2) if machine > 0 else _DEFAULT_MEGABYTES
