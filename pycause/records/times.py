"""The times of records: which field has them, and what a stamp leaves unsaid."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pycause.document import nodes
from pycause.document.nodes import Node, quote
from pycause.language.regexes import regex
from pycause.language.text import shorten
from pycause.records.layout import PREFIX, Getter, Layout, getter
from pycause.records.stamps import DAY, SECOND, SOME_YEAR, Count, Dateless, Yearless, time_of
from pycause.records.streams import Mistake
from pycause.spec.keys import CLOCK_KEYS
from pycause.spec.model import Record

TIME_NAME = regex(r"[@_]*(?:t|ts|at|when|date|stamp|(?:log|event)?_?(?:date|asc)?_?time\w*)", re.I)
COUNTER_NAME = regex(r"(?i)_*(?:seq\w*|offset|lsn|uuid|(?:event|log|insert|record)_?id|_id)")
_UNITS = {"ns": 1, "us": 10**3, "µs": 10**3, "μs": 10**3, "ms": 10**6, "s": SECOND}
_UNITS |= {"min": 60 * SECOND, "h": 3600 * SECOND}
_DURATION = regex(rf"([0-9]{{1,18}})(?:\.([0-9]{{1,9}}))? ?({'|'.join(_UNITS)})")
_MOST_SECONDS = 10**11  # The year 5138. A larger count is of a smaller unit.
_PLAUSIBLE_SECONDS = range(5 * 10**8, 5 * 10**9)  # Since the epoch: 1985 to 2128.


def read_skew(node: Node | None) -> int | None:
    entries = nodes.entries(node, "a mapping such as `{skew: 20ms}`")
    for name, (key, _) in entries.items():
        if name not in CLOCK_KEYS:
            raise nodes.unknown_key(key, CLOCK_KEYS, None)
    if not entries:
        return None
    wanted = "a duration with its unit, such as `20ms` or `2s`"
    written = nodes.scalar(entries["skew"][1], wanted)
    if written.text.strip() == "0":
        return 0
    if not (found := _DURATION.fullmatch(written.text.strip())):
        raise nodes.mismatch(written, wanted)
    digits = found[2] or ""
    return int(int(found[1] + digits) * _UNITS[found[3]] // 10 ** len(digits))


def read_gaps(node: Node | None) -> str | None:
    wanted = "`start` or `anywhere`"
    word = nodes.scalar(node, wanted).text.strip() if node else None
    if node and word not in ("start", "anywhere"):
        raise nodes.mismatch(node, wanted)
    return word


def show_duration(nanoseconds: int) -> str:
    unit = next((u for u in ("h", "min", "s", "ms", "µs") if nanoseconds >= _UNITS[u]), "ns")
    return f"{nanoseconds / _UNITS[unit]:.1f}".removesuffix(".0") + f" {unit}"


@dataclass(slots=True)
class _Steps:
    """How one field's times go from one record of a thread to its next."""

    forward: int = 0
    back: int = 0
    furthest: int = 0
    place: str = ""  # Of the first step back.


