"""The part that each step of a log played in the violation."""

from __future__ import annotations

from pycause.results.result import Result


def roles(result: Result) -> dict[str, str]:
    """For each label: in some `cause`, an `enabler`, `outside` every Lamport cause or `unknown`."""
    assert result.run is not None
    # Complete lists show what is outside, even if some set of steps was left undecided.
    settled = result.formula is not None or (result.complete and result.violated is not None)
    found = {step.label: "outside" if settled else "unknown" for step in result.run.steps}
    found.update(dict.fromkeys(result.enablers, "enabler"))
    if result.formula is None:
        for lamport in result.lamport_causes:
            found.update(dict.fromkeys(lamport.steps, "unknown"))
        for cause in result.actual_causes:
            found.update(dict.fromkeys(cause.steps, "cause"))
    pending = [result.formula] if result.formula else []
    while pending:
        formula = pending.pop()
        found.update(dict.fromkeys(formula.steps, "cause"))
        pending += formula.parts
    return found
