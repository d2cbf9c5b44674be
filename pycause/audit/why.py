"""Why a thread has its verdict, or what is held against a record."""

from __future__ import annotations

from dataclasses import replace

from pycause.audit.repairs import repair, steps_named
from pycause.audit.trials import Trials
from pycause.results.answers import Why
from pycause.results.result import Result


def why(subject: str, result: Result, trials: Trials) -> Why:
    """The answer is the audit's own, with one more replay in which the subject is repaired."""
    verdict, is_thread = result.threads.get(subject), subject in trials.incident.spec.threads
    steps = set() if is_thread else steps_named(trials.incident, subject)
    conduct = tuple(
        each
        for each in result.deviations
        if each.thread == subject or (each.record and each.record.number in steps)
    )
    answer = Why(
        subject,
        "thread" if is_thread else "step",
        result.violated,
        cause="unknown" if result.violated else "none",
        firm_cause="unknown" if result.violated else "none",
        notes=result.notes,
        exact=result.exact,
        audit=True,
        conduct=conduct,
        repair=repair(trials, [subject]),
    )
    if verdict is None:
        return answer
    return replace(
        answer,
        cause=verdict.cause,
        firm_cause=verdict.firm_cause,
        verdict=verdict.verdict,
        deviant=verdict.deviant,
        responsibility=verdict.responsibility,
        grounds=verdict.grounds,
        reason=verdict.reason,
    )
