"""The forms of a record: a send, a receive, an event, or a message sent and delivered."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

from pycause.document.nodes import quote
from pycause.language import limits
from pycause.language.text import shorten, some
from pycause.language.values import Value
from pycause.records.layout import FILE, KINDS, Getter, Layout, getter
from pycause.records.messages import MessageReader, Undeclared
from pycause.records.objects import typed
from pycause.records.streams import Mistake
from pycause.spec.model import Record, Spec

_SPELLINGS = {"to": ("to", "dest"), "from": ("from", "src"), "message": ("message", "body")}
_KINDS = {
    **{kind: kind for kind in KINDS},
    **{"sent": "send", "receive": "recv", "received": "recv"},
}


class RecordReader:
    """Collects records in the order of the files. A delivery's `send` is an index in that order."""

    def __init__(self, spec: Spec, layout: Layout) -> None:
        self.records: list[Record] = []
        self.recorded: set[str] = set()  # The threads that have records, if only skipped ones.
        self.undeclared: Counter[str] = Counter()
        self.other_kinds: Counter[str] = Counter()
        self.messages = MessageReader(spec, layout)
        self._layout = layout
        self._thread, self._to, self._from = map(self._getter, ("thread", "to", "from"))
        self._id, self._alias, self._message = map(self._getter, ("id", "as", "message"))
        self._send, self._recv, self._event = map(self._getter, ("send", "recv", "event"))
        self._kind = self._getter("kind") if "kind" in layout.paths else None
        self._by_file = layout.paths.get("thread") == FILE

    def _paths(self, key: str) -> tuple[str, ...]:
        path = self._layout.paths.get(key)
        return (path,) if path else _SPELLINGS.get(key, (key,))

    def _getter(self, key: str) -> Getter:
        return getter(*self._paths(key))

    def read(self, row: Any, file: str, line: int) -> None:
        if type(row) is not dict:
            raise Mistake(f"a record is a dict, not this {type(row).__name__}")
        kind, data = self._kind_by_field(row) if self._kind else self._kind_by_form(row)
        if kind is None:
            return
        owner = os.path.basename(file).partition(".")[0] if self._by_file else self._thread(row)
        if kind == "delivered" or (owner is None and self._kind):
            owner = self._to(row) if kind == "recv" else self._from(row)
        try:
            value = self.messages.message(data, row)
        except Undeclared as undeclared:
            self.undeclared[shorten(str(undeclared), 40)] += 1
            self._note_owner(owner)
            return
        if owner is None:
            raise self._lacks("from" if kind == "delivered" else "thread", row)
        thread = self.messages.thread(owner)
        if kind == "event":
            self.add(Record(thread, kind, value, None, file, line))
            return
        mark = self._id(row)
        if mark is not None and type(mark) is not int:
            mark = _hashable(mark, 0)
        if kind == "recv":
            sender = self._optional_thread(self._from(row))
            alias = self._optional_thread(self._alias(row)) if sender else None
            self.add(Record(thread, kind, value, sender, file, line, mark, alias))
            return
        if (to := self._to(row)) is None:
            raise self._lacks("to", row)
        self.recorded.add(thread)
        for addressee in self.messages.addressees(to):
            if kind == "send":
                self.add(Record(thread, kind, value, addressee, file, line, mark))
            else:
                self.deliver(thread, addressee, value, file, line)

    def add(self, record: Record) -> None:
        if len(self.records) >= limits.MAX_RECORDS:
            raise Mistake(f"there are more records than the limit of {limits.MAX_RECORDS:,}")
        self.records.append(record)
        self.recorded.add(record.thread)

    def deliver(
        self,
        sender: str,
        receiver: str,
        value: Value,
        file: str,
        line: int,
        alias: str | None = None,
        addressee: str | None = None,
    ) -> None:
        index = len(self.records)
        self.add(Record(sender, "send", value, addressee or receiver, file, line))
        self.add(Record(receiver, "recv", value, sender, file, line, None, alias, index))

    def _optional_thread(self, written: object) -> str | None:
        return None if written is None or written == "" else self.messages.thread(written)

    def _note_owner(self, owner: object) -> None:
        try:
            self.recorded.add(self.messages.thread(owner))
        except Mistake:
            return  # A skipped record may belong to a part of the system that the spec leaves out.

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
        raise Mistake(
            "expected a record: `thread` with `send`, `recv` or `event`, or else `from`, `to` and "
            f"`message`. {_fields_of(row)}; say what they mean under `layout`"
        )

    def _kind_by_field(self, row: dict[str, Any]) -> tuple[str | None, object]:
        written = self._kind(row) if self._kind else None
        text = "(none)" if written is None else str(_hashable(written, 0))
        if isinstance(written, bool):
            text = text.lower()
        kind = self._layout.kinds.get(text) or _KINDS.get(text.lower())
        if kind is None:
            self.other_kinds[shorten(text, 40)] += 1
            return None, None
        own = {"send": self._send, "recv": self._recv, "event": self._event}.get(kind)
        data = own(row) if own and kind in self._layout.paths else None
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
        hint = "" if key in self._layout.paths else f"; name the field with `layout: {{{key}: F}}`"
        return Mistake(f"this record has no {quote(self._paths(key)[0])}. {_fields_of(row)}{hint}")


def _fields_of(row: dict[str, Any]) -> str:
    names = [quote(str(name)) for name, value in row.items() if value is not None]
    return f"Its fields are {some(names)}" if names else "It has no fields"


def _hashable(data: object, depth: int) -> Hashable:
    """An id. One side may have written it as a number and the other as text."""
    if depth > limits.MAX_TERM_DEPTH:
        raise Mistake(f"this id nests beyond the limit of {limits.MAX_TERM_DEPTH}")
    if isinstance(data, str):
        return typed(data) if data else None
    if isinstance(data, Mapping):
        return tuple((str(key), _hashable(data[key], depth + 1)) for key in sorted(data, key=str))
    if isinstance(data, list | tuple):
        return tuple(_hashable(each, depth + 1) for each in data)
    return data if isinstance(data, Hashable) else repr(data)
