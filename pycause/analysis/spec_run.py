"""The run that a spec stands for: its records, its log, or what a search finds."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from pycause.process.budget import Budget, LimitReached
from pycause.results.watcher import Watcher
from pycause.runs.run import Run
from pycause.spec.model import Spec


def run_of(spec: Spec, watcher: Watcher, budget: Budget | None = None) -> Run:
    """The spec's log or, without one, a violating run: the empty run if there is none."""
    from pycause.runs.log_replay import replay

    for warning in spec.warnings:
        watcher.warn(warning)
    if spec.records is not None:
        from pycause.recorded.recorded_run import recorded_run

        watcher.phase("norms")
        run = recorded_run(spec)
        watcher.size("records", len(spec.records.entries))
        if run.derived:
            from pycause.causes.derivability import with_derivable_sends

            run = with_derivable_sends(run)
    elif spec.log is None:
        watcher.phase("load solver")
        from pycause.search.queries import attack

        log, notes, stopped_by = (budget or Budget()).call(partial(attack, spec), watcher)
        if stopped_by and budget:  # Callers with a budget give an answer, which is open now.
            raise LimitReached(stopped_by)
        if stopped_by:
            watcher.warn(f"the run is empty, since the search was stopped by {stopped_by}")
        watcher.phase("replay")
        run = replace(
            replay(replace(spec, log=log)), spec=spec, notes=notes, is_unfinished=bool(stopped_by)
        )
    else:
        watcher.phase("replay")
        run = replay(spec)
    watcher.size("threads", len(spec.threads))
    watcher.size("steps", len(run.steps))
    for warning in run.warnings:
        watcher.warn(warning)
    return run
