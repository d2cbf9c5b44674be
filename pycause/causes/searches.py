"""One value graph for a run's Lamport causes, and the searches for actual and firm causes on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pycause.causes import definitions
from pycause.causes.definitions import Program, Question
from pycause.causes.effects import is_effect, taking_effect
from pycause.causes.family import Family, Steps
from pycause.causes.lamport import Cuts
from pycause.causes.refinement import CauseSearch, Found, boolean_counterexample
from pycause.causes.sufficiency import Counterfactuals, tests_in, worst_case
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.circuits.passes import substitute
from pycause.runs.run import Run
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import World
from pycause.symbolic.rules.answering import Evaluator
from pycause.symbolic.value_graph import PAST, Test


class Searches:
    def __init__(
        self,
        run: Run,
        property: Property,
        steps: Sequence[int],
        lamport: Family,
    ) -> None:
        self._run, self._lamport = run, lamport
        self.graph = graph = Graph(Circuit())
        self._firmly = Counterfactuals(run, property, steps).firmly()
        self._trace = self._firmly.trace(graph, graph.circuit.kept, World())
        self._grounded = property.ground(graph, self._trace, Evaluator(graph))
        self._untested = graph.untested()

    @cached_property
    def _tests(self) -> dict[Condition, Test]:
        return tests_in(self.graph.circuit, self._grounded.goal)

    @cached_property
    def _all_tests_help(self) -> bool:
        """Then the generic world, which has no effects, is the worst for both kinds of cause."""
        is_vague = self.graph.circuit.is_vague(self._grounded.goal)
        return not is_vague and all(each > 0 for each in self._tests)

    @cached_property
    def _effects_only_help(self) -> bool:
        """Whether it is plain from the goal that the worst an effect can do is not to happen."""
        circuit, goal = self.graph.circuit, self._grounded.goal
        if not self._firmly.effects or self._all_tests_help:
            return True
        tests = self._tests
        if circuit.is_vague(goal) or any(test.kind != PAST for test in tests.values()):
            return False
        if any(each < 0 and is_effect(test) for each, test in tests.items()):
            # It may hurt only beside a value from a domain that is not the worst.
            worst = {each: NEVER for each, t in tests.items() if -each not in tests and each > 0}
            tests = tests_in(circuit, substitute(circuit, goal, worst))
        return all(each > 0 for each, test in tests.items() if is_effect(test))

    @cached_property
    def _without_effects(self) -> Condition:
        if not self._firmly.effects:
            return self._grounded.goal
        tests = self._tests.items()
        never = {
            abs(each): NEVER for each, test in tests if self._all_tests_help or is_effect(test)
        }
        return substitute(self.graph.circuit, self._grounded.goal, never)

    @cached_property
    def firm(self) -> CauseSearch:
        if self._effects_only_help:
            return self._plain_search()
        return CauseSearch(self._firmly, self._lamport, self.graph, self._grounded.goal)

    def _plain_search(self) -> CauseSearch:
        plainly = replace(self._firmly, effects=frozenset())
        # The order encoding would hide that a running total is a threshold, which factors.
        goal = None if self._trace.has_unary_integers else self._without_effects
        return CauseSearch(plainly, self._lamport, self.graph, goal)

    @cached_property
    def actual(self) -> CauseSearch:
        """The same object as `firm` where no absence can help the violation."""
        firm = self.firm
        if self._effects_only_help:
            return firm
        actual = self._plain_search()
        is_same = actual.is_settled and firm.is_settled and actual.necessary == firm.necessary
        return firm if is_same else actual

    def upsetting_effects(self, steps: Steps) -> list[int]:
        """Erased steps whose effects keep a sufficient set from being firmly so."""
        from pycause.causes.case_split import decide

        circuit, kept = self.graph.circuit, set(steps)
        images = {circuit.kept(s): ALWAYS if s in kept else NEVER for s in self._firmly.cut}
        world = boolean_counterexample(circuit, substitute(circuit, self._grounded.goal, images))
        world = world or decide(self._firmly, steps).counterexample
        return [step for step in taking_effect(world or World()) if step not in kept]

    @cached_property
    def program(self) -> Program:
        return Program(self._firmly.property, self.graph, self._trace, self._grounded)

    def question(self, search: CauseSearch, learnt: Condition) -> Question:
        """`learnt` is what the search has found to be needed, in all the worlds that it met."""
        effects = search.counterfactuals.effects
        goal = self._grounded.goal if effects else self._without_effects
        hostile = worst_case(self.graph, goal, self._untested)
        demands = [search.inside_a_lamport_cause, *[learnt] * (learnt != hostile.necessary)]
        cut = search.counterfactuals.cut
        return Question("sufficient", cut, demands, hostile.true_tests, effects)

    def by_clingo(self, search: CauseSearch, found: Found, smallest: bool) -> str:
        """Hold the formula against clingo's models, as far as size allows. Returns the method."""
        gates = len(self.graph.circuit.gates)
        method = definitions.method_for(self._run, found.family, found.whole, gates)
        if method == definitions.BY_FORMULA or found.undecided or self._grounded.was_cut_off:
            return definitions.BY_FORMULA
        question = self.question(search, search.necessary)
        return definitions.solved(self._run, self.program, question, found.family, method, smallest)


def lamport_by_clingo(run: Run, cuts: Cuts, family: Family, whole: bool) -> str:
    method = definitions.method_for(run, family, whole, len(cuts.circuit.gates))
    if method == definitions.BY_FORMULA:
        return method
    program = Program(cuts.property, cuts.graph, cuts.trace, cuts.grounded)
    question = Question("violating_cut", range(len(run.steps)))
    return definitions.solved(run, program, question, family, method, smallest=False)
