"""JSON objects among other text: on lines of their own, in an array, or after a prefix."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import Any, TypeAlias

from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.regexes import regex
from pycause.records.fields.layout import PREFIX, PREFIX_HINT, Layout
from pycause.records.files.containers import Envelope
from pycause.records.files.line_blocks import Block, PeekedStream
from pycause.records.files.streams import TextStream
from pycause.records.formats.json_text import (
    OBJECT_START,
    decode,
    decode_each,
    embedded,
    is_unfinished,
    last_object,
    reason_of,
    skip,
    with_stray_backslashes,
)

Row: TypeAlias = tuple[int, str, Any]  # Its line, its text, and what that says.
# A repaired object and its end, `_UNFINISHED` if the text ends first, or None.
_Repaired: TypeAlias = tuple[Any, int] | tuple[()] | None
_UNFINISHED = ()

NOT_JSON = "not JSON"
NUMBERED = "is one line, so its records are numbered 1, 2, 3"
NO_RECORDS = "expected JSON objects, or CSV with a header that names their fields"
BLANK = r"\s\ufeff\u200b\0\x1a\x1e"  # With what crashes, DOS and JSON sequences leave behind.

_BETWEEN = regex(rf"[{BLANK},]*")
_ARRAY = regex(r'\[\s*(?:\{\s*["}]|\{?\s*\Z|\]\s*\Z)')
_PART_OF_OBJECT = regex(r"""\{\{?\s*['"\\]|"\s*:.*\}[\s,]*$|^[^{]*"\}+[\s,]*$""")
_INDENT = regex(r"[ \t]*")
_DIGIT = regex("[0-9]")
_MOST_PREFIXED_LINES = 2000  # Of one object, where each of its lines has the prefix.
_NO_PREFIX = "expected a line that starts with the `prefix` of the layout, and ends in JSON"


def object_rows(
    stream: PeekedStream, blocks: Iterable[Block], layout: Layout, is_one_line: bool
) -> Iterator[Row]:
    """Objects one after another, however they are laid out on lines."""
    scanner = _Scanner(stream, layout, is_one_line)
    for block in blocks:
        if layout.prefix is not None or scanner.held or block.envelopes or is_one_line:
            yield from scanner.add(block)
        elif stream.takes_whole(block):
            continue
        elif split := _one_a_line(block):
            rows, other_lines = split
            yield from rows
            for other in other_lines:
                yield from scanner.add(other)
        else:
            yield from scanner.add(block)
    yield from scanner.finish()


def _one_a_line(block: Block) -> tuple[Iterable[Row], list[Block]] | None:
    """A fast path: the objects and the other lines, if each object has a line to itself."""
    lines, texts, others = [], [], []
    for line, text in enumerate(block.text.split("\n"), block.line):
        if text[:1] == "{" and text[-1] == "}":
            lines.append(line)
            texts.append(text)
        elif "{" in text or "}" in text:
            return None
        elif text:
            others.append(Block(line, text + "\n"))
    rows = None if block.is_partial else decode_each(texts)
    return None if rows is None else (zip(lines, texts, rows, strict=True), others)


class _Scanner:
    """The general case. It skips other text, and holds an object that a block leaves open."""

    def __init__(self, stream: TextStream, layout: Layout, is_one_line: bool) -> None:
        self._stream, self._layout = stream, layout
        self._numbers = count(1) if is_one_line else None  # In place of the one line's number.
        self.held: list[str] = []
        self._size = self._enough = 0  # Of what is held, and from what size on it is tried again.
        self._line = 1
        self._envelopes: dict[int, Envelope] = {}
        self._in_array = self._is_last = self._is_partial = False

    def add(self, block: Block) -> Iterator[Row]:
        if not self.held:
            self._line, self._envelopes = block.line, {}
        self._envelopes.update(block.envelopes)
        self._is_partial = block.is_partial
        self.held.append(block.text)
        self._size += len(block.text)
        if self._size >= self._enough:
            yield from self._scan()
        if self._size > limits.MAX_RECORD_CHARACTERS:
            raise self._stream.too_long(self._line)

    def finish(self) -> Iterator[Row]:
        stream, self._is_last, self._is_partial = self._stream, True, False
        yield from self._scan()
        if self._in_array:
            stream.warnings.append(f"{stream.name}: the array is cut short: it has no `]`")
        if self._numbers and next(self._numbers) > 2:
            stream.notes.append(f"{stream.name} {NUMBERED}")

    def _scan(self) -> Iterator[Row]:
        text, prefix = "".join(self.held), self._layout.prefix
        self.held, self._size, self._enough = [], 0, 0
        at = begin = 0  # The line that is being read runs from `begin` to `stop`.
        stop, has_object, before = -1, False, ""
        fields: Mapping[str, Any] = {}
        while True:
            start = skip(_BETWEEN, text, at)
            self._line += text.count("\n", at, start)
            if start == len(text):
                return
            if start > stop:
                begin, stop, has_object = text.rfind("\n", 0, start) + 1, _end(text, start), False
                envelope = self._envelopes.get(self._line)
                fields = envelope.fields if envelope else {}
                if prefix is not None:
                    found = OBJECT_START.search(text, begin, stop)
                    captured = found and self._captured(text[begin : found.start()], envelope)
                    if not found or captured is None:
                        self._stream.skipped["without the prefix and JSON"] += 1
                        self._stream.suspect(1, _NO_PREFIX, self._line, text[begin:stop])
                        at = stop
                        continue
                    start, fields = found.start(), {**fields, **captured}
                    before = text[begin:start]
            mark = text[start]
            if mark in "[]" and self._opens_or_closes_array(text, start):
                self._in_array, at = not self._in_array, start + 1
                continue
            if mark != "{":
                if self._is_partial and stop == len(text):
                    raise self._stream.too_long(self._line)
                if not has_object:
                    yield from self._other_text(text[begin:stop], fields)
                else:
                    self._text_after_object(text[start:stop])
                at = stop
                continue
            try:
                row, at = decode(text, start)
            except json.JSONDecodeError as error:
                whole = self._repaired(text, begin, start, stop, error)
                if not self._is_last and (whole == _UNFINISHED or is_unfinished(text, error)):
                    self._hold(text[start if has_object or prefix is None else begin :])
                    return
                if not whole:
                    at, row = self._after_damage(text, begin, start, stop, error)
                    if row is not None and fields.keys() <= {PREFIX}:
                        yield self._line, text[start:stop], row
                    self._line += text.count("\n", start, at)
                    stop = at
                    continue
                row, at = whole
            line = next(self._numbers) if self._numbers else self._line
            yield line, before + text[start:at], {**fields, **row} if fields else row
            has_object = True
            if at > stop:
                self._line += text.count("\n", start, at)
                stop = _end(text, at)

    def _hold(self, text: str) -> None:
        self.held, self._size = [text], len(text)
        self._enough = min(2 * len(text), limits.MAX_RECORD_CHARACTERS)

    def _opens_or_closes_array(self, text: str, start: int) -> bool:
        if self._in_array:
            return text[start] == "]"
        is_array = _ARRAY.match(text, start) or text[start : start + 3].strip() == "[]"
        return self._layout.prefix is None and bool(is_array)

    def _captured(self, before: str, envelope: Envelope | None) -> dict[str, Any] | None:
        fields = self._layout.prefix_fields(before)
        if fields is None and envelope and envelope.header:
            return self._layout.prefix_fields(envelope.header + before)
        return fields

    def _other_text(self, text: str, fields: Mapping[str, Any]) -> Iterator[Row]:
        stream, line = self._stream, self._line
        if text.startswith('"{') and type(row := _quoted_object(text)) is dict:
            yield line, text, row
        elif (found := OBJECT_START.search(text)) and self._layout.looks_like_a_record(
            text[found.start() :]
        ):
            problem = f"this line looks like a record after some text; {PREFIX_HINT}"
            stream.skipped["text before the JSON"] += 1
            stream.warn(line, problem.replace(";", ", and is skipped;", 1))
            stream.suspect(3, problem, line, text, found.start())
        elif "log" in fields:  # The envelope's own fields may make a record.
            yield line, text, dict(fields)
        elif self._numbers or (not found and _PART_OF_OBJECT.search(text[-1000:])):
            self._damaged("is the end of a record", "its start is missing", text, 0)
        else:
            stream.skipped[NOT_JSON] += 1
            stream.suspect(1, NO_RECORDS, line, text)

    def _text_after_object(self, text: str) -> None:
        if self._layout.prefix is None and _PART_OF_OBJECT.search(text[:10_000]):
            self._damaged("is not JSON", "text follows a record", text, 0)
        elif self._layout.looks_like_a_record(text):
            self._stream.warn(self._line, "what follows this line's first object is skipped")

    def _repaired(
        self, text: str, begin: int, start: int, stop: int, error: json.JSONDecodeError
    ) -> _Repaired:
        if error.msg.startswith("Invalid \\") and (row := with_stray_backslashes(text[start:stop])):
            self._stream.warn(self._line, "a backslash that JSON forbids is read as it is")
            return row, stop
        return self._prefixed_lines(text, begin, start, stop) if self._layout.prefix else None

    def _prefixed_lines(self, text: str, begin: int, start: int, stop: int) -> _Repaired:
        """An object with a like prefix on every line."""
        width, shape = start - begin, _DIGIT.sub("0", text[begin:start])
        parts = [text[start:stop]]
        while width and parts[0].strip() == "{" and len(parts) < _MOST_PREFIXED_LINES:
            if stop + 1 >= len(text):
                return _UNFINISHED
            begin, stop = stop + 1, _end(text, stop + 1)
            if _DIGIT.sub("0", text[begin : begin + width]) != shape:
                break
            parts.append(text[begin + width : stop])
            if parts[-1].startswith(("{", "}")):
                row = embedded("\n".join(parts))
                return None if row is None else (row, stop)
        return None

    def _after_damage(
        self, text: str, begin: int, start: int, stop: int, error: json.JSONDecodeError
    ) -> tuple[int, Any]:
        """Where to read on, and the whole record that a restart may have added to a torn line."""
        first = text[start:stop].rstrip("\0\x1a")
        rest = text[start:].rstrip("\0\x1a\n\t ") if self._is_last else ""
        is_one = "\n{" not in rest or self._in_array or first.strip() == "{"
        if rest and is_one and is_unfinished(rest):
            self._stream.warn_cut_short(self._line)
            return len(text), None
        if not _PART_OF_OBJECT.match(first) and first.strip() != "{":
            self._stream.skipped[NOT_JSON] += 1
            self._stream.suspect(1, NO_RECORDS, self._line, first)
            return stop, None
        row = last_object(first)
        is_torn = row is not None or (
            is_unfinished(first) and (first.strip() != "{" or error.pos <= stop + 1)
        )
        self._damaged(
            "is cut short" if is_torn else "is not JSON",
            reason_of(error),
            text[begin : min(error.pos, start + 10_000) + 200],
            error.pos - begin,
        )
        indent = len(text[begin:start]) if text[begin:start].isspace() else 0
        while error.pos > stop - len(first):
            after = skip(_INDENT, text, stop + 1)
            mark, deeper = text[after : after + 1], after - stop - 1 > indent
            if not (mark in ('"', "}") or (deeper and mark and first.strip() == "{")):
                break  # The lines before belong to the damaged object.
            stop = _end(text, stop + 1)
        return stop, row

    def _damaged(self, what: str, reason: str, text: str, column: int) -> None:
        stream, problem = self._stream, f"this is not JSON: {reason}"
        if self._numbers:  # There is no next line to go on from.
            raise SpecError(problem, stream.locate(self._line, text, column))
        stream.skipped["cut short" if what != "is not JSON" else "damaged JSON"] += 1
        stream.warn(self._line, f"this line {what}, so it is left out")
        stream.suspect(4, problem, self._line, text, min(column, len(text)))


def _end(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


def _quoted_object(text: str) -> Any:
    """JSON that was encoded twice."""
    try:
        return embedded(decode(text)[0])
    except json.JSONDecodeError:
        return None
