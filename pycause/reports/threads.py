"""Many threads named in few words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from pycause.spec.text import shorten

_SHORTEST_RANGE = 4
_SHORTEST_BRACED = 8


def _numbered(name: str) -> tuple[str, int]:
    stem = name.rstrip("0123456789")
    digits = name[len(stem) :]
    return (stem, int(digits)) if 0 < len(digits) < 10 else (name, -1)


def ranged(names: Iterable[str], most: int = 8, longest: int = 40) -> str:
    """In `most` items, of which one may be `V1..V20`, and the last how many more there are."""
    items: list[tuple[str, int]] = []
    numbered = ((at, name, *_numbered(name)) for at, name in enumerate(names))
    for _, group in groupby(numbered, lambda each: (each[2], each[3] - each[0], each[3] < 0)):
        row = [shorten(name, longest) for _, name, _, _ in group]
        if len(row) < _SHORTEST_RANGE:
            items += [(name, 1) for name in row]
        else:
            items.append((f"{row[0]}..{row[-1]}", len(row)))
    if len(items) <= most:
        return ", ".join(text for text, _ in items)
    more = sum(count for _, count in items[most - 1 :])
    return f"{', '.join(text for text, _ in items[: most - 1])} and {more:,} more"


def braced(names: Sequence[str], most: int) -> str:
    """Like `ranged`, but a long list of one group's members has their stem once: `V{2, 5..9}`."""
    stems = {_numbered(name)[0] for name in names}
    if len(stems) > 1 or ranged(names, most).count(", ") < _SHORTEST_BRACED:
        return ranged(names, most)
    stem = stems.pop()
    return f"{shorten(stem, 40)}{{{ranged([name[len(stem) :] for name in names], most)}}}"
