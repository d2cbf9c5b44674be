"""Why a step is in a cause or in none, and why a thread has its verdict."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pycause.analysis.pipeline import analyse
from pycause.blame.comparison import Comparisons
from pycause.blame.judgement import Conducts, Judgement, deviations_of
from pycause.blame.step_roles import roles
from pycause.causes.calculus import require_calculus
from pycause.causes.evidence import misconduct
from pycause.errors import UsageError
from pycause.explain.arguments import Names, Recorded
from pycause.explain.cause_lookup import Causes
from pycause.explain.chain import chain
from pycause.explain.checker import Checker, Sufficiency, disagreement, smaller
from pycause.explain.describer import Describer
from pycause.language.text import some
from pycause.property.loading import read_doubt
from pycause.results.answers import Place, Why, with_verdict
from pycause.results.result import Result
from pycause.results.watcher import Watcher
from pycause.runs.naming import Naming
from pycause.runs.patterns import erased_checks
from pycause.runs.run import Run
from pycause.spec.model import Spec

_WHY_CAUSES_DIFFER = (
    "This step is why firm and actual causes differ: an actual cause is not enough if the step, "
    "though erased, still takes effect."
)


def why(subject: str, run: Run, watcher: Watcher) -> Why:
    named = Names(run).read([subject])
    if len(named) != 1:
        raise UsageError(f"name one step or one thread, not {len(named) or 'none'}")
    [name] = named
    if isinstance(name, str) and run.spec.records is not None:
        return Why(name, "thread")  # Its verdict rests on replays, which the caller asks for next.
    try:
        require_calculus(run, "`why` for a step or a record")
    except UsageError:
        if not isinstance(name, Recorded):
            raise
        return Why(subject, "thread")  # Replays explain a record too.
    result = _audit(run.spec, watcher) if run.spec.records else analyse(run, watcher=watcher)
    watcher.phase("reasons")
    checker, is_audit = Checker(run), run.spec.records is not None
    in_doubt = not result.exact and read_doubt(run.spec, checker.rules) is not None
    # That a search found no violating run says it all.
    own = () if run.notes and not (result.violated or is_audit or in_doubt) else result.notes
    answer = Why(
        subject,
        violated=result.violated,
        notes=tuple(dict.fromkeys((*run.notes, *own))),
        exact=result.exact,
        audit=is_audit,
        nonces=tuple(Naming(run).nonces.items()),
    )
    if isinstance(name, str):
        return _thread(answer, run, result, name, in_doubt)
    steps = name.steps if isinstance(name, Recorded) else (name,)
    causes = Causes(checker, result) if result.violated and not in_doubt else None
    index = _most_involved(run, result, causes, steps)
    answer = _described(answer, run, result, index, steps)
    if isinstance(name, Recorded):
        answer = replace(answer, record_name=Naming(run).place(*min(_records(run, steps))))
    if in_doubt:
        return replace(answer, role="unknown")
    if causes is None:
        return replace(answer, role="outside", cause="none", firm_cause="none")
    return _step(answer, checker, result, causes, index)


def _audit(spec: Spec, watcher: Watcher) -> Result:
    """The deviations and the first causes. The solver is asked about the rest, so no note tells."""
    from pycause.analysis.record_causes import with_causes
    from pycause.audit.deviants import examine
    from pycause.audit.verdicts import judged

    audit = judged(examine(spec, Watcher()), Watcher())
    found = with_causes(audit, spec, watcher=watcher)
    return replace(found, notes=audit.notes if found.lamport_causes else found.notes)


def _records(run: Run, steps: Iterable[int]) -> set[tuple[str, int]]:
    records = (run.steps[step].record for step in steps)
    return {(each.file, each.line) for each in records if each and each.file is not None}


def _most_involved(run: Run, result: Result, causes: Causes | None, steps: Sequence[int]) -> int:
    """Of the steps that a record stands for, one that is in a cause, off-norm if it can be."""
    if len(steps) == 1:
        return steps[0]
    off_norm = {each.step for each in result.deviations if each.kind != "omission"}
    steps = sorted(steps, key=lambda step: run.steps[step].label not in off_norm)
    if causes is None:
        return steps[0]
    cause, settled = causes.meeting(steps, firmly=True)
    if cause is not None:
        return next(step for step in steps if step in cause)
    if not settled:
        return next((s for s in steps if causes.meeting([s], True) != (None, True)), steps[0])
    return next(filter(causes.in_a_lamport_cause, steps), steps[0])


def _described(answer: Why, run: Run, result: Result, index: int, steps: Sequence[int]) -> Why:
    step, notes = run.steps[index], answer.notes
    place = Place(**Describer(run).step(step))
    if len(steps) > 1:
        listed = some([run.steps[each].label for each in steps])
        notes += (f"That record stands for {listed}. None has a greater part than this one.",)
    return replace(
        answer,
        subject=step.label,
        kind="step",
        statements=place.statements,
        place=place,
        erased_checks=tuple(erased_checks(step)),
        conduct=tuple(each for each in result.deviations if each.step == step.label),
        notes=notes,
    )


def _step(answer: Why, checker: Checker, result: Result, causes: Causes, index: int) -> Why:
    run, firm = checker.run, causes.extent(index, firmly=True)
    actual = firm if answer.audit else causes.extent(index, firmly=False)
    answer = replace(answer, cause=actual.word, firm_cause=firm.word)
    cause = firm.cause if actual.cause is None else actual.cause
    if cause is None:
        inside = causes.in_a_lamport_cause(index)
        if inside is False:
            return replace(answer, role="outside", cause="none", firm_cause="none")
        if inside is None or "unknown" in (actual.word, firm.word):
            return replace(answer, role="unknown")
        if any(answer.subject in each.effects for each in result.differences):
            answer = replace(answer, notes=(*answer.notes, _WHY_CAUSES_DIFFER))
        return replace(answer, role="enabler", enables=_first_to_wait(run, index, result))
    answer = replace(answer, role="firm" if actual.cause is None else "cause")
    return _in_a_cause(answer, checker, cause, index)


def _in_a_cause(answer: Why, checker: Checker, cause: frozenset[int], index: int) -> Why:
    """How the cause fails without the step, and the chain from the step to the violation."""
    run, firmly = checker.run, answer.audit or answer.role == "firm"
    answer = replace(
        answer,
        example=checker.labels(cause),
        record_count=len(_records(run, cause)) if answer.audit else None,
    )
    sufficient, without, problem = checker.check(cause - {index}, firmly)
    if sufficient is None and not problem:
        note = "No dummies were found with which the rest of the cause fails."
        return replace(answer, notes=(*answer.notes, note))
    whole = checker.replay(cause, without.dummy, effects=without.effects)
    if sufficient:
        problem = disagreement(f"{checker.named(cause)} is minimal, but {answer.subject} can go")
    elif not checker.succeeds(whole):
        problem = disagreement(f"{checker.named(cause)} is sufficient, but a replay of it fails")
    if problem:
        return _contradicted(answer, problem)
    describer = Describer(run)
    answer = replace(
        answer,
        chain=chain(checker, whole, without),
        without=describer.failure(without, index),
        evidence=checker.evidence(whole),
    )
    # Where only one kind of cause has the step, some effects of erased steps make the difference.
    if answer.role == "firm" and without.effects:
        return replace(answer, effects=describer.effects(without))
    if answer.role == "firm":
        spoilt = _without_its_chain(answer, checker, cause, index)
    else:
        spoilt = checker.check(cause, firmly=True) if answer.firm_cause == "none" else None
    if spoilt is None:
        return answer
    if spoilt.sufficient:
        claim = f"the two kinds of cause differ on {answer.subject}, but no effect tells them apart"
        return _contradicted(answer, disagreement(claim))
    if spoilt.disagreement:
        return _contradicted(answer, spoilt.disagreement)
    return replace(answer, effects=describer.effects(spoilt.replay))


def _contradicted(answer: Why, problem: str) -> Why:
    return replace(
        answer, role="unknown", cause="unknown", firm_cause="unknown", disagreement=problem
    )


def _without_its_chain(
    answer: Why, checker: Checker, cause: frozenset[int], index: int
) -> Sufficiency | None:
    """How effects spoil a sufficient part of a firm cause that lacks the step.

    The step may just serve a later one that answers an effect, so its chain is erased in turn.
    """
    steps = {checker.run.steps[step].label: step for step in cause}
    rest = cause
    for link in answer.chain:
        if link.step is not None:
            rest -= {steps[link.step]}
            if checker.check(rest).sufficient:
                return checker.check(rest, firmly=True)
    part = smaller(checker, cause - {index}, None).steps
    return None if part is None else checker.check(part, firmly=True)


def _first_to_wait(run: Run, index: int, result: Result) -> str | None:
    role, later = roles(result), {index}
    waiting = {action.thread for action in run.steps[index].actions}
    for at, step in enumerate(run.steps[index + 1 :], index + 1):
        if step.send in later or any(action.thread in waiting for action in step.actions):
            if role[step.label] in ("cause", "firm"):
                return step.label
            later.add(at)
            waiting.update(action.thread for action in step.actions)
    return None


def _thread(answer: Why, run: Run, result: Result, name: str, in_doubt: bool) -> Why:
    own = result.threads.get(name)
    deviant, deviations = None, result.deviations
    if own is None or in_doubt:  # Conduct does not depend on the violation.
        has_rules = run.spec.property.misconduct and not in_doubt
        conducts = Conducts(run, misconduct(run) if has_rules else ())
        deviant = conducts.deviant.get(name)
        deviations = deviations_of(conducts, Judgement())
    deviations = tuple(each for each in deviations if each.thread == name)
    answer = replace(
        answer,
        subject=name,
        kind="thread",
        deviant=deviant,
        comparison=Comparisons(result).of(name),
        conduct=deviations,
        conduct_steps=Describer(run).steps_of(deviations),
    )
    if own is not None:
        return with_verdict(answer, own)
    if in_doubt:
        return replace(answer, verdict="unknown")
    return replace(answer, cause="none", firm_cause="none")
