"""The facts of a trace, each with the cuts that have it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pycause.language.values import Compound, Value
from pycause.property.dependence import MADE, STEP, STORES
from pycause.property.formulas import TRUE, UNRECORDED, Every, Formula, Not
from pycause.property.frames import Column, grouped
from pycause.property.past import History
from pycause.property.trace import GONE
from pycause.rules.normal_form import GIVEN, Atom, Constant, Function, Predicate
from pycause.rules.vocabulary import statements_of
from pycause.spec.model import Spec, Thread
from pycause.symbolic.facts import fixed_facts

_KINDS = {("sent", 3): "send", ("received", 3): "recv", ("event", 3): "event"}
_UPDATES = {"write": "stored", "insert": "contains", "delete": "contains", "put": "entry"}

Row = tuple[Value, ...]


class Relation(NamedTuple):
    column: Callable[[int], Column]  # Made only for the arguments that a rule reads.
    when: list[Formula]


def relation_of(rows: Sequence[Row], when: list[Formula]) -> Relation:
    return Relation(lambda at: [row[at] for row in rows], when)


def fresh_names(threads: Iterable[Thread]) -> set[str]:
    """The variables that their norms bind with `new()`."""
    return {name for each in statements_of(threads) if each.kind == "new" for name in each.binds}


def fixed_relations(spec: Spec, wanted: Collection[Predicate]) -> dict[Predicate, Relation]:
    return {
        predicate: relation_of(list(rows), [TRUE] * len(rows))  # type: ignore[arg-type]
        for predicate, rows in fixed_facts(spec, wanted).items()
    }


class TraceFacts:
    """What the steps of one trace leave."""

    def __init__(self, spec: Spec, history: History) -> None:
        self.spec, self.history = spec, history
        self._of_kind: dict[str, list[int]] = {}
        self._by_name: dict[str, dict[object, list[int]]] = {}

    def of_kind(self, kind: str) -> list[int]:
        if kind not in self._of_kind:
            records = enumerate(self.history.records)
            self._of_kind[kind] = [step for step, each in records if each[1] == kind]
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
            yield from (
                ((*place, *row), Every((since, UNRECORDED))) for row, since in contents.values()
            )
