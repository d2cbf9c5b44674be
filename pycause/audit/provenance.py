"""Which earlier records put a norm where it stood: those that wrote what it reads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from pycause.audit.parts import Part, ScriptedWorld
from pycause.audit.recording import Departure
from pycause.interpreter.instance import START, Instance
from pycause.interpreter.primitives import Term
from pycause.interpreter.stores import CONTROL

_MOST_WRITERS, _MOST_ACTIONS = 3, 2


class _Watched(Instance):
    """Notes what it reads. A key of None stands for a whole store."""

    reads: list[tuple[int, Any]]

    def entry(self, store: int, key: Term) -> Term:
        self.reads.append((store, key))
        return super().entry(store, key)

    def has(self, store: int, key: Term) -> Term:
        self.reads.append((store, key))
        return super().has(store, key)

    def size(self, store: int) -> Term:
        self.reads.append((store, None))
        return super().size(store)

    def whole(self, store: int) -> Term:
        self.reads.append((store, None))
        return super().whole(store)

    def count(self, store: int, shape: int, key: tuple[Any, ...]) -> Term:
        self.reads.append((store + 1, (shape, key)))
        return super().count(store, shape, key)

    def test(self, site: int, truth: Term, variables: Any) -> bool:
        told = len(self.troubles)
        outcome = super().test(site, truth, variables)
        self.reads += [(START, None)] * (len(self.troubles) > told)
        return outcome

    def unmet(self, site: int, truth: Term, variables: Any) -> None:
        self.reads.append((START, None))
        super().unmet(site, truth, variables)


def _runs(part: Part) -> Iterator[tuple[int, _Watched]]:
    """The norm after each of its thread's steps that it was run on."""
    assert part.explanation is not None
    instance = part.instance(ScriptedWorld(), _Watched)
    assert isinstance(instance, _Watched)
    instance.reads = []
    instance.start(part.explanation.start)
    for step in part.sequence:
        if part.incident.origin[step] is None:
            instance.reads, instance.trail = [], []
            part.give(instance, step)
            yield step, instance


def sources(part: Part) -> dict[int, set[int]]:
    """For each step, the earlier ones without which the norm might do otherwise on it."""
    found, writers = {}, dict[tuple[int, Any], int]()
    for step, instance in _runs(part) if part.explanation else ():
        reads, written = [*instance.reads, (CONTROL, None)], {}
        for store, key, _ in instance.trail:
            written[store, key] = step
            # A count, an inbox or a whole store is the work of all that wrote to it.
            if store == CONTROL and type(key) is int:  # A call is found by its reply.
                continue
            if store == CONTROL or not instance.stores[store]:
                written[store, None] = step
            elif store % 3 == 2:
                reads.append((store, key))
            elif store in instance.norm.totalled:
                reads.append((store, None))
                written[store, None] = step
        if own := {writers[row] for row in reads if row in writers}:
            found[step] = own
        writers |= written
    return found


def proofs(part: Part, departures: Iterable[Departure]) -> dict[Departure, list[int]]:
    """For each, the receive that it reacts to, and the last records that wrote what it read."""
    incident, wanted = part.incident, defaultdict(list)
    for each in departures:
        step = each.during if each.statement else part.receive_before(each.step)
        if step != START:
            wanted[step].append(each)
    found, writers = dict[Departure, list[int]](), dict[tuple[int, Any], int]()
    for step, instance in _runs(part) if wanted and part.explanation else ():
        for each in wanted.pop(step, ()):
            reads = instance.reads
            if each.kind == "check" and (START, None) in reads:
                reads = reads[: reads.index((START, None))]
            latest = dict.fromkeys(writers[row] for row in reversed(reads) if row in writers)
            steps = {step} - {each.step}
            for source in [*latest][:_MOST_WRITERS]:
                steps |= {source, *part.counterparts.get(source, ())[:_MOST_ACTIONS]}
            marks = (e for s in part.counterparts.get(step, ()) for e in incident.after.get(s, ()))
            found[each] = sorted({*steps, *marks}, key=incident.rank.__getitem__)
        if not wanted:
            break
        for store, key, _ in instance.trail:
            writers[store, key] = writers[store, None] = step
    return found
