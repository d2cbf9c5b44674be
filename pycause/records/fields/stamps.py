"""Time stamps as loggers write them, as nanoseconds since the epoch. No zone means UTC."""

from __future__ import annotations

import re
from functools import lru_cache

from pycause.language.regexes import regex

SECOND = 10**9
DAY = 86_400 * SECOND
SOME_YEAR = 2000  # For a stamp that has none. It has a 29 February.


class Count(int):
    """A number taken for seconds, until the others in its file show the unit."""


class Yearless(int):
    """A time in `SOME_YEAR`."""


class Dateless(int):
    """A time of day."""


class Slashed(int):
    """A time on a date such as `3/1/2026`, with the month first if that can be."""

    readings: tuple[int | None, int | None]  # With the month first, and with the day first.


_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Minutes ahead of UTC. CST, IST and BST are left out, since each names several zones.
_ZONES = {
    **dict.fromkeys(("Z", "z", "UTC", "GMT", "WET"), 0),
    **{"WEST": 60, "CET": 60, "CEST": 120, "EET": 120, "EEST": 180, "MSK": 180},
    **{"JST": 540, "KST": 540, "AEST": 600, "AEDT": 660, "NZST": 720, "NZDT": 780},
    **{"EDT": -240, "EST": -300, "CDT": -300, "MDT": -360, "MST": -420, "PDT": -420, "PST": -480},
}
_MONTH = rf"(?P<month>(?i:{'|'.join(_MONTHS)}))[a-z]{{0,6}}"
_ZONE = (
    r"(?: ?(?P<zone>(?:UTC|GMT)?[-+](?:[01]\d|2[0-3]):?[0-5]\d|(?<! )[-+][01]\d|"
    rf"(?:UTC|GMT)[-+][01]?\d|{'|'.join(_ZONES)})(?![\w=]))?"
)
_FRACTION = r"(?:(?:[.,]|:(?=\d{3}(?!\d)))(?P<fraction>\d{1,18}))?"
_CLOCK = (
    rf"(?P<hour>\d\d?):(?P<minute>\d\d):(?P<second>\d\d){_FRACTION}(?![\d]|:\d)"
    rf"(?:[ \u202f]?(?P<half>[AP]M|[ap]m)\b)?{_ZONE}"
)
_CLOCK_TO_THE_MINUTE = _CLOCK.replace(r":(?P<second>\d\d)", r"(?::(?P<second>\d\d))?")
_DAY, _YEAR = r"(?P<day>\d\d?)", r"(?P<year>\d{4})"
_FORMS = tuple(
    regex(rf"(?<![0-9]){form}", re.ASCII)
    for form in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}(?:[Tt_]| - |,? +){_CLOCK_TO_THE_MINUTE}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)[T ](?P<hour>\d\d):?(?P<minute>\d\d):?"
        rf"(?P<second>\d\d){_FRACTION}(?!\d){_ZONE}",
        rf"{_YEAR}[-/ ]{_MONTH}[-/ ]{_DAY} {_CLOCK}",
        rf"{_DAY}[-/ ]{_MONTH}[-/ ]{_YEAR}[: ]{_CLOCK}",
        rf"\b{_MONTH} +{_DAY},? {_YEAR}(?:,| @| at)? {_CLOCK}",
        rf"\b{_MONTH} +{_DAY} {_CLOCK}(?: (?P<year>(?:19|20)\d\d)\b)?",
        rf"{_DAY}[.-](?P<month>\d\d?)[.-]{_YEAR},? {_CLOCK_TO_THE_MINUTE}",
        rf"(?P<month>\d\d?)(?P<slash>/){_DAY}/{_YEAR},? {_CLOCK_TO_THE_MINUTE}",
        rf"(?P<year>\d\d)/(?P<month>\d\d)/(?P<day>\d\d) {_CLOCK}",
        rf"\b[IWEF](?P<month>\d\d)(?P<day>\d\d) {_CLOCK}",
        rf"(?<![-\w])(?P<month>\d\d)-(?P<day>\d\d) {_CLOCK}",
        rf"(?<![:\w]){_CLOCK}",
    )
)
_USUAL = regex(  # The first form at its plainest, with no digit before it.
    r"\D*(\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-5]\d)(?:[.,](\d{1,9}))?"
    rf"(?![.,:]?\d|[ \u202f]?[APap][Mm]){_ZONE}",
    re.ASCII,
)
_ANY_CLOCK = regex(r"\d:\d\d|\dT\d{6}", re.ASCII)
_NUMBER = regex(r"([0-9]{1,30})(?:[.,]([0-9]{1,30}))?(?:[eE]\+?([0-9]{1,2}))?")
# From 2001 to 2033, in any unit, at the start of a line or under a time's name.
_EPOCH = regex(
    r"(?:^\W{0,2}|^\S+: \[|\b(?:t|ts|time|timestamp)=\"?)"
    r"(1[0-9]{9}(?:[0-9]{3}){0,3}(?:\.[0-9]+)?|1\.[0-9]+e\+09)(?![\w.])"
)
_LONGEST_DATE = 40  # Characters before the time of day.


