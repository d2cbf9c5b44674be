"""Families of causes as the lists and formulas of a result."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

from pycause.causes.family import Family, Holders, Steps
from pycause.causes.refinement import Found
from pycause.language.text import some
from pycause.results.result import ActualCause, Formula, LamportCause, RecordPlace
from pycause.runs.run import Run


class Listed(NamedTuple):
    members: list[Steps]
    causes: tuple[ActualCause, ...]
    complete: bool


class Listing:
    def __init__(
        self,
        run: Run,
        limit: int,
        smallest: bool,
        lamport: Family,
        whole: bool,
        room: int | None = None,
    ) -> None:
        """A list ends after `limit` causes, or once they have more than `room` steps in all."""
        self._run, self._limit, self._smallest, self._room = run, limit, smallest, room
        self._labels = [step.label for step in run.steps]
        members, is_all = self._first(lamport.members())
        self.lamport_causes = tuple(LamportCause(self.named(each)) for each in members)
        self.has_every_lamport_cause = whole and is_all
        self._holders = Holders(members) if lamport.count > 1 or not whole else None
        self._made: dict[Steps, ActualCause] = {}

    def _first(self, members: Iterator[Steps]) -> tuple[list[Steps], bool]:
        """Those to list, and whether that is all of them."""
        listed, size = [], 0
        for member in islice(members, self._limit or None):
            listed.append(member)
            size += len(member)
            if self._room is not None and size > self._room:
                break
        return listed, next(members, None) is None

    def named(self, steps: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self._labels.__getitem__, steps))

    def formula(self, family: Family) -> Formula:
        return Formula(
            self.named(family.steps), family.need, tuple(map(self.formula, family.parts))
        )

    def listed(self, found: Found) -> Listed:
        members, is_all = self._first(found.family.members(self._smallest))
        return Listed(members, self.causes(members), found.whole and is_all)

    def undecided_note(self, undecided: tuple[Steps, ...]) -> Iterator[str]:
        if undecided:
            steps = some(self.named(undecided[0]), 12)
            others = f", and {len(undecided) - 1} more sets," if len(undecided) > 1 else ""
            yield (
                f"Could not decide whether {{{steps}}}{others} would suffice for all dummies: "
                "a rule or a test computes with a dummy or keeps taking it apart. Every listed "
                "cause is sufficient, but may not be minimal. A `domains` entry for the variable "
                "settles this."
            )

    def causes(self, members: list[Steps]) -> tuple[ActualCause, ...]:
        steps, made, holders = self._run.steps, self._made, self._holders
        fresh = [member for member in members if member not in made]
        used = set[int]().union(*fresh)
        first, last = ({s: steps[s].actions[at].thread for s in used} for at in (0, -1))
        for member in fresh:
            of = _getter(member)
            made[member] = ActualCause(
                of(self._labels),
                tuple(sorted({*of(first), *of(last)})),
                holders.of(member) if holders else (0,),
                self._records(member),
            )
        return tuple([made[member] for member in members])

    def _records(self, member: Steps) -> tuple[RecordPlace, ...]:
        if self._run.spec.records is None:
            return ()
        records = (self._run.steps[step].record for step in member)
        spans = {(r.file, r.line, r.span or ()) for r in records if r and r.file is not None}
        order = {file: at for at, file in enumerate(self._run.spec.records.files)}
        ranked = sorted(spans, key=lambda place: (order.get(place[0], 0), place))
        return tuple([RecordPlace(file, line, *span) for file, line, span in ranked])


def _getter(steps: Steps) -> Callable[[Any], tuple[str, ...]]:
    """Takes these steps' entries out of a table, several times faster than a loop."""
    return itemgetter(*steps) if len(steps) > 1 else lambda table: tuple(table[s] for s in steps)
