"""The JSON that Jaeger's query service returns and its page downloads. Times are microseconds."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pycause.records.formats.json_text import decode
from pycause.records.spans.span import (
    CONSUMER,
    Span,
    SpanEvent,
    Writer,
    key_of,
    kind_of,
    nanoseconds,
    parent_of,
    single,
    writer_of,
)


def read_jaeger(trace: dict[str, Any]) -> Iterator[Span]:
    writers = {name: _writer(each) for name, each in (trace.get("processes") or {}).items()}
    for span in trace["spans"] or ():
        own = span.get("process")
        yield _span(span, _writer(own) if own else writers[span["processID"]])


def _writer(process: dict[str, Any]) -> Writer:
    return writer_of(_tags(process.get("tags")), process.get("serviceName"))


def _span(span: dict[str, Any], writer: Writer) -> Span:
    key, tags = key_of(span["traceID"], span["spanID"]), _tags(span.get("tags"))
    parent, links = parent_of(key[0], span.get("parentSpanID")), []
    for reference in span.get("references") or ():
        other = parent_of(reference["traceID"], reference["spanID"])
        if parent is None and reference.get("refType") == "CHILD_OF":
            parent = other
        elif other and other != parent:
            links.append(other)
    kind = kind_of(tags.get("span.kind"))
    if parent is None and kind != CONSUMER:  # OpenTracing's parent that does not wait.
        parent = next((link for link in links if link[0] == key[0]), None)
    start = nanoseconds(span["startTime"], 1000)
    end = start + nanoseconds(span.get("duration") or 0, 1000)
    events = tuple(map(_event, span.get("logs") or ()))
    name = str(span.get("operationName", ""))
    return Span(writer, key, parent, kind, name, start, end, tags, events, tuple(links))


def _event(log: dict[str, Any]) -> SpanEvent:
    fields = _tags(log.get("fields"))
    name = fields.get("event") or fields.get("message") or ""
    return SpanEvent(str(name), nanoseconds(log["timestamp"], 1000), fields)


def _tags(tags: list[dict[str, Any]] | None) -> dict[str, Any]:
    return {str(tag["key"]): unpacked(tag.get("value")) for tag in tags or ()}


def unpacked(data: Any) -> Any:
    """Jaeger and Zipkin have no arrays, so an exporter writes one as JSON text."""
    if type(data) is str and data.startswith("[") and data.endswith("]"):
        with suppress(json.JSONDecodeError):
            items, end = decode(data)
            return single(items) if end == len(data) else data
    return data
