"""What is left of a result when the rules themselves may have been evaluated wrongly."""

from __future__ import annotations

from pycause.results.result import Result, Verdict
from pycause.rules.library import Doubt


def in_doubt(result: Result, doubt: Doubt | None) -> Result:
    """No cause is known to be minimal, so nobody is blamed or cleared."""
    if doubt is None:
        return result
    are_sufficient = not doubt.may_invent
    return Result(
        result.violated,
        result.complete,
        exact=False,
        stopped=result.stopped,
        notes=(doubt.note, *result.notes),
        lamport_causes=result.lamport_causes,
        actual_causes=result.actual_causes * are_sufficient,
        program_causes=result.program_causes * are_sufficient,
        threads={
            name: Verdict("unknown", each.deviant, "unknown")
            for name, each in result.threads.items()
        },
        evidence=result.evidence,
        run=result.run,
        firm_causes=result.firm_causes * are_sufficient,
    )
