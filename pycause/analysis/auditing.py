"""From records to a result: verdicts by replay and then, if they are wanted, the paper's causes."""

from __future__ import annotations

from dataclasses import replace

from pycause.audit.blame.trials import Trials
from pycause.audit.deviants import examine
from pycause.audit.verdicts import judged
from pycause.results.result import Result
from pycause.results.watcher import CAUSES, Watcher
from pycause.spec.model import Spec


def audit(spec: Spec, causes: bool, limit: int, smallest: bool, watcher: Watcher) -> Result:
    return result_of(examine(spec, watcher), watcher, causes, limit, smallest)


def result_of(
    trials: Trials, watcher: Watcher, causes: bool = True, limit: int = 1000, smallest: bool = False
) -> Result:
    """No verdict waits for the causes."""
    result = judged(trials, watcher)
    if not result.violated:
        return replace(result, cause_count=0, firm_cause_count=0)
    if not causes:
        return replace(result, complete=False)
    watcher.proved(replace(result, complete=False))
    watcher.phase(CAUSES)
    from pycause.analysis.record_causes import with_causes

    spec = trials.incident.spec
    return with_causes(result, spec, limit=limit, smallest=smallest, watcher=watcher)
