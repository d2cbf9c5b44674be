"""What each step of a cut depends on: variables, checks, the send that it receives, and stores."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pycause.language.syntax import (
    UPDATES,
    Bind,
    Construct,
    Literal,
    Needs,
    Statement,
    StoreRead,
    Term,
    Variable,
)
from pycause.language.values import Value
from pycause.runs.evaluation import Variables, evaluate, mismatch, subterms
from pycause.runs.run import Action, Run

Store: TypeAlias = tuple[str, str]  # Its thread and its name.

_FARTHEST = 40  # A value that takes more hops or checks than this to show fixed is taken not to be.


_Uses: TypeAlias = tuple[list[str], list[StoreRead]]  # A statement's variables and store reads.


class _Place(NamedTuple):
    thread: str
    statement: Statement
    uses: _Uses
    binders: list[int]  # The node that bound each variable that it uses.
    step: int  # Its own or, for a check, the next of its thread.


class Dependencies:
    """A node is a step or, from `len(run.steps)` on, a check, a `Needs` or a thread's receives."""

    def __init__(self, run: Run, cut: Sequence[int]) -> None:
        self.sources: defaultdict[int, list[int]] = defaultdict(list)
        self.readers: defaultdict[int, list[int]] = defaultdict(list)  # Of values alone.
        self.reading: dict[int, _Place] = {}  # The nodes that read a store.
        self.binding_from_stores: list[int] = []
        self.updates: defaultdict[Store, list[int]] = defaultdict(list)
        self.emptied: set[Store] = set()
        self._run, self._nodes = run, len(run.steps)
        self._uses: dict[tuple[int, ...], _Uses] = {}
        self._binder: defaultdict[str, dict[str, int]] = defaultdict(dict)  # By thread and name.
        self._places: dict[tuple[str, int], _Place] = {}  # By position, in threads with checks.
        self._checks: dict[int, tuple[str, int]] = {}
        self._needs: dict[tuple[str, Needs], int] = {}
        self._check_at: dict[tuple[str, int], int] = {}
        self._received: dict[str, int] = {}
        positions: dict[str, int] = {}
        for step in cut:
            for action in run.steps[step].actions:
                thread = action.thread
                if thread in run.paths:
                    for position in range(positions.get(thread, 0), action.position):
                        self._check(thread, position, step)
                    positions[thread] = action.position + 1
                self._act(step, action)

    def _node(self, *sources: int) -> int:
        self._nodes += 1
        self.sources[self._nodes] = [*sources]
        return self._nodes

    def _check(self, thread: str, position: int, step: int) -> None:
        node = self._check_at[thread, position] = self._node()
        self._checks[node] = thread, position
        self._link(node, thread, position, self._run.path(thread)[position], step)

    def _act(self, step: int, action: Action) -> None:
        thread, statement, run = action.thread, action.statement, self._run
        self._link(step, thread, action.position, statement, step)
        if statement.needs:
            self.sources[step].append(self._point(thread, statement.needs))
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

    def _point(self, thread: str, needs: Needs) -> int:
        missing: list[Needs] = []
        outer: Needs | None = needs
        while outer is not None and (thread, outer) not in self._needs:
            missing.append(outer)
            outer = outer.parent
        for each in reversed(missing):
            parent = [self._needs[thread, each.parent]] if each.parent else []
            checks = [self._check_at[thread, position] for position in each.checks]
            self._needs[thread, each] = self._node(*parent, *checks)
        return self._needs[thread, needs]

    def _link(self, node: int, thread: str, position: int, statement: Statement, step: int) -> None:
        key = (
            id(statement.operands),
            id(statement.pattern),
            id(statement.address),
            id(statement.guard),
        )
        if (uses := self._uses.get(key)) is None:
            uses = self._uses[key] = _uses_of(statement)
        binder, binders = self._binder[thread], []
        for name in uses[0]:
            binders.append(source := binder.get(name, -1))
            self.sources[node].append(source)
            self.readers[source].append(node)
        for name in statement.binds if statement.passed else ():
            binder[name] = node
        is_reading = uses[1] or (statement.store is not None and statement.kind not in UPDATES)
        if is_reading or thread in self._run.paths:
            place = _Place(thread, statement, uses, binders, step)
            if thread in self._run.paths:
                self._places[thread, position] = place
            if is_reading:
                self.reading[node] = place
                if statement.line is not None or StoreRead in map(
                    type, subterms(*statement.operands)
                ):
                    self.binding_from_stores.append(node)

    def key(self, update: int) -> Value:
        [action] = self._run.steps[update].actions
        return 0 if action.statement.kind == "write" else action.operands[0]

    def reads(self, node: int) -> Iterator[tuple[Store, int, Term | None]]:
        """Each store that it reads, up to which step, and a pattern for the keys. None is any."""
        place = self.reading[node]
        thread, statement = place.thread, place.statement
        if statement.kind == "read" and not place.uses[1]:
            assert statement.store is not None
            yield (thread, statement.store), place.step, None
            return
        fixed = self._fixed(place, _FARTHEST)
        if statement.line is None and statement.pattern is not None:
            subject = _value(statement.operands[0], fixed)
            is_closed = _is_closed(statement.pattern, fixed, statement.binds)
            if subject is not None and is_closed and mismatch(statement.pattern, subject, fixed):
                return  # Its guard is never evaluated.
        own = []
        if statement.store is not None and statement.kind not in UPDATES:
            own = [StoreRead("in", statement.store, statement.operands)]
        for read in (*place.uses[1], *own):
            pattern = _pattern(read.arguments[0], fixed) if read.arguments else None
            yield (thread, read.store), place.step, pattern

    def _fixed(self, place: _Place, reach: int) -> Variables:
        """The variables that have their logged values whenever the statement's needs are met."""
        fixed: Variables = {}
        for name, binder in zip(place.uses[0], place.binders, strict=True) if reach else ():
            if binder in self._checks:
                check = self._places[self._checks[binder]]
                bound = self._fixed(check, reach // 2)
                subject, pattern = (
                    _value(check.statement.operands[0], bound),
                    check.statement.pattern,
                )
                if (
                    subject is not None
                    and pattern
                    and _is_closed(pattern, bound, check.statement.binds)
                ):
                    mismatch(pattern, subject, bound)
                    fixed[name] = bound[name]
            elif (
                binder >= 0 and self._is_shown_kept(binder, place) and self._is_exact(binder, reach)
            ):
                [action] = [a for a in self._run.steps[binder].actions if a.thread == place.thread]
                fixed[name] = action.bound[action.statement.binds.index(name)]
        return fixed

    def _is_shown_kept(self, step: int, place: _Place) -> bool:
        """Whether a check that the statement needs matches the step's variable against a shape."""
        needs, domains = place.statement.needs, self._run.spec.threads[place.thread].domains
        for _ in range(_FARTHEST):
            if needs is None:
                break
            _, check, _, binders, _ = self._places[place.thread, needs.checks[-1]]
            subject = check.operands[0]
            is_shape = check.passed and isinstance(check.pattern, Construct | Literal)
            is_free = isinstance(subject, Variable) and subject.name not in domains
            if is_shape and is_free and binders[0] == step:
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
        place = self._places.get((first.thread, first.position))
        fixed = self._fixed(place, reach // 2) if place else {}
        return all(_value(each, fixed) is not None for each in statement.operands)


def _uses_of(statement: Statement) -> _Uses:
    names, store_reads = [], []
    terms = [*statement.operands, statement.pattern, statement.address, statement.guard]
    for term in terms:  # It grows.
        if term is None or isinstance(term, (Literal, Bind)):
            continue
        if not isinstance(term, Variable):
            terms += term.arguments
            if type(term) is StoreRead:
                store_reads.append(term)
        elif term.name not in statement.binds:
            names.append(term.name)
    return names, store_reads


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
