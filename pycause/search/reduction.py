"""The states of a search, and which successors are enough to show every violating cut.

A state stands for the cuts that have exactly its syncs. From a state, only the syncs of one
*group* are tried: some threads, with every thread that might ever meet one of them where it now
waits. Any later cut either has one of those syncs, which can then be taken first, or leaves the
group where it is. A harmless sync can be added to such a cut; without one, the search also tries
halting the group. So a violation in any cut is still there in some state where nothing can move.

When every visible fact is ordered, a state stands for every cut of its run and nothing halts.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from pycause.runs.run import Action, Step
from pycause.search.local_states import Place
from pycause.search.pairing import Network, Sync


class Ordering(NamedTuple):
    """What `before` and `sync` see of one thread."""

    past: int = 0  # The bits of the ordered actions that it has run, or that came before those.
    history: int = 0  # Stands for the past of each ordered action, and its seen partners.


class State(NamedTuple):
    places: tuple[Place, ...]
    ties: tuple[Ordering, ...]  # Empty if the visibility relates no threads.
    previous: State | None = None
    sync: Sync | None = None


def start(network: Network) -> State:
    moves = [walker.start for walker in network.walkers]
    ties = [Ordering(move.later_marks) for move in moves if network.visibility.relates_threads]
    return State(tuple(move.place for move in moves), tuple(ties))


def view(state: State) -> Hashable:
    """The same for states whose cuts look the same to the property."""
    return (*[place.views for place in state.places], *[each.history for each in state.ties])


def key(state: State) -> Hashable:
    """Sorted, so that it does not say which twin is where."""
    likenesses = [place.likeness for place in state.places]
    if state.ties:
        return tuple(sorted(zip(likenesses, state.ties, strict=True)))
    return tuple(sorted(likenesses))


def successors(network: Network, state: State) -> list[State]:
    """Halting comes last, so that a run that is found goes as far as it can."""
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

    tried: set[int] = set()

    def closure(seeds: list[int]) -> set[int] | None:
        """None if it takes in a seed that has been tried, and so is no smaller than that one's."""
        group = set(seeds)
        for index in seeds:
            if index in tried:
                return None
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
    group = closure(seen) or set()
    fewest = sum(len(enabled[index]) for index in group)
    for seed in sorted(group):
        if enabled[seed] and len(enabled[seed]) < fewest:
            smaller = closure([seed])
            tried.add(seed)
            if smaller and (count := sum(len(enabled[index]) for index in smaller)) < fewest:
                group, fewest = smaller, count
    syncs = [sync for index in sorted(group) for sync in enabled[index]]
    found = [_after(network, state, sync) for sync in syncs]
    if syncs and not network.visibility.orders_all and not any(sync.harmless for sync in syncs):
        halted = (p.owner.halted(p.views) if p.owner.index in group else p for p in places)
        found.append(State(tuple(halted), state.ties, state))
    return found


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
                # An ordered end has a past, and may be simultaneous with its partner.
                order = (move.mark, move.mark and earlier, move.later_marks, now)
                history = network.visibility.number((history, *order, sync.fact))
            ties[index] = Ordering(now | move.later_marks if move.place.statement else 0, history)
    return State(tuple(places), tuple(ties), state, sync)


def syncs_to(state: State | None) -> Iterator[Sync]:
    """Those that led to the state, last first."""
    while state is not None:
        if state.sync:
            yield state.sync
        state = state.previous


def steps_to(state: State) -> Iterator[Step]:
    groups: list[tuple[Action, ...]] = [
        (action,) for place in state.places for action in place.owner.start.actions
    ]
    for sync in reversed(list(syncs_to(state))):
        (send, *after_send), (receive, *after_receive) = sync.sent.actions, sync.received.actions
        groups += [(send, receive), *((action,) for action in (*after_send, *after_receive))]
    for actions in groups:
        yield Step("->".join(f"{each.thread}.{each.line}" for each in actions), actions)
