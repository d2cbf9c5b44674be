"""What the two kinds of network share: a search a state at a time, and the check of each run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from pycause.causes.lamport import Cuts
from pycause.causes.symbolic_property import Property
from pycause.language.syntax import has_block
from pycause.runs.log_replay import replay
from pycause.runs.run import Action, Run
from pycause.search.effort import CHECK, CHECKED_STEP, GATE, PAIR, Effort
from pycause.search.local_states import Automaton, Move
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


class Exploration(ABC):
    """Tries the runs in which no thread begins more rounds than a bound, fewest rounds first."""

    automata: list[Automaton]
    found: Violation | None = None
    is_complete = False  # Whether no run at all violates, however long.
    rounds_tried = -1  # No run violates in which each thread begins this many rounds at most.
    work = 0  # Two that race get the same.
    wants_ordering = False  # Whether keeping the order of all that is seen might be quicker.
    refused = False  # Whether a wider pairing would allow more.

    @abstractmethod
    def advance(self) -> None:
        """Visit one more state."""

    @abstractmethod
    def moves_made(self) -> Iterable[Move]:
        """Moves that some run makes. Once it is complete, those of all runs that can be seen."""
