"""The questions that an audit answers by replay: `why` for a verdict, and `whatif --repair`."""

from __future__ import annotations

from dataclasses import replace

from pycause.analysis.auditing import result_of
from pycause.audit import repairs
from pycause.audit.attribution import Attributor
from pycause.audit.deviants import examine
from pycause.audit.why import why as of_verdict
from pycause.results.answers import Why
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
    answer = of_verdict(subject, result, trials)
    if result.run:
        answer = replace(answer, conduct_steps=Describer(result.run).steps_of(answer.conduct))
    return replace(answer, repair=answer.repair and replace(answer.repair, audited=None))


def repair(spec: Spec, names: list[str], watcher: Watcher) -> Repair:
    trials = examine(spec, watcher)
    watcher.phase("replays")
    if any(each.found.last[1:] for each in trials.charges):  # These may hide further violations.
        Attributor(trials).settled()
    return repairs.repair(trials, names)
