"""The definitions in asp/ with one run's facts, as a program that plain clingo solves.

Its stable models are counterfactual traces. Their dummies and effects are the worst that can
be had at once, and any other assignment that refutes a set is a further condition.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pycause.causes.effects import effect_test
from pycause.causes.family import Family
from pycause.causes.lamport import Cuts, follows
from pycause.causes.refinement import CauseSearch, Found
from pycause.causes.searches import Searches
from pycause.causes.sufficiency import worst_case
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, Condition
from pycause.errors import SolverError
from pycause.runs.run import Run, predecessors
from pycause.solver import GaveUpError
from pycause.solver.grounding import Grounded
from pycause.solver.minimising import condition_facts, models_of
from pycause.spec.bundled import encoding
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Trace
from pycause.symbolic.rules.body import atom_text

# How a family of causes was found.
BY_CLINGO = "clingo"  # They are clingo's minimal models, and the formula agrees.
CONFIRMED = "confirmed"  # By the formula, and clingo confirms that the first is a minimal model.
BY_FORMULA = "formula"

# The bounds of an ordinary analysis, and of one whose first cause is cheap to confirm.
MOST_CAUSES, MOST_STEPS, MOST_GATES = 200, 500, 20_000
MOST_STEPS_TO_CONFIRM, MOST_GATES_TO_CONFIRM = 1_000, 3_000
_MOST_CONFLICTS = 20_000  # Proving a set smallest across a threshold can take for ever.


class Program:
    """The part of the program that a trace and its property make."""

    def __init__(self, property: Property, graph: Graph, trace: Trace, grounded: Grounded) -> None:
        self._circuit = graph.circuit
        self.encodings = ("minimal", "cut", "firm", *property.encodings, "conditions")
        self.translation = translation = property.translate(graph, trace, tabulated=True)
        self.conditions = set(translation.conditions)
        self.rules = [f"#defined {name}/{arity}." for name, arity in property.predicates()]
        self.rules += translation.rules.lines
        questions, text = translation.rules.questions, translation.names.text
        arities = {1 + len(q.inputs) + q.conditional + len(q.outputs) for q in questions}
        self.answers = [f"#defined answer/{arity}." for arity in sorted(arities)]
        for (number, inputs), replies in grounded.answers.items():
            for condition, outputs in replies:
                self.conditions.add(condition)
                arguments = [
                    number,
                    *inputs,
                    *[condition] * questions[number].conditional,
                    *outputs,
                ]
                self.answers.append(atom_text("answer", map(text, arguments)) + ".")

    def choices(self, effects: Iterable[int]) -> list[str]:
        """The input of asp/firm.lp."""
        chosen = {step: self._circuit.test(effect_test(step)) for step in sorted(effects)}
        self.conditions.update(chosen.values())
        return [f"chosen({step}, {test})." for step, test in chosen.items()]

    def condition_facts(self, also: Iterable[Condition]) -> Iterator[str]:
        return condition_facts(self._circuit, self.conditions.union(also))


class Question(NamedTuple):
    """Which minimal models to look for."""

    goal: str  # `violating_cut` or `sufficient`.
    steps: Sequence[int]
    inside: Condition = ALWAYS  # The steps lie inside a Lamport cause.
    # They are sufficient in the other assignments that the search met.
    survives: Condition = ALWAYS
    true_tests: Collection[int] = ()
    effects: Collection[int] = ()


def program_of(searches: Searches) -> Program:
    return Program(searches.firmly.property, searches.graph, searches.trace, searches.grounded)


def question_of(searches: Searches, search: CauseSearch, learnt: Condition) -> Question:
    """`learnt` is what the search has found to be needed, in all the assignments that it met."""
    cut, effects = search.counterfactuals.cut, search.counterfactuals.effects
    goal = searches.grounded.goal if effects else searches.without_effects
    worst = worst_case(searches.graph, goal, searches.untested)
    inside = search.inside_a_lamport_cause
    survives = ALWAYS if learnt == worst.necessary else learnt
    return Question("sufficient", cut, inside, survives, worst.true_tests, effects)


def check_lamport_causes(run: Run, cuts: Cuts, family: Family, whole: bool) -> str:
    """Hold the formula against clingo's models, as far as size allows. Returns the method."""
    method = _method_for(run, family, whole, len(cuts.circuit.gates))
    if method == BY_FORMULA:
        return method
    program = Program(cuts.property, cuts.graph, cuts.trace, cuts.grounded)
    question = Question("violating_cut", range(len(run.steps)))
    return _solved(run, program, question, family, method, smallest=False)


def check_causes(searches: Searches, search: CauseSearch, found: Found, smallest: bool) -> str:
    """The same for actual or firm causes."""
    run = searches.run
    method = _method_for(run, found.family, found.whole, len(search.circuit.gates))
    if method == BY_FORMULA or found.undecided or searches.grounded.was_cut_off:
        return BY_FORMULA
    question = question_of(searches, search, search.necessary)
    return _solved(run, program_of(searches), question, found.family, method, smallest)


def _method_for(run: Run, family: Family, whole: bool, gates: int) -> str:
    steps = len(run.steps)
    if whole and family.count <= MOST_CAUSES and steps <= MOST_STEPS and gates <= MOST_GATES:
        return BY_CLINGO
    is_cheap = steps <= MOST_STEPS_TO_CONFIRM and gates <= MOST_GATES_TO_CONFIRM
    return CONFIRMED if family.count and is_cheap else BY_FORMULA


def _solved(
    run: Run, program: Program, question: Question, family: Family, method: str, smallest: bool
) -> str:
    """Have clingo find the causes, or confirm the first. Returns the method that came to an end."""
    expected = set(family.members() if method == BY_CLINGO else islice(family.members(), 1))
    steps = question.steps if method == BY_CLINGO else min(expected)
    effects = program.choices(question.effects)
    is_ordered = effects or question.goal == "violating_cut"
    body = f"{question.goal}, holds({question.inside}), holds({question.survives})"
    lines = [
        encoding(*program.encodings),
        f"goal :- {body}. #show keep/1.",
        *(f"step({step})." for step in steps),
        *(follows(predecessors(run.steps), range(len(run.steps))) if is_ordered else ()),
        *program.translation.facts,
        *effects,
        *program.rules,
        *program.answers,
        *program.condition_facts([question.inside, question.survives]),
        *(f"holds({test})." for test in question.true_tests),
    ]
    wanted = {False: expected}  # By whether clingo is to optimise.
    if smallest and method == BY_CLINGO:
        wanted[True] = set(family.members(smallest=True))
    for optimum, causes in wanted.items():
        try:
            models = models_of("\n".join(lines), optimum, _MOST_CONFLICTS)
            found = set(islice(models, len(causes) + 1))
        except GaveUpError:
            return CONFIRMED if optimum else BY_FORMULA
        if found != causes:
            raise _disagreement(run, found, causes)
    return method


def _disagreement(
    run: Run, models: set[tuple[int, ...]], causes: set[tuple[int, ...]]
) -> SolverError:
    odd = min(models ^ causes)
    steps = ", ".join(run.steps[step].label for step in odd)
    has, lacks = ("clingo", "the formula") if odd in models else ("the formula", "clingo")
    return SolverError(
        f"internal error: {has} has the cause {{{steps}}}, and {lacks} does not. "
        "There is no answer to rely on; please report this with the spec"
    )
