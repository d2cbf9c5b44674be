"""The questions that an audit answers by replay: `why` for a verdict, and `whatif --repair`."""

from __future__ import annotations

from dataclasses import replace

from pycause.analysis.auditing import result_of
from pycause.audit import repairs
from pycause.audit.blame.attribution import Attributor
from pycause.audit.blame.trials import Trials
from pycause.audit.deviants import examine
from pycause.results.answers import Why, with_verdict
from pycause.results.result import Result
from pycause.results.violations import Repair
from pycause.results.watcher import Watcher
from pycause.spec.model import Spec


def is_for_replay(spec: Spec, subject: object) -> bool:
    """A thread is. A record is too, where the paper's causes are not sought."""
    from pycause.analysis.record_causes import MOST_RECORDS
    from pycause.recorded.recorded_run import beyond_calculus

    assert spec.records is not None
    is_beyond = len(spec.records.entries) > MOST_RECORDS or beyond_calculus(spec)
    return isinstance(subject, str) and (subject in spec.threads or bool(is_beyond))


def why(spec: Spec, subject: str, watcher: Watcher) -> Why:
    from pycause.explain.describer import Describer

    trials = examine(spec, watcher)
    result = result_of(trials, watcher)
    answer = _of_verdict(subject, result, trials)
    if result.run:
        answer = replace(answer, conduct_steps=Describer(result.run).steps_of(answer.conduct))
    return replace(answer, repair=answer.repair and replace(answer.repair, audited=None))


def repair(spec: Spec, names: list[str], watcher: Watcher) -> Repair:
    trials = examine(spec, watcher)
    watcher.phase("replays")
    if any(each.found.last[1:] for each in trials.targets):  # These may hide further violations.
        Attributor(trials).settled()
    return repairs.repair(trials, names)


def _of_verdict(subject: str, result: Result, trials: Trials) -> Why:
    """The answer is the audit's own, with one more replay in which the subject is repaired."""
    verdict, is_thread = result.threads.get(subject), subject in trials.incident.spec.threads
    steps = set() if is_thread else repairs.steps_named(trials.incident, subject)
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
        repair=repairs.repair(trials, [subject]),
    )
    return answer if verdict is None else with_verdict(answer, verdict)
