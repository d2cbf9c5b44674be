"""Turns `N = #count { ... }, N > 10` into `#count { ... } > 10`.

A threshold is one gate, where an assignment lists every total that the aggregate can have.
"""

from __future__ import annotations

from contextlib import suppress

from pycause.errors import RuleError
from pycause.rules.checks import check_safe
from pycause.rules.literal_order import names
from pycause.rules.syntax import (
    MIRRORED,
    Aggregate,
    Comparison,
    Part,
    Rule,
    Term,
    Variable,
    terms_of,
)


def with_thresholds(rule: Rule) -> Rule:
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
