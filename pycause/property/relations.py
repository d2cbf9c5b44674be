"""Facts and instances, kept by column: each one's values, and the cuts on which it holds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress, repeat
from operator import eq
from typing import Any, NamedTuple

from pycause.language.values import Compound, Value, compound
from pycause.property.dependence import MADE, STEP, STORES
from pycause.property.formulas import FALSE, TRUE, UNRECORDED, Every, Formula, Not, both
from pycause.property.history import GONE, History, Trace
from pycause.rules.normal_form import (
    GIVEN,
    Atom,
    Constant,
    Function,
    Predicate,
    Term,
    Variable,
    variables,
)
from pycause.rules.vocabulary import fixed_facts, statements_of
from pycause.spec.model import Spec, Thread

Column = list[Any]  # Of values, or of the sums that an aggregate leaves open.

_KINDS = {("sent", 3): "send", ("received", 3): "recv", ("event", 3): "event"}
_UPDATES = {"write": "stored", "insert": "contains", "delete": "contains", "put": "entry"}

Row = tuple[Value, ...]


class TooManyError(Exception):
    """The rules have more instances than they were allowed."""


class Frame:
    """The instances of some literals: each variable's values, and when each instance holds."""

    __slots__ = ("columns", "when")

    def __init__(self, columns: dict[str, Column], when: list[Formula]) -> None:
        self.columns, self.when = columns, when

    def take(self, rows: Sequence[int]) -> Frame:
        columns = {name: [each[at] for at in rows] for name, each in self.columns.items()}
        when = self.when
        return Frame(columns, [when[at] for at in rows])

    def renamed(self, old: Sequence[str], new: Sequence[str]) -> Frame:
        names = dict(zip(old, new, strict=True))
        return Frame({names.get(k, k): each for k, each in self.columns.items()}, self.when)

    def keep(self, tests: Iterable[object]) -> Frame:
        mask = list(tests)
        if all(mask):
            return self
        columns = {name: list(compress(each, mask)) for name, each in self.columns.items()}
        return Frame(columns, list(compress(self.when, mask)))

    def given(self, conditions: Iterable[Formula]) -> Frame:
        """Each instance only where its condition holds too."""
        when = list(map(both, self.when, conditions))
        return Frame(self.columns, when).keep([each is not FALSE for each in when])

    def knows(self, term: Term) -> bool:
        return all(each.name in self.columns for each in variables([term]))

    def values(self, term: Term) -> Column:
        if isinstance(term, Variable):
            return self.columns[term.name]
        if isinstance(term, Constant):
            return [term.value] * len(self.when)
        return list(map(compound, repeat(term.name), self.rows(term.arguments)))

    def rows(self, terms: Sequence[Term]) -> list[tuple[Any, ...]]:
        return list(zip(*map(self.values, terms), strict=True)) if terms else [()] * len(self.when)

    def keys(self, names: Sequence[str]) -> Column:
        """For each instance, what tells apart the values of these variables."""
        if len(names) == 1:
            return self.columns[names[0]]
        if not names:
            return [()] * len(self.when)
        return list(zip(*map(self.columns.__getitem__, names), strict=True))

    def rows_with(self, values: dict[str, Any]) -> Sequence[int]:
        """The instances in which these variables have these values."""
        rows: Sequence[int] = range(len(self.when))
        for name, value in values.items():
            column = self.columns[name]
            rows = [at for at in rows if column[at] == value]
        return rows

    def distinct(self, names: Sequence[str]) -> Frame:
        """The values that these variables have together, on no condition."""
        keys = list(dict.fromkeys(self.keys(names)))
        return Frame(columns_of(names, keys), [TRUE] * len(keys))

    def match(self, pairs: Iterable[tuple[Term, Column]]) -> Frame:
        """The instances whose values fit the patterns, with the patterns' variables bound."""
        frame, pending = Frame(dict(self.columns), self.when), list[tuple[Term, str]]()

        def expect(term: Term, column: Column) -> None:
            if isinstance(term, Variable) and term.name not in frame.columns:
                frame.columns[term.name] = column
            else:
                pending.append((term, name := f"#part{len(pending)}"))
                frame.columns[name] = column

        for term, column in pairs:
            expect(term, column)
        for term, name in pending:
            column = frame.columns[name]
            if isinstance(term, Function):
                head, arity = term.name, len(term.arguments)
                fits = [
                    type(v) is Compound and v.name == head and len(v.arguments) == arity
                    for v in column
                ]
                frame = frame.keep(fits)
                whole = frame.columns.pop(name)
                for at, part in enumerate(term.arguments):
                    expect(part, [each.arguments[at] for each in whole])
            else:
                del frame.columns[name]
                frame = frame.keep(map(eq, frame.values(term), column))
        return frame


def columns_of(names: Sequence[str], keys: Column) -> dict[str, Column]:
    """The inverse of `Frame.keys`."""
    if len(names) == 1:
        return {names[0]: keys}
    return {name: [key[at] for key in keys] for at, name in enumerate(names)}


def grouped(keys: Iterable[Any], items: Iterable[Any]) -> dict[Any, list[Any]]:
    groups = defaultdict(list)
    for key, item in zip(keys, items, strict=False):
        groups[key].append(item)
    groups.default_factory = None
    return groups


class Relation(NamedTuple):
    column: Callable[[int], Column]  # Made only for the arguments that a rule reads.
    when: list[Formula]


def relation_of(rows: Sequence[Row], when: list[Formula]) -> Relation:
    return Relation(lambda at: [row[at] for row in rows], when)


