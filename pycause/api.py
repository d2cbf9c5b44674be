"""The public functions. Each imports its stage when called, since few callers need them all."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from pycause.analysis.spec_run import run_of
from pycause.errors import UsageError
from pycause.importers import is_trace
from pycause.process.budget import Budget, LimitReached
from pycause.reports.rendering import render
from pycause.reports.style import Style
from pycause.results.result import Necessity, Result, Verdicts, stopped, unsettled
from pycause.results.watcher import Watcher
from pycause.runs.run import Run
from pycause.spec.model import Spec

if TYPE_CHECKING:
    from pycause.importers.attack import Attack
    from pycause.results.answers import Reply, WhatIf, Why
    from pycause.results.violations import Repair

File: TypeAlias = str | os.PathLike[str]
RecordSource: TypeAlias = File | Iterable[File] | Iterable[Mapping[str, Any]]


def load(
    path: File,
    *,
    log: File | None = None,
    rules: File | Iterable[File] = (),
    records: RecordSource | None = None,
) -> Spec:
    """Read a spec file; `-` is standard input. `log` replaces its log, and `rules` adds rules.

    `records` replaces its records: a file, several, or an iterable of dicts.
    """
    from pycause.spec.reading import read_file, with_log, with_rules

    if is_trace(os.fspath(path)):
        raise UsageError(f"`{path}` is not a spec; `pycause import` makes specs of its attacks")
    spec = read_file(os.fspath(path), records)
    if log is not None:
        spec = with_log(spec, os.fspath(log))
    for file in [rules] if isinstance(rules, str | os.PathLike) else rules:
        spec = with_rules(spec, os.fspath(file))
    return spec


def load_text(
    text: str,
    *,
    name: str = "<text>",
    folder: File | None = None,
    records: RecordSource | None = None,
) -> Spec:
    """Read a spec from YAML or JSON. Errors call it `name`; `include` looks under `folder`."""
    from pycause.spec.reading import read_text

    return read_text(text, name, None if folder is None else os.fspath(folder), records)


def load_dict(
    data: Mapping[str, Any], *, folder: File | None = None, records: RecordSource | None = None
) -> Spec:
    """Read a spec from dicts, lists and scalars. `include` looks under `folder`."""
    from pycause.spec.reading import read_dict

    return read_dict(data, None if folder is None else os.fspath(folder), records)


def import_attacks(path: File, *, watcher: Watcher | None = None) -> tuple[Attack, ...]:
    """The attacks in the output of `scyther -x`; `-` is standard input.

    Of a truncated file, these are the complete ones, and the watcher is warned.
    """
    from pycause.importers import read_attacks

    return read_attacks(os.fspath(path), _or_silent(watcher).warn)


def check(spec: Spec, *, watcher: Watcher | None = None) -> Run:
    """Validate the property and replay the log, or search for one, without looking for causes."""
    from pycause.analysis.pipeline import check_property

    watcher = _or_silent(watcher)
    run = run_of(spec, watcher)
    watcher.phase("rules")
    check_property(spec, watcher)
    return run


def export(spec: Spec, *, watcher: Watcher | None = None) -> str:
    """The commented answer-set program for the spec, which plain clingo runs."""
    from pycause.analysis.pipeline import export as export_run

    watcher = _or_silent(watcher)
    run = run_of(spec, watcher)
    watcher.phase("export")
    return export_run(run, watcher.warn)


def solve(
    spec: Spec,
    *,
    limit: int = 1000,
    smallest: bool = False,
    causes: bool = True,
    bound: int | None = None,
    timeout: float | None = None,
    memory_limit: int | None = None,
    watcher: Watcher | None = None,
) -> Result:
    """Find the causes of the violation on the spec's log, and the verdict on each thread.

    If the spec has no log, the programs are searched for a violating run first, in which no thread
    begins more than `bound` rounds of loops.
    At most `limit` causes are listed (0 for all), and with `smallest` only those of fewest steps.
    A spec with records is audited by replay, and `causes=False` then leaves the causes out.
    With a `timeout` in seconds or a `memory_limit` in megabytes the solver runs in a child
    process, and if it has to be stopped the result says so and holds what was proved by then.
    """
    _require_spec(spec, "`solve`")
    if not isinstance(limit, int) or limit < 0:
        raise UsageError(f"`limit` must be a whole number, or 0 for all causes, not {limit!r}")
    budget = Budget(timeout, memory_limit)
    watcher = _or_silent(watcher)
    if spec.records is not None:
        from pycause.analysis.auditing import audit

        work = partial(audit, _bounded(spec, bound), causes, limit, smallest)
        return _frozen(_result_within(budget, work, watcher, audited=spec))
    try:
        run = run_of(_bounded(spec, bound), watcher, budget)
    except LimitReached as limit_passed:
        return _frozen(stopped(None, str(limit_passed)))
    watcher.phase("load solver")
    from pycause.analysis.pipeline import analyse

    analysis = partial(analyse, run, limit=limit, smallest=smallest)
    result = _result_within(budget, analysis, watcher, run=run)
    # When the search found no run, it would mislead to say what never held on the empty one.
    own = () if spec.log is None and result.violated is False else result.notes
    return _frozen(replace(result, notes=(*run.notes, *own)))


def _result_within(
    budget: Budget, work: Callable[[Watcher], Result], watcher: Watcher, **held: Any
) -> Result:
    try:
        return budget.call(work, watcher, Result, **held)
    except LimitReached as limit_passed:
        return replace(stopped(limit_passed.so_far, str(limit_passed)), **held)


def _ask(
    question: Callable[[Run, Watcher], Reply],
    blank: Reply,
    spec: Spec,
    budget: Budget,
    watcher: Watcher,
) -> Reply:
    """The answer about the spec's run. If it is stopped, what was proved or `blank`."""
    from pycause.results.answers import WhatIf, cut_short

    _require_spec(spec, "a question")
    try:
        return budget.call(partial(question, run_of(spec, watcher, budget)), watcher, WhatIf)
    except LimitReached as limit_passed:
        return cut_short(limit_passed.so_far or blank, str(limit_passed))


