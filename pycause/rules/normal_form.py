"""Rules in a small normal form. Arithmetic and intervals stand as literals of their own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from pycause.language.source import Location
from pycause.language.values import Value

Predicate: TypeAlias = tuple[str, int]

VIOLATION: Predicate = ("violation", 0)
DIVIDE = "divide"  # A `/` with a fraction written in an operand, as in `X / 2.0`. It never rounds.
MIRRORED = {">": "<", "<": ">", "<=": ">=", ">=": "<=", "!=": "!=", "=": "="}
TRACE_FACTS: dict[str, int] = {
    "thread": 1,
    "initially": 2,
    "ran": 2,
    "sent": 3,
    "received": 3,
    "sync": 4,
    "event": 3,
    "value": 3,
    "stored": 3,
    "contains": 3,
    "entry": 4,
    "before": 4,
}
IN_GROUP: Predicate = ("in_group", 2)  # In a spec without groups, a name like any other.
# With the two that only the library sees.
GIVEN = {*TRACE_FACTS.items(), IN_GROUP, ("#constant", 1), ("#made", 2)}


class Constant(NamedTuple):
    value: Value


class Variable(NamedTuple):
    """Each `_` is `_` and a number; the result of arithmetic has a `#` in its name."""

    name: str
    location: Location


class Function(NamedTuple):
    name: str
    arguments: tuple[Term, ...]


Term: TypeAlias = Constant | Variable | Function


class Atom(NamedTuple):
    name: str
    arguments: tuple[Term, ...]
    location: Location

    @property
    def predicate(self) -> Predicate:
        return self.name, len(self.arguments)


class Comparison(NamedTuple):
    operator: str
    arguments: tuple[Term, Term]


class Computation(NamedTuple):
    """`result = operator(operands)`."""

    operator: str
    result: Term
    operands: tuple[Term, ...]
    location: Location

    @property
    def arguments(self) -> tuple[Term, ...]:
        return (self.result, *self.operands)


class Negation(NamedTuple):
    """No instance of the body holds."""

    body: tuple[Literal, ...]
    conditional: bool = False  # From `a : b`, whose variables may be its own.


class Element(NamedTuple):
    terms: tuple[Term, ...]
    body: tuple[Literal, ...]


class Aggregate(NamedTuple):
    function: str  # count, sum, sum+, min or max.
    elements: tuple[Element, ...]
    guards: tuple[tuple[str, Term], ...]  # Each reads `aggregate operator term`.
    location: Location


Literal: TypeAlias = Atom | Comparison | Computation | Negation | Aggregate


class Part(NamedTuple):
    """One literal as the user wrote it."""

    text: str
    literals: tuple[Literal, ...]


class Rule(NamedTuple):
    head: Atom
    parts: tuple[Part, ...]
    text: str
    sentence: str = ""  # What the user calls this violation, with blanks for its variables.

    @property
    def body(self) -> tuple[Literal, ...]:
        return tuple(literal for part in self.parts for literal in part.literals)


def inside(terms: Iterable[Term]) -> Iterator[Term]:
    """The terms and all their subterms."""
    for term in terms:
        yield term
        if isinstance(term, Function):
            yield from inside(term.arguments)


def variables(terms: Iterable[Term]) -> Iterator[Variable]:
    return (term for term in inside(terms) if isinstance(term, Variable))


def is_named(variable: Variable) -> bool:
    return not variable.name.lstrip("_")[0].isdigit()


def terms_of(literals: Iterable[Literal], nested: bool) -> Iterator[Term]:
    """Their terms; if `nested`, those inside aggregates and conditional literals too."""
    for literal in literals:
        if isinstance(literal, Aggregate):
            yield from (term for _, term in literal.guards)
            for element in literal.elements if nested else ():
                yield from (*element.terms, *terms_of(element.body, nested))
        elif not isinstance(literal, Negation):
            yield from literal.arguments
        elif nested:
            yield from terms_of(literal.body, nested)
        elif not literal.conditional:
            yield from filter(is_named, variables(terms_of(literal.body, nested)))


def elements_of(literal: Literal) -> Sequence[Element]:
    """The bodies directly inside it. That of a negation is an element without terms."""
    if isinstance(literal, Negation):
        return (Element((), literal.body),)
    return literal.elements if isinstance(literal, Aggregate) else ()


def with_elements(literal: Literal, rewrite: Callable[[Element], Element]) -> Literal:
    """The literal with each of those rewritten."""
    elements = tuple(map(rewrite, elements_of(literal)))
    if isinstance(literal, Negation):
        return literal._replace(body=elements[0].body)
    return literal._replace(elements=elements) if isinstance(literal, Aggregate) else literal


def literals_in(literals: Iterable[Literal]) -> Iterator[Literal]:
    """Each literal at any depth, before those inside it."""
    for literal in literals:
        yield literal
        for element in elements_of(literal):
            yield from literals_in(element.body)


def atoms(literals: Iterable[Literal]) -> Iterator[tuple[Atom, Literal]]:
    """Each atom at any depth, with the outermost literal that holds it."""
    for literal in literals:
        yield from ((each, literal) for each in literals_in([literal]) if isinstance(each, Atom))
