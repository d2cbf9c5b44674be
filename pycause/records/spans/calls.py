"""From spans to records: requests, calls, replies, messages and events.

A message's id is made of its sender's span, so it pairs with nothing but its own other end.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

from pycause.document.nodes import quote
from pycause.errors import SpecError
from pycause.language.text import counted
from pycause.language.values import Value
from pycause.records.fields.record_reader import RecordReader
from pycause.records.fields.thread_names import Instance
from pycause.records.files.streams import Mistake, TextStream
from pycause.records.phrasing.lines import NO_PHRASE, ON_PURPOSE
from pycause.records.phrasing.phrase_matching import Fields, Matcher, field_in
from pycause.records.phrasing.phrases import Phrase
from pycause.records.spans.span import (
    CLIENT,
    CONSUMER,
    INTERNAL,
    NO_REPLY,
    SERVER,
    Key,
    Span,
    SpanEvent,
    path_goes_on,
    query_of,
    sought_in,
    status_of,
)
from pycause.records.spans.tree import Node, connect, linked
from pycause.spec.model import OUTSIDE, TIMEOUT, Record

REPEATED = "a span that was already read"
INNER = "a second span of the same request or message"
PROXY = "a span of a proxy that the spec does not name"
_TIED = "an event has the same stamp as both ends of a call, and is taken to come after it"
_MISSING = "the span above this one is missing; if spans were lost, say `gaps: anywhere`"
_GUESSED = "this call has no server span to give its {}, which is guessed from its request"
_PASSED = "{} is taken for a proxy; if it may change a call, name it under `threads`"
_LONGER = "the phrase {} also takes this longer path; to skip it, put a phrase for it first"
_SUCCESSES, _MOST_TRIES = frozenset((0, *range(200, 300))), 20
_START, _END = SpanEvent("start", 0, {}), SpanEvent("end", 0, {})


class SpanReader:
    def __init__(
        self,
        reader: RecordReader,
        matcher: Matcher,
        dropped: Iterable[str],
        is_named: Callable[[str], bool],
    ) -> None:
        """`dropped` names the attributes that spans had and no term reads, for hints."""
        self._reader, self._matcher, self._dropped = reader, matcher, dropped
        self._is_named = is_named
        self.skipped: Counter[str] = Counter()
        self.missing: list[str] = []
        self._nodes: list[Node] = []
        self._doubts: dict[str, list[Node]] = defaultdict(list)  # The spans of each remark.
        self._last_instant: tuple[Node | None, int] | None = None  # The parent of such a call.
        self._by_capture: dict[int, Value] = {}  # Terms that need nothing but what was captured.

    def read(self, spans: list[Span], threads: Mapping[Instance, str]) -> None:
        nodes = self._nodes = linked(spans, threads)
        if repeated := len(spans) - len(nodes):
            self.skipped[REPEATED] += repeated
        self._find_phrases(nodes)
        named = {t for each, t in threads.items() if any(map(self._is_named, (each.service, t)))}
        connect(nodes, lambda node: node.thread in named)
        try:
            for node in nodes:
                if node.receivers or node.role != CLIENT:
                    self._evaluate(node)
            for node in nodes:  # By now the other spans have shown which names are fields.
                if not node.receivers and node.role == CLIENT:
                    self._evaluate(node)
            for step, node in _steps(nodes):
                if step is _START:
                    self._begin(node)
                elif step is _END:
                    self._end(node)
                else:
                    self._mark(node, step)
        except Mistake as mistake:
            where = TextStream(node.span.file).locate(node.span.line)
            raise SpecError(f"in span {node.span.key[1]}: {mistake}", where) from None
        self.missing = list(_worded({_MISSING: _orphans(nodes)}))
        for node in nodes:  # Without cycles, the spans are freed at once.
            node.children = node.receivers = None

    def warnings(self) -> Iterator[str]:
        return _worded(self._doubts)

    def requests(self, keys: Collection[Key]) -> dict[tuple[str, Key | None], Key]:
        """Of these spans, by their threads."""
        nodes = self._nodes if keys else ()
        return {(n.thread, n.span.key): n.request for n in nodes if n.span.key in keys}

    def _find_phrases(self, nodes: list[Node]) -> None:
        """The two ends of a call mostly have the same text."""
        matcher = self._matcher
        matches: dict[str, tuple[Phrase, dict[str, str]] | None] = {}
        for node in nodes:
            text, node.status = sought_in(node.span), status_of(node.span)
            if text not in matches:
                match = matches[text] = matcher.find(text, node, text)
                if match and match[0].actions and path_goes_on(text, match[0].key.text):
                    self._doubts[_LONGER.format(quote(match[0].key.text))].append(node)
            elif match := matches[text]:
                matcher.taken[match[0].key.text] += 1
            if match:
                node.phrase, node.captured = match

    def _evaluate(self, node: Node) -> None:
        """An end of a message that no phrase takes, or that lacks a field, goes by the other."""
        if node.is_inner or not (node.phrase is None or node.phrase.actions):
            return
        if node.role in (SERVER, CLIENT) and not node.span.start:
            raise Mistake("it does not say when it started")
        if node.phrase and (known := self._by_capture.get(id(node.captured))) is not None:
            node.value, node.is_message = known, node.phrase.actions[0].kind is None
            return
        others = node.senders or node.receivers or ()
        model = node if node.phrase else next((each for each in others if each.phrase), None)
        if model and model.phrase and model.phrase.actions:
            other = model if model is not node else others[0] if others else None
            node.is_message = model.phrase.actions[0].kind is None
            if model is node or node.is_message:
                outer = node.parent if node.parent and node.parent.is_inner else None
                if node.role == INTERNAL and (head := node.head):
                    other, outer = head, next(iter(head.senders), None)
                fields = _SpanFields(self._dropped, node, other, outer)
                if node.role == CLIENT and not other:
                    fields.guess = partial(self._guess, node)
                node.value = self._term(model.phrase, fields, node)
                if node.phrase and not fields.went_further:
                    self._by_capture[id(node.captured)] = node.value

    @cached_property
    def _tries(self) -> dict[Hashable, list[Node]]:
        """Like calls of one request, of which all but the last failed."""
        alike: dict[Hashable, list[Node]] = defaultdict(list)
        for node in self._nodes:
            if node.role == CLIENT and node.phrase:
                alike[node.request, id(node.captured)].append(node)
        return {
            key: calls[:_MOST_TRIES]
            for key, calls in alike.items()
            if all(each.status not in _SUCCESSES for each in calls[:-1])
        }

    def _guess(self, call: Node, name: str) -> Any:
        """Another try of the call may have the field, or the request. Else it is a new atom."""
        head, tries = call.head or call, self._tries.get((call.request, id(call.captured)), [call])
        near = [end for each in tries for end in (each, *(each.receivers or ()))]
        data = _SpanFields((), *near, head, *head.senders[:1]).get(name)
        if data is None and name not in self._matcher.fields:
            return None
        self._doubts[_GUESSED.format(quote(name))].append(call)
        return f"{name}?{tries[0].span.key[1]}" if data is None else data

    def _term(self, phrase: Phrase, fields: Fields, node: Node) -> Value:
        action = phrase.actions[0]
        if len(phrase.actions) > 1 or action.kind in ("send", "recv"):
            raise SpecError(
                f"{quote(phrase.key.text)} takes a span, at {node}, which says by itself who "
                "sends and receives; map the phrase to one term, such as `charge(order)`",
                phrase.key.location,
            )
        return self._matcher.value(action.term, fields, node)

    def _begin(self, node: Node) -> None:
        value = node.value
        self._reader.recorded.add(node.thread)
        if value is None:
            why = INNER if node.is_inner else ON_PURPOSE if node.phrase else NO_PHRASE
            self.skipped[PROXY if node.is_proxy else why] += 1
            if node.is_proxy:
                self._doubts[_PASSED.format(quote(node.span.writer.instance.service))].append(node)
        elif node.role == INTERNAL or not node.is_message:
            self._add(node, "event", value, None, node.start)
        elif node.role == SERVER:
            self._receive(node, _client_of(node), value, node.start)
        elif node.role == CONSUMER:
            self._consume(node, value)
        elif node.role == CLIENT:
            server = _server_of(node)
            peer = server.thread if server else None
            self._add(node, "send", value, peer, node.start, node.span.key)
        else:
            takers = {each.thread: None for each in node.receivers or () if each.is_message}
            for thread in takers or (None,):
                self._add(node, "send", value, thread, node.start, node.span.key)

    def _mark(self, node: Node, event: SpanEvent) -> None:
        match = self._matcher.find(event.name, node, event.name)
        if match and match[0].actions:
            head = node.head or node
            own = _SpanFields(self._dropped, node, node.head, *head.senders[:1])
            mark = self._term(match[0], Fields(match[1], event.attributes, fallback=own), node)
            self._add(node, "event", mark, None, max(event.time, node.start))
            if self._last_instant == (node, event.time):
                self._doubts[_TIED].append(node)

    def _end(self, node: Node) -> None:
        if node.role == SERVER and node.is_message:
            self._reply(node)
        elif node.role == CLIENT and node.is_message:
            self._take_reply(node)
            self._last_instant = (node.parent, node.end) if node.start == node.end else None

    def _receive(self, node: Node, sender: Node | None, value: Value, time: int) -> None:
        """If the two ends differ, the id fits no send, and so the receive is disputed."""
        if sender is None:
            self._add(node, "recv", value, None, time)
        else:
            mark = sender.span.key if sender.value == value else (*node.span.key, "received")
            self._add(node, "recv", value, sender.thread, time, mark)

    def _consume(self, node: Node, value: Value) -> None:
        producers = [each for each in node.senders if each.is_message]
        if len(producers) > 1:  # A batch's own attributes cannot speak for each message.
            for each in producers:
                self._receive(node, each, value if each.value is None else each.value, node.start)
        else:
            self._receive(node, _first_read(node.senders), value, node.start)

    def _reply(self, node: Node) -> None:
        if (status := _reply_of(node)) is not None:
            client = _client_of(node)
            peer = client.thread if client else OUTSIDE
            self._add(node, "send", status, peer, node.end, (*node.span.key, "reply"))

    def _take_reply(self, node: Node) -> None:
        status = node.status
        server = _server_of(node)
        if status is None:
            if node.span.end is not None:
                self._add(node, "recv", TIMEOUT, None, node.end)
        elif server and _reply_of(server) == status:
            self._add(node, "recv", status, server.thread, node.end, (*server.span.key, "reply"))
        elif server and status not in NO_REPLY:
            mark = *node.span.key, "answered"
            self._add(node, "recv", status, server.thread, node.end, mark)
        else:
            self._add(node, "recv", status, None, node.end)

    def _add(
        self,
        node: Node,
        kind: str,
        value: Value,
        peer: str | None,
        time: int,
        mark: Hashable = None,
    ) -> None:
        thread, request, span = node.thread, node.request, node.span
        file, line, key = span.file, span.line, span.key
        parts = thread, kind, value, peer, file, line, mark, None, None, time, request, key
        self._reader.add(tuple.__new__(Record, parts))


class _SpanFields(Fields):
    """Those of a span, then of others that are near it, and then of its resource."""

    __slots__ = ("_dropped", "_nodes", "guess", "went_further")

    def __init__(self, dropped: Iterable[str], *nodes: Node | None) -> None:
        self._dropped, self._nodes, self.went_further = dropped, nodes, False
        self.guess: Callable[[str], Any] | None = None
        self.layers = ()  # No attribute is null.

    def _others(self) -> Iterator[Fields]:
        spans = [node.span for node in self._nodes if node]
        yield Fields(*map(query_of, spans))
        yield Fields(spans[0].writer.attributes, {"trace_id": spans[0].key[0]})

    def get(self, name: str) -> Any:
        for node in self._nodes:
            if node:
                if name in node.captured:
                    return node.captured[name]
                self.went_further = True
                if (data := field_in((node.captured, node.span.attributes), name)) is not None:
                    return data
        data = next((data for each in self._others() if (data := each.get(name)) is not None), None)
        return self.guess(name) if data is None and self.guess else data

    def names(self) -> list[str]:
        own = [n for node in self._nodes if node for n in (*node.captured, *node.span.attributes)]
        others = [name for each in self._others() for name in each.names()]
        return list(dict.fromkeys([*own, *self._dropped, *others]))


def _worded(remarks: Mapping[str, list[Node]]) -> Iterator[str]:
    for remark, nodes in remarks.items():
        if nodes:
            yield f"{nodes[0]}: {remark} ({counted(len(nodes), 'time')})"


def _orphans(nodes: list[Node]) -> list[Node]:
    """The first request of a trace may have a caller that is not traced."""
    tops = [node for node in nodes if not node.parent]
    whole = {node.span.key[0] for node in tops if not node.span.parent}
    lost = (node for node in tops if node.span.parent and node.is_message)
    return [node for node in lost if node.role == CLIENT or node.span.key[0] in whole]


def _steps(nodes: list[Node]) -> Iterator[tuple[SpanEvent, Node]]:
    """Each span's start, what is inside it, and its end. Equal stamps keep this order."""
    for head in nodes:
        pending = [] if head.head else [(_START, head)]
        while pending:
            step, node = pending.pop()
            yield step, node
            if step is not _START:
                continue
            if node.children or node.span.events:
                inside = [(_START, child) for child in node.children or ()]
                inside += [(event, node) for event in node.span.events]
                inside.sort(key=_moment)
                pending += (_END, node), *reversed(inside)
            else:
                yield _END, node


def _moment(step: tuple[SpanEvent, Node]) -> tuple[int, int]:
    event, node = step
    return (node.start, node.end) if event is _START else (event.time, event.time)


def _first_read(nodes: Iterable[Node]) -> Node | None:
    for node in nodes:
        if node.is_message:
            return node
    return None


def _server_of(client: Node) -> Node | None:
    """If a proxy or a library tried several, the one whose answer came."""
    servers = client.receivers or ()
    if len(servers) > 1:
        servers = sorted(servers, key=lambda each: _reply_of(each) == client.status)[::-1]
    return _first_read(servers)


def _client_of(server: Node) -> Node | None:
    """A send has one addressee, so to any other thread that was tried it comes from outside."""
    client = _first_read(server.senders)
    if client and len(client.receivers or ()) > 1 and (chosen := _server_of(client)):
        return client if chosen.thread == server.thread else None
    return client


def _reply_of(server: Node) -> Value | None:
    if server.status is None and server.senders:
        status = server.senders[0].status
        return None if status in NO_REPLY else status
    return server.status
