"""The paper's dummifying transformation, for all sets of kept steps at once."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from pycause.circuits import work
from pycause.circuits.circuit import ALWAYS, NEVER, Condition
from pycause.language.syntax import UPDATES
from pycause.language.values import Value
from pycause.runs.run import Action, Run
from pycause.symbolic.equality import Graph
from pycause.symbolic.order_encoding import OrderEncoding
from pycause.symbolic.path_conditions import Checks, Point
from pycause.symbolic.scope import Scope
from pycause.symbolic.store_histories import Stores
from pycause.symbolic.value_graph import BEYOND, Dummy, Node, Test


class Performed(NamedTuple):
    """An action, with the nodes that it has if its step is kept."""

    step: int
    kept: Condition
    action: Action
    operands: tuple[Node, ...]  # For a receive, the message.
    bound: tuple[Node, ...]
    effect: Condition = NEVER  # When it takes effect, if it is erased.
    send: Action | None = None  # For a receive, the send.

    @property
    def differs(self) -> bool:
        """Whether its values may be others than on the log."""
        logged = (self.send or self.action).operands
        return self.operands != logged or self.bound != self.action.bound


class Trace:
    """Actions that may be kept, in log order, and what each needs in order to run."""

    def __init__(self, performed: Iterable[Performed] = (), supposed: bool = False) -> None:
        self.performed = list(performed)
        self.requires: list[tuple[int, Condition]] = []  # Step, condition.
        self.points: list[Point] = []  # Numbered from 1.
        self.needs: list[tuple[int, int]] = []  # Step, point.
        self.supposed = supposed  # Whether some dummies were given values.
        self.uses_order_encoding = False


class Assignment(NamedTuple):
    """Values for some dummies. The others are left open."""

    dummies: Mapping[Dummy, Node] = {}
    beyond: frozenset[Test] = frozenset()  # The BEYOND tests that are true.


class Effect(NamedTuple):
    """An erased step takes effect if it is `chosen` to, and is in the past of the kept steps."""

    chosen: Condition
    in_past: Condition


def domain(values: Iterable[Value]) -> list[Value]:
    """A domain in the order that BEYOND tests follow. Integers ascend, so sums stay monotone."""
    distinct = list(dict.fromkeys(values))
    integers = sorted(each for each in distinct if isinstance(each, int))
    return [*integers, *(each for each in distinct if not isinstance(each, int))]


def _send_of(run: Run, step: int, action: Action) -> Action | None:
    if action.statement.kind != "recv":
        return None
    _, actions, send, _ = run.steps[step]
    return actions[0] if len(actions) == 2 else None if send is None else run.steps[send].actions[0]


def as_logged(
    run: Run, steps: Iterable[int], kept: Callable[[int], Condition], kinds: Container[str]
) -> Trace:
    """The actions of these kinds with their values on the log, which they have in any cut."""
    return Trace(
        [
            Performed(
                step,
                kept(step),
                action,
                run.steps[step].actions[0].operands,
                action.bound,
                NEVER,
                _send_of(run, step, action),
            )
            for step in steps
            for action in run.steps[step].actions
            if action.statement.kind in kinds
        ]
    )


def dummify(
    graph: Graph,
    run: Run,
    cut: Sequence[int],
    kept: Callable[[int], Condition],
    assignment: Assignment,
    kinds: Container[str],
    effects: Mapping[int, Effect],
) -> Trace:
    """Run some steps, each erased unless its condition holds. None may need a step left out.

    The trace lists the actions of these kinds, and those that can get stuck.
    """
    trace = Trace(supposed=bool(assignment.dummies))
    threads: dict[str, _Running] = {}
    checked = _needed_checks(run, cut, kept)
    encoding = OrderEncoding(graph, has_effects=bool(effects))
    messages: dict[int, tuple[Node, ...]] = {}  # Of buffered sends.
    work.spend(4 * work.STEP * len(cut))
    for step in cut:
        graph.nodes.clock = step
        condition, (_, actions, send, _) = kept(step), run.steps[step]
        operands: tuple[Node, ...] = ()
        if run.spec.buffered and actions[0].statement.kind == "recv":
            operands = actions[0].operands if send is None else messages.get(send) or (0,)
            if send is not None and condition != NEVER and kept(send) != ALWAYS:
                trace.requires.append((step, kept(send)))
        for action in actions:
            name = action.thread
            running = threads.pop(name, None) or _Running(
                graph, run, name, trace, assignment, kinds, encoding
            )
            if name in checked:
                running.check_up_to(action.position, checked[name])
            operands = running.advance(step, condition, action, operands, effects.get(step))
            if action.position + 1 < len(running.path.statements):
                threads[name] = running
        if run.spec.buffered and actions[0].statement.kind == "send":
            messages[step] = operands
    trace.uses_order_encoding = encoding.is_in_use
    return trace


def _needed_checks(
    run: Run, cut: Iterable[int], kept: Callable[[int], Condition]
) -> dict[str, list[int]]:
    """For each thread, the positions of the checks that a step may need, last first."""
    needed = run.needed_checks(step for step in cut if kept(step) != NEVER) if run.paths else {}
    return {name: sorted(each, reverse=True) for name, each in needed.items() if each}


class _Running:
    """One thread."""

    def __init__(
        self,
        graph: Graph,
        run: Run,
        name: str,
        trace: Trace,
        assignment: Assignment,
        kinds: Container[str],
        encoding: OrderEncoding,
    ) -> None:
        self._graph, self._run, self._trace, self._assignment = graph, run, trace, assignment
        self._thread, self.path, self._kinds = run.spec.threads[name], run.path(name), kinds
        self._scope = Scope(graph, Stores(graph, self._thread), encoding)
        self._checks: Checks | None = None

    def check_up_to(self, position: int, pending: list[int]) -> None:
        self._checks = self._checks or Checks(self._scope, self.path, self._trace.points)
        while pending and pending[-1] < position:
            self._checks.evaluate(pending.pop())

    def advance(
        self,
        step: int,
        kept: Condition,
        action: Action,
        sent: tuple[Node, ...],
        effect: Effect | None,
    ) -> tuple[Node, ...]:
        """Keep or erase the action. Returns its operands, which a receive takes from `sent`."""
        trace, variables, statement = self._trace, self._scope.variables, action.statement
        required, point = ALWAYS, 0
        operands: tuple[Node, ...] = ()
        bound: tuple[Node, ...] = ()
        if kept != NEVER:
            point = self._checks.enter(self.path.needs[action.position]) if self._checks else 0
            required, operands = self._perform(action, sent)
            bound = tuple([variables[name] for name in statement.binds]) if statement.binds else ()
            if required != ALWAYS:
                trace.requires.append((step, required))
            if point:
                trace.needs.append((step, point))
        if statement.kind in UPDATES:
            # Whatever reads the store is needed by a later step, so this one is in the past.
            chosen = effect.chosen if effect else NEVER
            self._scope.stores.apply(action, kept, operands, chosen)
        is_buffered = action.peer is not None  # A receive may then lack its send.
        if statement.kind in self._kinds or required != ALWAYS or point or is_buffered:
            leaves = self._graph.circuit.both(*effect) if effect else NEVER
            if kept != NEVER or leaves != NEVER:
                send = _send_of(self._run, step, action)
                trace.performed.append(Performed(step, kept, action, operands, bound, leaves, send))
        for name in statement.binds:
            if statement.kind == "send":
                variables[name] = 0
            elif kept != ALWAYS:
                dummy = self._dummy(Dummy(step, action.thread, name))
                variables[name] = self._graph.nodes.choice(kept, variables.get(name, 0), dummy)
        return operands

    def _perform(
        self, action: Action, sent: tuple[Node, ...]
    ) -> tuple[Condition, tuple[Node, ...]]:
        statement, scope, both = action.statement, self._scope, self._graph.circuit.both
        kind = statement.kind
        scope.start()
        required, operands = scope.values(statement.operands)
        result: Node = 0
        if kind == "recv":
            result, operands = sent[0], list(sent)
        elif kind == "compute":
            result = operands[0]
        elif kind == "new" and action.result is not None:
            result = action.result
        elif statement.store is not None and kind not in UPDATES:
            store = scope.stores[statement.store]
            if kind == "lookup":
                present, result = store.lookup(operands[0])
                required = both(required, present)
            else:
                result = store.cell if kind == "read" else store.contains(operands[0])
        if statement.address is not None and action.peer is not None and kind == "send":
            defined, addressee = scope.value(statement.address)
            same = self._graph.same(addressee, action.peer, tested=False)
            required = both(required, both(defined, same))
        if statement.pattern is not None:
            required = both(required, scope.match(statement.pattern, result))
        if statement.address is not None and action.peer is not None and kind == "recv":
            required = both(required, scope.match(statement.address, action.peer))
        return required, tuple(operands)

    def _dummy(self, dummy: Dummy) -> Node:
        if dummy.variable not in self._thread.domains:
            return self._assignment.dummies.get(dummy, dummy)
        values = domain(self._thread.domains[dummy.variable])
        node: Node = values[-1]
        for position in reversed(range(len(values) - 1)):
            test = Test(BEYOND, dummy, position)
            beyond = ALWAYS if test in self._assignment.beyond else self._graph.circuit.test(test)
            node = self._graph.nodes.choice(beyond, node, values[position])
        return node
