"""A file of records as text, a piece at a time: gzip, encodings and line ends."""

from __future__ import annotations

import codecs
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import BinaryIO

from pycause.document.decoding import STANDARD_INPUT, marked_encoding
from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.source import Location, Source

_CHUNK_BYTES = 2**20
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


class TextStream:
    """One file, and what there is to say about it once it has been read."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.name = "<stdin>" if path == STANDARD_INPUT else path
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._line = 1  # At the end of the text decoded so far.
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

    def locate(self, line: int, text: str = "", column: int = 0) -> Location:
        """The place of an error in a text that starts on a line. The lines before are gone."""
        blank = "\n" * (line - 1)
        return Location(Source(self.name, blank + text), len(blank) + max(column, 0))

    def warn_cut_short(self, line: int) -> None:
        self.warnings.append(f"{self.name}:{line}: the last line is cut short, so it is left out")

    def too_long(self, line: int) -> SpecError:
        most = limits.MAX_RECORD_CHARACTERS
        return SpecError(
            f"this record is longer than the limit of {most:,} characters", self.locate(line)
        )

    def pieces(self) -> Iterator[str]:
        """The text, with bare newlines."""
        held = ""
        for decoded in self._decoded():
            text, held = held + decoded, ""
            if "\r" in text:
                kept = len(text) - text.endswith("\r") - text.endswith("\r\r")
                text, held = text[:kept], text[kept:]  # Their `\n` may be in the next piece.
                text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            self._line += text.count("\n")
            yield text
        yield "\n" * len(held)

    def _decoded(self) -> Iterator[str]:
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
            except UnicodeDecodeError as error:
                text = error.object[: error.start].decode(encoding)
                # A file that has already shown itself to be Unicode is damaged, not Windows-1252.
                legacy = error.object.decode("cp1252", "replace")
                if not (may_be_legacy and text.isascii()) or "\ufffd" in legacy:
                    raise SpecError(
                        f"the file is not valid {encoding.upper()} here; save it as UTF-8",
                        self.locate(self._line + text.count("\n")),
                    ) from None
                line = self._line + text.count("\n")
                self.warnings.append(f"{self.name}:{line}: this is not UTF-8; read as Windows-1252")
                text, encoding = legacy, "cp1252"
                decoder = codecs.getincrementaldecoder(encoding)()
            may_be_legacy = may_be_legacy and text.isascii()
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
            raise SpecError("the gzip file is damaged", self.locate(self._line)) from None
