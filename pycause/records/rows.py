"""The rows of a file, whose format is told by how it starts."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from pycause.language import limits
from pycause.records.layout import Layout
from pycause.records.objects import (
    LEADING,
    OBJECT,
    Row,
    json_rows,
    prefixed_rows,
    skip,
)
from pycause.records.streams import TextStream
from pycause.records.tables import table_rows


def read_rows(stream: TextStream, layout: Layout) -> Iterator[Row]:
    pieces = stream.pieces()
    head = ""
    for piece in pieces:
        head += piece
        if "\n" in head[skip(LEADING, head, 0) : -1] or len(head) > limits.MAX_RECORD_CHARACTERS:
            break
    first_line, _, others = head[skip(LEADING, head, 0) :].partition("\n")
    pieces = chain([head], pieces)
    if layout.prefix is not None:
        return prefixed_rows(stream, lines_of(stream, pieces), layout)
    is_table = layout.separator or layout.columns
    if not is_table and (first_line[:1] in "[{" or OBJECT.search(first_line)):
        return json_rows(stream, pieces, first_line.startswith("[") and not others.strip())
    return table_rows(stream, lines_of(stream, pieces), layout)


def lines_of(stream: TextStream, pieces: Iterator[str]) -> Iterator[str]:
    """Each with its newline, if it has one."""
    rest, count = "", 0
    for piece in pieces:
        *whole, rest = (rest + piece).split("\n")
        for line in whole:
            yield line + "\n"
        count += len(whole)
        if len(rest) > limits.MAX_RECORD_CHARACTERS:
            raise stream.too_long(count + 1)
    if rest := rest.rstrip("\0\x1a"):
        yield rest