def _require_spec(spec: object, taker: str) -> None:
    if not isinstance(spec, Spec):
        raise UsageError(f"{taker} takes a spec; read one with `load`, `load_text` or `load_dict`")


def why(
    spec: Spec,
    subject: str,
    *,
    timeout: float | None = None,
    memory_limit: int | None = None,
    watcher: Watcher | None = None,
) -> Why:
    """Say why a step is in a cause or in none, or why a thread has its verdict.

    `subject` is a thread, a step, either end of a sync, or a record as `FILE:LINE`.
    The limits are those of `solve`.
    """
    budget, watcher = Budget(timeout, memory_limit), _or_silent(watcher)
    if not isinstance(spec, Spec) or spec.records is None:
        return _why_by_causes(spec, subject, budget, watcher)
    from pycause.explain.by_replay import is_for_replay

    if is_for_replay(spec, subject):
        return _why_by_replay(spec, subject, budget, watcher)
    answer = _why_by_causes(spec, subject, budget, watcher)
    if answer.kind == "thread":  # Named by its group of one, or a record beyond the calculus.
        return _why_by_replay(spec, answer.subject, budget, watcher)
    if answer.violated and not answer.stopped:
        with suppress(UsageError):  # It may name a step that is no record.
            replayed = _why_by_replay(spec, subject, budget, watcher)
            if replayed.conduct:
                return replace(answer, conduct=replayed.conduct, repair=replayed.repair)
    return answer


def _why_by_causes(spec: Spec, subject: str, budget: Budget, watcher: Watcher) -> Why:
    from pycause.explain import why_answer
    from pycause.results.answers import Why

    return _ask(partial(why_answer.why, subject), Why(subject), spec, budget, watcher)


