"""A fast path for the rows that most large files hold. `RecordReader` says what a row means."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from pycause.language import limits
from pycause.records.fields.layout import FILE, KEY, Layout
from pycause.records.fields.record_reader import RecordReader, as_id
from pycause.records.files.streams import Mistake
from pycause.records.formats.objects import Row
from pycause.spec.model import Record

_KEYS = ("thread", "send", "recv", "event", "to", "from", "id")


def _is_plain(layout: Layout) -> bool:
    paths = [layout.paths_of(key)[0] for key in (*_KEYS, "type", "request")]
    is_nested = any("." in path or "[" in path for path in paths)
    return not (is_nested or KEY in paths or "kind" in layout.paths or layout.record_defaults)


def read_plain(
    rows: Iterable[Row], file: str, reader: RecordReader, read: Callable[[int, str, Any], None]
) -> int:
    """Add the rows' records, and count the rows. `read` takes those that need a closer look."""
    layout, count = reader.layout, 0
    if not _is_plain(layout):
        for row in rows:
            read(*row)
            count += 1
        return count
    owner, send, recv, event, to, source, mark = (layout.paths_of(k)[0] for k in _KEYS)
    is_usual = {"as", "src", "dest", layout.paths_of("request")[0]}.isdisjoint
    records, names, clock = reader.records, reader.names, reader.clock
    simple_message = reader.messages.simple_message
    new, most = tuple.__new__, limits.MAX_RECORDS
    # The names that `read` has accepted. It has then counted a writer as recorded, too.
    writers: dict[str, str] = {}
    peers: dict[str | None, str | None] = {None: None}
    writer = names.thread_of_file(file) if owner == FILE else ""
    for line, text, row in rows:
        count += 1
        try:
            thread = writers[writer or row[owner]]
            if (data := row.get(recv)) is not None:
                kind, peer = "recv", peers[row.get(source)]
                is_plain = row.get(send) is None
            elif (data := row.get(send)) is not None:
                kind, peer = "send", peers[row[to]]
                is_plain = peer is not None
            else:
                kind, data, peer = "event", row[event], None
                is_plain = row.get(to) is None and row.get(mark) is None
            value = simple_message(data)
            if value and is_plain and is_usual(row) and len(records) < most:
                if (n := row.get(mark)) is not None and type(n) is not int:
                    n = as_id(n)
                is_untimed = file is clock.untimed_file and "time" not in row
                time = None if is_untimed else clock.time(row, thread, file, line)
                fields = thread, kind, value, peer, file, line, n, None, None, time, None, None
                records.append(new(Record, fields))
                continue
        except (KeyError, TypeError, AttributeError, Mistake):
            pass  # The closer look says what is wrong, if anything is.
        before = len(records)
        read(line, text, row)
        if len(records) == before + 1:
            record = records[-1]
            name = writer or row.get(owner)
            if type(name) is str and names.thread_if_any(name) == record.thread:
                writers[name] = record.thread
            name = row.get(to if record.kind == "send" else source)
            if type(name) is str and record.peer and names.thread_if_any(name) == record.peer:
                peers[name] = record.peer
    return count
