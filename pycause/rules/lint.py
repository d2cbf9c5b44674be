"""Rules that are legal, but that a slip of the pen has probably made say something else."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence

from pycause.errors import did_you_mean
from pycause.language.values import Compound, show
from pycause.rules.library import on_demand
from pycause.rules.normal_form import (
    IN_GROUP,
    TRACE_FACTS,
    Atom,
    Constant,
    Function,
    Rule,
    Term,
    atoms,
    inside,
    terms_of,
    variables,
)
from pycause.rules.vocabulary import Vocabulary
from pycause.spec.model import Spec

_THREAD_COLUMNS = {"sync": (0, 2), "before": (0, 2)}  # In every other fact, the first.
_STORES = {"stored": "cell", "contains": "set", "entry": "table"}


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
            is_given |= atom.predicate == IN_GROUP and bool(spec.groups)
            if (is_given and atom.predicate not in heads) or atom.predicate in asked:
                for problem in _unknown_names(atom, spec, vocabulary):
                    yield f"{atom.location}: this `{atom.name}` never holds: {problem}"


def _functions(terms: Iterable[Term]) -> set[str]:
    found = set()
    for term in inside(terms):
        if isinstance(term, Function):
            found.add(term.name)
        pending = [term.value] if isinstance(term, Constant) else []
        while pending:
            if isinstance(value := pending.pop(), Compound):
                found.add(value.name)
                pending += value.arguments
    return found


def _unknown_names(atom: Atom, spec: Spec, vocabulary: Vocabulary) -> Iterator[str]:
    def check(at: int, kind: str, known: Collection[str]) -> Iterator[str]:
        term = atom.arguments[at]
        if isinstance(term, Constant) and isinstance(term.value, str) and term.value not in known:
            yield f"there is no {kind} `{show(term.value)}`{did_you_mean(term.value, known)}"

    for at in _THREAD_COLUMNS.get(atom.name, (0,)):
        yield from check(at, "thread", spec.threads)
    if atom.name in _STORES:
        yield from check(1, _STORES[atom.name], vocabulary.stores[atom.name])
    elif atom.name == "in_group":
        yield from check(1, "group", spec.groups)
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