def _why_by_replay(spec: Spec, subject: str, budget: Budget, watcher: Watcher) -> Why:
    from pycause.explain import by_replay
    from pycause.results.answers import Why, cut_short

    try:
        answer = budget.call(partial(by_replay.why, spec, subject), watcher)
    except LimitReached as limit_passed:
        return cut_short(Why(subject), str(limit_passed))
    return replace(answer, repair=answer.repair and replace(answer.repair, audited=spec))


@overload
def whatif(
    spec: Spec,
    *,
    keep: str | Iterable[str] | None = None,
    erase: str | Iterable[str] = (),
    timeout: float | None = None,
    memory_limit: int | None = None,
    watcher: Watcher | None = None,
) -> WhatIf: ...


@overload
def whatif(
    spec: Spec,
    *,
    repair: str | Iterable[str],
    timeout: float | None = None,
    memory_limit: int | None = None,
    watcher: Watcher | None = None,
) -> Repair: ...


def whatif(
    spec: Spec,
    *,
    keep: str | Iterable[str] | None = None,
    erase: str | Iterable[str] = (),
    repair: str | Iterable[str] | None = None,
    timeout: float | None = None,
    memory_limit: int | None = None,
    watcher: Watcher | None = None,
) -> WhatIf | Repair:
    """Replay the log with only some steps kept, and say whether they are sufficient and minimal.

    The set is `keep`, by default the whole log, less `erase`. Both name steps, records or
    threads, and a sync needs both of its threads. With `repair`, which names threads or records,
    replay a spec's records with their deviations repaired. The limits are those of `solve`.
    """
    budget, watcher = Budget(timeout, memory_limit), _or_silent(watcher)
    if repair is None:
        from pycause.explain import whatif_answer
        from pycause.results.answers import WhatIf

        return _ask(partial(whatif_answer.whatif, keep, erase), WhatIf(), spec, budget, watcher)
    if not isinstance(spec, Spec) or spec.records is None:
        raise UsageError("only a spec with `records` can be repaired; for a log, erase or keep")
    if keep is not None or erase:
        raise UsageError("say what to repair, or what to erase and keep, but not both")
    from pycause.explain import by_replay
    from pycause.results.violations import Repair

    names = [repair] if isinstance(repair, str) else list(repair)
    try:
        return budget.call(partial(by_replay.repair, spec, names), watcher, audited=spec)
    except LimitReached as limit_passed:
        return Repair(stopped=True, notes=(f"The replay was stopped by {limit_passed}.",))


def norms(
    spec: Spec,
    *,
    intended_peers: bool = False,
    bound: int | None = None,
    timeout: float | None = None,
    memory_limit: int | None = None,
    watcher: Watcher | None = None,
) -> Necessity:
    """Decide whether some run of the norms violates, under any schedule and any pairing.

    With `intended_peers`, a send or receive that names a thread meets only that thread. The bound
    and the limits are those of `solve`; if one stops the search, the answer is `unknown`.
    """
    _require_spec(spec, "`norms`")
    spec, budget = _bounded(spec, bound), Budget(timeout, memory_limit)
    watcher = _or_silent(watcher)
    for warning in spec.warnings:
        watcher.warn(warning)
    watcher.phase("load solver")
    from pycause.search.queries import necessity, with_run

    try:
        return with_run(spec, *budget.call(partial(necessity, spec, intended_peers), watcher))
    except LimitReached as limit_passed:
        return unsettled(intended_peers, str(limit_passed))


def report(
    result: Result | Necessity | Why | WhatIf | Repair,
    format: str = "text",
    *,
    colour: bool = False,
    width: int = 100,
) -> str:
    """The result as the command that gives it prints it with `--format`."""
    return render(result, format, Style(colour, width))


def _or_silent(watcher: Watcher | None) -> Watcher:
    return Watcher() if watcher is None else watcher  # One that is an empty list is false.


def _frozen(result: Result) -> Result:
    return replace(result, threads=Verdicts(result.threads))


def _bounded(spec: Spec, bound: int | None) -> Spec:
    if bound is not None and not (isinstance(bound, int) and bound >= 0):
        raise UsageError(f"`bound` must be a whole number of rounds or None, not {bound!r}")
    return spec if bound is None else replace(spec, bound=bound)
