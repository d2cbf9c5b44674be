"""Messages that both ends logged as sent and delivered, which would otherwise count twice."""

from __future__ import annotations

from collections.abc import Hashable

from pycause.records.fields.record_reader import RecordReader
from pycause.records.files.rotation import log_of
from pycause.records.order.time_order import reordered
from pycause.spec.model import Record


def without_copies(records: list[Record], reader: RecordReader) -> tuple[list[Record], list[str]]:
    """Where both ends of a link log its messages, each keeps only its own half of them."""
    files = {file for file, _ in reader.deliveries}
    logs = {file: log_of(file) for file in files}
    if len(set(logs.values())) == 1 and not any(map(_says_more, reader.deliveries.values())):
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
        records = _halves(records, writers)
    return records, warnings


def _says_more(delivery: tuple[str | None, Hashable]) -> bool:
    return delivery != (None, None)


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


def _halves(records: list[Record], writers: dict[int, str | None]) -> list[Record]:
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
