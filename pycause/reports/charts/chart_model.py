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
# What a record is to a story, or to its replay. All others are `told`.
PARTS = {
    "fact": "the violation rests on it",
    "vanishes": "would not have happened",
    "changes": "would have been different",
    "appears": "would also have happened",
}
MARKS = {
    "culpable": "to blame",
    "doubtful": "perhaps to blame",
    "off": "off the norm, not blamed",
    "lost": "never received",
}
LEGEND = ROLES | PARTS | MARKS | {"off": "off the norm, but not to blame for this"}


class Lane(NamedTuple):
    thread: str
    # Empty if there is none. In a story it may be `elsewhere`, and in its replay `repaired`.
    verdict: str
    others: tuple[str, ...] = ()  # Threads of the same verdict that share the lane.
    key: str = ""  # What a shared lane opens on a page.

    @property
    def standing(self) -> str:
        return "blamed elsewhere" if self.verdict == "elsewhere" else self.verdict


class End(NamedTuple):
    lane: int
    number: int  # Its action's or record's line. 0 is not shown.
    mark: str = ""


class Row(NamedTuple):
    """A step or a record.

    local    one end, and a box with its text
    message  the sender's end, and one for each lane that receives it
    send     one end of a buffered message, whose receipt is drawn further down
    receipt  the other end, and `origin` is the send's `at`
    lost     a buffered send that nobody received
    input    a message from outside
    undone   something that the thread never did
    """

    at: int  # Rows count up. For a step, it is its place in the log.
    ends: tuple[End, ...]
    text: str
    role: str
    kind: str = "local"
    origin: int | None = None
    key: str = ""  # What it opens on a page.
    note: str = ""  # Words to stand under it.


class Fold(NamedTuple):
    """A stretch of the log, or of a story, that is not drawn."""

    steps: range
    text: str
    needed: bool  # Whether the chosen cause has some of them.
    key: str = ""


class Chart(NamedTuple):
    lanes: tuple[Lane, ...]
    rows: tuple[Row | Fold, ...]
    omitted: str  # A sentence on what is not drawn.
    numbers: str = "numbers are program lines"

    @property
    def roles(self) -> list[str]:
        """Those that a legend has to explain."""
        drawn = {row.role for row in self.rows if isinstance(row, Row)}
        return [role for role in (*ROLES, *PARTS) if role in drawn]

    @property
    def marks(self) -> list[str]:
        rows = [row for row in self.rows if isinstance(row, Row) and row.kind != "undone"]
        drawn = {end.mark for row in rows for end in row.ends} | {row.kind for row in rows}
        return [mark for mark in MARKS if mark in drawn]
