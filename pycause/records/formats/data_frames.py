"""Python's data as JSON would have it: rows of data frames, and numpy's and pandas' values."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from enum import Enum
from itertools import chain
from typing import Any

from pycause.errors import UsageError
from pycause.records.fields.numerals import Fractional

_AS_THEY_ARE = {str, int, bool, type(None)}
_MISSING = ("NAType", "NaTType")
_DEEPEST = 150  # Beyond any value's limit. A field that is ignored may even hold itself.


def names_or_dicts(given: object) -> tuple[list[str], Iterable[object]]:
    """What the API takes as `records`: the names of files, or else rows."""
    given = _rows_of(given)
    if isinstance(given, str | os.PathLike):
        return [os.fspath(given)], ()
    if not isinstance(given, Iterable) or isinstance(given, Mapping | bytes):
        raise UsageError("`records` takes a file, a list of files, or an iterable of dicts")
    rest = iter(given)
    for first in rest:
        if not isinstance(first, str | os.PathLike):
            return [], chain([first], rest)
        names = [first, *rest]
        if not all(isinstance(name, str | os.PathLike) for name in names):
            raise UsageError("`records` takes files or dicts, not some of each")
        return [os.fspath(name) for name in names], ()
    return [], ()


def _rows_of(given: Any) -> Any:
    """The rows of a pandas, Polars or Arrow table, and anything else as it is."""
    if hasattr(given, "columns") and not isinstance(given, Mapping):
        for method in ("to_dicts", "to_pylist"):
            if hasattr(given, method):
                return getattr(given, method)()
        if hasattr(given, "to_dict"):
            return given.to_dict("records")
    return given


def plain_row(row: Any) -> Any:
    if type(row) is tuple and len(row) == 2 and hasattr(row[1], "keys"):  # From `iterrows`.
        row = row[1]
    if hasattr(row, "_asdict"):
        row = row._asdict()
    elif names := getattr(getattr(row, "dtype", None), "names", None):  # Of a record array.
        row = {name: row[name] for name in names}
    elif hasattr(row, "keys") and not isinstance(row, Mapping):
        row = dict(row)
    return _plain(row, {}, 0)


def _plain(data: Any, done: dict[int, Any], depth: int) -> Any:
    kind = type(data)
    if kind in _AS_THEY_ARE or isinstance(data, Enum) or depth > _DEEPEST:
        return data
    if isinstance(data, Mapping | list | tuple):
        if id(data) not in done:
            done[id(data)] = data, data  # The first keeps its id from being used again.
            if isinstance(data, Mapping):
                made: Any = {key: _plain(each, done, depth + 1) for key, each in data.items()}
            else:
                made = [_plain(each, done, depth + 1) for each in data]
            done[id(data)] = data, made
        return done[id(data)][1]
    if kind.__name__ in _MISSING:
        return None
    if isinstance(data, float) or kind.__name__ in ("Decimal", "float16", "float32"):
        text = float.__repr__(data) if isinstance(data, float) else str(data)
        if "nan" in text.lower():
            return None
        return Fractional(text) if text[-1].isdigit() else text
    if kind.__name__ == "Fraction":
        from pycause.language.numbers import value_of

        return value_of(data)
    if kind.__name__ == "datetime64":  # As a list it would be a count in some unit.
        return None if str(data) == "NaT" else str(data)
    if kind.__module__ == "numpy" and hasattr(data, "tolist"):
        return _plain(data.tolist(), done, depth + 1)
    if hasattr(data, "__index__"):
        return data.__index__()
    return data
