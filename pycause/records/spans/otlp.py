"""OTLP JSON, also as protobuf's own JSON mapping spells it, and the Python SDK's console form."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import repeat
from sys import intern
from typing import Any

from pycause.records.fields.stamps import time_of
from pycause.records.spans.span import (
    Key,
    LogRecord,
    Selection,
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

ROOTS = (
    *("resourceSpans", "resourceLogs", "resource_spans", "resource_logs", "batches"),
    *("scopeSpans", "scopeLogs"),
)
_NO_SPAN = "0" * 16


def read_otlp(document: dict[str, Any], selection: Selection) -> Iterator[Span | LogRecord]:
    if "resource_spans" in document or "resource_logs" in document:
        document = _camel_case(document)
    elif "scopeSpans" in document or "scopeLogs" in document:
        document = {"resourceSpans": [document], "resourceLogs": [document]}
    for resource in document.get("resourceSpans") or document.get("batches") or ():
        writer = writer_of(_attributes(resource.get("resource") or {}))
        for scope in (
            resource.get("scopeSpans") or resource.get("instrumentationLibrarySpans") or ()
        ):
            for span in scope.get("spans") or ():
                yield _span(span, writer, selection)
    for resource in document.get("resourceLogs") or ():
        writer = writer_of(_attributes(resource.get("resource") or {}))
        for scope in resource.get("scopeLogs") or resource.get("instrumentationLibraryLogs") or ():
            for record in scope.get("logRecords") or ():
                yield _log_record(record, writer)


def _span(span: dict[str, Any], writer: Writer, selection: Selection) -> Span:
    trace, own, above = span["traceId"], span["spanId"], span.get("parentSpanId")
    if len(trace) == 32 and len(own) == 16 and (not above or len(above) == 16):
        trace = intern(trace.lower())
        key = trace, own.lower()
        parent = (trace, above.lower()) if above and above != _NO_SPAN else None
    else:
        key = key_of(_hex(trace), _hex(own))
        parent = parent_of(key[0], _hex(above or ""))
    start = nanoseconds(span["startTimeUnixNano"])
    return Span(
        writer,
        key,
        parent,
        kind_of(span.get("kind")),
        intern(str(span.get("name", ""))),
        start,
        nanoseconds(span.get("endTimeUnixNano") or 0) or None,
        _attributes(span, selection),
        tuple(map(_event, events, repeat(start))) if (events := span.get("events")) else (),
        tuple(_links(links)) if (links := span.get("links")) else (),
    )


def _event(event: dict[str, Any], start: int) -> SpanEvent:
    time = nanoseconds(event.get("timeUnixNano") or 0) or start
    return SpanEvent(str(event.get("name", "")), time, _attributes(event))


def _links(links: list[dict[str, Any]]) -> Iterator[Key]:
    for link in links:
        if link.get("traceId") and (key := parent_of(_hex(link["traceId"]), _hex(link["spanId"]))):
            yield key


def _log_record(record: dict[str, Any], writer: Writer) -> LogRecord:
    attributes, body = _attributes(record), _value(record.get("body") or {})
    if isinstance(body, dict):
        attributes = body | attributes
        body = "\n".join(part for part in body.values() if isinstance(part, str))
    own = {
        "body": body,
        "severity": record.get("severityText"),
        "event.name": record.get("eventName"),
        "trace_id": (trace := _hex(record.get("traceId") or "")),
        "span_id": _hex(record.get("spanId") or ""),
    }
    attributes = {name: data for name, data in own.items() if data not in (None, "")} | attributes
    times = (
        nanoseconds(record.get(name) or 0) for name in ("timeUnixNano", "observedTimeUnixNano")
    )
    parts = (attributes.get("event.name"), body)
    text = "\n".join(str(part) for part in parts if part is not None)
    span = parent_of(trace, _hex(record.get("spanId") or "")) if trace else None
    return LogRecord(writer, next(filter(None, times), None), text, attributes, span)


def _attributes(
    holder: dict[str, Any], selection: Selection | None = None, key: str = "attributes"
) -> dict[str, Any]:
    attributes = {}
    for pair in holder.get(key) or ():
        if selection is None or selection[pair["key"]]:
            name, value = intern(pair["key"]), pair.get("value") or {}
            if "stringValue" in value:
                attributes[name] = value["stringValue"]
            elif "intValue" in value:
                attributes[name] = int(value["intValue"])
            else:
                attributes[name] = _value(value)
    return attributes


def _value(value: dict[str, Any]) -> Any:
    for kind, data in value.items():
        if kind == "intValue":
            return int(data)
        if kind == "arrayValue":
            return single([_value(each) for each in data.get("values") or ()])
        return _attributes(data, key="values") if kind == "kvlistValue" else data
    return None


def _hex(written: str) -> str:
    """OTLP asks for hex, but protobuf's JSON mapping writes base64."""
    if not written.endswith("="):
        return written
    from binascii import a2b_base64

    return a2b_base64(written.replace("-", "+").replace("_", "/")).hex()


def _camel_case(data: Any) -> Any:
    if isinstance(data, dict):
        return {_camel(name): _camel_case(value) for name, value in data.items()}
    return list(map(_camel_case, data)) if isinstance(data, list) else data


@lru_cache(maxsize=256)
def _camel(name: str) -> str:
    first, *others = name.split("_")
    return first + "".join(map(str.capitalize, others))


def read_console_span(span: dict[str, Any]) -> Span:
    def attributes(holder: dict[str, Any]) -> dict[str, Any]:
        pairs = (holder.get("attributes") or {}).items()
        return {name: single(data) if isinstance(data, list) else data for name, data in pairs}

    def time(written: object) -> int:
        if type(found := time_of(written)) is not int:
            raise ValueError(f"{str(written)[:40]!r} is no time")
        return found

    def key(holder: dict[str, Any]) -> Key:
        return key_of(holder["context"]["trace_id"], holder["context"]["span_id"])

    return Span(
        writer_of(attributes(span.get("resource") or {})),
        key(span),
        parent_of(key(span)[0], span.get("parent_id")),
        kind_of(span.get("kind")),
        str(span["name"]),
        time(span["start_time"]),
        time(span["end_time"]) if span.get("end_time") else None,
        attributes(span),
        tuple(
            SpanEvent(str(event["name"]), time(event["timestamp"]), attributes(event))
            for event in span.get("events") or ()
        ),
        tuple(map(key, span.get("links") or ())),
    )
