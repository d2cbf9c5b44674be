"""A span in any format, and what OpenTelemetry's semantic conventions, old and new, say of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from sys import intern
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import parse_qsl, unquote

from pycause.language.regexes import regex
from pycause.records.fields.thread_names import Instance

SPAN_ID = regex(r'"(?:spanId|span_id|spanID|id)"\s*:\s*"(?:0x)?([0-9a-fA-F]{1,16})"')

Key: TypeAlias = tuple[str, str]  # A trace id and a span id.
INTERNAL, SERVER, CLIENT = "internal", "server", "client"
PRODUCER, CONSUMER = "producer", "consumer"
KINDS = (INTERNAL, SERVER, CLIENT, PRODUCER, CONSUMER)

_URL = regex(r"(?:(?:[A-Za-z][\w+.-]*:)?//[^/?#]*)?([^?#]*)(?:\?([^#]*))?")
_REQUEST = regex(r"(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS) /|\S*/\S* http (?:send|receive)$")
_PATHS = ("url.path", "http.target", "http.path", "url.full", "http.url", "http.route")
_QUERIES = ("http.target", "url.full", "http.url")
_STATUSES = (
    *("rpc.grpc.status_code", "rpc.response.status_code", "grpc.status_code"),
    *("http.response.status_code", "http.status_code", "db.response.status_code"),
)
_CONVENTIONAL = frozenset(  # All the attributes that are read here.
    (
        *(*_PATHS, *_STATUSES, "url.query", "rpc.system", "rpc.system.name"),
        *("http.request.method", "http.method", "http.request.method_original"),
        *("messaging.operation.type", "messaging.operation"),
    )
)
_GRPC = (
    *("OK", "CANCELLED", "UNKNOWN", "INVALID_ARGUMENT", "DEADLINE_EXCEEDED", "NOT_FOUND"),
    *("ALREADY_EXISTS", "PERMISSION_DENIED", "RESOURCE_EXHAUSTED", "FAILED_PRECONDITION"),
    *("ABORTED", "OUT_OF_RANGE", "UNIMPLEMENTED", "INTERNAL", "UNAVAILABLE", "DATA_LOSS"),
    "UNAUTHENTICATED",
)
# What a client's library or a proxy answers by itself when the server's reply does not come.
NO_REPLY = frozenset({1, 4, 14, 408, 499, 502, 503, 504})
_OPERATIONS = {
    **dict.fromkeys(("publish", "send", "create"), PRODUCER),
    **dict.fromkeys(("receive", "process", "deliver"), CONSUMER),
    "settle": INTERNAL,
}


class Writer(NamedTuple):
    instance: Instance
    attributes: Mapping[str, Any]


class SpanEvent(NamedTuple):
    name: str
    time: int
    attributes: Mapping[str, Any]


@dataclass(slots=True, eq=False)
class Span:
    writer: Writer
    key: Key
    parent: Key | None
    kind: str
    name: str
    start: int
    end: int | None  # None if it had not ended.
    attributes: Mapping[str, Any]
    events: tuple[SpanEvent, ...] = ()
    links: tuple[Key, ...] = ()
    file: str = ""
    line: int = 0


@dataclass(slots=True, eq=False)
class LogRecord:
    writer: Writer
    time: int | None
    text: str
    attributes: dict[str, Any]
    span: Key | None = None  # The one in which it was written.
    file: str = ""
    line: int = 0


class Selection(dict[str, bool]):
    """Whether to keep each attribute of spans. All of them would take most of the memory."""

    def __init__(self, is_wanted: Callable[[str], bool] = lambda name: True) -> None:
        self._is_wanted = is_wanted

    def __missing__(self, name: str) -> bool:
        return self.setdefault(intern(name), name in _CONVENTIONAL or self._is_wanted(name))


@dataclass
class Telemetry:
    """All that the files hold. A span's parent may be in any of them."""

    spans: list[Span] = field(default_factory=list)
    logs: list[LogRecord] = field(default_factory=list)
    selection: Selection = field(default_factory=Selection)


def sought_in(span: Span) -> str:
    """`METHOD /path` for HTTP, and otherwise the span's name."""
    attributes = span.attributes
    method = attributes.get("http.request.method") or attributes.get("http.method")
    if method and span.kind in (SERVER, CLIENT) and not _is_rpc(span):
        if method == "_OTHER":
            method = attributes.get("http.request.method_original", method)
        if type(path := attributes.get("url.path")) is str and path[:1] == "/" and "%" not in path:
            return f"{method} {path}"
        for name in _PATHS:
            if name in attributes and (url := attributes[name]) and (parts := _URL.match(str(url))):
                return f"{method} {unquote(parts[1]) or '/'}"
    return span.name


def path_goes_on(text: str, phrase: str) -> bool:
    """Whether a path goes on after the phrase with a method that is found in it."""
    path, last = text.rstrip("/"), phrase.rpartition("/")[2]
    goes_on = path.count("/") > phrase.count("/") or not ("{" in last or path.endswith(last))
    return goes_on and bool(last and _REQUEST.match(phrase))


def repeats_its_request(span: Span) -> bool:
    """ASGI's `POST /pay http send`, and others that a framework names after their request."""
    return span.kind == INTERNAL and bool(span.parent and _REQUEST.match(span.name))


def _is_rpc(span: Span) -> bool:
    return "rpc.system" in span.attributes or "rpc.system.name" in span.attributes


def query_of(span: Span) -> dict[str, str]:
    query = span.attributes.get("url.query")
    for name in () if query else _QUERIES:
        if "?" in (url := str(span.attributes.get(name, ""))):
            query = url.partition("?")[2].partition("#")[0]
            break
    return dict(parse_qsl(str(query).lstrip("?"))) if query else {}


def status_of(span: Span) -> int | str | None:
    for name in _STATUSES:
        if name in span.attributes and (code := span.attributes[name]) is not None:
            if type(code) is int and 0 < code < 1000:
                return code
            text = str(code).removesuffix(".0")
            if text == "-1":  # As Java's clients say that none came.
                return None
            if text.isdecimal() and len(text) < 10:
                return None if name.startswith("http") and not int(text) else int(text)
            return _GRPC.index(text) if text in _GRPC else text
    return None


def operation_of(span: Span) -> str | None:
    attributes = span.attributes
    found = attributes.get("messaging.operation.type") or attributes.get("messaging.operation")
    return found if isinstance(found, str) else None


def role_of(span: Span) -> str:
    """A span that sends to a broker or polls it may be of the kind `client`."""
    if span.kind in (CLIENT, INTERNAL) and (operation := operation_of(span)):
        return _OPERATIONS.get(operation, span.kind)
    return span.kind
