"""The names that a log's older parts get, such as `app.log.2.gz` and `app-2026-01-31.log`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

from pycause.language.regexes import regex
from pycause.language.text import some

_ENDING = r"\.(?i:log|txt|out|err|jsonl?|ndjson|csv|tsv)"
_DATE = r"(?P<date>(?:19|2[01])[0-9]{2}[-_.]?[01][0-9][-_.]?[0-3][0-9](?:[-_.:T]?[0-9]+)*Z?)"
_EPOCH = r"(?P<date>1[0-9]{9}(?:[0-9]{3})?)"
_AGE = (
    r"(?P<age>0|[1-9][0-9]{0,4}|old|bak|prev|previous)"  # `split` pads its numbers, and counts up.
)
_PARTS = [
    regex(rf"(?P<stem>.+?)[-_.]{_DATE}(?P<ending>\.[A-Za-z]\w*|)"),
    regex(rf"(?P<stem>.+)[-_.]{_EPOCH}(?P<ending>\.[A-Za-z]\w*|)"),
    regex(rf"(?P<stem>.+)\.{_AGE}(?P<ending>\.[A-Za-z]\w*|)"),
]
_ENDS_AS_A_LOG = regex(rf"(.+){_ENDING}")
_NUMBER = regex("([0-9]+)")


class _Part(NamedTuple):
    log: str  # The name of the file that is being written, or was.
    rank: tuple[int, int]  # Lower for an older part.
    is_plain: bool  # Whether the name alone shows rotation. `node.1.log` may be a node's own log.


_CURRENT = (2, 0)


def _part(path: str) -> _Part:
    folder, name = os.path.split(path.removesuffix(".gz"))
    if not name.replace(".", "").isalpha() or name.count(".") > 1 or name.endswith(".old"):
        for pattern in _PARTS:
            if found := pattern.fullmatch(name):
                age, stem = found.groupdict().get("age"), found["stem"]
                rank = (0, 0) if age is None else (1, -int(age) if age.isdigit() else -1)
                is_plain = age is None or bool(_ENDS_AS_A_LOG.fullmatch(stem))
                return _Part(os.path.join(folder, stem + found["ending"]), rank, is_plain)
    return _Part(os.path.join(folder, name), _CURRENT, False)


def log_of(path: str) -> str:
    """The same for all parts of one log."""
    part = _part(path)
    return part.log if part.is_plain or os.path.isfile(part.log) else path.removesuffix(".gz")


def natural_order(name: str) -> list[str | int]:
    """`part2` comes before `part10`, since one thread's records may run on from file to file."""
    return [int(part) if i % 2 else part for i, part in enumerate(_NUMBER.split(name))]


def _logs(paths: Sequence[str]) -> list[dict[int, _Part]]:
    """For each log of several parts, those parts by their indices."""
    logs: dict[str, dict[int, _Part]] = {}
    for index, path in enumerate(paths):
        part = _part(path)
        logs.setdefault(part.log, {})[index] = part
    return [
        parts
        for parts in logs.values()
        if len(parts) > 1 and any(p.is_plain or p.rank == _CURRENT for p in parts.values())
    ]


def oldest_first(paths: Sequence[str], *, is_chosen: bool) -> list[str]:
    """An order that someone chose stands, if it has the current file last."""
    ordered = list(paths)
    for parts in _logs(paths):
        names = [paths[index] for index in parts]
        is_from_a_shell = names == sorted(names) != sorted(names, key=natural_order)
        is_current_last = all(part.rank != _CURRENT for part in list(parts.values())[:-1])
        if is_chosen and is_current_last and not is_from_a_shell:
            continue
        by_age = sorted(parts, key=lambda i: (parts[i].rank, natural_order(paths[i])))
        for place, index in zip(parts, by_age, strict=True):
            ordered[place] = paths[index]
    return ordered


def remarks_on_order(paths: Sequence[str]) -> tuple[list[str], list[str]]:
    """Notes and warnings about files that were read in this order."""
    notes, warnings = [], []
    for parts in _logs(paths):
        names, ranks = some([paths[i] for i in parts]), [part.rank for part in parts.values()]
        if ranks != sorted(ranks):
            warnings.append(
                f"{names} are read in the order given, though a higher number usually marks an "
                "older file; a pattern reads them that way"
            )
        elif sum(map(_is_counted_either_way, (paths[i] for i in parts))) > 1:
            warnings.append(
                f"{names} are taken to be rotated, and read in this order; if that is not oldest "
                "first, list them so"
            )
        else:
            notes.append(f"rotated files are read oldest first: {names}")
    return notes[:1], warnings


def _is_counted_either_way(path: str) -> bool:
    """In `app.2.log`, a higher number is older for Logback, and newer for Log4j 2."""
    part = _part(path)
    return not part.is_plain and part.rank != _CURRENT and "." in os.path.basename(part.log)


def names_in(path: str) -> list[str]:
    """What a file may be named after, longest first: `db.eu.log` gives `db.eu` and `db` too."""
    found = []
    for name in (os.path.basename(path), os.path.basename(_part(path).log)):
        steps = name.split(".")
        found += [".".join(steps[:count]) for count in range(len(steps), 0, -1)]
    return sorted(dict.fromkeys(found), key=len, reverse=True)


def stem_of(path: str) -> str:
    """A file's name without its endings and its marks of rotation."""
    name = os.path.basename(log_of(path))
    while found := _ENDS_AS_A_LOG.fullmatch(name):
        name = found[1]
    return name
