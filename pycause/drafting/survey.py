"""What the files hold, before anything is known of their meaning."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pycause.errors import SpecError
from pycause.language.values import show
from pycause.records.fields.layout import Layout, split_prefix
from pycause.records.fields.stamps import first_time
from pycause.records.files.containers import SHIPPERS_FIELDS, line_in
from pycause.records.files.line_blocks import PeekedStream
from pycause.records.files.streams import Mistake
from pycause.records.formats.json_text import embedded
from pycause.records.formats.rows import is_batch, is_telemetry, read_rows
from pycause.records.formats.tables import table_rows
from pycause.records.formats.text_lines import text_lines
from pycause.records.spans.documents import add_document, read_telemetry
from pycause.records.spans.span import LogRecord, Span, Telemetry

_FIRST = 20  # Lines, of which one must start an object if the file is JSON.
_JSON = re.compile(r"[\[,\s]*\{")
_OPENS_AFTER_TEXT = re.compile(r'[^"{\[].* \{|\[.*\].* \{')
_NAME_AND_BAR = re.compile(r"\S+ +\| *\{")


class Line(NamedTuple):
    file: str
    text: str
    row: dict[str, Any]  # Its JSON object or its cells, if it has any.


@dataclass
class Survey:
    spans: list[Span] = field(default_factory=list)
    logs: list[LogRecord] = field(default_factory=list)
    rows: list[Line] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)  # The same files as `read` would see them.
    has_text: bool = False  # Whether some file holds no rows.
    prefix: str | None = None  # As in `layout`, if text stands before the rows' JSON.


def as_text(data: object) -> str:
    """A field's text. `str` refuses an integer of thousands of digits."""
    return show(data) if type(data) is int else str(data)


def survey(files: list[str]) -> Survey:
    seen = Survey()
    telemetry = Telemetry(seen.spans, seen.logs)
    for file in files:
        stream = PeekedStream(file)
        with stream.opened():
            if is_telemetry(stream.head()):
                read_telemetry(stream, telemetry)
                continue
            lines = []
            for number, text, row in text_lines(stream, Layout()):
                if is_batch(row):
                    with suppress(Mistake):  # Reading the draft says where.
                        add_document(row, telemetry, file, number, {})
                else:
                    lines.append(Line(file, text, row))
        seen.lines += lines
        if lines:
            rows = _rows(file, lines, seen)
            seen.rows += rows
            seen.has_text = seen.has_text or not rows
    seen.rows += [
        Line(log.file, log.text, {"thread": log.writer.instance.service, **log.attributes})
        for log in seen.logs
    ]
    return seen


def _rows(file: str, lines: list[Line], seen: Survey) -> list[Line]:
    """A header has no time stamp, so a log with commas in its lines is not taken for CSV."""
    layout = Layout()
    prefixed = [line.text for line in lines if line.row and not _JSON.match(line.text)]
    if 2 * sum(text.endswith("}") for text in prefixed) > len(lines):
        is_named = all(_NAME_AND_BAR.match(text) for text in prefixed)
        seen.prefix = "{thread} |" if is_named and "thread" not in lines[0].row else "*"
        layout = Layout(prefix=split_prefix(seen.prefix))
    elif 2 * _lines_of_objects(lines) > len(lines):
        seen.prefix, layout = "*", Layout(prefix=split_prefix("*"))
    elif not lines[0].row and first_time(lines[0].text) is not None:
        return []
    stream = PeekedStream(file)
    with suppress(SpecError), stream.opened():
        if layout.prefix or any(_JSON.match(line.text) for line in lines[:_FIRST]):
            found = read_rows(stream, layout)
        else:
            found = table_rows(stream, stream.blocks, layout, any_header=True)
        rows = [Line(file, text, _unwrapped(row)) for _, text, row in found]
        is_json = layout.prefix or lines[0].text[:1] in "[{"
        return rows if is_json or 2 * len(rows) >= len(lines) else []
    return []


def _unwrapped(row: dict[str, Any]) -> dict[str, Any]:
    """As the reader will, unless the object is a record's own message."""
    for name in () if "thread" in row or "to" in row else SHIPPERS_FIELDS:
        if type(inner := embedded(line_in(row.get(name)))) is dict:
            return {key: data for key, data in row.items() if key.lower() != name.lower()} | inner
    return row


def _lines_of_objects(lines: list[Line]) -> int:
    """How many are of indented objects, if text stands before those."""
    if not any(_OPENS_AFTER_TEXT.fullmatch(line.text) for line in lines[:_FIRST]):
        return 0
    return sum(line.text[:1] in '"}]' for line in lines)
