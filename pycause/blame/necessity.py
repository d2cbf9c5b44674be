"""The ground `necessity`: without this deviant, no run could have violated."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from pycause.spec.model import Spec


class Needed(NamedTuple):
    """The minimal sets of deviants that can violate while the others run their norms."""

    sets: list[frozenset[str]]
    whole: bool


def needed_deviants(spec: Spec, deviants: Sequence[str]) -> Needed:
    """Smallest first. More deviants may well mean fewer runs, so no set is taken on trust."""
    from pycause.search.queries import Violability  # Most analyses blame someone before this.

    search, found = Violability(spec), list[frozenset[str]]()
    for size in range(len(deviants) + 1):
        is_covered = True
        for chosen in map(frozenset, combinations(deviants, size)):
            if any(each <= chosen for each in found):
                continue
            is_covered = False
            # With them all, the log itself is a violating run.
            can = size == len(deviants) or search.can_violate(set(deviants) - chosen)
            if can is None:
                return Needed(found, False)
            found += [chosen] * can
        if is_covered:
            break
    return Needed(found, True)
