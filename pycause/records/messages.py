"""From what a record holds to values and thread names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language import limits
from pycause.language.parser.tokens import NAME
from pycause.language.text import some
from pycause.language.values import FALSE, TRUE, TUPLE, Value, compound, show
from pycause.records.layout import INTEGER, KEY, TEXT, THREAD, Getter, Layout, getter
from pycause.records.roster import Roster
from pycause.records.streams import Mistake
from pycause.spec.model import Spec

NULL = "null"
# As protobuf, data frames and spreadsheets write integers.
_WHOLE = re.compile(r"-?(?:0|[1-9][0-9]{0,99})(?:\.0+)?|-?[1-9](?:\.[0-9]{1,30})?[eE]\+?[0-9]{1,2}")
_GROUPED = re.compile(r"-?[1-9][0-9]{0,2}(?:[,\s'][0-9]{3})+")
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


@dataclass(slots=True)
class _Field:
    name: str
    get: Getter | None  # None if it goes by its own name.
    holds: str | None
    is_seen: bool = False  # Whether some record has had it.
    numeral: str | None = None  # An atom that it had, which looks like an integer.


class Undeclared(Exception):
    """A record of a type that the spec does not declare."""


class MessageReader:
    def __init__(self, spec: Spec, layout: Layout, roster: Roster) -> None:
        self._spec, self._layout, self._roster = spec, layout, roster
        self._type_path = layout.paths.get("type", "type")
        self._get_type = getter(self._type_path)
        self._types = {**{name: name for name in spec.messages}, **layout.types}
        self._fields = {
            message: [self._field(message, name) for name in names]
            for message, names in spec.messages.items()
        }
        self._names = {**{name: name for name in (*spec.threads, *spec.groups)}, **layout.names}
        self._atoms: dict[str, str] = {}
        self._numerals: set[Value] = set()
        self._first: dict[str, Mapping[str, Any]] = {}  # Of each message that has been met.

    def warnings(self) -> Iterator[str]:
        """About fields that a norm would misread, which could get a thread blamed."""
        for message, body in self._first.items():
            for field in self._fields[message]:
                name, which = field.name, f"the field {quote(field.name)} of {quote(message)}"
                if not field.is_seen:
                    hint = did_you_mean(name, map(str, body))
                    yield f"no record has {which}, so it is always `null`{hint}"
                elif field.numeral and not field.holds:
                    yield (
                        f"{which} has {show(field.numeral)}, which is an atom and no integer; say "
                        f"what is meant with `layout: {{holds: {{{name}: integer}}}}` or `text`"
                    )

    def _field(self, message: str, name: str) -> _Field:
        fields, holds, full = self._layout.fields, self._layout.holds, f"{message}.{name}"
        path = fields.get(full) or fields.get(name)
        return _Field(name, getter(path) if path else None, holds.get(full) or holds.get(name))

    def thread(self, written: object) -> str:
        name = self._name(written)
        if name not in self._spec.threads and name not in self._roster.threads:
            raise Mistake(f"{quote(name)} is a group; one of its members must stand here", name)
        return name

    def addressees(self, written: object) -> tuple[str, ...]:
        if isinstance(written, list | tuple):
            return tuple(member for each in written for member in self._members(each))
        return self._members(written)

    def _members(self, written: object) -> tuple[str, ...]:
        name = self._name(written)
        if name in self._spec.threads or self._roster.is_open(name):
            return (name,)
        return self._spec.groups.get(name, (name,))

    def _name(self, written: object) -> str:
        if type(written) is str and written in self._names:
            return self._names[written]
        if isinstance(written, Mapping | list | tuple):
            raise Mistake("expected a thread's name, found a list or an object")
        text = self._text(written)
        if name := self._names.get(text.strip()):
            return name
        if self._roster.admits(name := text.strip()):
            return self._names.setdefault(name, name)
        hint = did_you_mean(text, self._names) or (
            f"; the threads are {some(list(self._spec.threads))}. Add it under `threads`, or say "
            "which it is under `layout: names`"
        )
        raise Mistake(f"unknown thread {quote(text)}{hint}", text)

    def is_typed(self, row: Mapping[str, Any]) -> bool:
        return self._get_type(row) is not None

    def message(self, data: object, row: Mapping[str, Any]) -> Value:
        """What a record sends, receives or marks. Mapped fields may stand beside it in the row."""
        if type(data) is dict or isinstance(data, Mapping):
            written, body = self._type_of(data)
            if written is None and "type" in self._layout.paths:
                written = self._get_type(row)
            if written is None:
                return self._object(data, None, 0)
        elif "type" in self._layout.paths and (written := self._get_type(row)) is not None:
            body = {}
        elif isinstance(data, str) and self._has_fields(self._types.get(data), row):
            written, body = data, row
        else:
            return self._value(data, None, 0)
        name = self._types.get(written if type(written) is str else self._type_name(written))
        if name is None:
            if not self._types:
                raise self._undeclared(self._type_name(written))
            raise Undeclared(self._type_name(written))
        return self._declared(name, body, row, 0)

    def _has_fields(self, message: str | None, row: Mapping[str, Any]) -> bool:
        fields = self._fields[message] if message else ()
        return any((f.get(row) if f.get else row.get(f.name)) is not None for f in fields)

    def _type_of(self, data: Mapping[str, Any]) -> tuple[object, Mapping[str, Any]]:
        if self._type_path == KEY and len(data) == 1:
            ((written, body),) = data.items()
            return written, body if isinstance(body, Mapping) else {"0": body}
        return self._get_type(data), data

    def _type_name(self, written: object) -> str:
        if isinstance(written, Mapping | list | tuple):
            raise Mistake("a message's type is a name or a number, not a list or an object")
        return self._text(written)

    def _declared(
        self, message: str, body: Mapping[str, Any], row: Mapping[str, Any], depth: int
    ) -> Value:
        arguments = []
        self._first.setdefault(message, body)
        for field in self._fields[message]:
            name, get = field.name, field.get
            if get is None:
                data = body.get(name)
            elif (data := get(body)) is None:
                data = get(row)
            field.is_seen = field.is_seen or data is not None or name in body
            try:
                value = self._value(data, field.holds, depth + 1)
            except Mistake as mistake:
                if depth:
                    raise
                where = f"in the field {quote(name)} of {quote(message)}"
                raise Mistake(f"{where}: {mistake}", f'"{name}"') from None
            if type(value) is str and value in self._numerals:
                field.numeral = field.numeral or value
            arguments.append(value)
        return compound(message, tuple(arguments))

    def value(self, data: object, holds: str | None) -> Value:
        """What one field holds."""
        return self._value(data, holds, 1)

    def _value(self, data: Any, holds: str | None, depth: int) -> Value:
        kind = type(data)
        if holds is None:
            if kind is str:
                return self._atoms.get(data) or self._atom(data)
            if kind is int and data.bit_length() <= limits.MAX_INTEGER_BITS:
                return int(data)
        if depth > limits.MAX_TERM_DEPTH:
            raise Mistake(f"this value nests beyond the limit of {limits.MAX_TERM_DEPTH}")
        if isinstance(data, list | tuple):
            return compound(TUPLE, tuple([self._value(each, holds, depth + 1) for each in data]))
        if isinstance(data, Mapping):
            return self._object(data, holds, depth)
        if isinstance(data, Enum):
            return self._value(data.value, holds, depth)
        if holds == THREAD and (name := self._names.get(self._text(data))):
            return name
        if holds == TEXT:
            return self._text(data)
        if holds == INTEGER and data is not None and not isinstance(data, int):
            if (whole := _whole(self._text(data))) is None:
                raise Mistake(f"expected an integer, found {quote(str(data))}")
            return whole
        if isinstance(data, int) and kind is not bool:
            if data.bit_length() > limits.MAX_INTEGER_BITS:
                most = limits.MAX_INTEGER_BITS
                raise Mistake(f"this integer is larger than the limit of {most:,} bits")
            return int(data)
        return self._text(data)

    def _object(self, data: Mapping[str, Any], holds: str | None, depth: int) -> Value:
        if holds in self._fields:
            return self._declared(holds, data, {}, depth)
        if data.keys() == {"function", "arguments"}:
            return self._application(data["function"], data["arguments"], depth)
        written, body = self._type_of(data)
        if written is None and not depth:
            raise Mistake(
                f"this message is an object without a {quote(self._type_path)}; say which field "
                "has its type with `layout: {type: FIELD}`"
            )
        if written is None:
            raise Mistake(
                "an object stands where no message is declared; declare one and name it under "
                "`layout: holds`, or pick a part of it under `layout: fields`"
            )
        text = self._type_name(written)
        if text not in self._types:
            raise self._undeclared(text)
        return self._declared(self._types[text], body, {}, depth)

    def _undeclared(self, name: str) -> Mistake:
        hint = did_you_mean(name, self._types) or "; declare it under `messages`"
        return Mistake(f"no message {quote(name)} is declared{hint}", name)

    def _application(self, name: object, arguments: object, depth: int) -> Value:
        """A constructor, a nonce or an event's mark."""
        if not (isinstance(name, str) and NAME.fullmatch(name) and isinstance(arguments, list)):
            raise Mistake("expected a name under `function` and a list under `arguments`")
        if name in self._spec.destructors:
            raise Mistake(f"{quote(name)} is a destructor; a record holds what it gave", name)
        known = self._spec.constructors.get(name)
        if depth and known and known.arity not in (None, len(arguments)):
            raise Mistake(f"{quote(name)} has arity {known.arity}, not {len(arguments)}", name)
        return compound(name, tuple([self._value(each, None, depth + 1) for each in arguments]))

    def _text(self, data: object) -> str:
        if isinstance(data, Enum):
            return self._text(data.value)
        if isinstance(data, str):
            return self._atom(str(data))
        if data is None or isinstance(data, bool):
            return NULL if data is None else TRUE if data else FALSE
        if isinstance(data, float) or (isinstance(data, int) and data.bit_length() < 2000):
            return self._atom(repr(data))
        raise Mistake(f"a record holds what JSON can hold, not this {type(data).__name__}")

    def _atom(self, text: str) -> str:
        atom = text
        if not (text.isascii() and text.isprintable()):
            atom = _NOT_TEXT.sub(lambda found: f"\\u{ord(found[0]):04x}", text)  # Clingo has none.
            # The spec's text was normalised. Other atoms keep their spelling, as the system saw it.
            composed = unicodedata.normalize("NFC", atom)
            if composed != atom and composed in self._spec.location.source.text:
                atom = composed
        self._atoms[text] = atom
        if _whole(atom) is not None:
            self._numerals.add(atom)
        return atom


def _whole(text: str) -> int | None:
    if _GROUPED.fullmatch(text) and len(text) < 100:
        return int(re.sub("[^0-9-]", "", text))
    if not _WHOLE.fullmatch(text):
        return None
    from decimal import Decimal

    number = Decimal(text)
    return int(number) if number == int(number) else None
