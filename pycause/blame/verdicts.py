"""The verdict on each thread, read off the family of causes without listing it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cache

from pycause.blame.deviance import deviant, harmless
from pycause.engine.causes.family import Family
from pycause.results.result import Verdict
from pycause.runs.run import Run
from pycause.spec.model import Thread


def verdicts(
    run: Run, causes: Family, whole: bool, suspects: frozenset[int] | None
) -> dict[str, Verdict]:
    """Unless the causes are `whole`, another may have any step of `suspects` (None for all)."""
    lines: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for step in causes.support:
        for action in run.steps[step].actions:
            lines[action.thread][step] = action.line

    def threads_of(step: int) -> list[str]:
        return [action.thread for action in run.steps[step].actions]

    in_every = causes.in_every(threads_of)
    suspected = (
        None
        if whole or suspects is None
        else {name for step in suspects for name in threads_of(step)}
    )
    found, verdict_of = {}, cache(Verdict)  # A long log has many threads and few verdicts.
    for name, thread in run.spec.threads.items():
        deviates = deviant(thread)
        if name not in lines:
            cleared = whole or (suspected is not None and name not in suspected)
            cause, verdict = ("none", "exonerated") if cleared else ("unknown", "unknown")
        else:
            cause = "some" if name not in in_every else "every" if whole else "unknown"
            if not deviates:
                verdict = "unjudged" if deviates is None else "compliant"
            elif _does_harm(thread, causes, lines[name]):
                verdict = "blamed"
            else:
                verdict = "harmless" if whole else "unknown"
        found[name] = verdict_of(cause, deviates, verdict)
    return found


def _does_harm(thread: Thread, causes: Family, lines: Mapping[int, int]) -> bool:
    """Whether it fails to be harmless in some cause. With fewer actions it can only be more so."""
    if harmless(thread, frozenset(lines.values())):
        return False
    if len(lines) == 1 or causes.count == 1:
        return True
    if any(not harmless(thread, frozenset([line])) for line in lines.values()):
        return True
    seen = set()
    for steps in causes.projections(lines.keys()):
        if steps not in seen and not harmless(thread, frozenset(lines[step] for step in steps)):
            return True
        seen.add(steps)
    return False
