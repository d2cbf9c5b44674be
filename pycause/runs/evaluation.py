"""The value of a term, and whether a value matches a pattern. None stands for undefined."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from pycause.interpreter.primitives import OPERATORS, TooMuch, at_least
from pycause.language.syntax import (
    Bind,
    Construct,
    Destruct,
    Destructor,
    Literal,
    Operation,
    StoreRead,
    Term,
    Variable,
)
from pycause.language.values import FALSE, TRUE, Compound, Value, boolean, compound

Variables: TypeAlias = dict[str, Value]
Stores: TypeAlias = Mapping[str, Mapping[Value, Value]]

_NO_STORES: Stores = {}
ON_INTEGERS = frozenset({"+", "neg", "*", "/", "%", "<", "<=", ">", ">=", "at_least"})
_DECIDING = {"and": FALSE, "or": TRUE}


class IntegerTooLarge(Exception):
    """A computed integer passed `MAX_INTEGER_BITS`."""


def evaluate(term: Term, variables: Variables, stores: Stores = _NO_STORES) -> Value | None:
    """The term's value, or None if it is undefined."""
    if type(term) is Variable:
        return variables[term.name]
    if type(term) is Literal:
        return term.value
    if type(term) is Operation:
        if term.operator == "if":
            branch = chosen_branch(term, variables, stores)
            return None if branch is None else evaluate(branch, variables, stores)
        operands, deciding = [], _DECIDING.get(term.operator)
        for part in term.arguments:
            operands.append(evaluate(part, variables, stores))
            if deciding and operands[-1] == deciding:
                return deciding
        return operate(term.operator, operands)
    if type(term) is StoreRead:
        return _read(term, variables, stores)
    assert isinstance(term, Construct | Destruct), "only a pattern binds"
    arguments = evaluate_all(term.arguments, variables, stores)
    if arguments is None:
        return None
    if isinstance(term, Construct):
        return compound(term.name, arguments)
    return destruct(term.destructor, arguments)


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


def chosen_branch(conditional: Operation, variables: Variables, stores: Stores) -> Term | None:
    """The branch that an `if` takes, or None if its condition is no boolean."""
    condition, then, otherwise = conditional.arguments
    truth = evaluate(condition, variables, stores)
    return then if truth == TRUE else otherwise if truth == FALSE else None


def undefined_parts(
    term: Term, variables: Variables, stores: Stores
) -> Iterator[tuple[Term, list[Value]]]:
    """The innermost parts that make a term undefined, each with the values of its arguments."""
    if evaluate(term, variables, stores) is not None:
        return
    assert isinstance(term, Construct | Destruct | Operation | StoreRead)
    parts = term.arguments
    if isinstance(term, Operation) and term.operator == "if":
        branch = chosen_branch(term, variables, stores)
        parts = (branch,) if branch else parts[:1]
    if (values := evaluate_all(parts, variables, stores)) is not None:
        yield term, list(values)
    for part in parts if values is None else ():
        yield from undefined_parts(part, variables, stores)


def _read(term: StoreRead, variables: Variables, stores: Stores) -> Value | None:
    store = stores[term.store]
    if term.kind == "cell":
        return store[0]
    if term.kind == "size":
        if not term.arguments:
            return len(store)
        return len(matching(term.arguments[0], list(store), variables))
    key = evaluate(term.arguments[0], variables, stores)
    if key is None:
        return None
    return boolean(key in store) if term.kind == "in" else store.get(key)


def matching(pattern: Term, values: list[Value], variables: Variables) -> list[Value]:
    """Those that match a pattern which binds nothing, narrowed a column at a time for speed."""
    if type(pattern) is not Construct or not pattern.arguments:
        return [each for each in values if not mismatch(pattern, each, variables)]
    name, arity = pattern.name, len(pattern.arguments)
    left = [
        v for v in values if type(v) is Compound and v.name == name and len(v.arguments) == arity
    ]
    for at, part in enumerate(pattern.arguments):
        if type(part) is Construct:
            left = [each for each in left if not mismatch(part, each.arguments[at], variables)]
        elif type(part) is not Bind:
            wanted = evaluate(part, variables)
            left = [each for each in left if each.arguments[at] == wanted]
    return [*left]


def destruct(destructor: Destructor, arguments: Sequence[Value]) -> Value | None:
    """The result of the rewrite rule, or None if it does not apply."""
    own: Variables = {}
    for pattern, argument in zip(destructor.patterns, arguments, strict=True):
        if mismatch(pattern, argument, own):
            return None
    return evaluate(destructor.result, own)


def operate(name: str, operands: Sequence[Value | None]) -> Value | None:
    """Any operator but `if`, as compiled norms have it. But only integers are numbers here."""
    if name in _DECIDING:
        return at_least(len(operands) if name == "and" else 1, *operands)
    if name in ON_INTEGERS and name != "at_least":
        for operand in operands:
            if type(operand) is not int:
                return None
    function, is_metered = OPERATORS[name]
    try:  # On integers, none uses its meter.
        return function(None, *operands) if is_metered else function(*operands)
    except TooMuch:
        raise IntegerTooLarge from None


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


def subterms(*terms: Term) -> Iterator[Term]:
    """The terms and all their parts, each before its own parts, left to right."""
    pending = list(reversed(terms))
    while pending:
        term = pending.pop()
        yield term
        if isinstance(term, (Construct, Destruct, Operation, StoreRead)):
            pending.extend(reversed(term.arguments))
