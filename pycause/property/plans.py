"""In which order, and how, the literals of each rule are instantiated."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pycause.property.dependence import BEFORE, STEP, Dependence
from pycause.rules.library import on_demand, with_ranges
from pycause.rules.literal_order import bindable, implied_interval, names, readiness
from pycause.rules.polarity import polarities, strata
from pycause.rules.syntax import (
    MIRRORED,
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
    terms_of,
    variables,
)

_TEST = 4  # The last rank of `readiness` that lists nothing.


@dataclass(eq=False)
class Table:
    """An atom's instances that pass the tests on its own variables, joined with those so far."""

    atom: Atom
    filters: list[Stage]
    kept: list[str]  # The variables that the rest of the rule reads.
    shared: list[str]  # Those of them that already have values.
    # What is tested next between the two sides, each as (left, operator, right). A pair of terms
    # is a thread and a line, and stands for that step's position.
    bounds: list[tuple[tuple[Term, ...], str, tuple[Term, ...]]]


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
        rules = with_ranges(rules)
        self.needed = polarities(rules)
        self.rules = [each for each in rules if each.head.predicate in self.needed]
        self.stratum = strata(self.rules)
        self._dependence = Dependence(self.rules)
        self.of: defaultdict[Predicate, list[Plan]] = defaultdict(list)
        for rule in self.rules:
            body, head, own = rule.body, rule.head.arguments, self.stratum[rule.head.predicate]
            loops = [a for a in body if isinstance(a, Atom) and self.stratum[a.predicate] == own]
            recursive = [self._stages(body, head, (), each) for each in loops]
            self.of[rule.head.predicate].append(Plan(rule, self._stages(body, head, ()), recursive))

    def _is_test(self, atom: Atom) -> bool:
        return atom.predicate == BEFORE or atom.predicate in self.asked

    def _stages(
        self,
        body: Sequence[Literal],
        head: Sequence[Term],
        given: Iterable[str],
        first: Atom | None = None,
    ) -> list[Stage]:
        bound, sums = set(given), set[str]()
        waiting = self._with_ranges(body, head, bound)
        outer = bound | names([*head, *terms_of(body, nested=False)])
        stages: list[Stage] = []
        while waiting:
            if first is None:
                stages += self._tests(waiting, bound, outer, sums)
            listed = [
                each for each in waiting if isinstance(each, Atom) and not self._is_test(each)
            ]
            if listed:
                atom = first or max(listed, key=lambda each: bool(names(each.arguments) & bound))
                waiting.remove(atom)
                stages.append(self._table(atom, waiting, head, bound, outer))
                first = None
            elif waiting:
                stages += self._listing(waiting, head, bound, outer, sums)
        return stages

    def _with_ranges(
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
        self,
        waiting: list[Literal],
        bound: set[str],
        outer: set[str],
        sums: set[str],
    ) -> list[Stage]:
        """Takes from `waiting` all that gives an instance so far at most one more."""
        stages: list[Stage] = []
        while True:
            ready = [
                (found[0], at, found[1])
                for at, each in enumerate(waiting)
                if (found := self._readiness(each, bound, outer)) and found[0] <= _TEST
            ]
            if not ready:
                return stages
            _, at, literals = min(ready, key=lambda each: each[:2])
            del waiting[at]
            if len(literals) > 1:
                waiting += literals
                continue
            [literal] = literals
            if isinstance(literal, Comparison | Computation) and names(literal.arguments) & sums:
                stages.append(OnSums(literal))
                sums |= names(literal.arguments) - bound
            else:
                stages.append(self._stage(literal, bound, False))
            bound |= names(terms_of(literals, nested=False))

    def _readiness(
        self, literal: Literal, bound: set[str], outer: set[str]
    ) -> tuple[float, list[Literal]] | None:
        if isinstance(literal, Atom):
            is_ready = self._is_test(literal) and names(literal.arguments) <= bound
            return (3, [literal]) if is_ready else None
        found = readiness(literal, bound, outer, self._is_test)
        if found and isinstance(literal, Aggregate) and names(terms_of([literal], False)) - bound:
            return _TEST + 0.5, found[1]
        return found

    def _listing(
        self,
        waiting: list[Literal],
        head: Sequence[Term],
        bound: set[str],
        outer: set[str],
        sums: set[str],
    ) -> list[Stage]:
        """Takes one literal that gives variables their values, when no atom is left to."""
        ready = [
            (found[0], at, found[1])
            for at, each in enumerate(waiting)
            if (found := self._readiness(each, bound, outer))
        ]
        if not ready:
            interval = implied_interval(waiting, bound)
            assert interval is not None, "the rule is safe"
            waiting.append(interval)
            return []
        _, at, literals = min(ready, key=lambda each: each[:2])
        del waiting[at]
        if len(literals) > 1:
            waiting += literals
            return []
        [literal] = literals
        assigned = names(terms_of(literals, nested=False)) - bound
        is_left_open = _can_stay_open(literal, waiting, head, bound, sums)
        stage = self._stage(literal, bound, is_left_open)
        sums |= assigned if is_left_open else set()
        bound |= assigned
        return [stage]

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
        filters = self._tests(waiting, own, outer, set())
        kept = own & (bound | names([*head, *terms_of(waiting, nested=True)]))
        sides = [
            ((each.arguments[0],), each.operator, (each.arguments[1],))
            if isinstance(each, Comparison)
            else (each.arguments[:2], "<", each.arguments[2:])
            for each in waiting
            if isinstance(each, Comparison) or (isinstance(each, Atom) and each.predicate == BEFORE)
        ]
        sides += [(right, MIRRORED[operator], left) for left, operator, right in sides]
        bounds = [
            (a, op, b) for a, op, b in sides if op != "=" and names(a) <= bound and names(b) <= kept
        ]
        table = Table(atom, filters, sorted(kept), sorted(kept & bound), bounds)
        bound |= kept
        return table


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


def _bare(terms: Iterable[Term]) -> list[str]:
    return [each.name for each in terms if isinstance(each, Variable)]
