"""A spec once it has been read: every name resolved, every arity checked."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from pycause.spec.source import Excerpt, Location, Source
from pycause.spec.values import Value


@dataclass(frozen=True, slots=True)
class Literal:
    """An integer, a constant, `self` or a known name, as the value it stands for."""

    value: Value


@dataclass(frozen=True, slots=True)
class Variable:
    """A variable that is already bound. In a pattern it is compared."""

    name: str


@dataclass(frozen=True, slots=True)
class Bind:
    """In a pattern only: the first, leftmost use of a new name. `_` has the name None."""

    name: str | None


@dataclass(frozen=True, slots=True)
class Construct:
    """A constructor, an event's mark or, under the name `values.TUPLE`, a tuple."""

    name: str
    arguments: tuple[Term, ...]


class Destructor(NamedTuple):
    """A rewrite rule: `name(*patterns) = result`. Its variables are its own."""

    name: str
    patterns: tuple[Term, ...]
    result: Term


@dataclass(frozen=True, slots=True)
class Destruct:
    destructor: Destructor
    arguments: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class Operation:
    """An operator over its operands.

    any number: `+` (`a - b` is `a + neg(b)`, so long sums stay flat), `and`, `or`, `count`,
                `at_least` (the threshold first)
    one:        `neg`, `not`
    two:        `*` `/` `%` `==` `!=` `<` `<=` `>` `>=`
                `among` (a term, and a literal tuple of a group's members)
    three:      `if` (condition, then, else)
    """

    operator: str
    arguments: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class StoreRead:
    """A term that reads the thread's store.

    kind   written      arguments
    cell   name
    in     v in s       v
    size   size(s, P)   P, if it is given. Its `Bind`s have no name
    entry  table[k]     k
    """

    kind: str
    store: str
    arguments: tuple[Term, ...] = ()


# A pattern is a term of Literal, Variable, Bind and Construct alone.
Term: TypeAlias = Literal | Variable | Bind | Construct | Destruct | Operation | StoreRead


@dataclass(slots=True, eq=False, repr=False)
class Needs:
    """Checks that must come out as on the log, with all that `parent` needs. See erasure.lp."""

    kind: str  # arm, assert, exit or loop.
    checks: tuple[int, ...]  # Positions in the thread's path.
    parent: Needs | None


class Statement(NamedTuple):
    """An action, a check (an assert or a test), a block or a jump.

    kind       operands    result
    compute    term        its value
    new                    a nonce, or a tuple of `nonces`
    send       message     0
    recv                   the message
    read                   the cell's value
    write      value
    insert     value
    delete     value
    contains   value       true or false
    put        key, value
    lookup     key         the entry
    event      mark
    assert     term        its value, which must be true unless there is a pattern
    test       term        the same, in an `Arm`; the `guard` must then be true too
    if                     `arms`, of which the first that fits is taken; `match` is one too
    while                  one arm. Its test is None for `loop`
    for                    an arm without a test for each pass, written out
    break, continue, stop
    """

    kind: str
    line: int | None  # None for all but actions. 0 if the program has a block, until it runs.
    pattern: Term | None  # Matched against the result.
    operands: tuple[Term, ...]
    binds: tuple[str, ...]  # The names that the pattern binds, left to right.
    text: str  # As written, without line number or comment.
    location: Location
    store: str | None = None
    peer: str | None = None  # Who was meant, as written; `self` is resolved.
    nonces: int | None = None  # For `a, b = new()`, how many. None for a single nonce.
    # On a buffered network: a send's addressee, or a receive's pattern for the sender's name.
    # That pattern is matched after `pattern`, and its names come last in `binds`.
    address: Term | None = None
    guard: Term | None = None  # The `c` of `case P if c`.
    arms: tuple[Arm, ...] = ()
    # The rest is set in a path: the statements that a thread ran, in order, without its blocks.
    needs: Needs | None = None  # For a check, these include itself and its `if`'s other tests.
    passed: bool = True  # How a test came out.

    def as_run(self, line: int | None, needs: Needs | None, passed: bool = True) -> Statement:
        """The statement as it stands in a path. This is twice as fast as `_replace`."""
        return tuple.__new__(Statement, (self[0], line, *self[2:-2], needs, passed))

    @property
    def terms(self) -> tuple[Term, ...]:
        """Its operands and patterns, in the order in which they are evaluated."""
        return (*self.operands, *filter(None, (self.pattern, self.address, self.guard)))


Program: TypeAlias = tuple[Statement, ...]


class Arm(NamedTuple):
    test: Statement | None  # None for `else`.
    body: Program


UPDATES = frozenset({"write", "insert", "delete", "put"})


def has_block(program: Program) -> bool:
    return any(statement.arms or statement.kind == "for" for statement in program)


def statements_in(program: Program) -> Iterator[Statement]:
    """Every statement at any depth, tests too, in the order of the text."""
    for statement in program:
        yield statement
        for test, body in statement.arms:
            yield from statements_in((test, *body) if test else body)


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


class Constructor(NamedTuple):
    name: str
    arity: int | None  # None for `hash`, which takes any number.
    private: bool = False


UNNUMBERED = -1  # In a label: whichever line comes next.


class Label(NamedTuple):
    """A step as a log names it: one (thread, line), or two with the sender first."""

    ends: tuple[tuple[str, int], ...]
    location: Location | None = None

    def __str__(self) -> str:
        return "->".join(t if line == UNNUMBERED else f"{t}.{line}" for t, line in self.ends)


class Record(NamedTuple):
    """One thread's send, receive or event, as it was recorded."""

    thread: str
    kind: str  # send, recv or event.
    value: Value
    peer: str | None  # A send's addressee, or a receive's real sender. None for an outside input.
    file: str | None  # None for a send that is known only from its receipt.
    line: int = 0  # In a narration, the entry's number.
    id: Hashable = None
    alias: str | None = None  # For a receive, the name that the sender went by, if not its own.
    send: int | None = None  # For a receive, the index of its send, if that is known.

    @property
    def location(self) -> Location:
        """For an error. The file was read as a stream, so its text is gone."""
        blank = "\n" * (self.line - 1)
        return Location(Source(self.file or "<records>", blank), len(blank))


class Records(NamedTuple):
    """Each thread's records in its own order, and each send before its receives."""

    entries: tuple[Record, ...]
    files: tuple[str, ...] = ()  # Those that were read.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class Property(NamedTuple):
    """The user's ASP, still as text."""

    bodies: tuple[Excerpt, ...]  # From `violation`: each a rule body, or a whole rule.
    rules: tuple[Excerpt, ...]  # From `rules`.
    files: tuple[Excerpt, ...]  # From `include` and `--rules`.
    misconduct: tuple[tuple[str, Excerpt], ...] = ()  # Each rule's name and body.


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
