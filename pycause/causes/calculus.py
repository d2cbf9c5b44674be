"""What the paper's calculus cannot work on: some of what only audits have."""

from __future__ import annotations

from pycause.causes.lamport import Cuts
from pycause.causes.property import Property
from pycause.errors import UsageError
from pycause.language.syntax import statements_in
from pycause.language.values import Value
from pycause.property.loading import read_rules
from pycause.rules.syntax import Atom, Comparison, Computation, Constant, inside, terms_of
from pycause.runs.following import fractions_in, has_arithmetic, values_of
from pycause.runs.recorded import beyond_calculus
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
        if fractions_in([*_written_values(spec), *recorded]):
            cuts = Cuts(run, Property(spec, read_rules(spec)))
            reason = RULES_USE_FRACTIONS if cuts.evaluator.met_fraction else None
    _refuse(feature, reason)


def require_calculus_for_norms(spec: Spec) -> None:
    """The same for every run of the norms, in which any value may get anywhere."""
    if spec.records:
        reason = beyond_calculus(spec)
        if not reason and fractions_in(_written_values(spec)) and _has_arithmetic(spec):
            reason = "it has fractions, and its norms or rules compute or order"
        _refuse("`norms`", reason)


def _refuse(feature: str, reason: str | None) -> None:
    if reason:
        raise UsageError(f"{feature} is not available: {refusal(reason)}. `solve` still audits it")


def _written_values(spec: Spec) -> list[Value]:
    rules = read_rules(spec)
    terms = inside(t for rule in rules for t in terms_of([rule.head, *rule.body], nested=True))
    values = [term.value for term in terms if isinstance(term, Constant)]
    return [*values, *(value for thread in spec.threads.values() for value in values_of(thread))]


def _has_arithmetic(spec: Spec) -> bool:
    statements = (s for thread in spec.threads.values() for s in statements_in(thread.norm or ()))
    return any(map(has_arithmetic, statements)) or any(
        literal.operator not in ("=", "!=")
        if isinstance(literal, Comparison | Computation)
        else not isinstance(literal, Atom)
        for rule in read_rules(spec)
        for literal in rule.body
    )
