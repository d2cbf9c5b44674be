"""The solver's search among the subsets of a set of steps. A replay confirms what it finds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pycause.causes.family import Family
from pycause.causes.refinement import CauseSearch, Found
from pycause.causes.sufficiency import Counterfactuals
from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.explain.sufficiency import Checker, disagreement
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import World

MOST_DROPPED_IN_TURN = 32  # Up to this size, a minimal set is also replayed without each step.


class Subset(NamedTuple):
    """A sufficient proper subset. Without `steps`, `settled` says that there is none."""

    steps: frozenset[int] | None
    settled: bool
    disagreement: str | None = None


@dataclass(frozen=True)
class _Restricted(Counterfactuals):
    """The counterfactuals that keep the `required` steps, and may keep the `optional` ones."""

    optional: frozenset[int] = frozenset()
    required: frozenset[int] = frozenset()

    def sufficient(
        self, graph: Graph, kept: Callable[[int], Condition], world: World, every_test: bool = False
    ) -> Condition:
        def restricted(step: int) -> Condition:
            return (
                kept(step) if step in self.optional else ALWAYS if step in self.required else NEVER
            )

        return super().sufficient(graph, restricted, world, every_test)


def _minimal(
    checker: Checker,
    cut: Sequence[int],
    optional: frozenset[int],
    firmly: bool,
    required: frozenset[int] = frozenset(),
) -> tuple[frozenset[int] | None, Found]:
    """The first minimal choice of optional steps that is sufficient, if one is found."""
    among = _Restricted(checker.run, checker.property, cut, optional=optional, required=required)
    within = Family(tuple(sorted(optional)))
    search = CauseSearch(among.firmly() if firmly else among, within, Graph(Circuit()))
    for found in search.search(most=1):
        if found.family.count:
            break
    return next(map(frozenset, found.family.members()), None), found


def completion(
    checker: Checker, required: frozenset[int], optional: frozenset[int]
) -> tuple[frozenset[int] | None, bool]:
    """Optional steps with which the others are firmly sufficient, or whether there are none."""
    if required.issubset(checker.relevant):
        optional = optional.intersection(checker.relevant)
    cut = checker.cut_for(required | optional)
    added, found = _minimal(checker, cut, optional - required, True, required)
    return added, found.whole and not found.undecided


def smaller(
    checker: Checker, kept: frozenset[int], sufficient: bool | None, firmly: bool = False
) -> Subset:
    """Look among all subsets: a set may have a smaller one though no step can go alone."""
    named, cut = checker.named, checker.relevant
    least, found = _minimal(checker, cut, kept.intersection(cut), firmly)
    if least is not None and least != kept:
        second = checker.check(least, firmly)
        if second.sufficient is False:
            claim = f"{named(least)} is sufficient, but a replay of it fails"
            return Subset(None, False, disagreement(claim))
        return Subset(least if second.sufficient else None, False, second.disagreement)
    if least is None and not found.whole:
        return Subset(None, False)
    settled = all(frozenset(each) == kept for each in found.undecided)
    if sufficient is not None and not found.undecided and sufficient != (least == kept):
        claim = f"{named(kept)} is {'not ' * sufficient}sufficient, but a check denies it"
        return Subset(None, False, disagreement(claim))
    for step in sorted(kept) if sufficient and len(kept) <= MOST_DROPPED_IN_TURN else ():
        second = checker.check(kept - {step}, firmly)
        if second.sufficient and settled:
            claim = f"{named(kept)} is minimal, but {named([step])} can go"
            return Subset(None, False, disagreement(claim))
        if second.sufficient or second.disagreement:
            return Subset(kept - {step} if second.sufficient else None, False, second.disagreement)
    return Subset(None, settled)
