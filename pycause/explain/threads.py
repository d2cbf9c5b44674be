"""Why a thread has its verdict: the grounds, its conduct, and its program beside its norm."""

from __future__ import annotations

from dataclasses import replace

from pycause.blame import verdicts
from pycause.blame.comparison import Comparisons
from pycause.causes.misconduct import misconduct
from pycause.explain.describer import Describer
from pycause.results.answers import Place, Why
from pycause.results.result import Result
from pycause.runs.run import Run


def why_thread(answer: Why, run: Run, result: Result, name: str, in_doubt: bool) -> Why:
    own = result.threads.get(name)
    deviant, deviations = own.deviant if own else None, result.deviations
    if own is None or in_doubt:  # Conduct does not depend on the violation.
        has_rules = run.spec.property.misconduct and not in_doubt
        conducts = verdicts.Conducts(run, misconduct(run) if has_rules else ())
        deviant = conducts.deviant.get(name) if own is None else own.deviant
        deviations = verdicts.deviations(conducts, verdicts.Judgement())
    deviations = tuple(each for each in deviations if each.thread == name)
    labels, describer = {each.step for each in deviations}, Describer(run)
    answer = replace(
        answer,
        subject=name,
        kind="thread",
        deviant=deviant,
        comparison=Comparisons(result).of(name),
        conduct=deviations,
        conduct_steps=tuple([Place(**describer.step(s)) for s in run.steps if s.label in labels]),
    )
    if own is not None:
        return replace(
            answer,
            cause=own.cause,
            firm_cause=own.firm_cause,
            verdict=own.verdict,
            responsibility=own.responsibility,
            grounds=own.grounds,
            reason=own.reason,
        )
    if in_doubt:
        return replace(answer, verdict="unknown")
    return replace(answer, cause="none", firm_cause="none")
