"""The JSON documents in a file of traces. One of them may hold every span."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from pycause.errors import SpecError
from pycause.language.regexes import regex
from pycause.language.text import shorten
from pycause.records.files.line_blocks import PeekedStream
from pycause.records.files.streams import Mistake
from pycause.records.formats.json_text import decode, is_unfinished, last_object, reason_of, skip
from pycause.records.formats.objects import NOT_JSON
from pycause.records.spans.span import SPAN_ID, LogRecord, Telemetry
from pycause.records.spans.trace_formats import ROOTS, read_document

_BETWEEN = regex(r"[\s\ufeff\0\x1e,]*")
_OPENING = regex(r"\{|\[\s*(?:[{\]]|\Z)")
_KEYS = (*ROOTS, "spans", "traceId", "context", "result", "data", "trace")


def read_telemetry(stream: PeekedStream, telemetry: Telemetry) -> None:
    for line, text, document in _documents(stream):
        if isinstance(document, dict) and document and document.keys().isdisjoint(_KEYS):
            stream.skipped["not a record"] += 1
            continue
        lines = _lines_of_spans(text, line) if "\n" in text else {}
        try:
            add_document(document, telemetry, stream.name, line, lines)
        except Mistake as mistake:
            where = stream.locate(line, text[:200].partition("\n")[0])
            raise SpecError(str(mistake), where) from None


def add_document(
    document: object, telemetry: Telemetry, file: str, line: int, lines: Mapping[str, int]
) -> None:
    """`lines` has the line of each span id, where the document has several."""
    try:
        items = list(read_document(document, telemetry.selection))
    except (KeyError, ValueError, TypeError, AttributeError, RecursionError) as error:
        reason = {KeyError: f"{error} is missing", ValueError: shorten(str(error), 120)}.get(
            type(error), "a part of it has the wrong type"
        )
        raise Mistake(f"this trace cannot be read: {reason}") from None
    for item in items:
        item.file, item.line = file, line
        if isinstance(item, LogRecord):
            telemetry.logs.append(item)
        else:
            if lines:
                item.line = lines.get(item.key[1], line)
            telemetry.spans.append(item)


def _lines_of_spans(text: str, line: int) -> dict[str, int]:
    """Where each span's own id stands. That of a link or a reference is further in."""
    found: dict[str, tuple[int, int]] = {}
    at = 0
    for match in SPAN_ID.finditer(text):
        line += text.count("\n", at, match.start())
        at = match.start()
        before = text[max(at - 200, 0) : at]
        place = len(before) - before.rfind("\n"), line
        name = match[1].lower().zfill(16)
        found[name] = min(found.get(name, place), place)
    return {name: line for name, (_, line) in found.items()}


def _documents(stream: PeekedStream) -> Iterator[tuple[int, str, Any]]:
    """A document that is not yet whole is tried again only when there is much more of it."""
    held: list[str] = []
    size, enough, line = 0, 0, 1
    for piece in chain(stream.pieces(), [None]):
        if piece is not None:
            held.append(piece)
            size += len(piece)
            if size < enough:
                continue
        text, end = "".join(held), 0
        while True:
            start = skip(_BETWEEN, text, end)
            line, end = line + text.count("\n", end, start), start
            if start == len(text):
                break
            stop = text.find("\n", start)
            if not _OPENING.match(text, start) and (stop >= 0 or piece is None):
                stream.skipped[NOT_JSON] += 1
                if text[start:stop].endswith("}") and '":' in text[start:stop]:
                    stream.warn(line, "this line is the end of a record, so it is left out")
                end = stop if stop >= 0 else len(text)
                continue
            try:
                document, end = decode(text, start)
            except json.JSONDecodeError as error:
                if _is_torn_line(text, stop) and not is_unfinished(text, error):
                    stream.skipped["cut short"] += 1
                    stream.warn(line, "this line is cut short, so it is left out")
                    if document := last_object(text[start:stop]):
                        yield line, text[start:stop], document
                    end = stop
                    continue
                if piece is None and line > 1 and "\n" not in text[start:].rstrip():
                    stream.warn_cut_short(line)
                elif piece is None:
                    where = stream.locate(line, text[start:], error.pos - start)
                    raise SpecError(f"this is not JSON: {reason_of(error)}", where) from None
                break
            yield line, text[start:end], document
            line += text.count("\n", stop, end) if stop >= 0 else 0
        held, size = [text[end:]], len(text) - end
        enough = 16 * size


def _is_torn_line(text: str, stop: int) -> bool:
    """Whether the next line starts anew, unlike a line inside an indented document."""
    return stop >= 0 and text[stop + 1 : stop + 2] not in ' \t"]}'
