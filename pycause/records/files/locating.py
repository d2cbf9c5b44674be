"""Which files hold the records, and in what order. Those of a spec must lie under its folder.

A rotated log's older parts have names such as `app.log.2.gz` and `app-2026-01-31.log`.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pycause.document import nodes
from pycause.document.decoding import STANDARD_INPUT
from pycause.document.nodes import Node, Scalar, quote
from pycause.errors import SpecError, did_you_mean
from pycause.language.regexes import regex
from pycause.language.text import some

_WILDCARD = re.compile(r"[*?\[]")
_OUTSIDE = "is outside the spec's folder, so the spec cannot read it; name it with --records"

# The names of rotated files.
_ENDING = r"\.(?i:log|txt|out|err|jsonl?|ndjson|csv|tsv)"
_YEAR = r"(?:19|2[01])[0-9]{2}"
_CLOCK = r"(?:[-_.:T +]?[0-9]+)*Z?"
_DATE = rf"{_YEAR}[-_.]?[01][0-9][-_.]?[0-3][0-9]{_CLOCK}|{_YEAR}-W?[0-5][0-9]"
_YEAR_LAST = rf"(?P<first>[0-3][0-9])[-_.](?P<second>[0-3][0-9])[-_.](?P<year>{_YEAR}){_CLOCK}"
_AGE = r"(?P<age>0|[1-9][0-9]{0,4}|old|bak|prev|previous)"
_REST = r"(?P<ending>\.[A-Za-z]\w*|)"
_PARTS = [
    regex(rf"(?P<stem>.+?)[-_.](?:{_DATE}|{_YEAR_LAST}){_REST}"),
    regex(rf"(?P<stem>.+)[-_.]1[0-9]{{9}}(?:[0-9]{{3}})?{_REST}"),
    regex(rf"(?P<stem>.+)\.~[0-9]+~{_REST}"),  # As `mv --backup` counts, upward.
    regex(rf"(?P<stem>.+)\.{_AGE}{_REST}"),
    # `split` pads its numbers and counts up, so these are rotated only beside the current file.
    regex(rf"(?P<stem>.+{_ENDING})(?P<odd>[-_.])(?P<age>[0-9]{{1,5}}){_REST}"),
]
_DAYS = regex(_YEAR_LAST)
_ZIPPED = regex(r"(?i)\.gz$")
_ENDS_AS_A_LOG = regex(rf"(.+){_ENDING}")
_NUMBER = regex("([0-9]+)")


def files_named(node: Node | None, folder: str | None) -> list[str]:
    """The files under a spec's `records`."""
    found: list[str] = []
    for item in nodes.items(node):
        name = nodes.scalar(item, "the name of a file")
        if name.text.strip() == STANDARD_INPUT:
            raise SpecError("only `--records -` reads standard input", name.location)
        if folder is None:
            raise SpecError(
                "`records` can name files only in a spec that is a file in a folder; "
                "name them with --records",
                name.location,
            )
        try:
            found += _under(folder, name)
        except (OSError, ValueError):
            raise SpecError(f"{quote(name.text)} cannot be opened", name.location) from None
    return _distinct(found)


def files_given(names: Iterable[str]) -> list[str]:
    """The user's own choice, which may lie anywhere. Not every shell expands a pattern."""
    found: list[str] = []
    for name in names:
        if "\0" in name:
            raise SpecError(f"{quote(name)} cannot name a file")
        is_pattern = _WILDCARD.search(name) and not os.path.lexists(name)
        found += (_given_matches(name) if is_pattern else []) or [name]
    return _distinct(found)


def _given_matches(pattern: str) -> list[str]:
    from glob import glob

    return _in_order(filter(os.path.isfile, glob(_portable(pattern), recursive=True)))


def _under(folder: str, name: Scalar) -> list[str]:
    def refuse(path: object, problem: str) -> SpecError:
        return SpecError(f"{quote(str(path))} {problem}", name.location)

    written = name.text.strip().replace("\\", "/")
    root = os.path.join(os.path.realpath(folder), "")
    paths = [_tidy(os.path.join(folder, written))]
    if _WILDCARD.search(written) and not os.path.lexists(paths[0]):
        if written.startswith("/") or os.path.splitdrive(written)[0] or ".." in written.split("/"):
            raise refuse(written, _OUTSIDE)
        spec = os.path.realpath(name.source.name)
        paths = [path for path in _matches(folder, written) if os.path.realpath(path) != spec]
        if not paths:
            raise refuse(written, "matches no file in the spec's folder")
    for path in paths:
        real = os.path.realpath(path)
        if not os.path.normcase(os.path.join(real, "")).startswith(os.path.normcase(root)):
            raise refuse(written, _OUTSIDE)
        if os.path.isdir(real):
            raise refuse(written, f"is a folder; write {quote(written.rstrip('/') + '/*')}")
        if not os.path.exists(real):
            parent, own = os.path.split(real)
            near = did_you_mean(own, os.listdir(parent) if os.path.isdir(parent) else ())
            raise refuse(written, f"does not exist{near}")
        if not os.path.isfile(real):
            raise refuse(path, "is not a regular file")
    return paths


