"""Traces made with the OpenTelemetry SDK and kept in memory, and the formats to write them in."""

import base64
import json
import random

from google.protobuf.json_format import MessageToDict
from opentelemetry import trace
from opentelemetry.context import Context
from opentelemetry.exporter.otlp.proto.common.log_encoder import encode_logs
from opentelemetry.exporter.otlp.proto.common.trace_encoder import encode_spans
from opentelemetry.exporter.zipkin.json.v2 import JsonV2Encoder
from opentelemetry.exporter.zipkin.node_endpoint import NodeEndpoint
from opentelemetry.sdk.logs import LoggerProvider
from opentelemetry.sdk.logs.export import InMemoryLogRecordExporter, SimpleLogRecordProcessor
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter
from opentelemetry.sdk.trace.id_generator import IdGenerator
from opentelemetry.sdk.trace.sampling import ALWAYS_ON

import pycause
from pycause.language.values import show

START = 1_772_359_200 * 10**9  # 2026-03-01T10:00:00Z.


def at(milliseconds):
    return START + round(milliseconds * 10**6)


class _SeededIds(IdGenerator):
    def __init__(self):
        self._random = random.Random(7)

    def generate_span_id(self):
        return self._random.getrandbits(64)

    def generate_trace_id(self):
        return self._random.getrandbits(128)


class Recording:
    """A writer is `service`, `service/instance`, or the attributes of a resource."""

    def __init__(self):
        self._spans, self._logs = InMemorySpanExporter(), InMemoryLogRecordExporter()
        self._ids = _SeededIds()

    def span(self, writer, kind, name, start, end, parent=None, fields=None, events=(), links=()):
        provider = TracerProvider(
            ALWAYS_ON, _resource(writer), shutdown_on_exit=False, id_generator=self._ids
        )
        provider.add_span_processor(SimpleSpanProcessor(self._spans))
        span = provider.get_tracer("http").start_span(
            name,
            trace.set_span_in_context(parent) if parent else Context(),
            trace.SpanKind[kind.upper()],
            fields,
            [trace.Link(each.get_span_context()) for each in links],
            at(start),
        )
        for event, time, attributes in events:
            span.add_event(event, attributes, at(time))
        span.end(at(end))
        return span

    def serve(self, writer, request, start, end, status, parent=None, route=None, **more):
        method, path = request.split()
        fields = {"http.request.method": method, "url.path": path, **more.pop("fields", {})}
        fields |= {"http.route": route} if route else {}
        fields |= {"http.response.status_code": status} if status else {}
        name = f"{method} {route}" if route else method
        return self.span(writer, "server", name, start, end, parent, fields, **more)

    def call(self, writer, request, start, end, status, parent=None, host="back", **more):
        method, path = request.split()
        fields = {"http.request.method": method, "url.full": f"http://{host}{path}"}
        fields |= {"http.response.status_code": status} if status else {"error.type": "timeout"}
        fields |= more.pop("fields", {})
        return self.span(writer, "client", method, start, end, parent, fields, **more)

    def log(self, writer, time, body, fields=None):
        provider = LoggerProvider(_resource(writer), shutdown_on_exit=False)
        provider.add_log_record_processor(SimpleLogRecordProcessor(self._logs))
        provider.get_logger("app").emit(timestamp=at(time), body=body, attributes=fields)

    @property
    def spans(self):
        return self._spans.get_finished_spans()

    def otlp_logs(self):
        return _otlp(encode_logs(self._logs.get_finished_logs()))


def _resource(writer):
    if isinstance(writer, dict):
        return Resource(writer)
    return Resource(
        dict(zip(("service.name", "service.instance.id"), writer.split("/"), strict=False))
    )


def otlp(spans):
    """As the collector's file exporter writes a batch: ids in hex, and kinds as numbers."""
    return _otlp(encode_spans(spans))


def _otlp(message):
    def with_hex(data):
        if isinstance(data, list):
            return list(map(with_hex, data))
        if not isinstance(data, dict):
            return data
        return {
            name: base64.b64decode(part).hex() if name.endswith("Id") else with_hex(part)
            for name, part in data.items()
        }

    data = with_hex(MessageToDict(message, use_integers_for_enums=True))
    return json.dumps(data, separators=(",", ":")) + "\n"


