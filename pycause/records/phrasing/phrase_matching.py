"""Finds the phrase that takes a line or a span, and fills its terms from the fields."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from pycause.document.nodes import Scalar, quote
from pycause.errors import did_you_mean
from pycause.language.regexes import regex
from pycause.language.text import counted, shorten, some
from pycause.language.values import Value, compound
from pycause.records.fields.numerals import Fractional, with_groups
from pycause.records.fields.record_reader import RecordReader
from pycause.records.phrasing.phrases import Applied, Name, Phrase, Shape, Written, shapes_in

_MOST_SAMPLES = 300  # Lines of different shapes, among which to seek the nearest.
_ALL_SAMPLED, _ONE_IN = 2000, 37  # Of the lines that no phrase takes: the first, and the later.
_LONGEST_NEAR_MISS = 2000
_VARYING = regex(r"=\S*|\w*[0-9]\w*")
_CAPTURE = regex(r"\{[\w.-]+\}|\(\?P?<\w+>|\\.")
_WORD = regex(r"[^\W\d_]+")


class Fields:
    """Layers of named data. A full name counts before a last part, and both before `fallback`."""

    __slots__ = ("fallback", "layers")

    def __init__(self, *layers: Mapping[str, Any], fallback: Fields | None = None) -> None:
        self.layers, self.fallback = layers, fallback

    def get(self, name: str) -> Any:
        data = field_in(self.layers, name)
        return self.fallback.get(name) if data is None and self.fallback else data

    def has(self, name: str) -> bool:
        """Even if it is `null`."""
        return any(name in layer for layer in self.layers)

    def names(self) -> list[str]:
        own = [name for layer in self.layers for name in layer]
        return list(dict.fromkeys(own + (self.fallback.names() if self.fallback else [])))


def field_in(layers: tuple[Mapping[str, Any], ...], name: str) -> Any:
    for layer in layers:
        if name in layer and (data := layer[name]) is not None:
            return data
    for layer in layers:
        if layer and (full := _full_name(name, tuple(layer))) and layer[full] is not None:
            return layer[full]
    return None


@lru_cache(maxsize=1 << 14)
def _full_name(name: str, names: tuple[str, ...]) -> str | None:
    """A header keeps its hyphens under the new attribute names, and lost them under the old."""
    end = f".{name}".replace("-", "_")
    return min((n for n in names if f".{n}".replace("-", "_").endswith(end)), key=len, default=None)


class Matcher:
    def __init__(self, phrases: list[Phrase], reader: RecordReader) -> None:
        self.phrases, self._spec, self._layout = phrases, reader.spec, reader.layout
        self._messages = reader.messages
        self.taken: Counter[str] = Counter()
        self.fields: set[str] = set()  # The names in terms that some line had.
        self._had: set[int] = set()  # By identity, which is quicker to hash.
        self._doubts: list[str] = []
        self._lacked: Counter[Name] = Counter()
        self._first_lack: dict[Name, tuple[object, list[str]]] = {}
        self._samples: dict[str, tuple[str, str]] = {}
        self._missed = 0
        self._loose = [(each.needs, each.loose, each) for each in phrases if each.loose]
        self._near: dict[Scalar, list[Any]] = {}  # The first line that nearly fits, and how many.

    def find(self, text: str, place: object, shown: str) -> tuple[Phrase, dict[str, str]] | None:
        """The first phrase in the text, and what it captures."""
        for phrase in self.phrases:
            if phrase.needs in text and (found := phrase.pattern.search(text)):
                self.taken[phrase.key.text] += 1
                return phrase, _captured(phrase, found) if phrase.captures else {}
        self._missed += 1
        for needs, loose, phrase in self._loose:
            if needs in text and loose.search(text, 0, _LONGEST_NEAR_MISS):
                self._near.setdefault(phrase.key, [str(place), 0])[1] += 1
        is_sampled = self._missed < _ALL_SAMPLED or not self._missed % _ONE_IN
        if is_sampled and len(self._samples) < _MOST_SAMPLES:
            self._samples.setdefault(_VARYING.sub("", shown[:300]), (shown[:300], str(place)))
        return None

    def value(self, shape: Shape, fields: Fields, place: object, message: str = "") -> Value:
        if type(shape) is Name:
            data = self.data(shape, fields, message)
            if data is None and (defaults := self._layout.defaults):
                data = defaults.get(f"{message}.{shape.text}", defaults.get(shape.text))
            if data is None and not (message and fields.has(shape.text)):
                self._lacked[shape] += 1
                if shape not in self._first_lack:
                    self._first_lack[shape] = place, fields.names()
                return shape.text
            if id(shape) not in self._had:
                self._had.add(id(shape))
                self._doubts += self._rivals(shape, fields, data, message)
            return self._messages.value(data, message, shape.text)
        if type(shape) is Applied:
            name, arguments = shape.name, []
            for each in shape.arguments:
                arguments.append(self.value(each, fields, place, name))
            return compound(name, tuple(arguments))
        assert type(shape) is Written
        return self._messages.literal(Fractional(shape.text) if shape.is_number else shape.text)

    def _rivals(self, name: Name, fields: Fields, data: Any, message: str) -> Iterator[str]:
        """Where a name is the last part of several fields that differ."""
        paths, names = self._layout.fields, fields.names()
        if name.text in (*paths, *names) or f"{message}.{name.text}" in paths:
            return
        found = {full: fields.get(full) for full in names if _full_name(name.text, (full,))}
        taken = next((full for full in found if found[full] == data), None)
        if taken and (others := [full for full in found if found[full] not in (data, None)]):
            yield (
                f"{name.location}: {quote(name.text)} is read as {quote(taken)}, but may mean "
                f"{quote(others[0])}; write the full name"
            )

    def data(self, name: Name, fields: Fields, message: str = "") -> Any:
        paths = self._layout.fields
        path = paths and (paths.get(f"{message}.{name.text}") or paths.get(name.text))
        if (data := fields.get(path or name.text)) is not None:
            self.fields.add(name.text)
        return data

    def may_read(self, full: str) -> bool:
        """Whether some term may take its value from a field of this name."""
        terms = (action.term for phrase in self.phrases for action in phrase.actions)
        names = [shape.text for term in terms for shape in shapes_in(term) if type(shape) is Name]
        return any(_full_name(name, (full,)) for name in (*names, *self._layout.fields.values()))

    def counts(self) -> tuple[tuple[str, int], ...]:
        return tuple((phrase.key.text, self.taken[phrase.key.text]) for phrase in self.phrases)

    def warnings(self) -> Iterator[str]:
        yield from self._doubts
        for index, phrase in enumerate(self.phrases):
            if not self.taken[phrase.key.text]:
                why = self._shadowed(phrase, self.phrases[:index]) or self._nearest(phrase)
                key = phrase.key
                yield f"{key.location}: the phrase {quote(key.text)} took no line{why}"
        for key, (place, count) in self._near.items():
            yield (
                f"{key.location}: the phrase {quote(key.text)} skips {counted(count, 'line')} with "
                f"several words where it has a field; the first is at {place}"
            )
        spec = self._spec
        known = {*spec.constants, *spec.threads, *spec.groups, "true", "false", "null"}
        for name, count in self._lacked.items():
            place, fields = self._first_lack[name]
            word = quote(name.text)
            if id(name) in self._had:
                yield (
                    f"{name.location}: {word} is missing from {counted(count, 'line')}, where it "
                    f"is read as an atom; the first is at {place}"
                )
            elif name.text not in known:
                parts = [part for full in fields for part in (full, full.rpartition(".")[2])]
                of = " of this phrase" * (name.text in self.fields)
                listed = some(list(map(quote, fields)))
                hint = did_you_mean(name.text, parts) or (
                    f"; the fields to choose from at {place} are {listed or 'none'}"
                )
                yield (
                    f"{name.location}: no line{of} has a field {word}, and it is not under "
                    f"`constants`, so it is read as an atom{hint}"
                )

    def _shadowed(self, phrase: Phrase, earlier: list[Phrase]) -> str:
        for other in earlier:
            if self.taken[other.key.text] and other.pattern.search(phrase.key.text):
                return f"; {quote(other.key.text)} comes first and takes its lines"
        return ""

    def _nearest(self, phrase: Phrase) -> str:
        from difflib import SequenceMatcher

        wanted = " ".join(_WORD.findall(_CAPTURE.sub(" ", phrase.key.text).lower()))

        def likeness(sample: tuple[str, str]) -> int:
            words = " ".join(_WORD.findall(sample[0].lower()))
            blocks = SequenceMatcher(None, wanted, words, autojunk=False).get_matching_blocks()
            return sum(block.size**2 for block in blocks)

        if not self._samples:
            return ""
        text, place = max(self._samples.values(), key=likeness)
        return f"; the nearest that no phrase took is at {place}: {shorten(text.strip(), 160)}"


def _captured(phrase: Phrase, found: re.Match[str]) -> dict[str, str]:
    captured = {}
    for group, name in phrase.captures.items():
        if (text := found[group]) is not None:
            is_quoted = len(text) > 1 and text[0] == text[-1] == '"'
            if group == phrase.last:
                text = with_groups(text, found.string, found.end())
            captured[name] = text[1:-1] if is_quoted else text
    return captured
