"""In which order, and how, the literals of each rule are instantiated."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations
from typing import NamedTuple, TypeAlias

from pycause.property.dependence import BEFORE, STEP, Dependence
from pycause.rules.library import on_demand, with_ranges
from pycause.rules.literal_order import Readiness, bindable, names, readiness, take_next
from pycause.rules.normal_form import (
    MIRRORED,
    VIOLATION,
    Aggregate,
    Atom,
    Comparison,
    Computation,
    Constant,
    Literal,
    Negation,
    Predicate,
    Rule,
    Term,
    Variable,
    is_named,
    terms_of,
    variables,
)
from pycause.rules.polarity import polarities, strata
from pycause.rules.simplification import unfolded

_TEST = 4  # The last rank of `readiness` that lists nothing.


# (left, operator, right). A pair of terms is a thread and a line, and `<` on those is `before`.
Test: TypeAlias = tuple[tuple[Term, ...], str, tuple[Term, ...]]


@dataclass(eq=False)
class Table:
    """An atom's instances that pass the tests on its own variables, joined with those so far."""

    atom: Atom
    source: Atom | Table  # The atom, or its instances after some of those tests.
    filters: list[Stage]
    read: set[str]  # The variables that are read after the source.
    kept: list[str]  # Those that are read after the filters too.
    is_conditional: bool = False  # Whether the filters ask about other facts.
    is_whole: bool = False  # Whether instances that differ only in other variables stay apart.
    shared: list[str] = field(default_factory=list)  # The kept that already have values.
    tests: list[Test] = field(default_factory=list)  # Those between the two sides that come next.
    is_existential: bool = False  # Whether one such test is all that reads its other variables.
    unordered: Test | None = None  # Two steps of which neither may be before the other.

    @property
    def is_ordered(self) -> bool:
        """Whether its first test is `before`. An existential one is then left to the join."""
        return len(self.tests[0][0]) == 2

    @cached_property
    def shape(self) -> tuple[object, list[str]]:
        """A key that tables share if they differ only in their variables' names, and the names."""
        if self.filters or isinstance(self.source, Table):
            return self, []
        seen: dict[str, int] = {}

        def of(term: Term) -> object:
            if isinstance(term, Variable):
                number = seen.setdefault(term.name, len(seen))
                return number, is_named(term), term.name in self.read, term.name in self.kept
            return term if isinstance(term, Constant) else (term.name, *map(of, term.arguments))

        return (self.atom.name, self.is_whole, *map(of, self.atom.arguments)), [*seen]


class Absence(NamedTuple):
    shared: list[str]
    stages: list[Stage]
    is_open: bool  # Whether a missing record could give it an instance.


class Aggregation(NamedTuple):
    aggregate: Aggregate
    shared: list[str]
    elements: list[list[Stage]]
    rises: bool  # Whether a missing record could raise its value.
    falls: bool
    is_left_open: bool  # It assigns a variable that is only added to and compared.


class OnSums(NamedTuple):
    """A comparison or computation with a sum that was left open."""

    literal: Comparison | Computation


# An atom that is a stage of its own is a test: `before`, or the library's `knows`.
Stage: TypeAlias = Table | Absence | Aggregation | OnSums | Comparison | Computation | Atom


class Plan(NamedTuple):
    rule: Rule
    stages: list[Stage]
    recursive: list[list[Stage]]  # For each atom of its own stratum, stages that start with it.


