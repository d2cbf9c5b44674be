"""How a field's text and numbers become values, and warnings where a norm may misread them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from functools import cached_property
from operator import attrgetter

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language.numbers import number_of
from pycause.language.regexes import regex
from pycause.language.text import counted
from pycause.language.values import FALSE, TRUE, Compound, Value, compound, show
from pycause.records.fields.layout import INTEGER, NUMBER, Layout, getter
from pycause.records.fields.numerals import (
    COMMA,
    POINT,
    Fractional,
    Spaced,
    Untyped,
    ambiguous_mark,
    exact,
    looks_like_a_number,
    read_number,
    without_currency,
)
from pycause.records.files.streams import Mistake
from pycause.spec.model import Record, Spec

_SPELLING = r"-?[0-9]+(?:\.[0-9]+(?:[eE][-+]?[0-9]+)?|[eE][-+]?[0-9]+|,[0-9]+)"
_NUMBER = regex(_SPELLING)
_QUOTED = regex(rf"""["'“‘]({_SPELLING})\\?["'”’]""")
_BARE = regex(r"""(?<![\w."'“‘-])(-?[0-9]+\.[0-9]+)(?![\w."'”’])""")
_COMMENT = regex(r"(?m)(?:^|\s)#\s.*")
_NULL = "null"
_NOT_TEXT = regex("[\0\ud800-\udfff]")

_SAY_WHICH = "say which with `layout: {decimal: point}` or `comma`"
_MOST_ATOMS = 3  # In a field that still counts as one of numbers.


class Atoms:
    """Makes atoms of strings. A number equals one that spells it the same way, as `"1.50"` does.

    Strings are not all read as numbers, since the versions "1.10" and "1.1" differ. So a spelling
    is looked at only where it stands both ways, among the records and the spec.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._atoms: dict[str, str] = {}
        self.plain: dict[str, str] = {}  # The strings that are atoms, with nothing to remark on.
        self.numerals: set[Value] = set()  # The atoms that look like numbers.
        self._numbers: dict[str, Value] = {}  # The spellings that are not their own value.
        self._strings: set[str] = set()

    def text(self, data: object) -> str:
        """The atom that spells a string, a number, a boolean or `null`."""
        if isinstance(data, Enum):
            return self.text(data.value)
        if isinstance(data, str):
            return self._atoms.get(data) or self._atom(str(data))
        if data is None or isinstance(data, bool):
            return _NULL if data is None else TRUE if data else FALSE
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
        if looks_like_a_number(atom):
            self.numerals.add(atom)
        return atom

    def as_plain(self, text: str) -> str | None:
        """The text, unless it has to be normalised or may be a number."""
        if not (text.isascii() and text.isprintable()):
            if self._atom(text) != text:
                return None
        elif (text < ":" and "." in text) or (
            (text < ":" or " " in text or "$" in text) and looks_like_a_number(text)
        ):
            return None
        return None if text in self.numerals else self.plain.setdefault(text, text)

    @cached_property
    def _in_spec(self) -> tuple[set[str], set[str]]:
        """The spellings that the spec has as strings, and those that it has as numbers."""
        texts = [self._spec.location.source.text, *(f.text for f in self._spec.property.files)]
        text = _COMMENT.sub("", "\n".join(texts))
        return set(_QUOTED.findall(text)), set(_BARE.findall(text))

    def of_number(self, text: Fractional, read: Callable[[str], Value | None]) -> Value:
        value = None if text in self._in_spec[0] else read(text)
        if value is None:
            return str(text)
        if value != text:
            self._numbers[text] = value
        return value

    def of_string(self, text: str) -> Value:
        atom = self.text(text)
        if not _NUMBER.fullmatch(atom) or atom in self._in_spec[0]:
            return atom
        if atom in self._in_spec[1] and (value := exact(atom)) is not None:
            return value
        self._strings.add(atom)
        return atom

    def unified(self, records: list[Record]) -> list[Record]:
        """With the number for each string that some record has as a number."""
        done: dict[Value, Value] = {
            t: self._numbers[t] for t in self._strings if t in self._numbers
        }
        if not done:
            return records

        def unify(value: Value) -> Value:
            if isinstance(value, Compound) and value not in done:
                done[value] = compound(value.name, tuple(map(unify, value.arguments)))
            return done.get(value, value)

        return [record._replace(value=unify(record.value)) for record in records]


class Field:
    """A message's field: how its numbers are read, and what has been seen in it."""

    def __init__(self, message: str, name: str, layout: Layout) -> None:
        self.message, self.name = message, name
        full = f"{message}.{name}"
        path = layout.fields.get(full) or layout.fields.get(name)
        self.get = getter(path) if path else None  # None if it goes by its own name.
        self.holds = layout.holds.get(full) or layout.holds.get(name)
        self.default = layout.defaults.get(full, layout.defaults.get(name))
        self.is_seen = False  # Whether some record has had it.
        self.absences = 0
        self.numeral: str | None = None  # An atom that it had, which looks like a number.
        self.has_whole = False  # Whether it has had a number without any mark.
        self._currency: str | None = None
        self._given = layout.decimal
        self._shown: str | None = None  # The decimal mark that its numbers have given away.
        self._guess: tuple[str, Value, str | None] | None = None  # Text, value, and mark taken.
        self._spaced: str | None = None  # Digits with a space, which may be two values.

    def spaced(self, first: Spaced) -> str:
        """No second number starts with 0, and an atom that looks like a number has its warning."""
        if first.whole[len(first)] != " " or " 0" in first.whole:
            return first.whole
        self._spaced = self._spaced or first.whole
        return first.whole if self.holds in (INTEGER, NUMBER) else str(first)

    def number(self, text: str) -> Value | None:
        """The number that text spells, if any."""
        if type(text) is Fractional:
            return exact(text)
        if type(text) is not Untyped:
            text, currency = without_currency(text)
            self._currency = self._currency or currency
            if currency and currency != self._currency:
                raise Mistake(f"it has amounts in both {self._currency} and {currency}", currency)
        is_ambiguous = ambiguous_mark(text) is not None
        decimal = self._given or self._shown
        if is_ambiguous and not decimal:
            return self._guessed(text)
        if (found := read_number(text, decimal)) is None:
            return None
        value, mark = found
        if mark is None:
            self.has_whole = True
        elif not (is_ambiguous or decimal):
            self._shown = mark
            if self._guess and self._guess[2] != mark:
                earlier, taken, _ = self._guess
                raise Mistake(
                    f"{quote(text)} shows that the decimal mark is a {mark}, but {quote(earlier)} "
                    f"was read as {taken}; {_SAY_WHICH}",
                    text,
                )
        return value

    def _guessed(self, text: str) -> Value | None:
        wants_integer = self.holds == INTEGER
        is_comma = type(text) is Untyped and "," in text and not wants_integer
        found = read_number(text, COMMA if is_comma else POINT)
        if found and wants_integer and "." in text and (self.has_whole or type(found[0]) is str):
            raise Mistake(
                f"the dot in {quote(text)} may mark thousands or a fraction; {_SAY_WHICH}"
            )
        is_only_integer = wants_integer and not text.rstrip("-) ").endswith("000")  # As `1,250` is.
        if found and not (self._guess or is_only_integer):
            self._guess = text, *found
        return found and found[0]

    def warnings(self, others: Iterable[str], values: Iterable[Value]) -> Iterator[str]:
        """`others` are the fields of a message that was met, and `values` all that were read."""
        name, which = self.name, self._which()
        if self.default is None and not self.is_seen:
            yield f"no record has {which}, so it is always `null`{did_you_mean(name, others)}"
        elif self.absences and (zero := self._zero(values)):
            yield (
                f"{which} is missing from {counted(self.absences, 'record')}, where it is read as "
                f"`null`; if the logger leaves out {zero}, say "
                f"`layout: {{defaults: {{{name}: {zero}}}}}`"
            )
        yield from self.remarks_on_numbers()

    def remarks_on_numbers(self) -> Iterator[str]:
        name, which = self.name, self._which()
        if self.numeral and not self.holds:
            found = read_number(without_currency(self.numeral)[0], None)
            is_whole = found and type(found[0]) is int
            kind = "integer" if is_whole else "number"
            yield (
                f"{which} has {show(self.numeral)}, which is an atom and no {kind}; say what is "
                f"meant with `layout: {{holds: {{{name}: {kind}}}}}` or `text`"
            )
        if self._spaced:
            yield (
                f"{which} has {quote(self._spaced)}, which is read as "
                + ("one number" if self.holds in (INTEGER, NUMBER) else self._spaced.split()[0])
                + "; to say where it ends, capture it with a regular expression"
            )
        if self._guess and not self._shown:
            text, value, _ = self._guess
            yield (
                f"{which} has {quote(text)}, which is read as {value}, though its mark may stand "
                f"before thousands or before a fraction; {_SAY_WHICH}"
            )

    def _which(self) -> str:
        of = f" of {quote(self.message)}" if self.message else ""
        return f"the field {quote(self.name)}{of}" if self.name else "a record"

    def _zero(self, values: Iterable[Value]) -> str | None:
        """What protobuf and Go would have left out, to judge by what the field holds elsewhere."""
        if self.holds == INTEGER:
            return "0"
        for value in values:
            if number_of(value) is not None:
                return "0"
            if value == TRUE:
                return "false"
            if isinstance(value, Compound) and not value.name:
                return "[]"
        return None


def atoms_among_numbers(
    records: Sequence[Record],
    fields: Mapping[str, list[Field]],
    spec: Spec,
    known: Collection[Value],
) -> Iterator[str]:
    """Such as `NaN` or `n/a`, unless the spec speaks of them. `known` ones have their warning."""
    by_message: dict[str, list[tuple[Value, ...]]] = {name: [] for name in fields}
    for value in set(map(attrgetter("value"), records)):
        if type(value) is Compound and value.name in by_message:
            by_message[value.name].append(value.arguments)
    columns: dict[str, set[Value]] = {}
    for message, rows in by_message.items():
        for field, column in zip(fields[message], zip(*rows, strict=False), strict=False):
            if not (field.holds or field.absences):
                columns.setdefault(field.name, set()).update(column)
    for name, values in columns.items():
        if set(map(type, values)) != {int, str}:
            continue
        atoms = sorted(v for v in values if type(v) is str and number_of(v) is None)
        if len(atoms) > min(_MOST_ATOMS, len(values) // 3):
            continue
        for atom in atoms:
            is_named = re.search(rf"(?<!\w){re.escape(atom)}(?!\w)", spec.location.source.text)
            if not ((atom and is_named) or atom in known or atom in spec.threads):
                yield (
                    f"the field {quote(name)} has numbers, but also {show(atom)}, which is an "
                    "atom that the spec does not speak of"
                )
                break
