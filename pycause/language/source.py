"""Places in the user's own files."""

from __future__ import annotations

from bisect import bisect_right
from typing import NamedTuple


class Source:
    """A decoded file. Lines end in a bare newline."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, text

    def __repr__(self) -> str:
        return f"Source(name={self.name!r})"


class Location(NamedTuple):
    """A character of a file. Line and column count from 1, and are worked out only when asked."""

    source: Source
    offset: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    @property
    def source_line(self) -> str:
        return self.source.text[self.offset - self.column + 1 :].partition("\n")[0]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class Excerpt(NamedTuple):
    """Text taken out of a file, such as a YAML scalar, that still knows where it stood.

    Each anchor pairs an offset in `text` with its offset in the file. The first is for offset 0,
    and the two run in step from one anchor to the next.
    """

    text: str
    source: Source
    anchors: tuple[tuple[int, int], ...] = ((0, 0),)

    def locate(self, offset: int) -> Location:
        index = bisect_right(self.anchors, offset, key=lambda anchor: anchor[0]) - 1
        here, there = self.anchors[max(index, 0)]
        return Location(self.source, min(there + offset - here, len(self.source.text)))
