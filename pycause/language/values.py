"""Values: integers, atoms (plain strings) and compound terms.

Compounds are hash-consed, so a value with 2^n leaves takes n objects, and `==` never recurses.
"""

from __future__ import annotations

from _thread import RLock
from collections.abc import Iterable, Iterator
from typing import TypeAlias
from weakref import WeakValueDictionary

from pycause.language.regexes import regex

TRUE = "true"
FALSE = "false"
TUPLE = ""
NONCE = "nonce"

_BARE = regex(r"[^\W\d]\w*")
_LONGEST_PRINTED_BITS = 256


class Compound:
    """A tuple, a nonce or a constructor term. Make one with `compound`."""

    __slots__ = ("__weakref__", "arguments", "name")

    name: str
    arguments: tuple[Value, ...]

    def __repr__(self) -> str:
        return show(self)

    def __reduce__(self) -> tuple[object, ...]:
        return compound, (self.name, self.arguments)


Value: TypeAlias = int | str | Compound

_compounds: WeakValueDictionary[tuple[str, tuple[Value, ...]], Compound] = WeakValueDictionary()
_interning = RLock()


def compound(name: str, arguments: tuple[Value, ...]) -> Value:
    """The one object for this term. As in clingo, `f()` is the atom `f`."""
    if name and not arguments:
        return name
    key = (name, arguments)
    found = _compounds.get(key)
    if found is None:
        found = Compound()
        found.name, found.arguments = key
        with _interning:  # Two objects for one term would be unequal, and this is not atomic.
            found = _compounds.setdefault(key, found)
    return found


def nonce(thread: str, line: int, index: int) -> Value:
    return compound(NONCE, (thread, line, index))


def is_nonce_of(thread: str, value: Value) -> bool:
    return isinstance(value, Compound) and value.name == NONCE and value.arguments[0] == thread


def boolean(truth: bool) -> Value:
    return TRUE if truth else FALSE


def parts_of(values: Iterable[Value]) -> set[Value]:
    """The values, and all that is inside them."""
    seen = set(values)
    pending = list(seen)
    while pending:
        if isinstance(value := pending.pop(), Compound):
            fresh = set(value.arguments) - seen
            seen |= fresh
            pending += fresh
    return seen


def show(value: Value, width: int = 120) -> str:
    """The value as a program would write it, cut short after about `width` characters."""
    text = ""
    for piece in _pieces(value):
        text += piece
        if len(text) > width:
            return text[: width - 1] + "…"
    return text


def _pieces(value: Value) -> Iterator[str]:
    pending: list[Value | list[str]] = [value]  # Punctuation is wrapped, to tell it from atoms.
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            yield item[0]
        elif isinstance(item, int):
            bits = item.bit_length()
            sign = "negative " if item < 0 else ""
            yield str(item) if bits <= _LONGEST_PRINTED_BITS else f"<{sign}integer of {bits} bits>"
        elif isinstance(item, str):
            escaped = item.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
            yield item if _BARE.fullmatch(item) else f'"{escaped}"'
        elif item.name.startswith("#"):  # What only a rule can make: #inf, #sup and -term.
            yield "-" if item.name == "#-" else item.name
            pending += item.arguments if item.name == "#-" else ()
        else:
            yield item.name + "("
            pending.append([",)" if item.name == TUPLE and len(item.arguments) == 1 else ")"])
            for index in reversed(range(len(item.arguments))):
                pending.append(item.arguments[index])
                if index:
                    pending.append([", "])