def _tidy(path: str) -> str:
    """Without `./`. To take out `..` would lead elsewhere after a link."""
    return path if ".." in path else os.path.normpath(path)


def _matches(folder: str, pattern: str) -> list[str]:
    from pathlib import Path  # Slow to import.

    matches = Path(folder).glob(_portable(pattern))
    return _in_order(str(path) for path in matches if not path.is_dir())


def _portable(pattern: str) -> str:
    """Python's versions differ on a `**` that ends a pattern, or has letters beside it."""
    steps = []
    for step in pattern.split("/"):
        if step != "**" and step.startswith("**"):  # `**.log` is any log below.
            steps.append("**")
        steps.append(step if step == "**" else re.sub(r"\*+", "*", step))
    return "/".join(steps) + "/*" * (steps[-1] == "**")


def _in_order(matches: Iterable[str]) -> list[str]:
    return _oldest_first(sorted(set(matches), key=_natural_order), is_chosen=False)


def _distinct(names: list[str]) -> list[str]:
    """A file that is read twice would have every message sent twice."""
    first: dict[str, str] = {}
    for name in names:
        first.setdefault(name if name == STANDARD_INPUT else os.path.realpath(name), name)
    return _oldest_first(list(first.values()), is_chosen=True)


class _Part(NamedTuple):
    log: str  # The name of the file that is being written, or was.
    rank: tuple[int, int]  # Lower for an older part.
    is_plain: bool  # Whether the name alone shows rotation. `node.1.log` may be a node's own log.


_CURRENT = (2, 0)


def _part(path: str) -> _Part:
    folder, name = os.path.split(_ZIPPED.sub("", path))
    if not name.replace(".", "").isalpha() or name.count(".") > 1 or name.endswith(".old"):
        for pattern in _PARTS:
            if found := pattern.fullmatch(name):
                age, stem = found.groupdict().get("age"), found["stem"]
                rank = (0, 0) if age is None else (1, -int(age) if age.isdigit() else -1)
                is_plain = age is None or bool(_ENDS_AS_A_LOG.fullmatch(stem))
                is_plain = is_plain and "odd" not in pattern.groupindex
                return _Part(os.path.join(folder, stem + found["ending"]), rank, is_plain)
    return _Part(os.path.join(folder, name), _CURRENT, False)


def log_of(path: str) -> str:
    """The same for all parts of one log."""
    part = _part(path)
    return part.log if part.is_plain or os.path.isfile(part.log) else _ZIPPED.sub("", path)


def _natural_order(name: str) -> list[str | int]:
    """`part2` comes before `part10`, since one thread's records may run on from file to file."""
    return [int(part) if i % 2 else part for i, part in enumerate(_NUMBER.split(name))]


def _logs(paths: Sequence[str]) -> list[dict[int, _Part]]:
    """For each log of several parts, those parts by their indices."""
    logs: dict[str, dict[int, _Part]] = {}
    all_parts = list(map(_part, paths))
    current = {part.log for part in all_parts if part.rank == _CURRENT}
    for index, part in enumerate(all_parts):
        folder, name = os.path.split(part.log)
        above = os.path.join(os.path.dirname(folder), name)  # Old parts may have a folder.
        is_moved = part.log not in current and above in current
        logs.setdefault(above if is_moved else part.log, {})[index] = part
    return [
        parts
        for parts in logs.values()
        if len(parts) > 1 and any(p.is_plain or p.rank == _CURRENT for p in parts.values())
    ]


def _oldest_first(paths: Sequence[str], *, is_chosen: bool) -> list[str]:
    """An order that someone chose stands, if it has the current file last."""
    ordered = list(paths)
    for parts in _logs(paths):
        names = [paths[index] for index in parts]
        dated = dict(zip(parts, map(_natural_order, _with_years_first(names)), strict=True))
        is_from_a_shell = names == sorted(names) and [*parts] != sorted(
            parts, key=dated.__getitem__
        )
        is_current_last = all(part.rank != _CURRENT for part in list(parts.values())[:-1])
        if is_chosen and is_current_last and not is_from_a_shell:
            continue
        by_age = sorted(parts, key=lambda i: (parts[i].rank, dated[i]))
        for place, index in zip(parts, by_age, strict=True):
            ordered[place] = paths[index]
    return ordered


def _with_years_first(names: list[str]) -> list[str]:
    """The day is taken to come before the month, unless some date shows otherwise."""
    days = filter(None, map(_DAYS.search, names))
    order = "{1}{2}" if any(int(day["second"]) > 12 for day in days) else "{2}{1}"
    return [
        _DAYS.sub(lambda day: day["year"] + order.format("", *day.groups()) + day[0][10:], name)
        for name in names
    ]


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
    if day := _DAYS.search(os.path.basename(path)):
        return max(int(day["first"]), int(day["second"])) <= 12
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
