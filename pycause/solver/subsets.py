"""The sets that a search for minimal sets has yet to try."""

from __future__ import annotations

from collections.abc import Iterable

import clingo

from pycause.solver import SUBSET_MINIMAL


class Unexplored:
    """The subsets of `range(size)`, less those that were blocked."""

    def __init__(self, size: int) -> None:
        self._control = clingo.Control([SUBSET_MINIMAL[0], "--warn=none"], logger=lambda *_: None)
        with self._control.backend() as backend:
            self._atoms = [backend.add_atom() for _ in range(size)]
            backend.add_rule(self._atoms, choice=True)
            for at, atom in enumerate(self._atoms):
                # Each is tried in the set first, so no superset of a model is a model.
                level = max(1, 30_000 - at)
                backend.add_heuristic(atom, clingo.HeuristicType.True_, level, 1, [])

    def block_up(self, members: Iterable[int]) -> None:
        """Leave out this set and its supersets."""
        self._forbid([self._atoms[each] for each in members])

    def block_down(self, members: Iterable[int]) -> None:
        """Leave out this set and its subsets."""
        inside = set(members)
        self._forbid([-atom for at, atom in enumerate(self._atoms) if at not in inside])

    def maximal(self) -> frozenset[int] | None:
        """A set that is left, and has no superset that is."""
        with self._control.solve(yield_=True) as models:
            for model in models:
                return frozenset(at for at, atom in enumerate(self._atoms) if model.is_true(atom))
        return None

    def _forbid(self, body: list[int]) -> None:
        with self._control.backend() as backend:
            backend.add_rule([], body)
