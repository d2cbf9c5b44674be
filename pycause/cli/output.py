"""Where a command's answer goes, and in which format. A file is replaced all at once."""

from __future__ import annotations

import os
import stat
import sys
from argparse import Namespace
from collections.abc import Collection, Iterable
from contextlib import suppress

from pycause.cli import console
from pycause.cli.parser import Parser
from pycause.errors import UsageError
from pycause.language.limits import MAX_FILE_BYTES
from pycause.language.regexes import regex
from pycause.reports import FORMATS, PLAIN_FORMATS
from pycause.reports.style import Style

_OWN_JSON = regex(rb'\{\s*"format": 1,|\Z')


def add_format(parser: Parser, offered: Collection[str] = PLAIN_FORMATS) -> None:
    text = "default: by the ending of -o FILE, else text"
    parser.add_argument("--format", choices=offered, help=text)


def ending_of(options: Namespace) -> str:
    return os.path.splitext(options.output or "")[1].lower()


def format_of(ending: str) -> str:
    return next((name for name in FORMATS if ending in FORMATS[name][1:]), "text")


def settle_format(options: Namespace, offered: Collection[str] = PLAIN_FORMATS) -> None:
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


class Output:
    def __init__(self, path: str | None, *, verbatim: bool = False) -> None:
        self.path = None if path == "-" else path
        self.style = Style() if self.path else console.style_of(sys.stdout)
        self._verbatim = verbatim
        self._pieces: list[str] = []
        if self.path is None:
            return
        if not os.path.basename(self.path) or os.path.isdir(self.path):
            raise self._refuse("-o needs the name of a file, not of a folder")
        if not os.path.isdir(os.path.dirname(os.path.realpath(self.path))):
            raise self._refuse("its folder does not exist")

    def protect(self, inputs: Iterable[str]) -> None:
        """Refuse to go on if the file is one of the inputs, under whatever name."""
        if self.path is None or not os.path.isfile(self.path):
            return
        for name in inputs:
            with suppress(OSError, ValueError):
                if os.path.samestat(os.stat(0 if name == "-" else name), os.stat(self.path)):
                    raise self._refuse("it is an input; choose another name for -o")

    def protect_unread(self, spec: str, records: list[str] | None) -> None:
        """Refuse whatever a spec may name, because it was not read far enough to know."""
        if self.path is None or not os.path.isfile(self.path):
            return
        from pycause.records.files.locating import files_given

        self.protect(files_given(records or ()))
        path = os.path.realpath(self.path)
        if path.lower().endswith(".lp"):
            raise self._refuse("a spec that was not read to its end may include it")
        if _may_be_records(path, spec):
            raise self._refuse("a spec that was not read to its end may have its records in it")

    def write(self, text: str) -> bool:
        """Add text, and say whether anyone still reads it."""
        if self.path is None:
            return console.show(text, verbatim=self._verbatim)
        self._pieces.append(text)
        return True

    def commit(self) -> None:
        """Replace the file with all that was written, if anything was."""
        if self.path is None or not self._pieces:
            return
        data = "".join(self._pieces).encode("utf-8", "backslashreplace")
        try:
            if os.path.exists(self.path) and not os.path.isfile(self.path):
                with open(self.path, "wb") as device:  # A pipe or /dev/null must not be replaced.
                    device.write(data)
            else:
                _replace(os.path.realpath(self.path), data)
        except BrokenPipeError:
            pass
        except OSError as error:
            raise self._refuse(error.strerror or str(error)) from None

    def _refuse(self, reason: str) -> UsageError:
        return UsageError(f"cannot write `{self.path}`: {reason}")


def _may_be_records(path: str, spec: str) -> bool:
    folder = os.path.realpath(os.path.dirname(spec))
    if not (os.path.isfile(spec) and path.startswith(os.path.join(folder, ""))):
        return False
    with suppress(OSError), open(spec, "rb") as text, open(path, "rb") as file:
        if b"records" not in text.read(MAX_FILE_BYTES).replace(b"\0", b"").lower():
            return False
        return _OWN_JSON.match(file.read(64)) is None
    return True


def _replace(path: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(path), f".pycause-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)