def time_of(data: object) -> int | None:
    """The time that a field holds, if it holds one."""
    if type(data) is int:
        return Count(data * SECOND) if 0 <= data < 10**30 else None
    if isinstance(data, float):
        data = repr(data)
    if isinstance(data, str):
        if number := _NUMBER.fullmatch(data):
            digits = number[2] or ""
            scaled = int(number[1] + digits) * SECOND * 10 ** int(number[3] or 0)
            return Count(scaled // 10 ** len(digits))
        return first_time(data)
    if isinstance(data, dict):  # As protobuf, Rust, log4j and MongoDB write one.
        parts = list(data.values())
        names = [str(name).lower() for name in data]
        if len(parts) == 2 and "sec" in names[0] and "nano" in names[1]:
            whole, nanos = time_of(parts[0]), time_of(parts[1])
            return None if whole is None or nanos is None else whole + nanos // SECOND
        return time_of(parts[0]) if names == ["$date"] else None
    written = getattr(data, "isoformat", None)
    return first_time(written()) if written else None


def first_time(text: str) -> int | None:
    """The first time stamp in a line."""
    if usual := _USUAL.match(text):
        minute, second, fraction, zone = usual.groups("")
        start = _start_of(minute, zone)
        return None if start is None else start + int(second + fraction.ljust(9, "0"))
    return _in_any_form(text)


@lru_cache(maxsize=64)
def _start_of(minute: str, zone: str) -> int | None:
    return _in_any_form(f"{minute}:00{zone}")


def _in_any_form(text: str) -> int | None:
    clock = _ANY_CLOCK.search(text)
    if epoch := _EPOCH.search(text, 0, clock.start() if clock else len(text)):
        return time_of(epoch[1])
    while clock:
        for form in _FORMS:
            found = form.search(text, max(clock.start() - _LONGEST_DATE, 0), clock.end() + 50)
            if found and found.start() <= clock.start() < found.end():
                return _time(found.groupdict())
        clock = _ANY_CLOCK.search(text, clock.end())
    return None


def _time(parts: dict[str, str | None]) -> int | None:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if half := parts.get("half"):
        hour = hour % 12 + 12 * (half.lower() == "pm")
    if hour > 24 or minute > 59 or second > 60:
        return None
    if zone := parts["zone"]:
        minute -= _minutes_ahead(zone)
    time = ((hour * 60 + minute) * 60 + second) * SECOND
    time += int((parts["fraction"] or "")[:9].ljust(9, "0"))
    month, day, year = parts.get("month"), parts.get("day"), parts.get("year")
    if month is None or day is None:
        return Dateless(time)
    start = _midnight(year, month, day)
    if parts.get("slash") and (other := _midnight(year, day, month)) != start:
        slashed = Slashed((start or other or 0) + time)
        slashed.readings = start and start + time, other and other + time
        return slashed
    if start is None:
        return None
    return start + time if year else Yearless(start + time)


def _minutes_ahead(zone: str) -> int:
    if zone in _ZONES:
        return _ZONES[zone]
    digits = "".join(filter(str.isdecimal, zone))
    minutes = int(digits[:2]) * 60 + int(digits[2:] or 0)
    return -minutes if "-" in zone else minutes


@lru_cache(maxsize=1024)
def _midnight(year: str | None, month: str, day: str) -> int | None:
    from datetime import date  # Most records have no times.

    number = int(month) if month.isdecimal() else _MONTHS.index(month.lower()) + 1
    whole_year = int(year) + 2000 * (len(year) == 2) if year else SOME_YEAR
    try:
        return (date(whole_year, number, int(day)) - date(1970, 1, 1)).days * DAY
    except ValueError:
        return None
