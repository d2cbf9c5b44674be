"""Whether a set of steps is sufficient and minimal, with the solver and a replay as two opinions.

Only the solver can speak for all dummies, effects and subsets. A replay confirms what it finds, and
always shows that a set fails.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

from pycause.causes import derivability
from pycause.causes.case_split import Decision, decide
from pycause.causes.effects import is_effect, taking_effect
from pycause.causes.evidence import evidence_on
from pycause.causes.family import Family
from pycause.causes.refinement import CauseSearch, Found, boolean_counterexample
from pycause.causes.slicing import may_matter
from pycause.causes.sufficiency import Counterfactuals
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.circuits.passes import holds
from pycause.circuits.quantifiers import for_all
from pycause.explain.counterfactual import WIDTHS, Dummies, Replay, with_steps
from pycause.language.text import some
from pycause.property.loading import read_rules
from pycause.results.result import Evidence
from pycause.runs.run import Run, Step
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Assignment, as_logged
from pycause.symbolic.rules.answering import Evaluator

MOST_DROPPED_IN_TURN = 32  # Up to this size, a minimal set is also replayed without each step.


class Sufficiency(NamedTuple):
    sufficient: bool | None
    replay: Replay  # If the set is not sufficient, one that fails.
    disagreement: str | None = None


@dataclass(frozen=True)
class _ForAllEffects(Counterfactuals):
    """Leaves only the dummies to the case split, which would try every set of effects."""

    def sufficient(
        self,
        graph: Graph,
        kept: Callable[[int], Condition],
        assignment: Assignment,
        every_test: bool = False,
    ) -> Condition:
        goal = super().sufficient(graph, kept, assignment, every_test)
        return for_all(graph.circuit, goal, is_effect)


class Checker:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.rules = read_rules(run.spec)
        self.property = Property(run.spec, self.rules)
        self._derivable: dict[tuple[object, ...], bool] = {}
        self.replay = partial(Replay, run, is_derivable=self._is_derivable)

    @cached_property
    def effects_matter(self) -> bool:
        """If not, every sufficient set is firmly so."""
        every = Counterfactuals(self.run, self.property, range(len(self.run.steps)))
        return bool(every.firmly().effects)

    @cached_property
    def relevant(self) -> list[int]:
        """A sufficient set stays so without the steps that are not among these."""
        return may_matter(self.run, range(len(self.run.steps)), self.property.relevance)

    def cut_for(self, steps: frozenset[int]) -> Sequence[int]:
        """The steps that the solver needs in order to judge these."""
        last = max(steps, default=-1)
        if steps.issubset(self.relevant):
            return self.relevant[: bisect_right(self.relevant, last)]
        return range(last + 1)

    def violates(self, steps: dict[int, Step]) -> bool:
        """Whether the rules hold at the end of a trace of real values."""
        run, graph = with_steps(self.run, steps), Graph(Circuit())
        trace = as_logged(run, sorted(steps), lambda _: ALWAYS, self.property.relevance.kinds)
        return holds(graph.circuit, self.property.ground(graph, trace, Evaluator(graph)).goal)

    def succeeds(self, replay: Replay) -> bool:
        return replay.halt is None and self.violates(replay.steps)

    def evidence(self, replay: Replay) -> tuple[Evidence, ...]:
        return evidence_on(with_steps(self.run, replay.steps), self.rules, replay.steps)

    @cached_property
    def _derivability(self) -> derivability.Derivability:
        return derivability.Derivability(self.run)

    def _is_derivable(self, steps: dict[int, Step]) -> bool:
        key = tuple([(s.actions[0].thread, s.actions[0].operands) for s in steps.values()])
        if key not in self._derivable:
            run, graph = with_steps(self.run, steps), Graph(Circuit())
            trace = as_logged(run, steps, lambda _: ALWAYS, derivability.KINDS)
            [(_, when)] = self._derivability.requirements(graph, trace)
            self._derivable[key] = holds(graph.circuit, when)
        return self._derivable[key]

    def check(self, kept: frozenset[int], firmly: bool = False) -> Sufficiency:
        run, kind = self.run, "firmly sufficient" if firmly else "sufficient"
        counterfactuals = Counterfactuals(run, self.property, self.cut_for(kept))
        decision = _decide(counterfactuals.firmly() if firmly else counterfactuals, kept)
        plain = self.replay(kept, Dummies(run, Assignment()))
        failing = None if self.succeeds(plain) else plain
        if firmly and not failing and decision.sufficient:
            every = self.replay(kept, plain.dummy, effects=range(len(run.steps)))
            failing = every if every.effects and not self.succeeds(every) else None
        if failing and decision.sufficient:
            claim = f"{self.named(kept)} is {kind}, but a replay of it fails"
            return Sufficiency(None, failing, disagreement(claim))
        if failing:
            return Sufficiency(False, failing)
        if (assignment := decision.counterexample) is None:
            return Sufficiency(decision.sufficient, plain)
        for width in WIDTHS:
            hostile = self.replay(
                kept, Dummies(run, assignment, width), effects=taking_effect(assignment)
            )
            if not self.succeeds(hostile):
                return Sufficiency(False, hostile)
        claim = f"{self.named(kept)} is not {kind}, but a replay of its counterexample violates"
        return Sufficiency(None, plain, disagreement(claim))

    def labels(self, steps: Iterable[int]) -> tuple[str, ...]:
        return tuple([self.run.steps[step].label for step in sorted(steps)])

    def named(self, steps: Iterable[int]) -> str:
        return "{" + some(self.labels(steps), 24) + "}"


def _decide(counterfactuals: Counterfactuals, kept: frozenset[int]) -> Decision:
    """A counterexample has no more effects than its dummies need."""
    if not counterfactuals.effects:
        return decide(counterfactuals, kept)
    run, property, cut = counterfactuals.run, counterfactuals.property, counterfactuals.cut
    decision = decide(_ForAllEffects(run, property, cut, counterfactuals.effects), kept)
    if (assignment := decision.counterexample) is None:
        return decision
    graph = Graph(Circuit())
    goal = counterfactuals.sufficient(graph, lambda s: ALWAYS if s in kept else NEVER, assignment)
    effects = boolean_counterexample(graph.circuit, goal) or Assignment()
    return Decision(False, Assignment(assignment.dummies, assignment.beyond | effects.beyond))


def disagreement(claim: str) -> str:
    return (
        f"The solver says that {claim}. This is a bug in pycause: rely on neither answer, nor on "
        "`pycause solve` for this spec, and please report it."
    )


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
        self,
        graph: Graph,
        kept: Callable[[int], Condition],
        assignment: Assignment,
        every_test: bool = False,
    ) -> Condition:
        def restricted(step: int) -> Condition:
            if step in self.optional:
                return kept(step)
            return ALWAYS if step in self.required else NEVER

        return super().sufficient(graph, restricted, assignment, every_test)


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
