"""What each of some kept steps hands on to a later one: a variable, a store or a way past."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

from pycause.runs.run import Run
from pycause.spec.model import Bind, Literal, Statement, Variable
from pycause.spec.values import Value

READS = ("read", "contains", "lookup")


class Point(NamedTuple):
    """An assert, or the step whose first action stands at this place in the thread's program."""

    thread: str
    position: int


class Use(NamedTuple):
    how: str  # binds, changes or, for an assert, guards.
    name: str | None  # The variable or the store.
    user: Point


def reads(statement: Statement) -> list[str]:
    """The earlier variables that a statement computes with or compares to, left to right."""
    pending = [*filter(None, [statement.pattern]), *reversed(statement.operands)]
    names: dict[str, None] = {}
    while pending:
        term = pending.pop()
        if isinstance(term, Variable):
            names[term.name] = None
        elif not isinstance(term, (Literal, Bind)):
            pending += reversed(term.arguments)
    for name in statement.binds:
        names.pop(name, None)
    return list(names)


class Flow:
    """For each kept step and each assert that counts, the use that soonest leads to an end.

    An end is a step that nothing later uses. In an actual cause, only the property can need it.
    """

    def __init__(self, run: Run, kept: Container[int]) -> None:
        self.steps: dict[Point, int] = {}
        self.onward: dict[Point, Use] = {}
        self._run = run
        self._binders: dict[tuple[str, str], Point] = {}
        self._latest: dict[tuple[str, str, Value], Point] = {}  # The last update of each key.
        uses = list(self._uses(kept))
        distance: dict[Point, int] = {}
        later_read: dict[tuple[str, str], Point] = {}
        for user, sources in reversed(uses):
            statement = self.statement(user)
            if statement.store is not None:
                store = (user.thread, statement.store)
                if statement.kind in READS:
                    later_read[store] = user
                elif statement.kind == "write":
                    later_read.pop(store, None)
                elif user not in self.onward and store in later_read:
                    # With other steps erased, two keys may be equal that differ on the log.
                    self.onward[user] = Use("changes", statement.store, later_read[store])
                    distance[user] = distance.get(later_read[store], 0) + 1
            far = distance.get(user, 0) + 1
            for source, how, name in sources:
                if far < distance.get(source, far + 1):
                    distance[source], self.onward[source] = far, Use(how, name, user)

    def statement(self, point: Point) -> Statement:
        return self._run.path(point.thread)[point.position]

    def _uses(
        self, kept: Container[int]
    ) -> Iterator[tuple[Point, list[tuple[Point, str, str | None]]]]:
        """Each point in log order, with the earlier points that it uses."""
        positions: defaultdict[str, int] = defaultdict(int)
        for index, step in enumerate(self._run.steps):
            if index not in kept:
                continue
            point = Point(step.actions[0].thread, step.actions[0].position)
            self.steps[point] = index
            sources: list[tuple[Point, str, str | None]] = []
            for action in step.actions:
                thread, statement = action.thread, action.statement
                program = self._run.path(thread)
                for position in range(positions[thread], action.position):
                    if program[position].line is None:
                        check = Point(thread, position)
                        yield check, self._variables(check, thread, program[position])
                        sources.append((check, "guards", None))
                positions[thread] = action.position + 1
                sources += self._variables(point, thread, statement)
                if statement.store is not None:
                    is_cell = statement.kind in ("read", "write")
                    key = (thread, statement.store, 0 if is_cell else action.operands[0])
                    if statement.kind not in READS:
                        self._latest[key] = point
                    elif key in self._latest:
                        sources.append((self._latest[key], "changes", statement.store))
            yield point, sources

    def _variables(
        self, point: Point, thread: str, statement: Statement
    ) -> list[tuple[Point, str, str | None]]:
        binders = self._binders
        names = [name for name in reads(statement) if (thread, name) in binders]
        if statement.kind != "send":  # A send binds 0, kept or not.
            for name in statement.binds:
                binders[thread, name] = point
        return [(binders[thread, name], "binds", name) for name in names]
