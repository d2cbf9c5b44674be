"""The search of a synchronous network."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Iterable
from heapq import heappop, heappush
from itertools import count
from math import inf

from pycause.search import reduction
from pycause.search.effort import VISIT
from pycause.search.exploration import Checker, Exploration, LogWriter, Violation
from pycause.search.local_states import Move
from pycause.search.reachability import Reachability, approximate
from pycause.search.reduction import State
from pycause.search.rendezvous import Network
from pycause.spec.model import Label

# These only say what is tried when, so they cannot change an answer.
WORK_BEFORE_REACHABILITY = 200
EARLY_WORK = 2_000  # What checks that are not needed may cost at first.
_CHECK_WORK = 100  # A state is 1.
_PAIRS_AT_FIRST, _PAIRS_PER_STATE = 4_000, 5  # How many pairs the reachability may try.


class SynchronousExploration(Exploration):
    """Without a checker it only visits the states."""

    def __init__(self, network: Network, checker: Checker | None, bound: int) -> None:
        self._network, self._checker, self.automata = network, checker, network.automata
        self._bound, self._states, self._checks = bound, 0, 0
        self._unchecked: list[State] = []
        self._next_checks = 0  # After this many states.
        # With each state, the rounds with which it was visited: fewer may lead farther in a bound.
        self._visited: dict[Hashable, list[tuple[int, ...]]] = {}
        self._unvisited: set[Hashable] = set()  # Those that are pending. Only kept with loops.
        self._start = reduction.start(network)
        # Fewest rounds first, then promising states. Then the fewest unintended peers, since that
        # run is the likeliest. Then depth first.
        self._pending = [(0, False, 0, 0, self._start)]
        self._newest = count(-1, -1)
        self._made: dict[int, Move] = {}
        self._reachability: Reachability | None = None
        self._next_reachability = WORK_BEFORE_REACHABILITY if checker else inf

    def moves_made(self) -> Iterable[Move]:
        return self._made.values()

    def advance(self) -> None:
        network = self._network
        if self.work >= self._next_reachability and self._is_ruled_out():
            self._pending.clear()
        else:
            self._visit()
        has_ended = not (self._unvisited if network.has_loop else self._pending)
        rounds = self.rounds_tried if has_ended else self._pending[0][0] - 1
        # In a loop, runs extend one another. So checks wait, and the longest spares the others.
        if has_ended or rounds >= self._bound or self._states >= self._next_checks:
            self._next_checks = 3 * self._states // 2 if network.has_loop else 0
            self._check_all()
            self.is_complete, self.rounds_tried = has_ended and not self.found, rounds
        self.refused, self.work = network.refused, self._states + _CHECK_WORK * self._checks

    def _is_ruled_out(self) -> bool:
        """Try again to approximate what can be reached, with the effort that is now in order."""
        assert self._checker is not None
        pairs = _PAIRS_AT_FIRST + _PAIRS_PER_STATE * self.work
        self._reachability = found = approximate(self._network, self._checker.property, pairs)
        self._next_reachability = inf if found else 4 * self.work + 1
        return bool(found and found.is_complete and found.rules_out(self._start.threads, ()))

    def _visit(self) -> None:
        network, reachability = self._network, self._reachability
        level, put_off, unintended, _, state = heappop(self._pending)
        key, rounds = reduction.key(state)
        network.effort.spend(VISIT // 4 + len(state.threads) // 4)
        if any(all(map(operator.le, each, rounds)) for each in self._visited.get(key, ())):
            return
        self._unvisited.discard(key)
        if reachability and not put_off:
            done = (move for each in reduction.transitions_to(state) for move in each.moves)
            if reachability.rules_out(state.threads, done):
                if reachability.is_complete:
                    self._note_visit(key, rounds)
                else:
                    heappush(self._pending, (level, True, unintended, next(self._newest), state))
                return
        self._note_visit(key, rounds)
        successors = reduction.successors(network, state)
        costs = [each.transition.unintended if each.transition else 0 for each in successors]
        # Only a state with no successor must be checked. One whose successors all cost something
        # is too, since the end of its run may not be reached for long.
        if not costs or (all(costs) and _CHECK_WORK * self._checks < self._states + EARLY_WORK):
            self._unchecked.append(state)
        for cost, each in zip(costs[::-1], successors[::-1], strict=True):
            self._push(each, put_off, unintended + cost)

    def _note_visit(self, key: Hashable, rounds: tuple[int, ...]) -> None:
        self._visited.setdefault(key, []).append(rounds)
        self._states += 1
        self._network.effort.states += 1
        self._network.effort.spend(VISIT)

    def _push(self, state: State, put_off: bool, unintended: int) -> None:
        if state.transition is None:
            self.wants_ordering = not self._network.has_loop
        elif self._checker is None:
            self._made.update((id(move), move) for move in state.transition.moves)
        if state.rounds and (key := reduction.key(state)[0]) not in self._visited:
            self._unvisited.add(key)
        level = max(state.rounds, default=0)
        heappush(self._pending, (level, put_off, unintended, next(self._newest), state))

    def _check_all(self) -> None:
        states, self._unchecked = self._unchecked, []
        for at in reversed(range(len(states))):
            if found := self._check(states[at]):
                self.found = found
                self.found = next(filter(None, map(self._check, states[:at])), found)  # Shorter.
                return

    def _check(self, state: State) -> Violation | None:
        network, checker, checks = self._network, self._checker, self._network.effort.checks
        if checker is None:
            return None
        found = checker.check(network.spec, self._view(state), lambda: self._log(state))
        self._checks += network.effort.checks - checks
        earlier = state.previous if network.effort.checks > checks and not found else None
        while earlier and network.has_loop:  # Each is a cut of the run that was checked.
            checker.safe.add(self._view(earlier))
            earlier = earlier.previous
        return found

    def _view(self, state: State) -> Hashable:
        return self._network.visibility, reduction.view(state)

    def _log(self, state: State) -> list[Label]:
        log = LogWriter()
        for automaton in self.automata:
            log.add_local(automaton.start.effect.actions)
        for transition in reversed(list(reduction.transitions_to(state))):
            log.add_together(transition.moves)
        return log.labels
