"""The `layout` of a spec: where a system's own records keep what the native form names."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from pycause.document import nodes
from pycause.document.nodes import PLAIN, Node, Scalar, quote
from pycause.errors import SpecError, did_you_mean
from pycause.language.regexes import regex
from pycause.records.fields.numerals import COMMA, POINT, Fractional, typed
from pycause.records.formats.json_text import embedded
from pycause.spec.keys import LAYOUT_KEYS, LAYOUT_PATHS
from pycause.spec.model import Spec

Getter: TypeAlias = Callable[[Any], Any]

FILE = "$file"  # As `thread`: the file's name.
PREFIX = "$prefix"  # A field: the text before a record's JSON, if it may have a time stamp.
KEY = "$key"  # As `type`: the message's only key, as in {"Prepare": {"ballot": 1}}.
# What a field `holds`, if not a message.
THREAD, INTEGER, NUMBER, TEXT = "thread", "integer", "number", "text"
KINDS = ("send", "recv", "event", "delivered")
# The values of `kind` that need no entry under `kinds`.
KIND_WORDS = {kind: kind for kind in KINDS} | {
    "sent": "send",
    "receive": "recv",
    "received": "recv",
}
KEEP, DROP = "keep", "drop"
PREFIX_HINT = "if text stands before each record's JSON, say so with `layout: {prefix: '*'}`"

_HOLE = regex(r"\{([^{}]*)\}|\*")
_INDEX = regex(r"\[([0-9]+)\]")
_KEY = regex(r'"([^"\\]{1,100})"\s*:')
_SPELLINGS = {"to": ("to", "dest"), "from": ("from", "src"), "message": ("message", "body")}
_FORM_KEYS = ("thread", "send", "recv", "event", "message", "from", "to")
_DEFAULTED = ("thread", "kind", "type", "from", "to", "id")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True)
class Layout:
    paths: Mapping[str, str] = field(default_factory=dict)
    kinds: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, str] = field(default_factory=dict)
    fields: Mapping[str, str] = field(default_factory=dict)
    holds: Mapping[str, str] = field(default_factory=dict)
    ids_per_receiver: bool = False
    prefix: tuple[str | None, ...] | None = None  # Text, then a field's name and text by turns.
    separator: str | None = None
    columns: tuple[str, ...] = ()
    defaults: Mapping[str, Any] = field(default_factory=dict)  # As JSON would have them.
    record_defaults: Mapping[str, Any] = field(default_factory=dict)  # Those of no message's field.
    decimal: str | None = None
    repeats: str | None = None

    def paths_of(self, key: str) -> tuple[str, ...]:
        """Where a row may have a field of the native form."""
        return (self.paths[key],) if key in self.paths else _SPELLINGS.get(key, (key,))

    def getter_of(self, key: str) -> Getter:
        get, default = getter(*self.paths_of(key)), self.record_defaults.get(key)
        if default is None:
            return get
        return lambda row: default if (found := get(row)) is None else found

    @cached_property
    def known_fields(self) -> set[str]:
        """The names that tell a header, or a record, from other text."""
        paths = {path for key in (*_FORM_KEYS, "kind", "type") for path in self.paths_of(key)}
        return paths | {path.partition(".")[0] for path in paths}

    def looks_like_a_record(self, text: str) -> bool:
        """Whether JSON has one of the fields that say what happened, and to whom."""
        names = {path.partition(".")[0] for key in _FORM_KEYS for path in self.paths_of(key)}
        found = {*_KEY.findall(text[:10_000])}
        return len(found & names) > 1 or bool(found & {"recv", "event", self.paths.get("kind")})

    def match_prefix(self, text: str) -> dict[str, str] | None:
        """The fields in a line's prefix. Each ends where the text after it first appears."""
        first, *rest = self.prefix or ("",)
        text = " ".join(text.lstrip("\ufeff").split())
        if not text.startswith(first or ""):
            return None
        captured, at = {}, len(first or "")
        for name, after in zip(rest[::2], rest[1::2], strict=True):
            end = text.find(after, at) if after else len(text)
            if end < 0:
                return None
            if name:
                captured[name] = text[at:end].strip()
            at = end + len(after or "")
        return captured

    def prefix_fields(self, before: str) -> dict[str, Any] | None:
        """What the text before a record's JSON adds to its row."""
        if (captured := self.match_prefix(before)) is None:
            return None
        fields: dict[str, Any] = {name: typed(part) for name, part in captured.items()}
        return fields | {PREFIX: before} if ":" in before and "time" not in fields else fields


def getter(*paths: str) -> Getter:
    """What a row has at the first of some paths where it has anything, else None."""
    if any("." in path or "[" in path for path in paths):
        routes = [(path, _INDEX.sub(r".\1", path).strip(".")) for path in paths]
        return lambda row: _first(row, routes)
    if len(paths) == 1:
        [only] = paths
        return lambda row: row.get(only)

    def get(row: dict[str, Any]) -> Any:
        for path in paths:
            if (found := row.get(path)) is not None:
                return found
        return None

    return get


def _first(row: Any, routes: list[tuple[str, str]]) -> Any:
    for path, route in routes:
        if (found := row.get(path)) is not None or (found := _follow(row, route)) is not None:
            return found
    return None


