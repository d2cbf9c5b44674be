"""A YAML document as scalars, lists and mappings that know where they stand."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

from pycause.errors import SpecError, did_you_mean
from pycause.language.source import Location, Source

PLAIN = ""


@dataclass(slots=True, eq=False, repr=False)
class Node:
    source: Source
    start: int

    @property
    def location(self) -> Location:
        return Location(self.source, self.start)


@dataclass(slots=True, eq=False, repr=False)
class Scalar(Node):
    end: int
    text: str
    style: str  # PLAIN, or the character that opens it: ' " | >


@dataclass(slots=True, eq=False, repr=False)
class Sequence(Node):
    items: list[Node]


Pairs: TypeAlias = list[tuple[Scalar, Node]]


@dataclass(slots=True, eq=False, repr=False)
class Mapping(Node):
    pairs: Pairs
    merged: list[Pairs]  # From `<<`. The first with a name counts, after `pairs`.


def quote(text: str) -> str:
    """The user's text, short and printable enough for a message."""
    shown = text if len(text) <= 60 else text[:59] + "…"
    return "`" + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + "`"


def is_null(node: Node) -> bool:
    """Whether nothing was written. Asked only where a structure is expected, never of a value."""
    return isinstance(node, Scalar) and node.style == PLAIN and node.text in ("", "~", "null")


def scalar(node: Node, wanted: str) -> Scalar:
    if isinstance(node, Scalar):
        return node
    raise mismatch(node, wanted)


def mismatch(node: Node, wanted: str) -> SpecError:
    if isinstance(node, Scalar):
        found = quote(node.text) if node.text else "nothing"
    else:
        found = "a list" if isinstance(node, Sequence) else "a mapping"
    return SpecError(f"expected {wanted}, found {found}{_colon_hint(node)}", node.location)


def _colon_hint(node: Node) -> str:
    """For `name:value`, which YAML takes for one word, or in braces for a key with no value."""
    if not isinstance(node, Scalar) or node.style != PLAIN:
        return ""
    before = node.source.text[max(node.start - 80, 0) : node.start]
    if re.match(r"\w+:\S", node.text) or (not node.text and re.search(r"\w:[^\s,{]+\s*$", before)):
        return "; YAML needs a space after the `:` of a key"
    return ""


def items(node: Node | None) -> list[Node]:
    """The items of a list. One item may stand alone."""
    if isinstance(node, Sequence):
        return node.items
    return [] if node is None or is_null(node) else [node]


def entries(node: Node | None, wanted: str, fold: bool = False) -> dict[str, tuple[Scalar, Node]]:
    """A mapping's pairs by key, in lower case if `fold`."""
    if not isinstance(node, Mapping):
        if node is None or is_null(node):
            return {}
        raise mismatch(node, wanted)
    found = _by_key(node.pairs, fold)
    for pairs in node.merged:
        for name, pair in _by_key(pairs, fold).items():
            found.setdefault(name, pair)
    return found


def _by_key(pairs: Pairs, fold: bool) -> dict[str, tuple[Scalar, Node]]:
    found: dict[str, tuple[Scalar, Node]] = {}
    for pair in pairs:
        key = pair[0]
        first = found.setdefault(key.text.lower() if fold else key.text, pair)
        if first is not pair:
            raise SpecError(
                f"duplicate key {quote(key.text)}, first used on line {first[0].location.line}",
                key.location,
            )
    return found


def unknown_key(key: Scalar, known: Collection[str], elsewhere: str | None) -> SpecError:
    """`elsewhere` says where the key belongs, if it is only indented wrongly."""
    hint = (
        f"; it belongs {elsewhere}"
        if elsewhere
        else _colon_hint(key) or did_you_mean(key.text, known)
    )
    return SpecError(
        f"unknown key {quote(key.text)}{hint or '; the keys here are ' + ', '.join(known)}",
        key.location,
    )


def unsplit(node: Node) -> Node:
    """The text of a line that YAML took for a mapping because it holds `: `, else the node."""
    if isinstance(node, Mapping) and len(node.pairs) == 1:
        key, value = node.pairs[0]
        text = node.source.text
        if (
            isinstance(value, Scalar)
            and key.style == value.style == PLAIN
            and key.start == node.start
            and text[key.end : value.start].strip() == ":"
        ):
            return Scalar(node.source, key.start, value.end, text[key.start : value.end], PLAIN)
    return node


def names(node: Scalar) -> list[str]:
    """The names in `a, b, c`: a list whose brackets were left out."""
    if node.style in ("'", '"') and "," not in node.text:
        return [node.text]
    return node.text.replace(",", " ").split()
