"""JSON with exact numbers, wherever it stands in a text."""

from __future__ import annotations

import json
from functools import lru_cache
from typing import Any

from pycause.records.fields.numerals import Fractional, integer

_STRICT_DECODER = json.JSONDecoder(parse_float=Fractional, parse_constant=str)
_DECODER = json.JSONDecoder(parse_float=Fractional, parse_constant=str, strict=False)
_PATIENT_DECODER = json.JSONDecoder(
    parse_float=Fractional, parse_int=integer, parse_constant=str, strict=False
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
