"""What a chart shows, in plain text and without coordinates: its lanes, their order, its rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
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

_ROUNDS = 3


class Lane(NamedTuple):
    thread: str
    # Empty if there is none. In a story it may be `elsewhere`, and in its replay `repaired`.
    verdict: str
    others: tuple[str, ...] = ()  # Threads of the same verdict that share the lane.
    key: str = ""  # What a shared lane opens on a page.

    @property
    def label(self) -> str:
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


class ChartSize(NamedTuple):
    """The most that a chart draws."""

    steps: int = 300
    threads: int = 24


FULL_SIZE = ChartSize()


def arrange(threads: Sequence[str], messages: Sequence[tuple[str, str]]) -> list[str]:
    """The order of lanes that keeps arrows short. Parts that never meet keep their own order."""
    components = {name: frozenset([name]) for name in threads}
    for sender, receiver in messages:
        joined = components[sender] | components[receiver]
        components.update(dict.fromkeys(joined, joined))
    return [
        name
        for component in dict.fromkeys(components.values())
        for name in _arrange_component(
            [name for name in threads if name in component],
            Counter(pair for pair in messages if pair[0] in component),
        )
    ]


def _arrange_component(threads: list[str], traffic: Counter[tuple[str, str]]) -> list[str]:
    def length(groups: list[list[str]]) -> int:
        place = {name: at for at, name in enumerate(name for group in groups for name in group)}
        return sum(abs(place[one] - place[two]) * n for (one, two), n in traffic.items())

    order = _groups(threads, traffic)
    for group in order * _ROUNDS:
        rest = [other for other in order if other is not group]
        moves = ([*rest[:at], group, *rest[at:]] for at in range(len(order)))
        order = min(order, *moves, key=length)
    if traffic:  # The first arrow points the way that one reads.
        first = next(iter(traffic))
        sender, receiver = ([end in group for group in order].index(True) for end in first)
        if sender > receiver:
            order.reverse()
    return [name for group in order for name in group]


def _groups(threads: list[str], traffic: Counter[tuple[str, str]]) -> list[list[str]]:
    """Threads with the same partners stay together, except two: someone may stand between them."""
    peers: dict[frozenset[str], list[str]] = {}
    for name in threads:
        partners = frozenset(end for pair in traffic if name in pair for end in pair) - {name}
        peers.setdefault(partners, []).append(name)
    return [
        group
        for names in peers.values()
        for group in ([names] if len(names) > 2 else [[name] for name in names])
    ]
