"""A cheap proof that no violation lies ahead.

Pretend that a message, once it can be sent, can be received at any time and any number of times.
The actions that can then run include those of every real run. If the property holds on no subset
of them, it holds on no cut.

Where those actions are too many, only the earliest ones are taken. That is not *complete*, so it
proves nothing, but it says which states to try first.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import NEVER, Circuit, Condition
from pycause.circuits.passes import substitute, support
from pycause.errors import SpecError
from pycause.language.graphs import components
from pycause.language.values import Value
from pycause.rules.normal_form import (
    Aggregate,
    Comparison,
    Computation,
    Constant,
    Function,
    Literal,
    Negation,
    Predicate,
    Rule,
    atoms,
)
from pycause.rules.polarity import has_fixed_bounds
from pycause.runs.run import Action
from pycause.search.effort import CHECK, CHECKED_STEP, GATE, PAIR, Effort
from pycause.search.local_states import LocalState, Move
from pycause.search.rendezvous import Network
from pycause.search.visibility import Visibility
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Performed, Trace
from pycause.symbolic.rules.answering import Evaluator

Meeting: TypeAlias = tuple[LocalState, LocalState, Move, Move]  # Sender, receiver, and their moves.

MOST_ACTIONS = 1_000  # Past this nothing is ruled out, which changes no answer.


class Reachability:
    """Make one with `approximate`. A set of actions is a mask, with a bit for each."""

    def __init__(self, network: Network, meetings: Sequence[Meeting], is_complete: bool) -> None:
        self.is_complete = is_complete
        self._effort = network.effort
        self._numbers: dict[tuple[object, ...], int] = {}
        self._actions: list[tuple[Action, tuple[Value, ...]]] = []
        self._masks: dict[int, int] = {}  # By the identity of a move.
        self._initial = self._mask(automaton.start for automaton in network.automata)
        self._meetings: defaultdict[
            LocalState, list[tuple[LocalState, LocalState, LocalState, int]]
        ] = defaultdict(list)
        for sender, receiver, sent, received in meetings:
            mask = self._mask([sent, received])
            self._meetings[sender].append((receiver, sent.target, received.target, mask))
            self._meetings[receiver].append((sender, sent.target, received.target, mask))
        self._circuit = Circuit()
        self._goal = NEVER
        self._steps: set[int] = set()  # The actions that the goal mentions.
        self._relevant = 0  # Their mask.
        self._ruled_out: dict[int, bool] = {}

    def _mask(self, moves: Iterable[Move]) -> int:
        mask = 0
        for move in moves:
            if id(move) not in self._masks:
                self._masks[id(move)] = sum(1 << self._number(*each) for each in move.effect.seen)
            mask |= self._masks[id(move)]
            self._effort.spend(PAIR)
        return mask

    def _number(self, action: Action, operands: tuple[Value, ...]) -> int:
        key = (action.thread, action.position, action.line, operands, action.bound)
        if key not in self._numbers:
            self._numbers[key] = len(self._actions)
            self._actions.append((action, operands))
        return self._numbers[key]

    def ground(self, property: Property) -> bool:
        """Turn the property into a condition on which actions ran, if that can be done."""
        goal = over_subsets(property, self._circuit, self._actions, self._effort)
        if goal is None:
            return False
        self._goal = goal
        self._steps = support(self._circuit, self._goal)
        self._relevant = sum(1 << step for step in self._steps)
        return True

    def rules_out(self, states: Sequence[LocalState], done: Iterable[Move]) -> bool:
        """Whether no run that has made these moves, and waits at these states, can violate."""
        possible = self._initial | self._mask(done)
        pending, found, reached = list(states), set(states), set()
        while pending:
            state = pending.pop()
            reached.add(state)
            meetings = self._meetings.get(state, ())
            self._effort.spend(1 + len(meetings) // 8)
            for partner, one, other, mask in meetings:
                if partner in reached:
                    possible |= mask
                    if one not in found:
                        found.add(one)
                        pending.append(one)
                    if other not in found:
                        found.add(other)
                        pending.append(other)
        possible &= self._relevant
        if possible not in self._ruled_out:
            circuit = self._circuit
            images = {circuit.kept(s): NEVER for s in self._steps if not possible >> s & 1}
            self._ruled_out[possible] = substitute(circuit, self._goal, images) == NEVER
            self._effort.spend(2 * PAIR * len(self._steps))
        return self._ruled_out[possible]


def is_applicable(visibility: Visibility) -> bool:
    """Whether the property can be grounded over actions from different runs."""
    return not (visibility.relates_threads or _may_blow_up(visibility.rules))


def over_subsets(
    property: Property,
    circuit: Circuit,
    actions: Sequence[tuple[Action, tuple[Value, ...]]],
    effort: Effort,
) -> Condition | None:
    """The violation as a condition on which of these actions ran. None if they are too many."""
    if len(actions) > MOST_ACTIONS:
        return None
    effort.spend(CHECK + CHECKED_STEP * len(actions))
    performed = [
        Performed(number, circuit.kept(number), action, operands, action.bound)
        for number, (action, operands) in enumerate(actions)
    ]
    performed.sort(key=lambda each: each.action.position)  # Stores need each thread's order.
    graph = Graph(circuit)
    goal = property.ground(graph, Trace(performed), Evaluator(graph)).goal
    effort.spend(GATE * len(circuit.gates))
    return goal


def approximate(network: Network, property: Property, most_pairs: int) -> Reachability | None:
    """A complete reachability if the effort allows, else a narrow one that sees a violation."""
    visibility = network.visibility
    if network.has_loop or not is_applicable(visibility):
        return None
    starts = [automaton.start.target for automaton in network.automata]
    attempts: list[tuple[list[Meeting], bool]] = []
    try:
        while found := _meetings(network, 2 ** len(attempts), most_pairs):
            attempts.append(found)
            if found[1]:
                attempts = [found]
                break
        for meetings, is_complete in attempts:
            reachability = Reachability(network, meetings, is_complete)
            if reachability.ground(property) and (
                is_complete or not reachability.rules_out(starts, ())
            ):
                return reachability
    except SpecError:  # A limit was passed, perhaps by values that no real run has.
        pass
    return None


def _meetings(network: Network, breadth: int, most_pairs: int) -> tuple[list[Meeting], bool] | None:
    """Who can meet, and whether that is all. Two statements open `breadth` states at most.

    Local states are found one sync deeper at a time. No run has more syncs than there are sends.
    """
    automata = network.automata
    fresh = [automaton.start.target for automaton in automata]
    known = set(fresh)
    waiting: dict[str, list[LocalState]] = {"send": [], "recv": []}
    opened: Counter[tuple[int, ...]] = Counter()
    meetings: list[Meeting] = []
    pairs, is_complete = 0, True
    for _ in range(sum(each.kind == "send" for a in automata for each in a.flow.code.instructions)):
        arrived, fresh = fresh, []
        for state in arrived:
            if state.statement is None:
                continue
            sends = state.statement.kind == "send"
            partners = waiting["recv" if sends else "send"]
            pairs += len(partners)
            network.effort.spend(PAIR * len(partners))
            if pairs > most_pairs:
                return None
            for partner in partners:
                sender, receiver = (state, partner) if sends else (partner, state)
                if partner.owner is state.owner or not (sync := network.sync(sender, receiver)):
                    continue
                sent, received = sync.moves
                meetings.append((sender, receiver, sent, received))
                statements = (
                    sender.owner.index,
                    sender.position,
                    receiver.owner.index,
                    receiver.position,
                )
                if received.target not in known:
                    opened[statements] += 1
                    if opened[statements] > breadth:
                        is_complete = False
                        continue
                after = (sent.target, received.target)
                fresh += [each for each in after if each not in known]
                known.update(after)
            waiting[state.statement.kind].append(state)
    return meetings, is_complete


def _may_blow_up(rules: Sequence[Rule]) -> bool:
    """Whether grounding might end on every real run, yet not over all their actions together."""
    uses: defaultdict[Predicate, list[Predicate]] = defaultdict(list)
    for rule in rules:
        uses[rule.head.predicate] += [atom.predicate for atom, _ in atoms(rule.body)]
    groups = {
        each: set(group) for group in components(list(uses), uses.__getitem__) for each in group
    }
    for rule in rules:
        if any(map(_is_unbounded, rule.body)):
            return True
        own = groups[rule.head.predicate]
        # The library's own recursion is written to end on any facts.
        if rule.head.name[0] != "#" and any(a.predicate in own for a, _ in atoms(rule.body)):
            built = [*rule.head.arguments]
            built += [
                t for each in rule.body if isinstance(each, Comparison) for t in each.arguments
            ]
            if any(isinstance(each, Function | Computation) for each in (*built, *rule.body)):
                return True
    return False


def _is_unbounded(literal: Literal) -> bool:
    if isinstance(literal, Aggregate):
        inner = (each for element in literal.elements for each in element.body)
        return not has_fixed_bounds(literal) or any(map(_is_unbounded, inner))
    if isinstance(literal, Negation):
        return any(map(_is_unbounded, literal.body))
    return (
        isinstance(literal, Computation)
        and literal.operator == ".."
        and not all(isinstance(each, Constant) for each in literal.operands)
    )
