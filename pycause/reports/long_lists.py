"""Long lists made short: ranges of thread names, and rows with gaps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, TypeVar

from pycause.language.text import shorten

if TYPE_CHECKING:
    from pycause.results.answers import Pair

_SHORTEST_RANGE = 4
_SHORTEST_BRACED = 8

Element = TypeVar("Element")
Key = TypeVar("Key")


def grouped(items: Iterable[Element], key: Callable[[Element], Key]) -> dict[Key, list[Element]]:
    """Unlike `groupby`, this also joins items that are not neighbours."""
    groups: dict[Key, list[Element]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def with_gaps(shown: Iterable[int]) -> list[int | range]:
    """The indexes in order, with a range for each gap. A gap of one is filled instead."""
    places = sorted(shown)
    rows: list[int | range] = [*places[:1]]
    for previous, at in pairwise(places):
        gap = range(previous + 1, at)
        rows += [*gap, at] if len(gap) < 2 else [gap, at]
    return rows


def folded(important: Sequence[bool], most: int) -> list[int | range]:
    """Of more than `most` rows: the first, the last and some important ones, with neighbours."""
    count = len(important)
    if count <= most:
        return list(range(count))
    marked = [at for at, is_important in enumerate(important) if is_important]
    centres = [0, *marked[: most // 8], *marked[-(most // 8) :], count - 1]
    return with_gaps({at for c in centres for at in range(max(c - 1, 0), min(c + 2, count))})


def folded_pairs(pairs: Sequence[Pair], most: int) -> list[int | range]:
    """Of a program beside its norm: the rows to blame, else those that differ or are in a cause."""
    important = [pair.harmful for pair in pairs]
    if not any(important):
        important = [bool(pair.difference or pair.in_cause) for pair in pairs]
    return folded(important, most)


def with_rest_counted(items: Sequence[Element], most: int) -> list[Element | int]:
    """The first items, then how many more there are."""
    return [*items[:most], len(items[most:])]


def these_steps(count: int) -> str:
    return "this step" if count == 1 else f"these {count:,} steps"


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
