"""The times of records, as short as still tells them apart."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

_MILLISECOND = 10**6
_DATES = range(10**17, 2 * 10**20)  # Smaller times count from a run's start, not from 1970.


class Clock:
    def __init__(self, times: Iterable[int | None]) -> None:
        known = [each for each in times if each is not None]
        self._first, self._last = min(known, default=0), max(known, default=0)
        self._has_dates = self._first in _DATES and self._last in _DATES
        days = {_moment(each)[:10] for each in (self._first, self._last) if self._has_dates}
        self._day = days.pop() if len(days) == 1 else ""

    def time(self, nanoseconds: int | None) -> str:
        if nanoseconds is None:
            return ""
        if self._has_dates:
            return _moment(nanoseconds).removeprefix(self._day).strip()
        seconds, rest = divmod(abs(nanoseconds) // _MILLISECOND, 1000)
        return f"{'-' * (nanoseconds < 0)}{seconds}.{rest:03} s"

    def remark(self) -> str:
        return f"Times are in UTC{f', on {self._day}' * bool(self._day)}." * self._has_dates

    def instant(self, value: str) -> int | None:
        """If a value that a norm saw is a time within the records, as `now` gives one."""
        found = re.fullmatch(r"(\d{12,15})(?:\.\d+)?", value)
        if not (found and self._has_dates):
            return None
        start = int(found[1]) * _MILLISECOND
        return start if self._first - _MILLISECOND < start <= self._last else None

    def is_at(self, nanoseconds: int | None, instant: int) -> bool:
        return nanoseconds is not None and 0 <= nanoseconds - instant < _MILLISECOND


def _moment(nanoseconds: int) -> str:
    moment = datetime(1970, 1, 1) + timedelta(microseconds=nanoseconds // 1000)
    return moment.isoformat(" ", "milliseconds")
