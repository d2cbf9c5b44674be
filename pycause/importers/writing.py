"""Names and lines for a spec that a person will read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain, count
from typing import NamedTuple

from pycause.language.parser.terms import ACTIONS, COUNTERS, RESERVED

_COMMENT_COLUMN = 56


class Names:
    """Hands out identifiers: each as near to the wish as it can be, and none twice."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)

    def new(self, wish: str) -> str:
        name = re.sub(r"[^A-Za-z0-9_]+", "_", wish.replace("'", "p")).strip("_") or "x"
        if name[0].isdigit():
            name = f"c{name}"
        if name in RESERVED or name.lower() in (*ACTIONS, *COUNTERS, "matches", "private"):
            name += "_"
        candidates = chain([name], (f"{name}_{number}" for number in count(2)))
        name = next(each for each in candidates if each not in self.taken)
        self.taken.add(name)
        return name


class Line(NamedTuple):
    number: int | None  # None for an assert.
    code: str
    comment: str = ""


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def program(lines: Sequence[Line]) -> list[str]:
    """A thread's `program` key, with statements and comments in columns."""
    if not lines:
        return ['program: ""']
    width = max(len(f"{line.number}: ") for line in lines if line.number)
    codes = [(f"{n}:" if n else "").ljust(width) + code for n, code, _ in lines]
    commented = (len(code) for code, line in zip(codes, lines, strict=True) if line.comment)
    column = max((each for each in commented if each <= _COMMENT_COLUMN), default=0)
    return [
        "program: |",
        *(
            f"  {code.ljust(column)}  # {line.comment}" if line.comment else f"  {code}"
            for code, line in zip(codes, lines, strict=True)
        ),
    ]
