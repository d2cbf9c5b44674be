"""The text of records as it stands in their files, for a report that quotes it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress

from pycause.errors import SpecError
from pycause.records.fields.layout import Layout
from pycause.records.files.line_blocks import PeekedStream, numbered_lines
from pycause.records.formats.rows import is_one_array, read_rows
from pycause.spec.model import Spec

_LONGEST = 2000  # Characters.
_MOST_LINES = 200  # Of one object.
_DEEPEST = 20  # Objects inside one another.


def raw_lines(spec: Spec, places: Iterable[tuple[str, int]]) -> dict[tuple[str, int], str]:
    """The text at each file and line. What cannot be read again, such as a pipe, is left out."""
    files = set(spec.records.files if spec.records else ())
    wanted: dict[str, set[int]] = {}
    for file, line in places:
        if file in files:
            wanted.setdefault(file, set()).add(line)
    found = {}
    for file, lines in wanted.items():
        if not os.path.isfile(file):
            continue
        stream = PeekedStream(file)
        with suppress(SpecError), stream.opened():
            for line, text, _ in _numbered(stream):
                if line in lines:
                    lines.remove(line)
                    text = text.lstrip("\ufeff\0")
                    found[file, line] = text[: _LONGEST - 1] + "…" if text[_LONGEST:] else text
                    if not lines:
                        break
    return found


def _numbered(stream: PeekedStream) -> Iterable[tuple[int, str, object]]:
    """The entries of a file of one line go by their numbers."""
    head = stream.head().strip()
    if is_one_array(stream.first_blocks()) or (head[:2] == '{"' and "\n" not in head):
        return read_rows(stream, Layout())
    return _with_whole_objects(numbered_lines(stream))


def _with_whole_objects(
    lines: Iterator[tuple[int, str, object]],
) -> Iterator[tuple[int, str, object]]:
    """A line that ends in `{` comes with those up to its `}`."""
    opened: list[tuple[int, int, list[str]]] = []  # Each with its line and its indentation.
    for line, text, _ in lines:
        indent = len(text) - len(text.lstrip())
        for _, _, parts in opened[-_DEEPEST:]:
            if len(parts) < _MOST_LINES:
                parts.append(text)
        if opened and text.lstrip().startswith("}") and indent == opened[-1][1]:
            first, _, parts = opened.pop()
            yield first, "\n".join(parts), None
        if text.rstrip().endswith("{"):
            opened.append((line, indent, [text]))
        else:
            yield line, text, None
    yield from ((first, parts[0], None) for first, _, parts in opened)
