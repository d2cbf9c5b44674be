"""The ground `omission`: what some deviants left undone would have stopped the violation."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from pycause.causes.factoring import minimal_sets
from pycause.causes.family import Family
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, KEPT, NEVER, Circuit, Condition
from pycause.circuits.passes import occurrences, reachable, substitute
from pycause.conformance.off_norm import Undone
from pycause.language.syntax import UPDATES
from pycause.runs.run import Run
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Performed, Trace, as_logged
from pycause.symbolic.facts import LEFT_BY, step_facts
from pycause.symbolic.rules.answering import Evaluator

MOST_CUTS = 10_000  # Lamport causes that are tried, and minimal sets that are listed for each.
MOST_UNDONE = 2_000  # Of one thread.


class Omissions(NamedTuple):
    blamed: dict[str, list[Undone]]  # With the omissions that the rules can see.
    open: set[str]  # The threads that were neither blamed nor cleared.


def omissions(
    run: Run,
    property: Property,
    lamport: Family,
    whole: bool,
    undone: Mapping[str, Sequence[Undone]],
) -> Omissions:
    kinds = {kind for each in property.hindering for kind in LEFT_BY.get(each, ())}
    kinds |= {"send"} if "recv" in kinds else set()
    kinds |= (UPDATES - {"insert"}) & property.relevance.kinds
    if not any(each.action.statement.kind in kinds for left in undone.values() for each in left):
        return Omissions({}, set())
    left = {name: each for name, each in undone.items() if 0 < len(each) <= MOST_UNDONE}
    added = _Added(run, property, sorted(lamport.support), left)
    circuit, names = added.circuit, list(left)
    hurting = {-each for each in occurrences(circuit, [added.goal])}
    suspects = {name for at, name in enumerate(names) if added.choice(at) in hurting}
    is_settled = (
        whole and lamport.count <= MOST_CUTS and all(len(u) <= MOST_UNDONE for u in undone.values())
    )
    blamed: dict[str, list[Undone]] = {}
    tried = set()
    for cut in islice(lamport.members(), MOST_CUTS if suspects else 0):
        kept = set(cut)
        goal = added.at_the_end_of(kept)
        if goal not in tried:
            tried.add(goal)
            *_, (family, is_whole) = minimal_sets(circuit, -goal, MOST_CUTS)
            is_settled &= is_whole
            for choice in sorted(family.support):
                name = names[choice - len(run.steps)]
                blamed.setdefault(name, list(added.seen(name, kept)))
    if not whole:
        suspects = set(names)
    suspects |= {name for name, each in undone.items() if len(each) > MOST_UNDONE}
    return Omissions(blamed, set() if is_settled else suspects - blamed.keys())


class _Added:
    """The violation on a cut with some threads' undone actions added.

    Each thread's choice is a step past the log's, so its minimal sets are found as causes are.
    """

    def __init__(
        self,
        run: Run,
        property: Property,
        steps: Sequence[int],
        undone: Mapping[str, Sequence[Undone]],
    ) -> None:
        self._run, self._property, self._undone = run, property, undone
        self.circuit = circuit = Circuit()
        self._steps = {(a.thread, a.line): s for s in steps for a in run.steps[s].actions}
        self._lines = {(a.thread, a.line) for step in run.steps for a in step.actions}
        self._spare = max((line for _, line in self._lines), default=0)
        self._added: dict[int, list[Performed]] = {}
        trace = as_logged(run, steps, circuit.kept, property.relevance.kinds)
        for at, (name, left) in enumerate(undone.items()):
            for each in left:
                if each.after is None or (name, each.after) in self._steps:
                    due = (
                        ALWAYS
                        if each.after is None
                        else circuit.kept(self._steps[name, each.after])
                    )
                    number = len(run.steps) + len(undone) + len(self._added)
                    self._added[id(each)] = self._performed(
                        number, circuit.both(self.choice(at), due), each
                    )
                    trace.performed += self._added[id(each)]
        self._graph = Graph(circuit)
        self.goal = property.ground(self._graph, trace, Evaluator(self._graph)).goal
        gates = circuit.gates
        leaves = [each for each in reachable(circuit, [self.goal]) if gates[each][0] == KEPT]
        self._leaves = {gate: gates[gate][2] for gate in leaves if gates[gate][2] < len(run.steps)}

    def choice(self, thread: int) -> Condition:
        return self.circuit.kept(len(self._run.steps) + thread)

    def _line(self, thread: str, wished: int | None) -> int:
        """The norm's own number for the action, unless the thread has used that."""
        while wished is None or (thread, wished) in self._lines:
            wished = self._spare = self._spare + 1
        self._lines.add((thread, wished))
        return wished

    def _performed(self, step: int, when: Condition, undone: Undone) -> list[Performed]:
        action = undone.action._replace(line=self._line(undone.action.thread, undone.action.line))
        found = [Performed(step, when, action, action.operands, action.bound)]
        if isinstance(action.peer, str):
            statement = action.statement._replace(kind="recv", binds=())
            line = self._line(action.peer, None)
            receive = action._replace(thread=action.peer, line=line, statement=statement, peer=None)
            found.append(Performed(step, when, receive, action.operands, (), send=action))
        return found

    def at_the_end_of(self, cut: set[int]) -> Condition:
        images = {gate: ALWAYS if step in cut else NEVER for gate, step in self._leaves.items()}
        return substitute(self.circuit, self.goal, images)

    def seen(self, thread: str, cut: set[int]) -> Iterator[Undone]:
        """What the thread owed within the cut, if the rules can tell that it is missing."""
        owed = [
            each
            for each in self._undone[thread]
            if each.after is None or self._steps.get((thread, each.after)) in cut
        ]
        relevance = self._property.relevance
        for each in owed:
            facts = step_facts(Trace(self._added[id(each)]), relevance.uses)
            is_stored = each.action.statement.kind in UPDATES & relevance.kinds
            if is_stored or any(relevance.may_use(*fact[:2]) for fact in facts):
                yield each
