"""A spec once it has been read: every name resolved, every arity checked."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.language.source import Excerpt, Location, Source
from pycause.language.syntax import Constructor, Destructor, Handlers, Program
from pycause.language.text import counted
from pycause.language.values import TRUE, Compound, Value


class Thread(NamedTuple):
    name: str
    program: Program  # Empty in a spec with records.
    norm: Program | None  # None if the thread is not judged.
    location: Location
    knows: Mapping[str, Value] = {}
    cells: Mapping[str, Value] = {}
    sets: Mapping[str, tuple[Value, ...]] = {}
    tables: Mapping[str, Mapping[Value, Value]] = {}
    domains: Mapping[str, tuple[Value, ...]] = {}
    domain_locations: Mapping[str, Location] = {}
    handlers: Handlers | None = None  # If the norm is a list of blocks. `norm` is then empty.
    beyond_calculus: str | None = None  # A feature of its norm that only audits have, if any.
    group: str | None = None  # The one that it has its norm from. A lone service is its own.

    def initial_stores(self) -> dict[str, Mapping[Value, Value]]:
        """Each as a table: a cell has the one key 0, and a set maps its members to true."""
        stores = dict(self.tables)
        for name, value in self.cells.items():
            stores[name] = {0: value}
        for name, members in self.sets.items():
            stores[name] = dict.fromkeys(members, TRUE)
        return stores


UNNUMBERED = -1  # In a label: whichever line comes next.


class Label(NamedTuple):
    """A step as a log names it: one (thread, line), or two with the sender first."""

    ends: tuple[tuple[str, int], ...]
    location: Location | None = None

    def __str__(self) -> str:
        return "->".join(t if line == UNNUMBERED else f"{t}.{line}" for t, line in self.ends)


OUTSIDE = "outside"  # What `recv(peer)` binds for an input from outside, and where answers go.
TIMEOUT = "timeout"  # The input that ends a call without a reply.


class Record(NamedTuple):
    """One thread's send, receive or event, as it was recorded."""

    thread: str
    kind: str  # send, recv or event.
    value: Value
    # A send's addressee, which may be `OUTSIDE`, or None if it is not known. A receive's real
    # sender, or None for an input from outside.
    peer: str | None
    file: str | None  # None for a send that is known only from its receipt.
    line: int = 0  # In a narration, the entry's number.
    id: Hashable = None
    alias: str | None = None  # For a receive, the name that the sender went by, if not its own.
    send: int | None = None  # For a receive, the index of its send, if that is known.
    time: int | None = None  # Nanoseconds since the epoch.
    request: Hashable = None  # Which request of its thread it belongs to.
    span: tuple[str, str] | None = None  # Its trace id and span id. A call and its reply share it.

    @property
    def location(self) -> Location:
        """For an error. The file was read as a stream, so its text is gone."""
        blank = "\n" * (self.line - 1)
        return Location(Source(self.file or "<records>", blank), len(blank))


class Records(NamedTuple):
    """Each thread's records in its own order, and each send before its receives.

    If all have times, they are in the order of those as far as the messages allow.
    """

    entries: tuple[Record, ...]
    files: tuple[str, ...] = ()  # Those that were read.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    lines: int = 0  # Lines, rows or spans that were read, the skipped ones too.
    skipped: tuple[tuple[str, int], ...] = ()  # Why, such as "not JSON", and how many.
    phrases: tuple[tuple[str, int], ...] = ()  # Each phrase of `read`, and how many it took.
    gaps: str | None = None  # start or anywhere.
    skew: int | None = None  # From `clock`, in nanoseconds.
    spans: int = 0  # How many of `lines` are spans.

    def amount(self) -> str:
        """How much was read, in words."""
        others = self.lines - self.spans
        words = counted(others, "line")
        if not self.files:
            words = f"{others:,} {'entry' if others == 1 else 'entries'}"
        if self.spans:
            return counted(self.spans, "span") + f" and {words}" * bool(others)
        return words


class Sentence(NamedTuple):
    """A key under `violation`, which says in words what its rule body finds."""

    text: Excerpt
    body: Excerpt
    may_be_rule: bool  # `a: b` is also one rule body, with a condition.


class Property(NamedTuple):
    """The user's ASP, still as text."""

    bodies: tuple[Excerpt, ...]  # From `violation`: each a rule body, or a whole rule.
    rules: tuple[Excerpt, ...]  # From `rules`.
    files: tuple[Excerpt, ...]  # From `include` and `--rules`.
    misconduct: tuple[tuple[str, Excerpt], ...] = ()  # Each rule's name and body.
    sentences: Mapping[int, Sentence] = {}  # By the index of their entry in `bodies`.


@dataclass(frozen=True, slots=True)
class Spec:
    """Threads, a log and a property."""

    location: Location
    name: str | None
    description: str | None
    constants: tuple[str, ...]  # The declared ones, without thread names, true and false.
    constructors: Mapping[str, Constructor]  # Built-in ones too.
    destructors: Mapping[str, Destructor]  # Built-in ones too.
    threads: Mapping[str, Thread]
    log: tuple[Label, ...] | None  # In an order in which it could have run.
    property: Property
    warnings: tuple[str, ...] = ()
    buffered: bool = False
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The fields of each. One with fields is in `constructors` too, one without in `constants`.
    messages: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    records: Records | None = None
    bound: int | None = None  # The rounds that a thread may begin in a search for a run.


def groups_in_rules(spec: Spec) -> dict[str, tuple[str, ...]]:
    """A service without instances is one thread, and its own group."""
    lone = {name: (name,) for name, each in spec.threads.items() if each.group == name}
    return {**spec.groups, **lone}


def known_atoms(spec: Spec) -> Iterator[str]:
    """The atoms inside what some thread `knows`. The argument of a key is only a name."""
    seen = {value for thread in spec.threads.values() for value in thread.knows.values()}
    pending = list(seen)
    while pending:
        if isinstance(value := pending.pop(), str):
            yield value
        elif isinstance(value, Compound) and value.name not in ("pk", "sk"):
            pending += set(value.arguments) - seen
            seen.update(value.arguments)
