"""What the formats of traces have in common."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from sys import intern
from typing import Any, NamedTuple, TypeAlias

from pycause.records.fields.thread_names import Instance

Key: TypeAlias = tuple[str, str]  # A trace id and a span id.
INTERNAL, SERVER, CLIENT = "internal", "server", "client"
PRODUCER, CONSUMER = "producer", "consumer"
KINDS = (INTERNAL, SERVER, CLIENT, PRODUCER, CONSUMER)
_MOST_DIGITS = 30  # Of a time.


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
        return self.setdefault(intern(name), self._is_wanted(name))


@dataclass
class Telemetry:
    """All that the files hold. A span's parent may be in any of them."""

    spans: list[Span] = field(default_factory=list)
    logs: list[LogRecord] = field(default_factory=list)
    selection: Selection = field(default_factory=Selection)


def writer_of(attributes: Mapping[str, Any], service: object = None) -> Writer:
    def text(data: object) -> str | None:
        return None if data is None else str(data).strip() or None

    name = text(service) or text(attributes.get("service.name")) or "unknown_service"
    host = text(attributes.get("host.name")) or text(attributes.get("hostname"))
    return Writer(Instance(name, text(attributes.get("service.instance.id")), host), attributes)


def kind_of(written: object) -> str:
    """From OTLP's number, or from a name such as `SPAN_KIND_SERVER` or `server`."""
    if type(written) is int:
        return KINDS[written - 1] if 1 <= written <= len(KINDS) else INTERNAL
    name = str(written).lower().replace(".", "_").rpartition("_")[2]
    return name if name in KINDS else dict(zip("12345", KINDS, strict=True)).get(name, INTERNAL)


def key_of(trace: str, span: str) -> Key:
    """Some writers leave out leading zeros."""
    if len(trace) == 32 and len(span) == 16:
        return trace.lower(), span.lower()
    if not (trace and span):
        raise ValueError("an id is empty")
    return trace.lower().removeprefix("0x").zfill(32), span.lower().removeprefix("0x").zfill(16)


def parent_of(trace: str, span: str | None) -> Key | None:
    return key_of(trace, span) if span and span.strip("0x") else None


def single(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items


def nanoseconds(written: Any, unit: int = 1) -> int:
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
