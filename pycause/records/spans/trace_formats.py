"""Spans and log records from the JSON of OTLP, the Python SDK's console, Jaeger and Zipkin."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import repeat
from sys import intern
from typing import Any

from pycause.records.fields.stamps import time_of
from pycause.records.fields.thread_names import Instance
from pycause.records.formats.json_text import decode
from pycause.records.spans.span import (
    CONSUMER,
    INTERNAL,
    KINDS,
    Key,
    LogRecord,
    Selection,
    Span,
    SpanEvent,
    Writer,
)

ROOTS = (
    *("resourceSpans", "resourceLogs", "resource_spans", "resource_logs", "batches"),
    *("scopeSpans", "scopeLogs"),
)
_NO_SPAN = "0" * 16
_MOST_DIGITS = 30  # Of a time.
_METRICS = ("resourceMetrics", "resource_metrics")


def read_document(data: Any, selection: Selection) -> Iterator[Span | LogRecord]:
    """Raises what Python does where a part is missing or has the wrong type."""
    if isinstance(data, list):
        for each in data:
            yield from read_document(each, selection)
    elif any(root in data for root in ROOTS):
        yield from _read_otlp(data, selection)
    elif "spans" in data:
        yield from _read_jaeger(data)
    elif "traceId" in data:
        yield _read_zipkin(data)
    elif "context" in data:
        yield _read_console_span(data)
    elif "result" in data or "data" in data or "trace" in data:
        inside = data.get("result") or data.get("data") or data.get("trace")
        yield from read_document(inside or [], selection)
    elif data and not any(name in data for name in _METRICS):
        raise ValueError("it is not in the form of OTLP, Jaeger or Zipkin")


def _read_otlp(document: dict[str, Any], selection: Selection) -> Iterator[Span | LogRecord]:
    """Also as protobuf's own JSON mapping spells it."""
    if "resource_spans" in document or "resource_logs" in document:
        document = _camel_case(document)
    elif "scopeSpans" in document or "scopeLogs" in document:
        document = {"resourceSpans": [document], "resourceLogs": [document]}
    for resource in document.get("resourceSpans") or document.get("batches") or ():
        writer = _writer_of(_attributes(resource.get("resource") or {}))
        for scope in (
            resource.get("scopeSpans") or resource.get("instrumentationLibrarySpans") or ()
        ):
            for span in scope.get("spans") or ():
                yield _otlp_span(span, writer, selection)
    for resource in document.get("resourceLogs") or ():
        writer = _writer_of(_attributes(resource.get("resource") or {}))
        for scope in resource.get("scopeLogs") or resource.get("instrumentationLibraryLogs") or ():
            for record in scope.get("logRecords") or ():
                yield _log_record(record, writer)


def _otlp_span(span: dict[str, Any], writer: Writer, selection: Selection) -> Span:
    trace, own, above = span["traceId"], span["spanId"], span.get("parentSpanId")
    if len(trace) == 32 and len(own) == 16 and (not above or len(above) == 16):
        trace = intern(trace.lower())
        key = trace, own.lower()
        parent = (trace, above.lower()) if above and above != _NO_SPAN else None
    else:
        key = _key_of(_hex(trace), _hex(own))
        parent = _parent_of(key[0], _hex(above or ""))
    start = _nanoseconds(span["startTimeUnixNano"])
    return Span(
        writer,
        key,
        parent,
        _kind_of(span.get("kind")),
        intern(str(span.get("name", ""))),
        start,
        _nanoseconds(span.get("endTimeUnixNano") or 0) or None,
        _attributes(span, selection),
        tuple(map(_otlp_event, events, repeat(start))) if (events := span.get("events")) else (),
        tuple(_links(links)) if (links := span.get("links")) else (),
    )


def _otlp_event(event: dict[str, Any], start: int) -> SpanEvent:
    time = _nanoseconds(event.get("timeUnixNano") or 0) or start
    return SpanEvent(str(event.get("name", "")), time, _attributes(event))


