"""The order in which a repaired story is drawn, so that it can be compared with the story."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush

from pycause.results.violations import AuditRecord


def in_step_with(told: Sequence[AuditRecord], repaired: Sequence[AuditRecord]) -> list[AuditRecord]:
    """As near to the story's order as each thread's own order and the messages allow."""
    rank = {each.number: at for at, each in enumerate(told)}
    sends: dict[int | None, int] = {}
    last: dict[str, int] = {}
    later: defaultdict[int, list[int]] = defaultdict(list)
    waiting, ready, found = [], list[tuple[int, int]](), []
    for at, each in enumerate(repaired):
        before = [e for e in (last.get(each.thread), sends.get(each.send)) if e is not None]
        for earlier in before:
            later[earlier].append(at)
        waiting.append(len(before))
        last[each.thread] = sends[each.number] = at
        if not before:
            heappush(ready, (rank.get(each.number, -1), at))
    while ready:
        _, at = heappop(ready)
        found.append(repaired[at])
        for each_later in later[at]:
            waiting[each_later] -= 1
            if not waiting[each_later]:  # What the story lacks comes as soon as it can.
                heappush(ready, (rank.get(repaired[each_later].number, -1), each_later))
    return found
