"""The inputs of asp/trace.lp and asp/before.lp, for the predicates that a property reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, NEVER
from pycause.language.syntax import UPDATES
from pycause.runs.run import Action, made_by
from pycause.spec.model import Spec
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Trace
from pycause.symbolic.store_histories import Stores
from pycause.symbolic.value_graph import Node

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
    as_logged: bool = False  # It is there if the step is erased and takes effect.


def trace_facts(graph: Graph, spec: Spec, trace: Trace, wanted: Container[str]) -> Iterator[Fact]:
    """The facts that depend on the kept steps."""
    yield from step_facts(trace, wanted)
    if any(predicate in wanted for predicate in STORED):
        yield from _store_facts(graph, spec, trace, wanted)


def step_facts(trace: Trace, wanted: Container[str]) -> Iterator[Fact]:
    places: Counter[str] = Counter()
    for step, kept, action, operands, bound, effect, send in trace.performed:
        if "before" in wanted:
            places[action.thread] += 1
            yield Fact("before", (action.thread, action.line, places[action.thread]), step)
            if send and action.peer is not None:
                yield Fact("#delivery", (send.thread, send.line), step)
        if kept != NEVER:
            for predicate, arguments in _left(action, operands, bound, send, wanted):
                yield Fact(predicate, arguments, step)
        if effect != NEVER:
            logged = (send or action).operands
            for predicate, arguments in _left(action, logged, action.bound, send, wanted):
                yield Fact(predicate, arguments, step, as_logged=True)


def _left(
    action: Action,
    operands: Sequence[Node],
    bound: Sequence[Node],
    send: Action | None,
    wanted: Container[str],
) -> Iterator[tuple[str, tuple[Node, ...]]]:
    """The facts that one action leaves."""
    end, kind = (action.thread, action.line), action.statement.kind
    if "ran" in wanted:
        yield "ran", end
    if "value" in wanted:
        for name, node in zip(action.statement.binds, bound, strict=True):
            yield "value", (action.thread, name, node)
    if kind == "send" and "sent" in wanted:
        yield "sent", (*end, operands[0])
    elif kind == "recv":
        if "received" in wanted:
            yield "received", (*end, operands[0])
        if "sync" in wanted and send:
            yield "sync", (send.thread, send.line, *end)
    elif kind == "new" and "#made" in wanted:
        yield from (("#made", (action.thread, each)) for each in made_by(action))
    elif kind == "event" and "event" in wanted:
        yield "event", (*end, operands[0])


def _store_facts(graph: Graph, spec: Spec, trace: Trace, wanted: Container[str]) -> Iterator[Fact]:
    predicates: dict[tuple[str, str | None], str] = {}
    stores: dict[str, Stores] = {}
    for owner, thread in spec.threads.items():
        kinds = (thread.cells, thread.sets, thread.tables)
        for predicate, names in zip(STORED, kinds, strict=True) if any(kinds) else ():
            if predicate in wanted:
                predicates |= {(owner, name): predicate for name in names}
                stores.setdefault(owner, Stores(graph, thread))
    for _, kept, action, operands, _, effect, _ in trace.performed:
        if (
            action.statement.kind in UPDATES
            and (action.thread, action.statement.store) in predicates
        ):
            stores[action.thread].apply(action, kept, operands, effect)
    for (owner, name), predicate in predicates.items():
        assert name is not None
        for condition, key, value in stores[owner][name].contents():
            content = (key, value) if predicate == "entry" else (value,)
            if condition != NEVER:
                yield Fact(
                    predicate, (owner, name, *content), None if condition == ALWAYS else condition
                )
