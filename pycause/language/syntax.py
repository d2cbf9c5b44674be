"""Terms and statements, with every name resolved."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, cast

from pycause.language.source import Location
from pycause.language.values import TUPLE, Compound, Value


# Terms never change, but are not `frozen`: that would double the time to make one.
@dataclass(unsafe_hash=True, slots=True)
class Literal:
    """An integer, a constant, `self` or a known name, as the value it stands for."""

    value: Value


@dataclass(unsafe_hash=True, slots=True)
class Variable:
    """A variable that is already bound. In a pattern it is compared."""

    name: str


# In the norms of an audit, so that a group's members share one norm. It holds the thread's name
# from the start, in functions too, and is never bound again.
SELF = Variable("self")
MEMBER = Variable(" member")  # The addressee in a send to a group.


@dataclass(unsafe_hash=True, slots=True)
class Bind:
    """In a pattern only: the first, leftmost use of a new name. `_` has the name None."""

    name: str | None


@dataclass(unsafe_hash=True, slots=True)
class Construct:
    """A constructor, an event's mark or, under the name `values.TUPLE`, a tuple."""

    name: str
    arguments: tuple[Term, ...]


class Constructor(NamedTuple):
    name: str
    arity: int | None  # None for `hash`, which takes any number.
    private: bool = False


class Destructor(NamedTuple):
    """A rewrite rule: `name(*patterns) = result`. Its variables are its own."""

    name: str
    patterns: tuple[Term, ...]
    result: Term


@dataclass(unsafe_hash=True, slots=True)
class Destruct:
    """A destructor over its arguments."""

    destructor: Destructor
    arguments: tuple[Term, ...]


@dataclass(unsafe_hash=True, slots=True)
class Operation:
    """An operator over its operands.

    any number: `+` (`a - b` is `a + neg(b)`, so long sums stay flat), `and`, `or`, `count`,
                `at_least` (the threshold first)
    one:        `neg`, `not`
    two:        `*` `/` `%` `==` `!=` `<` `<=` `>` `>=`
                `among` (a term, and a literal tuple of a group's members)
    three:      `if` (condition, then, else)

    In the norms of an audit also:

    none:       `now`
    one:        `len`, `abs`
                `earlier` (a pattern whose `Bind`s have no name)
    two:        `index` (a tuple, a position), `range` (first, end)
                `among` over any term, `divide` (`/` where a number is written with a fraction)
    three:      `slice` (a tuple, first, end; the atom `null` for one that is left out)
    any number: `min`, `max`. With one operand, over its elements
                `sum`, `all`, `any`, `tuple` (one operand, over its elements)
                `apply` (a Literal that names one of the norm's functions, then its arguments).
                If that function may `call`, this is the whole term of a `compute`
                `for` (source, pattern, element and perhaps a condition): the tuple of
                `element for pattern in source if condition`. What does not fit is passed over
    """

    operator: str
    arguments: tuple[Term, ...]


@dataclass(unsafe_hash=True, slots=True)
class StoreRead:
    """A term that reads the thread's store.

    kind   written      arguments
    cell   name
    in     v in s       v
    size   size(s, P)   P, if it is given. Its `Bind`s have no name
    entry  table[k]     k
    get    get(t, k, d) k, d
    whole  name         (a set's members or a table's keys as a tuple, oldest first)
    """

    kind: str
    store: str
    arguments: tuple[Term, ...] = ()


# A pattern is a term of Literal, Variable, Bind and Construct alone.
Term: TypeAlias = Literal | Variable | Bind | Construct | Destruct | Operation | StoreRead


