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
    Part,
    Predicate,
    Rule,
    Term,
    Variable,
    atoms,
    terms_of,
    variables,
    with_elements,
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
        parts = (
            Part(text, tuple(_with_helpers(helpers, body, numbers))) for text, body in rule.parts
        )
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


def _with_helpers(
    helpers: Mapping[Predicate, Rule], body: Iterable[Literal], numbers: Iterator[int]
) -> Iterator[Literal]:
    for literal in body:
        if isinstance(literal, Atom) and (helper := helpers.get(literal.predicate)):
            head, own = _renamed(Element(helper.head.arguments, helper.body), f"#{next(numbers)}")
            yield from own
            pairs = zip(head, literal.arguments, strict=True)
            yield from (Comparison("=", each) for each in pairs)
        else:
            yield literal


def _renamed(element: Element, suffix: str) -> Element:
    """With the suffix on the name of each variable."""

    def term(each: Term) -> Term:
        if isinstance(each, Function):
            return Function(each.name, tuple(map(term, each.arguments)))
        return each._replace(name=each.name + suffix) if isinstance(each, Variable) else each

    def literal(each: Literal) -> Literal:
        if isinstance(each, Atom):
            return each._replace(arguments=tuple(map(term, each.arguments)))
        if isinstance(each, Comparison):
            return Comparison(each.operator, (term(each.arguments[0]), term(each.arguments[1])))
        if isinstance(each, Computation):
            return each._replace(result=term(each.result), operands=tuple(map(term, each.operands)))
        if isinstance(each, Aggregate):
            each = each._replace(guards=tuple((sign, term(bound)) for sign, bound in each.guards))
        return with_elements(each, lambda inner: _renamed(inner, suffix))

    return Element(tuple(map(term, element.terms)), tuple(map(literal, element.body)))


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
