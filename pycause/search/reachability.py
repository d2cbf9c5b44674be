"""A cheap proof that no violation lies ahead.

Pretend that a message, once it can be sent, can be received at any time and any number of times.
The actions that can then run include those of every real run. If the property holds on no subset
of them, it holds on no cut.

Where those actions are too many, only the earliest ones are taken. That is not *whole*, so it
proves nothing, but it says which states to try first.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from pycause.engine.causes.property import Property
from pycause.engine.conditions.circuit import NEVER, Circuit
from pycause.engine.conditions.passes import substitute, support
from pycause.engine.conditions.program import components
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.erasure import Performed, Trace
from pycause.engine.rules.evaluation import Evaluator
from pycause.engine.rules.polarity import has_fixed_bounds
from pycause.engine.rules.syntax import (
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
from pycause.errors import SpecError
from pycause.runs.run import Action
from pycause.search.local_states import Move, Place
from pycause.search.pairing import Network
from pycause.spec.values import Value

Meeting: TypeAlias = tuple[Place, Place, Move, Move]  # Sender, receiver, and their moves.

_MOST_ACTIONS = 1_000


class Reachability:
    """Make one with `survey`. A set of actions is a mask, with a bit for each."""

    def __init__(self, network: Network, meetings: Sequence[Meeting], is_whole: bool) -> None:
        self.is_whole = is_whole
        self.work = 0
        self._numbers: dict[tuple[object, ...], int] = {}
        self._actions: list[tuple[Action, tuple[Value, ...]]] = []
        self._masks: dict[int, int] = {}  # By the identity of a move.
        self._initial = self._mask(walker.start for walker in network.walkers)
        self._meetings: defaultdict[Place, list[tuple[Place, Place, Place, int]]] = defaultdict(
            list
        )
        for sender, receiver, sent, received in meetings:
            mask = self._mask([sent, received])
            self._meetings[sender].append((receiver, sent.place, received.place, mask))
            self._meetings[receiver].append((sender, sent.place, received.place, mask))
        self._circuit = Circuit()
        self._goal = NEVER
        self._steps: set[int] = set()  # The actions that the goal mentions.
        self._relevant = 0  # Their mask.
        self._hopeless: dict[int, bool] = {}

    def _mask(self, moves: Iterable[Move]) -> int:
        mask = 0
        for move in moves:
            if id(move) not in self._masks:
                self._masks[id(move)] = sum(1 << self._number(*each) for each in move.seen)
            mask |= self._masks[id(move)]
            self.work += 1
        return mask

    def _number(self, action: Action, operands: tuple[Value, ...]) -> int:
        key = (action.thread, action.position, operands, action.bound)
        if key not in self._numbers:
            self._numbers[key] = len(self._actions)
            self._actions.append((action, operands))
        return self._numbers[key]

    def ground(self, property: Property) -> bool:
        """Turn the property into a condition on which actions ran, if that can be done."""
        if len(self._actions) > _MOST_ACTIONS:
            return False
        performed = [
            Performed(number, self._circuit.kept(number), action, operands, action.bound)
            for number, (action, operands) in enumerate(self._actions)
        ]
        performed.sort(key=lambda each: each.action.position)  # Stores need each thread's order.
        graph = Graph(self._circuit)
        self._goal = property.ground(graph, Trace(performed), Evaluator(graph)).goal
        self._steps = support(self._circuit, self._goal)
        self._relevant = sum(1 << step for step in self._steps)
        return True

    def is_hopeless(self, places: Sequence[Place], done: Iterable[Move]) -> bool:
        """Whether no run that has made these moves, and waits at these places, can violate."""
        possible = self._initial | self._mask(done)
        pending, found, reached = list(places), set(places), set()
        while pending:
            place = pending.pop()
            reached.add(place)
            meetings = self._meetings.get(place, ())
            self.work += len(meetings)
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
        if possible not in self._hopeless:
            circuit = self._circuit
            images = {circuit.kept(s): NEVER for s in self._steps if not possible >> s & 1}
            self._hopeless[possible] = substitute(circuit, self._goal, images) == NEVER
            self.work += 10 * len(images)
        return self._hopeless[possible]


def survey(network: Network, property: Property, most_pairs: int) -> Reachability | None:
    """A whole reachability if the effort allows, else a narrow one that sees a violation."""
    visibility = network.visibility
    if visibility.relates_threads or _may_blow_up(visibility.rules):
        return None
    starts = [walker.start.place for walker in network.walkers]
    surveys: list[tuple[list[Meeting], bool]] = []
    try:
        while found := _meetings(network, 2 ** len(surveys), most_pairs):
            surveys.append(found)
            if found[1]:
                surveys = [found]
                break
        for meetings, is_whole in surveys:
            reachability = Reachability(network, meetings, is_whole)
            if reachability.ground(property) and (
                is_whole or not reachability.is_hopeless(starts, ())
            ):
                return reachability
    except SpecError:  # A limit was passed, perhaps by values that no real run has.
        pass
    return None


def _meetings(network: Network, breadth: int, most_pairs: int) -> tuple[list[Meeting], bool] | None:
    """Who can meet, and whether that is all. Two statements open `breadth` places at most.

    Places are found round by round. No run has more syncs than there are sends, so no more rounds
    are needed.
    """
    walkers = network.walkers
    fresh = [walker.start.place for walker in walkers]
    known = set(fresh)
    waiting: dict[str, list[Place]] = {"send": [], "recv": []}
    crowds: Counter[tuple[int, ...]] = Counter()
    meetings: list[Meeting] = []
    pairs, is_whole = 0, True
    for _ in range(sum(each.kind == "send" for w in walkers for each in w.thread.program)):
        arrived, fresh = fresh, []
        for place in arrived:
            if place.statement is None:
                continue
            sends = place.statement.kind == "send"
            partners = waiting["recv" if sends else "send"]
            pairs += len(partners)
            if pairs > most_pairs:
                return None
            for partner in partners:
                sender, receiver = (place, partner) if sends else (partner, place)
                if partner.owner is place.owner or not (sync := network.sync(sender, receiver)):
                    continue
                meetings.append((sender, receiver, sync.sent, sync.received))
                crowd = (
                    sender.owner.index,
                    sender.position,
                    receiver.owner.index,
                    receiver.position,
                )
                if sync.received.place not in known:
                    crowds[crowd] += 1
                    if crowds[crowd] > breadth:
                        is_whole = False
                        continue
                after = (sync.sent.place, sync.received.place)
                fresh += [each for each in after if each not in known]
                known.update(after)
            waiting[place.statement.kind].append(place)
    return meetings, is_whole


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
