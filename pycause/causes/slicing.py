"""Sets aside the steps that no cause can have, before a value graph is built for them.

A step is *needed* if a rule can use one of its facts, or a needed step reads what it binds or
stores. It is *tainted* if its values can differ from the log's while no dummy of the other steps
does. Let the steps that are not needed take their logged values as dummies. Then they leave only
facts that no rule uses and update only keys that nothing reads, whether they are kept or take
effect. So a set that is sufficient with them is sufficient without.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pycause.circuits.circuit import ALWAYS
from pycause.language.syntax import UPDATES
from pycause.language.values import Value
from pycause.runs.dataflow import Dependencies, Store, key_updated, keys_like
from pycause.runs.run import Run
from pycause.symbolic.erasure import as_logged
from pycause.symbolic.facts import step_facts
from pycause.symbolic.rules.relevance import Relevance
from pycause.symbolic.value_graph import WILD, Node

_CARRY_VALUES = {"sent", "received", "event", "value", "#made"}  # In their last argument.


def may_matter(run: Run, cut: Sequence[int], relevance: Relevance) -> list[int]:
    """The steps of the cut that a cause may have."""
    if "before" in relevance.uses:
        return list(cut)
    closure = _Closure(run, cut)
    for step, predicate, logged, unknown in _facts(run, cut, relevance, closure.flow.emptied):
        if relevance.may_use(predicate, logged):
            closure.pending.append(step)
        elif relevance.may_use(predicate, unknown):
            closure.watched.add(step)
    needed = closure.needed()
    return [step for step in cut if step in needed]


def _facts(
    run: Run, cut: Sequence[int], relevance: Relevance, emptied: set[Store]
) -> Iterator[tuple[int, str, Sequence[Node], Sequence[Node]]]:
    """Each fact that a step leaves or removes: as on the log, and with its values unknown."""
    trace = as_logged(run, cut, lambda _: ALWAYS, relevance.kinds)
    for predicate, arguments, on, _ in step_facts(trace, relevance.uses):
        assert on is not None
        blurred = (*arguments[:-1], WILD) if predicate in _CARRY_VALUES else arguments
        yield on, predicate, arguments, blurred
    for step, _, action, operands, *_ in trace.performed:
        kind, store = action.statement.kind, action.statement.store
        if store is not None and kind in UPDATES:
            predicate = {"write": "stored", "put": "entry"}.get(kind, "contains")
            unknown: tuple[Node, ...] = (action.thread, store, *[WILD] * len(operands))
            alone = kind == "insert" and (action.thread, store) not in emptied
            yield step, predicate, (action.thread, store, *operands) if alone else unknown, unknown


class _Closure:
    """A *watched* step is of no use with its logged values, so it is needed only if tainted."""

    def __init__(self, run: Run, cut: Sequence[int]) -> None:
        self._run = run
        self.flow = flow = Dependencies(run, cut)
        self.pending: list[int] = []
        self.watched: set[int] = set()
        self._tainted: set[int] = set()
        # Of each store, the updates that are neither needed nor watched yet, last first.
        self._unwatched = {store: steps[::-1] for store, steps in flow.updates.items()}
        self._by_key: dict[Store, dict[Value, list[int]]] = {}

    def needed(self) -> set[int]:
        flow, pending, needed = self.flow, self.pending, set[int]()
        tracks_taint = bool(self.watched or flow.reading)
        tainting = list(flow.binding_from_stores) if tracks_taint else []
        while pending or tainting:
            if pending:
                if (node := pending.pop()) not in needed:
                    needed.add(node)
                    pending += flow.sources.get(node, ())
                    if node in flow.reading:
                        self._read(node)
                    if tracks_taint:
                        tainting.append(node)
            elif (node := tainting.pop()) not in self._tainted:
                self._tainted.add(node)
                tainting += flow.readers.get(node, ())
                if node in self.watched:
                    pending.append(node)
        return needed

    def _read(self, node: int) -> None:
        """The earlier updates of the keys that it reads are needed, and the others watched."""
        place = self.flow.reading[node]
        before = place.step
        for store, pattern in self.flow.reads(place):
            unwatched = self._unwatched.get(store, [])
            by_key = self._by_key.setdefault(store, defaultdict(list))
            while unwatched and unwatched[-1] < before:
                step = unwatched.pop()
                self.watched.add(step)
                self.pending += [step] * (step in self._tainted)
                by_key[key_updated(self._run.steps[step].actions[0])].append(step)
            for key in keys_like(pattern, by_key):
                steps = by_key.pop(key)
                self.pending += [step for step in steps if step < before]
                if later := [step for step in steps if step >= before]:
                    by_key[key] = later
