"""Records in the order of their times, and what to do where that contradicts their messages."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from operator import attrgetter

from pycause.language.text import counted
from pycause.records.fields.record_reader import RecordReader
from pycause.records.fields.times import complete_times, show_duration
from pycause.records.mentions import Mentions
from pycause.records.order.pairing import merge
from pycause.spec.model import Record

_SEND, _SPAN, _TIME = map(attrgetter, ("send", "span", "time"))
_TIMING = attrgetter("thread", "file", "time", "span")
_MINUTE = 60 * 10**9
_LEAST_ZONE = 29 * _MINUTE


def ordered(
    reader: RecordReader,
    mentions: Mentions,
    merged_files: Collection[str],
    skew: int | None,
    has_gaps: bool,
) -> tuple[tuple[Record, ...], list[str], list[str]]:
    """The reader's records, paired and in one order. Also notes and warnings."""
    spec, per_receiver = reader.spec, reader.layout.ids_per_receiver
    newest_first, backwards = reader.clock.backwards(reader.field_names - {"time"})
    records = _with_files_reversed(reader.names.expanded(reader.records), newest_first)
    warnings = list(backwards)
    if not reader.clock.is_used:
        if skew is not None:
            warnings.append("`clock` has no effect, since the records have no times")
        return merge(records, reader.recorded, per_receiver, has_gaps, backwards), [], warnings
    guessed_units, unclear_dates = complete_times(records)
    notes = guessed_units if guessed_units and (skew is not None or mentions.counts_time()) else []
    sorts = bool(reader.clock.path)
    ties = dict(_reversed_ties(records) if sorts else ())
    threads = dict.fromkeys([*spec.threads, *sorted(reader.names.threads)])
    records = _by_time(_with_files_reversed(records, ties), threads, sorts, merged_files)
    moved: list[Record] | None = [] if sorts or any(map(_SPAN, records)) else None
    entries = merge(records, reader.recorded, per_receiver, has_gaps, backwards, moved)
    noted, doubted = _disagreement(entries, skew)
    notes += noted
    if moved:
        notes.append(
            f"{counted(len(moved), 'record')} had to come before an earlier stamp of the same "
            f"thread, as its messages show; the first is of {moved[0].thread}, {_place(moved[0])}"
        )
    warnings += [*unclear_dates, *ties.values(), *doubted, *_other_zones(entries)]
    return entries, notes, warnings


def _by_time(
    records: list[Record], threads: Iterable[str], sorts: bool, merged_files: Collection[str]
) -> list[Record]:
    """The records in the order in which to merge them.

    A thread's records keep their order, unless `sorts` or they are of spans. Where it has several
    of the `merged_files`, each file keeps its order.
    """
    rank = {name: place for place, name in enumerate(threads)}
    if not (sorts or merged_files or any(map(_SPAN, records))) and None in map(_TIME, records):
        return records
    reached: dict[Hashable, int] = {}
    keys, width = [], len(rank)
    for thread, file, time, span in map(_TIMING, records):
        run = (thread, file) if file in merged_files else thread
        if time is None:
            time = reached.get(run, 0)
        elif not (sorts or span) and (latest := reached.get(run, time)) > time:
            time = latest
        reached[run] = time
        keys.append(time * width + rank[thread])
    return reordered(records, sorted(range(len(records)), key=keys.__getitem__))


def _reversed_ties(records: list[Record]) -> Iterator[tuple[str, str]]:
    """Each file that has its newest record first and some with equal times, and a warning."""
    for file, group in groupby(records, attrgetter("file")):
        own = list(group)
        if (own[0].time or 0) <= (own[-1].time or 0):
            continue
        steps = pairwise(sorted(own, key=attrgetter("thread")))
        steps_on = [(a, b) for a, b in steps if a.thread == b.thread and a.line != b.line]
        tie = next((b for a, b in steps_on if a.time == b.time), None)
        gains = [(b.time or 0) - (a.time or 0) for a, b in steps_on if a.time != b.time]
        if tie and len(gains) > 1 and max(gains) < 0:
            remark = "this file has its newest record first, so equal times are read from its end"
            yield file, f"{file}:{tie.line}: {remark}"


def _with_files_reversed(records: list[Record], files: Collection[str]) -> list[Record]:
    """With the lines of these files last to first. The records of one line keep their order."""
    if not files:
        return records
    order: list[int] = []
    for file, own in groupby(range(len(records)), lambda index: records[index].file):
        order += sorted(own, key=lambda index: -records[index].line * (file in files))
    return reordered(records, order)


def reordered(records: list[Record], order: list[int]) -> list[Record]:
    if {None}.issuperset(map(_SEND, records)):
        return list(map(records.__getitem__, order))
    place = {index: new for new, index in enumerate(order)}
    return [
        record if record.send is None else record._replace(send=place[record.send])
        for record in map(records.__getitem__, order)
    ]


def _disagreement(entries: Sequence[Record], skew: int | None) -> tuple[list[str], list[str]]:
    """A note, or else a warning, about messages that arrive before they are sent by the stamps."""
    early = [
        (sent - record.time, record)
        for record in entries
        if record.send is not None
        and record.time is not None
        and (sent := entries[record.send].time) is not None
        and sent > record.time
    ]
    if not early:
        return [], []
    most, receive = max(early, key=lambda pair: pair[0])
    text = (
        f"the clocks disagree by up to {show_duration(most)}: {counted(len(early), 'message')} "
        f"arrived before being sent, by the stamps ({receive.peer} to {receive.thread}, "
        f"{_place(receive)}); the messages decide the order"
    )
    if skew is not None and most > skew:
        return [], [f"{text}, but `clock` allows a skew of only {show_duration(skew)}"]
    return [text], []


def _other_zones(entries: Sequence[Record]) -> Iterator[str]:
    """Warnings of threads whose stamps run ahead. If they send nothing, no message says so."""
    last = {record.thread: record for record in entries if record.send is not None}
    late: dict[str, list[int]] = {t: [] for t in last if _delay(entries, last[t]) >= _LEAST_ZONE}
    for record in entries if late else ():
        if record.send is not None and record.thread in late:
            late[record.thread].append(_delay(entries, record))
    for thread, delays in late.items():
        if len(delays) > 1 and max(delays) - min(delays) < _MINUTE:
            yield (
                f"{_place(last[thread])}: every message to {thread} took about "
                f"{show_duration(round(min(delays) / _MINUTE) * _MINUTE)}, by the stamps; is its "
                "log in another time zone? A stamp without a zone is read as UTC"
            )


def _delay(entries: Sequence[Record], receive: Record) -> int:
    sent = None if receive.send is None else entries[receive.send].time
    return 0 if sent is None or receive.time is None else receive.time - sent


def _place(record: Record) -> str:
    return f"span {record.span[1]}" if record.span else f"{record.file}:{record.line}"
