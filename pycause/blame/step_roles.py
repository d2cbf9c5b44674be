"""The part that each step of a log played in the violation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pycause.results.result import ActualCause, Formula, Result, formula_steps


def roles(result: Result) -> dict[str, str]:
    """For each label, one of these.

    cause    in some actual cause
    firm     in some firm cause, and in no actual cause that was found
    enabler  in some Lamport cause, and in no cause of either kind
    outside  in no Lamport cause
    unknown
    """
    assert result.run is not None
    # Complete lists show what is outside, even if some set of steps was left undecided.
    settled = result.formula is not None or (result.complete and result.violated is not None)
    found = {step.label: "outside" if settled else "unknown" for step in result.run.steps}
    found |= dict.fromkeys(result.enablers, "enabler" if result.firm_formula else "unknown")
    if result.formula is None:
        for lamport in result.lamport_causes:
            found |= dict.fromkeys(lamport.steps, "unknown")
    firm = _steps(result.firm_formula, (*result.firm_causes, *result.witnesses))
    found |= dict.fromkeys(firm, "firm")
    return found | dict.fromkeys(_steps(result.formula, result.actual_causes), "cause")


def _steps(formula: Formula | None, listed: Iterable[ActualCause]) -> Iterator[str]:
    if formula is None:
        for cause in listed:
            yield from cause.steps
    yield from formula_steps(formula)
