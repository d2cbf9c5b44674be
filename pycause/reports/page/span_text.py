"""The text of spans as it stands in their files, for the page to quote."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from textwrap import dedent

from pycause.errors import SpecError
from pycause.records.files.line_blocks import PeekedStream
from pycause.records.spans.span import SPAN_ID
from pycause.results.result import RecordPlace

_LONGEST_SPAN = 50_000  # Characters. A longer span is not quoted.
_MOST_TRIES = 200  # Objects that open before its id.


def raw_spans(places: Iterable[RecordPlace]) -> dict[RecordPlace, str]:
    """Their text in the files, where one line may hold thousands. A pipe cannot be read again."""
    wanted: dict[str, dict[str, set[RecordPlace]]] = {}
    for each in places:
        wanted.setdefault(each.file, {}).setdefault(each.span_id or "", set()).add(each)
    found: dict[RecordPlace, str] = {}
    for file in filter(os.path.isfile, wanted):
        stream, ids = PeekedStream(file), wanted[file]
        with suppress(SpecError), stream.opened():
            for match in _span_ids(stream.pieces()):
                own = ids.get(match[1].lower().zfill(16), ())
                if own and (text := _span_around(match)):
                    for each in own:  # Ids are unique only within a trace.
                        if (each.trace_id or "").lstrip("0") in text.lower():
                            found.setdefault(each, text)
    return found


def _span_ids(pieces: Iterable[str]) -> Iterator[re.Match[str]]:
    """Each in a text that reaches `_LONGEST_SPAN` to either side, or to the end of the file."""
    text, done = "", 0
    for piece in chain(pieces, [None]):
        text += piece or ""
        end = len(text) - _LONGEST_SPAN * (piece is not None)
        if end - done > _LONGEST_SPAN or piece is None:
            for match in SPAN_ID.finditer(text, done):
                if match.start() < end:
                    yield match
            text, done = text[end - _LONGEST_SPAN :], _LONGEST_SPAN


def _span_around(match: re.Match[str]) -> str:
    """The object round an id, unless it is only a link to that span."""
    text, start = match.string, match.start()
    for _ in range(_MOST_TRIES):
        if (start := text.rfind("{", 0, start)) < 0:
            break
        with suppress(ValueError, RecursionError):
            span, end = json.JSONDecoder().raw_decode(text, start)
            if end >= match.end() and not span.keys().isdisjoint(("name", "operationName")):
                context = span.get("context")
                values = (context if isinstance(context, dict) else span).values()
                indent = " " * (start - text.rfind("\n", 0, start) - 1) * ("\n" in text[start:end])
                is_own = match[1] in values or f"0x{match[1]}" in values
                return dedent(indent + text[start:end]) * is_own
    return ""
