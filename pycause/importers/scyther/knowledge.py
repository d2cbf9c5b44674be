"""What the intruder can make of some messages, and how."""

from __future__ import annotations

from collections.abc import Iterable

from pycause.importers.scyther.notation import Notation
from pycause.importers.scyther.runs import Event, State
from pycause.importers.scyther.terms import Apply, Encrypt, Pair, Term, children


class Knowledge:
    def __init__(self, state: State, notation: Notation, sends: Iterable[Event] = ()) -> None:
        """Of two sends that give the same term, the first is taken to be its source."""
        self._state, self._notation = state, notation
        # Each term that it holds is a send, lies directly in another term, or was always known.
        self.origins: dict[Term, Event | Term | None] = {}
        self._closed: list[Term] = []
        for term in state.knowledge:
            self._learn(term, None)
        for send in sends:
            self._learn(send.message, send)

    def _learn(self, term: Term, origin: Event | Term | None) -> None:
        pending = [(term, origin)]
        while pending:
            term, origin = pending.pop(0)
            if term not in self.origins and not (origin and self._is_free(term)):
                self.origins[term] = origin
                if isinstance(term, Pair):
                    pending += [(part, term) for part in self._notation.parts(term)]
                elif self._notation.opener(term):
                    self._closed.append(term)
            if not pending:
                for each in list(filter(self._can_open, self._closed)):
                    self._closed.remove(each)
                    pending.append((children(each)[0], each))

    def _can_open(self, term: Term) -> bool:
        key = self._notation.opener(term)
        return isinstance(term, Apply) or (key is not None and self.lacks(key) is None)

    def _is_free(self, term: Term) -> bool:
        """Whether the intruder has no need to be told it."""
        return self.lacks(term, told=False) is None

    def lacks(self, term: Term, told: bool = True) -> Term | None:
        """A part of the term that the intruder cannot come by, or None if it can make the term."""
        if term in self.origins and (told or self.origins[term] is None):
            return None
        if isinstance(term, Pair | Encrypt) or (
            isinstance(term, Apply) and self._notation.is_public(term.function)
        ):
            return next(filter(None, (self.lacks(part, told) for part in children(term))), None)
        return None if term in self._state.public or self._state.is_invented(term) else term
