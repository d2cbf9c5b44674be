"""What a chart shows, in plain text and without coordinates: its lanes and its rows."""

from __future__ import annotations

from typing import NamedTuple

# What a step is to the chosen cause, most important first. Without a violation, all are `plain`.
ROLES = {
    "chosen": "in this cause",
    "undoing": "undoes it by taking effect",
    "firm": "in a firm cause",
    "cause": "in another cause",
    "unknown": "not settled",
    "enabler": "only enables progress",
    "outside": "plays no part",
}
MARKS = {"off": "off the norm", "culpable": "to blame", "lost": "never received"}


class Lane(NamedTuple):
    thread: str
    verdict: str  # Empty if there is none.
    others: tuple[str, ...] = ()  # Threads that share the lane, having played much the same part.


class End(NamedTuple):
    lane: int
    number: int  # Its action's or record's line or, in a `Fan`, how many threads. 0 is not shown.
    mark: str = ""  # Records show all that is off the norm, and a log only what is to blame.


class Row(NamedTuple):
    """A step.

    local    one end, and a box with its text
    message  two ends, the sender first
    send     one end of a buffered message, whose receipt is drawn further down
    receipt  the other end, and `origin` is the send's place in the log
    lost     a buffered send that nobody received
    """

    at: int  # Its place in the log.
    ends: tuple[End, ...]
    text: str
    role: str
    kind: str = "local"
    origin: int | None = None


class Fan(NamedTuple):
    """Like records of many threads, drawn as one. An event has no targets, an input no sources."""

    key: str
    kind: str  # As for a bundle.
    sources: tuple[End, ...]
    targets: tuple[End, ...]
    links: tuple[tuple[int, int], ...]  # From lane to lane.
    text: str
    aside: str
    fault: str  # Who was off the norm in it.
    role: str

    @property
    def ends(self) -> tuple[End, ...]:
        return self.sources + self.targets


class Fold(NamedTuple):
    """A stretch of the log that is not drawn."""

    steps: range
    text: str
    needed: bool  # Whether the chosen cause has some of them.


class Omission(NamedTuple):
    """Something that a thread is blamed for never doing."""

    lane: int
    text: str


class Chart(NamedTuple):
    lanes: tuple[Lane, ...]
    rows: tuple[Row | Fan | Fold, ...]
    omitted: str  # A sentence on what is not drawn.
    numbers: str = "numbers are program lines"
    omissions: tuple[Omission, ...] = ()  # Drawn below the last row.

    @property
    def roles(self) -> list[str]:
        """Those that a legend has to explain."""
        drawn = {row.role for row in self.rows if not isinstance(row, Fold)}
        return [role for role in ROLES if role in drawn]

    @property
    def marks(self) -> list[str]:
        rows = [row for row in self.rows if not isinstance(row, Fold)]
        drawn = {end.mark for row in rows for end in row.ends} | {row.kind for row in rows}
        return [mark for mark in MARKS if mark in drawn]
