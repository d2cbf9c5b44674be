"""Puts the body of `total(K, S) :- S = #sum { ... }` where the helper is used.

The sum can then be compared as it is, where the helper would list all that it may come to.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from pycause.rules.literal_order import names
from pycause.rules.polarity import strata
from pycause.rules.syntax import (
    GIVEN,
    Aggregate,
    Atom,
    Comparison,
    Computation,
    Element,
    Function,
    Literal,
    Negation,
    Part,
    Predicate,
    Rule,
    Term,
    Variable,
    atoms,
)

_LONGEST = 200  # Literals in a body. Helpers that each use the next twice would double it.


def unfolded(rules: Sequence[Rule]) -> list[Rule]:
    stratum, heads = strata(rules), Counter(rule.head.predicate for rule in rules)
    helpers: dict[Predicate, Rule] = {}
    numbers, found = count(), list(rules)
    for at in sorted(range(len(rules)), key=lambda at: stratum[rules[at].head.predicate]):
        rule = rules[at]
        parts = (Part(text, tuple(_with(helpers, body, numbers))) for text, body in rule.parts)
        found[at] = rule = rule._replace(parts=tuple(parts))
        predicate, body = rule.head.predicate, rule.body
        is_recursive = any(stratum[a.predicate] == stratum[predicate] for a, _ in atoms(body))
        is_alone = heads[predicate] == 1 and predicate not in GIVEN and not is_recursive
        if is_alone and _gives_a_sum(rule) and len(body) < _LONGEST and rule.head.name[0] != "#":
            helpers[predicate] = rule
    return found


def _gives_a_sum(rule: Rule) -> bool:
    listed = names(term for each in rule.body if isinstance(each, Atom) for term in each.arguments)
    return bool(names(rule.head.arguments) - listed) and any(
        operator == "=" and names([term]) - listed
        for each in rule.body
        if isinstance(each, Aggregate) and each.function not in ("min", "max")
        for operator, term in each.guards
    )


def _with(
    helpers: Mapping[Predicate, Rule], body: Iterable[Literal], numbers: Iterator[int]
) -> Iterator[Literal]:
    for literal in body:
        if isinstance(literal, Atom) and (helper := helpers.get(literal.predicate)):
            renaming = _Renaming(f"#{next(numbers)}")
            yield from renaming.literals(helper.body)
            pairs = zip(renaming.terms(helper.head.arguments), literal.arguments, strict=True)
            yield from (Comparison("=", each) for each in pairs)
        else:
            yield literal


class _Renaming:
    def __init__(self, suffix: str) -> None:
        self._suffix = suffix

    def term(self, term: Term) -> Term:
        if isinstance(term, Variable):
            return term._replace(name=term.name + self._suffix)
        return (
            Function(term.name, self.terms(term.arguments)) if isinstance(term, Function) else term
        )

    def terms(self, terms: Iterable[Term]) -> tuple[Term, ...]:
        return tuple(map(self.term, terms))

    def literals(self, literals: Iterable[Literal]) -> tuple[Literal, ...]:
        return tuple(map(self._literal, literals))

    def _literal(self, each: Literal) -> Literal:
        if isinstance(each, Atom):
            return each._replace(arguments=self.terms(each.arguments))
        if isinstance(each, Comparison):
            left, right = self.terms(each.arguments)
            return Comparison(each.operator, (left, right))
        if isinstance(each, Computation):
            return each._replace(result=self.term(each.result), operands=self.terms(each.operands))
        if isinstance(each, Negation):
            return each._replace(body=self.literals(each.body))
        elements = (Element(self.terms(a), self.literals(b)) for a, b in each.elements)
        guards = tuple((operator, self.term(term)) for operator, term in each.guards)
        return each._replace(elements=tuple(elements), guards=guards)
