"""The earlier records that put a norm where it stood when its thread deviated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pycause.audit.parts import Part
from pycause.audit.recording import Departure
from pycause.interpreter.instance import START, Instance
from pycause.interpreter.primitives import Term
from pycause.language.values import Value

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


class _Recorded:
    """A world in which the script has every answer."""

    is_replay = True

    def now(self, instance: Instance) -> Value | None:
        return 0

    def earlier(self, instance: Instance, shape: int, key: object) -> tuple[bool | None, Any]:
        return None, True


def proofs(part: Part, departures: Iterable[Departure]) -> dict[Departure, list[int]]:
    """For each, the receive that it reacts to, and the last records that wrote what it read."""
    wanted, found = defaultdict(list), dict[Departure, list[int]]()
    for each in departures:
        if each.statement and each.during != START:
            wanted[each.during].append(each)
    if not wanted or part.explanation is None:
        return found
    instance, incident = part.instance(_Recorded(), _Watched), part.incident
    assert isinstance(instance, _Watched)
    instance.reads, writers = [], dict[tuple[int, Any], int]()
    instance.start(part.explanation.start)
    # A norm that updates no store can be spared the run.
    for step in part.sequence if instance.norm.written else wanted:
        instance.reads, instance.trail = [], []
        if instance.norm.written:
            part.give(instance, step)
        for each in wanted.pop(step, ()) if instance.norm.written else wanted[step]:
            reads = instance.reads
            if each.kind == "check" and (START, None) in reads:
                reads = reads[: reads.index((START, None))]
            sources = dict.fromkeys(writers[row] for row in reversed(reads) if row in writers)
            steps = {step} - {each.step}
            for source in [*sources][:_MOST_WRITERS]:
                steps |= {source, *part.counterparts.get(source, ())[:_MOST_ACTIONS]}
            marks = (e for s in part.counterparts.get(step, ()) for e in incident.after.get(s, ()))
            found[each] = sorted({*steps, *marks}, key=incident.rank.__getitem__)
        if not wanted:
            break
        for store, key, _ in instance.trail:
            writers[store, key] = writers[store, None] = step
    return found
