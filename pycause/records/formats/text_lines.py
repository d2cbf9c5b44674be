"""The lines in which phrases are sought. An object of JSON or a row of CSV is one line."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import TypeAlias

from pycause.language.regexes import regex
from pycause.records.fields.layout import Layout
from pycause.records.fields.stamps import first_time
from pycause.records.files.containers import Envelope
from pycause.records.files.line_blocks import PeekedStream, numbered_lines
from pycause.records.files.streams import MAY_BE_CUT
from pycause.records.formats.json_text import OBJECT, decode, last_object, with_stray_backslashes
from pycause.records.formats.objects import Row, object_rows
from pycause.records.formats.rows import exported_entries, is_one_array
from pycause.records.formats.tables import separator_of_header, table_rows

_Line: TypeAlias = tuple[int, str, Envelope | None]

# Colours as JSON, Python, rsyslog and `cat -v` spell them.
_SPELT_ESCAPE = regex(r"(?:(?<!\\)\\(?:u001[bB]|x1[bB]|033|e)|#033|\^\[)\[[0-9;:]*[mK]")
_DIGIT, _WORD = regex("[0-9]"), regex(r"[^\W\d]{2,}")
_SHORTEST_STAMP = 15
_TABLE = regex(r"(?i)\.[ct]sv(?:[-._][0-9-]+)?(?:\.gz)?$")
_STRING = regex(r'"(?:[^"\\\n]|\\.)*"')
_INSIDE_JSON = regex(r'\s*(?:["\]}]|\{\s*(?:["}]|$)|\[\s*(?:["{\]]|$))|\s+(?:[-0-9\[]|[a-z]+,?$)')
_BRACKETS = " \t\n[],"


def text_lines(stream: PeekedStream, layout: Layout) -> Iterable[Row]:
    """Each line's number, its text, and the JSON object or the cells that it holds."""
    if layout.separator or layout.columns or _is_table(stream, layout):
        return table_rows(stream, stream.blocks, layout, any_header=True)
    if is_one_array(stream.first_blocks()):
        return object_rows(stream, stream.blocks, Layout(), True)
    return exported_entries(_lines(stream), stream, layout.known_fields)


def _is_table(stream: PeekedStream, layout: Layout) -> bool:
    """A first line with a time stamp is no header."""
    first = stream.head().lstrip("\ufeff\n").partition("\n")[0]
    if _TABLE.search(stream.name):
        return first_time(first[: _SHORTEST_STAMP * 2]) is None or first[:1].isalpha()
    return not any(mark in first for mark in "{=:") and bool(separator_of_header(first, layout))


def _lines(stream: PeekedStream) -> Iterator[Row]:
    for line, written, envelope in _with_whole_objects(stream):
        text = written.strip("\0\ufeff ")
        if text in "[]" or text.isspace():
            continue
        if "[" in text and ("\\" in text or "#033" in text or "^[" in text):
            text = _SPELT_ESCAPE.sub("", text)
        if text.find(text[:8], _SHORTEST_STAMP) > 0 and (restart := _restart(text)):
            stream.warn(line, "this line is cut short by the next, so its start is left out")
            text = text[restart:]
        if line == stream.unended and text[-1:].isdigit():
            stream.warn(line, MAY_BE_CUT)
        if "{" not in text and not envelope:
            yield line, text, {}
            continue
        for number, own, row in _objects(stream, line, text):
            if envelope:  # The program's own stamp is nearer to what happened than the runtime's.
                known = ("log", "stream", *["time"] * (first_time(own) is not None))
                row = {key: data for key, data in envelope.fields.items() if key not in known} | row
            yield number, own, row


def _objects(stream: PeekedStream, line: int, text: str) -> list[Row]:
    """Objects that follow one another are lines of their own. Among text, they are its fields."""
    with suppress(json.JSONDecodeError):
        if text[0] == "{" and (whole := decode(text))[1] == len(text):
            return [(line, text, whole[0])]
    rows: list[Row] = []
    number, end, is_bare = line, 0, True
    while end < len(text) and (found := OBJECT.search(text, end)):
        start = found.start()
        number += text.count("\n", end, start)
        is_bare = is_bare and not text[end:start].strip(_BRACKETS)
        try:
            row, end = decode(text, start)
        except json.JSONDecodeError:
            if row := with_stray_backslashes(text[start:]):
                end = len(text)
            elif not is_bare:
                break
            else:
                stream.skipped["damaged JSON"] += 1
                stream.warn(number, "this line is cut short or is not JSON, so it is left out")
                if (row := last_object(text[start:])) is not None:  # Written after a restart.
                    rows.append((number, json.dumps(row, ensure_ascii=False), row))
                return rows
        rows.append((number, text[start:end], row))
        number += text.count("\n", start, end)
    if is_bare and rows and not text[end:].strip(_BRACKETS):
        return rows
    return [(line, text, {name: data for _, _, row in rows for name, data in row.items()})]


def _with_whole_objects(stream: PeekedStream) -> Iterator[_Line]:
    """An object that is laid out over several lines is joined."""
    held: list[_Line] = []
    depth = 0
    for taken in numbered_lines(stream):
        text = taken[1]
        if held and not (held[0][1].endswith("[") if text[0] == "{" else _INSIDE_JSON.match(text)):
            yield from _joined(stream, held)
            held = []
        if not held and ("{" not in text or text.rstrip()[-1:] not in "{[,"):
            yield taken
            continue
        bare = _STRING.sub("", text)
        depth = (depth if held else 0) + bare.count("{") - bare.count("}")
        held.append(taken)
        if depth <= 0:
            yield from _joined(stream, held)
            held = []
    yield from _joined(stream, held)


def _joined(stream: PeekedStream, held: list[_Line]) -> list[_Line]:
    rest = ("\n" * (line - before[0]) + text for before, (line, text, _) in pairwise(held))
    if len(held) < 2 or not (found := OBJECT.search(whole := held[0][1] + "".join(rest))):
        return held
    try:
        decode(whole, found.start())
    except json.JSONDecodeError:
        stream.warn(held[0][0], "this object is cut short or is not JSON, so it is read as text")
        return held
    return [(held[0][0], whole, held[0][2])]


def _restart(text: str) -> int:
    """Where a process that was started again wrote on, after the line that a crash had torn."""
    shape, at = _DIGIT.sub("0", text[:_SHORTEST_STAMP]), text.rfind(text[:8])
    if _DIGIT.sub("0", text[at : at + _SHORTEST_STAMP]) != shape or not first_time(text[:50]):
        return 0
    words = [_WORD.search(text, start + _SHORTEST_STAMP) for start in (0, at)]
    is_alike = text[0] != "{" and len({word and word[0] for word in words}) == 1
    return at if text[at - 1].isalnum() or is_alike else 0
