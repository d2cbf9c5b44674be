"""Why a step is in a cause or in none, and why a thread has its verdict."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

from pycause.blame.alignment import compare
from pycause.blame.analysis import analyse
from pycause.blame.deviance import deviant
from pycause.blame.roles import roles
from pycause.engine.causes.family import NOTHING, Family, choose, from_members
from pycause.errors import UsageError
from pycause.questions.arguments import Names
from pycause.questions.chain import chain
from pycause.questions.counterfactual import Replay
from pycause.questions.description import failure, of_step
from pycause.questions.sufficiency import Checker, disagreement
from pycause.results.answers import Why
from pycause.results.result import Formula, Result
from pycause.results.watcher import Watcher
from pycause.runs.patterns import erased_checks
from pycause.runs.run import Run

_MOST_DOUBTFUL = 8  # Causes of an inexact result that are tried for one that is surely minimal.
_ANOTHER_WAY = (
    "This is one way to lay the norm beside the program. Each cause is judged on its own, and "
    "for each there is a way in which the thread follows its norm as far as that cause goes."
)


def why(subject: str, run: Run, watcher: Watcher) -> Why:
    named = Names(run).read([subject])
    if len(named) != 1:
        raise UsageError(f"name one step or one thread, not {len(named) or 'none'}")
    result = analyse(run, watcher=watcher)
    watcher.phase("reasons")
    own = () if run.notes and not result.violated else result.notes
    answer = Why(subject, violated=result.violated, notes=(*run.notes, *own))
    if isinstance(named[0], str):
        return _thread(answer, run, result, named[0])
    return _step(answer, run, result, named[0])


def _thread(answer: Why, run: Run, result: Result, name: str) -> Why:
    thread, role, own = run.spec.threads[name], roles(result), result.threads.get(name)
    in_cause = {
        action.line: None if role[step.label] == "unknown" else role[step.label] == "cause"
        for step in run.steps
        for action in step.actions
        if action.thread == name
    }
    pairs, verdict = compare(thread, in_cause), own.verdict if own else None
    if verdict != "blamed" and any(pair.harmful for pair in pairs):
        pairs = tuple([replace(pair, harmful=False) for pair in pairs])
        if verdict == "harmless":
            answer = replace(answer, notes=(*answer.notes, _ANOTHER_WAY))
    answer = replace(
        answer,
        subject=name,
        kind="thread",
        deviant=deviant(thread, run.spec.threads),
        comparison=pairs,
    )
    if own is None:
        return replace(answer, cause="none")
    return replace(answer, cause=own.cause, verdict=verdict, responsibility=own.responsibility)


def _step(answer: Why, run: Run, result: Result, index: int) -> Why:
    step, role = run.steps[index], roles(result)
    answer = replace(
        answer,
        subject=step.label,
        kind="step",
        statements=of_step(step)[2],
        role=role[step.label],
        erased_checks=tuple(erased_checks(step)),
    )
    if answer.role == "unknown":
        return answer
    if answer.role != "cause":
        enables = _first_to_wait(run, index, role) if answer.role == "enabler" else None
        return replace(answer, cause="none", enables=enables)

    checker, causes = Checker(run), _family(run, result)
    holding = _holding(causes, index)
    members = map(frozenset, islice(holding.members(), _MOST_DOUBTFUL))
    cause = next((m for m in members if result.exact or checker.smaller(m, True).settled), None)
    if cause is None:
        return replace(answer, role="unknown")
    every = holding.count == causes.count
    where = "unknown" if result.formula is None else "every" if every else "some"
    answer = replace(answer, cause=where, example=tuple(run.steps[s].label for s in sorted(cause)))
    sufficient, without, problem = checker.check(cause - {index})
    if sufficient is None and not problem:
        note = "No dummies were found with which the rest of the cause fails."
        return replace(answer, notes=(*answer.notes, note))
    whole = Replay(run, cause, without.dummy)
    if sufficient:
        problem = disagreement(f"{checker.named(cause)} is minimal, but {step.label} can go")
    elif not checker.succeeds(whole):
        problem = disagreement(f"{checker.named(cause)} is sufficient, but a replay of it fails")
    if problem:
        return replace(answer, role="unknown", cause="unknown", disagreement=problem)
    return replace(
        answer,
        chain=chain(checker, whole, without),
        without=failure(without, index),
        evidence=checker.evidence(whole),
    )


def _first_to_wait(run: Run, index: int, role: Mapping[str, str]) -> str | None:
    waiting = {action.thread for action in run.steps[index].actions}
    for step in run.steps[index + 1 :]:
        if any(action.thread in waiting for action in step.actions):
            if role[step.label] == "cause":
                return step.label
            waiting.update(action.thread for action in step.actions)
    return None


def _family(run: Run, result: Result) -> Family:
    """All the causes or, if they are not all known, those that are listed."""
    index = {step.label: at for at, step in enumerate(run.steps)}.__getitem__

    def read(formula: Formula) -> Family:
        return Family(
            tuple(map(index, formula.steps)), formula.need, tuple(map(read, formula.parts))
        )

    if result.formula is None:
        return from_members([tuple(map(index, cause.steps)) for cause in result.actual_causes])
    return read(result.formula)


def _holding(family: Family, step: int) -> Family:
    """The members that have the step."""
    if step in family.steps:
        return family
    if step not in family.support:
        return NOTHING
    if family.need == 1:
        return choose(1, [_holding(part, step) for part in family.parts], family.steps)
    own = next(part for part in family.parts if step in part.support)
    others = choose(family.need - 1, [part for part in family.parts if part is not own])
    return choose(2, [_holding(own, step), others], family.steps)
