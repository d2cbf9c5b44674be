"""The order of the threads from left to right."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

_ROUNDS = 3


def arrange(threads: Sequence[str], messages: Sequence[tuple[str, str]]) -> list[str]:
    """An order that keeps arrows short, and threads with the same partners side by side."""
    traffic = Counter(messages)
    twins: dict[frozenset[str], list[str]] = {}
    for name in threads:
        partners = frozenset(end for pair in traffic if name in pair for end in pair) - {name}
        twins.setdefault(partners, []).append(name)

    def length(groups: list[list[str]]) -> int:
        place = {name: at for at, name in enumerate(name for group in groups for name in group)}
        return sum(abs(place[one] - place[two]) * n for (one, two), n in traffic.items())

    order = list(twins.values())
    for group in [*twins.values()] * _ROUNDS:
        rest = [other for other in order if other is not group]
        moves = ([*rest[:at], group, *rest[at:]] for at in range(len(order)))
        order = min(order, *moves, key=length)
    if messages:  # The first arrow points the way that one reads.
        sender, receiver = ([end in group for group in order].index(True) for end in messages[0])
        if sender > receiver:
            order.reverse()
    return [name for group in order for name in group]