class Plans:
    """Those of the rules that `violation` depends on."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.asked = on_demand(rules)
        rules = unfolded(with_ranges(rules))
        self.needed = polarities(rules)
        self.rules = [each for each in rules if each.head.predicate in self.needed]
        self.stratum = strata(self.rules)
        self._dependence = Dependence(self.rules)
        self.of: defaultdict[Predicate, list[Plan]] = defaultdict(list)
        for rule in self.rules:
            body, head, own = rule.body, rule.head.arguments, self.stratum[rule.head.predicate]
            loops = [a for a in body if isinstance(a, Atom) and self.stratum[a.predicate] == own]
            recursive = [self._stages(body, head, (), each) for each in loops]
            is_shown = rule.head.predicate == VIOLATION
            stages = self._stages(body, head, (), None, is_shown)
            if is_shown and len(stages) == 1 and isinstance(stages[0], Table):
                stages[0].is_whole = True  # Each instance is a case of its own.
            self.of[rule.head.predicate].append(Plan(rule, stages, recursive))

    def _is_test(self, atom: Atom) -> bool:
        return atom.predicate == BEFORE or atom.predicate in self.asked

    def _stages(
        self,
        body: Sequence[Literal],
        head: Sequence[Term],
        given: Collection[str],
        first: Atom | None = None,
        is_shown: bool = False,
        lists_sums: bool = False,
    ) -> list[Stage]:
        """If `is_shown`, each variable must have a value with which the body holds."""
        bound, sums = set(given), set[str]()
        waiting = self._with_domains(body, head, bound)
        outer = bound | names([*head, *terms_of(body, nested=False)])
        stages: list[Stage] = []
        while waiting:
            if first is None or stages:
                stages += self._tests(waiting, bound, outer, sums)
            listed = [
                each for each in waiting if isinstance(each, Atom) and not self._is_test(each)
            ]
            if listed:
                joined = max(listed, key=lambda each: bool(names(each.arguments) & bound))
                atom = first if first and not stages else joined
                waiting.remove(atom)
                stages.append(table := self._table(atom, waiting, head, bound, outer))
                _note_tests(table, waiting, head, bound, is_shown)
                bound.update(table.kept)
            elif waiting:  # No atom is left, so another literal must give variables their values.
                ready = partial(self._readiness, bound=bound, outer=outer)
                literal = take_next(waiting, bound, ready)
                assert literal is not None, "the rule is safe"
                assigned = names(terms_of([literal], nested=False)) - bound
                is_left_open = not lists_sums and _can_stay_open(
                    literal, waiting, head, bound, sums
                )
                stages.append(self._stage(literal, bound, is_left_open))
                sums |= assigned if is_left_open else set()
                bound |= assigned
        if any(_needs_totals(each, sums) for each in stages):
            return self._stages(body, head, given, first, is_shown, lists_sums=True)
        return stages

    def _with_domains(
        self, body: Sequence[Literal], head: Sequence[Term], given: set[str]
    ) -> list[Literal]:
        """An end of `before` that nothing else gives is any step. An interval has only integers."""
        literals = list(body)
        for each in body:
            if isinstance(each, Atom) and each.predicate == BEFORE:
                for end in (each.arguments[:2], each.arguments[2:]):
                    if names(end) - bindable(literals, head, given, self._is_test):
                        literals.append(Atom(STEP[0], end, each.location))
            elif isinstance(each, Computation) and each.operator == "..":
                literals += [
                    Computation("?", t, (t, Constant(0)), each.location) for t in each.arguments
                ]
        return literals

    def _tests(
        self, waiting: list[Literal], bound: set[str], outer: set[str], sums: set[str]
    ) -> list[Stage]:
        """Takes from `waiting` all that gives an instance so far at most one more."""
        stages: list[Stage] = []
        ready = partial(self._readiness, bound=bound, outer=outer)
        while literal := take_next(waiting, bound, ready, latest=_TEST):
            if isinstance(literal, Comparison | Computation) and names(literal.arguments) & sums:
                stages.append(OnSums(literal))
                sums |= names(literal.arguments) - bound
            else:
                stages.append(self._stage(literal, bound, False))
            bound |= names(terms_of([literal], nested=False))
        return stages

    def _readiness(self, literal: Literal, bound: set[str], outer: set[str]) -> Readiness | None:
        if isinstance(literal, Atom):
            is_ready = self._is_test(literal) and names(literal.arguments) <= bound
            return (3, [literal]) if is_ready else None
        found = readiness(literal, bound, outer, self._is_test)
        if found and isinstance(literal, Aggregate) and names(terms_of([literal], False)) - bound:
            return _TEST + 0.5, found[1]
        return found

    def _stage(self, literal: Literal, bound: set[str], is_left_open: bool) -> Stage:
        if isinstance(literal, Negation):
            shared = sorted(names(terms_of([literal], nested=True)) & bound)
            is_open, _ = self._dependence.of(literal.body)
            return Absence(shared, self._stages(literal.body, (), shared), is_open)
        if isinstance(literal, Aggregate):
            shared = sorted(names(terms_of([literal._replace(guards=())], nested=True)) & bound)
            elements = [self._stages(body, terms, shared) for terms, body in literal.elements]
            rises, falls = self._dependence.of_value(literal)
            return Aggregation(literal, shared, elements, rises, falls, is_left_open)
        return literal

    def _table(
        self,
        atom: Atom,
        waiting: list[Literal],
        head: Sequence[Term],
        bound: set[str],
        outer: set[str],
    ) -> Table:
        own = names(atom.arguments)

        def read() -> set[str]:
            return bound | names([*head, *terms_of(waiting, nested=True)])

        # Instances are merged before other facts are looked up for them.
        plain: list[Literal]
        before, plain = read(), [e for e in waiting if isinstance(e, Comparison | Computation)]
        others = [each for each in waiting if not isinstance(each, Comparison | Computation)]
        filters = self._tests(plain, own, outer, set())
        waiting[:] = [*others, *plain]
        table = Table(atom, atom, filters, before, sorted(own := own & read()))
        if filters := self._tests(waiting, own, outer, set()):
            table = Table(atom, table, filters, before, sorted(own := own & read()), True)
        table.shared = sorted(own & bound)
        return table


def _note_tests(
    table: Table, waiting: list[Literal], head: Sequence[Term], bound: set[str], is_shown: bool
) -> None:
    own = set(table.kept)
    tests = [(each, _between(each, bound, own)) for each in waiting]
    table.tests = [test for _, test in tests if test]
    rest = [each for each, test in tests if not test]
    later = names([*head, *terms_of(rest, nested=True)])
    table.is_existential = len(table.tests) == 1 and not later & (own - bound) and not is_shown
    if table.is_existential and table.is_ordered:
        waiting[:] = rest
    denied = [
        test
        for each in waiting
        if isinstance(each, Negation) and len(each.body) == 1 and isinstance(each.body[0], Atom)
        if (test := _between(each.body[0], bound, own))
    ]
    for one, other in combinations(denied, 2):
        if one[1] != other[1] and _spelled(one) == _spelled(other):
            table.unordered = one


def _between(literal: Literal, left: set[str], right: set[str]) -> Test | None:
    """The literal as a test with one end on each side, if it is one."""
    test: Test
    if isinstance(literal, Comparison) and literal.operator != "=":
        test = literal.arguments[:1], literal.operator, literal.arguments[1:]
    elif isinstance(literal, Atom) and literal.predicate == BEFORE:
        test = literal.arguments[:2], "<", literal.arguments[2:]
    else:
        return None
    ways = test, (test[2], MIRRORED[test[1]], test[0])
    return next((each for each in ways if names(each[0]) <= left and names(each[2]) <= right), None)


def _spelled(test: Test) -> list[object]:
    return [each.name if isinstance(each, Variable) else each for each in test[0] + test[2]]


def _can_stay_open(
    literal: Literal,
    rest: Sequence[Literal],
    head: Sequence[Term],
    bound: Collection[str],
    sums: Collection[str],
) -> bool:
    """Whether it is `X = #sum { ... }` or a count, and the rest only adds to X or compares it."""
    if not isinstance(literal, Aggregate) or literal.function in ("min", "max"):
        return False
    if len(literal.guards) != 1 or not isinstance(total := literal.guards[0][1], Variable):
        return False
    # Other sums that are assigned may be left open too, so they are no factors either.
    guards = (term for each in rest if isinstance(each, Aggregate) for _, term in each.guards)
    later = names(guards) - set(bound)
    opened, linear = [total.name], Counter[str]()
    for name in opened:
        for each in rest:
            if isinstance(each, Computation) and name in _bare(each.operands):
                factors = [t for t in each.operands if not names([t]) - (set(bound) - set(sums))]
                is_linear = each.operator in ("+", "-", "neg") or (each.operator == "*" and factors)
                if not is_linear or not _bare([each.result]):
                    return False
                linear[name] += _bare(each.operands).count(name)
                derived = _bare([each.result])
            elif isinstance(each, Comparison) and name in _bare(each.arguments):
                linear[name] += _bare(each.arguments).count(name)
                derived = _bare(each.arguments) if each.operator == "=" else []
                if each.operator == "=" and any(
                    names([t]) - set(bound) for t in each.arguments if not isinstance(t, Variable)
                ):
                    return False
            else:
                continue
            opened += [new for new in derived if new not in bound and new not in opened]
    linear.update(n for each in rest if isinstance(each, Computation) for n in _bare([each.result]))
    uses = Counter(each.name for each in variables([*head, *terms_of(rest, nested=True)]))
    return all(uses[name] == linear[name] and name not in later for name in opened)


def _needs_totals(stage: Stage, sums: set[str]) -> bool:
    """Whether it takes an open sum for a number, as `S = X + 1` and `0 < X < S` may."""
    if isinstance(stage, OnSums):
        return isinstance(stage.literal, Computation) and not names(stage.literal.operands) & sums
    return isinstance(stage, Computation) and bool(names(stage.arguments) & sums)


def _bare(terms: Iterable[Term]) -> list[str]:
    return [each.name for each in terms if isinstance(each, Variable)]