def _links(links: list[dict[str, Any]]) -> Iterator[Key]:
    for link in links:
        if link.get("traceId") and (key := _parent_of(_hex(link["traceId"]), _hex(link["spanId"]))):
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
        _nanoseconds(record.get(name) or 0) for name in ("timeUnixNano", "observedTimeUnixNano")
    )
    parts = (attributes.get("event.name"), body)
    text = "\n".join(str(part) for part in parts if part is not None)
    span = _parent_of(trace, _hex(record.get("spanId") or "")) if trace else None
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
            return _single([_value(each) for each in data.get("values") or ()])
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


def _read_console_span(span: dict[str, Any]) -> Span:
    """As the Python SDK prints it."""

    def attributes(holder: dict[str, Any]) -> dict[str, Any]:
        pairs = (holder.get("attributes") or {}).items()
        return {name: _single(data) if isinstance(data, list) else data for name, data in pairs}

    def time(written: object) -> int:
        if type(found := time_of(written)) is not int:
            raise ValueError(f"{str(written)[:40]!r} is no time")
        return found

    def key(holder: dict[str, Any]) -> Key:
        return _key_of(holder["context"]["trace_id"], holder["context"]["span_id"])

    return Span(
        _writer_of(attributes(span.get("resource") or {})),
        key(span),
        _parent_of(key(span)[0], span.get("parent_id")),
        _kind_of(span.get("kind")),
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


def _read_jaeger(trace: dict[str, Any]) -> Iterator[Span]:
    """What Jaeger's query service returns and its page downloads. Times are microseconds."""
    writers = {name: _jaeger_writer(each) for name, each in (trace.get("processes") or {}).items()}
    for span in trace["spans"] or ():
        own = span.get("process")
        yield _jaeger_span(span, _jaeger_writer(own) if own else writers[span["processID"]])


def _jaeger_writer(process: dict[str, Any]) -> Writer:
    return _writer_of(_jaeger_tags(process.get("tags")), process.get("serviceName"))


def _jaeger_span(span: dict[str, Any], writer: Writer) -> Span:
    key, tags = _key_of(span["traceID"], span["spanID"]), _jaeger_tags(span.get("tags"))
    parent, links = _parent_of(key[0], span.get("parentSpanID")), []
    for reference in span.get("references") or ():
        other = _parent_of(reference["traceID"], reference["spanID"])
        if parent is None and reference.get("refType") == "CHILD_OF":
            parent = other
        elif other and other != parent:
            links.append(other)
    kind = _kind_of(tags.get("span.kind"))
    if parent is None and kind != CONSUMER:  # OpenTracing's parent that does not wait.
        parent = next((link for link in links if link[0] == key[0]), None)
    start = _nanoseconds(span["startTime"], 1000)
    end = start + _nanoseconds(span.get("duration") or 0, 1000)
    events = tuple(map(_jaeger_event, span.get("logs") or ()))
    name = str(span.get("operationName", ""))
    return Span(writer, key, parent, kind, name, start, end, tags, events, tuple(links))


def _jaeger_event(log: dict[str, Any]) -> SpanEvent:
    fields = _jaeger_tags(log.get("fields"))
    name = fields.get("event") or fields.get("message") or ""
    return SpanEvent(str(name), _nanoseconds(log["timestamp"], 1000), fields)


def _jaeger_tags(tags: list[dict[str, Any]] | None) -> dict[str, Any]:
    return {str(tag["key"]): _tag_value(tag.get("value")) for tag in tags or ()}


def _tag_value(data: Any) -> Any:
    """Jaeger and Zipkin have no arrays, so an exporter writes one as JSON text."""
    if type(data) is str and data.startswith("[") and data.endswith("]"):
        with suppress(json.JSONDecodeError):
            items, end = decode(data)
            return _single(items) if end == len(data) else data
    return data


def _read_zipkin(span: dict[str, Any]) -> Span:
    """Version 2. Times are microseconds, and every tag is text."""
    if "binaryAnnotations" in span:
        raise ValueError("it is in version 1 of Zipkin's format, and only version 2 is read")
    tags = {name: _tag_value(data) for name, data in (span.get("tags") or {}).items()}
    writer = _writer_of(tags, (span.get("localEndpoint") or {}).get("serviceName"))
    key = _key_of(span["traceId"], span["id"])
    start = _nanoseconds(span.get("timestamp") or 0, 1000)
    duration = span.get("duration")
    return Span(
        writer,
        key,
        _parent_of(key[0], span.get("parentId")),
        _kind_of(span.get("kind")),
        str(span.get("name") or ""),
        start,
        None if duration is None else start + _nanoseconds(duration, 1000),
        tags,
        tuple(map(_zipkin_event, span.get("annotations") or ())),
    )


def _zipkin_event(annotation: dict[str, Any]) -> SpanEvent:
    """Exporters write `{"name": {...}}`, `"name": {...}`, `name: {...}` or `name|{...}|0`."""
    text, time = str(annotation["value"]), _nanoseconds(annotation["timestamp"], 1000)
    if (start := text.find("{")) >= 0:
        with suppress(json.JSONDecodeError):
            name, data = text[:start].rstrip(" :|").strip('"'), decode(text, start)[0]
            if not name and len(data) == 1:
                ((name, data),) = data.items()
            if name and isinstance(data, dict):
                fields = {k: _single(v) if isinstance(v, list) else v for k, v in data.items()}
                return SpanEvent(name, time, fields)
    return SpanEvent(text, time, {})


def _writer_of(attributes: Mapping[str, Any], service: object = None) -> Writer:
    def text(data: object) -> str | None:
        return None if data is None else str(data).strip() or None

    name = text(service) or text(attributes.get("service.name")) or "unknown_service"
    host = text(attributes.get("host.name")) or text(attributes.get("hostname"))
    return Writer(Instance(name, text(attributes.get("service.instance.id")), host), attributes)


def _kind_of(written: object) -> str:
    """From OTLP's number, or from a name such as `SPAN_KIND_SERVER` or `server`."""
    if type(written) is int:
        return KINDS[written - 1] if 1 <= written <= len(KINDS) else INTERNAL
    name = str(written).lower().replace(".", "_").rpartition("_")[2]
    return name if name in KINDS else dict(zip("12345", KINDS, strict=True)).get(name, INTERNAL)


def _key_of(trace: str, span: str) -> Key:
    """Some writers leave out leading zeros."""
    if len(trace) == 32 and len(span) == 16:
        return trace.lower(), span.lower()
    if not (trace and span):
        raise ValueError("an id is empty")
    return trace.lower().removeprefix("0x").zfill(32), span.lower().removeprefix("0x").zfill(16)


def _parent_of(trace: str, span: str | None) -> Key | None:
    return _key_of(trace, span) if span and span.strip("0x") else None


def _single(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items


def _nanoseconds(written: Any, unit: int = 1) -> int:
    """A count, which a writer may have put in quotes or given a fraction."""
    if type(written) is str and written.isdecimal() and len(written) < _MOST_DIGITS:
        return int(written) * unit
    if type(written) is dict:  # The two halves that JavaScript's exporter once wrote.
        written = int(written["high"]) << 32 | int(written["low"]) % 2**32
    if type(written) is int and 0 <= written < 10**_MOST_DIGITS:
        return written * unit
    from decimal import Decimal, InvalidOperation

    try:
        if abs((number := Decimal(str(written))).adjusted()) < _MOST_DIGITS:
            return int(number * unit)
    except (InvalidOperation, OverflowError):
        pass
    raise ValueError(f"{str(written)[:40]!r} is no time")
