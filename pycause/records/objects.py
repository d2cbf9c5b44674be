"""JSON objects: on lines of their own, in an array, or after a prefix."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, TypeAlias

from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.text import counted
from pycause.records.layout import Layout
from pycause.records.streams import TextStream

Row: TypeAlias = tuple[int, str, Any]  # Its line, its text, and what that says.

_BLANK = r"\s\ufeff\u200b\0\x1a\x1e"  # With what crashes, DOS and JSON sequences leave behind.
_COMMENT = r"(?:# |//|```).*\n"
_BETWEEN = re.compile(rf"[{_BLANK},]*(?:{_COMMENT}[{_BLANK},]*)*")
LEADING = re.compile(rf"[{_BLANK}]*(?:{_COMMENT}[{_BLANK}]*)*")
OBJECT = re.compile(r'\{\s*"')
_HALF_A_WORD = re.compile(r"[\w.+\\-]*")
_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_PREFIX_HINT = "if text stands before each record's JSON, say so with `layout: {prefix: '*'}`"


def integer(digits: str) -> int | str:
    """An integer of any length that a value may have. A longer one stays text."""
    if len(digits) <= 600:  # Python can be set to refuse anything over 640 digits.
        return int(digits)
    from decimal import Decimal

    return int(Decimal(digits)) if len(digits) <= limits.MAX_INTEGER_BITS // 3 else digits


# A fraction is an atom, spelled as it was written.
_DECODER = json.JSONDecoder(parse_float=str, parse_constant=str, strict=False)
_PATIENT_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=integer, parse_constant=str, strict=False
)


def decode(text: str, start: int = 0) -> tuple[Any, int]:
    """The JSON value at an offset, and its end."""
    try:
        try:
            return _DECODER.raw_decode(text, start)
        except json.JSONDecodeError:
            raise
        except ValueError:  # An integer of thousands of digits.
            return _PATIENT_DECODER.raw_decode(text, start)
    except RecursionError:
        raise json.JSONDecodeError("It nests too deeply", text, start) from None


def typed(text: str) -> int | str:
    """Text from where there are no types, such as a CSV cell."""
    return integer(text) if _INTEGER.fullmatch(text) else text


def skip(pattern: re.Pattern[str], text: str, start: int) -> int:
    found = pattern.match(text, start)
    return found.end() if found else start


def json_rows(stream: TextStream, pieces: Iterator[str], is_one_line: bool) -> Iterator[Row]:
    """Objects one after another, however they are laid out on lines."""
    text, end, line, count, in_array = "", 0, 1, 0, False
    for piece in chain(pieces, [None]):
        text, end = text[end:] + (piece or ""), 0
        while True:
            start = skip(_BETWEEN, text, end)
            line += text.count("\n", end, start)
            mark, end = text[start : start + 1], start
            if mark == "[]"[in_array]:
                in_array, end = not in_array, start + 1
                continue
            if not mark:
                break
            if mark != "{":
                if piece is not None and text.find("\n", start) < 0 and len(text) - start < 1000:
                    break  # It may be half a comment.
                raise _not_an_object(stream, line, text, start)
            try:
                row, end = decode(text, start)
            except json.JSONDecodeError:
                rest = text[start:]
                if piece is None:
                    _refuse_unless_cut_short(stream, line, rest, in_array)
                    return
                if len(rest) > limits.MAX_RECORD_CHARACTERS:
                    if not _is_unfinished(rest):
                        raise _not_json(stream, line, rest) from None
                    raise stream.too_long(line) from None
                break
            count += 1
            written = text[start:end]
            if "\n" in written and not _is_laid_out(written):
                raise _not_json(stream, line, written)
            yield count if is_one_line else line, written, row
            line += written.count("\n")
    if in_array:
        stream.warnings.append(f"{stream.name}: the array is cut short: it has no `]`")
    if is_one_line and count > 1:
        stream.notes.append(f"{stream.name} is one line, so its records are numbered 1, 2, 3")


def _is_laid_out(text: str) -> bool:
    """Whether this is one object over several lines, not a cut line that runs into the next."""
    return "\n{" not in text or text.startswith("{\n")


def _is_unfinished(text: str) -> bool:
    """Whether more text could make JSON of this."""
    try:
        decode(text)
    except json.JSONDecodeError as error:
        return error.msg.startswith("Unterminated") or bool(_HALF_A_WORD.fullmatch(text, error.pos))
    return False


def _refuse_unless_cut_short(stream: TextStream, line: int, rest: str, in_array: bool) -> None:
    rest = rest.rstrip("\0\x1a\n\t ")
    if not (_is_unfinished(rest) and (in_array or _is_laid_out(rest))):
        raise _not_json(stream, line, rest)
    stream.warn_cut_short(line)


def _not_json(stream: TextStream, line: int, text: str) -> SpecError:
    first_line = text.partition("\n")[0]
    if _is_unfinished(first_line) and text.startswith("{", len(first_line) + 1):
        return SpecError(
            "this record is cut short, and only the last line of a file may be",
            stream.locate(line, first_line, len(first_line)),
        )
    try:
        decode(text)
    except json.JSONDecodeError as error:
        reason = error.msg.removesuffix(" at").removesuffix(" starting")
        where = stream.locate(line, text, error.pos)
        return SpecError(f"this is not JSON: {reason[0].lower()}{reason[1:]}", where)
    return SpecError("this is not one JSON object", stream.locate(line, text))


def _not_an_object(stream: TextStream, line: int, text: str, start: int) -> SpecError:
    before = text.rfind("\n", 0, start) + 1
    whole = text[before:].partition("\n")[0]
    hint = f"; {_PREFIX_HINT}" if OBJECT.search(whole, start - before) else ""
    where = stream.locate(line, whole, start - before)
    return SpecError(f"expected a record, which is a JSON object{hint}", where)


def prefixed_rows(stream: TextStream, texts: Iterator[str], layout: Layout) -> Iterator[Row]:
    """A log whose lines end in JSON, among lines that are only text."""
    skipped = 0
    broken: tuple[int, str] | None = None
    for line, text in enumerate(texts, 1):
        if not text.strip():
            continue
        if broken:
            raise _not_json(stream, broken[0], broken[1].rstrip() + "\n{")
        found = OBJECT.search(text)
        captured = layout.match_prefix(text[: found.start()]) if found else None
        if found is None or captured is None:
            skipped += 1
            continue
        try:
            row = decode(text, found.start())[0]
        except json.JSONDecodeError:
            broken = line, text[found.start() :]
            continue
        yield line, text, {**{name: typed(part) for name, part in captured.items()}, **row}
    if broken:
        _refuse_unless_cut_short(stream, *broken, in_array=False)
    if skipped:
        stream.notes.append(
            f"skipped {counted(skipped, 'line')} of {stream.name} without the prefix and JSON"
        )
