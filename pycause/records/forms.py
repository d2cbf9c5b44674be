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
from pycause.records.roster import Roster
from pycause.records.streams import Mistake
from pycause.records.times import Clock
from pycause.spec.model import OUTSIDE, Record, Spec

_SPELLINGS = {"to": ("to", "dest"), "from": ("from", "src"), "message": ("message", "body")}
_KINDS = {
    **{kind: kind for kind in KINDS},
    **{"sent": "send", "receive": "recv", "received": "recv"},
}


class RecordReader:
    """Collects records in the order of the files. A delivery's `send` is an index in that order."""

    def __init__(self, spec: Spec, layout: Layout, roster: Roster) -> None:
        self.records: list[Record] = []
        self.recorded: set[str] = set()  # The threads that have records, if only skipped ones.
        self.undeclared: Counter[str] = Counter()
        self.other_kinds: Counter[str] = Counter()
        self.messages = MessageReader(spec, layout, roster)
        self._layout, self.roster, self.clock = layout, roster, Clock(layout)
        self._has_outside = OUTSIDE not in {*spec.threads, *spec.groups, *layout.names}
        self._request = self._getter("request")
        # In a flat record, a message's own field may be named `request`.
        self._hides_request = "request" not in layout.paths and any(
            "request" in fields for fields in spec.messages.values()
        )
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
        owner = self.thread_of_file(file) if self._by_file else self._thread(row)
        if kind == "delivered" and self.is_outside(self._from(row)):
            kind, owner = "recv", self._to(row)
        elif kind == "delivered" or (owner is None and self._kind):
            owner = self._to(row) if kind == "recv" else self._from(row)
        try:
            value = self.messages.message(data, row)
        except Undeclared as undeclared:
            self.undeclared[shorten(str(undeclared), 40)] += 1
            self.note_owner(owner)
            return
        if owner is None:
            raise self._lacks("from" if kind == "delivered" else "thread", row)
        thread = self.messages.thread(owner)
        clock, request = self.clock, self._request(row)
        is_untimed = file is clock.untimed_file and "time" not in row
        time = None if is_untimed else clock.time(row, thread, file, line)
        if request is not None:
            request = None if data is row and self._hides_request else hashable(request, 0)
        if kind == "event":
            self.add(Record(thread, kind, value, None, file, line, None, None, None, time, request))
            return
        mark = self._id(row)
        if mark is not None and type(mark) is not int:
            mark = hashable(mark, 0)
        if kind == "recv":
            peer = self.sender(self._from(row))
            alias = self.sender(self._alias(row)) if peer else None
            self.add(
                Record(thread, kind, value, peer, file, line, mark, alias, None, time, request)
            )
            return
        if (to := self._to(row)) is None:
            raise self._lacks("to", row)
        self.recorded.add(thread)
        for peer in self.addressees(to):
            if kind == "send" or self.is_outside(peer):
                self.add(
                    Record(thread, "send", value, peer, file, line, mark, None, None, time, request)
                )
            else:
                self.deliver(thread, peer, value, file, line, time=time, request=request)

    def thread_of_file(self, file: str) -> str:
        return os.path.basename(file).partition(".")[0]

    def is_outside(self, written: object) -> bool:
        """A spec may have a thread of that name."""
        return written == OUTSIDE and self._has_outside

    def addressees(self, written: object) -> tuple[str, ...]:
        if written == OUTSIDE and self._has_outside:
            return (OUTSIDE,)
        return self.messages.addressees(written)

    def sender(self, written: object) -> str | None:
        if written is None or written == "" or (written == OUTSIDE and self._has_outside):
            return None
        return self.messages.thread(written)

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
        time: int | None = None,
        request: Hashable = None,
    ) -> None:
        index, to = len(self.records), addressee or receiver
        self.add(Record(sender, "send", value, to, file, line, None, None, None, time, request))
        self.add(
            Record(receiver, "recv", value, sender, file, line, None, alias, index, time, request)
        )

    def note_owner(self, owner: object) -> None:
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
        text = "(none)" if written is None else str(hashable(written, 0))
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


def hashable(data: object, depth: int) -> Hashable:
    """An id. One side may have written it as a number and the other as text."""
    if depth > limits.MAX_TERM_DEPTH:
        raise Mistake(f"this id nests beyond the limit of {limits.MAX_TERM_DEPTH}")
    if isinstance(data, str):
        return typed(data) if data else None
    if isinstance(data, Mapping):
        return tuple((str(key), hashable(data[key], depth + 1)) for key in sorted(data, key=str))
    if isinstance(data, list | tuple):
        return tuple(hashable(each, depth + 1) for each in data)
    return data if isinstance(data, Hashable) else repr(data)
