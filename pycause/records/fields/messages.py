"""From what a record holds to its message or mark."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import Any

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language import limits
from pycause.language.parser.tokens import NAME
from pycause.language.values import FALSE, TRUE, TUPLE, Compound, Value, compound
from pycause.records.fields.field_values import Atoms, Field, atoms_among_numbers
from pycause.records.fields.layout import INTEGER, KEY, NUMBER, TEXT, THREAD, Layout, getter
from pycause.records.fields.numerals import COMMA, Fractional, Spaced, as_integer, typed
from pycause.records.fields.thread_names import ThreadNames
from pycause.records.files.streams import Mistake
from pycause.records.formats.json_text import embedded
from pycause.spec.model import Record, Spec

_SMALL = 2**256  # An integer of this size needs no look at the limit.
_TRUTHS = "True", "TRUE", "False", "FALSE"


class Undeclared(Exception):
    """A record of a type that the spec does not declare."""


class MessageReader:
    def __init__(self, spec: Spec, layout: Layout, atoms: Atoms, names: ThreadNames) -> None:
        self._spec, self._layout, self._atoms, self._names = spec, layout, atoms, names
        self._type_path = layout.paths.get("type", "type")
        self._get_type = getter(self._type_path)
        self._types = {**{name: name for name in spec.messages}, **layout.types}
        self._fields = {
            message: [Field(message, name, layout) for name in names]
            for message, names in spec.messages.items()
        }
        self._first_bodies: dict[str, Mapping[str, Any]] = {}  # Of each message that has been met.
        self._read_fields: dict[tuple[str, str], Field] = {}  # The fields that `read` names.
        self._nameless = Field("", "", layout)
        self._held_as_numbers = {INTEGER} if NUMBER in spec.messages else {INTEGER, NUMBER}
        # As Python and SQL print them. One that the spec has as an atom stays an atom.
        text = spec.location.source.text.replace("'", '"')
        self._truths = {w for w in _TRUTHS if f'"{w}"' not in text and w not in spec.constants}
        # By the type as it is written, each message whose fields all go by their own names.
        self._simple: dict[str, tuple[str, tuple[str, ...]]] = {}

    def warnings(self, records: Sequence[Record]) -> Iterator[str]:
        """About fields that a norm would misread, which could get a thread blamed."""
        for message, body in self._first_bodies.items():
            for place, field in enumerate(self._fields[message]):
                yield from field.warnings(map(str, body), _values_at(records, message, place))
        for field in (*self._read_fields.values(), self._nameless):
            yield from field.remarks_on_numbers()
        yield from atoms_among_numbers(records, self._fields, self._spec, self._atoms.numerals)

    def is_declared(self, data: object) -> bool:
        written = self._type_of(data)[0] if isinstance(data, Mapping) else data
        return isinstance(written, str | int) and str(written) in self._types

    def is_typed(self, row: Mapping[str, Any]) -> bool:
        return self._get_type(row) is not None

    def message(self, data: object, row: Mapping[str, Any]) -> Value:
        """What a record sends, receives or marks. Mapped fields may stand beside it in the row."""
        if type(data) is dict and (value := self.simple_message(data)):
            return value
        if type(data) is str and data.endswith(("}", "}\n")) and self._types:
            inner = embedded(data)
            if inner and (self._type_of(inner)[0] is not None or "type" in self._layout.paths):
                data = inner
        if type(data) is dict or isinstance(data, Mapping):
            written, body = self._type_of(data)
            if written is None and "type" in self._layout.paths:
                written = self._get_type(row)
            if written is None and (written := self._layout.record_defaults.get("type")) is None:
                return self._object(data, self._nameless, 0)
        elif "type" in self._layout.paths and (written := self._get_type(row)) is not None:
            body = {}
        elif isinstance(data, str) and self._has_fields(self._types.get(data), row):
            written, body = data, row
        elif isinstance(data, str) and self._fields.get(self._types.get(data, "")) == []:
            return self._types[data]
        else:
            return self._value(data, self._nameless, 0)
        name = self._types.get(written if type(written) is str else self._type_name(written))
        if name is None:
            if not self._types:
                raise self._undeclared(self._type_name(written))
            raise Undeclared(self._type_name(written))
        value = self._declared(name, body, row, 0)
        if type(written) is str and written not in self._simple and self._type_path != KEY:
            fields = self._fields[name]
            if all(field.is_seen and not (field.get or field.holds) for field in fields):
                self._simple[written] = name, self._spec.messages[name]
        return value

    def simple_message(self, data: dict[str, Any]) -> Value | None:
        """A fast path, for a type that has been met and fields that need no check or warning."""
        written = data.get(self._type_path)
        if type(written) is not str or written not in self._simple:
            return None
        message, names = self._simple[written]
        arguments, atoms = [], self._atoms
        for name in names:
            value = data.get(name)
            if type(value) is str:
                if (value := atoms.plain.get(value) or atoms.as_plain(value)) is None:
                    return None
            elif type(value) is bool:
                value = TRUE if value else FALSE
            elif type(value) is not int or abs(value) >= _SMALL:
                return None
            arguments.append(value)
        return compound(message, tuple(arguments))

    def _has_fields(self, message: str | None, row: Mapping[str, Any]) -> bool:
        fields = self._fields[message] if message else ()
        return any(
            f.default is not None or (f.get(row) is not None if f.get else f.name in row)
            for f in fields
        )

    def _type_of(self, data: Mapping[str, Any]) -> tuple[object, Mapping[str, Any]]:
        if self._type_path == KEY and len(data) == 1:
            ((written, body),) = data.items()
            return written, body if isinstance(body, Mapping) else {"0": body}
        return self._get_type(data), data

    def _type_name(self, written: object) -> str:
        if isinstance(written, Mapping | list | tuple):
            raise Mistake("a message's type is a name or a number, not a list or an object")
        text = self._atoms.text(written)
        if text not in self._types and as_integer(text) in self._types:
            return as_integer(text)
        return text

    def _declared(
        self, message: str, body: Mapping[str, Any], row: Mapping[str, Any], depth: int
    ) -> Value:
        arguments = []
        self._first_bodies.setdefault(message, body)
        for field in self._fields[message]:
            name, get = field.name, field.get
            if get is None:
                data = body.get(name)
            elif (data := get(body)) is None:
                data = get(row)
            if data is not None:
                field.is_seen = True
            else:
                field.is_seen = field.is_seen or name in body
                if (data := field.default) is None and (field.holds == INTEGER or name not in body):
                    field.absences += 1
            try:
                value = self._value(data, field, depth + 1)
            except Mistake as mistake:
                if depth:
                    raise
                where = f"in the field {quote(name)} of {quote(message)}"
                raise Mistake(f"{where}: {mistake}", f'"{name}"') from None
            if type(value) is str and value in self._atoms.numerals:
                field.numeral = field.numeral or value
            arguments.append(value)
        return compound(message, tuple(arguments))

    def value(self, data: object, message: str, name: str) -> Value:
        """What a field holds that a term of `read` names. Text that spells a number is one."""
        if (field := self._read_fields.get((message, name))) is None:
            field = self._read_fields[message, name] = Field(message, name, self._layout)
        data = field.spaced(data) if type(data) is Spaced else data
        if type(data) is str:
            is_truth = data in self._truths and not field.holds
            data = data.lower() if is_truth else typed(data, self._layout.decimal == COMMA)
        elif isinstance(data, dict):
            raise Mistake("this field holds an object; name one of its parts, as in `order.id`")
        value = self._value(data, field, 1)
        if type(value) is str and value in self._atoms.numerals:
            field.numeral = field.numeral or value
        return value

    def literal(self, text: str) -> Value:
        """A number or a string of the spec."""
        number = self._nameless.number(text) if isinstance(text, Fractional) else None
        return self._atoms.text(text) if number is None else number

    def _value(self, data: Any, field: Field, depth: int) -> Value:
        kind, holds, atoms = type(data), field.holds, self._atoms
        if holds is None:
            if kind is str:
                return atoms.plain.get(data) or atoms.as_plain(data) or atoms.of_string(data)
            if kind is int and abs(data) < _SMALL:
                return int(data)
        if depth > limits.MAX_TERM_DEPTH:
            raise Mistake(f"this value nests beyond the limit of {limits.MAX_TERM_DEPTH}")
        if kind is str and holds in self._fields:
            data = [] if data.strip() == "[]" else embedded(data) or data
        if isinstance(data, list | tuple):
            return compound(TUPLE, tuple([self._value(each, field, depth + 1) for each in data]))
        if kind is dict or isinstance(data, Mapping):
            return self._object(data, field, depth)
        if isinstance(data, Enum):
            return self._value(data.value, field, depth)
        if holds == THREAD and (name := self._names.known(atoms.text(data))):
            return name
        if holds == TEXT:
            return atoms.text(data)
        if holds in self._held_as_numbers and data is not None and not isinstance(data, int):
            number = field.number(data if isinstance(data, str) else atoms.text(data))
            if number is None or (holds == INTEGER and type(number) is not int):
                wanted = "an integer" if holds == INTEGER else "a number"
                raise Mistake(f"expected {wanted}, found {quote(str(data))}")
            return number
        if isinstance(data, Fractional):
            return atoms.of_number(data, field.number)
        if isinstance(data, int) and kind is not bool:
            if data.bit_length() > limits.MAX_INTEGER_BITS:
                most = limits.MAX_INTEGER_BITS
                raise Mistake(f"this integer is larger than the limit of {most:,} bits")
            field.has_whole = True
            return int(data)
        return atoms.text(data)

    def _object(self, data: Mapping[str, Any], field: Field, depth: int) -> Value:
        if field.holds in self._fields:
            return self._declared(field.holds, data, {}, depth)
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
        return compound(
            name, tuple([self._value(each, self._nameless, depth + 1) for each in arguments])
        )


def _values_at(records: Sequence[Record], message: str, place: int) -> Iterator[Value]:
    for record in records:
        value = record.value
        if type(value) is Compound and value.name == message:
            yield from value.arguments[place : place + 1]
