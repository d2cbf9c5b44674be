"""Whether a step is in every cause, in some or in none, whether or not the causes are listed."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from pycause.analysis import pipeline
from pycause.causes import membership
from pycause.causes.family import NOTHING, Family, choose, from_members
from pycause.causes.lamport import Cuts
from pycause.causes.membership import Memberships
from pycause.causes.refinement import CauseSearch
from pycause.causes.searches import Searches
from pycause.causes.slicing import may_matter
from pycause.explain.checker import Checker, smaller
from pycause.results.result import ActualCause, Formula, Result
from pycause.solver import GaveUpError
from pycause.solver.incremental import Solver

MOST_DOUBTFUL = 8  # Causes of an inexact result that are tried for one that is surely minimal.


class Extent(NamedTuple):
    word: str  # every, some, none or unknown.
    cause: frozenset[int] | None = None  # One that has the step.


class Causes:
    """Reads a result where that has all the causes, and else asks the solver."""

    def __init__(self, checker: Checker, result: Result) -> None:
        self._checker, self._result, self._run = checker, result, checker.run
        self._index = {step.label: at for at, step in enumerate(checker.run.steps)}
        self._solvers: dict[CauseSearch, Memberships] = {}
        self._extents: dict[tuple[CauseSearch, int], str] = {}

    def extent(self, step: int, firmly: bool) -> Extent:
        family, is_whole = self._families[firmly]
        cause, settled = self.meeting([step], firmly)
        if cause is None:
            return Extent("none" if settled else "unknown")
        is_in_every = _members_with(family, step).count == family.count
        if is_whole or (self._result.exact and not is_in_every):
            return Extent("every" if is_in_every else "some", cause)
        key = self._search(firmly), step
        if key not in self._extents:
            self._extents[key] = self._every_or_some(*key)
        return Extent(self._extents[key], cause)

    def meeting(self, steps: Collection[int], firmly: bool) -> tuple[frozenset[int] | None, bool]:
        """A cause that has one of the steps. Without one, whether there is surely none."""
        family, is_whole = self._families[firmly]
        for step in steps:
            members = islice(_members_with(family, step).members(), MOST_DOUBTFUL)
            for member in map(frozenset, members):
                if self._result.exact or smaller(self._checker, member, True, firmly).settled:
                    return member, True
        if is_whole:
            return None, True
        search = self._search(firmly)
        if search not in self._solvers:
            self._solvers[search] = Memberships(search)
        cause, settled = self._solvers[search].meeting(steps)
        return None if cause is None else frozenset(cause), settled and self._lamport[1]

    def in_a_lamport_cause(self, step: int) -> bool | None:
        if self._result.formula is not None:
            known = self._families[False][0].support
            return step in known or self._run.steps[step].label in self._result.enablers
        family, is_whole = self._lamport
        return True if step in family.support else False if is_whole else None

    @cached_property
    def _families(self) -> dict[bool, tuple[Family, bool]]:
        """By firmness: all the causes or else those that are listed, and whether it is all."""
        result, index = self._result, self._index.__getitem__

        def read(formula: Formula) -> Family:
            steps = tuple(map(index, formula.steps))
            return Family(steps, formula.need, tuple(map(read, formula.parts)))

        def known(formula: Formula | None, listed: Iterable[ActualCause]) -> tuple[Family, bool]:
            if formula:
                return read(formula), True
            return from_members([tuple(map(index, each.steps)) for each in listed]), False

        return {
            False: known(result.formula, result.actual_causes),
            True: known(result.firm_formula, result.firm_causes),
        }

    @cached_property
    def _lamport(self) -> tuple[Family, bool]:
        *_, last = Cuts(self._run, self._checker.property).lamport_causes(pipeline.MOST_ENUMERATED)
        return last

    @cached_property
    def _searches(self) -> Searches:
        lamport, property = self._lamport[0], self._checker.property
        steps = may_matter(self._run, sorted(lamport.support), property.relevance)
        return Searches(self._run, property, steps, lamport)

    def _search(self, firmly: bool) -> CauseSearch:
        return self._searches.firm if firmly or self._run.spec.records else self._searches.actual

    def _every_or_some(self, search: CauseSearch, step: int) -> str:
        """A sufficient set that lacks the step holds a cause that does."""
        circuit = search.circuit
        solver = Solver(circuit, membership.MOST_CONFLICTS)
        lacking = [search.inside_a_lamport_cause, -circuit.kept(step)]
        for _ in range(membership.MOST_PROPOSALS):
            try:
                model = solver.minimal([search.necessary, *lacking])
            except GaveUpError:
                break
            if model is None:
                return "every" if self._lamport[1] else "unknown"
            if (sufficient := search.check(model.steps)) is not False:
                return "some" if sufficient else "unknown"
        return "unknown"


def _members_with(family: Family, step: int) -> Family:
    if step in family.steps:
        return family
    if step not in family.support:
        return NOTHING
    if family.need == 1:
        return choose(1, [_members_with(part, step) for part in family.parts], family.steps)
    own = next(part for part in family.parts if step in part.support)
    others = choose(family.need - 1, [part for part in family.parts if part is not own])
    return choose(2, [_members_with(own, step), others], family.steps)