def protobuf_json(spans):
    return json.dumps(MessageToDict(encode_spans(spans)), indent=2)


def snake_case(spans):
    return json.dumps(MessageToDict(encode_spans(spans), preserving_proto_field_name=True))


def console(spans):
    return "".join(span.to_json() + "\n" for span in spans)


def zipkin(spans):
    found = []
    for span in spans:
        endpoint = NodeEndpoint()
        endpoint.service_name = span.resource.attributes["service.name"]
        found += json.loads(JsonV2Encoder(1000).serialize([span], endpoint))
    return json.dumps(found)


def jaeger(spans):
    """As its query service answers. The SDK has no exporter for that."""

    def tags(attributes):
        types = {str: "string", int: "int64", float: "float64", bool: "bool"}
        return [
            {"key": key, "type": types[type(value)], "value": value}
            for key, data in attributes.items()
            for value in [json.dumps(data) if isinstance(data, tuple) else data]
        ]

    def ids(context):
        return {"traceID": f"{context.trace_id:x}", "spanID": f"{context.span_id:x}"}

    traces = {}
    for number, span in enumerate(spans):
        whole = traces.setdefault(
            span.context.trace_id,
            {"traceID": ids(span.context)["traceID"], "spans": [], "processes": {}},
        )
        resource = dict(span.resource.attributes)
        process = {"serviceName": resource.pop("service.name"), "tags": tags(resource)}
        whole["processes"][f"p{number}"] = process
        parents = [{"refType": "CHILD_OF", **ids(span.parent)}] if span.parent else []
        links = [{"refType": "FOLLOWS_FROM", **ids(link.context)} for link in span.links]
        logs = [
            {"timestamp": e.timestamp // 1000, "fields": tags({"event": e.name, **e.attributes})}
            for e in span.events
        ]
        whole["spans"].append(
            {
                **ids(span.context),
                "operationName": span.name,
                "references": parents + links,
                "startTime": span.start_time // 1000,
                "duration": (span.end_time - span.start_time) // 1000,
                "tags": tags({**span.attributes, "span.kind": span.kind.name.lower()}),
                "logs": logs,
                "processID": f"p{number}",
            }
        )
    return json.dumps({"data": list(traces.values()), "errors": None}, indent=1)


def double_booking():
    """What specs/double-booking.jsonl holds, by trace."""
    recording, traces = Recording(), []
    visits = [  # The instance, the seat, what seating answers, and what booking gets of it.
        (1, "A1", 201, 201),
        (2, "A2", 201, 201),
        (1, "A2", 409, 409),
        (1, "A3", 201, None),
        (2, "A1", 409, None),
    ]
    for number, (instance, seat, answer, heard) in enumerate(visits):
        booking, start, wait = f"booking/booking-{instance}", 400 * number, 20 if heard else 250
        issues = heard == 201 or (heard is None and instance == 2)
        status = 201 if issues else heard or 503
        events = [("ticket.issued", start + wait + 5, {"ticket.seat": seat})] * issues
        request = recording.serve(
            booking,
            f"POST /seats/{seat}/book",
            start,
            start + wait + 8,
            status,
            route="/seats/{seat}/book",
            events=events,
        )
        hold = f"POST /seats/{seat}/hold"
        call = recording.call(booking, hold, start + 2, start + wait, heard, request, "seating")
        end = start + (18 if heard else 300)
        recording.serve("seating", hold, start + 4, end, answer, call, "/seats/{seat}/hold")
        traces.append(recording.spans[-3:])
    return traces


def load(files, spec):
    return pycause.load_text(f"{spec}\nviolation: 1 = 0\n", records=files)


def told(spec):
    """Each record in a few words. A receive that is paired with a send has an arrow."""
    return [
        " ".join(
            filter(None, (r.thread, r.kind, show(r.value), "<-" * (r.send is not None), r.peer))
        )
        for r in spec.records.entries
    ]
