"""A spec given as Python data, written out as JSON so that errors have a line to show."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal

from pycause.document.composing import too_deep
from pycause.errors import SpecError
from pycause.language.limits import MAX_FILE_BYTES, MAX_INTEGER_BITS, MAX_YAML_DEPTH


def as_json(data: object) -> str:
    pieces = []
    size = 0
    for piece in _pieces(data, 0):
        pieces.append(piece)
        size += len(piece)
        if size > MAX_FILE_BYTES:  # Enough to be refused, however much shared data would follow.
            break
    return "".join(pieces)


def _pieces(data: object, depth: int) -> Iterator[str]:
    if depth > MAX_YAML_DEPTH:
        raise too_deep(None)
    if not isinstance(data, Mapping | list | tuple):
        yield "null" if data is None else _scalar(data)
        return
    is_mapping = isinstance(data, Mapping)
    yield "{" if is_mapping else "["
    for index, item in enumerate(data):
        yield "," * bool(index) + "\n" + "  " * (depth + 1)
        if isinstance(data, Mapping):
            yield f"{_scalar(item)}: "
            item = data[item]
        yield from _pieces(item, depth + 1)
    yield "}" if is_mapping else "]"


def _scalar(data: object) -> str:
    if isinstance(data, str | bool):
        return json.dumps(data, ensure_ascii=False)
    if not isinstance(data, int):
        raise SpecError(
            f"a spec holds text, integers, booleans, lists and mappings, not {type(data).__name__}"
        )
    if data.bit_length() > MAX_INTEGER_BITS:
        raise SpecError(f"an integer is larger than the limit of {MAX_INTEGER_BITS:,} bits")
    return str(Decimal(data))  # `str` alone refuses long integers.
