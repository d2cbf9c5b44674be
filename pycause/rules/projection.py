"""Turns `ok(A, B) :- p(A), q(B)` into `ok(0, 0) :- p(A), q(B)`, if it is only used as `ok(_, _)`.

The body then splits into parts, where the head would list every pair.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from pycause.rules.library import on_demand
from pycause.rules.syntax import (
    Constant,
    Predicate,
    Rule,
    Variable,
    atoms,
    terms_of,
    variables,
)

_UNREAD = Constant(0)


def projected(rules: Sequence[Rule]) -> Sequence[Rule]:
    """Names with `#` are the engine's own, which it may read in other ways."""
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
