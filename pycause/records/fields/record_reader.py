"""From a row to a send, a receive, an event, or a message sent and delivered."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from pycause.document.nodes import Scalar, quote
from pycause.language import limits
from pycause.language.text import shorten, some
from pycause.records.fields.field_values import Atoms
from pycause.records.fields.layout import FILE, KIND_WORDS, PREFIX, PREFIX_HINT, Layout
from pycause.records.fields.messages import MessageReader, Undeclared
from pycause.records.fields.numerals import Fractional, exact, typed
from pycause.records.fields.thread_names import ThreadNames
from pycause.records.fields.times import Clock
from pycause.records.files.containers import SHIPPERS_FIELDS, line_in
from pycause.records.files.streams import Mistake
from pycause.records.formats.json_text import embedded, object_in
from pycause.spec.model import Record, Spec

_LEFT_OUT = "if the logger leaves out one kind, name it with `layout: {defaults: {kind: K}}`"
_MOST_WRAPPERS = 8
_INSIDE = (
    "{} holds a record; to read it, give its fields' dotted paths under `layout`",
    "{} holds a list of records; take it out of this object, as `jq -c '.FIELD[]'` does",
)


class NotARecord(Mistake):
    """A row that is no record, such as an ordinary line of a log."""

    doubt: str | None = None  # Why it may have been meant as one.


class RecordReader:
    """Collects records in the order of the files. A delivery's `send` is an index in that order."""

    def __init__(self, spec: Spec, layout: Layout, patterns: Mapping[str, list[Scalar]]) -> None:
        self.spec, self.layout, self.clock, self.atoms = spec, layout, Clock(layout), Atoms(spec)
        self.names = ThreadNames(spec, layout, patterns, self.atoms)
        self.messages = MessageReader(spec, layout, self.atoms, self.names)
        self.records: list[Record] = []
        self.recorded: set[str] = set()  # The threads that have records, if only skipped ones.
        self.undeclared: Counter[str] = Counter()
        self.other_kinds: Counter[str] = Counter()
        self.field_names = {name for fields in spec.messages.values() for name in fields}
        self._request = layout.getter_of("request")
        # In a flat record, a message's own field may be named `request`.
        self._hides_request = "request" not in layout.paths and "request" in self.field_names
        self._thread, self._to, self._from = map(layout.getter_of, ("thread", "to", "from"))
        self._id, self._alias, self._message = map(layout.getter_of, ("id", "as", "message"))
        self._send, self._recv, self._event = map(layout.getter_of, ("send", "recv", "event"))
        self._kind = layout.getter_of("kind") if "kind" in layout.paths else None
        self._by_file = layout.paths.get("thread") == FILE
        self.unrelated = 0
        self.unwrapped: dict[tuple[str, int], str] = {}  # The unusual field that a line had one in.
        self.deliveries: dict[tuple[str, int], tuple[str | None, Hashable]] = {}  # Writer and id.

    def read(self, row: Any, file: str, line: int, depth: int = 0) -> NotARecord | None:
        """Add the row's records, or count it and say why it has none."""
        if type(row) is not dict:
            raise Mistake(f"a record is a dict, not this {type(row).__name__}")
        try:
            self._read(row, file, line)
        except Mistake as mistake:
            if (unrelated := self._as_unrelated(mistake, row)) is None:
                raise
            if depth < _MOST_WRAPPERS and (inner := self._wrapped(row, (file, line))):
                return self.read(inner, file, line, depth + 1)
            self.unrelated += 1
            return unrelated
        return None

    def _as_unrelated(self, mistake: Mistake, row: dict[str, Any]) -> NotARecord | None:
        """A row that names no thread and no message of the spec is about something else."""
        messages, unrelated = self.messages, NotARecord(str(mistake), mistake.word)
        if isinstance(mistake, NotARecord):
            parts = [row, *(part for part in row.values() if isinstance(part, dict))]
            name, inner = self._inside(row)
            if inner:
                unrelated = NotARecord(_INSIDE[type(inner) is list].format(quote(str(name))))
                unrelated.doubt = "this line has records inside it"
            elif any(map(messages.is_declared, parts)):
                unrelated.doubt = "this line has a declared message"
            elif any(self.layout.looks_like_a_record(line_in(row.get(n))) for n in SHIPPERS_FIELDS):
                unrelated = NotARecord(f"it is cut short, or comes after some text; {PREFIX_HINT}")
                unrelated.doubt = "this line has a part of a record inside it"
            return unrelated
        owner = None if self._by_file else self._thread(row)
        said = [get(row) for get in (self._send, self._recv, self._event, self._message)]
        if (
            any(map(self.names.is_name, (owner, self._from(row), self._to(row))))
            or any(map(messages.is_declared, (row, *said)))
            or (self._by_file and (said[0], said[1]) != (None, None))
            or self._kind
        ):
            return None
        is_prose = any(isinstance(data, str) and " " in data for data in said)
        if owner is not None and not is_prose:
            unrelated.doubt = "this line looks like a record, though not of a thread of the spec"
        return unrelated

    def _wrapped(self, row: dict[str, Any], place: tuple[str, int]) -> dict[str, Any] | None:
        """The object that a shipper put into a field, beside the shipper's own fields."""
        for name in filter(row.__contains__, SHIPPERS_FIELDS):
            if type(inner := self._object_of(line_in(row[name]))) is dict:
                break
        else:
            name, inner = self._inside(row)
            has_words = any(type(row.get(each)) is str for each in SHIPPERS_FIELDS)
            if type(inner) is not dict or has_words:
                return None  # A line with words of its own may only be quoting a record.
            self.unwrapped[place] = name
        return {key: data for key, data in row.items() if key != name} | inner

    def _object_of(self, text: str) -> Any:
        """A line's JSON, with the fields of the layout's prefix."""
        if self.layout.prefix is None or text[:1] == "{" or not (inner := object_in(text)):
            return embedded(text)
        fields = self.layout.prefix_fields(text[: text.find('{"')])
        return None if fields is None else fields | inner

    def _inside(self, row: dict[str, Any]) -> tuple[str, Any]:
        """A field that holds a record or a list of them, if need be as text, and what it holds."""
        for name, data in row.items():
            inner = embedded(data) if type(data) is str else data
            first = inner[0] if type(inner) is list and inner else inner
            if type(first) is dict and self._has_parts_of_a_record(first):
                return name, inner
        return "", None

    def _has_parts_of_a_record(self, row: dict[str, Any]) -> bool:
        texts = (data for name in SHIPPERS_FIELDS if type(data := row.get(name)) is str)
        return any(
            type(each) is dict
            and len(self.layout.known_fields & each.keys()) > 1
            and any(self.names.is_name(get(each)) for get in (self._thread, self._from))
            for each in (row, *map(embedded, texts))
        )

    def _read(self, row: dict[str, Any], file: str, line: int) -> None:
        names = self.names
        if self._kind and self._kind(row) is None:
            row = self._wrapped(row, (file, line)) or row
        kind, data = self._kind_by_field(row) if self._kind else self._kind_by_form(row)
        if kind is None:
            return
        writer = owner = names.thread_of_file(file) if self._by_file else self._thread(row)
        if kind == "delivered" and names.is_outside(self._from(row)):
            kind, owner = "recv", self._to(row)
        elif kind == "delivered" or (owner is None and self._kind):
            owner = self._to(row) if kind == "recv" else self._from(row)
        try:
            value = self.messages.message(data, row)
        except Undeclared as undeclared:
            self.undeclared[shorten(str(undeclared), 40)] += 1
            # The spec may leave out its part of the system.
            if thread := names.thread_if_any(owner):
                self.recorded.add(thread)
            return
        if owner is None:
            raise self._lacks("from" if kind == "delivered" else "thread", row)
        thread = names.thread(owner)
        time = self.clock.time(row, thread, file, line)
        request = None if data is row and self._hides_request else as_id(self._request(row))
        if kind == "event":
            self.add(Record(thread, kind, value, None, file, line, time=time, request=request))
            return
        mark = as_id(self._id(row))
        if kind == "recv":
            peer = names.sender(self._from(row))
            alias = names.sender(self._alias(row)) if peer else None
            recv = Record(thread, kind, value, peer, file, line, mark, alias, None, time, request)
            self.add(recv)
            return
        if (to := self._to(row)) is None:
            raise self._lacks("to", row)
        self.recorded.add(thread)
        if kind == "delivered":
            self.deliveries[file, line] = names.thread_if_any(writer), mark
        peers = names.addressees(to)
        for peer in own_last(peers, thread) if kind == "delivered" else peers:
            send = Record(thread, "send", value, peer, file, line, mark, None, None, time, request)
            if kind == "send" or names.is_outside(peer):
                self.add(send)
            else:
                self.deliver(send._replace(id=None), peer)

    def add(self, record: Record) -> None:
        if len(self.records) >= limits.MAX_RECORDS:
            raise Mistake(f"there are more records than the limit of {limits.MAX_RECORDS:,}")
        self.records.append(record)
        self.recorded.add(record.thread)

    def deliver(self, send: Record, receiver: str, alias: str | None = None) -> None:
        """Add a send and its receive."""
        index = len(self.records)
        self.add(send)
        receive = receiver, "recv", send.value, send.thread, send.file, send.line
        self.add(Record(*receive, None, alias, index, send.time, send.request))

    def _kind_by_form(self, row: dict[str, Any]) -> tuple[str | None, object]:
        sent, received = self._send(row), self._recv(row)
        if sent is not None and received is not None:
            raise Mistake("a record is a send or a receive, not both")
        if sent is not None:
            return "send", sent
        if received is not None:
            return "recv", received
        is_addressed = self._from(row) is not None and self._to(row) is not None
        if is_addressed and (body := self._body(row)) is not None:
            return "delivered", body
        if (mark := self._event(row)) is not None:
            return "event", mark
        if self._body(row) is not None and (self._from(row), self._to(row)) != (None, None):
            raise self._lacks("from" if self._from(row) is None else "to", row)
        raise NotARecord(
            "expected a record: `thread` with `send`, `recv` or `event`, or else `from`, `to` and "
            f"`message`. {_fields_of(row)}; say what they mean under `layout`"
        )

    def _kind_by_field(self, row: dict[str, Any]) -> tuple[str | None, object]:
        written = self._kind(row) if self._kind else None
        text = "(none)" if written is None else str(as_id(written))
        if isinstance(written, bool):
            text = text.lower()
        kinds, bare = self.layout.kinds, text.strip()
        kind = kinds.get(text) or kinds.get(bare) or KIND_WORDS.get(bare.lower())
        if written is None and any(map(self.messages.is_declared, (row, self._message(row)))):
            raise NotARecord(f"it has no {quote(self.layout.paths['kind'])}; {_LEFT_OUT}")
        if kind is None:
            self.other_kinds[shorten(text, 40)] += 1
            return None, None
        own = {"send": self._send, "recv": self._recv, "event": self._event}.get(kind)
        data = own(row) if own and kind in self.layout.paths else None
        if data is None and (data := self._body(row)) is None:
            raise self._lacks("message", row)
        return kind, data

    def _body(self, row: dict[str, Any]) -> object:
        """The message. In a flat record, its type and fields stand beside the sender's name."""
        data = self._message(row)
        if (data is None or isinstance(data, str)) and self.messages.is_typed(row):
            return row
        return data

    def _lacks(self, key: str, row: dict[str, Any]) -> Mistake:
        hint = "" if key in self.layout.paths else f"; name the field with `layout: {{{key}: F}}`"
        return Mistake(
            f"this record has no {quote(self.layout.paths_of(key)[0])}. {_fields_of(row)}{hint}"
        )


def own_last(receivers: Iterable[str], sender: str | None) -> list[str]:
    """A sender gets its own copy of a message only after it has sent the others."""
    return sorted(receivers, key=lambda name: name == sender)


def _fields_of(row: dict[str, Any]) -> str:
    names = [quote(str(name)) for name, value in row.items() if value is not None]
    names = [name for name in names if name != quote(PREFIX)]
    return f"Its fields are {some(names)}" if names else "It has no fields"


def as_id(data: object, depth: int = 0) -> Hashable:
    """One side may have written an id as a number and the other as text."""
    if depth > limits.MAX_TERM_DEPTH:
        raise Mistake(f"this id nests beyond the limit of {limits.MAX_TERM_DEPTH}")
    if data is None or type(data) is int:
        return data
    if isinstance(data, str):
        if not isinstance(read := typed(data), Fractional):
            return read if data else None
        return whole if type(whole := exact(data)) is int else str(data)
    if isinstance(data, Mapping):
        return tuple((str(key), as_id(data[key], depth + 1)) for key in sorted(data, key=str))
    if isinstance(data, list | tuple):
        return tuple(as_id(each, depth + 1) for each in data)
    return data if isinstance(data, Hashable) else repr(data)
