"""The rows of a file, whose format is told by the first line that belongs to one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from pycause.language.regexes import regex
from pycause.records.fields.layout import Layout
from pycause.records.files.line_blocks import Block, PeekedStream
from pycause.records.formats.exports import unpacked
from pycause.records.formats.objects import BLANK, Row, object_rows

_OBJECT_LINE = regex(r'(?m)^[ \t\ufeff\x1e\0]*\[?[ \t]*\{\s*"[^"]')
_ARRAY_LINE = regex(rf"[{BLANK}]*\[[ \t]*\{{[^\n]*[{BLANK}]*")
_SAMPLE = 100  # Lines.
_MOST_BLOCKS_ABOVE = 64  # Of other text, before a header.


def read_rows(stream: PeekedStream, layout: Layout) -> Iterable[Row]:
    rows = chain.from_iterable(_some_rows(stream, stream.blocks, layout))
    return unpacked(rows, stream, layout.known_fields)


def _some_rows(
    stream: PeekedStream, blocks: Iterator[Block], layout: Layout
) -> Iterator[Iterable[Row]]:
    head = list(islice(blocks, 2))
    if layout.prefix is None and _is_table(head, blocks, layout):
        from pycause.records.formats.tables import table_rows

        yield table_rows(stream, chain(head, blocks), layout)
    else:
        is_one_line = layout.prefix is None and is_one_array(head)
        yield from object_rows(stream, chain(head, blocks), layout, is_one_line)


def is_one_array(head: list[Block]) -> bool:
    """Whether the file that starts so is one line with an array of objects."""
    text = "".join(block.text for block in head[:2])
    found = _ARRAY_LINE.match(text)
    return bool(found and found.end() == len(text))


def _is_mostly_objects(text: str) -> bool:
    lines = text.split("\n", _SAMPLE)[:_SAMPLE]
    return len(lines) > 3 and 4 * sum(line[:1] == "{" for line in lines) > 3 * len(lines)


def _is_table(head: list[Block], others: Iterator[Block], layout: Layout) -> bool:
    """Adds to `head` the blocks that it takes."""
    if layout.separator or layout.columns:
        return True
    for block in head:
        first = _OBJECT_LINE.search(block.text)
        if first and _is_mostly_objects(block.text[first.start() :]):
            break
        # A few objects may stand above a header, as a banner does.
        lines = block.text.split(
            "\n", block.text.count("\n", 0, first.start()) + 5 if first else -1
        )
        texts = [text for text in (lines[:-1] if first else lines) if text[:1] not in "{["]
        if texts:
            from pycause.records.formats.tables import separator_of_header

            if any(separator_of_header(text, layout) for text in texts):
                return True
        if first:
            break
        if block is head[-1] and len(head) < _MOST_BLOCKS_ABOVE:
            head += islice(others, 1)
    return False
