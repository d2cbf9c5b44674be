"""Standard output and standard error, whatever is at their other end."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from typing import TextIO

from pycause.errors import PycauseError, UsageError
from pycause.language.text import printable
from pycause.reports.style import Style

BAD_INPUT = 2
STOPPED = 3
INTERRUPTED = 130

_NARROWEST, _WIDEST = 60, 130


def is_terminal(stream: TextIO | None) -> bool:
    """Whether the stream is a terminal that understands escape sequences."""
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def style_of(stream: TextIO) -> Style:
    if not is_terminal(stream):
        return Style()
    width = Style().width
    with suppress(OSError):
        width = os.get_terminal_size(stream.fileno()).columns or width
    return Style(not os.environ.get("NO_COLOR"), max(_NARROWEST, min(width, _WIDEST)))


def show(text: str, *, verbatim: bool = False) -> bool:
    """Write to standard output, and say whether anyone still reads it.

    Verbatim text is a file for another program, so it is UTF-8 unless it goes to a terminal.
    """
    if sys.stdout is None:
        return False
    if verbatim and sys.stdout.isatty():
        text, verbatim = "\n".join(map(printable, text.split("\n"))), False
    try:
        _write(sys.stdout, text, "utf-8" if verbatim else None)
    except BrokenPipeError:
        return False
    except OSError as error:
        raise UsageError(f"cannot write the output: {error.strerror}") from None
    return True


def write_error(text: str) -> None:
    """Write to standard error, if that can be done."""
    if sys.stderr is not None:
        with suppress(OSError):
            _write(sys.stderr, text)


def warn(message: str) -> None:
    label = style_of(sys.stderr).paint("warning:", "yellow")
    write_error(f"{label} {printable(message)}\n")


def report_error(error: PycauseError) -> None:
    from pycause.reports.terminal import error_report

    write_error(error_report.render(error, style_of(sys.stderr)))


def _write(stream: TextIO, text: str, encoding: str | None = None) -> None:
    encoding = encoding or stream.encoding
    try:
        data = text.encode(encoding)
    except UnicodeEncodeError:
        data = text.replace("…", "...").encode(encoding, "backslashreplace")
    try:
        left = memoryview(data)
        while left:  # An unbuffered stream may take only a part.
            left = left[stream.buffer.write(left) :]
        stream.buffer.flush()
    except OSError:
        # Python flushes again when it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise
