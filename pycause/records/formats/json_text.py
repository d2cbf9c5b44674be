"""JSON with exact numbers, wherever it stands in a text, and what is left of it after damage."""

from __future__ import annotations

import json
import re
from functools import lru_cache
from itertools import islice
from typing import Any

from pycause.language.regexes import regex
from pycause.records.fields.numerals import Fractional, integer

_STRICT_DECODER = json.JSONDecoder(parse_float=Fractional, parse_constant=str)
_DECODER = json.JSONDecoder(parse_float=Fractional, parse_constant=str, strict=False)
_LONG_INTEGER_DECODER = json.JSONDecoder(
    parse_float=Fractional, parse_int=integer, parse_constant=str, strict=False
)

OBJECT = regex(r'\{\s*"')
OBJECT_START = regex(r'\{[ \t]*(?:"|$)')  # On one line. Its first key may be on the next.
_FIRST_KEY = regex(r'\{\s*"[^"\n]*"')
_HALF_A_WORD = regex(r"[\w.+\\-]*[\s\0\x1a]*")
_BACKSLASH = regex(r'\\(u[0-9a-fA-F]{4}|["\\/bfnrt])?')
_MOST_TRIES = 30  # To find a whole record on a damaged line.


def decode(text: str, start: int = 0) -> tuple[Any, int]:
    """The JSON value at an offset, and its end."""
    try:
        try:
            return _DECODER.raw_decode(text, start)
        except json.JSONDecodeError:
            raise
        except ValueError:  # An integer of thousands of digits.
            return _LONG_INTEGER_DECODER.raw_decode(text, start)
    except RecursionError:
        raise json.JSONDecodeError("It nests too deeply", text, start) from None


def decode_each(texts: list[str]) -> list[Any] | None:
    """None unless each is one value. Together they decode three times as fast as one by one."""
    array = "[" + ",\n".join(texts) + "]"
    try:
        values, end = _STRICT_DECODER.raw_decode(array)
    except (ValueError, RecursionError):
        return None
    return list(values) if (len(values), end) == (len(texts), len(array)) else None


@lru_cache(maxsize=4)  # Each path into a string asks again.
def embedded(text: str) -> Any:
    """The object or list that a string holds as JSON, and nothing else. None if there is none."""
    text = text.strip()
    if text[:1] + text[-1:] not in ("{}", "[]"):
        return None
    try:
        value, end = decode(text)
    except json.JSONDecodeError:
        return None
    return value if end == len(text) else None


def object_in(text: str) -> dict[str, Any] | None:
    """The first object of JSON in a line."""
    try:
        return decode(text, start)[0] if (start := text.find('{"')) >= 0 else None
    except json.JSONDecodeError:
        return None


def last_object(text: str) -> Any:
    """An object that ends a line, and is no part of the one that starts it."""
    key = _FIRST_KEY.match(text)
    for found in islice(OBJECT_START.finditer(text, 1), _MOST_TRIES):
        may_be_part = text[: found.start()].rstrip().endswith((":", ",", "["))
        is_candidate = not may_be_part or (key and text.startswith(key[0], found.start()))
        if is_candidate and (row := embedded(text[found.start() :])) is not None:
            return row
    return None


def with_stray_backslashes(text: str) -> Any:
    """As nginx writes `\\x22`, and a format string a Windows path."""
    return embedded(_BACKSLASH.sub(lambda found: found[0] if found[1] else "\\\\", text))


def is_unfinished(text: str, error: json.JSONDecodeError | None = None) -> bool:
    """Whether more text could make JSON of this."""
    if error is None:
        try:
            decode(text)
        except json.JSONDecodeError as found:
            return is_unfinished(text, found)
        return False
    return error.msg.startswith("Unterminated") or bool(_HALF_A_WORD.fullmatch(text, error.pos))


def reason_of(error: json.JSONDecodeError) -> str:
    """To stand in a sentence, without the place."""
    reason = error.msg.removesuffix(" at").removesuffix(" starting")
    return reason[0].lower() + reason[1:]


def skip(pattern: re.Pattern[str], text: str, start: int) -> int:
    """The offset after what the pattern matches there."""
    found = pattern.match(text, start)
    return found.end() if found else start
