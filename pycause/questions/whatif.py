"""What comes of keeping some steps of a log and erasing the rest."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from pycause.blame.analysis import MOST_ENUMERATED, check_property
from pycause.engine.causes.factoring import within
from pycause.engine.causes.family import NOTHING
from pycause.engine.causes.lamport import Cuts
from pycause.engine.conditions.circuit import Circuit
from pycause.engine.conditions.passes import holds
from pycause.questions.arguments import kept_steps
from pycause.questions.description import failure, moments
from pycause.questions.sufficiency import Checker
from pycause.results.answers import WhatIf
from pycause.results.watcher import Watcher
from pycause.runs.run import Run
from pycause.spec.text import some

_UNDECIDED = (
    "the rules compute with a dummy or keep taking it apart. "
    "A `domains` entry for the variable settles this."
)


def whatif(
    keep: str | Iterable[str] | None, erase: str | Iterable[str], run: Run, watcher: Watcher
) -> WhatIf:
    def labels(steps: Iterable[int]) -> tuple[str, ...]:
        return tuple([run.steps[step].label for step in sorted(steps)])

    kept, lost = kept_steps(run, keep, erase)
    notes = list(run.notes)
    if lost:
        notes.append(
            f"A sync is kept only if both its threads are, so these are erased: "
            f"{some(labels(lost))}. To keep one, name it."
        )
    watcher.phase("sufficiency")
    check_property(run.spec, watcher)
    checker = Checker(run)
    sufficient, replay, disagreement = checker.check(kept)
    if sufficient is None and not disagreement:
        notes.append(f"No dummies that were tried make the set fail, but {_UNDECIDED}")
    violates = sufficient or (sufficient is None and checker.succeeds(replay))
    answer = WhatIf(
        sufficient=sufficient,
        kept=labels(kept),
        erased=labels(set(range(len(run.steps))) - kept),
        failure=None if violates else failure(replay),
        evidence=checker.evidence(replay) if violates else (),
        trace=tuple(moments(replay)),
        disagreement=disagreement,
        notes=tuple(notes),
    )
    if disagreement:
        return answer
    watcher.proved(answer)

    watcher.phase("Lamport causes")
    inside = _in_a_lamport_cause(checker, kept, notes)
    watcher.phase("subsets")
    smaller, settled, disagreement = checker.smaller(kept, sufficient)
    if smaller is None and not settled and not disagreement:
        notes.append(f"Could not decide whether a smaller set is sufficient: {_UNDECIDED}")
    elif settled and kept and not sufficient:
        notes.append("No smaller set of these steps is sufficient.")
    return replace(
        answer,
        minimal=settled if sufficient and (settled or smaller is not None) else None,
        in_lamport_cause=inside,
        smaller=None if smaller is None else labels(smaller),
        spare=() if smaller is None else labels(kept - smaller),
        disagreement=disagreement,
        notes=tuple(notes),
    )


def _in_a_lamport_cause(checker: Checker, kept: frozenset[int], notes: list[str]) -> bool | None:
    for family, whole in Cuts(checker.run, checker.property).lamport_causes(MOST_ENUMERATED):
        if family == NOTHING:
            notes.append("The log itself has no violation.")
            return False
        circuit = Circuit()
        if kept <= family.support and holds(circuit, within(circuit, family, kept), kept):
            return True
        if whole:
            return False
    notes.append("There are too many Lamport causes to tell whether one has all these steps.")
    return None
