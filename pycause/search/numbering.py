"""What a property makes of line numbers.

With blocks, actions are numbered as they run, so no two rounds leave the same facts. A loop has
finitely many states only if the numbers that the rules cannot tell apart are forgotten.

An aggregate may use lines only to count actions, such as entries less exits. A running total, or
*tally*, is then all that a thread's history need keep, and that may well stay finite in a loop.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple, TypeAlias

from pycause.language.values import NONCE, Compound, Value, parts_of
from pycause.rules.calculation import matches
from pycause.rules.literal_order import names
from pycause.rules.normal_form import (
    Aggregate,
    Atom,
    Comparison,
    Constant,
    Element,
    Function,
    Literal,
    Negation,
    Predicate,
    Rule,
    Term,
    Variable,
    atoms,
    inside,
    terms_of,
    variables,
)
from pycause.rules.polarity import has_fixed_bounds
from pycause.symbolic.value_graph import Node, is_value

Column: TypeAlias = tuple[Predicate, int]
Owners: TypeAlias = dict[str, Hashable]  # For a variable that is a line, its thread as spelled.

ABOUT_A_LINE = (("ran", 2), ("sent", 3), ("received", 3), ("event", 3))


class Numbering:
    """`numbered` has the atoms whose line is used. The others only ask whether there is one.

    If it `is_relative`, the rules use a line only beside its thread, and compare it only with other
    lines of that thread. Then renumbering a thread's actions in order changes nothing.
    """

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._used: set[Column] = set()
        while more := {c for rule in rules for c in self._columns_used(rule)} - self._used:
            self._used |= more
        self.numbered = [
            atom
            for rule in rules
            for uses in [self._uses(rule)]
            for atom, _ in atoms(rule.body)
            if atom.predicate in ABOUT_A_LINE and not _is_idle(atom.arguments[1], uses)
        ]
        # For each column of lines, the column of their threads.
        self._lines: dict[Column, int] = {(each, 1): 0 for each in (*ABOUT_A_LINE, ("before", 4))}
        self._lines[("before", 4), 3] = 2
        while more_lines := dict(each for rule in rules for each in self._lines_passed_on(rule)):
            self._lines |= more_lines
        self.is_relative = all(map(self._is_relative, rules))

    def _head(self, rule: Rule) -> dict[int, Term]:
        """The arguments of the head that some rule uses."""
        head = rule.head
        return {at: t for at, t in enumerate(head.arguments) if (head.predicate, at) in self._used}

    def _uses(self, rule: Rule) -> Counter[str]:
        terms = (*self._head(rule).values(), *terms_of(rule.body, nested=True))
        return Counter(each.name for each in variables(terms))

    def _columns_used(self, rule: Rule) -> Iterator[Column]:
        uses = self._uses(rule)
        for atom, _ in atoms(rule.body):
            for at, term in enumerate(atom.arguments):
                if not _is_idle(term, uses):
                    yield atom.predicate, at

    def _ends(self, atom: Atom) -> Iterator[tuple[Term, Hashable]]:
        """Each of its lines, with the thread."""
        for at, term in enumerate(atom.arguments):
            if (column := (atom.predicate, at)) in self._lines and column in self._used:
                yield term, spelling(atom.arguments[self._lines[column]])

    def _owners(self, rule: Rule) -> Owners:
        ends = (end for atom, _ in atoms(rule.body) for end in self._ends(atom))
        return {line.name: thread for line, thread in ends if isinstance(line, Variable)}

    def _lines_passed_on(self, rule: Rule) -> Iterator[tuple[Column, int]]:
        owners, spelled = self._owners(rule), list(map(spelling, rule.head.arguments))
        for at, term in self._head(rule).items():
            column = rule.head.predicate, at
            if column not in self._lines and (owner := _owner(term, owners)) in spelled:
                yield column, spelled.index(owner)

    def _is_relative(self, rule: Rule) -> bool:
        """Whether every use of a line in the rule is of a kind that renumbering keeps."""
        owners, uses = self._owners(rule), self._uses(rule)
        body = [atom for atom, _ in atoms(rule.body)]
        if any(atom.predicate == ("sync", 4) for atom in body):
            return False
        terms = inside(terms_of([rule.head, *rule.body], nested=True))
        if any(_names_a_nonce(term, uses) for term in terms):
            return False
        ends = [end for atom in (rule.head, *body) for end in self._ends(atom)]
        if any(_owner(line, owners) != thread for line, thread in ends):
            return False
        outer = names(terms_of(rule.body, nested=False))
        allowed = Counter(map(spelling, (line for line, _ in ends)))
        allowed.update(map(spelling, _compared(rule.body, owners, outer)))
        return all(allowed[name] == uses[name] for name in owners)


def spelling(term: Term) -> Hashable:
    return term.name if isinstance(term, Variable) else term


def _owner(term: Term, owners: Owners) -> Hashable:
    return owners.get(term.name) if isinstance(term, Variable) else None


def _is_idle(term: Term, uses: Counter[str]) -> bool:
    return isinstance(term, Variable) and uses[term.name] <= 1


def _names_a_nonce(term: Term, uses: Counter[str]) -> bool:
    """Whether it says anything of the line in a nonce."""
    if isinstance(term, Function) and term.name == NONCE:
        return not all(_is_idle(line, uses) for line in term.arguments[1:2])
    parts = parts_of([term.value]) if isinstance(term, Constant) else ()
    return any(isinstance(each, Compound) and each.name == NONCE for each in parts)


def _compared(body: Iterable[Literal], owners: Owners, outer: set[str]) -> Iterator[Term]:
    """Each use of a line that only tells it from other lines of its thread."""
    for literal in body:
        if isinstance(literal, Comparison):
            one, other = (_owner(each, owners) for each in literal.arguments)
            if one is not None and one == other:
                yield from literal.arguments
        elif isinstance(literal, Negation):
            yield from _compared(literal.body, owners, outer)
        elif isinstance(literal, Aggregate):
            yield from _counted(literal, owners, outer)
            for element in literal.elements:
                yield from _compared(element.body, owners, outer)


def _counted(aggregate: Aggregate, owners: Owners, outer: set[str]) -> Iterator[Term]:
    """The lines in its tuples that are no weights, and can only equal lines of their own thread."""
    by_length: defaultdict[int, list[tuple[Term, ...]]] = defaultdict(list)
    for element in aggregate.elements:
        by_length[len(element.terms)].append(element.terms)
    for tuples in by_length.values():
        columns = list(zip(*tuples, strict=True))
        spelled = [list(map(spelling, column)) for column in columns]
        for column in columns[aggregate.function != "count" :]:
            threads = [_owner(term, owners) for term in column]
            is_fixed = threads[0] in outer or isinstance(threads[0], Constant)
            if threads in spelled or (is_fixed and len(set(threads)) == 1):
                yield from column


class Tally(NamedTuple):
    """One element of an aggregate that uses lines only to count actions."""

    aggregate: int
    atom: Atom
    weight: int
    outer: frozenset[str]  # The variables of the atom that are bound outside the aggregate.
    most: float  # From here on, all totals look the same.

    def total_for(self, name: str, arguments: Sequence[Node]) -> Hashable | None:
        """Names the total to which a fact adds. None if it does not match."""
        bound: dict[str, Value] = {}
        if (name, len(arguments)) == self.atom.predicate and all(
            is_value(node) and matches(term, node, bound)
            for term, node in zip(self.atom.arguments, arguments, strict=True)
        ):
            return self.aggregate, frozenset((each, bound[each]) for each in self.outer)
        return None


def tallies(rules: Sequence[Rule]) -> Iterator[Tally]:
    derived = {rule.head.predicate for rule in rules}
    found = ((each, rule) for rule in rules for each in rule.body if isinstance(each, Aggregate))
    for number, (aggregate, rule) in enumerate(found):
        outer = names(terms_of([rule.head, *rule.body], nested=False))
        atoms = [_counted_atom(element, outer) for element in aggregate.elements]
        weights = [_weight(aggregate, element) for element in aggregate.elements]
        # With different weights, no two elements can give the same tuple.
        if None in atoms or None in weights or len(set(weights)) < len(weights):
            continue
        if any(atom and atom.predicate in derived for atom in atoms):
            continue
        for atom, weight in zip(atoms, weights, strict=True):
            assert atom is not None and weight is not None
            own = frozenset(names(atom.arguments) & outer)
            yield Tally(number, atom, weight, own, _most(aggregate))


def _counted_atom(element: Element, outer: set[str]) -> Atom | None:
    """The element's only literal, if each action that matches it gives a tuple of its own."""
    atom = element.body[0] if len(element.body) == 1 else None
    if not isinstance(atom, Atom) or atom.predicate not in ABOUT_A_LINE:
        return None
    thread, line = atom.arguments[:2]
    listed, used = list(map(spelling, element.terms)), [v.name for v in variables(atom.arguments)]
    if not isinstance(line, Variable) or line.name in outer or used.count(line.name) > 1:
        return None
    tells_threads_apart = isinstance(thread, Constant) or spelling(thread) in (*listed, *outer)
    return atom if line.name in listed and tells_threads_apart else None


def _weight(aggregate: Aggregate, element: Element) -> int | None:
    if aggregate.function == "count":
        return 1
    first = element.terms[0] if aggregate.function == "sum" and element.terms else None
    return first.value if isinstance(first, Constant) and isinstance(first.value, int) else None


def _most(aggregate: Aggregate) -> float:
    if aggregate.function != "count" or not has_fixed_bounds(aggregate):
        return inf
    bounds = (term.value for _, term in aggregate.guards if isinstance(term, Constant))
    return 1 + max([0, *(each for each in bounds if isinstance(each, int))])
