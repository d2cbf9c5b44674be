"""Values: integers, atoms (plain strings) and compound terms.

Compounds are hash-consed, so a value with 2^n leaves takes n objects, and `==` never recurses.
"""

from __future__ import annotations

import sys
from _thread import RLock
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from pycause.language.regexes import regex

TRUE = "true"
FALSE = "false"
TUPLE = ""
NONCE = "nonce"
FRESH = "new()"  # What a norm has made, until its thread shows the value. No spec can write it.

_BARE = regex(r"[^\W\d]\w*")
_BARE_OR_DECIMAL = regex(r"[^\W\d]\w*|-?(?:0|[1-9][0-9]*)(?:\.[0-9]*[1-9]|÷[0-9]+)")
_LONGEST_PRINTED_BITS = 256


class Compound:
    """A tuple, a nonce or a constructor term. Make one with `compound`."""

    __slots__ = ("arguments", "name")

    name: str
    arguments: tuple[Value, ...]

    def __repr__(self) -> str:
        return show(self)

    def __reduce__(self) -> tuple[object, ...]:
        return compound, (self.name, self.arguments)


Value: TypeAlias = int | str | Compound

# By name, then by arguments. Weak references would triple the cost of a term, so the table holds
# its terms, and drops those that nothing else does whenever it has doubled.
_compounds: dict[str, dict[tuple[Value, ...], Compound]] = {}
_interning = RLock()
_FEWEST_BETWEEN_SWEEPS = 2**17
_until_sweep = _FEWEST_BETWEEN_SWEEPS


def compound(name: str, arguments: tuple[Value, ...]) -> Value:
    """The one object for this term. As in clingo, `f()` is the atom `f`."""
    global _until_sweep
    table = _compounds.get(name)
    if table is not None and (found := table.get(arguments)) is not None:
        return found
    if name and not arguments:
        return name
    made = Compound()
    made.name = name
    made.arguments = arguments
    with _interning:  # Two objects for one term would be unequal.
        if (table := _compounds.get(name)) is None:
            table = _compounds[name] = {}
        made = table.setdefault(arguments, made)
        _until_sweep -= 1
        if not _until_sweep:
            _until_sweep = _FEWEST_BETWEEN_SWEEPS  # In case the sweep is interrupted.
            _until_sweep += _sweep()
    return made


def _sweep() -> int:
    """Drop the terms that only the table holds, and count the others."""
    references = sys.getrefcount
    term = Compound()
    alone = references(term)  # Versions of Python count a local name differently.
    pending = [term for table in _compounds.values() for term in table.values()]
    while pending:
        term = pending.pop()
        if references(term) == alone + 1:
            table = _compounds[term.name]
            del table[term.arguments]
            if references(term) == alone:
                pending += [part for part in term.arguments if type(part) is Compound]
            else:  # Another thread has just looked it up.
                table[term.arguments] = term
    for name in [name for name, table in _compounds.items() if not table]:
        del _compounds[name]
    return sum(map(len, _compounds.values()))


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


def show(value: Value, width: int = 120, decimals: bool = False) -> str:
    """The value as a program would write it, cut short after about `width` characters."""
    text = ""
    for piece in _pieces(value, _BARE_OR_DECIMAL if decimals else _BARE):
        text += piece
        if len(text) > width:
            return text[: width - 1] + "…"
    return text


def _pieces(value: Value, bare: Any) -> Iterator[str]:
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
            yield item if bare.fullmatch(item) else f'"{escaped}"'
        elif item.name == FRESH:
            yield FRESH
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
