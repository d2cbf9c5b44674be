"""The times of records: which field has them, and what a stamp leaves unsaid."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pycause.document import nodes
from pycause.document.nodes import Node, quote
from pycause.language.regexes import regex
from pycause.language.text import shorten
from pycause.records.fields.layout import PREFIX, Getter, Layout, getter
from pycause.records.fields.stamps import (
    DAY,
    SECOND,
    SOME_YEAR,
    Count,
    Dateless,
    Slashed,
    Yearless,
    first_time,
    time_of,
)
from pycause.records.files.streams import Mistake
from pycause.spec.keys import CLOCK_KEYS
from pycause.spec.model import Record

TIME_NAME = regex(
    r"(?i)[@_]*(?:t|ts|at|when|date|stamp|instant|(?:log|event|realtime)?_?(?:date|asc)?_?time"
    r"(?!out|d|r|zone|s$|_?(?:taken|left|spent|elapsed|limit|to_))\w*)"
)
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


def show_duration(nanoseconds: int) -> str:
    unit = next((u for u in ("h", "min", "s", "ms", "µs") if nanoseconds >= _UNITS[u]), "ns")
    return f"{nanoseconds / _UNITS[unit]:.1f}".removesuffix(".0") + f" {unit}"


def time_of_line(text: str, fields: Mapping[str, Any]) -> int | None:
    """A small count is the last choice, since a field such as `time_ms` may be a duration."""
    if (start := text.find("{")) > 0 and (time := first_time(text[:start])) is not None:
        return time
    small = None
    for name in _time_names(tuple(fields)):
        if type(time := time_of(fields[name])) is Count and not _is_since_epoch(time):
            small = time if small is None and "." not in name else small
        elif time is not None:
            return first_time(text) or time if "." in name else time
    return first_time(text) or small


@lru_cache(maxsize=1024)
def _time_names(names: tuple[str, ...]) -> list[str]:
    found = (name for name in names if TIME_NAME.fullmatch(name.rpartition(".")[2]))
    return sorted(found, key=lambda name: name.count("."))


@dataclass(slots=True)
class _StepCounts:
    """How one field's times go from one record of a thread to its next."""

    forward: int = 0
    back: int = 0
    furthest: int = 0
    place: str = ""  # Of the first step back.
    line: int = 0  # Of the last.


@dataclass(slots=True)
class _ThreadTimes:
    """One field's times in one thread."""

    first: int
    last: int
    file: str
    steps: _StepCounts  # Within that file.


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
        self._tracks: dict[tuple[str, str], _ThreadTimes] = {}
        # By field and file. Steps from one file to the next have no file.
        self._steps: dict[tuple[str, str], _StepCounts] = defaultdict(_StepCounts)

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
        key, file = (name, thread + file), file or self._file or ""
        if (track := self._tracks.get(key)) is None:
            track = self._tracks[key] = _ThreadTimes(time, time, file, self._steps[name, file])
        last, steps, track.last = track.last, track.steps, time
        if is_next_file := file != track.file:
            steps, track.file, track.steps = self._steps[name, ""], file, self._steps[name, file]
        if time > last:
            steps.forward += 1
        elif time < last and (type(time) not in (Yearless, Dateless) or last - time < DAY // 2):
            steps.back += 1
            # Files may overlap, and only whole lines can be reversed.
            steps.forward += time >= track.first if is_next_file else line == steps.line
            steps.furthest = max(steps.furthest, (last - time) // _per_second(time))
            steps.place, steps.line = steps.place or f"{file}:{line}", line

    def backwards(self, declared: Collection[str]) -> tuple[set[str], list[str]]:
        """The files that have their newest record first, and warnings. Stamps may jitter."""
        stamps = {
            (name, file): steps
            for (name, file), steps in self._steps.items()
            if name == PREFIX or TIME_NAME.fullmatch(name.rpartition(".")[2])
        }
        newest_first = {
            file for (name, file), s in stamps.items() if s.back > 1 and name not in declared
        }
        newest_first -= {"", *(file for (_, file), steps in stamps.items() if steps.forward)}
        warnings: dict[object, str] = {}
        for (name, file), steps in self._steps.items():
            remark = f"{steps.place}: the times in {quote(name)} run backwards"
            if (name, file) in stamps:
                is_clear = steps.back > steps.forward or steps.furthest >= SECOND
            else:  # A message's own dates may go either way.
                is_clear = steps.back > 2 and not steps.forward and file not in newest_first
            if is_clear and file in newest_first:
                warnings.setdefault(file, f"{remark}, so the file is read from its end")
            elif is_clear:
                path = f"'{name}'" if name[:1] == "@" else name
                warnings.setdefault(
                    (name,),
                    f"{remark}, and the records are taken as they stand; to sort them, say "
                    f"`layout: {{time: {path}}}`",
                )
        return newest_first, list(warnings.values())


def complete_times(records: list[Record]) -> tuple[list[str], list[str]]:
    """Give each count its unit, and each stamp its year or date. Returns notes and warnings."""
    partial: dict[tuple[type, str | None], dict[int, int]] = {}
    for index, record in enumerate(records):
        if record.time is not None and type(record.time) is not int:
            partial.setdefault((type(record.time), record.file), {})[index] = record.time
    if not partial:
        return [], []
    # Counts from the start of a run share their unit. Those since the epoch each show their own.
    relative = [
        times
        for (kind, _), times in partial.items()
        if kind is Count
        and not all(map(_is_since_epoch, (min(times.values()), max(times.values()))))
    ]
    shared = _per_second(max((max(times.values()) for times in relative), default=0))
    notes = []
    if relative:
        unit = show_duration(SECOND // shared)
        notes.append(f"the times do not count from the epoch, so their unit is a guess: {unit}")
    first_counts = [min(times.values()) for (kind, _), times in partial.items() if kind is Count]
    dated = [record.time for record in records if type(record.time) is int]
    known = min(dated + [count // _per_second(count) for count in first_counts], default=None)
    is_day_first, warnings = _is_day_first(records, known)
    for (kind, _), times in sorted(partial.items(), key=lambda item: item[0][0] is not Slashed):
        is_relative = any(times is each for each in relative)
        near = known
        for index, time in times.items():
            if kind is Count:
                time //= shared if is_relative else _per_second(time)
            else:
                if type(time) is Slashed:
                    time = time.readings[is_day_first] or int(time)
                else:
                    near = time = _nearest(time, near)
                known = time if known is None else known
            records[index] = records[index]._replace(time=time)
    return notes, warnings


def _is_day_first(records: list[Record], known: int | None) -> tuple[bool, list[str]]:
    """In `3/1/2026`, as other dates show. On a single date it makes no difference."""
    dates = [(record, *record.time.readings) for record in records if type(record.time) is Slashed]
    both = [(one, other) for _, one, other in dates if one and other]
    if len(both) < len(dates) or not dates:
        return any(one is None for _, one, _ in dates), []
    if known is not None:
        return min(abs(t - known) for _, t in both) < min(abs(t - known) for t, _ in both), []
    first = dates[0][0]
    remark = "dates such as `3/1/2026` are read with the month first; if not so, write `2026-01-03`"
    return False, [f"{first.file}:{first.line}: {remark}"] * (len({a - b for a, b in both}) > 1)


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
