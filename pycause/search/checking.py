"""From moves to a log, and whether some cut of its run violates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from pycause.causes.lamport import Cuts
from pycause.causes.property import Property
from pycause.language.syntax import has_block
from pycause.runs import replay
from pycause.runs.run import Action, Run
from pycause.search.effort import CHECK, CHECKED_STEP, GATE, PAIR, Effort
from pycause.search.local_states import Move
from pycause.spec.model import Label, Spec


class LogWriter:
    """Gives actions the numbers that they have in one run."""

    def __init__(self) -> None:
        self.labels: list[Label] = []
        self._counts: Counter[str] = Counter()

    def end(self, action: Action) -> tuple[str, int]:
        self._counts[action.thread] += 1
        return action.thread, action.statement.line or self._counts[action.thread]

    def add_local(self, actions: Sequence[Action]) -> None:
        self.labels += [Label((self.end(action),)) for action in actions]

    def add_together(self, moves: Sequence[Move]) -> None:
        """Moves whose first actions are one step."""
        self.labels.append(Label(tuple(self.end(move.effect.actions[0]) for move in moves)))
        for move in moves:
            self.add_local(move.effect.actions[1:])


class Violation(NamedTuple):
    run: Run
    cuts: Cuts


class Checker:
    """Remembers the views that do not violate."""

    def __init__(self, property: Property, effort: Effort) -> None:
        self.property, self._effort = property, effort
        self.safe: set[Hashable] = set()

    def check(
        self, spec: Spec, view: Hashable, log: Callable[[], Sequence[Label]]
    ) -> Violation | None:
        if view in self.safe:
            return None
        labels = tuple(log())
        self._effort.checks += 1
        self._effort.spend(CHECK + CHECKED_STEP * (len(labels) + len(spec.threads)))
        run = replay(replace(spec, log=labels))
        if "before" in self.property.relevance.uses:
            self._effort.spend(6 * PAIR * len(labels) ** 2)
        elif any(has_block(each.program) for each in spec.threads.values()):
            self._effort.spend(PAIR * len(labels) ** 2)  # Rules often join the facts of two rounds.
        cuts = Cuts(run, self.property)
        self._effort.spend(GATE * len(cuts.circuit.gates))
        if cuts.violating_cut() is not None:
            return Violation(run, cuts)
        self.safe.add(view)
        return None
