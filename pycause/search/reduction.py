"""Partial-order reduction on a synchronous network: which successors show every violating cut.

A state stands for the cuts that have exactly its transitions. From a state, only those of one
*stubborn set* are tried: some threads, with every thread that might ever meet one of them where it
now waits. Any later cut either has one of those transitions, which can then be taken first, or
leaves the set where it is. A harmless transition can be added to such a cut; without one, the
search also tries halting the set. Every cycle begins a round, which is never harmless. So a
violation in any cut is still there in some state where nothing can move.

When every visible fact is ordered, a state stands for every cut of its run and nothing halts. That
is for programs without loops.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from pycause.search.effort import PAIR, SUCCESSOR
from pycause.search.local_states import LOCAL, LocalState
from pycause.search.rendezvous import Network, Transition


class Ordering(NamedTuple):
    """What `before` and `sync` see of one thread."""

    past: int = 0  # The marks of the ordered actions that it has run, or that came before those.
    history: int = 0  # Stands for the past of each ordered action, and its seen partners.


class State(NamedTuple):
    threads: tuple[LocalState, ...]
    orderings: tuple[Ordering, ...]  # Empty if the visibility relates no threads.
    rounds: tuple[int, ...]  # How many each thread has begun. Empty without loops.
    previous: State | None = None
    transition: Transition | None = None  # None at the start, and after halting.


def start(network: Network) -> State:
    moves = [each.start for each in network.automata]
    ordered = moves if network.visibility.relates_threads else ()
    return State(
        tuple(move.target for move in moves),
        tuple(Ordering(move.effect.later_marks) for move in ordered),
        (0,) * len(moves) * network.has_loop,
    )


def view(state: State) -> Hashable:
    """The same for states whose cuts look the same to the property."""
    return (*[each.views for each in state.threads], *[each.history for each in state.orderings])


def key(state: State) -> tuple[Hashable, tuple[int, ...]]:
    """It and its rounds, sorted so as not to say which of two symmetric threads is where."""
    parts: list[Any] = [each.number for each in state.threads]
    if state.orderings:
        parts = [
            (own.number, each) for own, each in zip(state.threads, state.orderings, strict=True)
        ]
    if not state.rounds:
        return tuple(sorted(parts)), ()
    ordered, rounds = zip(*sorted(zip(parts, state.rounds, strict=True)), strict=True)
    return ordered, rounds


def successors(network: Network, state: State) -> list[State]:
    """Halting comes last, so that a run that is found goes as far as it can."""
    threads = state.threads
    enabled, partners = _enabled(network, threads)
    stubborn = _stubborn_set(network, threads, enabled, partners)
    transitions = [each for index in sorted(stubborn) for each in enabled[index]]
    network.effort.spend((SUCCESSOR + len(threads) // 4) * len(transitions))
    found = [_after(network, state, each) for each in transitions]
    if found and not (network.visibility.orders_all or any(t.harmless for t in transitions)):
        halted = (t.owner.halted(t.views) if t.owner.index in stubborn else t for t in threads)
        found.append(State(tuple(halted), state.orderings, state.rounds, state))
    return found


def _enabled(
    network: Network, threads: tuple[LocalState, ...]
) -> tuple[list[list[Transition]], list[list[int]]]:
    """The transitions, by the thread of their first move, and whom each thread can meet now."""
    waiting: dict[str | None, list[LocalState]] = {"send": [], "recv": [], LOCAL: [], None: []}
    for each in threads:
        waiting[each.kind].append(each)
    network.effort.spend(PAIR * (len(threads) + len(waiting["send"]) * len(waiting["recv"]) // 4))
    enabled: list[list[Transition]] = [[] for _ in threads]
    partners: list[list[int]] = [[] for _ in threads]
    for each in waiting[LOCAL]:
        enabled[each.owner.index] += filter(None, [network.local(each)])
    for sender in waiting["send"]:
        for receiver in waiting["recv"]:
            if sync := network.sync(sender, receiver):
                enabled[sender.owner.index].append(sync)
                partners[sender.owner.index].append(receiver.owner.index)
                partners[receiver.owner.index].append(sender.owner.index)
    return enabled, partners


def _stubborn_set(
    network: Network,
    threads: tuple[LocalState, ...],
    enabled: list[list[Transition]],
    partners: list[list[int]],
) -> set[int]:
    """One with few transitions. It has none only if nothing visible can happen any more."""
    links: dict[int, list[int]] = {}
    tried: set[int] = set()

    def closure(seeds: list[int]) -> set[int] | None:
        """None if it takes in a seed that has been tried, and so is no smaller than that one's."""
        found = set(seeds)
        for index in seeds:
            if index in tried:
                return None
            if index not in links:
                future = network.future_partners(threads[index])
                network.effort.spend(len(future) // 2)
                links[index] = partners[index] + [
                    other
                    for other, last in future
                    if (its := threads[other]).kind
                    and its.owner.flow.earliest_after[its.position] <= last
                ]
            seeds += [other for other in links[index] if other not in found]
            found.update(links[index])
        return found

    # Threads that the property will never see again matter only through those that it may.
    seen = [t.owner.index for t in threads if t.kind and t.position in t.owner.visible_ahead]
    best = closure(seen) or set()
    fewest = sum(len(enabled[index]) for index in best)
    for seed in sorted(best):
        if enabled[seed] and len(enabled[seed]) < fewest:
            smaller = closure([seed])
            tried.add(seed)
            if smaller and (count := sum(len(enabled[index]) for index in smaller)) < fewest:
                best, fewest = smaller, count
    return best


def _after(network: Network, state: State, transition: Transition) -> State:
    threads, orderings, rounds = list(state.threads), list(state.orderings), list(state.rounds)
    earlier = marks = 0
    for target, effect, begins_round in transition.moves:
        threads[target.owner.index] = target
        if begins_round:
            rounds[target.owner.index] += 1
        if orderings:
            earlier |= orderings[target.owner.index].past
            marks |= effect.mark
    for target, effect, _ in transition.moves if orderings else ():
        now, history = earlier | marks, orderings[target.owner.index].history
        if effect.mark or effect.later_marks or transition.fact:
            # An ordered end has a past, and may be simultaneous with its partner.
            order = (effect.mark, effect.mark and earlier, effect.later_marks, now)
            history = network.visibility.number((history, *order, transition.fact))
        past = now | effect.later_marks if target.kind else 0
        orderings[target.owner.index] = Ordering(past, history)
    return State(tuple(threads), tuple(orderings), tuple(rounds), state, transition)


def transitions_to(state: State | None) -> Iterator[Transition]:
    """Those that led to the state, last first."""
    while state is not None:
        if state.transition:
            yield state.transition
        state = state.previous
