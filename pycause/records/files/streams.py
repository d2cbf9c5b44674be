"""A file of records as text, a piece at a time: gzip, encodings, and what was skipped."""

from __future__ import annotations

import codecs
import io
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import BinaryIO

from pycause.document.decoding import STANDARD_INPUT, marked_encoding
from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.source import Location, Source

BROKEN = "\ufffd"  # Stands for bytes that are no character.
MAY_BE_CUT = "the last line has no line end, so its last value may be cut short"

_CHUNK_BYTES = 2**16  # What is made of so much text stays in the processor's cache.
_GZIP = b"\x1f\x8b"
_OTHER_ARCHIVES = {
    b"PK\x03\x04": "zip",
    b"BZh91AY": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
}


class Mistake(Exception):
    """What is wrong with one record. Whoever knows where the record stands reports it."""

    def __init__(self, message: str, word: str = "") -> None:
        super().__init__(message)
        self.word = word  # Text of the record to point at.


def more_like_it(count: int) -> str:
    """For a warning that names the first of so many lines."""
    return f" (and {count - 1:,} more like it)" if count > 1 else ""


class TextStream:
    """One file, and what there is to say about it once it has been read."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.name = "<stdin>" if path == STANDARD_INPUT else path
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.skipped: Counter[str] = Counter()  # Lines that gave no row, by the reason.
        self.refusal: SpecError | None = None  # Why the likeliest of the lines is no record.
        self.line = 1  # At the end of the text decoded so far. Whoever cuts it into lines counts.
        self._likelihood = 0
        self.lacks_records = False  # Whether it should have had some, and had none.
        self.on_progress: Callable[[], None] = lambda: None
        self._remarks: dict[str, tuple[int, str]] = {}  # With the first line, and more about it.
        self._counts: Counter[str] = Counter()
        self._file: BinaryIO = io.BytesIO()

    @contextmanager
    def opened(self) -> Iterator[None]:
        try:
            with ExitStack() as stack:
                if self.path != STANDARD_INPUT:
                    self._file = stack.enter_context(open(self.path, "rb"))
                elif sys.stdin is None:
                    raise SpecError("cannot read standard input: it is closed")
                else:
                    self._file = sys.stdin.buffer
                yield
        except OSError as error:
            reason = (error.strerror or str(error)).lower()
            raise SpecError(f"cannot read {self.name}: {reason}") from None
        self.finish()

    def finish(self) -> None:
        for remark, (line, detail) in self._remarks.items():
            more = more_like_it(self._counts[remark])
            self.warnings.append(f"{self.name}:{line}: {remark}{more}{detail and ': '}{detail}")

    def locate(self, line: int, text: str = "", column: int = 0) -> Location:
        """The place of an error in a text that starts on a line. The lines before are gone."""
        blank = "\n" * (line - 1)
        return Location(Source(self.name, blank + text), len(blank) + max(column, 0))

    def warn(self, line: int, remark: str, detail: str = "") -> None:
        """One warning for all the lines with this remark."""
        self._remarks.setdefault(remark, (line, detail))
        self._counts[remark] += 1

    def warn_cut_short(self, line: int) -> None:
        self.skipped["cut short"] += 1
        self.warn(line, "the last line is cut short, so it is left out")

    def suspect(self, likelihood: int, problem: str, line: int, text: str, column: int = 0) -> None:
        """Keep the error for a file without records: about the line most likely meant as one.

        The likelihood goes from 1, for any text, to 4, for a record that is damaged.
        """
        if likelihood > self._likelihood:
            self._likelihood = likelihood
            self.refusal = SpecError(problem, self.locate(line, text, column))

    def too_long(self, line: int) -> SpecError:
        most = limits.MAX_RECORD_CHARACTERS
        return SpecError(
            f"this record is longer than the limit of {most:,} characters", self.locate(line)
        )

    def decoded(self) -> Iterator[str]:
        chunks = self._bytes()
        first = b""
        for chunk in chunks:
            first += chunk
            if len(first) >= len(codecs.BOM_UTF32):
                break
        marked = marked_encoding(first)
        encoding, may_be_legacy = marked or "utf-8", marked is None
        decoder = codecs.getincrementaldecoder(encoding)()
        for chunk in chain([first], chunks):
            try:
                text = decoder.decode(chunk)
                may_be_legacy = may_be_legacy and text.isascii()
            except UnicodeDecodeError as error:
                data = error.object
                line = self.line + data[: error.start].decode(encoding).count("\n")
                decoder = codecs.getincrementaldecoder(encoding)("replace")
                text = decoder.decode(data)
                decoder.errors = "strict"
                # A file that shows itself to be Unicode is damaged, not Windows-1252.
                may_be_legacy = may_be_legacy and text.replace(BROKEN, "").isascii()
                remark = f"this is not valid {encoding.upper()}; the bad bytes are read as U+FFFD"
                if may_be_legacy:
                    whole = len(data) - len(decoder.getstate()[0])
                    text = data[:whole].decode("cp1252", "replace")
                    remark = "this is not UTF-8; read as Windows-1252"
                self._remarks.setdefault(remark, (line, ""))
            yield text  # Half a character at the very end is dropped: its line is cut short.

    def _bytes(self) -> Iterator[bytes]:
        head = self._file.read(max(map(len, _OTHER_ARCHIVES)))
        for mark, archive in _OTHER_ARCHIVES.items():
            if head.startswith(mark):
                raise SpecError(
                    f"this is a {archive} file, and only gzip is read; unpack it first",
                    self.locate(1),
                )
        first = head + self._file.read(_CHUNK_BYTES)
        chunks: Iterator[bytes] = chain([first], iter(lambda: self._file.read(_CHUNK_BYTES), b""))
        size = 0
        for chunk in self._unpacked(chunks) if head.startswith(_GZIP) else chunks:
            size += len(chunk)
            if size > limits.MAX_RECORD_FILE_BYTES:
                raise SpecError(
                    f"the file is larger than the limit of {limits.MAX_RECORD_FILE_BYTES:,} bytes",
                    self.locate(1),
                )
            self.on_progress()
            yield chunk

    def _unpacked(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Unlike the gzip module, this keeps all that comes before the end of a cut file."""
        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
        try:
            for chunk in chunks:
                while chunk := chunk.lstrip(b"\0") if member.eof else chunk:
                    if member.eof:  # A log that was appended to has several members.
                        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
                    yield member.decompress(chunk, _CHUNK_BYTES)
                    chunk = member.unused_data if member.eof else member.unconsumed_tail
            if not member.eof:
                yield member.flush()
                self.warnings.append(f"{self.name}: the gzip file is cut short")
        except zlib.error:
            raise SpecError("the gzip file is damaged", self.locate(self.line)) from None
