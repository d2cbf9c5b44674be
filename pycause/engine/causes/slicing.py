"""Sets aside the steps that no actual cause can have, before a value graph is built for them.

A step is *needed* if a rule can use one of its facts, or a needed step reads what it binds or
stores. It is *tainted* if its values can differ from the log's while no dummy of the other steps
does. Let the steps that are not needed take their logged values as dummies. Then they leave only
facts that no rule uses, so a set that is sufficient with them is sufficient without.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pycause.engine.conditions.circuit import ALWAYS
from pycause.engine.graph.erasure import as_logged
from pycause.engine.graph.facts import step_facts
from pycause.engine.graph.nodes import WILD, Node
from pycause.engine.rules.relevance import Relevance
from pycause.runs.run import Action, Run
from pycause.spec.model import UPDATES, Bind, Literal, Statement, Term, Variable

_CARRY_VALUES = {"sent", "received", "event", "value", "#made"}  # In their last argument.


def may_matter(run: Run, cut: Sequence[int], relevance: Relevance) -> list[int]:
    """The steps of the cut that an actual cause may have."""
    if "before" in relevance.uses:
        return list(cut)
    flow = _Flow(run, cut)
    needed, watched = [], set()
    for step, predicate, logged, unknown in _facts(run, cut, relevance, flow.emptied):
        if relevance.may_use(predicate, logged):
            needed.append(step)
        elif relevance.may_use(predicate, unknown):
            watched.add(step)
    tainted = list(flow.reading_stores) if watched else []
    is_needed, is_tainted = set[int](), set[int]()
    while needed or tainted:
        if needed:
            if (node := needed.pop()) not in is_needed:
                is_needed.add(node)
                needed += flow.sources.get(node, ())
                if watched:
                    tainted.append(node)
        elif (node := tainted.pop()) not in is_tainted:
            is_tainted.add(node)
            tainted += flow.readers.get(node, ())
            if node in watched:
                needed.append(node)
    return [step for step in cut if step in is_needed]


def _facts(
    run: Run, cut: Sequence[int], relevance: Relevance, emptied: set[tuple[str, str]]
) -> Iterator[tuple[int, str, Sequence[Node], Sequence[Node]]]:
    """Each fact that a step leaves or removes: as on the log, and with its values unknown."""
    trace = as_logged(run, cut, lambda _: ALWAYS, relevance.kinds)
    for predicate, arguments, on in step_facts(trace, relevance.uses):
        assert on is not None
        yield (
            on,
            predicate,
            arguments,
            (*arguments[:-1], WILD) if predicate in _CARRY_VALUES else arguments,
        )
    for step, _, action, operands, _ in trace.performed:
        kind, store = action.statement.kind, action.statement.store
        if store is not None and kind in UPDATES:
            predicate = {"write": "stored", "put": "entry"}.get(kind, "contains")
            unknown: tuple[Node, ...] = (action.thread, store, *[WILD] * len(operands))
            alone = kind == "insert" and (action.thread, store) not in emptied
            yield step, predicate, (action.thread, store, *operands) if alone else unknown, unknown


class _Flow:
    """Who depends on whom. Nodes from `len(run.steps)` on are asserts and states of stores."""

    def __init__(self, run: Run, cut: Sequence[int]) -> None:
        self.sources: defaultdict[int, list[int]] = defaultdict(list)
        self.readers: defaultdict[int, list[int]] = defaultdict(list)  # Of variables alone.
        self.reading_stores: list[int] = []
        self.emptied: set[tuple[str, str]] = set()
        self._nodes = len(run.steps)
        self._reads: dict[int, list[str]] = {}
        self._binder: dict[tuple[str, str], int] = {}
        self._latest: dict[tuple[str, str | None], int] = {}  # By store, and under None of asserts.
        positions: dict[str, int] = {}
        for step in cut:
            for action in run.steps[step].actions:
                thread, start = action.thread, positions.get(action.thread, 0)
                for check in run.spec.threads[thread].program[start : action.position]:
                    self._link(self._after(thread, None), thread, check)
                positions[thread] = action.position + 1
                self._act(step, action)

    def _after(self, thread: str, store: str | None) -> int:
        self._nodes += 1
        self._follow(self._nodes, thread, store)
        self._latest[thread, store] = self._nodes
        return self._nodes

    def _follow(self, node: int, thread: str, store: str | None) -> None:
        if (thread, store) in self._latest:
            self.sources[node].append(self._latest[thread, store])

    def _act(self, step: int, action: Action) -> None:
        thread, statement = action.thread, action.statement
        self._link(step, thread, statement)
        self._follow(step, thread, None)
        if statement.store is None:
            return
        if statement.kind == "delete":
            self.emptied.add((thread, statement.store))
        if statement.kind in UPDATES:
            self.sources[self._after(thread, statement.store)].append(step)
        else:
            self._follow(step, thread, statement.store)
            self.reading_stores.append(step)

    def _link(self, node: int, thread: str, statement: Statement) -> None:
        if id(statement) not in self._reads:
            terms = [*statement.operands, *filter(None, [statement.pattern])]
            self._reads[id(statement)] = [n for n in _variables(terms) if n not in statement.binds]
        for name in self._reads[id(statement)]:
            source = self._binder[thread, name]
            self.sources[node].append(source)
            self.readers[source].append(node)
        for name in statement.binds:
            self._binder[thread, name] = node


def _variables(pending: list[Term]) -> Iterator[str]:
    while pending:
        term = pending.pop()
        if isinstance(term, Variable):
            yield term.name
        elif not isinstance(term, (Literal, Bind)):
            pending += term.arguments
