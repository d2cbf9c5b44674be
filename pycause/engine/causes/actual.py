"""Phase 2: the minimal sufficient subsets of the Lamport causes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from pycause.engine.causes.factoring import minimal_sets, within
from pycause.engine.causes.family import Family, Holders, Steps, from_members
from pycause.engine.causes.sufficiency import (
    Counterfactuals,
    adversarial_world,
    in_generic_world,
    widened,
    worst_case,
)
from pycause.engine.conditions.circuit import ALWAYS, Condition
from pycause.engine.conditions.passes import holds, propagate, substitute
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.erasure import World
from pycause.engine.solver.minimising import minimal_models

_MOST_FILTERED = 20_000
_MOST_UNDECIDED = 12  # After these, a superset of an undecided set must be plainly sufficient.


@dataclass(frozen=True)
class Found:
    """Sufficient sets, each an actual cause unless it contains an undecided one."""

    family: Family
    whole: bool
    undecided: tuple[Steps, ...] = ()


class ActualCauses:
    def __init__(self, counterfactuals: Counterfactuals, lamport: Family, graph: Graph) -> None:
        self._counterfactuals, self._lamport = counterfactuals, lamport
        self.graph, self.circuit = graph, graph.circuit
        circuit = graph.circuit
        self._goal = counterfactuals.sufficient(self.graph, circuit.kept, World())
        self._untested = graph.untested()
        self.necessary, self.enough, _ = worst_case(self.graph, self._goal, self._untested)
        self._tighten(self.necessary)
        if self.necessary != self.enough:
            world = adversarial_world(graph, self._goal)
            if world.dummies:
                self._tighten(self._must_survive(world))

    def _must_survive(self, world: World) -> Condition:
        circuit = self.circuit
        goal = self._counterfactuals.sufficient(self.graph, circuit.kept, world)
        survives = in_generic_world(circuit, goal)
        self.necessary = circuit.both(self.necessary, survives)
        return survives

    def _tighten(self, survives: Condition) -> None:
        """Close the gap between the bounds if the world just survived is the worst there is.

        A step that every sufficient set keeps has no dummy, which may leave the others free.
        """
        circuit, known = self.circuit, 0
        while self.enough not in (self.necessary, survives):
            forced, _ = propagate(circuit, self.necessary)
            if len(forced) == known:
                return
            known = len(forced)
            settled = circuit.all(gate * value for gate, value in forced.items())
            necessary, enough, _ = worst_case(
                self.graph, substitute(circuit, self._goal, forced), self._untested
            )
            self.enough = circuit.both(settled, enough)
            self.necessary = circuit.both(self.necessary, necessary)
            if enough in (necessary, substitute(circuit, survives, forced)):
                break
        self.necessary = self.enough

    def inside_a_lamport_cause(self) -> Condition:
        if self._lamport.count == 1:
            return ALWAYS
        return within(self.circuit, self._lamport, frozenset(self._counterfactuals.cut))

    def search(self, most: int | None) -> Iterator[Found]:
        """Ever more of the causes. No part of the family is listed past `most` members."""
        if self.necessary != self.enough:
            yield from self._propose_and_check(most)
            return
        for family, whole in minimal_sets(self.circuit, self.necessary, most):
            inside = self._inside(family)
            if inside is None or (not whole and inside is not family):
                break
            yield Found(inside, whole)
        else:
            return
        goal = self.circuit.both(self.necessary, self.inside_a_lamport_cause())
        yield from (Found(*each) for each in minimal_sets(self.circuit, goal, most))

    def smallest(self, most: int | None) -> Found | None:
        """The causes of fewest steps, by optimisation, for when there are too many to list all."""
        if self.necessary != self.enough:
            return None
        goal = self.circuit.both(self.necessary, self.inside_a_lamport_cause())
        *_, (family, whole) = minimal_sets(self.circuit, goal, most, smallest=True)
        return Found(family, whole)

    def _inside(self, family: Family) -> Family | None:
        """The members that lie inside a Lamport cause, if that is quick to say."""
        lamport = self._lamport
        if lamport.count == 1 or lamport.restricted(family.support) == family:
            return family
        if max(family.count, lamport.count) > _MOST_FILTERED:
            return None
        holders = Holders(list(lamport.members()))
        members = [member for member in family.members() if holders.of(member)]
        return family if len(members) == family.count else from_members(members)

    def _propose_and_check(self, most: int | None) -> Iterator[Found]:
        """clingo proposes minimal sets under the necessary condition, and each failure tightens it.

        A proposal that passes is truly minimal: every subset has already failed in some world.
        """
        from pycause.engine.causes.case_split import decide  # Most specs never get here.

        circuit = self.circuit
        causes: list[Steps] = []
        undecided: list[Steps] = []
        open_sets = [self.inside_a_lamport_cause()]
        while True:
            goal = circuit.all([self.necessary, *open_sets])
            for steps in minimal_models(circuit, goal):
                kept = circuit.all(map(circuit.kept, steps))
                if not holds(circuit, self.enough, set(steps)):
                    decision = decide(self._counterfactuals, steps)
                    if decision.counterexample is not None:
                        self._learn(decision.counterexample, steps)
                        open_sets.append(-self._exactly(steps))
                        break
                    if decision.sufficient is None:
                        undecided.append(steps)
                        open_sets.append(-self._exactly(steps))
                        if len(undecided) > _MOST_UNDECIDED:
                            doubted = circuit.any(
                                circuit.all(map(circuit.kept, s)) for s in undecided
                            )
                            open_sets.append(circuit.either(-doubted, self.enough))
                        break
                if len(causes) == most:
                    yield Found(from_members(causes), False, tuple(undecided))
                    return
                causes.append(steps)
                open_sets.append(-kept)
                if len(causes).bit_count() == 1:
                    yield Found(from_members(causes), False, tuple(undecided))
            else:
                yield Found(from_members(causes), True, tuple(undecided))
                return

    def _learn(self, counterexample: World, steps: Steps) -> None:
        wider = widened(self.circuit, self._goal, counterexample)
        if wider is None or holds(self.circuit, self._must_survive(wider), set(steps)):
            self._must_survive(counterexample)

    def _exactly(self, steps: Steps) -> Condition:
        circuit, kept = self.circuit, set(steps)
        cut = self._counterfactuals.cut
        return circuit.all(circuit.kept(step) * (1 if step in kept else -1) for step in cut)
