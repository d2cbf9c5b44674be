"""What `why` and `whatif` found. Each field is a key of their JSON, and values are text."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import TypeVar

from pycause.results.result import Deviation, Evidence, Ground, RecordPlace, Verdict
from pycause.results.violations import Repair


@dataclass(frozen=True, slots=True)
class Place:
    """A step or a check (an assert or a test), as the user wrote it."""

    step: str | None  # None for a check.
    threads: tuple[str, ...]  # The sender first.
    statements: tuple[str, ...]
    # Where actions are numbered as they run: each statement's line in the spec, and the values.
    lines: tuple[int | None, ...] = field(default=(), kw_only=True)
    values: str | None = field(default=None, kw_only=True)
    record: RecordPlace | None = field(default=None, kw_only=True)
    record_name: str | None = field(default=None, kw_only=True)  # As reports spell it.
    passed: bool | None = field(default=None, kw_only=True)  # How a check came out on the log.


@dataclass(frozen=True, slots=True)
class Binding:
    thread: str
    variable: str
    value: str
    step: str | None = None  # For a dummy where rounds reuse names, the step that it is from.


@dataclass(frozen=True, slots=True)
class TraceRow(Place):
    """A row of a counterfactual trace."""

    state: str  # ran, erased, effect (erased, but taking effect), stuck or unreached.
    operands: tuple[str, ...] = ()  # A sync has one: the message.
    bound: tuple[Binding, ...] = ()  # If it is erased, those of its dummies that are used.
    erased_checks: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Failure:
    """Dummies and effects with which a set of steps gets stuck, or ends with no violation."""

    dummies: tuple[Binding, ...]
    stuck: Place | None  # The one statement that cannot run, if there is one.
    reason: str
    effects: tuple[Place, ...] = ()  # The erased steps that take effect.


@dataclass(frozen=True, slots=True)
class Link(Place):
    """One place on the way from a step to the violation, and what it hands on to the next."""

    how: str  # binds, changes, guards, sends, informs or, for the last, violates.
    name: str | None = None  # The variable or the store.
    value: str | None = None  # What it hands on in the cause, up to where the run fails,
    instead: str | None = None  # and what it hands on without the step, if anything.
    stuck: bool = False
    skipped: int = 0  # How many links are left out after this one.


@dataclass(frozen=True, slots=True)
class Pair:
    """A statement of a program beside one of its norm. An assert has no line."""

    line: int | None
    program: str | None
    norm_line: int | None
    norm: str | None
    difference: str | None  # extra, missing or changed.
    in_cause: bool | None  # Whether some cause has the program's action.
    harmful: bool  # Whether this is a deviation that the thread is blamed for.


@dataclass(frozen=True, slots=True)
class Why:
    """Why a step is in a cause or in none, or why a thread has its verdict."""

    subject: str
    kind: str | None = None  # step or thread. None if stopped.
    violated: bool | None = None
    cause: str = "unknown"  # every, some, none or unknown.
    # Of a step.
    statements: tuple[str, ...] = ()
    role: str | None = None  # cause, firm, enabler, outside or unknown.
    example: tuple[str, ...] = ()  # The cause that `chain` and `without` speak of.
    chain: tuple[Link, ...] = ()
    without: Failure | None = None
    evidence: tuple[Evidence, ...] = ()
    enables: str | None = None  # The first step of any cause that waits for an enabler.
    erased_checks: tuple[str, ...] = ()
    # Of a thread.
    verdict: str | None = None
    deviant: bool | None = None
    responsibility: Fraction | None = None
    comparison: tuple[Pair, ...] = ()
    # Of both.
    disagreement: str | None = None  # Set if the solver and the replay contradict each other.
    stopped: bool = False
    notes: tuple[str, ...] = ()
    exact: bool = True
    audit: bool = False  # Whether the spec has records, so that every cause is a firm one.
    firm_cause: str = "unknown"  # As `cause`, which speaks of the actual causes.
    conduct: tuple[Deviation, ...] = ()
    # Of a step.
    place: Place | None = None
    effects: tuple[Place, ...] = ()  # Erased steps that make the two kinds of cause differ on it.
    record_name: str | None = field(default=None, kw_only=True)  # If a record was asked about.
    record_count: int | None = field(default=None, kw_only=True)  # In an audit, of `example`.
    # Of a thread.
    grounds: tuple[Ground, ...] = ()
    reason: str | None = None
    conduct_steps: tuple[Place, ...] = ()  # Those that `conduct` names.
    nonces: tuple[tuple[str, str], ...] = ()  # Each nonce, and the name that a report gives it.
    repair: Repair | None = field(default=None, kw_only=True)  # In an audit, of the subject.


@dataclass(frozen=True, slots=True)
class WhatIf:
    """What comes of keeping some steps of a log and erasing the rest."""

    sufficient: bool | None = None
    minimal: bool | None = None  # None unless it is sufficient.
    in_lamport_cause: bool | None = None
    kept: tuple[str, ...] = ()
    erased: tuple[str, ...] = ()
    smaller: tuple[str, ...] | None = None  # A sufficient proper subset.
    spare: tuple[str, ...] = ()  # The kept steps that `smaller` does without.
    failure: Failure | None = None
    evidence: tuple[Evidence, ...] = ()
    trace: tuple[TraceRow, ...] = ()
    disagreement: str | None = None  # As in `Why`.
    stopped: bool = False
    notes: tuple[str, ...] = ()
    exact: bool = True
    audit: bool = False  # As in `Why`. The fields above then speak of firm sufficiency.
    firmly_sufficient: bool | None = None
    firmly_minimal: bool | None = None  # None unless it is firmly sufficient.
    firm_spare: tuple[str, ...] = ()  # The kept steps that a firmly sufficient subset does without.
    firm_failure: Failure | None = None  # For a set that is sufficient, but not firmly so.
    nonces: tuple[tuple[str, str], ...] = ()  # Each nonce, and the name that a report gives it.


Reply = TypeVar("Reply", Why, WhatIf)


def cut_short(so_far: Reply, reason: str | None = None) -> Reply:
    note = f"The analysis was stopped{f' by {reason}' if reason else ''} before it finished."
    return replace(so_far, stopped=True, notes=(*so_far.notes, note))


def with_verdict(answer: Why, own: Verdict) -> Why:
    """Each field of a verdict is one of the answer too."""
    return replace(answer, **{each.name: getattr(own, each.name) for each in fields(own)})
