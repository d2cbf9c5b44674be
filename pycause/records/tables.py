"""CSV, with any common separator. A cell has no type, so it is read by its looks."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterator
from itertools import chain

from pycause.document.nodes import quote
from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.text import counted
from pycause.records.layout import Layout
from pycause.records.objects import Row, decode, typed
from pycause.records.streams import TextStream

_SEPARATORS = ",\t;|"
_EXCEL_HINT = re.compile(r"sep=(.)\s*")
_COMMENTS = ("# ", "```")
_MOST_TITLE_LINES = 5  # Above the header, with one cell each.
_NO_RECORDS = "expected records: JSON objects, or CSV with a header"
_QUOTED = re.compile('"[^"]*"')
# As Python, R, SQL and spreadsheets write them.
_WORDS = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys(("", "null", "NULL")),
}


def table_rows(stream: TextStream, texts: Iterator[str], layout: Layout) -> Iterator[Row]:
    separator, header, before = layout.separator, list(layout.columns), 0
    title = None
    for text in texts:
        first = text.lstrip("\ufeff")
        if hint := _EXCEL_HINT.fullmatch(first):
            separator = separator or hint[1]
        elif first.strip() and not first.startswith(_COMMENTS):
            likeliest = separator or max(_SEPARATORS, key=_QUOTED.sub("", first).count)
            if header or likeliest in first.strip().strip(likeliest):
                separator = likeliest
                break
            title = title or stream.locate(before + 1, first)
            if before >= _MOST_TITLE_LINES:
                raise SpecError(_NO_RECORDS, title)
        before += 1
    else:
        if title:
            raise SpecError(_NO_RECORDS, title)
        return
    capitalised: list[str] = []  # These columns go by their names in lower case too.
    short: SpecError | None = None  # A row that is forgiven if it is the last.
    for line, text, cells in _cells(stream, chain([first], texts), separator, before):
        if (cells is not None and not any(cells)) or text.strip() == "```":
            continue
        if short:
            raise short
        if cells is None:
            short = SpecError("this quote is never closed", stream.locate(line, text))
            if "\n" in text.rstrip():
                raise short
        elif not header:
            header = _header(cells, stream, line, text)
            capitalised = [name for name in header if name != name.lower()]
        elif cells == header:  # Files were joined end to end.
            continue
        elif len(cells) < len(header) or any(cells[len(header) :]):
            short = SpecError(
                f"this row has {counted(len(cells), 'field')}, and the header has {len(header)}",
                stream.locate(line, text),
            )
            if len(cells) > len(header):
                raise short
        else:
            row = dict(zip(header, map(_value, cells), strict=False))
            yield line, text, {name.lower(): row[name] for name in capitalised} | row
    if short and short.location:
        stream.warn_cut_short(short.location.line)


def _cells(
    stream: TextStream, texts: Iterator[str], separator: str, before: int
) -> Iterator[tuple[int, str, list[str] | None]]:
    """Each row's line, text and cells: None if the file ends between quotes."""
    taken: list[str] = []
    ended = False

    def remembered() -> Iterator[str]:
        nonlocal ended
        for text in texts:
            taken.append(text)
            yield text
        ended = True

    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_RECORD_CHARACTERS))
    line = before + 1
    try:
        for cells in csv.reader(remembered(), delimiter=separator, skipinitialspace=True):
            cleaned = [cell.strip().lstrip("\ufeff") for cell in cells]
            yield line, "".join(taken), None if ended else cleaned
            line += len(taken)
            taken.clear()
    except csv.Error as error:
        raise SpecError(f"this is not CSV: {error}", stream.locate(line)) from None


def _header(cells: list[str], stream: TextStream, line: int, text: str) -> list[str]:
    while not cells[-1]:
        cells.pop()
    seen = set()
    for name in filter(None, cells):
        if name in seen:
            raise SpecError(
                f"two columns are named {quote(name)}; if this line is no header, name the "
                "columns with `layout: {columns: [...]}`",
                stream.locate(line, text, text.rfind(name)),
            )
        seen.add(name)
    return cells


def _value(cell: str) -> object:
    if cell in _WORDS:
        return _WORDS[cell]
    if cell[0] in "[{":
        try:
            value, end = decode(cell)
        except json.JSONDecodeError:
            return cell
        return value if end == len(cell) else cell
    return typed(cell)
