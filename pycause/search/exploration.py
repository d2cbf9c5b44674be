"""What the two kinds of network have in common: a search that goes a state at a time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable

from pycause.search.checking import Violation
from pycause.search.local_states import Automaton, Move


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
