"""One order of all the steps that respects happened-before."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush

from pycause.spec.model import Record


def linear_order(
    steps: Sequence[Record],
    sequences: Sequence[Sequence[int]],
    priority: Sequence[int],
    wishes: Mapping[int, tuple[int, ...]],
) -> list[int]:
    """The steps of each thread's sequence, least priority first, and ties by thread.

    A step also waits for those that it `wishes` to come after, unless that makes a cycle. So does
    a receive without a file for its send.
    """
    done, order = bytearray(len(steps)), list[int]()
    reached, waiting = [0] * len(sequences), dict[int, list[int]]()
    impatient: set[int] = set()
    ready = [(priority[own[0]], thread) for thread, own in enumerate(sequences) if own]
    heapify(ready)
    while ready or waiting:
        if not ready:
            heads = ((sequences[t][reached[t]], t, s) for s, some in waiting.items() for t in some)
            step, thread, awaited = min(
                (
                    each
                    for each in heads
                    if each[2] != steps[each[0]].send or not steps[each[0]].file
                ),
                key=lambda each: (priority[each[0]], each[1]),
            )
            waiting[awaited].remove(thread)
            if not waiting[awaited]:
                del waiting[awaited]
            impatient.add(step)
            ready.append((priority[step], thread))
        thread = heappop(ready)[1]
        own = sequences[thread]
        for at in range(reached[thread], len(own)):
            step = own[at]
            if ready and (priority[step], thread) > ready[0]:
                heappush(ready, (priority[step], thread))
                break
            needed = steps[step][8]
            if needed is None or done[needed]:
                needed = None
                if step in wishes and step not in impatient:
                    needed = next((each for each in wishes[step] if not done[each]), None)
            elif step in impatient and not steps[step].file:
                needed = None
            if needed is not None:
                waiting.setdefault(needed, []).append(thread)
                break
            done[step] = True
            order.append(step)
            if step in waiting:
                for other in waiting.pop(step):
                    heappush(ready, (priority[sequences[other][reached[other]]], other))
        reached[thread] = at
    return order
