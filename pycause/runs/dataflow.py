"""Data and control dependence on a run: variables, stores, checks and messages.

Slicing follows it backwards from the property, and explanations follow it forwards in a cause.
`backward_slice` needs no run, so it serves a norm too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pycause.language.syntax import (
    UPDATES,
    Bind,
    Construct,
    Literal,
    Statement,
    StoreRead,
    Term,
    Variable,
    subterms,
)
from pycause.language.values import Value
from pycause.runs.evaluation import Variables, evaluate, matching, mismatch
from pycause.runs.run import Action, ControlDependence, Path, Run

Store: TypeAlias = tuple[str, str]  # Its thread and its name.

READS = {"read": "cell", "contains": "in", "lookup": "entry"}  # Each as a kind of `StoreRead`.
_FARTHEST = 40  # A value that takes more hops or checks than this to show fixed is taken not to be.


def uses(statement: Statement) -> tuple[list[str], list[StoreRead]]:
    """The earlier variables and the stores that a statement reads, left to right."""
    names, found = [], []
    pending = [statement.guard, statement.address, statement.pattern, *statement.operands[::-1]]
    while pending:
        term = pending.pop()
        if type(term) is Variable:
            if term.name not in statement.binds:
                names.append(term.name)
        elif term is not None and not isinstance(term, (Literal, Bind, Variable)):
            pending += term.arguments[::-1]
            if type(term) is StoreRead:
                found.append(term)
    if statement.store is not None and statement.kind in READS:
        found.append(StoreRead(READS[statement.kind], statement.store, statement.operands))
    return list(dict.fromkeys(names)) if len(names) > 1 else names, found


def reads(statement: Statement) -> list[str]:
    return uses(statement)[0]


def store_reads(statement: Statement) -> list[StoreRead]:
    return uses(statement)[1]


def backward_slice(
    statements: Sequence[Statement], positions: Iterable[int], ran: Path | None = None
) -> frozenset[int]:
    """These positions, and those that they may take values from.

    If the statements all `ran`, a binding or a write hides the earlier ones.
    """
    found, variables, stores = set(positions), set[str](), set[str | None]()
    for at in reversed(range(len(statements))):
        statement = statements[at]
        bound = () if ran and at in ran.failed else statement.binds
        is_read = statement.kind in UPDATES and statement.store in stores
        if at in found or is_read or not variables.isdisjoint(bound):
            found.add(at)
            if ran:
                variables.difference_update(bound)
                stores.difference_update([statement.store] * (statement.kind == "write"))
            names, reads = uses(statement)
            variables.update(names)
            stores.update(read.store for read in reads)
    return frozenset(found)


def key_updated(update: Action) -> Value:
    """A cell has the key 0."""
    return 0 if update.statement.kind == "write" else update.operands[0]


def keys_like(pattern: Term | None, among: Collection[Value]) -> list[Value]:
    """Those that fit a pattern of `Dependencies.reads`."""
    if isinstance(pattern, Literal):
        return [pattern.value] * (pattern.value in among)
    return list(among) if pattern is None else matching(pattern, among, {})


class Place(NamedTuple):
    """An action or a check, with what it reads."""

    node: int
    thread: str
    position: int
    statement: Statement
    names: list[str]
    binders: list[int]  # The node that bound each of those.
    stores: list[StoreRead]
    step: int  # Its own or, for a check, the next of its thread.


class Dependencies:
    """The dependence graph of a run.

    A node is a step or, after those, a check, a control dependence or a thread's receives.
    """

    def __init__(self, run: Run, cut: Sequence[int], as_logged: bool = False) -> None:
        """`as_logged` takes every variable to have its logged value, and keeps every place."""
        self.sources: defaultdict[int, list[int]] = defaultdict(list)
        self.readers: defaultdict[int, list[int]] = defaultdict(list)  # Of values alone.
        self.reading: dict[int, Place] = {}  # The nodes that read a store.
        self.binding_from_stores: list[int] = []
        self.updates: defaultdict[Store, list[int]] = defaultdict(list)
        self.emptied: set[Store] = set()
        self.places: dict[tuple[str, int], Place] = {}  # By position, in threads with checks.
        self.checks: dict[int, Place] = {}
        self._run, self._nodes, self._as_logged = run, len(run.steps), as_logged
        self._uses: dict[int, tuple[list[str], list[StoreRead]]] = {}  # By identity.
        self._binder: defaultdict[str, dict[str, int]] = defaultdict(dict)  # By thread and name.
        self._needs: dict[tuple[str, ControlDependence], int] = {}
        self._received: dict[str, int] = {}
        positions: dict[str, int] = {}
        for step in cut:
            for action in run.steps[step].actions:
                thread = action.thread
                if path := run.paths.get(thread):
                    for at in range(positions.get(thread, 0), action.position):
                        node = self._node()
                        self._link(node, thread, at, path.statements[at], step, at in path.failed)
                        self.checks[node] = self.places[thread, at]
                    positions[thread] = action.position + 1
                    if needs := path.needs_at(action.position):
                        self.sources[step].append(self._point(thread, needs))
                self._act(step, action)

    def _node(self, *sources: int) -> int:
        self._nodes += 1
        self.sources[self._nodes] = [*sources]
        return self._nodes

    def _act(self, step: int, action: Action) -> None:
        thread, statement, run = action.thread, action.statement, self._run
        self._link(step, thread, action.position, statement, step)
        if statement.kind in UPDATES:
            assert statement.store is not None
            self.updates[thread, statement.store].append(step)
            if statement.kind == "delete":
                self.emptied.add((thread, statement.store))
        elif (send := run.steps[step].send) is not None:
            self.sources[step].append(send)
            self.readers[send].append(step)
        if run.derived:
            earlier = [self._received[thread]] if thread in self._received else []
            if statement.kind == "recv":
                self._received[thread] = self._node(step, *earlier)
            elif step in run.derived:
                self.sources[step] += earlier

    def _point(self, thread: str, needs: ControlDependence) -> int:
        missing: list[ControlDependence] = []
        outer: ControlDependence | None = needs
        while outer is not None and (thread, outer) not in self._needs:
            missing.append(outer)
            outer = outer.parent
        for each in reversed(missing):
            parent = [self._needs[thread, each.parent]] if each.parent else []
            checks = [self.places[thread, position].node for position in each.checks]
            self._needs[thread, each] = self._node(*parent, *checks)
        return self._needs[thread, needs]

    def _link(
        self, node: int, thread: str, at: int, statement: Statement, step: int, failed: bool = False
    ) -> None:
        if (used := self._uses.get(id(statement))) is None:
            used = self._uses[id(statement)] = uses(statement)
        (names, stores), binder, binders = used, self._binder[thread], []
        for name in names:
            binders.append(source := binder.get(name, -1))
            self.sources[node].append(source)
            self.readers[source].append(node)
        for name in () if failed else statement.binds:
            binder[name] = node
        if (is_kept := self._as_logged or thread in self._run.paths) or stores:
            place = Place(node, thread, at, statement, names, binders, stores, step)
            if is_kept:
                self.places[thread, at] = place
            if stores:
                self.reading[node] = place
                is_action = statement.line is not None
                if is_action or StoreRead in map(type, subterms(*statement.operands)):
                    self.binding_from_stores.append(node)

    def reads(self, place: Place) -> Iterator[tuple[Store, Term | None]]:
        """Each store that it reads, and a pattern for the keys. None is any."""
        has_keys = place.statement.line is None or any(each.arguments for each in place.stores)
        fixed = self._fixed(place, _FARTHEST) if has_keys else {}
        for read in () if _skips_guard(place.statement, fixed) else place.stores:
            pattern = _pattern(read.arguments[0], fixed) if read.arguments else None
            yield (place.thread, read.store), pattern

    def variables(self, place: Place) -> Iterator[tuple[str, int]]:
        """Each variable that it reads, with the node that bound it."""
        statement, bound = place.statement, zip(place.names, place.binders, strict=True)
        if statement.guard and _skips_guard(statement, self._fixed(place, _FARTHEST)):
            return (each for each in bound if each[0] in reads(statement._replace(guard=None)))
        return bound

    def _fixed(self, place: Place, reach: int) -> Variables:
        """The variables that have their logged values whenever the statement's needs are met."""
        fixed: Variables = {}
        for name, binder in zip(place.names, place.binders, strict=True) if reach else ():
            if check := self.checks.get(binder):
                bound, pattern = self._fixed(check, reach // 2), check.statement.pattern
                subject, own = _value(check.statement.operands[0], bound), check.statement.binds
                if subject is not None and pattern and _is_closed(pattern, bound, own):
                    mismatch(pattern, subject, bound)
                    fixed[name] = bound[name]
            elif binder >= 0 and (
                self._as_logged
                or (self._is_shown_kept(binder, place) and self._is_exact(binder, reach))
            ):
                [action] = [a for a in self._run.steps[binder].actions if a.thread == place.thread]
                fixed[name] = action.bound[action.statement.binds.index(name)]
        return fixed

    def _is_shown_kept(self, step: int, place: Place) -> bool:
        """Whether a check that the statement needs matches the step's variable against a shape."""
        path, domains = self._run.path(place.thread), self._run.spec.threads[place.thread].domains
        needs = path.needs_at(place.position)
        for _ in range(_FARTHEST):
            if needs is None:
                break
            check = self.places[place.thread, needs.checks[-1]]
            subject, pattern = check.statement.operands[0], check.statement.pattern
            is_shape = check.position not in path.failed and type(pattern) in (Construct, Literal)
            is_free = isinstance(subject, Variable) and subject.name not in domains
            if is_shape and is_free and check.binders[0] == step:
                return True
            needs = needs.parent
        return False

    def _is_exact(self, step: int, reach: int) -> bool:
        """Whether the step has its logged values whenever it is kept."""
        _, actions, send, _ = self._run.steps[step]
        first = actions[0] if send is None else self._run.steps[send].actions[0]
        statement = first.statement
        if statement.kind not in ("recv", "send", "compute", "new"):
            return False
        place = self.places.get((first.thread, first.position))
        fixed = self._fixed(place, reach // 2) if place else {}
        return all(_value(each, fixed) is not None for each in statement.operands)


def _skips_guard(check: Statement, fixed: Variables) -> bool:
    """Whether it is a check whose pattern is known not to match. If it does match, it binds."""
    if check.line is not None or check.pattern is None:
        return False
    subject = _value(check.operands[0], fixed)
    if subject is None or not _is_closed(check.pattern, fixed, check.binds):
        return False
    return mismatch(check.pattern, subject, fixed) is not None


def _is_closed(term: Term, fixed: Variables, own: Sequence[str] = ()) -> bool:
    return not any(
        type(each) is StoreRead
        or (type(each) is Variable and each.name not in fixed and each.name not in own)
        for each in subterms(term)
    )


def _value(term: Term, fixed: Variables) -> Value | None:
    return evaluate(term, fixed) if _is_closed(term, fixed) else None


def _pattern(term: Term, fixed: Variables) -> Term:
    """A key or a pattern for keys, with `_` for each part that is not fixed."""
    if Bind not in map(type, subterms(term)) and (value := _value(term, fixed)) is not None:
        return Literal(value)
    if isinstance(term, Construct):
        return Construct(term.name, tuple(_pattern(each, fixed) for each in term.arguments))
    return Bind(None)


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


class Flow:
    """For each kept step and each check that they need, the use that soonest leads to an end.

    An end is a step that nothing later uses. In a cause, only the property can need it.
    """

    def __init__(self, run: Run, kept: Collection[int]) -> None:
        self._run = run
        self.steps = {self._point(step): step for step in sorted(kept)}
        self.onward: dict[Point, Use] = {}
        distance: dict[Point, int] = {}
        # Who may use a store or, under None, a thread's receives, though no logged value shows it.
        later: dict[tuple[str, str | None], Point] = {}
        for user, sources in reversed(self._sources(kept).items()):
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
        return self._run.path(point.thread).statements[point.position]

    def _point(self, step: int) -> Point:
        return Point(*self._run.steps[step].actions[0][:2])

    def _sources(self, kept: Collection[int]) -> dict[Point, list[tuple[Point, str, str | None]]]:
        """Each point in log order, with the earlier points that it uses."""
        run, needed = self._run, self._run.needed_checks(kept)
        graph = Dependencies(run, range(max(kept, default=-1) + 1), as_logged=True)
        points = {step: point for point, step in self.steps.items()}  # By node.
        found: dict[Point, list[tuple[Point, str, str | None]]] = {}
        updates: defaultdict[Store, dict[Value, Point]] = defaultdict(dict)
        # Those that an earlier kept action has needed.
        guarding: set[tuple[str, ControlDependence]] = set()
        for (thread, position), place in graph.places.items():
            if position in needed.get(thread, ()):
                points[place.node] = Point(thread, position)
            if (point := points.get(place.node)) is None:
                continue
            sources = found[point] = found.pop(point, [])  # A sync comes after both ends' checks.
            needs = run.path(thread).needs_at(position) if place.node in kept else None
            while needs and (thread, needs) not in guarding:
                guarding.add((thread, needs))
                sources += [(Point(thread, check), "guards", None) for check in needs.checks]
                needs = needs.parent
            for name, node in graph.variables(place):
                binder = points.get(node)
                # A send binds 0, kept or not.
                if binder and (binder.thread != thread or self.statement(binder).kind != "send"):
                    sources.append((binder, "binds", name))
            for store, pattern in graph.reads(place):
                keys = keys_like(pattern, updates[store])
                sources += [(updates[store][key], "changes", store[1]) for key in keys]
            if place.node in kept:
                _, (action, *_), send, _ = run.steps[place.node]
                if action.statement.store is not None and action.statement.kind in UPDATES:
                    updates[thread, action.statement.store][key_updated(action)] = point
                if send is not None and send in points:
                    sources.append((points[send], "sends", None))
        return found
