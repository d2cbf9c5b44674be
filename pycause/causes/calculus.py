"""What the paper's calculus cannot work on: some of what only audits have."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pycause.causes.lamport import Cuts
from pycause.causes.symbolic_property import Property
from pycause.errors import UsageError
from pycause.language.numbers import number_of
from pycause.language.syntax import Literal, Operation, Term, statements_in, subterms
from pycause.language.values import Value, parts_of
from pycause.property.loading import read_rules
from pycause.recorded.recorded_run import beyond_calculus
from pycause.rules.normal_form import (
    DIVIDE,
    Atom,
    Comparison,
    Computation,
    Constant,
    inside,
    literals_in,
    terms_of,
)
from pycause.runs.evaluation import ON_INTEGERS
from pycause.runs.run import Run
from pycause.spec.model import Spec

RULES_USE_FRACTIONS = "the rules compute with fractions or order them"


def refusal(reason: str) -> str:
    return f"the paper's calculus cannot work on this spec, since {reason}"


def require_calculus(run: Run, feature: str) -> None:
    """Raises UsageError unless the calculus can work on the run."""
    spec, reason = run.spec, run.beyond_calculus
    if spec.records and not reason:
        recorded = (record.value for record in spec.records.entries)
        if _writes_fraction(spec) or _has_fraction(recorded):
            cuts = Cuts(run, Property(spec, read_rules(spec)))
            reason = RULES_USE_FRACTIONS if cuts.evaluator.met_fraction else None
    _refuse(feature, reason)


def require_calculus_for_norms(spec: Spec) -> None:
    """The same for every run of the norms, in which any value may get anywhere."""
    if spec.records:
        reason = beyond_calculus(spec)
        if not reason and _writes_fraction(spec) and _has_arithmetic(spec):
            reason = "it has fractions, and its norms or rules compute or order"
        _refuse("`norms`", reason)


def _refuse(feature: str, reason: str | None) -> None:
    if reason:
        raise UsageError(f"{feature} is not available: {refusal(reason)}. `solve` still audits it")


def _has_fraction(values: Iterable[Value]) -> bool:
    return any(type(each) is str and number_of(each) is not None for each in parts_of(values))


def _writes_fraction(spec: Spec) -> bool:
    """In `X / 2.0` the value is whole, and only the operator shows how it was written."""
    literals = literals_in(each for rule in read_rules(spec) for each in rule.body)
    divides = any(isinstance(each, Computation) and each.operator == DIVIDE for each in literals)
    return divides or _has_fraction(_written_values(spec))


def _terms(spec: Spec) -> Iterator[Term]:
    norms = {id(thread.norm): thread.norm or () for thread in spec.threads.values()}
    return subterms(*(t for norm in norms.values() for s in statements_in(norm) for t in s.terms))


def _written_values(spec: Spec) -> Iterator[Value]:
    """Those in the rules, the norms, `knows` and `store`."""
    parts = (part for rule in read_rules(spec) for part in (rule.head, *rule.body))
    yield from (t.value for t in inside(terms_of(parts, nested=True)) if isinstance(t, Constant))
    yield from (term.value for term in _terms(spec) if isinstance(term, Literal))
    for thread in spec.threads.values():
        yield from (*thread.knows.values(), *thread.cells.values())
        yield from (member for members in thread.sets.values() for member in members)
        yield from (part for rows in thread.tables.values() for row in rows.items() for part in row)


def _has_arithmetic(spec: Spec) -> bool:
    """In a norm, or in a rule. An aggregate or a negation is taken to have some."""
    if any(isinstance(term, Operation) and term.operator in ON_INTEGERS for term in _terms(spec)):
        return True
    literals = (each for rule in read_rules(spec) for each in rule.body)
    return not all(
        isinstance(each, Atom) or (isinstance(each, Comparison) and each.operator in ("=", "!="))
        for each in literals
    )