def _follow(data: Any, route: str) -> Any:
    while route:
        if type(data) is str:
            data = embedded(data)
        if isinstance(data, Mapping) and route in data:  # A key may have dots of its own.
            return data[route]
        step, _, route = route.partition(".")
        if isinstance(data, Mapping):
            data = data.get(step)
        elif isinstance(data, list | tuple) and step.isdecimal() and len(step) < 10:
            data = data[int(step)] if int(step) < len(data) else None
        else:
            return None
    return data


def read_layout(node: Node | None, spec: Spec, is_open: bool = False) -> Layout:
    """If `is_open`, the records may have threads and fields that the spec does not list."""
    found = {}
    for name, (key, value) in nodes.entries(node, "a mapping such as `thread: node`").items():
        if name not in LAYOUT_KEYS:
            raise nodes.unknown_key(key, LAYOUT_KEYS, None)
        found[name] = value
    if "kinds" in found and "kind" not in found:
        raise SpecError("`kinds` needs `kind`, the field that has them", found["kinds"].location)
    fields = {
        name
        for message, own in spec.messages.items()
        for each in own
        for name in (each, f"{message}.{each}")
    }
    threads = [*spec.threads, *spec.groups]
    listed = None if is_open else fields
    defaults = _defaults(found.get("defaults"), None if is_open else {*fields, *_DEFAULTED})
    return Layout(
        paths={name: _path(found[name]) for name in LAYOUT_PATHS if name in found},
        kinds=_table(found.get("kinds"), None, KINDS, "kind"),
        names=_table(found.get("names"), None, None if is_open else threads, "thread"),
        types=_table(found.get("types"), None, spec.messages, "message"),
        fields=_table(found.get("fields"), listed, None, "field"),
        holds=_table(
            found.get("holds"), listed, [THREAD, INTEGER, NUMBER, TEXT, *spec.messages], "message"
        ),
        ids_per_receiver=one_of(found.get("ids"), "per sender", "per receiver") == "per receiver",
        prefix=_prefix(found["prefix"]) if "prefix" in found else None,
        separator=_separator(found["separator"]) if "separator" in found else None,
        columns=tuple(map(_path, nodes.items(found.get("columns")))),
        defaults=defaults,
        record_defaults={n: defaults[n] for n in _DEFAULTED if n in defaults and n not in fields},
        decimal=one_of(found.get("decimal"), POINT, COMMA),
        repeats=one_of(found.get("repeats"), KEEP, DROP),
    )


def _path(node: Node) -> str:
    wanted = "a field's name or dotted path"
    if not (text := nodes.scalar(node, wanted).text.strip()):
        raise nodes.mismatch(node, wanted)
    return text


def _table(
    node: Node | None, fields: Collection[str] | None, values: Collection[str] | None, noun: str
) -> dict[str, str]:
    table = {}
    for name, (key, value) in nodes.entries(node, "a mapping").items():
        if fields is not None:
            _check_among(key, fields, "field of a message")
        if values is not None:
            _check_among(nodes.scalar(value, f"a {noun}"), values, noun)
        table[name] = _path(value)
    return table


def _check_among(name: Scalar, known: Collection[str], noun: str) -> None:
    if name.text.strip() not in known:
        hint = did_you_mean(name.text, known)
        if not hint and known is KINDS:
            hint = f"; there are {', '.join(KINDS)}"
        raise SpecError(f"{quote(name.text)} is no {noun}{hint}", name.location)


def one_of(node: Node | None, *words: str) -> str | None:
    if node is None:
        return None
    wanted = " or ".join(map(quote, words))
    if (text := nodes.scalar(node, wanted).text.strip()) not in words:
        raise nodes.mismatch(node, wanted)
    return text


def _defaults(node: Node | None, fields: Collection[str] | None) -> dict[str, Any]:
    entries = nodes.entries(node, "a mapping such as `{amount: 0}`")
    for key, _ in entries.values() if fields is not None else ():
        _check_among(key, fields or (), "field of a message")
    return {name: data_of(value) for name, (_, value) in entries.items()}


def data_of(node: Node) -> Any:
    """What JSON would have in place of this YAML."""
    if isinstance(node, nodes.Sequence):
        return list(map(data_of, node.items))
    if isinstance(node, Scalar):
        if node.style != PLAIN:
            return node.text
        data = _WORDS.get(node.text, typed(node.text))
        return Fractional(data) if isinstance(data, Fractional) else data  # Its mark is a point.
    return {name: data_of(value) for name, (_, value) in nodes.entries(node, "a record").items()}


def _prefix(node: Node) -> tuple[str | None, ...]:
    text = nodes.scalar(node, "a prefix in quotes, such as '* [{node}]'").text
    return split_prefix("*" if text == "true" else text)


def split_prefix(text: str) -> tuple[str | None, ...]:
    return tuple(_HOLE.split(" ".join(text.split())))


def _separator(node: Node) -> str:
    wanted = "one character, `tab` or `space`"
    text = nodes.scalar(node, wanted).text
    separator = _SEPARATORS.get(text, text)
    if len(separator) != 1 or separator in '"\n\r\0':
        raise nodes.mismatch(node, wanted)
    return separator
