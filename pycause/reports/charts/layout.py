"""What a chart shows, in plain text and without coordinates: its lanes and its rows."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from pycause.blame.roles import roles
from pycause.reports.charts.folding import Room, excerpt, threads_of
from pycause.reports.charts.lanes import arrange
from pycause.results.result import Result
from pycause.runs.run import Step
from pycause.spec.text import counted, number, shorten
from pycause.spec.values import show

# What a step is to the chosen cause, most important first. Without a violation, all are `plain`.
ROLES = {
    "chosen": "in this cause",
    "cause": "in another cause",
    "firm": "in a firm cause",
    "unknown": "not settled",
    "enabler": "only enables progress",
    "outside": "plays no part",
}
_COUNTED = {**ROLES, "enabler": "only enabling progress", "outside": "playing no part"}
_LONGEST_TEXT = 140
_EFFECTS = ("event", "write", "insert", "delete", "put")


class Lane(NamedTuple):
    thread: str
    verdict: str  # Empty if there is none.


class End(NamedTuple):
    lane: int
    line: int


class Row(NamedTuple):
    """A step: a local action has one end, and a message two, the sender first."""

    at: int  # Its place in the log.
    ends: tuple[End, ...]
    text: str
    role: str


class Fold(NamedTuple):
    """A stretch of the log that is not drawn."""

    steps: range
    text: str
    needed: bool  # Whether the chosen cause has some of them.


class Chart(NamedTuple):
    lanes: tuple[Lane, ...]
    rows: tuple[Row | Fold, ...]
    omitted: str  # A sentence, if some threads act only in folds.

    @property
    def roles(self) -> list[str]:
        """Those that a legend has to explain."""
        drawn = {row.role for row in self.rows if isinstance(row, Row)}
        return [role for role in ROLES if role in drawn]


class Layout:
    """Charts of one result. Each costs time for its cause, not for the whole log."""

    def __init__(self, result: Result, room: Room | None = None) -> None:
        self.result, self._room = result, room or Room()
        self.steps = result.run.steps if result.run else ()
        self.place = {step.label: at for at, step in enumerate(self.steps)}
        self.roles = ["plain"] * len(self.steps)
        if result.violated and result.run:
            found = roles(result)
            self.roles = [found[step.label] for step in self.steps]
        self._having: dict[str, list[int]] = {role: [] for role in (*ROLES, "plain")}
        for at, role in enumerate(self.roles):
            self._having[role].append(at)
        self._blamed = {name for name, own in result.threads.items() if own.verdict == "blamed"}
        self._acting = len(threads_of(self.steps, range(len(self.steps))))
        self._common = self._largest_that_fits()
        self._orders: dict[tuple[int, ...], list[str]] = {}

    def chart(self, cause: int = 0) -> Chart:
        """The log as seen from a listed cause, if there is any."""
        causes = self.result.actual_causes
        chosen = [self.place[label] for label in causes[cause].steps] if causes else []
        drawn = self._drawn(chosen)
        order = self._order(tuple(drawn))
        lane = {name: at for at, name in enumerate(order)}
        inside = set(chosen)
        rows: list[Row | Fold] = []

        def add(at: int) -> None:
            ends = tuple(End(lane[each.thread], each.line) for each in self.steps[at].actions)
            role = "chosen" if at in inside else self.roles[at]
            rows.append(Row(at, ends, caption(self.steps[at]), role))

        for previous, at in zip([-1, *drawn], [*drawn, len(self.steps)], strict=True):
            gap = range(previous + 1, at)
            if len(gap) == 1 and lane.keys() >= set(threads_of(self.steps, gap)):
                add(gap[0])  # A fold would take as much room.
            elif gap:
                rows.append(self._fold(gap, chosen))
            if at < len(self.steps):
                add(at)
        verdicts = self.result.threads
        lanes = (Lane(name, verdicts[name].verdict if name in verdicts else "") for name in order)
        return Chart(tuple(lanes), tuple(rows), self._omitted(order))

    def _largest_that_fits(self) -> list[int]:
        """The whole log, or else all that is left when the least important roles are folded."""
        kept = list(self._having)
        while "cause" in kept:
            wanted = sorted(at for role in kept for at in self._having[role])
            if self._room.holds(self.steps, wanted):
                return wanted
            kept.pop()
        return []

    def _drawn(self, chosen: list[int]) -> Sequence[int]:
        if self._common:
            return self._common
        lamport = self.result.lamport_causes[0].steps if self.result.lamport_causes else ()
        wanted = chosen or [self.place[label] for label in lamport] or range(len(self.steps))
        if self._room.holds(self.steps, wanted):
            return wanted
        return excerpt(self.steps, wanted, self._blamed, self._room)

    def _order(self, drawn: tuple[int, ...]) -> list[str]:
        if drawn not in self._orders:
            syncs = (self.steps[at].actions for at in drawn if len(self.steps[at].actions) > 1)
            messages = [(send.thread, receive.thread) for send, receive in syncs]
            causal_first = sorted(drawn, key=lambda at: self.roles[at] != "cause")
            self._orders[drawn] = arrange(threads_of(self.steps, causal_first), messages)
        return self._orders[drawn]

    def _omitted(self, drawn: list[str]) -> str:
        if len(drawn) == self._acting:
            return ""
        blamed = len(self._blamed) - len(self._blamed.intersection(drawn))
        threads = counted(self._acting - len(drawn), "more thread")
        return (
            f"Only in the folded steps: {threads}{f', {number(blamed)} blamed' if blamed else ''}."
        )

    def _fold(self, gap: range, chosen: list[int]) -> Fold:
        def within(places: list[int]) -> int:
            return bisect_left(places, gap.stop) - bisect_left(places, gap.start)

        counts = {role: within(self._having[role]) for role in ROLES}
        counts["chosen"] = within(chosen)
        counts["cause"] -= counts["chosen"]
        parts = [
            _COUNTED[role] if count == len(gap) else f"{number(count)} {_COUNTED[role]}"
            for role, count in counts.items()
            if count
        ]
        return Fold(
            gap, " · ".join([f"{counted(len(gap), 'step')} folded", *parts]), counts["chosen"] > 0
        )


def caption(step: Step) -> str:
    """A message's value, a change or event with its values, or else the statement."""
    action = step.actions[0]
    statement = action.statement
    if statement.kind == "send":
        text = show(action.operands[0], _LONGEST_TEXT)
    elif statement.kind in _EFFECTS:
        values = [show(operand, _LONGEST_TEXT) for operand in action.operands]
        text = f"{statement.kind}({', '.join(filter(None, [statement.store, *values]))})"
    else:
        text = statement.text
    return shorten(text, _LONGEST_TEXT)
