"""Whether a set of steps is sufficient and minimal, with the solver and a replay as two opinions.

Only the solver can speak for all dummies. That a set fails is always shown by a replay.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pycause.engine.causes.case_split import decide
from pycause.engine.causes.evidence import evidence_on
from pycause.engine.causes.family import Family
from pycause.engine.causes.loading import read_rules
from pycause.engine.causes.property import Property
from pycause.engine.causes.refinement import CauseSearch
from pycause.engine.causes.slicing import may_matter
from pycause.engine.causes.sufficiency import Counterfactuals
from pycause.engine.conditions.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.engine.conditions.passes import holds
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.erasure import World, as_logged
from pycause.engine.rules.evaluation import Evaluator
from pycause.questions.counterfactual import Replay
from pycause.questions.dummy_values import WIDTHS, Dummies
from pycause.results.result import Evidence
from pycause.runs.run import Run, Step
from pycause.spec.text import some

_MOST_DROPPED_IN_TURN = 32  # Up to this size, a minimal set is also replayed without each step.


class Sufficiency(NamedTuple):
    sufficient: bool | None
    replay: Replay  # If the set is not sufficient, one that fails.
    disagreement: str | None = None


class Subset(NamedTuple):
    """A sufficient proper subset. Without `steps`, `settled` says that there is none."""

    steps: frozenset[int] | None
    settled: bool
    disagreement: str | None = None


@dataclass(frozen=True)
class _Among(Counterfactuals):
    """The counterfactuals that keep no step but these."""

    allowed: frozenset[int] = frozenset()

    def sufficient(
        self, graph: Graph, kept: Callable[[int], Condition], world: World, every_test: bool = False
    ) -> Condition:
        return super().sufficient(
            graph, lambda step: kept(step) if step in self.allowed else NEVER, world, every_test
        )


class Checker:
    def __init__(self, run: Run) -> None:
        self.run = run
        self._rules = read_rules(run.spec)
        self.property = Property(run.spec, self._rules)

    def violates(self, steps: Iterable[Step]) -> bool:
        """Whether the rules hold at the end of a trace of real values."""
        run, graph = Run(self.run.spec, tuple(steps)), Graph(Circuit())
        trace = as_logged(
            run, range(len(run.steps)), lambda _: ALWAYS, self.property.relevance.kinds
        )
        return holds(graph.circuit, self.property.ground(graph, trace, Evaluator(graph)).goal)

    def succeeds(self, replay: Replay) -> bool:
        return replay.halt is None and self.violates(replay.steps.values())

    def evidence(self, replay: Replay) -> tuple[Evidence, ...]:
        run = Run(self.run.spec, tuple(replay.steps.values()))
        return evidence_on(run, self._rules, range(len(run.steps)))

    def check(self, kept: frozenset[int]) -> Sufficiency:
        run = self.run
        cut = range(max(kept, default=-1) + 1)
        decision = decide(Counterfactuals(run, self.property, cut), kept)
        plain = Replay(run, kept, Dummies(run, World()))
        if not self.succeeds(plain):
            if decision.sufficient:
                claim = f"{self.named(kept)} is sufficient, but a replay of it fails"
                return Sufficiency(None, plain, disagreement(claim))
            return Sufficiency(False, plain)
        if decision.counterexample is None:
            return Sufficiency(decision.sufficient, plain)
        for width in WIDTHS:
            hostile = Replay(run, kept, Dummies(run, decision.counterexample, width))
            if not self.succeeds(hostile):
                return Sufficiency(False, hostile)
        claim = f"{self.named(kept)} fails with certain dummies, but a replay with them violates"
        return Sufficiency(None, plain, disagreement(claim))

    def smaller(self, kept: frozenset[int], sufficient: bool | None) -> Subset:
        """Look among all subsets: a set may have a smaller one though no step can go alone."""
        cut = self._may_matter
        allowed = kept.intersection(cut)
        among = _Among(self.run, self.property, cut, allowed=allowed)
        search = CauseSearch(among, Family(tuple(sorted(allowed))), Graph(Circuit()))
        for found in search.search(most=1):
            if found.family.count:
                break
        least = next(map(frozenset, found.family.members()), None)
        if least is not None and least != kept:
            second = self.check(least)
            if second.sufficient is False:
                claim = f"{self.named(least)} is sufficient, but a replay of it fails"
                return Subset(None, False, disagreement(claim))
            return Subset(least if second.sufficient else None, False, second.disagreement)
        settled = all(frozenset(each) == kept for each in found.undecided)
        if sufficient is not None and not found.undecided and sufficient != (least == kept):
            claim = f"{self.named(kept)} is {'not ' * sufficient}sufficient, but a check denies it"
            return Subset(None, False, disagreement(claim))
        if sufficient and len(kept) <= _MOST_DROPPED_IN_TURN:
            for step in sorted(kept):
                second = self.check(kept - {step})
                if second.sufficient and settled:
                    claim = f"{self.named(kept)} is minimal, but {self.named([step])} can go"
                    return Subset(None, False, disagreement(claim))
                if second.sufficient or second.disagreement:
                    return Subset(
                        second.replay.kept if second.sufficient else None,
                        False,
                        second.disagreement,
                    )
        return Subset(None, settled)

    @cached_property
    def _may_matter(self) -> list[int]:
        return may_matter(self.run, range(len(self.run.steps)), self.property.relevance)

    def named(self, steps: Iterable[int]) -> str:
        return "{" + some([self.run.steps[step].label for step in sorted(steps)], 24) + "}"


def disagreement(claim: str) -> str:
    return (
        f"The solver says that {claim}. This is a bug in pycause: rely on neither answer, nor on "
        "`pycause solve` for this spec, and please report it."
    )
