"""The value of one term on a log, by the interpreter, and where a value misses a pattern."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import TypeAlias

from pycause.interpreter.expressions import NAMES, Expressions, library
from pycause.interpreter.primitives import ARITHMETIC, OPERATORS, ORDERINGS, TooMuch
from pycause.language.syntax import (
    Bind,
    Construct,
    Destruct,
    Literal,
    Operation,
    StoreRead,
    Term,
    Variable,
)
from pycause.language.values import FALSE, TRUE, Compound, Value, compound

Variables: TypeAlias = dict[str, Value]
Stores: TypeAlias = Mapping[str, Mapping[Value, Value]]

_NO_STORES: Stores = {}
ON_INTEGERS = frozenset({*ARITHMETIC, *ORDERINGS, "at_least"})
_MOST_REMEMBERED = 4096

# By the identity of a term, which is held so that no other takes it. Hashing one would be slow.
_functions: dict[int, tuple[Term, Callable[..., Value | None]]] = {}


class IntegerTooLarge(Exception):
    """A computed integer passed `MAX_INTEGER_BITS`."""


class _Calculus(Expressions):
    """Terms as the paper has them. Only integers are numbers, and `m` is just the stores."""

    def library(self) -> dict[str, object]:
        return _library()

    def test(self, term: Term) -> str:
        return self.term(term)

    def rows(self, store: str) -> str:
        return f"m[{self.constant(store)}]"

    def count(self, store: str, shape: int, key: str) -> str:
        return f"[*map(key{shape}, {self.rows(store)})].count({key})"


@cache
def _library() -> dict[str, object]:
    names = {NAMES[name]: _on_integers(OPERATORS[name][0]) for name in ARITHMETIC + ORDERINGS}
    return library(has_gaps=False) | names | {"map": map}


def _on_integers(function: Callable[..., Value | None]) -> Callable[..., Value | None]:
    def apply(meter: object, *operands: Value | None) -> Value | None:
        for operand in operands:
            if type(operand) is not int:
                return None
        try:  # On integers, none uses its meter.
            return function(meter, *operands)
        except TooMuch:
            raise IntegerTooLarge from None

    return apply


def evaluate(term: Term, variables: Variables, stores: Stores = _NO_STORES) -> Value | None:
    """The term's value, or None if it is undefined. Only what computes is compiled."""
    if type(term) is Variable:
        return variables[term.name]
    if type(term) is Literal:
        return term.value
    if type(term) is Construct:
        arguments = evaluate_all(term.arguments, variables, stores)
        return None if arguments is None else compound(term.name, arguments)
    if (known := _functions.get(id(term))) is None:
        if len(_functions) > _MOST_REMEMBERED:
            _functions.clear()
        known = _functions[id(term)] = term, _Calculus({}, False).function(term, key=str)
    return known[1](stores, variables)


def evaluate_all(
    terms: Sequence[Term], variables: Variables, stores: Stores = _NO_STORES
) -> tuple[Value, ...] | None:
    """The values of all the terms, or None if one is undefined."""
    values = []
    for term in terms:
        value = evaluate(term, variables, stores)
        if value is None:
            return None
        values.append(value)
    return tuple(values)


def undefined_parts(
    term: Term, variables: Variables, stores: Stores
) -> Iterator[tuple[Term, list[Value]]]:
    """The innermost parts that make a term undefined, each with the values of its arguments."""
    if evaluate(term, variables, stores) is not None:
        return
    assert isinstance(term, Construct | Destruct | Operation | StoreRead)
    parts = term.arguments
    if isinstance(term, Operation) and term.operator == "if":
        truth = evaluate(parts[0], variables, stores)
        parts = (parts[1 if truth == TRUE else 2 if truth == FALSE else 0],)
    if (values := evaluate_all(parts, variables, stores)) is not None:
        yield term, list(values)
    for part in parts if values is None else ():
        yield from undefined_parts(part, variables, stores)


def matching(pattern: Term, values: Iterable[Value], variables: Variables) -> list[Value]:
    """Those that match a pattern which binds nothing."""
    return [each for each in values if not mismatch(pattern, each, variables)]


def mismatch(pattern: Term, value: Value, variables: Variables) -> tuple[Term, Value] | None:
    """Match, binding the pattern's new names. On failure, the first parts that do not fit."""
    if type(pattern) is Bind:
        if pattern.name is not None:
            variables[pattern.name] = value
        return None
    if type(pattern) is not Construct or not pattern.arguments:
        return None if evaluate(pattern, variables) == value else (pattern, value)
    if not (
        isinstance(value, Compound)
        and value.name == pattern.name
        and len(value.arguments) == len(pattern.arguments)
    ):
        return pattern, value
    for part, argument in zip(pattern.arguments, value.arguments, strict=True):
        if misfit := mismatch(part, argument, variables):
            return misfit
    return None
