"""Refuses rules that have no one meaning, and warns of those that probably say something else."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from pycause.errors import RuleError, did_you_mean
from pycause.language.source import Location
from pycause.language.values import Compound, parts_of, show
from pycause.rules.library import on_demand
from pycause.rules.literal_order import names, plan
from pycause.rules.normal_form import (
    IN_GROUP,
    TRACE_FACTS,
    VIOLATION,
    Atom,
    Constant,
    Function,
    Literal,
    Negation,
    Predicate,
    Rule,
    Term,
    atoms,
    elements_of,
    inside,
    terms_of,
    variables,
)
from pycause.rules.polarity import polarities, strata
from pycause.rules.vocabulary import Vocabulary
from pycause.spec.model import Spec, groups_in_rules

ACTION = ("T", "L")  # The variables that name an action under `misconduct`.

_THREAD_COLUMNS = {"sync": (0, 2), "before": (0, 2)}  # In every other fact, the first.
_STORES = {"stored": "cell", "contains": "set", "entry": "table"}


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
        for element in elements_of(literal):
            check_safe(element.body, element.terms, bound)


def lint(
    own: Sequence[Rule], rules: Sequence[Rule], spec: Spec, vocabulary: Vocabulary
) -> Iterator[str]:
    """Warnings on the rules in the spec's own text. A file of rules may serve other specs."""
    heads = {rule.head.predicate for rule in rules}
    made = _functions(term for rule in rules for term in rule.head.arguments)
    asked = on_demand(rules)
    for rule in own:
        terms = [*terms_of(rule.body, nested=True), *rule.head.arguments]
        first = {each.name: each.location for each in reversed(list(variables(terms)))}
        for name in sorted(first.keys() & set(spec.constants)):
            yield (
                f"{first[name]}: `{name}` is a variable here, and matches anything; "
                f'for the constant, write "{name}" in quotes'
            )
        for name in sorted((_functions(terms) - made) & spec.destructors.keys()):
            if name not in vocabulary.events:
                yield (
                    f"{rule.head.location}: a rule does not evaluate `{name}`, so no value equals "
                    f"`{name}(...)`; take the message apart with a pattern"
                )
        for atom, _ in atoms(rule.body):
            is_given = TRACE_FACTS.get(atom.name) == len(atom.arguments)
            is_given |= atom.predicate == IN_GROUP and bool(groups_in_rules(spec))
            if (is_given and atom.predicate not in heads) or atom.predicate in asked:
                for problem in _unknown_names(atom, spec, vocabulary):
                    yield f"{atom.location}: this `{atom.name}` never holds: {problem}"


def _functions(terms: Iterable[Term]) -> set[str]:
    every = list(inside(terms))
    values = parts_of(each.value for each in every if isinstance(each, Constant))
    return {each.name for each in (*every, *values) if isinstance(each, Function | Compound)}


def _unknown_names(atom: Atom, spec: Spec, vocabulary: Vocabulary) -> Iterator[str]:
    def check(at: int, kind: str, known: Collection[str]) -> Iterator[str]:
        term = atom.arguments[at]
        if isinstance(term, Constant) and isinstance(term.value, str) and term.value not in known:
            name, hint = show(term.value), did_you_mean(term.value, known)
            if kind == "thread" and term.value in spec.groups:
                hint = f'; it is a group, so write `T` here and add `in_group(T, "{term.value}")`'
            yield f"there is no {kind} `{name}`{hint}"

    for at in _THREAD_COLUMNS.get(atom.name, (0,)):
        yield from check(at, "thread", spec.threads)
    if atom.name in _STORES:
        yield from check(1, _STORES[atom.name], vocabulary.stores[atom.name])
    elif atom.name == "in_group":
        yield from check(1, "group", groups_in_rules(spec))
    elif atom.name == "value":
        yield from check(1, "variable", vocabulary.variables)
        variable = str(getattr(atom.arguments[1], "value", ""))
        if vocabulary.variables.get(variable) is False:
            yield f"no action binds `{variable}`, only a test or a loop; match the message instead"
    elif atom.name == "event":
        term = atom.arguments[2]
        mark = term.value if isinstance(term, Constant) else term
        name = mark.name if isinstance(mark, Function | Compound) else mark
        # A property may well speak of an event that these programs never mark.
        is_unknown = isinstance(name, str) and name not in vocabulary.events
        if is_unknown and (hint := did_you_mean(str(name), vocabulary.events)):
            yield f"there is no event `{show(str(name))}`{hint}"
    if atom.name != "knows":
        yield from _wrong_arities(atom, spec, vocabulary)


def _wrong_arities(atom: Atom, spec: Spec, vocabulary: Vocabulary) -> Iterator[str]:
    """Such as `paid(1,500)` for `paid(1500)`. Records may hold events that no norm marks."""
    for term in inside(atom.arguments):
        shape = term.value if isinstance(term, Constant) else term
        if isinstance(shape, Function | Compound) and shape.name in vocabulary.arities:
            arities = vocabulary.arities[shape.name]
            if len(shape.arguments) not in arities and spec.records is None:
                wanted = f"{min(arities)} argument{'s' * (min(arities) > 1)}"
                yield f"`{shape.name}` has {wanted} in the programs, not {len(shape.arguments)}"
