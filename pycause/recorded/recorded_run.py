"""The run that some records stand for: each norm's path, with the other records among it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from operator import itemgetter

from pycause.language.text import some
from pycause.language.values import NONCE, TUPLE, Compound, Value, parts_of, show
from pycause.property.loading import read_misconduct, read_rules
from pycause.recorded.thread_paths import RecordedThread
from pycause.recorded.writing_out import written_out
from pycause.rules.polarity import polarities
from pycause.runs.run import Action, Run, Step
from pycause.spec.model import Record, Spec, known_atoms


def recorded_run(spec: Spec) -> Run:
    spec = written_out(spec)
    assert spec.records is not None
    entries = spec.records.entries
    own: defaultdict[str, list[int]] = defaultdict(list)
    for index, record in enumerate(entries):
        own[record.thread].append(index)
    threads = {name: RecordedThread(spec, each, own[name]) for name, each in spec.threads.items()}
    timed = [each for thread in threads.values() for each in thread.timed]
    timed.sort(key=itemgetter(0))
    steps = _steps(entries, timed)
    secrets = _secrets(spec, threads)
    reasons = (beyond_calculus(spec), *(each.beyond_calculus for each in threads.values()))
    return Run(
        spec,
        steps,
        spec.records.warnings,
        (*spec.records.notes, *_doubts(threads), *_public_nonces(spec, threads)),
        paths={name: thread.path for name, thread in threads.items()},
        derived=frozenset(_derived(spec, steps, threads, secrets)),
        secrets=secrets,
        beyond_calculus=next(filter(None, reasons), None),
    )


def beyond_calculus(spec: Spec) -> str | None:
    """What the spec says of its norms or records that the paper's calculus cannot express."""
    for thread in spec.threads.values():
        if thread.beyond_calculus:
            return f"the norm of {thread.name} uses {thread.beyond_calculus}"
    if spec.records and spec.records.gaps:
        return "the records have `gaps`"
    if spec.records and spec.records.skew is not None:
        return "a `clock` orders the records"
    return None


def _steps(
    entries: Sequence[Record], timed: Iterable[tuple[int, Action, int | None]]
) -> tuple[Step, ...]:
    steps: list[Step] = []
    step_of: dict[int | None, int] = {}
    for _, action, index in timed:
        label, record, send = f"{action.thread}.{action.line}", None, None
        if index is not None:
            record, step_of[index] = entries[index], len(steps)
            if record.send is not None:
                send = step_of[record.send]
                label = f"{steps[send].label}->{label}"
        steps.append(Step(label, (action,), send, record))
    return tuple(steps)


def _secrets(spec: Spec, threads: Mapping[str, RecordedThread]) -> dict[str, frozenset[str]]:
    """The atoms in what some thread `knows` or made, and the threads that have them in the open."""
    holders: defaultdict[str, set[str]] = defaultdict(set)
    for name, thread in spec.threads.items():
        pending = [*thread.knows.values(), *threads[name].made]
        while pending:
            value = pending.pop()
            if isinstance(value, str):
                holders[value].add(name)
            elif isinstance(value, Compound) and (
                value.name == TUPLE or value.name in spec.messages
            ):
                pending += value.arguments
    for atom in known_atoms(spec):
        holders.setdefault(atom, set())  # To know hash(pw) is not to know pw.
    public = {*spec.constants, *spec.threads, "true", "false"}
    return {atom: frozenset(names) for atom, names in holders.items() if atom not in public}


def _doubts(threads: Mapping[str, RecordedThread]) -> Iterator[str]:
    doubted: defaultdict[str, list[str]] = defaultdict(list)
    for name, thread in threads.items():
        if thread.doubt:
            doubted[thread.doubt].append(name)
    for doubt, names in doubted.items():
        each = "for each, " * (len(names) > 1)
        yield f"A cause may lack what led to the records of {some(names, 6)}: {each}{doubt}."


def _public_nonces(spec: Spec, threads: Mapping[str, RecordedThread]) -> Iterator[str]:
    """A note on the fresh integers whose secrecy may matter."""
    integers = [value for each in threads.values() for value in each.made if isinstance(value, int)]
    if integers and not _asks_who_knows(spec):
        sent = parts_of(
            action.operands[0]
            for each in threads.values()
            for _, action, _ in each.timed
            if action.line in each.beside and action.statement.kind == "send"
        )
        integers = [value for value in integers if value in sent]
    if integers:
        yield (
            "Integers count as known to all, so a leak of a fresh value that is one cannot be "
            f"traced: {some([show(each) for each in integers], 3)}. Record such values as strings."
        )


def _asks_who_knows(spec: Spec) -> bool:
    every = (read_rules(spec), *(rules for _, rules in read_misconduct(spec)))
    return any(("knows", 2) in polarities(rules) for rules in every)


def _derived(
    spec: Spec,
    steps: Sequence[Step],
    threads: Mapping[str, RecordedThread],
    secrets: Mapping[str, frozenset[str]],
) -> Iterator[int]:
    """The sends beside the norm, less those whose message anyone could have made up."""
    private = {NONCE, *(name for name, each in spec.constructors.items() if each.private)}

    @cache
    def is_public(message: Value) -> bool:
        return not any(
            part.name in private if isinstance(part, Compound) else part in secrets
            for part in parts_of([message])
        )

    for index, (_, (action,), _, record) in enumerate(steps):
        is_beside = record and record.file and action.line in threads[action.thread].beside
        if is_beside and action.statement.kind == "send" and not is_public(action.operands[0]):
            yield index
