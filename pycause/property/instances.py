"""Instantiates the rules on a trace: each atom that some cut may have, and on which cuts.

It leaves out what no cut can have, so that clingo is asked about few instances.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from functools import partial
from itertools import repeat
from typing import Any

from pycause.errors import RuleError
from pycause.language.limits import MAX_INTEGER_BITS
from pycause.language.numbers import number_of
from pycause.property.aggregate_values import Extreme, OpenSum, WeightedSum, calculated
from pycause.property.cuts import Window, Windows, first_cut
from pycause.property.dependence import BEFORE, STORES
from pycause.property.formulas import (
    FALSE,
    TRUE,
    UNRECORDED,
    Every,
    Formula,
    Recursive,
    Summand,
    both,
    negated,
    some,
    steps_in,
)
from pycause.property.joins import Join
from pycause.property.plans import Absence, Aggregation, OnSums, Plan, Plans, Stage, Table
from pycause.property.relations import (
    Column,
    Frame,
    Relation,
    Row,
    TooManyError,
    TraceFacts,
    columns_of,
    grouped,
    relation_of,
)
from pycause.property.remarks import COMPUTED, ORDERED, SUMMED, Remarks
from pycause.rules.calculation import RELATIONS, are_integers, compare, results
from pycause.rules.normal_form import (
    MIRRORED,
    Atom,
    Comparison,
    Computation,
    Predicate,
    Rule,
    Variable,
    is_named,
)

_ASKED: Predicate = ("#asked_knows", 2)

Ways = Iterable[tuple[Row, Formula]]  # Atoms, each with cuts on which one rule derives it.


class Instances:
    def __init__(
        self,
        plans: Plans,
        facts: TraceFacts,
        most: int,
        among: Collection[int] | None = None,
        hidden: Collection[int] = (),
        remarks: Remarks | None = None,
    ) -> None:
        """No stage may give more than `most`. Only steps `among` these, if given, have facts."""
        self.plans, self.facts, self.history = plans, facts, facts.history
        self.hidden, self._among, self.most, self._remarks = hidden, among, most, remarks
        self.windows = Windows(self.history)
        self._derived: dict[Predicate, dict[Row, Formula]] = {}
        self._tables: dict[object, tuple[list[str], Frame, Frame]] = {}  # By their shapes.
        self._growing: set[Predicate] = set()
        self._rule: Rule | None = None  # For remarks.

    def of(self, plan: Plan) -> Frame:
        outer, self._rule = self._rule, plan.rule
        frame = self.run(plan.stages, Frame({}, [TRUE]))
        self._rule = outer
        return frame

    def run(self, stages: Sequence[Stage], frame: Frame) -> Frame:
        for stage in stages:
            if not frame.when:
                break
            if isinstance(stage, Table):
                on_mixed = partial(self._remark_on, ORDERED)
                join = Join(frame, self.table(stage)[0], stage, self.windows, on_mixed)
                frame = join.frame(self.most)
            elif isinstance(stage, Comparison):
                frame = self._compare(frame, stage)
            elif isinstance(stage, Computation):
                frame = self._compute(frame, stage)
            elif isinstance(stage, Absence):
                frame = self._negate(frame, stage)
            elif isinstance(stage, Aggregation):
                frame = self._aggregate(frame, stage)
            elif isinstance(stage, OnSums):
                frame = _on_sums(frame, stage.literal)
            else:
                frame = frame.given(self._test(frame, stage))
        return frame

    # Atoms.

    def _shown(self, steps: list[int]) -> list[int]:
        if isinstance(among := self._among, range):
            steps = steps[: bisect_left(steps, among.stop)]
        elif among is not None:
            steps = [each for each in steps if each in among]
        return [each for each in steps if each not in self.hidden] if self.hidden else steps

    def _given(self, atom: Atom) -> Relation | None:
        if atom.predicate in STORES:
            self.windows.relied.update(self.facts.updates)
        return self.facts.relation(atom, self._shown)

    def _relation(self, atom: Atom) -> Relation:
        if atom.predicate not in self._derived:
            if atom.predicate not in self.plans.of:
                return self._given(atom) or relation_of([], [])
            self._derive(atom.predicate)
        rows = self._derived[atom.predicate]
        return relation_of(list(rows), list(rows.values()))

    def table(self, table: Table, relation: Relation | None = None) -> tuple[Frame, Frame]:
        """Its instances by the variables that are kept, and by all."""
        shape, names = table.shape
        if relation is None and shape in self._tables:
            known, kept, full = self._tables[shape]
            return kept.renamed(known, names), full.renamed(known, names)
        if isinstance(table.source, Table):
            start, _ = self.table(table.source, relation)
        else:
            column, when = relation or self._relation(table.source)
            start = Frame({}, when).match(
                (term, column(at))
                for at, term in enumerate(table.source.arguments)
                if not isinstance(term, Variable) or is_named(term) or term.name in table.read
            )
        full = self.run(table.filters, start)
        if table.is_conditional and table.atom.predicate not in self._growing:
            full = full.keep(map(self.windows.of, full.when))
        keys = full.keys(table.kept) if full.when else []
        if table.is_whole or len(set(keys)) == len(keys):
            kept = full if table.is_whole else Frame(columns_of(table.kept, keys), full.when)
        else:
            groups = grouped(keys, full.when)
            kept = Frame(columns_of(table.kept, list(groups)), list(map(some, groups.values())))
        if relation is None and table.atom.predicate not in self._growing:
            self._tables[shape] = names, kept, full
        return kept, full

    def _heads(self, plan: Plan, frame: Frame) -> Ways:
        rows = frame.rows(plan.rule.head.arguments) if frame.when else []
        return zip(rows, frame.when, strict=True)

    def _derive(self, predicate: Predicate) -> None:
        """Derives it, and the predicates that it is recursive with."""
        plans, stratum = self.plans.of, self.plans.stratum
        members = [each for each in plans if stratum[each] == stratum[predicate]]
        found: list[tuple[Predicate, Ways]] = []
        for each in members:
            head = plans[each][0].rule.head
            anything = head._replace(arguments=(Variable("X", head.location),) * each[1])
            if given := self._given(anything):
                rows = zip(*map(given.column, range(each[1])), strict=True)
                found.append((each, zip(rows, given.when, strict=True)))
            found += [(each, self._heads(p, self.of(p))) for p in plans[each] if not p.recursive]
        if any(plan.recursive for each in members for plan in plans[each]):
            self._recurse(members, found)
            return
        ways = [way for _, each in found for way in each]
        groups = grouped((row for row, _ in ways), (when for _, when in ways))
        self._derived[predicate] = {row: some(whens) for row, whens in groups.items()}

    def _recurse(self, members: list[Predicate], found: list[tuple[Predicate, Ways]]) -> None:
        """Each round joins the atoms that are new with all."""
        atoms: dict[Predicate, dict[Row, Any]] = {each: {} for each in members}
        self._derived |= atoms
        self._growing.update(members)
        rounds, doubted = 0, 32
        while True:
            new: dict[Predicate, dict[Row, Formula]] = {}
            for predicate, ways in found:
                for row, when in ways:
                    if row not in atoms[predicate]:
                        atoms[predicate][row] = new.setdefault(predicate, {})[row] = Recursive([])
                    atoms[predicate][row].parts.append(when)
            if (rounds := rounds + 1) == doubted and new:
                # What ends a recursion on each cut may be a negation, which prunes nothing here.
                latest = some([atom for each in new.values() for atom in each.values()])
                if first_cut(self.history, Window((), (), latest)) is None:
                    self.windows.relied |= steps_in(latest)
                    break
                doubted *= 8
            if not new:
                break
            found = []
            for plan in (plan for each in members for plan in self.plans.of[each]):
                for first, *rest in plan.recursive:
                    assert isinstance(first, Table)
                    if rows := new.get(first.atom.predicate):
                        outer, self._rule = self._rule, plan.rule
                        start, _ = self.table(first, relation_of(list(rows), list(rows.values())))
                        ways = self._heads(plan, self.run(rest, start))
                        found.append((plan.rule.head.predicate, ways))
                        self._rule = outer
        self._growing.difference_update(members)

    def _test(self, frame: Frame, atom: Atom) -> list[Formula]:
        if atom.predicate == BEFORE:
            ends = (self.history.named(frame.rows(atom.arguments[at : at + 2])) for at in (0, 2))
            reaches = self.history.reaches
            return [
                Every((a, b)) if 0 <= a < b and reaches(a, b) else FALSE
                for a, b in zip(*ends, strict=True)
            ]
        rows = frame.rows(atom.arguments)
        inner = Instances(self.plans, self.facts, self.most, self._among, self.hidden)
        inner.windows, inner._derived[_ASKED] = self.windows, dict.fromkeys(rows, TRUE)
        inner._derive(atom.predicate)
        return list(map(inner._derived[atom.predicate].get, rows, repeat(FALSE)))

    # Tests and arithmetic.

    def _remark_on(self, what: str, values: Iterable[Any], when: Iterable[Formula]) -> None:
        if self._remarks and self._rule:
            self._remarks.no_number(self._rule, what, zip(values, when, strict=False))

    def _compare(self, frame: Frame, literal: Comparison) -> Frame:
        operator, (left, right) = literal
        if operator == "=":
            return frame.match([(left, frame.values(right))])
        these, those, holds = frame.values(left), frame.values(right), RELATIONS[operator]
        if operator == "!=" or are_integers(these, those):
            return frame.keep(map(holds, these, those))
        for one, other in ((these, those), (those, these)):
            faced = [a if number_of(b) is not None else 0 for a, b in zip(one, other, strict=True)]
            self._remark_on(ORDERED, faced, frame.when)
        return frame.keep(map(holds, map(compare, these, those), repeat(0)))

    def _compute(self, frame: Frame, literal: Computation) -> Frame:
        rows, values = list[int](), list[Any]()
        for at, operands in enumerate(frame.rows(literal.operands)):
            try:
                found = results(literal.operator, operands)
            except ZeroDivisionError:
                found = ()
                if self._remarks:
                    self._remarks.zero_division(literal.location, frame.when[at])
            except OverflowError:
                message = f"this computes an integer of more than {MAX_INTEGER_BITS} bits"
                raise RuleError(message, literal.location) from None
            if found is None:
                self._remark_on(COMPUTED, operands, repeat(frame.when[at]))
                continue
            if found[self.most : self.most + 1] or len(rows) > self.most:
                raise TooManyError
            rows += [at] * len(found)
            values += found
        return frame.take(rows).match([(literal.result, values)])

    # Negation and aggregates.

    def _negate(self, frame: Frame, stage: Absence) -> Frame:
        found = self.run(stage.stages, frame.distinct(stage.shared))
        groups = grouped(found.keys(stage.shared), found.when) if found.when else {}
        none = UNRECORDED if stage.is_open else TRUE
        lacking = {key: both(negated(some(whens)), none) for key, whens in groups.items()}
        return frame.given(map(lacking.get, frame.keys(stage.shared), repeat(none)))

    def _aggregate(self, frame: Frame, stage: Aggregation) -> Frame:
        start, keys, tuples = frame.distinct(stage.shared), list[Any](), list[tuple[Row, Formula]]()
        for (terms, _), stages in zip(stage.aggregate.elements, stage.elements, strict=True):
            if (found := self.run(stages, start)).when:
                keys += found.keys(stage.shared)
                tuples += zip(found.rows(terms), found.when, strict=True)
        groups = grouped(keys, tuples)
        by_key = {key: self._value(stage, groups.get(key, ())) for key in start.keys(stage.shared)}
        name, guards = "#aggregate", stage.aggregate.guards
        totals = list(map(by_key.__getitem__, frame.keys(stage.shared)))
        if stage.is_left_open:
            return frame.match([(guards[0][1], totals)])
        frame = Frame({**frame.columns, name: totals}, frame.when)
        for operator, term in sorted(guards, key=lambda guard: guard[0] != "="):
            if not frame.knows(term):
                listed = {each: each.values(self.most) for each in set(frame.columns[name])}
                ways = [listed[each] for each in frame.columns[name]]
                if sum(map(len, ways)) > self.most:
                    raise TooManyError
                frame = frame.take([at for at, each in enumerate(ways) for _ in each])
                frame = frame.match([(term, [value for each in ways for value in each])])
            sides = list(zip(frame.columns[name], frame.values(term), strict=True))
            if operator not in ("=", "!=") and stage.aggregate.function not in ("min", "max"):
                self._remark_on(ORDERED, frame.values(term), frame.when)
            holds = {each: each[0].compared(operator, each[1]) for each in dict.fromkeys(sides)}
            frame = frame.given(map(holds.__getitem__, sides))
        return Frame({n: each for n, each in frame.columns.items() if n != name}, frame.when)

    def _value(
        self, stage: Aggregation, tuples: Sequence[tuple[Row, Formula]]
    ) -> OpenSum | Extreme:
        function, falls = stage.aggregate.function, stage.falls
        if function in ("min", "max"):
            terms = grouped((r[0] for r, _ in tuples if r), (when for r, when in tuples if r))
            if any(number_of(each) is not None for each in terms):
                self._remark_on(ORDERED, terms, map(some, terms.values()))
            return Extreme(terms, function == "min", stage.rises, falls)
        ways: dict[Row, Formula] = dict(tuples)
        if len(ways) < len(tuples):
            groups = grouped((row for row, _ in tuples), (when for _, when in tuples))
            ways = {row: some(whens) for row, whens in groups.items()}
        summands = []
        for row, when in ways.items():
            weight = 1 if function == "count" else number_of(row[0]) if row else 0
            if weight is None:
                self._remark_on(SUMMED, row[:1], [when])
            elif weight > 0 or (weight and function == "sum"):
                summands.append(Summand(weight, when, row[1:]))
                falls |= weight < 0 and stage.rises
        return OpenSum(WeightedSum(summands, stage.rises, falls, self.windows))


def _on_sums(frame: Frame, literal: Comparison | Computation) -> Frame:
    values: Column
    if isinstance(literal, Computation):
        values = [calculated(literal.operator, each) for each in frame.rows(literal.operands)]
        frame = Frame({**frame.columns, "#sum": values}, frame.when).keep(values)
        operator, target, values = "=", literal.result, frame.columns.pop("#sum")
    else:
        operator, (target, other) = literal
        values = frame.values(other)
    if not frame.knows(target):
        return frame.match([(target, values)])
    return frame.given(
        a.compared(operator, b) if isinstance(a, OpenSum) else b.compared(MIRRORED[operator], a)
        for a, b in zip(frame.values(target), values, strict=True)
    )
