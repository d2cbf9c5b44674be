"""Tells a file's format by its first lines, and gives its rows."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, count, islice
from typing import Any, TypeAlias

from pycause.language.regexes import regex
from pycause.records.fields.layout import Layout
from pycause.records.files.line_blocks import Block, PeekedStream
from pycause.records.files.streams import TextStream
from pycause.records.formats.json_text import decode, skip
from pycause.records.formats.objects import BLANK, NUMBERED, Row, object_rows

_OBJECT_LINE = regex(r'(?m)^[ \t\ufeff\x1e\0]*\[?[ \t]*\{\s*"[^"]')
_ARRAY_LINE = regex(rf"[{BLANK}]*\[[ \t]*\{{[^\n]*[{BLANK}]*")
_SAMPLE = 100  # Lines.
_MOST_BLOCKS_ABOVE = 64  # Of other text, before a header.

# Traces and OTLP logs.
BATCHES = ("resourceSpans", "resourceLogs")  # A batch has one of these as its only key.
_BATCH_KEYS = frozenset((*BATCHES, "scopeSpans", "scopeLogs"))
_OTLP = regex(
    r'[\s\ufeff\[]*\{\s*(?:"result"\s*:\s*\{\s*|"trace"\s*:\s*\{\s*)?'
    r'"(?:resource_?(?:[sS]pans|[lL]ogs|[mM]etrics)"|batches"\s*:\s*\[\s*\{\s*"resource")'
)
_FIRST_OBJECT = regex(r"[\s\ufeff\[]*\{(?:(?!\n\{).)*", re.DOTALL)
_DOCUMENT_START = regex(r"\n\[?\{")
_MOST_STARTS = 10  # Of documents, at which traces are looked for.
_KEYS_OF_SPANS = (  # In Jaeger, Zipkin, its version 1, and the Python SDK's console output.
    ('"spans"', '"traceID"', '"spanID"', '"operationName"'),
    ('"traceId"', '"id"', '"localEndpoint"'),
    ('"traceId"', '"id"', '"binaryAnnotations"'),
    ('"context"', '"span_id"', '"SpanKind.', '"start_time"'),
)

# Exports. A list's key, its items, and the entry that each stands for.
_List: TypeAlias = tuple[str, list[Any], list[dict[str, Any]]]

_LIST_KEYS = regex(r"(?i)(?:log_?)?(?:events|records|entries)|hits|results?|data|logs|items|rows")
# Any other text or number beside the list may make it a line of a log.
_METADATA = regex(
    r"(?i).*(?:token|count|total|offset|cursor|version|scroll_id)|(?:next|export|log[gs]).*"
    r"|took|timed_out|status|owner|messageType|preview|page|limit"
)
_BETWEEN = regex(r"[\s,]*")


def is_batch(row: dict[str, Any]) -> bool:
    """Java's logging exporters write what one resource has, and leave out the list."""
    return not _BATCH_KEYS.isdisjoint(row)


def is_telemetry(head: str) -> bool:
    """A banner, or a few other lines, may come first."""
    later = islice(_DOCUMENT_START.finditer(head), _MOST_STARTS)
    for start in (0, *(found.start() for found in later)):
        if _OTLP.match(head, start):
            return True
        first = _FIRST_OBJECT.match(head, start)
        if first and any(all(word in first[0] for word in words) for words in _KEYS_OF_SPANS):
            return True
    return False


def read_rows(stream: PeekedStream, layout: Layout) -> Iterable[Row]:
    head = list(islice(stream.blocks, 2))
    is_table = layout.prefix is None and _is_table(head, stream.blocks, layout)
    blocks = chain(head, stream.blocks)
    if is_table:
        from pycause.records.formats.tables import table_rows

        rows = table_rows(stream, blocks, layout)
    else:
        rows = object_rows(stream, blocks, layout, layout.prefix is None and is_one_array(head))
    return exported_entries(rows, stream, layout.known_fields)


