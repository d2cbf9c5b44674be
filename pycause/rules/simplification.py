"""Rewritings that keep what the rules mean, and give them fewer instances."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count

from pycause.errors import RuleError
from pycause.rules.checks import check_safe
from pycause.rules.library import on_demand
from pycause.rules.literal_order import names
from pycause.rules.normal_form import (
    GIVEN,
    MIRRORED,
    Aggregate,
    Atom,
    Comparison,
    Computation,
    Constant,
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
    terms_of,
    variables,
)
from pycause.rules.polarity import strata

_LONGEST = 200  # Literals in a body. Helpers that each use the next twice would double it.
_UNREAD = Constant(0)


def unfolded(rules: Sequence[Rule]) -> list[Rule]:
    """Put the body of `total(K, S) :- S = #sum { ... }` where the helper is used.

    The sum can then be compared as it is, where the helper would list all that it may come to.
    """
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


def with_thresholds(rule: Rule) -> Rule:
    """Turn `N = #count { ... }, N > 10` into `#count { ... } > 10`.

    A threshold is one gate, where an assignment lists every total that the aggregate can have.
    """
    for aggregate in rule.body:
        if not isinstance(aggregate, Aggregate) or len(aggregate.guards) != 1:
            continue
        ((operator, total),) = aggregate.guards
        if (
            operator != "="
            or not isinstance(total, Variable)
            or aggregate.function in ("min", "max")
        ):
            continue
        guards, rest = [], []
        for literal in rule.body:
            if isinstance(literal, Comparison) and (guard := _guard(literal, total.name)):
                guards.append(guard)
            elif literal is not aggregate:
                rest.append(literal)
        rest.append(aggregate._replace(guards=tuple(guards)))
        if guards and total.name not in names([*rule.head.arguments, *terms_of(rest, nested=True)]):
            with suppress(RuleError):  # The total may be what binds a variable of the guards.
                check_safe(rest, rule.head.arguments)
                return with_thresholds(rule._replace(parts=(Part("", tuple(rest)),)))
    return rule


def _guard(comparison: Comparison, name: str) -> tuple[str, Term] | None:
    operator, (left, right) = comparison
    if isinstance(left, Variable) and left.name == name:
        return operator, right
    if isinstance(right, Variable) and right.name == name:
        return MIRRORED[operator], left
    return None


def projected(rules: Sequence[Rule]) -> Sequence[Rule]:
    """Turn `ok(A, B) :- p(A), q(B)` into `ok(0, 0) :- p(A), q(B)`, if only used as `ok(_, _)`.

    The body then splits into parts, where the head would list every pair. Names with `#` are the
    engine's own, which it may read in other ways.
    """
    asked = on_demand(rules)
    while True:
        read = {column for rule in rules for column in _columns_read(rule)}
        narrower = [
            rule
            if rule.head.name.startswith("#") or rule.head.predicate in asked
            else _without_unread(rule, read)
            for rule in rules
        ]
        if all(one is other for one, other in zip(narrower, rules, strict=True)):
            return rules
        rules = narrower


def _columns_read(rule: Rule) -> Iterator[tuple[Predicate, int]]:
    body = rule.body
    terms = [*rule.head.arguments, *terms_of(body, nested=True)]
    uses = Counter(each.name for each in variables(terms))
    for atom, _ in atoms(body):
        for at, term in enumerate(atom.arguments):
            if not isinstance(term, Variable) or uses[term.name] > 1:
                yield atom.predicate, at


def _without_unread(rule: Rule, read: set[tuple[Predicate, int]]) -> Rule:
    head = rule.head
    terms = tuple(
        term if (head.predicate, at) in read else _UNREAD for at, term in enumerate(head.arguments)
    )
    return rule if terms == head.arguments else rule._replace(head=head._replace(arguments=terms))
