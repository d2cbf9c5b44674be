"""What `solve` and `norms` found. Steps are named by their labels, in log order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import pycause  # It loads the classes that only audits need when they are first asked for.
from pycause.runs.run import Run
from pycause.spec.model import Spec


@dataclass(frozen=True, slots=True)
class RecordPlace:
    """Where a record stands."""

    file: str
    line: int  # In a narration, the entry's number.
    trace_id: str | None = field(default=None, repr=False)  # Of a span.
    span_id: str | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class Evidence:
    """One way in which the property was violated on the log."""

    rule: str  # The rule's body, as the user wrote it.
    bindings: tuple[tuple[str, str], ...]  # Its variables and their values.
    text: str | None = None  # The spec's sentence for it, with those values filled in.


@dataclass(frozen=True, slots=True)
class LamportCause:
    """A minimal prefix of the run that violates the property."""

    steps: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class ActualCause:
    """An actual cause, or a firm one."""

    steps: tuple[str, ...]
    threads: tuple[str, ...]  # Sorted by name.
    lamport_causes: tuple[int, ...]  # Which of the listed Lamport causes contain it.
    records: tuple[RecordPlace, ...] = ()  # In an audit.


@dataclass(frozen=True, slots=True)
class Formula:
    """A family of causes. Each is all of `steps`, and a member each from `need` of the `parts`."""

    steps: tuple[str, ...]
    need: int = 0
    parts: tuple[Formula, ...] = ()


def formula_steps(formula: Formula | None) -> Iterator[str]:
    pending = [formula] if formula else []
    while pending:
        part = pending.pop()
        yield from part.steps
        pending += part.parts


@dataclass(frozen=True, slots=True)
class Ground:
    """Why a thread is blamed."""

    ground: str  # act, omission, necessity, misconduct or order.
    steps: tuple[str, ...]  # Its off-norm steps or, for an omission, the receives left unanswered.
    text: str
    witness: int | None = None  # Which of the result's `witnesses` shows an act or misconduct.
    place: str | None = None  # The record or action that the text names for an act or misconduct.


@dataclass(frozen=True, slots=True)
class Deviation:
    """An off-norm action, or something that was left undone."""

    thread: str
    kind: str  # omission or misconduct; else act in a log, and check, value or unprompted.
    step: str | None  # For an omission, the receive on which it became owed.
    text: str  # What the thread did, or never did.
    norm: str  # What its norm does or, for misconduct, the rule's name.
    blamed: bool  # Whether the thread is known to be blamed for it.
    # The rest is for audits.
    records: tuple[RecordPlace, ...] = ()  # For an omission, the receive that called for it.
    norm_line: int | None = None  # In the spec's file.
    seen: tuple[tuple[str, str], ...] = ()  # The values that the norm saw on that line.
    doubt: str | None = None  # Why it may be no deviation, so that nobody is blamed for it.
    # For reports, and not part of the stable API: `records` again and, if it decides a violation,
    # the earlier records that put the norm where it stood.
    record: pycause.AuditRecord | None = field(default=None, repr=False)
    proof: tuple[pycause.AuditRecord, ...] = field(default=(), repr=False)


@dataclass(frozen=True, slots=True)
class Difference:
    """Why an actual cause is not a firm one."""

    cause: int  # Its place in `actual_causes`.
    effects: tuple[str, ...]  # Erased steps that stop the violation if they take effect.
    adds: tuple[str, ...] | None  # What a firm cause has beside it. None if none holds it.


@dataclass(frozen=True, slots=True)
class Verdict:
    """What was found of one thread."""

    cause: str  # every, some, none or unknown.
    deviant: bool | None  # None without a norm.
    verdict: str  # exonerated, compliant, harmless, blamed, unjudged or unknown.
    responsibility: Fraction | None = None  # None if it was not settled.
    grounds: tuple[Ground, ...] = ()
    reason: str | None = None  # Why a deviant is not blamed, or why the verdict is unknown.
    firm_cause: str = "unknown"  # As `cause`, which speaks of the actual causes.


class Verdicts(Mapping[str, Verdict]):
    """Read-only and, unlike a mapping proxy, fit to hash and pickle."""

    def __init__(self, by_thread: Mapping[str, Verdict]) -> None:
        self._by_thread = by_thread

    def __getitem__(self, thread: str) -> Verdict:
        return self._by_thread[thread]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_thread)

    def __len__(self) -> int:
        return len(self._by_thread)

    def __hash__(self) -> int:
        return hash(frozenset(self._by_thread.items()))

    def __repr__(self) -> str:
        return repr(self._by_thread)


@dataclass(frozen=True, slots=True)
class Result:
    """The causes of a violation and the verdict on each thread."""

    violated: bool | None  # None if the analysis was stopped before that was known.
    complete: bool = True
    exact: bool = True
    stopped: bool = False  # By the time limit, the memory limit or Ctrl-C.
    notes: tuple[str, ...] = ()
    cause_count: int | None = None
    lamport_causes: tuple[LamportCause, ...] = ()
    actual_causes: tuple[ActualCause, ...] = ()
    program_causes: tuple[tuple[str, ...], ...] = ()
    threads: Mapping[str, Verdict] = field(default_factory=dict)
    formula: Formula | None = None  # All actual causes, listed or not, if they are all known.
    enablers: tuple[str, ...] = ()  # Progress enablers: in some Lamport cause, in no actual cause.
    evidence: tuple[Evidence, ...] = ()
    # The smallest sets of blamed threads that meet every cause; the first 100 if there are more.
    blamed_sets: tuple[tuple[str, ...], ...] = ()
    # The replayed log, for reports. It is not part of the stable API.
    run: Run | None = field(default=None, repr=False, compare=False)
    firm_causes: tuple[ActualCause, ...] = ()
    firm_cause_count: int | None = None
    firm_formula: Formula | None = None
    differences: tuple[Difference, ...] = ()  # For the first few actual causes that are not firm.
    witnesses: tuple[ActualCause, ...] = ()  # The firm causes that the grounds point to.
    deviations: tuple[Deviation, ...] = ()
    # For each list of causes, how it was found: clingo, confirmed or formula.
    methods: tuple[tuple[str, str], ...] = ()
    violations: tuple[pycause.Violation, ...] = ()  # In an audit, those that were judged.
    cautions: tuple[str, ...] = ()  # Those of the notes that should be read before any verdict.
    more_violations: bool = False  # Whether there are others.
    # The spec, if it has records. It is for reports, and not part of the stable API.
    audited: Spec | None = field(default=None, repr=False, compare=False)

    @property
    def log(self) -> tuple[str, ...] | None:
        """The violating run that a search found. None if the spec has a log, or none was found."""
        if self.violated and self.run and self.run.spec.log is None and not self.run.spec.records:
            return tuple(step.label for step in self.run.steps)
        return None

    def _repr_svg_(self) -> str:
        """How a notebook shows a result."""
        return pycause.report(self, "svg")


@dataclass(frozen=True, slots=True)
class Necessity:
    """Whether the norms alone keep the property."""

    necessity: str  # holds, fails or unknown.
    log: tuple[str, ...] = ()  # If it fails, a violating run. Its lines are those of the norms.
    intended_peers: bool = False  # Whether only those were paired.
    notes: tuple[str, ...] = ()
    evidence: tuple[Evidence, ...] = ()
    run: Run | None = field(default=None, repr=False, compare=False)  # As in `Result`.


def stopped(proved: Result | None, reason: str | None = None) -> Result:
    """The answer of an analysis that got no further than `proved`."""
    result = proved or Result(violated=None)
    when = "the violation was settled" if result.violated is None else "it finished"
    note = f"The analysis was stopped{f' by {reason}' if reason else ''} before {when}."
    return replace(result, complete=False, stopped=True, notes=(*result.notes, note))


def unsettled(intended_peers: bool, reason: str | None = None) -> Necessity:
    """The answer of a search of the norms that was stopped."""
    note = f"The search was stopped by {reason or 'a limit'} before it had tried every run."
    return Necessity("unknown", intended_peers=intended_peers, notes=(note,))