def is_one_array(head: list[Block]) -> bool:
    """Whether the file that starts so is one line with an array of objects."""
    text = "".join(block.text for block in head[:2])
    found = _ARRAY_LINE.match(text)
    return bool(found and found.end() == len(text))


def _is_mostly_objects(text: str) -> bool:
    lines = text.split("\n", _SAMPLE)[:_SAMPLE]
    return len(lines) > 3 and 4 * sum(line[:1] == "{" for line in lines) > 3 * len(lines)


def _is_table(head: list[Block], others: Iterator[Block], layout: Layout) -> bool:
    """Adds to `head` the blocks that it takes."""
    if layout.separator or layout.columns:
        return True
    for block in head:
        first = _OBJECT_LINE.search(block.text)
        if first and _is_mostly_objects(block.text[first.start() :]):
            break
        # A few objects may stand above a header, as a banner does.
        lines = block.text.split(
            "\n", block.text.count("\n", 0, first.start()) + 5 if first else -1
        )
        texts = [text for text in (lines[:-1] if first else lines) if text[:1] not in "{["]
        if texts:
            from pycause.records.formats.tables import separator_of_header

            if any(separator_of_header(text, layout) for text in texts):
                return True
        if first:
            break
        if block is head[-1] and len(head) < _MOST_BLOCKS_ABOVE:
            head += islice(others, 1)
    return False


def exported_entries(
    rows: Iterable[Row], stream: TextStream, known: Collection[str]
) -> Iterable[Row]:
    """The rows, or their entries if the file is an export. `known` fields make a record.

    An export is a document of CloudWatch, Elasticsearch, Loki, Splunk or pandas with a list in it.
    """
    rows = iter(rows)
    head = list(islice(rows, 2))
    if not (head and _lists_in(head[0][2], known) is not None):
        return chain(head, rows)
    entries = (entry for row in chain(head, rows) for entry in _entries(row, known))
    if head[1:] or "\n" in head[0][1]:
        return entries
    stream.notes.append(f"{stream.name} {NUMBERED}")
    return ((number, text, row) for number, (_, text, row) in zip(count(1), entries))


def _entries(document: Row, known: Collection[str]) -> Iterator[Row]:
    line, text, row = document
    if (lists := _lists_in(row, known)) is None:
        yield document
    end = 0
    for key, items, entries in lists or ():
        at = _start_of(key, items, text, end)
        for entry in entries:
            start = skip(_BETWEEN, text, at)
            line += text.count("\n", end, start)
            end, at = start, decode(text, start)[1] if at else 0
            yield line, text[start:at], entry


def _start_of(key: str, items: list[Any], text: str, at: int) -> int:
    """0 if the text spells the key otherwise."""
    for found in re.compile(rf'"{key}"\s*:\s*\[').finditer(text, at):
        with suppress(ValueError):
            if decode(text, found.end() - 1)[0] == items:
                return found.end()
    return 0


def _lists_in(document: Any, known: Collection[str]) -> list[_List] | None:
    for name, data in document.items():
        if name in known or not (isinstance(data, dict | list | None) or _METADATA.fullmatch(name)):
            return None
    for key in filter(_LIST_KEYS.fullmatch, document):
        items = document[key]
        with suppress(KeyError, TypeError, ValueError):
            if type(items) is dict and items.get("resultType") == "streams":
                return list(map(_stream_of_loki, items["result"]))
            items = items["hits"] if key == "hits" and type(items) is dict else items
            if type(items) is list and (items or key in ("events", "hits")):
                return [(key, items, list(map(_entry, items)))]
    return None


def _stream_of_loki(stream: Any) -> _List:
    labels, values = stream["stream"], stream["values"]
    return "values", values, [{**labels, "timestamp": t, "line": text} for t, text, *_ in values]


def _entry(item: Any) -> dict[str, Any]:
    if type(item) is list:  # Of CloudWatch Logs Insights.
        return {str(pair["field"]): pair["value"] for pair in item}
    return {**item.get("_source", item)} if type(item) is dict else {**item}
