"""The inputs of asp/trace.lp and asp/before.lp, for the predicates that a property reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from pycause.engine.conditions.circuit import ALWAYS, NEVER
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.erasure import Trace
from pycause.engine.graph.nodes import Node
from pycause.engine.graph.stores import Store
from pycause.spec.model import UPDATES, Spec
from pycause.spec.values import FALSE, TRUE, nonce

STORED = ("stored", "contains", "entry")
_ACTIONS = ("compute", "new", "send", "recv", "event", "read", "contains", "lookup", *UPDATES)
LEFT_BY = {
    **dict.fromkeys(("ran", "before", "value"), _ACTIONS),
    "sent": ("send",),
    "received": ("recv",),
    "sync": ("send", "recv"),
    "event": ("event",),
    "#made": ("new",),
    "stored": ("write",),
    "contains": ("insert", "delete"),
    "entry": ("put",),
}


class Fact(NamedTuple):
    """A fact of the trace, and what it hangs on: a condition for stores, else a step or nothing."""

    predicate: str
    arguments: tuple[Node, ...]
    on: int | None = None


def fixed_facts(
    spec: Spec, wanted: Container[tuple[str, int]]
) -> dict[tuple[str, int], dict[tuple[Node, ...], None]]:
    """The arguments, in order, of the facts that no step changes, by name and arity."""
    threads = spec.threads.values()
    rows: dict[tuple[str, int], Iterable[tuple[Node, ...]]] = {
        ("thread", 1): ((each.name,) for each in threads),
        ("initially", 2): ((each.name, value) for each in threads for value in each.knows.values()),
        ("in_group", 2): ((each, group) for group in spec.groups for each in spec.groups[group]),
        ("#constant", 1): ((name,) for name in (*spec.constants, TRUE, FALSE)),
    }
    return {key: dict.fromkeys(rows[key]) for key in rows if key in wanted}


def trace_facts(graph: Graph, spec: Spec, trace: Trace, wanted: Container[str]) -> Iterator[Fact]:
    """The facts that depend on the kept steps."""
    yield from step_facts(trace, wanted)
    if any(predicate in wanted for predicate in STORED):
        yield from _store_facts(graph, spec, trace, wanted)


def step_facts(trace: Trace, wanted: Container[str]) -> Iterator[Fact]:
    places: Counter[str] = Counter()
    sender: tuple[Node, ...] = ()
    for step, _, action, operands, bound in trace.performed:
        end, kind = (action.thread, action.line), action.statement.kind
        if "ran" in wanted:
            yield Fact("ran", end, step)
        if "before" in wanted:
            places[action.thread] += 1
            yield Fact("before", (*end, places[action.thread]), step)
        if "value" in wanted:
            for name, node in zip(action.statement.binds, bound, strict=True):
                yield Fact("value", (action.thread, name, node), step)
        if kind == "send":
            sender = end
            if "sent" in wanted:
                yield Fact("sent", (*end, operands[0]), step)
        elif kind == "recv":
            if "received" in wanted:
                yield Fact("received", (*end, operands[0]), step)
            if "sync" in wanted:
                yield Fact("sync", (*sender, *end), step)
        elif kind == "new" and "#made" in wanted:
            made = (
                nonce(action.thread, action.line, at) for at in range(action.statement.nonces or 1)
            )
            yield from (Fact("#made", (action.thread, each), step) for each in made)
        elif kind == "event" and "event" in wanted:
            yield Fact("event", (*end, operands[0]), step)


def _store_facts(graph: Graph, spec: Spec, trace: Trace, wanted: Container[str]) -> Iterator[Fact]:
    stores: dict[tuple[str, str | None], tuple[str, Store]] = {}
    for owner, thread in spec.threads.items():
        kinds = (thread.cells, thread.sets, thread.tables)
        for predicate, names in zip(STORED, kinds, strict=True) if any(kinds) else ():
            if predicate in wanted:
                stores |= {(owner, name): (predicate, Store(graph, thread, name)) for name in names}
    for _, kept, action, operands, _ in trace.performed:
        statement = action.statement
        if statement.kind in UPDATES and (action.thread, statement.store) in stores:
            stores[action.thread, statement.store][1].update(statement.kind, kept, operands)
    for (owner, name), (predicate, store) in stores.items():
        assert name is not None
        for condition, key, value in store.contents():
            content = (key, value) if predicate == "entry" else (value,)
            if condition != NEVER:
                yield Fact(
                    predicate, (owner, name, *content), None if condition == ALWAYS else condition
                )
