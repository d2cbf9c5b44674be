"""What each of some kept steps hands on to a later one: a variable, a store, a message, a test."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Container, Iterator
from typing import NamedTuple

from pycause.language.syntax import UPDATES, Literal, Needs, Statement, StoreRead, Variable
from pycause.language.values import Value
from pycause.runs.code import Code
from pycause.runs.evaluation import evaluate, matching, mismatch, subterms
from pycause.runs.machine import Machine
from pycause.runs.paths import needed_checks
from pycause.runs.run import Action, Run

READS = ("read", "contains", "lookup")


class Point(NamedTuple):
    """A check, or the step whose first action stands at this place in the thread's path."""

    thread: str
    position: int


class Use(NamedTuple):
    """How a point serves a later one.

    binds    the user computes with the variable `name`
    changes  the user reads the store `name`
    guards   it is an assert or a test, and the user needs it to come out as on the log
    sends    it is a buffered send, and the user receives it
    informs  it is a receive, and the user is an off-norm send whose message must be derivable
    """

    how: str
    name: str | None
    user: Point


_Source = tuple[Point, str, str | None]


def reads(statement: Statement) -> list[str]:
    """The earlier variables that a statement computes with or compares to, left to right."""
    names = (term.name for term in subterms(*statement.terms) if type(term) is Variable)
    return [name for name in dict.fromkeys(names) if name not in statement.binds]


def store_reads(statement: Statement) -> list[StoreRead]:
    """What it reads in its terms or, if it is a `read`, `contains` or `lookup`, as an action."""
    found = [term for term in subterms(*statement.terms) if type(term) is StoreRead]
    if statement.store is not None and statement.kind in READS:
        kind = {"read": "cell", "contains": "in", "lookup": "entry"}[statement.kind]
        found.append(StoreRead(kind, statement.store, statement.operands))
    return found


def keys_read(read: StoreRead, machine: Machine, among: Collection[Value]) -> list[Value]:
    """Which of these keys the read looks at, where the machine stands. A cell has the key 0."""
    names = (term.name for term in subterms(read) if type(term) is Variable)
    if any(name not in machine.variables for name in names):
        return []  # It is in the guard of a pattern that did not match.
    if read.kind == "size":
        keys = list(among)
        return matching(read.arguments[0], keys, machine.variables) if read.arguments else keys
    key = evaluate((*read.arguments, Literal(0))[0], machine.variables, machine.stores)
    return [key] if key is not None and key in among else []


def key_updated(update: Action) -> Value:
    return 0 if update.statement.kind == "write" else update.operands[0]


class Flow:
    """For each kept step and each check that they need, the use that soonest leads to an end.

    An end is a step that nothing later uses. In a cause, only the property can need it.
    """

    def __init__(self, run: Run, kept: Container[int]) -> None:
        self.steps: dict[Point, int] = {}
        self.onward: dict[Point, Use] = {}
        self._run = run
        distance: dict[Point, int] = {}
        # Who may use a store or, under None, a thread's receives, though no logged value shows it.
        later: dict[tuple[str, str | None], Point] = {}
        for user, sources in reversed(list(self._uses(kept))):
            statement, thread = self.statement(user), user.thread
            reader = later.get((thread, statement.store))
            if reader and user not in self.onward and statement.kind in (*UPDATES, "recv"):
                # With other steps erased, two keys may be equal that differ on the log.
                how = "changes" if statement.store else "informs"
                self.onward[user] = Use(how, statement.store, reader)
                distance[user] = distance.get(reader, 0) + 1
            if statement.kind == "write":
                later.pop((thread, statement.store), None)
            later.update({(thread, read.store): user for read in store_reads(statement)})
            if self.steps.get(user) in run.derived:
                later[thread, None] = user
            far = distance.get(user, 0) + 1
            for source, how, name in sources:
                if far < distance.get(source, far + 1):
                    distance[source], self.onward[source] = far, Use(how, name, user)

    def statement(self, point: Point) -> Statement:
        return self._run.path(point.thread)[point.position]

    def _uses(self, kept: Container[int]) -> Iterator[tuple[Point, list[_Source]]]:
        """Each point in log order, with the earlier points that it uses."""
        run = self._run
        own: defaultdict[str, list[Statement]] = defaultdict(list)
        end = 0
        for index, step in enumerate(run.steps):
            for action in step.actions if index in kept else ():
                own[action.thread].append(action.statement)
                end = index + 1
        threads = {name: _Definitions(run, name, needed_checks(own[name])) for name in own}
        for index, step in enumerate(run.steps[:end]):
            point = Point(step.actions[0].thread, step.actions[0].position)
            sources: list[_Source] = []
            for action in step.actions:
                if thread := threads.get(action.thread):
                    yield from thread.checks_before(action)
                    sources += thread.act(action, point if index in kept else None)
            if index in kept:
                self.steps[point] = index
                if step.send is not None and step.send in kept:
                    [send] = run.steps[step.send].actions
                    sources.append((Point(send.thread, send.position), "sends", None))
                yield point, sources


class _Definitions:
    """The reaching definitions of one thread, as it follows its path with the logged values."""

    def __init__(self, run: Run, name: str, needed: set[int]) -> None:
        self._name, self._path, self._needed = name, run.path(name), needed
        self._machine = Machine(run.spec.threads[name], Code(self._path))
        self._position = 0
        self._binders: dict[str, Point | None] = {}  # None if it is erased.
        self._updates: defaultdict[str, dict[Value, Point]] = defaultdict(dict)
        self._guarding: set[Needs] = set()  # Those that an earlier kept action has needed.

    def checks_before(self, action: Action) -> Iterator[tuple[Point, list[_Source]]]:
        machine = self._machine
        for position in range(self._position, action.position):
            if position in self._needed:
                point, check = Point(self._name, position), self._path[position]
                if check.pattern is not None:
                    value = evaluate(check.operands[0], machine.variables, machine.stores)
                    if value is None or mismatch(check.pattern, value, machine.variables):
                        check = check._replace(guard=None)
                yield point, self._sources(check)
                self._binders |= dict.fromkeys(check.binds if check.passed else (), point)
        self._position = action.position + 1

    def act(self, action: Action, point: Point | None) -> list[_Source]:
        """`point` is None if the action is erased."""
        statement, sources = action.statement, []
        if point:
            sources = [*self._guards(statement.needs), *self._sources(statement)]
        self._machine.variables.update(zip(statement.binds, action.bound, strict=True))
        # A send binds 0, kept or not.
        self._binders |= dict.fromkeys(statement.binds, None if statement.kind == "send" else point)
        if statement.store is not None and statement.kind in UPDATES:
            self._machine.update(statement.kind, statement.store, action.operands)
            if point:
                self._updates[statement.store][key_updated(action)] = point
        return sources

    def _guards(self, needs: Needs | None) -> Iterator[_Source]:
        while needs and needs not in self._guarding:
            self._guarding.add(needs)
            yield from ((Point(self._name, check), "guards", None) for check in needs.checks)
            needs = needs.parent

    def _sources(self, statement: Statement) -> list[_Source]:
        binders = ((self._binders.get(name), name) for name in reads(statement))
        found: list[_Source] = [(binder, "binds", name) for binder, name in binders if binder]
        for read in store_reads(statement):
            updates = self._updates[read.store]
            keys = keys_read(read, self._machine, updates)
            found += [(updates[key], "changes", read.store) for key in keys]
        return found
