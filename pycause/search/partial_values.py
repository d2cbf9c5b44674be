"""Values with unknown parts, each of which stands for all the values that fill it in."""

from __future__ import annotations

from collections.abc import Mapping

from pycause.language.syntax import Construct, Literal, Term, Variable
from pycause.language.values import Compound, Value, compound

ANYTHING = compound("#anything", (0,))
_NO_VARIABLES: Mapping[str, Value] = {}


def is_known(value: Value) -> bool:
    if not isinstance(value, Compound):
        return True
    return value is not ANYTHING and all(map(is_known, value.arguments))


def may_equal(one: Value, other: Value) -> bool:
    if one == other or ANYTHING in (one, other):
        return True
    return (
        isinstance(one, Compound)
        and isinstance(other, Compound)
        and (one.name, len(one.arguments)) == (other.name, len(other.arguments))
        and all(map(may_equal, one.arguments, other.arguments))
    )


def truncated(value: Value, depth: int) -> Value:
    """The value, with anything in place of the compounds that are nested deeper."""
    if not isinstance(value, Compound) or value is ANYTHING:
        return value
    if not depth:
        return ANYTHING
    return compound(value.name, tuple([truncated(each, depth - 1) for each in value.arguments]))


def shape(term: Term | None, variables: Mapping[str, Value] = _NO_VARIABLES) -> Value:
    """What is known of a term's value, or of the values that match a pattern."""
    if isinstance(term, Construct):
        return compound(term.name, tuple([shape(each, variables) for each in term.arguments]))
    if isinstance(term, Variable):
        return variables.get(term.name, ANYTHING)
    return term.value if isinstance(term, Literal) else ANYTHING
