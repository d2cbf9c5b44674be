"""What the records have twice: lines shipped again, and messages that both ends logged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, islice
from typing import Any

from pycause.records.fields.layout import DROP, FILE, KEEP
from pycause.records.fields.record_reader import RecordReader
from pycause.records.fields.stamps import Count, Dateless, first_time, time_of
from pycause.records.fields.times import COUNTER_NAME, TIME_NAME
from pycause.records.files.locating import log_of, stem_of
from pycause.records.files.streams import more_like_it
from pycause.records.formats.objects import Row
from pycause.records.order.time_order import reordered
from pycause.spec.model import Record

_SAMPLE = 40  # Rows that show whether a file's lines are all meant to differ.
_AFTER_A_BANNER = 1000
_FEWEST_DISTINCT = 8
_MILLISECOND = 10**6
_DIGITS_OF_MILLISECONDS = 13  # Since the epoch.


class Repeats:
    """Lines that were shipped twice. Only a stamp or a counter tells them from a repeated act."""

    def __init__(self, reader: RecordReader) -> None:
        layout = reader.layout
        self._layout, self._records, self._declared = layout, reader.records, reader.field_names
        paths = ("id", "as", "request", *layout.paths.values(), *layout.fields.values())
        self._meaningful = {*layout.known_fields, *(path.partition(".")[0] for path in paths)}
        self._seen: set[int] = set()
        self._previous: dict[str, Row] = {}  # By thread.
        self._copies: dict[str, Row | None] = {}  # The same, if it was a copy.
        # The records of each line that repeats another, and whether its stamps prove that.
        self._again: list[tuple[range, bool]] = []

    def watched(self, rows: Iterable[Row], file: str) -> Iterable[Row]:
        """The rows. Whoever takes one must add its records before taking the next."""
        if self._layout.repeats == KEEP:
            return rows
        rows = iter(rows)
        sample = list(islice(rows, _SAMPLE))
        if len(sample) == _SAMPLE and not any(map(self._is_like_a_record, sample)):
            sample += islice(rows, _AFTER_A_BANNER)
        times = [time for _, text, row in sample if (time := self._time(text, row)) is not None]
        names = {name for _, _, row in sample for name in row.keys() - self._declared}
        marks = [name for name in names if COUNTER_NAME.fullmatch(name) or self._is_time(name)]
        marks += [name for name in names - self._meaningful if _differs_by_line(sample, name)]
        is_counted = any(row.get(n) is not None for _, _, row in sample for n in marks)
        if not (times or is_counted or self._layout.repeats == DROP):
            return chain(sample, rows)
        path = self._layout.paths.get("thread", "thread")
        is_shared = path != FILE and any(path in row for _, _, row in sample)
        scope = "" if is_shared else stem_of(file)
        is_precise = 2 * sum(map(_is_precise, times)) > len(times)
        return self._compared(chain(sample, rows), scope, marks, is_precise)

    def _is_like_a_record(self, row: Row) -> bool:
        return not row[2] or len(self._layout.known_fields & row[2].keys()) > 1

    def _is_time(self, name: str) -> bool:
        return name == self._layout.paths.get("time") or bool(TIME_NAME.fullmatch(name))

    def _time(self, text: str, row: dict[str, Any]) -> int | None:
        """When the line was written. A time in its message may well be sent twice."""
        for name, data in row.items():
            if self._is_time(name) and name not in self._declared and (time := time_of(data)):
                return time
        before = text.partition("{")[0]
        return first_time(before[:80]) if before and not (row and before == text) else None

    def _compared(
        self, rows: Iterable[Row], scope: str, marks: list[str], is_precise: bool
    ) -> Iterator[Row]:
        records, seen, previous, last = self._records, self._seen, self._previous, 0
        for taken in rows:
            before = len(records)
            yield taken
            if len(records) > before:
                line, text, row = taken
                outer = row.get("time")  # A container's is not in the text.
                key = hash((scope, text, outer if type(outer) is str else None))
                thread = records[before].thread
                if key in seen and line != last:
                    is_timed = (time := self._time(text, row)) is not None
                    is_marked = is_timed or any(row.get(name) is not None for name in marks)
                    if is_marked or self._layout.repeats == DROP:
                        is_copy = is_timed and (is_precise or self._comes_back(thread, time))
                        self._again.append((range(before, len(records)), is_copy))
                        self._copies[thread] = taken if is_copy else None
                previous[thread] = taken
                seen.add(key)
                last = line

    def _comes_back(self, thread: str, time: int | None) -> bool:
        """A batch that is sent again takes its thread back to a stamp that it had left."""
        previous = self._previous.get(thread)
        if previous is None or type(time) is Dateless:
            return False
        is_in_batch = previous is self._copies.get(thread)
        return is_in_batch or self._time(*previous[1:]) not in (None, time)

    def resolved(self, skipped: Counter[str]) -> tuple[list[Record], list[str]]:
        """The records that stand, and warnings."""
        records, warnings = self._records, []
        self._seen.clear()
        firsts = [records[indices[0]] for indices, _ in self._again]
        is_proved = self._layout.repeats == DROP or any(
            record.kind == "send" and record.id is not None for record in firsts
        )
        dropped = [indices for indices, is_precise in self._again if is_precise or is_proved]
        kept = [indices for indices, is_precise in self._again if not (is_precise or is_proved)]
        for lines, outcome in (
            (kept, "and is read again; if it was shipped twice, say `layout: {repeats: drop}`"),
            (dropped, "and is left out; if it happened twice, say `layout: {repeats: keep}`"),
        ):
            if lines and not self._layout.repeats:
                first = records[lines[0][0]]
                warnings.append(
                    f"{first.file}:{first.line}: this line repeats an earlier one in every "
                    f"character{more_like_it(len(lines))}, {outcome}"
                )
        if not dropped:
            return records, warnings
        skipped["a repeat of an earlier line"] += len(dropped)
        gone = set(chain.from_iterable(dropped))
        return reordered(records, [i for i in range(len(records)) if i not in gone]), warnings


def _differs_by_line(sample: list[Row], name: str) -> bool:
    """Whether a field that no record needs is a stamp or a counter, whatever its name."""
    by_text = {text: repr(row[name]) for _, text, row in sample if name in row}
    return len(set(by_text.values())) == len(by_text) >= _FEWEST_DISTINCT


def _is_precise(time: int) -> bool:
    """Whether the clock is too fine for a thread to do the same thing twice in one tick."""
    if type(time) is Count:
        return len(str(time).rstrip("0")) > _DIGITS_OF_MILLISECONDS
    return bool(time % _MILLISECOND)


def without_copies(records: list[Record], reader: RecordReader) -> tuple[list[Record], list[str]]:
    """Where both ends of a link log its messages, each keeps only its own half of them."""
    logs = {file: log_of(file) for file in {file for file, _ in reader.deliveries}}
    is_anonymous = all(each == (None, None) for each in reader.deliveries.values())
    if len(set(logs.values())) <= 1 and is_anonymous:
        return records, []
    receives = [
        index
        for index, record in enumerate(records)
        if record.send is not None and (record.file, record.line) in reader.deliveries
    ]
    owners = _owners(records, receives, logs, reader)
    writers: dict[int, str | None] = {}
    sources: dict[Hashable, Hashable] = {}
    copy = twin = None
    for index in receives:
        record = records[index]
        file = record.file or ""
        writer, mark = reader.deliveries[file, record.line]
        writer = writers[index] = writer or owners[logs[file]]
        source = writer or (logs[file] if mark is None else index)
        if sources.setdefault((record.peer, record.thread, record.value, mark), source) != source:
            is_known = writer in (record.peer, record.thread) and None not in owners.values()
            if is_known or reader.deliveries[file, record.line][0]:
                twin = twin or record
            else:
                copy = copy or record
    warnings = []
    if copy:
        warnings.append(
            f"{copy.file}:{copy.line}: this message from {copy.peer} to {copy.thread} is logged "
            "twice as delivered, and counts twice; if both ends log it, name the writer with "
            "`layout: {thread: ...}`"
        )
    if twin:
        warnings.append(
            f"{twin.file}:{twin.line}: both ends log messages as delivered, so the sender's line "
            "is taken for the send and the receiver's for the receive, not for a duplicate"
        )
        records = _own_halves(records, writers)
    return records, warnings


def _owners(
    records: list[Record], receives: list[int], logs: dict[str, str], reader: RecordReader
) -> dict[str, str | None]:
    """Whose each log is: the thread that is in all its messages, and that it is named after."""
    common: dict[str, set[str | None]] = {}
    for index in receives:
        record = records[index]
        ends = {record.peer, record.thread}
        common.setdefault(logs[record.file or ""], ends).intersection_update(ends)
    owners: dict[str, str | None] = {}
    for file, log in logs.items():
        threads = common.get(log, set())
        named: set[str | None] = {
            t for t in threads if t and t.lower() == reader.names.thread_of_file(file).lower()
        }
        named |= threads & {reader.names.thread_if_any(reader.names.thread_of_file(file))}
        fitting = named or threads
        owners[log] = next(iter(fitting)) if len(fitting) == 1 else None
    return owners


def _own_halves(records: list[Record], writers: dict[int, str | None]) -> list[Record]:
    logged = {(records[i].peer, records[i].thread, writer) for i, writer in writers.items()}
    # A thread may log only what it sends, or only what it receives.
    senders = {sender for sender, _, writer in logged if writer == sender}
    receivers = {receiver for _, receiver, writer in logged if writer == receiver}
    records, gone = list(records), set()
    for index, writer in writers.items():
        receive = records[index]
        if receive.peer == receive.thread:
            continue
        if writer == receive.peer and receive.thread in receivers:
            gone.add(index)
        elif writer == receive.thread and receive.peer in senders and receive.send is not None:
            gone.add(receive.send)
            records[index] = receive._replace(send=None)
    return reordered(records, [index for index in range(len(records)) if index not in gone])