class Clock:
    """Reads the time of each row, and watches for times that run backwards."""

    def __init__(self, layout: Layout) -> None:
        self.path = layout.paths.get("time")
        self.is_used = False
        self._known = {*layout.known_fields, *layout.paths_of("id")}
        self._get = getter(self.path or "time")
        self._file: str | None = None
        self._watched: list[tuple[str, Getter]] = []
        self.untimed_file: str | None = None  # Only a row with `time` needs a look there.
        self._last: dict[tuple[str, str], int] = {}
        self._steps: dict[str, _Steps] = {}

    def time(self, row: Mapping[str, Any], thread: str, file: str, line: int) -> int | None:
        data = self._get(row)
        time = None if data is None else time_of(data)
        if self.path and time is None:
            if data is None:
                raise Mistake(f"this record has no {quote(self.path)}, which `layout` names")
            raise Mistake(
                f"{quote(shorten(str(data), 60))} is no time; expected one such as "
                "`2026-03-01T10:00:00Z`, or a count since the epoch",
                str(data),
            )
        self.is_used = self.is_used or time is not None
        if not self.path:
            if file is not self._file:
                self._file, self._watched = file, [(n, getter(n)) for n in self._stamps_in(row)]
                self.untimed_file = None if self._watched else file
            for name, get in self._watched:
                self.watch(name, time if name == "time" else time_of(get(row)), thread, line)
        return time

    def _stamps_in(self, row: Mapping[str, Any]) -> list[str]:
        """The fields that may say when a row was written, or count the rows."""
        beside = {
            f"{name}.{part}": data
            for name, parts in row.items()
            if type(parts) is dict and name not in self._known
            for part, data in parts.items()
        }
        return [
            name
            for name, data in (*row.items(), *beside.items())
            if isinstance(name, str)
            and (time := time_of(data)) is not None
            and (
                type(time) is not Count
                or TIME_NAME.fullmatch(name.rpartition(".")[2])
                or COUNTER_NAME.fullmatch(name)
                or (_is_since_epoch(time) and name not in self._known)
            )
        ]

    def watch(self, name: str, time: int | None, thread: str, line: int, file: str = "") -> None:
        if time is None:
            return
        key = name, thread + file
        last = self._last.get(key, time)
        self._last[key] = time
        if time != last:
            steps = self._steps.get(name) or self._steps.setdefault(name, _Steps())
            if time > last:
                steps.forward += 1
            elif type(time) is int or type(time) is Count or last - time < DAY // 2:
                steps.back += 1
                steps.furthest = max(steps.furthest, (last - time) // _per_second(time))
                steps.place = steps.place or f"{file or self._file}:{line}"

    def warnings(self) -> Iterator[str]:
        """A logger's stamps may jitter, and a message's own dates may go either way."""
        for name, steps in self._steps.items():
            if TIME_NAME.fullmatch(name) or name == PREFIX:
                is_plain = steps.back > steps.forward or steps.furthest >= SECOND
            else:
                is_plain = steps.back > 2 and not steps.forward
            if is_plain:
                path = f"'{name}'" if name[:1] == "@" else name
                yield (
                    f"{steps.place}: the times in {quote(name)} run backwards, and the records are "
                    f"taken as they stand; to sort them, say `layout: {{time: {path}}}`"
                )


def complete_times(records: list[Record]) -> None:
    """Give each count its unit, and each stamp its missing year or date."""
    partial: dict[tuple[type, str | None], dict[int, int]] = {}
    for index, record in enumerate(records):
        if record.time is not None and type(record.time) is not int:
            partial.setdefault((type(record.time), record.file), {})[index] = record.time
    if not partial:
        return
    # Counts from the start of a run share their unit. Those since the epoch each show their own.
    relative = [
        times
        for (kind, _), times in partial.items()
        if kind is Count
        and not all(map(_is_since_epoch, (min(times.values()), max(times.values()))))
    ]
    shared = _per_second(max((max(times.values()) for times in relative), default=0))
    first_counts = [min(times.values()) for (kind, _), times in partial.items() if kind is Count]
    dated = [record.time for record in records if type(record.time) is int]
    known = min(dated + [count // _per_second(count) for count in first_counts], default=None)
    for (kind, _), times in partial.items():
        is_relative = any(times is each for each in relative)
        near = known
        for index, time in times.items():
            if kind is Count:
                time //= shared if is_relative else _per_second(time)
            else:
                near = time = _nearest(time, near)
                known = time if known is None else known
            records[index] = records[index]._replace(time=time)


def _per_second(count: int) -> int:
    unit = 1
    while type(count) is Count and count >= _MOST_SECONDS * SECOND * unit and unit < SECOND:
        unit *= 1000
    return unit


def _is_since_epoch(count: int) -> bool:
    return count // _per_second(count) // SECOND in _PLAUSIBLE_SECONDS


def _nearest(time: int, near: int | None) -> int:
    """The day or year that puts a time closest to another. So a log may pass midnight."""
    if near is None:
        return int(time)
    if type(time) is Dateless:
        return time + (near - time + DAY // 2) // DAY * DAY
    assert type(time) is Yearless
    from calendar import isleap
    from datetime import date

    def in_year(year: int) -> int:
        is_after_leap_day = time >= (date(SOME_YEAR, 3, 1) - date(1970, 1, 1)).days * DAY
        days = (date(year, 1, 1) - date(SOME_YEAR, 1, 1)).days
        return time + (days - (is_after_leap_day and not isleap(year))) * DAY

    year = min(max(1970 + near // DAY * 400 // 146_097, 2), 9998)
    return min(map(in_year, (year - 1, year, year + 1)), key=lambda each: abs(each - near))
