"""Spans among one another: parents, the two ends of each message, and requests."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

from pycause.language.values import Value
from pycause.records.fields.thread_names import Instance
from pycause.records.phrasing.phrases import Phrase
from pycause.records.spans.span import (
    CLIENT,
    CONSUMER,
    INTERNAL,
    PRODUCER,
    SERVER,
    Key,
    Span,
    operation_of,
    repeats_its_request,
    role_of,
)

_START = attrgetter("start")
_MOST_HOPS = 32  # Spans from a call to its server.
_NONE: Mapping[str, Any] = {}


@dataclass(slots=True, eq=False)
class Node:
    span: Span
    thread: str
    role: str
    start: int
    request: Key
    captured: Mapping[str, Any]
    parent: Node | None = None
    children: list[Node] | None = None
    senders: tuple[Node, ...] = ()  # A server's client, or a consumer's producers.
    receivers: list[Node] | None = None
    phrase: Phrase | None = None
    value: Value | None = None  # None if it is skipped.
    is_message: bool = False  # Whether it is read, and not as an event.
    status: int | str | None = None
    is_inner: bool = False  # Whether another span stands for the same request or message.
    is_proxy: bool = False  # Whether it only passed another's call on.
    head: Node | None = None  # The span above that began its request, or the highest there is.

    def __str__(self) -> str:
        return f"{self.span.file}:{self.span.line} (span {self.span.key[1]})"

    @property
    def end(self) -> int:
        end = self.span.end
        return end if end and end > self.start else self.start


def linked(spans: list[Span], threads: Mapping[Instance, str]) -> list[Node]:
    """Each span once and after its parent, in an order that the files have no say in."""
    by_key: dict[Key, Node] = {}
    servers: dict[Key, Node] = {}  # In Zipkin, a server may share its client's span id.
    spans = sorted(spans, key=_START)
    if len({0, *map(_START, spans)}) <= len(spans):  # Some start together, or do not say when.
        spans.sort(key=lambda span: (not span.start, span.start, span.end or 0, span.key))
    for span in spans:
        node = Node(span, threads[span.writer.instance], role_of(span), span.start, span.key, _NONE)
        first = (servers if span.kind == SERVER else by_key).setdefault(span.key, node)
        if first is not node:
            first.span = _joined(first.span, span)
    shared = by_key.keys() & servers.keys()
    for key in shared:
        if by_key[key].span.kind == INTERNAL:
            servers[key].span = _joined(servers[key].span, by_key.pop(key).span)
    nodes = sorted([*by_key.values(), *servers.values()], key=_START)
    for node in nodes:
        span = node.span
        if shared and span.kind == SERVER and span.key in by_key:
            node.parent = by_key[span.key]
        elif span.parent is not None:
            server, other = servers.get(span.parent), by_key.get(span.parent)
            is_other = other and (not server or server.thread != node.thread == other.thread)
            node.parent = other if is_other else server
    return list(_parents_first(nodes))


def _joined(span: Span, other: Span) -> Span:
    """A span may be exported twice, and in Zipkin in several parts."""
    events = span.events + tuple(event for event in other.events if event not in span.events)
    attributes = {**other.attributes, **span.attributes}
    ends = [end for end in (span.end, other.end) if end is not None]
    return replace(span, attributes=attributes, events=events, end=max(ends, default=None))


def _parents_first(nodes: list[Node]) -> Iterator[Node]:
    done: set[Node] = set()
    for node in nodes:
        if node not in done and (node.parent is None or node.parent in done):
            done.add(node)
            yield node
            continue
        path: dict[Node, None] = {}
        above: Node | None = node
        while above and above not in done:
            path[above] = None
            if above.parent in path:  # Parent ids that run in a circle.
                above.parent = None
            above = above.parent
        done.update(path)
        yield from reversed(path)


def connect(nodes: list[Node], is_named: Callable[[Node], bool]) -> None:
    """Find each message's other end and each span's request, once phrases have taken spans."""
    _find_producers([node for node in nodes if node.role in (PRODUCER, CONSUMER)])
    for node in nodes:
        parent = node.parent
        is_local = parent is not None and parent.thread == node.thread
        begins = node.role in (SERVER, CONSUMER)
        if parent and node.role == SERVER:
            if is_local and parent.role == SERVER:  # Two libraries each made a span.
                node.is_inner = parent.is_inner or _is_read(parent)
                begins = not node.is_inner and node.phrase is not None
                node.senders = parent.senders if begins else ()
            elif parent.role == CLIENT and is_named(parent):
                node.senders = (parent,)
            elif caller := _caller(node, is_named):
                node.senders = (caller,)
        if parent and is_local and not begins:
            node.head, node.request = parent.head or parent, parent.request
            node.start = max(node.start, node.head.start)
            parent.children = parent.children or []
            parent.children.append(node)
        elif node.span.parent and not begins:  # Spans whose parent is missing still share it.
            node.request = node.span.parent
    _find_proxies_without_server(nodes, is_named)
    for node in nodes:
        for sender in () if node.is_proxy else node.senders:
            sender.receivers = sender.receivers or []
            sender.receivers.append(node)
    for node in nodes:
        if node.role == CLIENT and node.head and node.parent and node.parent.role == CLIENT:
            _merge_calls(node.parent, node)
        elif node.role == INTERNAL and node.phrase and node.head and node.head.role == SERVER:
            node.is_inner = node.phrase is node.head.phrase and repeats_its_request(node.span)


def _caller(server: Node, is_named: Callable[[Node], bool]) -> Node | None:
    """The client span above it. Proxies that the spec does not name are part of the network."""
    between: list[Node] = []
    above, nearest = server.parent, None
    while above and len(between) < _MOST_HOPS:
        if above.role == CLIENT:
            nearest = nearest or (above if _is_within(above, between) else None)
            if is_named(above):
                hops = [each for each in between if each.role != INTERNAL]
                asked = (above, *(each for each in hops if each.phrase))
                if hops and not (server.phrase and all(_is_alike(each, server) for each in asked)):
                    break
                for each in hops:
                    each.is_proxy = each.is_inner = True
                return above
        elif above.role != INTERNAL and (above.role != SERVER or is_named(above)):
            break
        between.append(above)
        above = above.parent
    return nearest


def _find_proxies_without_server(nodes: list[Node], is_named: Callable[[Node], bool]) -> None:
    """A thread that is a proxy elsewhere is one too where its call reached no server."""
    proxies = {node.thread for node in nodes if node.is_proxy}
    for node in nodes if proxies else ():
        if node.thread in proxies and node.role in (SERVER, CLIENT) and node.phrase:
            above = node.head or node.parent
            is_passed = above and (above.is_proxy or (above.role == CLIENT and is_named(above)))
            if above and is_passed and _is_alike(node, above):
                node.is_proxy = node.is_inner = True


def _is_alike(one: Node, other: Node) -> bool:
    return one.phrase is other.phrase and one.captured == other.captured


def _is_within(client: Node, spans: list[Node]) -> bool:
    return all(each.role == INTERNAL and each.thread == client.thread for each in spans)


def _merge_calls(outer: Node, inner: Node) -> None:
    """A library that calls through another. The span that the server knows stands for both."""
    first, second = (
        next(filter(None, (each.phrase for each in (end, *(end.receivers or ())))), None)
        for end in (outer, inner)
    )
    if first is not None and first is second:
        if not outer.receivers:
            outer.is_inner = True
        elif not inner.receivers:
            inner.is_inner = True


def _is_read(server: Node) -> bool:
    return any(each.phrase for each in (server, *server.senders))


def _find_producers(nodes: list[Node]) -> None:
    """A message may have spans for its creation, its sending, its receipt and its processing."""
    producers = {node.span.key: node for node in nodes if node.role == PRODUCER}
    for node in nodes:
        span, parent = node.span, node.parent
        ends = [producers[key] for key in (span.parent, *span.links) if key in producers]
        if node.role == PRODUCER:
            node.is_inner = any(operation_of(end.span) == "create" for end in ends)
            continue
        if not ends and parent and parent.thread == node.thread and len(parent.senders) == 1:
            ends = [*parent.senders] if operation_of(parent.span) == "receive" else []
        node.senders = tuple(dict.fromkeys(ends))
    for node in nodes:
        for sender in node.senders:
            sender.is_inner = False
    receipts = [n for n in nodes if n.role == CONSUMER and operation_of(n.span) == "receive"]
    processed = {(n.thread, sender) for n in set(nodes) - set(receipts) for sender in n.senders}
    for node in receipts:
        node.start = node.end  # It began to wait before there was a message.
        if node.senders:
            node.senders = tuple(n for n in node.senders if (node.thread, n) not in processed)
            node.is_inner = not node.senders
