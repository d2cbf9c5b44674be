"""A number equals the string that spells it the same way, as in `1.50` and `"1.50"`.

Strings are not all read as numbers, since the versions "1.10" and "1.1" differ. So a spelling
is looked at only where it stands both ways, among the records and the spec.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from pycause.language.regexes import regex
from pycause.language.values import Compound, Value, compound
from pycause.records.fields.numerals import Fractional, exact
from pycause.spec.model import Record, Spec

_SPELLING = r"-?[0-9]+(?:\.[0-9]+(?:[eE][-+]?[0-9]+)?|[eE][-+]?[0-9]+|,[0-9]+)"
_NUMBER = regex(_SPELLING)
_QUOTED = regex(rf"""["'“‘]({_SPELLING})\\?["'”’]""")
_BARE = regex(r"""(?<![\w."'“‘-])(-?[0-9]+\.[0-9]+)(?![\w."'”’])""")
_COMMENT = regex(r"(?m)(?:^|\s)#\s.*")


class Spellings:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._numbers: dict[str, Value] = {}  # The spellings that are not their own value.
        self._strings: set[str] = set()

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

    def of_string(self, atom: str) -> Value:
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
