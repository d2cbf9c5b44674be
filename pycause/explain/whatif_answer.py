"""What comes of keeping some steps of a log and erasing the rest."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from pycause.analysis import pipeline
from pycause.causes.calculus import require_calculus
from pycause.causes.family import NOTHING, within
from pycause.causes.lamport import Cuts
from pycause.circuits.circuit import Circuit
from pycause.circuits.passes import holds
from pycause.explain.arguments import Selection, selection
from pycause.explain.checker import Checker, Subset, completion, smaller
from pycause.explain.describer import Describer
from pycause.language.text import counted, some
from pycause.results.answers import Failure, WhatIf
from pycause.results.watcher import Watcher
from pycause.rules.library import Doubt
from pycause.runs.naming import Naming
from pycause.runs.run import Run

_UNDECIDED = (
    "a rule or a test computes with a dummy or keeps taking it apart. "
    "A `domains` entry for the variable settles this."
)


def whatif(
    keep: str | Iterable[str] | None, erase: str | Iterable[str], run: Run, watcher: Watcher
) -> WhatIf:
    require_calculus(run, "`whatif --keep` or `--erase`")
    selected, is_audit = selection(run, keep, erase), run.spec.records is not None
    notes = [*run.notes, *_lost_note(run, selected.lost)]
    watcher.phase("sufficiency")
    pipeline.check_property(run.spec, watcher)
    checker, describer = Checker(run), Describer(run)
    kept = _with_unrecorded(checker, selected, notes)
    sufficient, replay, disagreement = checker.check(kept, firmly=is_audit)
    if sufficient is None and not disagreement:
        notes.append(f"No dummies that were tried make the set fail, but {_UNDECIDED}")
    violates = sufficient or (sufficient is None and checker.succeeds(replay))
    answer = WhatIf(
        sufficient=sufficient,
        kept=checker.labels(kept),
        erased=checker.labels(set(range(len(run.steps))) - kept),
        failure=None if violates else describer.failure(replay),
        evidence=checker.evidence(replay) if violates else (),
        trace=tuple(describer.trace(replay)),
        disagreement=disagreement,
        notes=tuple(notes),
        exact=sufficient is not None,
        audit=is_audit,
        firmly_sufficient=sufficient,
        nonces=tuple(Naming(run).nonces.items()),
    )
    # Whether sufficiency and firm sufficiency come to the same.
    is_one_kind = is_audit or sufficient is False or not checker.effects_matter
    doubt = checker.property.doubt
    if not is_one_kind and not disagreement:
        if not doubt:
            watcher.proved(replace(answer, firmly_sufficient=None))
        answer = _with_firm_sufficiency(answer, checker, kept)
    if doubt:
        return _in_doubt(answer, doubt)
    if answer.disagreement:
        return answer
    watcher.proved(answer)
    watcher.phase("Lamport causes")
    answer = _with_lamport_cause(answer, checker, kept)
    watcher.phase("subsets")
    return _with_minimality(answer, checker, kept, is_one_kind)


def _with_minimality(
    answer: WhatIf, checker: Checker, kept: frozenset[int], is_one_kind: bool
) -> WhatIf:
    sufficient, is_audit, notes = answer.sufficient, answer.audit, list(answer.notes)
    subset = firm = smaller(checker, kept, sufficient, is_audit)
    if not is_one_kind and answer.firmly_sufficient and not (subset.settled or subset.disagreement):
        is_firm = subset.steps is not None and checker.check(subset.steps, True).sufficient
        firm = subset if is_firm else smaller(checker, kept, True, True)
    disagreement = subset.disagreement or firm.disagreement
    is_open = any(each.steps is None and not each.settled for each in (subset, firm))
    if is_open and not disagreement:
        notes.append(f"Could not decide whether a smaller set is sufficient: {_UNDECIDED}")
    elif subset.settled and kept and not sufficient:
        notes.append(f"No smaller set of these steps is {'firmly ' * is_audit}sufficient.")
    if sufficient is False and subset.steps is not None and not is_audit and checker.effects_matter:
        notes += _unless_firm(checker, subset.steps)
    has_firm_subset = firm.steps is not None and answer.firmly_sufficient
    return replace(
        answer,
        minimal=_is_minimal(sufficient, subset),
        smaller=None if subset.steps is None else checker.labels(subset.steps),
        spare=() if subset.steps is None else checker.labels(kept - subset.steps),
        firmly_minimal=_is_minimal(answer.firmly_sufficient, firm),
        firm_spare=checker.labels(kept.difference(firm.steps or ())) if has_firm_subset else (),
        disagreement=disagreement,
        notes=tuple(notes),
        exact=answer.exact and not is_open,
    )


def _unless_firm(checker: Checker, part: frozenset[int]) -> list[str]:
    """A sufficient part would seem to clear the erased steps, where only a firm one does."""
    firmly, replay, _ = checker.check(part, firmly=True)
    if firmly is not False:
        return []
    steps = some(checker.labels(replay.effects))
    return [
        f"That part is not firmly sufficient: it fails if {steps}, though erased, can take effect. "
        "Verdicts rest on firm causes."
    ]


def _is_minimal(sufficient: bool | None, subset: Subset) -> bool | None:
    return subset.settled if sufficient and (subset.settled or subset.steps is not None) else None


def _lost_note(run: Run, lost: list[int]) -> list[str]:
    if not lost:
        return []
    listed = some([run.steps[step].label for step in lost])
    if run.spec.buffered:
        return [f"A receive is kept only with its send, so these are erased: {listed}."]
    return [
        f"A sync is kept only if both its threads are, so these are erased: {listed}. "
        "To keep one, name it."
    ]


def _with_unrecorded(checker: Checker, selected: Selection, notes: list[str]) -> frozenset[int]:
    """Records cannot name the steps that a norm takes between them, so those are filled in."""
    kept, _, unrecorded = selected
    if not unrecorded:
        return kept
    added, settled = completion(checker, kept, unrecorded)
    if added is not None:
        if added:
            steps = counted(len(added), "unrecorded step")
            notes.append(f"Kept with these records: the {steps} that they need.")
        return kept | added
    follows_kept: dict[str, bool] = {}  # Whether each thread's last receive is kept.
    following = set[int]()
    for index, step in enumerate(checker.run.steps):
        thread = step.actions[0].thread
        if step.actions[0].statement.kind == "recv":
            follows_kept[thread] = index in kept
        if index in unrecorded and follows_kept.get(thread, True) and not step.record:
            following.add(index)
        if index in kept and step.send in unrecorded:
            following.add(step.send)
    notes.append(
        f"No choice of unrecorded steps {'makes' if settled else 'was found that makes'} these "
        "records sufficient. The trace keeps those that the norms take upon the kept receives."
    )
    return kept | following


def _with_firm_sufficiency(answer: WhatIf, checker: Checker, kept: frozenset[int]) -> WhatIf:
    firmly, replay, disagreement = checker.check(kept, firmly=True)
    is_open = firmly is None and answer.sufficient and not disagreement
    note = f"Could not decide whether the set is firmly sufficient: {_UNDECIDED}"
    return replace(
        answer,
        firmly_sufficient=firmly,
        firm_failure=Describer(checker.run).failure(replay) if firmly is False else None,
        disagreement=disagreement,
        notes=(*answer.notes, note) if is_open else answer.notes,
        exact=answer.exact and firmly is not None,
    )


def _in_doubt(answer: WhatIf, doubt: Doubt) -> WhatIf:
    """A stuck run fails whatever the rules say. A violation stands unless they may invent one."""

    def certain(sufficient: bool | None, failure: Failure | None) -> bool | None:
        is_sure = not doubt.may_invent if sufficient else failure and failure.stuck
        return sufficient if is_sure else None

    return replace(
        answer,
        sufficient=certain(answer.sufficient, answer.failure),
        firmly_sufficient=certain(answer.firmly_sufficient, answer.firm_failure or answer.failure),
        exact=False,
        notes=(doubt.note, *answer.notes),
    )


def _with_lamport_cause(answer: WhatIf, checker: Checker, kept: frozenset[int]) -> WhatIf:
    cuts = Cuts(checker.run, checker.property)
    for family, whole in cuts.lamport_causes(pipeline.MOST_ENUMERATED):
        if family == NOTHING:
            notes = (*answer.notes, "The log itself has no violation.")
            return replace(answer, in_lamport_cause=False, notes=notes)
        circuit = Circuit()
        is_inside = kept <= family.support and holds(circuit, within(circuit, family, kept), kept)
        if is_inside or whole:
            return replace(answer, in_lamport_cause=is_inside)
    note = "There are too many Lamport causes to tell whether one has all these steps."
    return replace(answer, notes=(*answer.notes, note))
