"""Which explorations are run, for how long, and what they come to."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from typing import NamedTuple

from pycause.causes.symbolic_property import Property
from pycause.property.loading import read_rules
from pycause.runs.code import compiled
from pycause.search import value_flow
from pycause.search.buffered import BufferedExploration, Messages
from pycause.search.effort import STATE, STATEMENT, Effort, OutOfStates
from pycause.search.exploration import Checker, Exploration, Violation
from pycause.search.rendezvous import INTENDED, Network
from pycause.search.synchronous import SynchronousExploration
from pycause.search.visibility import Visibility
from pycause.spec.model import Spec

# Unless a bound is given, ever more rounds are tried until one of these is reached.
DEFAULT_BOUND = 128
DEFAULT_STATES = 80_000

# These only say what is tried when, so they cannot change an answer.
STATES_BEFORE_VALUE_FLOW = 2_000
_WORK_BEFORE_RACE = 2_000


class Outcome(NamedTuple):
    found: Violation | None = None
    bound: int | None = None  # If longer runs were left out, the rounds up to which all were tried.
    notes: tuple[str, ...] = ()  # On whether the run's messages went where they were meant to.
    outside_domains: bool = False
    is_sure_of_domains: bool = False  # Whether no run within the domains violates.


class Search:
    """Searches for violations of one property."""

    def __init__(self, spec: Spec, effort: Effort) -> None:
        self._rules, self.effort, self._bound = read_rules(spec), effort, spec.bound
        self.property = Property(spec, self._rules)
        self._checker = Checker(self.property, effort)
        self.visibility = Visibility(self._rules)
        self._value_flow: tuple[Spec, bool] | None = None

    def run(self, spec: Spec, widest: int) -> Outcome:
        """Allow ever more pairings. A log must keep to the domains, so runs that do come first."""
        note = "No message in this run goes to or comes from an unintended peer."
        self._checker.safe.clear()  # A view leaves out the stores that these programs never update.
        pairing = widest if spec.buffered else INTENDED
        while True:
            exploration = self._explore(spec, pairing, is_last=pairing == widest)
            left_domain = any(each.left_domain for each in exploration.automata)
            if exploration.found:
                return Outcome(exploration.found, notes=() if spec.buffered else (note,))
            if self._value_flow and self._value_flow[0] is spec and self._value_flow[1]:
                return Outcome()
            if pairing == widest or (exploration.is_complete and not exploration.refused):
                break
            if pairing == INTENDED:
                note = "Some message in this run goes to or comes from an unintended peer."
                if exploration.is_complete and not left_domain:
                    note += " Between intended peers alone, no run violates."
            pairing = pairing + 1 if exploration.refused else widest
        if left_domain:
            wider = self.run(without_domains(spec), widest)
            return wider._replace(outside_domains=True, is_sure_of_domains=exploration.is_complete)
        return Outcome(bound=None if exploration.is_complete else exploration.rounds_tried)

    def exploration(
        self, spec: Spec, pairing: int, visibility: Visibility, checks: bool = True
    ) -> Exploration:
        sizes = (2 + len(compiled(each.program).instructions) for each in spec.threads.values())
        for size in sizes:
            self.effort.spend(3 * STATEMENT * size)
        checker = self._checker if checks else None
        if spec.buffered:
            messages = Messages(spec, visibility, self.effort)
            return BufferedExploration(messages, checker, self._most_rounds)
        network = Network(spec, visibility, pairing, self.effort)
        return SynchronousExploration(network, checker, self._most_rounds)

    @property
    def _most_rounds(self) -> int:
        return DEFAULT_BOUND if self._bound is None else self._bound

    def is_over(self, exploration: Exploration) -> bool:
        is_settled = exploration.found is not None or exploration.is_complete
        return is_settled or exploration.rounds_tried >= self._most_rounds

    def _explore(self, spec: Spec, pairing: int, is_last: bool) -> Exploration:
        """An exploration that is over, or has had its share of the default effort."""
        effort, most = self.effort, self.effort.most
        share = inf if self._bound is not None else DEFAULT_STATES * STATE / (1 if is_last else 10)
        racing = [turn := self.exploration(spec, pairing, self.visibility)]
        began = effort.spent
        try:
            while not self.is_over(turn):
                if effort.spent - began >= STATES_BEFORE_VALUE_FLOW * STATE and self._is_safe(spec):
                    return turn
                if turn.rounds_tried > 0:  # So there is a loop, and something to report.
                    effort.most = min(most, began + share)
                turn = self._next_turn(racing, spec, pairing)
                turn.advance()
        except OutOfStates:
            if effort.spent > most:
                raise
        finally:
            effort.most = most
        if not (turn.found or turn.is_complete):
            self._is_safe(spec)
        return turn

    def _next_turn(self, racing: list[Exploration], spec: Spec, pairing: int) -> Exploration:
        """If a violation can be undone, halting is slow on n independent threads (2^n states) and
        ordering is slow on n rivals (n! states). So the two take turns, and either settles it.
        """
        first = racing[0]
        if len(racing) == 1 and first.wants_ordering and first.work > _WORK_BEFORE_RACE:
            racing.append(self.exploration(spec, pairing, Visibility(self._rules, orders_all=True)))
        return min(racing, key=lambda each: each.work)

    def _is_safe(self, spec: Spec) -> bool:
        """Whether the values that can flow show that no run violates, under any pairing."""
        if self._value_flow is None or self._value_flow[0] is not spec:
            most, self.effort.most = self.effort.most, inf  # It has a small limit of its own.
            is_safe = value_flow.rules_out(spec, self.property, self.visibility, self.effort)
            self._value_flow, self.effort.most = (spec, is_safe), most
        return self._value_flow[1]


def without_domains(spec: Spec) -> Spec:
    threads = {n: t._replace(domains={}) if t.domains else t for n, t in spec.threads.items()}
    return replace(spec, threads=threads)
