"""Whether a set of steps is sufficient and minimal, with the solver and a replay as two opinions.

Only the solver can speak for all dummies and effects. That a set fails is always shown by a replay.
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
from pycause.causes.property import Property
from pycause.causes.refinement import boolean_counterexample
from pycause.causes.slicing import may_matter
from pycause.causes.sufficiency import Counterfactuals
from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.circuits.passes import holds
from pycause.circuits.quantifiers import for_all
from pycause.explain.counterfactual import Replay, with_steps
from pycause.explain.dummy_values import WIDTHS, Dummies
from pycause.language.text import some
from pycause.property.loading import read_rules
from pycause.results.violations import Evidence
from pycause.runs.run import Run, Step
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import World, as_logged
from pycause.symbolic.rules.evaluation import Evaluator


class Sufficiency(NamedTuple):
    sufficient: bool | None
    replay: Replay  # If the set is not sufficient, one that fails.
    disagreement: str | None = None


@dataclass(frozen=True)
class _ForAllEffects(Counterfactuals):
    """Leaves only the dummies to the case split, which would try every set of effects."""

    def sufficient(
        self, graph: Graph, kept: Callable[[int], Condition], world: World, every_test: bool = False
    ) -> Condition:
        goal = super().sufficient(graph, kept, world, every_test)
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
        plain = self.replay(kept, Dummies(run, World()))
        failing = None if self.succeeds(plain) else plain
        if firmly and not failing and decision.sufficient:
            every = self.replay(kept, plain.dummy, effects=range(len(run.steps)))
            failing = every if every.effects and not self.succeeds(every) else None
        if failing and decision.sufficient:
            claim = f"{self.named(kept)} is {kind}, but a replay of it fails"
            return Sufficiency(None, failing, disagreement(claim))
        if failing:
            return Sufficiency(False, failing)
        if (world := decision.counterexample) is None:
            return Sufficiency(decision.sufficient, plain)
        for width in WIDTHS:
            hostile = self.replay(kept, Dummies(run, world, width), effects=taking_effect(world))
            if not self.succeeds(hostile):
                return Sufficiency(False, hostile)
        claim = f"{self.named(kept)} is not {kind}, but a replay of its counterexample violates"
        return Sufficiency(None, plain, disagreement(claim))

    def named(self, steps: Iterable[int]) -> str:
        return "{" + some([self.run.steps[step].label for step in sorted(steps)], 24) + "}"


def _decide(counterfactuals: Counterfactuals, kept: frozenset[int]) -> Decision:
    """A counterexample has no more effects than its dummies need."""
    if not counterfactuals.effects:
        return decide(counterfactuals, kept)
    run, property, cut = counterfactuals.run, counterfactuals.property, counterfactuals.cut
    decision = decide(_ForAllEffects(run, property, cut, counterfactuals.effects), kept)
    if (world := decision.counterexample) is None:
        return decision
    graph = Graph(Circuit())
    goal = counterfactuals.sufficient(graph, lambda s: ALWAYS if s in kept else NEVER, world)
    effects = boolean_counterexample(graph.circuit, goal) or World()
    return Decision(False, World(world.dummies, world.past | effects.past))


def disagreement(claim: str) -> str:
    return (
        f"The solver says that {claim}. This is a bug in pycause: rely on neither answer, nor on "
        "`pycause solve` for this spec, and please report it."
    )
