"""Subsets, and the minimal ones."""

from itertools import combinations


def subsets(members):
    """Smallest first."""
    for size in range(len(members) + 1):
        yield from map(frozenset, combinations(members, size))


def minimal(candidates, good):
    """The good candidates with no good proper subset. Candidates must come smallest first."""
    found = []
    for candidate in candidates:
        if not any(smaller < candidate for smaller in found) and good(candidate):
            found.append(candidate)
    return found
