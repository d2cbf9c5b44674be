"""Which steps of a long log are drawn."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from pycause.runs.run import Step

_EXCERPT_STEPS = 40
_EXCERPT_THREADS = 8
_MOST_SUSPECTS = 3


class Room(NamedTuple):
    """The most that a chart draws."""

    steps: int = 300
    threads: int = 24

    def holds(self, steps: Sequence[Step], wanted: Sequence[int]) -> bool:
        return len(wanted) <= self.steps and len(threads_of(steps, wanted)) <= self.threads


def threads_of(steps: Sequence[Step], wanted: Iterable[int]) -> list[str]:
    """In the order in which they first act."""
    return list(dict.fromkeys(action.thread for at in wanted for action in steps[at].actions))


def excerpt(
    steps: Sequence[Step], wanted: Sequence[int], blamed: Container[str], room: Room
) -> list[int]:
    """Of too many steps: where a blamed thread comes in, how they begin and how they end."""
    most = min(room.steps, _EXCERPT_STEPS)
    entries: dict[str, int] = {}
    for at in wanted:
        for action in steps[at].actions:
            if action.thread in blamed and len(entries) < _MOST_SUSPECTS:
                entries.setdefault(action.thread, at)
    threads = set(threads_of(steps, entries.values()))
    for at in _from_both_ends(wanted, most):
        more = threads.union(threads_of(steps, [at]))
        if len(more) <= _EXCERPT_THREADS:
            threads = more
    among = [at for at in wanted if all(action.thread in threads for action in steps[at].actions)]
    return sorted({*entries.values(), *_from_both_ends(among, most)})


def _from_both_ends(items: Sequence[int], most: int) -> Iterable[int]:
    """The last comes first, since that is where the violation is."""
    pairs = zip(reversed(items), items, strict=True)
    return islice((item for pair in pairs for item in pair), most)
