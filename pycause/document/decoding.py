"""Bytes to text: encodings, line ends, and the invisible things that pasting leaves behind."""

from __future__ import annotations

import codecs
import os
import sys
import unicodedata
from contextlib import suppress

from pycause.errors import SpecError
from pycause.language.limits import MAX_FILE_BYTES
from pycause.language.regexes import regex
from pycause.language.source import Location, Source

STANDARD_INPUT = "-"

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_PLAIN = {
    **dict.fromkeys("\r\x0b\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\xa0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))), " "),
    **dict.fromkeys("\x0c\xad\u200b\u200e\u200f\u2060\ufeff", ""),
    **dict(zip("ﬀﬁﬂﬃﬄ", ("ff", "fi", "fl", "ffi", "ffl"), strict=True)),
}
_UNUSUAL = regex("[^\t\n -~]")
_PASTED = regex(f"[{''.join(_PLAIN)}]")
_DECLARED = regex(rb"""(?:<\?xml[^>]*?|#[^\n]*?)coding\s*[:=]\s*["']?([\w.-]{1,40})""")
_FENCE = regex("```.*")
_NOT_TEXT = regex("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")


def load(path: str | os.PathLike[str], named_at: Location | None = None) -> Source:
    """The text of a file, or of standard input for `-`."""
    name = os.fspath(path)
    try:
        if name != STANDARD_INPUT:
            with open(name, "rb") as file:
                return decode(file.read(MAX_FILE_BYTES + 1), name)
        if sys.stdin is None:
            raise SpecError("cannot read standard input: it is closed")
        return decode(sys.stdin.buffer.read(MAX_FILE_BYTES + 1), "<stdin>")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise SpecError(f"cannot read {name}: {reason.lower()}", named_at) from None


def decode(data: str | bytes, name: str) -> Source:
    if len(data) > MAX_FILE_BYTES:
        raise SpecError(
            f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB",
            Location(Source(name, ""), 0),
        )
    text = data if isinstance(data, str) else _characters(data, name)
    text = text.removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    if is_unusual := _UNUSUAL.search(text):
        text = unicodedata.normalize("NFC", _PASTED.sub(lambda found: _PLAIN[found[0]], text))
    if text.lstrip().startswith("```") and text.rstrip().endswith("\n```"):  # From Markdown.
        text = _FENCE.sub("", text.rstrip()[:-3], count=1)
    if is_unusual and (found := _NOT_TEXT.search(text)):
        raise SpecError(
            f"character U+{ord(found[0]):04X} is not text; is this a plain text file?",
            _end_of(text[: found.start()], name),
        )
    return Source(name, text)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a file's first bytes give away."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2].count(0) == 1:  # UTF-16 that starts with an ASCII character.
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    return encoding


def _characters(data: bytes, name: str) -> str:
    encoding = marked_encoding(data)
    if encoding is None and (declared := _DECLARED.match(data)):
        with suppress(LookupError, ValueError):
            return _as_declared(data, declared[1].decode())
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        good = data[: error.start].decode(encoding or "utf-8")
    # A file that has already shown itself to be Unicode is damaged, not Windows-1252.
    if encoding is None and good.isascii():
        with suppress(UnicodeDecodeError):
            return data.decode("cp1252")
    raise SpecError(
        f"the file is not valid {(encoding or 'utf-8').upper()} here; save it as UTF-8",
        _end_of(good.removeprefix("\ufeff"), name),
    )


def _as_declared(data: bytes, encoding: str) -> str:
    """An editor that saves a file as UTF-8 leaves its declaration, so valid UTF-8 goes first."""
    if b"\x1b" not in data:  # The ISO 2022 encodings are valid UTF-8, but for this.
        with suppress(UnicodeDecodeError):
            return data.decode()
    if "<?#".encode(encoding) != b"<?#" or "escape" in encoding.lower():
        raise LookupError(encoding)  # The declaration itself is not in that encoding.
    return data.decode(encoding)


def _end_of(text: str, name: str) -> Location:
    return Location(Source(name, text), len(text))