def fresh_names(threads: Iterable[Thread]) -> set[str]:
    """The variables that their norms bind with `new()`."""
    return {name for each in statements_of(threads) if each.kind == "new" for name in each.binds}


def fixed_relations(spec: Spec) -> dict[Predicate, Relation]:
    """Those that are the same on every trace."""
    return {
        predicate: relation_of(list(rows), [TRUE] * len(rows))
        for predicate, rows in fixed_facts(spec, GIVEN).items()
    }


class TraceFacts:
    """What the steps of one trace leave."""

    def __init__(self, spec: Spec, fixed: Mapping[Predicate, Relation], trace: Trace) -> None:
        self.spec, self._fixed, self.history = spec, fixed, History(trace)
        self._of_kind: dict[str, list[int]] = {}
        self._by_name: dict[str, dict[object, list[int]]] = {}

    def of_kind(self, kind: str) -> list[int]:
        if kind not in self._of_kind:
            records = enumerate(self.history.records)
            self._of_kind[kind] = [step for step, each in records if each.kind == kind]
        return self._of_kind[kind]

    def named(self, kind: str, name: object) -> list[int]:
        """The steps whose value is this atom or integer, or has this constructor."""
        if kind not in self._by_name:
            steps, records = self.of_kind(kind), self.history.records
            names = [v.name if type(v := records[s].value) is Compound else v for s in steps]
            self._by_name[kind] = grouped(names, steps)
        return self._by_name[kind].get(name, [])

    @cached_property
    def updates(self) -> list[int]:
        records = enumerate(self.history.records)
        return [step for step, each in records if each.kind in (*_UPDATES, "clear")]

    def relation(self, atom: Atom, shown: Callable[[list[int]], list[int]]) -> Relation | None:
        """The facts that the atom may match. `shown` picks the steps that have any."""
        predicate, history = atom.predicate, self.history
        records = history.records
        if predicate in self._fixed:
            return self._fixed[predicate]
        if predicate in _KINDS:
            kind, pattern = _KINDS[predicate], atom.arguments[2]
            if isinstance(pattern, Function | Constant):
                term = pattern if isinstance(pattern, Function) else pattern.value
                name = term.name if isinstance(term, Function | Compound) else term
                return self._actions(shown(self.named(kind, name)))
            return self._actions(shown(self.of_kind(kind)))
        if predicate in (STEP, ("ran", 2)):
            return self._actions(shown([s for s, each in enumerate(records) if each.kind != GONE]))
        if predicate not in GIVEN:
            return None
        if predicate in STORES:
            facts = list(self._stored(atom.name, shown(self.updates)))
        elif atom.name == "sync":
            threads, lines, sends = history.threads, history.lines, history.sends
            ends = ((sends[step], step) for step in shown(self.of_kind("recv")))
            facts = [((threads[a], lines[a], threads[b], lines[b]), b) for a, b in ends if a >= 0]
        elif atom.name == "value" or predicate == MADE:
            facts = list(self._bound(predicate == MADE, shown))
        else:
            return None
        return relation_of([row for row, _ in facts], [when for _, when in facts])

    def _actions(self, steps: list[int]) -> Relation:
        history = self.history

        def column(at: int) -> Column:
            if at == 1:
                return list(map(history.lines.__getitem__, steps))
            records = map(history.records.__getitem__, steps)
            return [each.value for each in records] if at else [each.thread for each in records]

        return Relation(column, list(steps))

    def _bound(
        self, only_fresh: bool, shown: Callable[[list[int]], list[int]]
    ) -> Iterator[tuple[Row, Formula]]:
        trace, fresh = self.history.trace, dict[str, set[str]]()
        for step in shown(sorted(self.history.positions(trace.bindings).values())):
            thread, kind = self.history.records[step][:2]
            if only_fresh and thread not in fresh:
                fresh[thread] = fresh_names([self.spec.threads[thread]])
            for name, value in trace.bindings[trace.order[step]] if kind != GONE else ():
                if not only_fresh:
                    yield (thread, name, value), step
                elif kind == "local" and name in fresh[thread]:
                    yield (thread, value), step

    def _stored(self, name: str, updates: list[int]) -> Iterator[tuple[Row, Formula]]:
        """Each content of a store, from the update that put it there to the next of its key."""
        held: defaultdict[tuple[str, str], dict[Value, tuple[Row, Formula]]] = defaultdict(dict)
        for owner, thread in self.spec.threads.items():
            for store, value in thread.cells.items() if name == "stored" else ():
                held[owner, store][store] = (value,), TRUE
            for store, members in thread.sets.items() if name == "contains" else ():
                held[owner, store] = {each: ((each,), TRUE) for each in members}
            for store, table in thread.tables.items() if name == "entry" else ():
                held[owner, store] = {key: ((key, value), TRUE) for key, value in table.items()}
        for step in updates:
            owner, kind, value, store = self.history.records[step][:4]  # type: ignore[assignment]
            if (contents := held.get((owner, store))) is None:
                continue
            row = value.arguments if kind == "put" and isinstance(value, Compound) else (value,)
            is_removal = kind in ("delete", "clear")
            key = store if kind == "write" else row[0]
            for each in list(contents) if kind == "clear" else [key] * (key in contents):
                old, since = contents.pop(each)
                yield (owner, store, *old), Every((since, Not(step), UNRECORDED))
            if not is_removal:
                contents[key] = row, step
        for place, contents in held.items():
            for row, since in contents.values():
                yield (*place, *row), Every((since, UNRECORDED))
