"""A depth-first search that ends in enough runs to show every violating cut.

A state stands for the cuts that have exactly its syncs. From a state, only the syncs of one
*group* are tried: some threads, with every thread that might ever meet one of them where it now
waits. Any later cut either has one of those syncs, which can then be taken first, or leaves the
group where it is. A harmless sync can be added to such a cut; without one, the search also tries
halting the group. So a violation in any cut is still there in some state where nothing can move.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from pycause.causes.lamport import Cuts
from pycause.causes.property import Property
from pycause.replay.run import Action, Run, Step
from pycause.search.network import Network, Sync
from pycause.search.outlook import Outlook, survey
from pycause.search.places import Move, Place

# Work is counted, not timed, so that the same input gives the same run. A state costs 1.
PATIENCE = 400  # Work before the outlook is surveyed.
_CHECK = 50  # Grounding the property on one run.
_OUTLOOK_PER_STATE = 100  # In the outlook's own units, which are about this much smaller.
_OUTLOOK_REWARD = 30  # A state that it rules out earns it this many times what it cost.


class Ties(NamedTuple):
    """What `before` and `sync` see of one thread."""

    past: int = 0  # The bits of the ordered actions that it has run, or that came before those.
    history: int = 0  # Stands for the past of each ordered action, and its seen partners.


class State(NamedTuple):
    places: tuple[Place, ...]
    ties: tuple[Ties, ...]  # Empty if the property uses neither `before` nor `sync`.
    previous: State | None = None
    sync: Sync | None = None


class Explorer:
    """Searches for one property. What it has found safe stays known from search to search."""

    def __init__(self, property: Property) -> None:
        self._property = property
        self._safe: set[Hashable] = set()
        self.states = 0
        self.checks = 0

    def violating_run(self, network: Network) -> tuple[Run, Cuts] | None:
        starts = [walker.start for walker in network.walkers]
        ties = [Ties(move.later_marks) for move in starts if network.sight.relates_threads]
        pending = [State(tuple(move.place for move in starts), tuple(ties))]
        visited: set[Hashable] = set()
        is_hopeless = self._pruning(network, pending[0])
        while pending:
            state = pending.pop()
            key = _key(state)
            if key in visited:
                continue
            visited.add(key)
            self.states += 1
            if is_hopeless(state):
                continue
            successors = _successors(network, state)
            pending += reversed(successors)
            if not successors and (found := self._check(starts, state)):
                return found
        return None

    def _check(self, starts: Sequence[Move], state: State) -> tuple[Run, Cuts] | None:
        view = (*[place.views for place in state.places], *[each.history for each in state.ties])
        if view in self._safe:
            return None
        self.checks += 1
        run = Run(self._property.spec, tuple(_steps(starts, state)))
        cuts = Cuts(run, self._property)
        if cuts.violating_cut() is not None:
            return run, cuts
        self._safe.add(view)
        return None

    def _pruning(self, network: Network, start: State) -> Callable[[State], bool]:
        """Asks the outlook once the search has proved slow, and as long as asking pays."""
        outlook: Outlook | None = None
        due: float = self.states + _CHECK * self.checks + PATIENCE
        allowed, settled = 0, False

        def is_hopeless(state: State) -> bool:
            nonlocal outlook, due, allowed, settled
            if self.states + _CHECK * self.checks > due:
                due, outlook = float("inf"), survey(network, self._property)
                settled = outlook is not None and outlook.is_hopeless(start.places, ())
                allowed = 1000 * _OUTLOOK_PER_STATE + _OUTLOOK_REWARD * (
                    outlook.work if outlook else 0
                )
            allowed += _OUTLOOK_PER_STATE
            if settled or outlook is None or outlook.work > allowed:
                return settled
            spent = outlook.work
            done = (move for sync in _syncs(state) for move in (sync.sent, sync.received))
            hopeless = outlook.is_hopeless(state.places, done)
            allowed += hopeless * _OUTLOOK_REWARD * (outlook.work - spent)
            return hopeless

        return is_hopeless


def _key(state: State) -> Hashable:
    """Sorted, so that it does not say which twin is where."""
    likenesses = [place.likeness for place in state.places]
    if state.ties:
        return tuple(sorted(zip(likenesses, state.ties, strict=True)))
    return tuple(sorted(likenesses))


def _successors(network: Network, state: State) -> list[State]:
    """Syncs between intended peers come first, and halting last."""
    places = state.places
    waiting: dict[str, list[Place]] = {"send": [], "recv": []}
    for place in places:
        if place.statement:
            waiting[place.statement.kind].append(place)
    enabled: list[list[Sync]] = [[] for _ in places]  # By sender.
    partners: list[list[int]] = [[] for _ in places]
    for sender in waiting["send"]:
        for receiver in waiting["recv"]:
            if sync := network.sync(sender, receiver):
                enabled[sender.owner.index].append(sync)
                partners[sender.owner.index].append(receiver.owner.index)
                partners[receiver.owner.index].append(sender.owner.index)
    links: dict[int, list[int]] = {}

    def closure(seeds: list[int]) -> set[int]:
        group = set(seeds)
        for index in seeds:
            if index not in links:
                links[index] = partners[index] + [
                    other
                    for other, last in network.horizon(places[index])
                    if places[other].statement and places[other].position < last
                ]
            seeds += [other for other in links[index] if other not in group]
            group.update(links[index])
        return group

    # Threads that the property will never see again matter only through those that it may.
    seen = [p.owner.index for p in places if p.statement and p.position <= p.owner.last_seen]
    group = closure(seen)
    fewest = sum(len(enabled[index]) for index in group)
    for seed in sorted(group):
        if enabled[seed] and len(enabled[seed]) < fewest:
            smaller = closure([seed])
            if (count := sum(len(enabled[index]) for index in smaller)) < fewest:
                group, fewest = smaller, count
    syncs = [sync for index in sorted(group) for sync in enabled[index]]
    syncs.sort(key=lambda sync: sync.astray)
    successors = [_after(network, state, sync) for sync in syncs]
    if syncs and not any(sync.harmless for sync in syncs):
        halted = (p.owner.halted(p.views) if p.owner.index in group else p for p in places)
        successors.append(State(tuple(halted), state.ties, state))
    return successors


def _after(network: Network, state: State, sync: Sync) -> State:
    places, ties = list(state.places), list(state.ties)
    moves = (sync.sent, sync.received)
    for move in moves:
        places[move.place.owner.index] = move.place
    if ties:
        earlier = (
            ties[sync.sent.place.owner.index].past | ties[sync.received.place.owner.index].past
        )
        now = earlier | sync.sent.mark | sync.received.mark
        for move in moves:
            index = move.place.owner.index
            history = ties[index].history
            if move.mark or move.later_marks or sync.fact:
                order = (
                    move.mark,
                    move.mark and earlier,
                    move.later_marks,
                    move.later_marks and now,
                )
                history = network.sight.number((history, *order, sync.fact))
            ties[index] = Ties(now | move.later_marks if move.place.statement else 0, history)
    return State(tuple(places), tuple(ties), state, sync)


def _syncs(state: State | None) -> Iterator[Sync]:
    """Those that led to the state, last first."""
    while state is not None:
        if state.sync:
            yield state.sync
        state = state.previous


def _steps(starts: Sequence[Move], state: State) -> Iterator[Step]:
    groups: list[tuple[Action, ...]] = [(action,) for move in starts for action in move.actions]
    for sync in reversed(list(_syncs(state))):
        (send, *after_send), (receive, *after_receive) = sync.sent.actions, sync.received.actions
        groups += [(send, receive), *((action,) for action in (*after_send, *after_receive))]
    for actions in groups:
        yield Step("->".join(f"{each.thread}.{each.line}" for each in actions), actions)
