"""Finds what an audit's norm says that the paper's calculus cannot."""

from __future__ import annotations

from collections.abc import Mapping

from pycause.interpreter.primitives import ARITHMETIC, ORDERINGS
from pycause.language.numbers import number_of
from pycause.language.parser.program_terms import TABLE
from pycause.language.syntax import (
    SELF,
    Block,
    Construct,
    Literal,
    Operation,
    Program,
    StoreRead,
    Term,
    send_to_group,
    statements_in,
    subterms,
    walk,
)
from pycause.language.values import TUPLE, Compound, Value

_OPERATORS = {
    **{name: f"`{name}`" for name in ("now", "earlier", "len", "abs", "range", "min", "max")},
    **{name: f"`{name}`" for name in ("sum", "all", "any", "tuple")},
    "index": "`t[i]` on a tuple",
    "slice": "a slice",
    "divide": "a fraction",
}
_READS = {"get": "`get`", "whole": "a whole set or table as a term"}
_ON_INTEGERS = (*ARITHMETIC, *ORDERINGS)


def beyond_calculus(
    program: Program, cells: Mapping[str, Value], stores: Mapping[str, str]
) -> str | None:
    """The first such feature. Fractions and tuples that only the records hold are not seen."""
    for statement in walk(program):
        if statement.kind in ("maybe", "clear", "call"):
            return f"`{statement.kind}`"
        if isinstance(statement, Block):
            if statement.kind == "each" and not send_to_group(statement):
                return "a `for` over a computed tuple"
            continue
        if statement.kind == "delete" and stores.get(statement.store or "") == TABLE:
            return "`delete` on a table"
        for part in subterms(*statement.terms):
            if feature := _feature(part, cells):
                return feature
    return None


def is_fixed(term: Term) -> bool:
    """Whether a thread knows a term's value before the run."""
    return all(isinstance(part, Literal | Construct) or part == SELF for part in subterms(term))


def written_size(program: Program) -> tuple[int, bool]:
    """How many statements a norm has for the calculus, and whether each member needs a copy."""
    groups = (found[1] for found in map(send_to_group, walk(program)) if found)
    size = sum(each.kind != "each" for each in walk(program))
    size += sum(len(group.arguments) - 1 for group in groups)
    return size, any(SELF in subterms(*each.terms) for each in statements_in(program))


def _feature(term: Term, cells: Mapping[str, Value]) -> str | None:
    if isinstance(term, StoreRead):
        return _READS.get(term.kind)
    if not isinstance(term, Operation):
        return None
    if term.operator == "among" and not is_fixed(term.arguments[1]):
        return "`in` on a computed tuple"
    for operand in term.arguments if term.operator in _ON_INTEGERS else ():
        value: Term | Value = operand.value if isinstance(operand, Literal) else operand
        if isinstance(operand, StoreRead) and operand.kind == "cell":
            value = cells[operand.store]
        if isinstance(value, Construct | Compound) and value.name == TUPLE:
            return f"`{term.operator.replace('neg', '-')}` on tuples"
        if isinstance(value, str) and number_of(value) is not None:
            return "a fraction"
    return _OPERATORS.get(term.operator)
