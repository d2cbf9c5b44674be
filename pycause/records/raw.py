"""The text of records as it stands in their files, for a report that quotes it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from pycause.errors import SpecError
from pycause.records.objects import json_rows
from pycause.records.rows import lines_of
from pycause.records.streams import TextStream
from pycause.spec.model import Spec

_LONGEST = 2000  # Characters.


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
        stream = TextStream(file)
        with suppress(SpecError), stream.opened():
            for line, text in _numbered(stream):
                if line in lines:
                    lines.remove(line)
                    text = text.rstrip("\n").lstrip("\ufeff\0")
                    found[file, line] = text[: _LONGEST - 1] + "…" if text[_LONGEST:] else text
                    if not lines:
                        break
    return found


def _numbered(stream: TextStream) -> Iterator[tuple[int, str]]:
    lines = lines_of(stream, stream.pieces())
    first, second = next(lines, ""), next(lines, "")
    if not second.strip() and first.lstrip("\ufeff ").startswith("[{"):
        return ((number, text) for number, text, _ in json_rows(stream, iter([first]), True))
    return enumerate(chain([first, second], lines), 1)
