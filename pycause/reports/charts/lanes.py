"""The order of the threads from left to right."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

_ROUNDS = 3


def arrange(threads: Sequence[str], messages: Sequence[tuple[str, str]]) -> list[str]:
    """Keep arrows short. Of threads that never meet, those given first stay on the left."""
    circles = {name: frozenset([name]) for name in threads}
    for sender, receiver in messages:
        joined = circles[sender] | circles[receiver]
        circles.update(dict.fromkeys(joined, joined))
    return [
        name
        for circle in dict.fromkeys(circles.values())
        for name in _arrange_circle(
            [name for name in threads if name in circle],
            Counter(pair for pair in messages if pair[0] in circle),
        )
    ]


def _arrange_circle(threads: list[str], traffic: Counter[tuple[str, str]]) -> list[str]:
    def length(groups: list[list[str]]) -> int:
        place = {name: at for at, name in enumerate(name for group in groups for name in group)}
        return sum(abs(place[one] - place[two]) * n for (one, two), n in traffic.items())

    order = _groups(threads, traffic)
    for group in order * _ROUNDS:
        rest = [other for other in order if other is not group]
        moves = ([*rest[:at], group, *rest[at:]] for at in range(len(order)))
        order = min(order, *moves, key=length)
    if traffic:  # The first arrow points the way that one reads.
        first = next(iter(traffic))
        sender, receiver = ([end in group for group in order].index(True) for end in first)
        if sender > receiver:
            order.reverse()
    return [name for group in order for name in group]


def _groups(threads: list[str], traffic: Counter[tuple[str, str]]) -> list[list[str]]:
    """Threads with the same partners stay together, except two: someone may stand between them."""
    peers: dict[frozenset[str], list[str]] = {}
    for name in threads:
        partners = frozenset(end for pair in traffic if name in pair for end in pair) - {name}
        peers.setdefault(partners, []).append(name)
    return [
        group
        for names in peers.values()
        for group in ([names] if len(names) > 2 else [[name] for name in names])
    ]
