"""Which format a command prints: the one asked for, or the one that its file's ending names."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Collection

from pycause.cli.parser import Parser
from pycause.errors import UsageError
from pycause.reports import FORMATS

PLAIN = ("text", "json")  # Only `solve` draws charts.


def add_format(parser: Parser, offered: Collection[str] = PLAIN) -> None:
    text = "default: by the ending of -o FILE, else text"
    parser.add_argument("--format", choices=offered, help=text)


def ending_of(options: Namespace) -> str:
    return os.path.splitext(options.output or "")[1].lower()


def format_of(ending: str) -> str:
    return next((name for name in FORMATS if ending in FORMATS[name][1:]), "text")


def settle_format(options: Namespace, offered: Collection[str] = PLAIN) -> None:
    if options.format:
        return
    ending = ending_of(options)
    if ending in (".png", ".jpg", ".jpeg", ".pdf"):
        raise UsageError(
            f"there is no {ending} format; `solve` writes .svg or .html, to convert or print"
        )
    options.format = format_of(ending)
    if options.format not in offered:
        raise UsageError(
            f"only `pycause solve` writes {ending} charts; choose another ending, or give --format"
        )
