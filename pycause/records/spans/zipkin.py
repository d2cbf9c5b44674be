"""A span in Zipkin's JSON, version 2. Times are microseconds, and every tag is text."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from pycause.records.formats.json_text import decode
from pycause.records.spans.jaeger import unpacked
from pycause.records.spans.span import (
    Span,
    SpanEvent,
    key_of,
    kind_of,
    nanoseconds,
    parent_of,
    single,
    writer_of,
)


def read_zipkin(span: dict[str, Any]) -> Span:
    if "binaryAnnotations" in span:
        raise ValueError("it is in version 1 of Zipkin's format, and only version 2 is read")
    tags = {name: unpacked(data) for name, data in (span.get("tags") or {}).items()}
    writer = writer_of(tags, (span.get("localEndpoint") or {}).get("serviceName"))
    key = key_of(span["traceId"], span["id"])
    start = nanoseconds(span.get("timestamp") or 0, 1000)
    duration = span.get("duration")
    return Span(
        writer,
        key,
        parent_of(key[0], span.get("parentId")),
        kind_of(span.get("kind")),
        str(span.get("name") or ""),
        start,
        None if duration is None else start + nanoseconds(duration, 1000),
        tags,
        tuple(map(_event, span.get("annotations") or ())),
    )


def _event(annotation: dict[str, Any]) -> SpanEvent:
    """Exporters write `{"name": {...}}`, `"name": {...}`, `name: {...}` or `name|{...}|0`."""
    text, time = str(annotation["value"]), nanoseconds(annotation["timestamp"], 1000)
    if (start := text.find("{")) >= 0:
        with suppress(json.JSONDecodeError):
            name, data = text[:start].rstrip(" :|").strip('"'), decode(text, start)[0]
            if not name and len(data) == 1:
                ((name, data),) = data.items()
            if name and isinstance(data, dict):
                fields = {k: single(v) if isinstance(v, list) else v for k, v in data.items()}
                return SpanEvent(name, time, fields)
    return SpanEvent(text, time, {})
