"""The paper's dummifying transformation, for all sets of kept steps at once."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.engine.conditions.circuit import ALWAYS, NEVER, Condition
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.nodes import PAST, Dummy, Node, Test
from pycause.engine.graph.stores import Store
from pycause.engine.graph.terms import Scope
from pycause.runs.run import Action, Run
from pycause.spec.model import UPDATES, Statement, Thread
from pycause.spec.values import Value


class Performed(NamedTuple):
    """An action, with the nodes that it has if its step is kept."""

    step: int
    kept: Condition
    action: Action
    operands: tuple[Node, ...]  # For a receive, the message.
    bound: tuple[Node, ...]


@dataclass
class Trace:
    """Actions that may be kept, in log order, and what each needs in order to run."""

    performed: list[Performed] = field(default_factory=list)
    requires: list[tuple[int, Condition]] = field(default_factory=list)  # Step, condition.
    asserts: list[tuple[str, int, Condition]] = field(default_factory=list)  # Thread, its nth.
    guarded: list[tuple[int, str, int]] = field(default_factory=list)  # Step, thread, last assert.
    supposed: bool = False  # Whether some dummies were given values.


@dataclass(frozen=True)
class World:
    """Values for some dummies. The others are left open."""

    dummies: Mapping[Dummy, Node] = field(default_factory=dict)
    past: frozenset[Test] = frozenset()  # The PAST tests that are true.


def domain(values: Iterable[Value]) -> list[Value]:
    """A domain in the order that PAST tests follow. Integers ascend, so sums stay monotone."""
    distinct = list(dict.fromkeys(values))
    integers = sorted(each for each in distinct if isinstance(each, int))
    return [*integers, *(each for each in distinct if not isinstance(each, int))]


def as_logged(
    run: Run, steps: Iterable[int], kept: Callable[[int], Condition], kinds: Container[str]
) -> Trace:
    """The actions of these kinds with their values on the log, which they have in any cut."""
    return Trace(
        [
            Performed(step, kept(step), action, run.steps[step].actions[0].operands, action.bound)
            for step in steps
            for action in run.steps[step].actions
            if action.statement.kind in kinds
        ]
    )


def dummify(
    graph: Graph,
    run: Run,
    cut: Iterable[int],
    kept: Callable[[int], Condition],
    world: World,
    kinds: Container[str],
) -> Trace:
    """Run some steps, each erased unless its condition holds. None may need a step left out.

    The trace lists the actions of these kinds, and those that can get stuck.
    """
    trace = Trace(supposed=bool(world.dummies))
    threads: dict[str, _Running] = {}
    for step in cut:
        graph.nodes.clock = step
        condition = kept(step)
        operands: tuple[Node, ...] = ()
        for action in run.steps[step].actions:
            thread = run.spec.threads[action.thread]
            running = threads.pop(thread.name, None) or _Running(graph, thread, trace, world, kinds)
            operands = running.advance(step, condition, action, operands)
            if action.position + 1 < len(thread.program):
                threads[thread.name] = running
    return trace


class _Running:
    """One thread."""

    def __init__(
        self, graph: Graph, thread: Thread, trace: Trace, world: World, kinds: Container[str]
    ) -> None:
        self._graph, self._thread, self._trace, self._world = graph, thread, trace, world
        self._kinds = kinds
        self._scope = Scope(graph)
        self._stores: dict[str | None, Store] = {}
        self._position = 0
        self._asserts = 0

    def advance(
        self, step: int, kept: Condition, action: Action, sent: tuple[Node, ...]
    ) -> tuple[Node, ...]:
        """Pass the asserts before the action, then keep or erase it. Returns its operands."""
        trace, variables, statement = self._trace, self._scope.variables, action.statement
        for check in self._thread.program[self._position : action.position]:
            if check.kind == "assert":
                self._check(check)
        self._position = action.position + 1
        operands: tuple[Node, ...] = ()
        if kept != NEVER:
            required, operands = self._perform(kept, action, sent)
            if statement.kind in self._kinds or required != ALWAYS or self._asserts:
                bound = tuple([variables[name] for name in statement.binds])
                trace.performed.append(Performed(step, kept, action, operands, bound))
            if required != ALWAYS:
                trace.requires.append((step, required))
            if self._asserts:
                trace.guarded.append((step, action.thread, self._asserts))
        for name in statement.binds:
            if statement.kind == "send":
                variables[name] = 0
            elif kept != ALWAYS:
                dummy = self._dummy(Dummy(step, action.thread, name))
                variables[name] = self._graph.nodes.choice(kept, variables.get(name, 0), dummy)
        return operands

    def _check(self, statement: Statement) -> None:
        scope = self._scope
        if statement.pattern is None:
            passes = scope.is_(statement.operands[0], True)
        else:
            defined, node = scope.value(statement.operands[0])
            passes = self._graph.circuit.both(defined, scope.match(statement.pattern, node))
        if passes != ALWAYS:
            self._asserts += 1
            self._trace.asserts.append((self._thread.name, self._asserts, passes))

    def _perform(
        self, kept: Condition, action: Action, sent: tuple[Node, ...]
    ) -> tuple[Condition, tuple[Node, ...]]:
        statement, both = action.statement, self._graph.circuit.both
        kind = statement.kind
        required, operands = self._scope.values(statement.operands)
        result: Node = 0
        if kind == "recv":
            result, operands = sent[0], list(sent)
        elif kind == "compute":
            result = operands[0]
        elif kind == "new" and action.result is not None:
            result = action.result
        elif statement.store is not None:
            if statement.store not in self._stores:
                self._stores[statement.store] = Store(self._graph, self._thread, statement.store)
            store = self._stores[statement.store]
            if kind in UPDATES:
                store.update(kind, kept, operands)
            elif kind == "lookup":
                present, result = store.lookup(operands[0])
                required = both(required, present)
            else:
                result = store.cell if kind == "read" else store.contains(operands[0])
        if statement.pattern is not None:
            required = both(required, self._scope.match(statement.pattern, result))
        return required, tuple(operands)

    def _dummy(self, dummy: Dummy) -> Node:
        if dummy.variable not in self._thread.domains:
            return self._world.dummies.get(dummy, dummy)
        values = domain(self._thread.domains[dummy.variable])
        node: Node = values[-1]
        for position in reversed(range(len(values) - 1)):
            test = Test(PAST, dummy, position)
            past = ALWAYS if test in self._world.past else self._graph.circuit.test(test)
            node = self._graph.nodes.choice(past, node, values[position])
        return node
