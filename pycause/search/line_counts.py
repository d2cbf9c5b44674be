"""Aggregates that use lines only to count actions, such as entries less exits.

Their value is a sum with a term for each action. So a running total is all that a thread's history
need keep, and that may well stay finite in a loop.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from pycause.language.values import Compound
from pycause.rules.literal_order import names
from pycause.rules.normal_form import (
    Aggregate,
    Atom,
    Constant,
    Element,
    Rule,
    Term,
    Variable,
    terms_of,
    variables,
)
from pycause.rules.polarity import has_fixed_bounds
from pycause.search.numbering import ABOUT_A_LINE, spelling
from pycause.symbolic.value_graph import Node


class Tally(NamedTuple):
    """One element of such an aggregate."""

    aggregate: int
    atom: Atom
    weight: int
    outer: frozenset[str]  # The variables of the atom that are bound outside the aggregate.
    most: float  # From here on, all totals look the same.

    def total_for(self, name: str, arguments: Sequence[Node]) -> Hashable | None:
        """Names the total to which a fact adds. None if it does not match."""
        bound: dict[str, Node] = {}
        if name == self.atom.name and _match(self.atom.arguments, arguments, bound):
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


def _match(terms: Sequence[Term], values: Sequence[Node], bound: dict[str, Node]) -> bool:
    if len(terms) != len(values):
        return False
    for term, value in zip(terms, values, strict=True):
        if isinstance(term, Constant):
            fits = term.value == value
        elif isinstance(term, Variable):
            fits = bound.setdefault(term.name, value) == value
        else:
            fits = (
                isinstance(value, Compound)
                and value.name == term.name
                and _match(term.arguments, value.arguments, bound)
            )
        if not fits:
            return False
    return True
