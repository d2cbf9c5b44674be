"""Statements that are well-formed, but do not do what they seem to."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.interpreter.primitives import ARITHMETIC
from pycause.language.parser.program_terms import CELL, ProgramTermParser
from pycause.language.parser.tokens import END, FLOOR_DIVISION, KEYWORDS, NAME, Tokens
from pycause.language.source import Location
from pycause.language.syntax import (
    Construct,
    Literal,
    Operation,
    Statement,
    StoreRead,
    Term,
    subterms,
)
from pycause.language.values import FALSE, TRUE, Compound, Value

_LOGICAL = ("and", "or", "not")
_NO_CONDITIONS = ("count", "divide", "now", "len", "abs", "sum", "range", "slice", "tuple")
_CONDITIONS = (*_LOGICAL, "==", "!=", "<", "<=", ">", ">=", "among", "at_least")


def doubt_unused(line: Tokens, term: Term, start: int) -> None:
    """For a term that stands alone on its line."""
    if isinstance(term, Operation) and term.operator in _CONDITIONS:
        line.doubt("this condition is computed and not checked; put `assert` before it", start)


def doubt_equal_group(line: ProgramTermParser, group: str) -> None:
    """For a group's name that was just read. A service is a group once it has instances."""
    padded, at = [END, END, *line.tokens, END], line.at
    for sign, other in ((padded[at], padded[at - 1]), (padded[at + 2], padded[at + 3])):
        if sign in ("==", "!=") and (other in line.names or line.stores.get(other) == CELL):
            line.doubt(f"{quote(group)} is a group, which no thread equals; write `in`", at - 1)


def doubt_hidden_timeout(line: Tokens) -> None:
    """For a line of a norm that makes calls, and has a `timeout` of its own."""
    for index, (before, word) in enumerate(pairwise(line.tokens), 1):
        if word == "timeout" and before in ("==", "!=", "case"):
            problem = "`timeout` has another meaning here; for a call without a reply, use quotes"
            line.doubt(problem, index)


def doubt_comment(line: ProgramTermParser, term: Term) -> None:
    """For a line that ends in a term. A `//` comment after it may be meant as a divisor."""
    if not line.comment.startswith("//"):
        return
    rest = Tokens()
    rest.start(line.comment[2:].removeprefix("=").partition(', "')[0].removesuffix(":"))
    words = [word for word in rest.tokens[:-1] if word not in KEYWORDS or word == rest.tokens[0]]
    if not words or not (words[0] in "(-" or _is_operand(words[0])):
        return
    if isinstance(term, Construct) and term.name:
        return
    declared = line.vocabulary
    known = (line.names, line.stores, declared.constructors, declared.destructors, declared.groups)
    for word in filter(NAME.match, words[:1] if len(words) > 1 and words[0].isdecimal() else words):
        if word not in ("size", "count", "len") and not any(word in names for names in known):
            return
    if any(_is_operand(word) for word in words) and not any(
        _is_operand(one) and _is_operand(other) and not KEYWORDS & {one, other}
        for one, other in pairwise(rest.tokens)
    ):
        line.doubt(FLOOR_DIVISION, len(line.tokens))


def _is_operand(token: str) -> bool:
    return token.isdecimal() or bool(NAME.match(token))


def doubt_truth(line: Tokens, test: Term, cells: Mapping[str, Value], start: int) -> None:
    """Only `true` is true, unlike in Python, and a test of anything else fails silently."""
    match test:
        case Operation(operator, operands) if operator in _LOGICAL:
            for operand in operands:
                doubt_truth(line, operand, cells, start)
            return
        case Operation(operator, _):
            is_boolean = operator not in (*ARITHMETIC, *_NO_CONDITIONS)
        case StoreRead("cell", name):
            is_boolean = cells[name] in (TRUE, FALSE)
        case StoreRead(kind):
            is_boolean = kind not in ("size", "whole")
        case Literal(value):
            is_boolean = value in (TRUE, FALSE)
        case _:
            return
    if not is_boolean:
        line.doubt(
            "this tests something that is not `true` or `false`, so neither it nor its `not` "
            "holds; compare it, as in `n > 0`",
            start,
        )


def misspelt_events(statements: Sequence[Statement]) -> Iterator[tuple[Location, str]]:
    """Each `earlier` that asks about nearly an event of its norm, and so would never be true."""
    marked = {_signature(each.terms[0]) for each in statements if each.kind == "event"}
    names = {name for name, _ in marked}
    for statement in statements:
        for part in subterms(*statement.terms):
            if isinstance(part, Operation) and part.operator == "earlier":
                name, fields = _signature(part.arguments[0])
                hint = " with that many fields" if name in names else did_you_mean(name, names)
                if name and hint and (name, fields) not in marked:
                    yield statement.location, f"this norm marks no event {quote(name)}{hint}"


def _signature(mark: Term) -> tuple[str, int]:
    shape = mark.value if isinstance(mark, Literal) else mark
    if isinstance(shape, Construct | Compound):
        return shape.name, len(shape.arguments)
    return shape if isinstance(shape, str) else "", 0
