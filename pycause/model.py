"""A spec once it has been read: every name resolved, every arity checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from pycause.source import Excerpt, Location
from pycause.values import Value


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


@dataclass(frozen=True, slots=True)
class Destructor:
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
    three:      `if` (condition, then, else)
    """

    operator: str
    arguments: tuple[Term, ...]


# A pattern is a term of Literal, Variable, Bind and Construct alone.
Term: TypeAlias = Literal | Variable | Bind | Construct | Destruct | Operation


class Statement(NamedTuple):
    """An action or an assert.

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
    """

    kind: str
    line: int | None  # None for an assert.
    pattern: Term | None  # Matched against the result.
    operands: tuple[Term, ...]
    binds: tuple[str, ...]  # The names that the pattern binds, left to right.
    text: str  # As written, without line number or comment.
    location: Location
    store: str | None = None
    peer: str | None = None  # Who was meant, as written; `self` is resolved.
    nonces: int | None = None  # For `a, b = new()`, how many. None for a single nonce.


Program: TypeAlias = tuple[Statement, ...]


@dataclass(frozen=True, slots=True)
class Thread:
    name: str
    program: Program
    norm: Program | None  # None if the thread is not judged.
    location: Location
    knows: Mapping[str, Value] = field(default_factory=dict)
    cells: Mapping[str, Value] = field(default_factory=dict)
    sets: Mapping[str, tuple[Value, ...]] = field(default_factory=dict)
    tables: Mapping[str, Mapping[Value, Value]] = field(default_factory=dict)
    domains: Mapping[str, tuple[Value, ...]] = field(default_factory=dict)
    domain_locations: Mapping[str, Location] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Constructor:
    name: str
    arity: int | None  # None for `hash`, which takes any number.
    private: bool = False


class Label(NamedTuple):
    """A step as a log names it: one (thread, line), or two with the sender first."""

    ends: tuple[tuple[str, int], ...]
    location: Location | None = None

    def __str__(self) -> str:
        return "->".join(f"{thread}.{line}" for thread, line in self.ends)


@dataclass(frozen=True, slots=True)
class Property:
    """The user's ASP, still as text."""

    bodies: tuple[Excerpt, ...]  # From `violation`: each a rule body, or a whole rule.
    rules: tuple[Excerpt, ...]  # From `rules`.
    files: tuple[Excerpt, ...]  # From `include` and `--rules`.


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
