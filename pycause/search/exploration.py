"""Visiting states until a run violates or none is left.

Work is counted, not timed, so that the same input gives the same run. A state costs 1.
"""

from __future__ import annotations

from collections.abc import Hashable
from heapq import heappop, heappush
from itertools import count

from pycause.engine.causes.lamport import Cuts
from pycause.engine.causes.loading import read_rules
from pycause.engine.causes.property import Property
from pycause.runs.run import Run
from pycause.search import reduction
from pycause.search.effort import CHECK, CHECKED_STEP, PAIR, STATE, STATEMENT, Effort
from pycause.search.pairing import Network
from pycause.search.reachability import Reachability, survey
from pycause.search.reduction import State
from pycause.search.visibility import Visibility
from pycause.spec.model import Spec

PATIENCE = 200  # Work before the reachability is first surveyed.
_PAIRS_AT_FIRST, _PAIRS_PER_STATE = 4_000, 5  # How many pairs of places a survey may try.
_CHECK = 100  # Grounding the property on one run.
_EARLY_WORK = 2_000  # What checks that are not needed may cost at first.

# The reachability is asked as long as that pays. These are in its own, smaller units.
_CREDIT_AT_FIRST = 500_000
_CREDIT_PER_STATE = 100
_REWARD = 30  # A state that it rules out earns it this many times what it cost.


class Search:
    """Searches for violations of one property. What it has found safe stays known."""

    def __init__(self, spec: Spec, effort: Effort | None = None) -> None:
        self._effort = effort or Effort()
        self._rules = read_rules(spec)
        self._property = Property(spec, self._rules)
        self.doubt = self._property.doubt
        self._memories: dict[bool, tuple[Visibility, set[Hashable]]] = {}
        self.states = self.checks = 0

    def exploration(self, spec: Spec, most_astray: int, orders_all: bool) -> Exploration:
        if orders_all not in self._memories:
            self._memories[orders_all] = Visibility(self._rules, orders_all), set()
        visibility, safe = self._memories[orders_all]
        self._effort.spend(STATEMENT * sum(3 + 2 * len(t.program) for t in spec.threads.values()))
        network = Network(spec, visibility, most_astray, self._effort)
        return Exploration(network, self._property, safe)

    def explore(self, spec: Spec, most_astray: int) -> Exploration:
        """A search that is over.

        If a violation can be undone, halting is slow on n independent threads (2^n states) and
        ordering is slow on n rivals (n! states). So the two take turns, and either settles it.
        """
        racing = [self.exploration(spec, most_astray, orders_all=False)]
        turn = racing[0]
        while not turn.is_over:
            turn = min(racing, key=lambda each: each.work)
            turn.advance()
            if len(racing) == 1 and turn.has_halted and turn.work > 10 * PATIENCE:
                racing.append(self.exploration(spec, most_astray, orders_all=True))
        self.states += sum(each.states for each in racing)
        self.checks += sum(each.checks for each in racing)
        return turn


class Exploration:
    """One search, a state at a time. It adds to `safe` the views that do not violate."""

    def __init__(self, network: Network, property: Property, safe: set[Hashable]) -> None:
        self.network, self._property, self._safe = network, property, safe
        self.found: tuple[Run, Cuts] | None = None
        self.has_halted = False
        self.checks = 0
        self._visited: set[Hashable] = set()
        self._start = reduction.start(network)
        # Promising states first. Then the fewest stray messages, since that run tells the likeliest
        # story. Then depth first.
        self._pending = [(False, 0, 0, self._start)]
        self._newest = count(-1, -1)
        self._reachability: Reachability | None = None
        self._next_survey: float = PATIENCE
        self._credit = _CREDIT_AT_FIRST

    @property
    def states(self) -> int:
        return len(self._visited)

    @property
    def work(self) -> int:
        return len(self._visited) + _CHECK * self.checks

    @property
    def is_over(self) -> bool:
        return self.found is not None or not self._pending

    def advance(self) -> None:
        if self.work >= self._next_survey:
            effort = _PAIRS_AT_FIRST + _PAIRS_PER_STATE * self.work
            self.network.effort.spend(CHECK + 10 * effort)
            self._reachability = reachability = survey(self.network, self._property, effort)
            self._next_survey = float("inf") if reachability else 4 * self.work + 1
            if (
                reachability
                and reachability.is_whole
                and reachability.is_hopeless(self._start.places, ())
            ):
                self._pending.clear()
                return
        put_off, astray, _, state = heappop(self._pending)
        key = reduction.key(state)
        if key in self._visited:
            return
        if self._reachability and not put_off and self._is_hopeless(self._reachability, state):
            if self._reachability.is_whole:
                self._visited.add(key)
            else:
                heappush(self._pending, (True, astray, next(self._newest), state))
            return
        self._visited.add(key)
        self.network.effort.spend(STATE + PAIR * len(state.places) ** 2 // 4)
        successors = reduction.successors(self.network, state)
        costs = [each.sync.astray if each.sync else 0 for each in successors]
        # Only a state with no successor must be checked. One whose successors all cost something
        # is too, since the end of its run may not be reached for long.
        if not costs or (all(costs) and _CHECK * self.checks < self.states + _EARLY_WORK):
            self._check(state)
        for cost, successor in zip(costs[::-1], successors[::-1], strict=True):
            self.has_halted |= successor.sync is None
            heappush(self._pending, (put_off, astray + cost, next(self._newest), successor))

    def _check(self, state: State) -> None:
        view = reduction.view(state)
        if view not in self._safe:
            self.checks += 1
            run = Run(self._property.spec, tuple(reduction.steps_to(state)))
            self.network.effort.spend(CHECK + CHECKED_STEP * len(run.steps))
            cuts = Cuts(run, self._property)
            if cuts.violating_cut() is None:
                self._safe.add(view)
            else:
                self.found = run, cuts

    def _is_hopeless(self, reachability: Reachability, state: State) -> bool:
        self._credit += _CREDIT_PER_STATE
        if reachability.work > self._credit:
            return False
        spent = reachability.work
        done = (move for sync in reduction.syncs_to(state) for move in (sync.sent, sync.received))
        hopeless = reachability.is_hopeless(state.places, done)
        self._credit += hopeless * _REWARD * (reachability.work - spent)
        return hopeless
