"""CSV, with any common separator. A cell has no type, so it is read by its looks."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Iterator

from pycause.document.nodes import quote
from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.text import counted
from pycause.records.fields.layout import FILE, Layout
from pycause.records.fields.numerals import COMMA, typed
from pycause.records.files.line_blocks import Block
from pycause.records.files.streams import MAY_BE_CUT, TextStream
from pycause.records.formats.json_text import embedded, skip
from pycause.records.formats.objects import NO_RECORDS, Row

_SEPARATORS = ",\t;|"
_EXCEL_HINT = re.compile(r"sep=(.)\s*")
_COMMENTS = ("# ", "```")
_LINE_COLUMNS = {"message", "@message", "_raw", "textPayload", "Message", "Line"}  # Of exports.
_NAME = re.compile(r"[\w@.-]+")
_QUOTED = re.compile('"[^"]*"')
_INSIDE_QUOTES = re.compile('[^"]*(?:""[^"]*)*')
_RULE = re.compile(r"[-=+|:,;\s]*")  # As under the header of a table that is drawn in text.
_SPLIT_NUMBER = re.compile("[0-9],[0-9]")
_ROUNDED = re.compile(r"\b[0-9][.,][0-9]{4,5}E\+[12][0-9]")
_UNEVEN = "this row and the one above differ in width; does a comma in a number need quotes?"
_BLANK = " \t\ufeff\0\x1a"
_LONGEST_HEADER = 100_000
_MOST_REMEMBERED = 2**16
# As Python, R, SQL and spreadsheets write them.
_WORDS = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys(("", "null", "NULL")),
}

Line = tuple[int, str, str]  # Its number, its text and its end.


def separator_of_header(text: str, layout: Layout) -> str | None:
    """If the line names fields that records need, what stands between them."""
    if len(text) > _LONGEST_HEADER:
        return None
    best, most = None, 0
    for separator in layout.separator or _SEPARATORS:
        cells = [cell.strip(_BLANK + '"') for cell in text.split(separator)]
        known = len(layout.known_fields & {*cells, *map(str.lower, cells)})
        is_alone = layout.separator or layout.paths.get("thread") == FILE
        if not _LINE_COLUMNS.isdisjoint(cells) and all(map(_NAME.fullmatch, cells)):
            known += 2
        if len(cells) > 1 and known > most and (known > 1 or (is_alone and ": " not in text)):
            best, most = separator, known
    return best


def table_rows(
    stream: TextStream, blocks: Iterable[Block], layout: Layout, *, any_header: bool = False
) -> Iterator[Row]:
    """The header is the first line that names fields of records, or has several if `any_header`."""
    lines = _Lines(stream, blocks)
    if separator := _find_separator(stream, lines, layout, any_header):
        yield from _Table(stream, lines, layout, separator).rows()


class _Lines:
    """Lines that can be put back."""

    def __init__(self, stream: TextStream, blocks: Iterable[Block]) -> None:
        self._stream, self._blocks = stream, iter(blocks)
        self._ahead: deque[Line] = deque()

    def take(self) -> Line | None:
        while not self._ahead:
            if (block := next(self._blocks, None)) is None:
                return None
            texts = block.text.split("\n")
            if block.is_partial:
                raise self._stream.too_long(block.line + len(texts) - 1)
            ends = block.line_ends() or ["\n"] * (len(texts) - 1)
            numbers = range(block.line, block.line + len(texts) - (not texts[-1]))
            self._ahead.extend(zip(numbers, texts, [*ends, ""], strict=False))
        return self._ahead.popleft()

    def put_back(self, lines: list[Line]) -> None:
        self._ahead.extendleft(reversed(lines))


def _find_separator(
    stream: TextStream, lines: _Lines, layout: Layout, any_header: bool
) -> str | None:
    """Skips to the header, or to the first row if the layout names the columns."""
    hinted = None
    for taken in iter(lines.take, None):
        line, text = taken[0], taken[1].lstrip("\ufeff")
        if hint := _EXCEL_HINT.fullmatch(text):
            hinted = hint[1]
        elif text.strip(_BLANK):
            if text.startswith(_COMMENTS):
                found = None
            elif layout.columns or any_header:
                likeliest = max(_SEPARATORS, key=_QUOTED.sub("", text).count)
                found = layout.separator or hinted or likeliest
                found = found if layout.columns or found in text.strip().strip(found) else None
            else:
                found = separator_of_header(text, layout)
            if found:
                lines.put_back([taken])
                return found
            stream.skipped["above the header"] += 1
            stream.suspect(1, NO_RECORDS, line, text)
    return None


class _Table:
    def __init__(self, stream: TextStream, lines: _Lines, layout: Layout, separator: str) -> None:
        self._stream, self._lines, self._separator = stream, lines, separator
        self._header = list(layout.columns)
        self._has_commas = layout.decimal == COMMA or (not layout.decimal and separator == ";")
        self._values: dict[str, object] = dict(_WORDS)  # Of the cells that have been met.
        self._more = ""  # The lines after a row's first.
        self._last_width, self._last_text = 0, ""  # Of the last row that was read.
        self._spaces = " \t\ufeff".replace(separator, "")

    def rows(self) -> Iterator[Row]:
        stream, header, values = self._stream, self._header, self._values
        lower_case: list[tuple[str, str]] = []  # Columns go by their names in lower case too.
        is_empty = True
        short: tuple[int, str] | None = None  # A row that is no damage if it is the last.
        for taken in iter(self._lines.take, None):
            (line, text, _), self._more = taken, ""
            cells = self._cells(taken) if '"' in text else self._bare_cells(text)
            if cells is not None and (not any(cells) or text.strip(_BLANK) in ("", "```")):
                continue
            if short:
                self._skip(*short)
                short = None
            if cells is None:
                short = line, "has a quote that is never closed"
            elif not header or _is_same_header(cells, header):
                if header:  # Files were joined.
                    stream.skipped["a header again"] += 1
                header = self._header = _header(cells, stream, line, text)
                lower_case = [(name.lower(), name) for name in header if name.lower() not in header]
                self._last_width = 0
            elif text[0] in "-=+|:#" and (_RULE.fullmatch(text) or self._is_comment(text, cells)):
                stream.skipped["no row"] += 1
            elif len(cells) < len(header) or any(cells[len(header) :]):
                problem = f"has {counted(len(cells), 'field')}, and the header has {len(header)}"
                stream.suspect(4, f"this row {problem}", line, text)
                if len(cells) > len(header):
                    self._skip(line, problem)
                else:
                    short = line, problem
            else:
                self._warn_of_damage(taken, cells)
                found = [values[cell] if cell in values else self._value(cell) for cell in cells]
                row = dict(zip(header, found, strict=False))
                for lower, name in lower_case:
                    row[lower] = row[name]
                is_empty = False
                yield line, text + self._more, row
        if is_empty and header:
            stream.suspect(2, "the table has no rows", 1, "")
        if short:
            stream.warn_cut_short(short[0])

    def _warn_of_damage(self, taken: Line, cells: list[str]) -> None:
        (line, text, end), stream, width = taken, self._stream, self._last_width
        if not end and text[-1] != '"' and self._begins_another(cells[-1]):
            stream.warn(line, MAY_BE_CUT)
        wider = text if len(cells) > width else self._last_text
        if width not in (0, len(cells)) and _SPLIT_NUMBER.search(wider):
            stream.warn(line, _UNEVEN)
        if "E+" in text and (rounded := _ROUNDED.search(text)):
            stream.warn(line, "a spreadsheet has rounded a long number", rounded[0])
        self._last_width, self._last_text = len(cells), text

    def _begins_another(self, cell: str) -> bool:
        """Many programs end no last row, so that alone is no sign of a cut."""
        others = self._values.keys() - {*_WORDS, cell}
        return bool(cell) and any(other.startswith(cell) for other in others)

    def _is_comment(self, text: str, cells: list[str]) -> bool:
        return text.startswith("# ") and len(cells) != len(self._header)

    def _skip(self, line: int, problem: str) -> None:
        self._stream.skipped["not the header's number of fields"] += 1
        self._stream.warn(line, f"this row {problem}, so it is left out")

    def _bare_cells(self, text: str) -> list[str]:
        if self._separator == " ":
            return text.strip(_BLANK).split()
        return [cell.strip() for cell in text.strip("\ufeff\0\x1a").split(self._separator)]

    def _cells(self, first: Line) -> list[str] | None:
        """As RFC 4180 has it, unless that would take rows into a cell. None if the line is cut."""
        more: list[Line] = []
        cells = self._split(first, more)
        width, stream = len(self._header), self._stream
        if not more and cells is not None:
            return cells
        alone = self._split(first, None) or []
        like_rows = [t for _, t, _ in more if len(self._bare_cells(t)) >= width > 1]
        fits = cells is not None and (not width or (len(cells) >= width and not any(cells[width:])))
        # Many programs never quote between tabs.
        if fits and not (like_rows and self._separator == "\t" and len(alone) == width):
            if like_rows:
                remark = "a quote opens here, and takes in lines that look like rows; is it stray?"
                stream.warn(first[0], remark)
            self._more = "".join(f"\n{text}" for _, text, _ in more)
            return cells
        self._lines.put_back(more)
        if len(alone) < width or not (more or first[2]):
            return None
        stream.warn(first[0], "a quote opens here and is not closed, so it is read as it stands")
        return alone

    def _split(self, first: Line, more: list[Line] | None) -> list[str] | None:
        """With `more`, a quote may run on into lines, which it collects. None if it never ends."""
        (_, text, end), separator = first, self._separator
        cells, at, size = [], 0, 0
        while True:
            start = at
            while text[at : at + 1] in self._spaces + " " * (separator == " ") and at < len(text):
                at += 1
            parts = []
            if text.startswith('"', at):
                opened = at + 1
                closed = skip(_INSIDE_QUOTES, text, opened)
                while more is not None and closed == len(text):
                    parts += [text[opened:], end]
                    size += len(text) + 1
                    taken = self._lines.take() if size < limits.MAX_RECORD_CHARACTERS else None
                    if taken is None:
                        return None
                    more.append(taken)
                    _, text, end = taken
                    opened, closed = 0, skip(_INSIDE_QUOTES, text, 0)
                stop = _stop(text, separator, closed)
                if closed < len(text) and not text[closed + 1 : stop].strip(_BLANK):
                    parts.append(text[opened:closed])
                elif parts:
                    return None
            if parts:
                cells.append("".join(parts).replace('""', '"'))
            else:  # A quote that does not enclose the whole cell is part of it.
                stop = _stop(text, separator, at)
                cells.append(text[start:stop].strip().lstrip("\ufeff"))
            if stop == len(text):
                return cells
            at = stop + 1

    def _value(self, cell: str) -> object:
        if cell[0] in "[{":
            return cell if (found := embedded(cell)) is None else found
        if cell.startswith('="') and cell.endswith('"') and cell[3:]:  # To keep it as it is.
            return self._value(cell[2:-1])
        value: object = typed(cell, self._has_commas)
        if cell != (bare := cell.strip()) and (bare in _WORDS or type(typed(bare)) is int):
            value = _WORDS.get(bare, typed(bare)) if bare else cell  # A padded number is a number.
        if len(self._values) > _MOST_REMEMBERED:
            self._values.clear()
            self._values.update(_WORDS)
        self._values[cell] = value
        return value


def _stop(text: str, separator: str, start: int) -> int:
    stop = text.find(separator, start)
    return len(text) if stop < 0 else stop


def _is_same_header(cells: list[str], header: list[str]) -> bool:
    return cells[0] in header and sorted(filter(None, cells)) == sorted(filter(None, header))


def _header(cells: list[str], stream: TextStream, line: int, text: str) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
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
