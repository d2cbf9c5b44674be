"""Families of causes as the lists and formulas of a result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

from pycause.blame.involvement import Causes
from pycause.causes.family import Family, Steps
from pycause.causes.membership import Memberships
from pycause.causes.refinement import Found
from pycause.language.text import some
from pycause.results.result import ActualCause, Formula, LamportCause, RecordPlace, Result
from pycause.runs.run import Run


class Listed(NamedTuple):
    """The actual causes or the firm ones, as far as they have been found."""

    involvement: Causes  # Says which steps are in a cause, listed or not.
    members: list[Steps]
    complete: bool
    undecided: tuple[Steps, ...]


class Listing:
    """Lists the causes that lie inside some Lamport causes."""

    def __init__(
        self,
        run: Run,
        lamport: Family,
        whole: bool,
        limit: int,
        smallest: bool,
        room: int | None = None,
    ) -> None:
        """A list ends after `limit` causes, or once they have more than `room` steps in all."""
        self._run, self._limit, self._smallest, self._room = run, limit, smallest, room
        self.lamport, self.lamport_is_whole = lamport, whole
        self._suspects = lamport.support if whole else None
        self._labels = [step.label for step in run.steps]
        members, is_all = self._first(lamport.members())
        self._lamport_causes = tuple(LamportCause(self.named(each)) for each in members)
        self._has_every_lamport_cause = whole and is_all
        self._holders = _Holders(members) if lamport.count > 1 or not whole else None
        self._made: dict[Steps, ActualCause] = {}

    def narrow_to(self, steps: Iterable[int]) -> None:
        """Note that no other step of the Lamport causes can be in a cause."""
        self._suspects = frozenset(steps) if self.lamport_is_whole else None

    def is_every_cause(self, found: Found) -> bool:
        return found.whole and self.lamport_is_whole and not found.undecided

    def listed(
        self, found: Found, fewest: Found | None = None, solver: Memberships | None = None
    ) -> Listed:
        """The list is taken from `fewest`, if the smallest were found apart."""
        whole, shown = self.is_every_cause(found), fewest or found
        involvement = Causes(self._run, found.certain, whole, self._suspects, solver)
        members, is_all = self._first(shown.family.members(self._smallest))
        return Listed(involvement, members, shown.whole and is_all, found.undecided)

    def added_to(
        self, result: Result, actual: Listed, firm: Listed, witnesses: list[Steps]
    ) -> Result:
        """The result with its lists, counts and formulas of causes."""
        causes, count, formula = shown = self._shown(actual)
        firm_causes, firm_count, firm_formula = shown if firm is actual else self._shown(firm)
        is_complete = actual.complete and firm.complete and self._has_every_lamport_cause
        unused = self.lamport.support - actual.involvement.family.support if formula else ()
        return replace(
            result,
            complete=result.complete and is_complete,
            exact=result.exact and not (actual.undecided or firm.undecided),
            lamport_causes=self._lamport_causes,
            actual_causes=causes,
            cause_count=count,
            formula=formula,
            program_causes=tuple(dict.fromkeys(cause.threads for cause in causes)),
            enablers=self.named(sorted(unused)),
            firm_causes=firm_causes,
            firm_cause_count=firm_count,
            firm_formula=firm_formula,
            witnesses=self._causes(witnesses),
        )

    def named(self, steps: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self._labels.__getitem__, steps))

    def _first(self, members: Iterator[Steps]) -> tuple[list[Steps], bool]:
        """Those to list, and whether that is all of them."""
        listed, size = [], 0
        for member in islice(members, self._limit or None):
            listed.append(member)
            size += len(member)
            if self._room is not None and size > self._room:
                break
        return listed, next(members, None) is None

    def _shown(self, listed: Listed) -> tuple[tuple[ActualCause, ...], int | None, Formula | None]:
        """The list and, if every cause is known, their number and formula."""
        causes, family = self._causes(listed.members), listed.involvement.family
        if not listed.involvement.whole:
            return causes, None, None
        return causes, family.count, self._formula(family)

    def _formula(self, family: Family) -> Formula:
        parts = tuple(map(self._formula, family.parts))
        return Formula(self.named(family.steps), family.need, parts)

    def _causes(self, members: list[Steps]) -> tuple[ActualCause, ...]:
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


class _Holders:
    """Which of some listed sets contain a given one."""

    def __init__(self, sets: Sequence[Steps]) -> None:
        self._count = len(sets)
        self._holders: defaultdict[int, set[int]] = defaultdict(set)
        for index, steps in enumerate(sets):
            for step in steps:
                self._holders[step].add(index)

    def of(self, steps: Steps) -> tuple[int, ...]:
        holders = sorted((self._holders[step] for step in steps), key=len)
        return tuple(
            sorted(holders[0].intersection(*holders[1:]) if holders else range(self._count))
        )


def undecided_note(run: Run, *kinds: Listed) -> Iterator[str]:
    if undecided := list(dict.fromkeys(each for kind in kinds for each in kind.undecided)):
        steps = some([run.steps[step].label for step in undecided[0]], 12)
        others = f", and {len(undecided) - 1} more sets," if len(undecided) > 1 else ""
        yield (
            f"Could not decide whether {{{steps}}}{others} would suffice for all dummies: "
            "a rule or a test computes with a dummy or keeps taking it apart. Every listed "
            "cause is sufficient, but may not be minimal. A `domains` entry for the variable "
            "settles this."
        )
