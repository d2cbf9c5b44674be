"""A spec's property, grounded over any trace, which is first written as the input of asp/."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Circuit, Condition
from pycause.circuits.passes import surely
from pycause.rules.library import doubt_of, with_ranges
from pycause.rules.normal_form import (
    GIVEN,
    Computation,
    Constant,
    Predicate,
    Rule,
    inside,
    terms_of,
)
from pycause.rules.polarity import polarities
from pycause.rules.simplification import projected, with_thresholds
from pycause.rules.vocabulary import fixed_facts
from pycause.solver.grounding import Grounded, ground
from pycause.solver.minimising import satisfiable
from pycause.spec.bundled import encoding
from pycause.spec.model import Spec
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Trace
from pycause.symbolic.facts import STORED, Fact, trace_facts
from pycause.symbolic.rules.answering import Evaluator
from pycause.symbolic.rules.body import CUT_OFF, Column, NodeNames, Rewritten, predicate_name
from pycause.symbolic.rules.relevance import Relevance
from pycause.symbolic.rules.rewrite import rewrite
from pycause.symbolic.value_graph import BEYOND, Test, is_value

_MANY_FACTS = 60  # Fewer are joined faster by comparing every two.
_FIRST_ALLOWANCE = 32
_LAST_ALLOWANCE = 16_384
# The input of asp/trace.lp or asp/before.lp from which each fact is derived.
_INPUTS = {
    "ran": "performs",
    "sent": "sends",
    "received": "receives",
    "sync": "joins",
    "event": "marks",
    "value": "binds",
    "stored": "cell",
    "contains": "member",
    "entry": "row",
    "before": "place",
    "#delivery": "delivers",
    "#made": "makes",
}
# The input of asp/erasure.lp for each kind of point after tests.
_POINTS = {"arm": "in_arm", "exit": "after_exits", "loop": "after_loop"}


class Translation(NamedTuple):
    """A trace and a property as one ASP program, less the encodings."""

    facts: list[str]
    conditions: set[int]  # Those that the facts mention.
    steps: set[int]  # Likewise.
    rules: Rewritten
    names: NodeNames


def _translation(facts: Iterable[Fact], trace: Trace, rules: Rewritten) -> Translation:
    out = Translation([], set(), set(), rules, NodeNames(rules.names.nodes))
    for predicate, arguments, on, as_logged in facts:
        listed = ", ".join(map(out.names.text, arguments))
        if predicate in _INPUTS:
            on = ALWAYS if on is None else on
            (out.conditions if predicate in STORED else out.steps).add(on)
            source = f"logged({on})" if as_logged else on
            out.facts.append(f"{_INPUTS[predicate]}({source}, {listed}).")
        else:
            out.facts.append(f"{predicate_name((predicate, len(arguments)))}({listed}).")
    for step, condition in trace.requires:
        out.facts.append(f"requires({step}, {condition}).")
        out.steps.add(step)
        out.conditions.add(condition)
    for number, (kind, parent, checks) in enumerate(trace.points, 1):
        if kind == "assert":
            [passes] = checks
            out.facts.append(f"after_assert({number}, {parent}, {passes}).")
        else:
            listed = " ".join([f"check({number}, {each})." for each in checks])
            out.facts.append(f"{_POINTS[kind]}({number}, {parent}). {listed}")
        out.conditions.update(checks)
    out.facts.extend(f"needs({step}, {point})." for step, point in trace.needs)
    out.steps.update(step for step, _ in trace.needs)
    return out


def _left_open(circuit: Circuit, translation: Translation, trace: Trace) -> Iterator[str]:
    """The input of asp/reading.lp."""
    yield from (f"condition({each})." for each in sorted(translation.conditions - {ALWAYS}))
    performed = {each.step: each for each in trace.performed}
    differing = {each.step for each in trace.performed if each.effect != NEVER and each.differs}
    for step in sorted(translation.steps):
        kept, effect = performed[step].kept, performed[step].effect
        if kept != NEVER:
            yield f"keep({step})." if kept == ALWAYS else f"open({step}, {kept})."
        if effect != NEVER:
            # A step that leaves the same facts either way may be said to do both.
            effect = circuit.both(effect, -kept) if step in differing else effect
            yield f"open_effect({step}, {effect})."


class Property:
    def __init__(self, spec: Spec, rules: Sequence[Rule]) -> None:
        self.spec = spec
        self._rules = rules = with_ranges([with_thresholds(rule) for rule in rules])
        self._projected = projected(rules)
        self.doubt = doubt_of(rules, spec)
        self._fixed = fixed_facts(spec, polarities(rules))
        self.hindering = {name for (name, _), hinders in polarities(rules).items() if hinders}
        self.relevance = Relevance(rules, GIVEN, self._fixed)
        terms = (term for rule in rules for term in terms_of([rule.head, *rule.body], nested=True))
        constants = (each.value for each in inside(terms) if isinstance(each, Constant))
        self.integers = {each for each in constants if isinstance(each, int)}
        self._ample = _FIRST_ALLOWANCE * 8  # No grounding that came to an end has needed more.
        self._rewritten: dict[tuple[frozenset[Column], bool, bool], Rewritten] = {}
        self.encodings = ("erasure", "trace", *["before"] * ("before" in self.relevance.uses))

    def lists_integers(self) -> bool:
        """Whether a rule lists the integers up to a bound that is no constant."""
        return any(
            isinstance(question.literal, Computation)
            and question.literal.operator == ".."
            and question.inputs
            for rewritten in self._rewritten.values()
            for question in rewritten.questions
        )

    def predicates(self) -> list[Predicate]:
        """Those that the rules read, as the rewritten rules name them."""
        return sorted((predicate_name(each), each[1]) for each in polarities(self._rules))

    def translate(self, graph: Graph, trace: Trace, tabulated: bool = False) -> Translation:
        may_use = self.relevance.may_use
        every = trace_facts(graph, self.spec, trace, self.relevance.uses)
        facts = [Fact(name, row) for (name, _), rows in self._fixed.items() for row in rows]
        facts += [fact for fact in every if fact.predicate == "#delivery" or may_use(*fact[:2])]
        symbolic = frozenset(
            ((predicate, len(arguments)), at)
            for predicate, arguments, _, _ in facts
            for at, node in enumerate(arguments)
            if not is_value(node)
        )
        form = symbolic, tabulated, len(facts) >= _MANY_FACTS
        if form not in self._rewritten:
            self._rewritten[form] = rewrite(self._projected, *form)
        return _translation(facts, trace, self._rewritten[form])

    def ground(
        self,
        graph: Graph,
        trace: Trace,
        evaluator: Evaluator | None = None,
        show: str = "",
        is_cut: Callable[[], Condition] | None = None,
    ) -> Grounded:
        """When the kept steps of the trace all run and the violation holds.

        A recursion that makes terms is allowed ever more of them, until no trace needs more. If
        only a dummy or an erasure keeps it going, the goal is unknown where it was cut off, and no
        assignment refutes it there. `is_cut` says that only cuts matter, on which it must end.
        """
        circuit, translation = graph.circuit, self.translate(graph, trace)
        rules, evaluator = translation.rules, evaluator or Evaluator(graph)
        program = [
            encoding("reading", *self.encodings),
            f"goal :- sufficient. #show {CUT_OFF}/0. {show}",
            *rules.lines,
        ]
        text = "\n".join(program) + "".join(f"#show {each}." for each in rules.aggregated)
        own = {CUT_OFF, *(each.partition("/")[0] for each in rules.aggregated)}
        facts = "\n".join([*translation.facts, *_left_open(circuit, translation, trace)])
        allowance = _FIRST_ALLOWANCE
        while True:
            # Each grounding finds the terms of the aggregates for the next. None depends on itself,
            # so each time at least one more is right.
            for _ in range(len(rules.aggregated) + 1):
                evaluator.start(allowance)
                grounded = ground(facts, text, translation.names, rules.questions, evaluator)
                if not evaluator.learn(rules.questions, grounded.shown):
                    break
            cut_off = circuit.any(when for name, _, when in grounded.shown if name == CUT_OFF)
            grounded = grounded._replace(shown=[e for e in grounded.shown if e[0] not in own])
            if cut_off != NEVER and is_cut is not None:
                cut_off = circuit.both(cut_off, is_cut())
            if not _may_hold(circuit, cut_off):  # So every trace got all the terms that it makes.
                self._ample = max(self._ample, allowance)
                return grounded
            if not self._is_worth_more(allowance, circuit, cut_off, trace, is_cut is not None):
                goal = circuit.choose(cut_off, -UNKNOWN, grounded.goal)
                return grounded._replace(goal=goal, was_cut_off=True)
            allowance *= 8

    def _is_worth_more(
        self, allowance: int, circuit: Circuit, cut_off: Condition, trace: Trace, of_cuts: bool
    ) -> bool:
        """Whether to allow more terms. Giving up makes the answer inexact, never wrong."""
        if trace.supposed or not _must_hold(circuit, cut_off):
            # A dummy keeps it going, and some value of that outlasts any allowance.
            return allowance < self._ample
        # Real values do. On a cut the rules must end; after an erasure they need not.
        return of_cuts or cut_off == ALWAYS or allowance < _LAST_ALLOWANCE


def _may_hold(circuit: Circuit, condition: Condition) -> bool:
    """False only if no kept steps and no dummies make it true."""
    return satisfiable(circuit, -surely(circuit, -condition, _is_of_a_domain))


def _must_hold(circuit: Circuit, condition: Condition) -> bool:
    """Whether some kept steps and values from domains make it true, whatever the other dummies."""
    return satisfiable(circuit, surely(circuit, condition, _is_of_a_domain))


def _is_of_a_domain(test: Test) -> bool:
    return test.kind == BEYOND
