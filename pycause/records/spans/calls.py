"""From spans to records: requests, calls, replies, messages and events.

A message's id is made of its sender's span, so it pairs with nothing but its own other end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pycause.document.nodes import quote
from pycause.errors import SpecError
from pycause.language.values import Value
from pycause.records.forms import RecordReader
from pycause.records.lines import NO_PHRASE, ON_PURPOSE
from pycause.records.matching import Fields, Matcher
from pycause.records.phrases import Phrase
from pycause.records.roster import Instance
from pycause.records.spans import conventions
from pycause.records.spans.span import CLIENT, CONSUMER, INTERNAL, PRODUCER, SERVER, Key, Span
from pycause.records.streams import Mistake
from pycause.spec.model import OUTSIDE, TIMEOUT, Record

REPEATED = "a span that was already read"
INNER = "a second span of the same request or message"


@dataclass(slots=True, eq=False)
class _Node:
    """A span among the others."""

    span: Span
    thread: str
    role: str
    parent: _Node | None = None
    senders: tuple[_Node, ...] = ()  # A server's client, or a consumer's producers.
    receivers: tuple[_Node, ...] = ()
    phrase: Phrase | None = None
    captured: Mapping[str, Any] = field(default_factory=dict)
    value: Value | None = None  # None if it is skipped.
    is_inner: bool = False
    head: _Node | None = None  # The span that began its request, or the highest that is there.
    start: int = 0

    @property
    def place(self) -> str:
        return f"{self.span.file}:{self.span.line} (span {self.span.key[1]})"


class SpanReader:
    def __init__(self, reader: RecordReader, matcher: Matcher) -> None:
        self._reader, self._matcher = reader, matcher
        self.skipped: Counter[str] = Counter()

    def read(self, spans: list[Span], threads: Mapping[Instance, str]) -> None:
        nodes = self._linked(spans, threads)
        for node in nodes:
            text = conventions.sought_in(node.span)
            if match := self._matcher.find(text, node.place, text):
                node.phrase, node.captured = match
        _mark_inner(nodes)
        _connect(nodes)
        for step in (self._evaluate, self._add_records):
            for node in nodes:
                try:
                    step(node)
                except Mistake as mistake:
                    where = Record("", "", "", None, node.span.file, node.span.line).location
                    raise SpecError(f"in span {node.span.key[1]}: {mistake}", where) from None

    def _linked(self, spans: list[Span], threads: Mapping[Instance, str]) -> list[_Node]:
        """Each span once and after its parent, in an order that the files have no say in."""
        by_key: dict[Key, _Node] = {}
        servers: dict[Key, _Node] = {}  # In Zipkin, a server may share its client's span id.
        ordered = sorted(spans, key=lambda span: (span.start, span.key, span.end is None))
        for span in ordered:
            node = _Node(span, threads[span.writer.instance], conventions.role_of(span))
            same = servers if span.kind == SERVER else by_key
            if same.setdefault(span.key, node) is not node:
                self.skipped[REPEATED] += 1
        nodes = [*by_key.values(), *servers.values()]
        for node in nodes:
            key = node.span.parent
            if node.span.kind == SERVER and node.span.key in by_key:
                node.parent = by_key[node.span.key]
            elif key is not None:
                server, other = servers.get(key), by_key.get(key)
                is_other = other and (not server or server.thread != node.thread == other.thread)
                node.parent = other if is_other else server
            if node.role == CONSUMER:
                linked = [node.parent, *map(by_key.get, node.span.links)]
                node.senders = tuple(dict.fromkeys(n for n in linked if n and n.role == PRODUCER))
        return list(_parents_first(sorted(nodes, key=lambda node: node.span.start)))

    def _evaluate(self, node: _Node) -> None:
        """An end of a message that no phrase takes, or that lacks a field, goes by the other."""
        if node.is_inner:
            return
        others = node.senders or node.receivers
        model = node if node.phrase else next((each for each in others if each.phrase), None)
        if model and model.phrase and model.phrase.actions:
            node.value = self._term(model.phrase, self._fields(node, *others[:1]), node)

    def _fields(self, *nodes: _Node) -> Fields:
        fields = Fields(nodes[0].span.writer.attributes, {"trace_id": nodes[0].span.key[0]})
        for node in reversed(nodes):
            query = conventions.query_of(node.span)
            fields = Fields(node.captured, node.span.attributes, query, fallback=fields)
        return fields

    def _term(self, phrase: Phrase, fields: Fields, node: _Node) -> Value:
        action, *others = phrase.actions
        if others or action.kind in ("send", "recv"):
            raise SpecError(
                f"{quote(phrase.key.text)} takes a span, at {node.place}, which says by itself who "
                "sends and receives; map the phrase to one term, such as `charge(order)`",
                phrase.key.location,
            )
        return self._matcher.value(action.term, fields, node.place)

    def _add_records(self, node: _Node) -> None:
        span, value = node.span, node.value
        self._reader.recorded.add(node.thread)
        is_event = node.phrase and node.phrase.actions and node.phrase.actions[0].kind == "event"
        if value is None:
            self.skipped[INNER if node.is_inner else ON_PURPOSE if node.phrase else NO_PHRASE] += 1
        elif node.role == INTERNAL or is_event:
            self._add(node, "event", value, None, node.start)
        elif node.role == SERVER:
            client = _first_read(node.senders)
            self._receive(node, client, value, node.start)
        elif node.role == CONSUMER:
            self._consume(node, value)
        else:
            threads = [each.thread for each in node.receivers if _is_message(each)]
            takers = dict.fromkeys(threads[:1] if node.role == CLIENT else threads)
            for thread in takers or (None,):
                self._add(node, "send", value, thread, node.start, span.key)
        for event in span.events:
            match = self._matcher.find(event.name, node.place, event.name)
            if match and match[0].actions:
                own = self._fields(node, *_above(node))
                fields = Fields(match[1], event.attributes, fallback=own)
                mark = self._term(match[0], fields, node)
                self._add(node, "event", mark, None, max(event.time, node.start))
        if _is_message(node) and node.role == SERVER:
            self._reply(node)
        elif _is_message(node) and node.role == CLIENT:
            self._take_reply(node)

    def _receive(self, node: _Node, sender: _Node | None, value: Value, time: int) -> None:
        """If the two ends differ, the id fits no send, and so the receive is disputed."""
        if sender is None:
            self._add(node, "recv", value, None, time)
        else:
            mark = sender.span.key if sender.value == value else (*node.span.key, "received")
            self._add(node, "recv", value, sender.thread, time, mark)

    def _consume(self, node: _Node, value: Value) -> None:
        producers = [each for each in node.senders if _is_message(each)]
        if len(producers) > 1:  # A batch's own attributes cannot speak for each message.
            for each in producers:
                self._receive(node, each, value if each.value is None else each.value, node.start)
        else:
            self._receive(node, _first_read(node.senders), value, node.start)

    def _reply(self, node: _Node) -> None:
        if (status := _reply_of(node)) is not None:
            client = _first_read(node.senders)
            peer = client.thread if client else OUTSIDE
            self._add(node, "send", status, peer, _end(node), (*node.span.key, "reply"))

    def _take_reply(self, node: _Node) -> None:
        status = conventions.status_of(node.span)
        servers = [each for each in node.receivers if _is_message(each)]
        server = next((each for each in reversed(servers) if _reply_of(each) == status), None)
        if status is None:
            if node.span.end is not None:
                self._add(node, "recv", TIMEOUT, None, _end(node))
        elif server:
            self._add(node, "recv", status, server.thread, _end(node), (*server.span.key, "reply"))
        elif servers and status not in conventions.NO_REPLY:
            mark = *node.span.key, "answered"
            self._add(node, "recv", status, servers[-1].thread, _end(node), mark)
        else:
            self._add(node, "recv", status, None, _end(node))

    def _add(
        self,
        node: _Node,
        kind: str,
        value: Value,
        peer: str | None,
        time: int,
        mark: Hashable = None,
    ) -> None:
        span, head = node.span, node.head or node
        is_orphan = head.role not in (SERVER, CONSUMER) and head.span.parent
        request = (head.span.parent if is_orphan else None) or head.span.key
        record = Record(
            node.thread, kind, value, peer, span.file, span.line, mark, None, None, time, request
        )
        self._reader.add(record._replace(span=span.key))


def _parents_first(nodes: list[_Node]) -> Iterator[_Node]:
    done: set[_Node] = set()
    for node in nodes:
        path: dict[_Node, None] = {}
        above: _Node | None = node
        while above and above not in done:
            path[above] = None
            if above.parent in path:  # Parent ids that run in a circle.
                above.parent = None
            above = above.parent
        done.update(path)
        yield from reversed(path)


def _mark_inner(nodes: list[_Node]) -> None:
    """Two libraries may each make a span of one request, and a consumer may receive and process."""
    for node in nodes:
        parent = node.parent
        if parent and parent.thread == node.thread and node.role == parent.role == SERVER:
            node.is_inner = bool(parent.is_inner or parent.phrase) and node.phrase is not None
            if node.phrase and not node.is_inner:
                node.parent = parent.parent
    processed = {
        (node.thread, sender)
        for node in nodes
        if node.role == CONSUMER and conventions.operation_of(node.span) != "receive"
        for sender in node.senders
    }
    for node in nodes:
        if node.senders and conventions.operation_of(node.span) == "receive":
            node.senders = tuple(n for n in node.senders if (node.thread, n) not in processed)
            node.is_inner = not node.senders


def _connect(nodes: list[_Node]) -> None:
    for node in nodes:
        span, parent = node.span, node.parent
        if node.role == SERVER and parent and parent.role == CLIENT:
            node.senders = (parent,)
        for sender in node.senders:
            sender.receivers += (node,)
        node.start = span.start
        if node.role == CONSUMER and conventions.operation_of(span) == "receive":
            node.start = span.end or span.start  # It began to wait before there was a message.
        begins = node.role in (SERVER, CONSUMER) and not node.is_inner
        if begins and parent and parent.role == node.role == SERVER and not node.phrase:
            begins = parent.thread != node.thread
        if parent and parent.thread == node.thread and not begins:
            node.head = parent.head or parent
            node.start = max(node.start, node.head.start)


def _above(node: _Node) -> Iterator[_Node]:
    """Where an event's fields are sought after its own span."""
    if node.head:
        yield node.head
    yield from (node.head or node).senders[:1]


def _is_message(node: _Node) -> bool:
    actions = node.phrase.actions if node.phrase else ()
    return node.value is not None and not (actions and actions[0].kind == "event")


def _first_read(nodes: tuple[_Node, ...]) -> _Node | None:
    return next(filter(_is_message, nodes), None)


def _reply_of(server: _Node) -> Value | None:
    status = conventions.status_of(server.span)
    if status is None and len(server.senders) == 1:
        status = conventions.status_of(server.senders[0].span)
        return None if status in conventions.NO_REPLY else status
    return status


def _end(node: _Node) -> int:
    return max(node.span.end or 0, node.start)
