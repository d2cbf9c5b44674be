"""Many threads named in few words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from pycause.language.text import shorten

_SHORTEST_RANGE = 4
_SHORTEST_BRACED = 8


def _numbered(name: str) -> tuple[str, int]:
    stem = name.rstrip("0123456789")
    digits = name[len(stem) :]
    return (stem, int(digits)) if 0 < len(digits) < 10 else (name, -1)


def ranged(names: Iterable[str], most: int = 8) -> str:
    """In `most` items, of which one may be `V1..V20`, and the last how many more there are."""
    names = list(names)
    items, told = list[str](), 0
    numbered = ((at, name, *_numbered(name)) for at, name in enumerate(names))
    for _, group in groupby(numbered, lambda each: (each[2], each[3] - each[0], each[3] < 0)):
        row = [name for _, name, _, _ in group]
        for part in [row] if len(row) >= _SHORTEST_RANGE else [[name] for name in row]:
            if len(items) == most - 1 and told + len(part) < len(names):
                return f"{', '.join(items)} and {len(names) - told:,} more"
            items.append("..".join(shorten(name, 40) for name in part[:: len(part) - 1 or 1]))
            told += len(part)
    return ", ".join(items)


def braced(names: Sequence[str], most: int) -> str:
    """Like `ranged`, but a long list of one group's members has their stem once: `V{2, 5..9}`."""
    plain = ranged(names, most)
    if plain.count(", ") < _SHORTEST_BRACED:
        return plain
    stem = _numbered(names[0])[0]
    if any(_numbered(name)[0] != stem or name == stem for name in names):
        return plain
    return f"{shorten(stem, 40)}{{{ranged([name[len(stem) :] for name in names], most)}}}"
