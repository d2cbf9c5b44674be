"""A fast path for lines in the native form with their fields in the manual's order.

A line is cut into its writer and kind, its message, and its peer. What each part means is taken
from the first line that has it, so a message is decoded once for its send and its receives.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pycause.language import limits
from pycause.language.regexes import regex
from pycause.language.values import Value
from pycause.records.fields.record_reader import RecordReader
from pycause.records.files.line_blocks import Block
from pycause.records.formats.json_text import decode_each, embedded
from pycause.spec.model import Record

_NAME = r'"[ !#-\[\]-~]*"'
_LINE = regex(
    rf'(?m)^\{{"thread": ?({_NAME}, ?"(?:send|recv|event)"): ?(\{{.*\}})'
    rf'(, ?"(?:to|from)": ?(?:{_NAME}|null)|)(?:, ?"id": ?(0|[1-9][0-9]{{0,17}}))?\}}\n'
)
_MOST_REMEMBERED = 2**14
_MISSES_AT_FIRST = 1000  # With more, and over half of the lines, this path is given up.


class NativeLines:
    def __init__(self, file: str, reader: RecordReader, read: Callable[[int, str, Any], None]):
        self.count = 0
        self._file, self._reader, self._read = file, reader, read
        self._peers: dict[str, dict[str, str | None]] = {"send": {}, "recv": {}, "event": {}}
        self._writers: dict[str, tuple[str, str, dict[str, str | None]]] = {}
        self._values: dict[str, Value] = {}
        self._misses = 0

    def take(self, block: Block) -> bool:
        """Add the records of a block, if all its lines are of this form."""
        records, text = self._reader.records, block.text
        if self._misses > _MISSES_AT_FIRST + self.count // 2 or not _LINE.match(text):
            return False
        found = _LINE.findall(text)
        if len(found) != text.count("\n") or text[-1] != "\n":
            self._misses += len(found)
            return False
        if len(records) + len(found) > limits.MAX_RECORDS or not self._add_values(found):
            return False
        file, writers, values, new = self._file, self._writers, self._values, tuple.__new__
        texts = None
        for line, (head, message, tail, digits) in enumerate(found, block.line):
            try:
                thread, kind, peers = writers[head]
                value, peer = values[message], peers[tail]
            except KeyError:
                texts = texts or text.split("\n")
                self._learn(line, texts[line - block.line], head, tail)
                continue
            n = int(digits) if digits and kind != "event" else None
            fields = thread, kind, value, peer, file, line, n, None, None, None, None, None
            records.append(new(Record, fields))
        self.count += len(found)
        return True

    def _add_values(self, found: list[tuple[str, ...]]) -> bool:
        values, messages = self._values, self._reader.messages
        if len(values) > _MOST_REMEMBERED:
            values.clear()
        texts = list({parts[1]: None for parts in found if parts[1] not in values})
        if (decoded := decode_each(texts)) is None:
            return False
        for text, data in zip(texts, decoded, strict=True):
            if type(data) is dict and (value := messages.simple_message(data)):
                values[text] = value
        return True

    def _learn(self, line: int, text: str, head: str, tail: str) -> None:
        """Read the line in the general way, and note what its head and tail stand for."""
        records, row = self._reader.records, embedded(text)
        before = len(records)
        self._read(line, text, row)
        self._misses += 1
        if len(records) == before + 1:
            record = records[-1]
            self._writers[head] = record.thread, record.kind, self._peers[record.kind]
            self._peers[record.kind][tail] = record.peer