class Statement(NamedTuple):
    """One line: an action, a check (an assert or a test) or a jump.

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
    break, continue, stop

    In the norms of an audit also the following. There, `cell = t` is a `write`, `table[k] = t` is
    a `put`, and to assign a variable again is to `Bind` it again. Names that the parser makes up
    start with a space.

    clear                  (of `store`)
    require    condition   and, if a reason is given, that as a second operand: a Literal
    each       source      its next element that fits `pattern`, in an `Arm`
    call       message     the reply. `address` is a Literal tuple of those who may be asked, or
                           a term for one thread, and `peer` is the name as written
    reply      answers
    return     value       without an operand, the value is `null`. In a handler it has none
    """

    kind: str
    text: str  # As written, without line number or comment.
    location: Location
    line: int | None = None  # An action's number. 0 if the program has a block.
    operands: tuple[Term, ...] = ()
    pattern: Term | None = None  # Matched against the result.
    binds: tuple[str, ...] = ()  # The names that the pattern binds, left to right.
    store: str | None = None
    peer: str | None = None  # Who was meant, as written; `self` is resolved.
    # On a buffered network: a send's addressee, or a receive's pattern for the sender's name.
    # That pattern is matched after `pattern`, and its names come last in `binds`.
    address: Term | None = None
    guard: Term | None = None  # The `c` of `case P if c`.

    @property
    def terms(self) -> tuple[Term, ...]:
        """Its operands and patterns, in the order in which they are evaluated."""
        return (*self.operands, *filter(None, (self.pattern, self.address, self.guard)))

    @property
    def nonces(self) -> int | None:
        """For `a, b = new()`, how many. None for a single nonce."""
        pattern = self.pattern
        if self.kind == "new" and type(pattern) is Construct and pattern.name == TUPLE:
            return len(pattern.arguments)
        return None


class Block(NamedTuple):
    """A line that governs others.

    kind   arms
    if     of which the first that fits is taken; `match` is one too
    while  one. Its test is None for `loop`
    for    one without a test for each pass, written out

    In the norms of an audit also:

    maybe  one without a test
    each   one, for `for P in t` over a computed tuple. A send to a group is one around one send
    """

    kind: str
    text: str
    location: Location
    arms: tuple[Arm, ...]

    @property
    def header(self) -> Statement:
        """Its own line, for a report to cite."""
        return Statement(self.kind, self.text, self.location)


Program: TypeAlias = tuple[Statement | Block, ...]


class Arm(NamedTuple):
    test: Statement | None  # None for `else`.
    body: Program

    @property
    def always_fits(self) -> bool:
        test = self.test
        return test is None or (isinstance(test.pattern, Bind) and test.guard is None)


class Handler(NamedTuple):
    """An `on` block, or a `may` block.

    `head` has the kind recv, send or event. Its `pattern` is for the message or mark, its
    `address`, if any, is a pattern for the peer's name, and its `guard` is the `if` of an `on`.
    Where the peer is a group, the guard tests for that too, in an `on` and a `may send` alike.
    """

    head: Statement
    body: Program


class Function(NamedTuple):
    """A `def` block."""

    parameters: tuple[str, ...]
    body: Program
    location: Location


class Handlers(NamedTuple):
    """A norm that is a list of blocks."""

    on: tuple[Handler, ...]
    may: tuple[Handler, ...]
    functions: Mapping[str, Function]


UPDATES = frozenset({"write", "insert", "delete", "put"})


def send_to_group(part: Statement | Block) -> tuple[Statement, Compound] | None:
    """The send and the group's members, if that is what this block stands for."""
    match part:
        case Block("each", arms=(Arm(Statement() as each, (Statement() as send,)),)):
            if each.binds == (MEMBER.name,):
                return send, cast(Compound, cast(Literal, each.operands[0]).value)
    return None


def has_block(program: Program) -> bool:
    return Block in map(type, program)


def without_blocks(program: Program) -> tuple[Statement, ...]:
    """A program that is known to have no block, under its narrower type."""
    return cast("tuple[Statement, ...]", program)


def walk(program: Program) -> Iterator[Statement | Block]:
    """Every block and statement at any depth, tests too, in the order of the text."""
    for part in program:
        yield part
        for test, body in part.arms if type(part) is Block else ():
            yield from walk((test, *body) if test else body)


def statements_in(program: Program) -> Iterator[Statement]:
    return (each for each in walk(program) if isinstance(each, Statement))


def subterms(*terms: Term) -> Iterator[Term]:
    """The terms and all their parts, each before its own parts, left to right."""
    pending = list(reversed(terms))
    while pending:
        term = pending.pop()
        yield term
        if isinstance(term, (Construct, Destruct, Operation, StoreRead)):
            pending.extend(reversed(term.arguments))


def applied(term: Term) -> str:
    """The name of the norm's function that a term applies, or nothing."""
    match term:
        case Operation("apply", (Literal(str(name)), *_)):
            return name
    return ""
