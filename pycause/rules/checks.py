"""Refuses rules that have no one meaning, or that would silently change the verdict."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from pycause.errors import RuleError, did_you_mean
from pycause.language.source import Location
from pycause.rules.literal_order import names, plan
from pycause.rules.normal_form import (
    VIOLATION,
    Aggregate,
    Literal,
    Negation,
    Predicate,
    Rule,
    Term,
    atoms,
    terms_of,
    variables,
)
from pycause.rules.polarity import polarities, strata
from pycause.spec.model import Spec

ACTION = ("T", "L")  # The variables that name an action under `misconduct`.


def check_spelling(rules: Iterable[Rule], spec: Spec, meant: Collection[str] = ()) -> None:
    """`Server1` without quotes is a variable, and would match every thread."""
    kinds = dict.fromkeys(spec.threads, "thread") | dict.fromkeys(spec.groups, "group")
    for thread in spec.threads.values():
        kinds |= dict.fromkeys((*thread.cells, *thread.sets, *thread.tables), "store")
    for rule in rules:
        for name, location in variables([*terms_of(rule.body, nested=True), *rule.head.arguments]):
            if name in kinds and name not in meant:
                raise RuleError(
                    f"`{name}` is a variable here, but also the name of a {kinds[name]}; "
                    f'write "{name}" in quotes, or rename the variable',
                    location,
                )


def check_misconduct(own: Sequence[Rule], helpers: Sequence[Rule], location: Location) -> None:
    """Each body must name an action, and cannot ask for the violation whose place it takes."""
    bodies = [rule.body for rule in own if rule.head.predicate == VIOLATION]
    for body in bodies or [()]:
        if lacking := [each for each in ACTION if each not in names(terms_of(body, nested=False))]:
            raise RuleError(
                f"this gives no value to {' or '.join(f'`{each}`' for each in lacking)}; under "
                "`misconduct`, T and L name the forbidden action, as in `sent(T, L, M)`",
                location,
            )
    needed = polarities([*own, *helpers])
    for rule in (*own, *helpers):
        for atom, _ in atoms(rule.body) if rule.head.predicate in needed else ():
            if atom.predicate == VIOLATION:
                raise RuleError("`misconduct` cannot depend on `violation`", atom.location)


def check_defined(rules: Iterable[Rule], defined: Collection[Predicate]) -> None:
    for rule in rules:
        name, arity = rule.head.predicate
        if name[0] == "-" and (name[1:], arity) in defined:
            message = f"`{name}` and `{name[1:]}` must not both hold, and constraints are refused"
            raise RuleError(message, rule.head.location)
        for atom, _ in atoms(rule.body):
            if atom.predicate not in defined:
                arities = sorted(arity for name, arity in defined if name == atom.name)
                public = {name for name, _ in defined if name[0] != "#"}
                hint = (
                    f"; did you mean `{atom.name}/{arities[0]}`?"
                    if arities
                    else did_you_mean(atom.name, public)
                )
                message = f"nothing defines `{atom.name}/{len(atom.arguments)}`{hint}"
                raise RuleError(message, atom.location)


def check_stratified(rules: Sequence[Rule]) -> None:
    stratum = strata(rules)
    for rule in rules:
        for atom, holder in atoms(rule.body):
            if holder is not atom and stratum[atom.predicate] == stratum[rule.head.predicate]:
                negated = isinstance(holder, Negation) and not holder.conditional
                raise RuleError(
                    f"`{rule.head.name}` depends on itself through "
                    f"{'negation' if negated else 'an aggregate or a condition'}; such recursion "
                    "is refused, since rules must have one meaning on each trace",
                    atom.location,
                )


def check_safe(body: Sequence[Literal], head: Sequence[Term], given: Iterable[str] = ()) -> None:
    bound = names(terms_of(plan(body, head, given), nested=False)).union(given)
    for literal in body:
        if isinstance(literal, Negation):
            check_safe(literal.body, (), bound)
        elif isinstance(literal, Aggregate):
            for element in literal.elements:
                check_safe(element.body, element.terms, bound)
