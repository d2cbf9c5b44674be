"""What an audit found: violations, with the records and replays that show them."""

from __future__ import annotations

from dataclasses import dataclass, field

from pycause.results.result import Evidence, RecordPlace
from pycause.spec.model import Spec


@dataclass(frozen=True, slots=True)
class AuditRecord:
    """A send, receive or event as a report shows it: recorded, presumed, or made by a replay."""

    number: int  # Tells it from the audit's others. For a recorded one, its index in the records.
    thread: str
    kind: str  # send, recv or event.
    value: str
    peer: str | None  # None for an input from outside, an event or an unknown addressee.
    place: RecordPlace | None  # None if no file has it.
    send: int | None = None  # For a receive, the `number` of its send.
    change: str | None = None  # In a replay: vanishes, changes or appears.
    recorded: str | None = None  # If a replay gave it another value, that of the record.

    @property
    def text(self) -> str:
        """Such as "sent approve(900) to Bank"."""
        if self.kind == "event":
            return f"marked {self.value}"
        if self.kind == "send":
            return f"sent {self.value}" + (f" to {self.peer}" if self.peer else "")
        return f"received {self.value} from {self.peer or 'outside'}"


@dataclass(frozen=True, slots=True)
class Mishap:
    """What went wrong although every norm was kept."""

    kind: str  # lost, duplicate or late.
    records: tuple[RecordPlace, ...]
    text: str


@dataclass(frozen=True, slots=True)
class Violation:
    """One violation on the records, and who is to blame for it."""

    records: tuple[RecordPlace, ...]  # Its last records, and those that the rule rests on.
    text: str
    certain: bool = True  # False if it needs a fact to be absent, and the records have gaps.
    blamed: tuple[str, ...] = ()
    norms_allow: bool = False  # Whether it happens with every deviation repaired.
    mishaps: tuple[Mishap, ...] = ()
    deviations: tuple[int, ...] = ()  # Those of the result that decide it, doubtful ones too.
    story: tuple[RecordPlace, ...] = ()
    story_minimal: bool = False
    unknown: tuple[str, ...] = ()  # Threads that may be to blame for it.
    reason: str | None = None  # If nobody is blamed, a sentence that says why.
    evidence: Evidence | None = None
    # The rest is for reports, and not part of the stable API.
    facts: tuple[AuditRecord, ...] = field(default=(), repr=False)  # As `records`.
    disputed: tuple[AuditRecord, ...] = field(default=(), repr=False)  # Receives that decide it.
    # The story. A value that is not the record's has `recorded`.
    told: tuple[AuditRecord, ...] = field(default=(), repr=False)
    # The story again with the blamed and unknown repaired. `change` compares it with `told`.
    repaired: tuple[AuditRecord, ...] = field(default=(), repr=False)


@dataclass(frozen=True, slots=True)
class Repair:
    """What comes of replaying the records with some deviations repaired."""

    repaired: tuple[str, ...] = ()  # The threads and records that were named.
    deviations: tuple[str, ...] = ()  # Those that this repairs, each as a sentence.
    changes: tuple[AuditRecord, ...] = ()  # The records that vanish, change or appear, in order.
    violations: tuple[Violation, ...] = ()  # With `records` and `text` alone.
    survives: tuple[bool | None, ...] = ()  # For each. None if the replay could not tell.
    stopped: bool = False
    notes: tuple[str, ...] = ()
    audited: Spec | None = field(default=None, repr=False, compare=False)  # As in `Result`.
