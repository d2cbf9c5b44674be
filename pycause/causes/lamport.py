"""Lamport causes: the smallest cuts on which the violation holds."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial, reduce

from pycause.causes.factoring import DEEPEST, minimal_sets
from pycause.causes.family import NOTHING, Family, choose
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, KEPT, NEVER, Circuit, Condition
from pycause.circuits.passes import conjuncts, propagate, reachable, substitute, support
from pycause.runs.run import Run, predecessors
from pycause.solver.grounding import ground
from pycause.solver.minimising import satisfiable
from pycause.spec.bundled import encoding
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import as_logged
from pycause.symbolic.rules.answering import Evaluator
from pycause.symbolic.rules.body import NodeNames

# Long pasts behind a few steps that the rules see, as when many validators each decide.
LEAST_DEEP, STEPS_FOR_EACH_SEEN, MOST_BY_LAST_STEPS = 1_000, 20, 3_000


def follows(earlier: Sequence[Sequence[int]], steps: Collection[int]) -> Iterator[str]:
    """The input of asp/cut.lp."""
    for step in sorted(steps):
        yield from (f"follows({step}, {each})." for each in earlier[step] if each in steps)


class Cuts:
    """The violation as a condition on which steps of a run are in a cut."""

    def __init__(self, run: Run, property: Property) -> None:
        self.circuit = Circuit()
        self.property = property
        self.graph = graph = Graph(self.circuit)
        self.evaluator = Evaluator(graph)
        self._predecessors = predecessors(run.steps)
        self.trace = trace = as_logged(
            run, range(len(run.steps)), self.circuit.kept, property.relevance.kinds
        )
        is_cut = partial(self._is_cut, range(len(run.steps)), ALWAYS)
        self.grounded = property.ground(graph, trace, self.evaluator, is_cut=is_cut)

    def _past(self, steps: Iterable[int]) -> set[int]:
        past = set(steps)
        pending = list(past)
        while pending:
            for earlier in self._predecessors[pending.pop()]:
                if earlier not in past:
                    past.add(earlier)
                    pending.append(earlier)
        return past

    def lamport_causes(self, most: int | None) -> Iterator[tuple[Family, bool]]:
        """Ever more of them, and whether that is all."""
        circuit, gates = self.circuit, self.circuit.gates
        # What the violation itself needs is in every violating cut, and so is its past.
        forced, _ = propagate(circuit, self.grounded.goal)
        common = self._past(gates[gate][2] for gate, value in forced.items() if value == ALWAYS)
        images = {
            gate: ALWAYS
            for gate in reachable(circuit, [self.grounded.goal])
            if gates[gate][0] == KEPT and gates[gate][2] in common
        }
        violation = substitute(circuit, self.grounded.goal, images)
        if violation == NEVER:
            yield NOTHING, True
            return
        if ends := self._any_one_of(violation):
            pasts = [tuple(sorted(self._past([end]) - common)) for end in ends]
            yield choose(1, map(Family, pasts), common), True
            return
        seen = support(circuit, violation)
        undecided = self._past(seen) - common
        is_deep = len(undecided) > max(LEAST_DEEP, STEPS_FOR_EACH_SEEN * len(seen))
        if is_deep and (family := self._by_last_steps(violation, seen, common)) is not None:
            yield choose(1, [family], common), True
            return
        for family, whole in minimal_sets(circuit, self._is_cut(undecided, violation), most):
            yield choose(1, [family], common), whole

    def _by_last_steps(
        self, violation: Condition, seen: set[int], common: set[int]
    ) -> Family | None:
        """Minimise over the few steps that the rules see, and add their pasts. None if too many.

        A smallest violating cut is the past of those of its steps that are seen.
        """
        circuit = self.circuit
        pasts = {step: self._past([step]) - common for step in seen}
        closed = (
            circuit.either(-circuit.kept(step), circuit.all(map(circuit.kept, pasts[step] & seen)))
            for step in sorted(seen)
        )
        goal = circuit.all([violation, *closed])
        *_, (ends, whole) = minimal_sets(circuit, goal, MOST_BY_LAST_STEPS)
        if not whole or ends.count > MOST_BY_LAST_STEPS:
            return None

        def cuts() -> Iterator[set[int]]:  # Twice, since all at once would take gigabytes.
            return (set[int]().union(*map(pasts.__getitem__, each)) for each in ends.members())

        if ends == NOTHING:
            return NOTHING
        shared = reduce(set.intersection, cuts())
        return choose(1, [Family(tuple(sorted(each - shared))) for each in cuts()], shared)

    def _any_one_of(self, violation: Condition) -> list[int]:
        """If any one of very many steps violates, those that have no other in their past.

        Their pasts are then the Lamport causes. Where each shares a longer prefix with the next,
        as the clients of one server do, factoring would peel them off one at a time.
        """
        gates, ways = self.circuit.gates, conjuncts(self.circuit, -violation)
        if len(ways) <= DEEPEST or any(each > 0 or gates[-each][0] != KEPT for each in ways):
            return []
        ends, later = {gates[-each][2] for each in ways}, set[int]()
        for step in range(min(ends), max(ends) + 1):
            if any(each in ends or each in later for each in self._predecessors[step]):
                later.add(step)
        return sorted(ends - later)

    def _is_cut(self, steps: Collection[int], violation: Condition) -> Condition:
        if not steps:
            return violation
        rules = encoding("reading", "cut")
        rules += f"\nviolation :- &holds({violation}){{}}. goal :- violating_cut."
        opened = (f"open({step}, {self.circuit.kept(step)})." for step in sorted(steps))
        facts = "\n".join([*follows(self._predecessors, steps), *opened])
        return ground(facts, rules, NodeNames(), (), self.evaluator).goal

    def ends_a_lamport_cause(self, steps: Iterable[int]) -> bool:
        """Whether these steps and their past are a Lamport cause."""
        circuit, past = self.circuit, self._past(steps)
        outside = support(circuit, self.grounded.goal) - past
        inside = substitute(circuit, self.grounded.goal, {circuit.kept(s): NEVER for s in outside})
        family, _ = next(minimal_sets(circuit, self._is_cut(past, inside), 1))
        return family.count == 1 and family.support == past

    def some_cut_violates(self) -> bool:
        goal = self.grounded.goal
        steps = self._past(support(self.circuit, goal))
        return satisfiable(self.circuit, self._is_cut(steps, goal))

    def violating_cut(self) -> tuple[int, ...] | None:
        """Some Lamport cause, if the run violates."""
        family, _ = next(self.lamport_causes(most=1))
        return next(family.members(), None)
