"""Checks pycause's verdicts against its two promises, on generated specs."""

import sys
from collections import Counter

import pycause
from tests.reference import deviations
from tests.reference.conduct import VISIBLE, as_send
from tests.reference.dummies import Judge
from tests.reference.paths import fed
from tests.reference.spec import Spec

FAIR_STYLES = ("reworded", "reworded", "edited", "edited", "none")
JUDGED_STYLES = ("edited", "edited", "same")


def did_just_as_its_norm(spec, thread, logged):
    """Whether the norm, given the same messages, makes the same visible actions in order."""

    def visible(program):
        runner = fed(spec, thread, program, sends)
        actions = [a for a in runner.done if a.kind in VISIBLE] if runner else None
        return actions and [(a.kind, a.store, a.values, a.peer) for a in actions]

    receives = [a for step in logged for a in step if (a.thread, a.kind) == (thread.name, "recv")]
    sends = list(map(as_send, receives))
    return thread.norm is not None and visible(thread.program) == visible(thread.norm)


def tally(result, totals):
    grounds = {each.ground for found in result.threads.values() for each in found.grounds}
    totals.update(grounds or ["nobody blamed"])


def unfair(seed, totals):
    """The threads that did just what their norms would have done, and are blamed."""
    source = deviations.generate(seed, blocks=seed % 2 == 1, styles=FAIR_STYLES)
    spec, result = Spec(source), pycause.solve(pycause.load_dict(source))
    logged = Judge(spec).logged.values()
    proper = [name for name, t in spec.threads.items() if did_just_as_its_norm(spec, t, logged)]
    totals["specs"] += 1
    totals["deviants on their norm"] += sum(result.threads[name].deviant for name in proper)
    totals["of those, harmless"] += sum(result.threads[n].verdict == "harmless" for n in proper)
    tally(result, totals)
    return [name for name in proper if result.threads[name].verdict == "blamed"]


def clears_everyone(seed, totals):
    """Whether the norms are sound, and yet nobody is blamed or in doubt for a violating log."""
    source = deviations.generate(seed, blocks=seed % 2 == 1, styles=JUDGED_STYLES)
    spec = pycause.load_dict(source)
    if pycause.norms(spec).necessity != "holds":
        return False
    result = pycause.solve(spec)
    totals["sound specs"] += 1
    tally(result, totals)
    return not any(found.verdict in ("blamed", "unknown") for found in result.threads.values())


def main(start=0, count=300):
    broken = 0
    for name, breaks in (("Fair", unfair), ("Complete", clears_everyone)):
        totals = Counter()
        seeds = [seed for seed in range(start, start + count) if breaks(seed, totals)]
        print(f"{name}: broken by {seeds or 'no seed'};", dict(totals))
        broken += len(seeds)
    sys.exit(bool(broken))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
