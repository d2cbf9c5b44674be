"""How predicates depend on each other, and which of them can prevent the violation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from pycause.language.graphs import components
from pycause.language.limits import LARGEST_SUM
from pycause.rules.normal_form import (
    VIOLATION,
    Aggregate,
    Atom,
    Constant,
    Literal,
    Negation,
    Predicate,
    Rule,
    atoms,
)


def has_fixed_bounds(aggregate: Aggregate) -> bool:
    return aggregate.function not in ("min", "max") and all(
        isinstance(term, Constant) and isinstance(term.value, int) and abs(term.value) < LARGEST_SUM
        for _, term in aggregate.guards
    )


def is_monotone(aggregate: Aggregate) -> bool:
    return (
        aggregate.function != "sum"
        and has_fixed_bounds(aggregate)
        and bool(aggregate.guards)
        and all(operator in (">", ">=") for operator, _ in aggregate.guards)
    )


def strata(rules: Sequence[Rule]) -> dict[Predicate, int]:
    """A number for each predicate, shared by those that depend on each other."""
    uses: defaultdict[Predicate, list[Predicate]] = defaultdict(list)
    for rule in rules:
        uses[rule.head.predicate] += [atom.predicate for atom, _ in atoms(rule.body)]
    found = enumerate(components(list(uses), uses.__getitem__))
    return {predicate: stratum for stratum, component in found for predicate in component}


def polarities(rules: Sequence[Rule]) -> dict[Predicate, bool]:
    """Each predicate that matters, and whether more of it can mean less violation.

    Only the rules for those need to test what a dummy might be. In the others, a dummy that
    matches nothing is already the worst case.
    """
    definitions: defaultdict[Predicate, list[Rule]] = defaultdict(list)
    for rule in rules:
        definitions[rule.head.predicate].append(rule)
    tested: dict[Predicate, bool] = {}
    pending = [(VIOLATION, False)]
    while pending:
        predicate, hinders = pending.pop()
        if predicate not in tested or hinders > tested[predicate]:
            tested[predicate] = hinders
            for rule in definitions[predicate]:
                pending += _uses(rule.body, hinders)
    return tested


def _uses(literals: Iterable[Literal], hinders: bool) -> Iterator[tuple[Predicate, bool]]:
    for literal in literals:
        if isinstance(literal, Atom):
            yield literal.predicate, hinders
        elif isinstance(literal, Negation):
            yield from _uses(literal.body, True)
        elif isinstance(literal, Aggregate):
            for element in literal.elements:
                yield from _uses(element.body, hinders or not is_monotone(literal))
