"""Values with holes: a fresh value that the thread has yet to show, or a part that is unknown.

An unknown part stands for any value: one lost in a gap, or one that a search does not follow.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pycause.interpreter.primitives import UNKNOWN, Term, at_least, equal, negate
from pycause.language import syntax
from pycause.language.values import FALSE, FRESH, TUPLE, Compound, Value, compound, parts_of


def is_hole(value: Value) -> bool:
    return value is UNKNOWN or (type(value) is Compound and value.name == FRESH)


def has_hole(value: Value) -> bool:
    return type(value) is Compound and any(map(is_hole, parts_of([value])))


def has_unknown(value: object) -> bool:
    return type(value) is Compound and UNKNOWN in parts_of([value])


def are_alike(one: Value, other: Value) -> bool:
    """Whether both are built by one constructor, so that their parts can be compared."""
    return (
        type(one) is Compound
        and type(other) is Compound
        and one.name == other.name
        and len(one.arguments) == len(other.arguments)
    )


def differences(one: Value, other: Value) -> Iterator[tuple[Value, Value]]:
    """The outermost parts in which two values differ, with a hole of the first taken whole."""
    pending: list[tuple[Any, Any]] = [(one, other)]
    seen = set()
    while pending:
        left, right = pair = pending.pop()
        if left == right or pair in seen:
            continue
        seen.add(pair)
        if are_alike(left, right) and not is_hole(left):
            pending += zip(left.arguments, right.arguments, strict=True)
        else:
            yield pair


def rewritten(value: Value, images: Mapping[Any, Any]) -> Value:
    """With each part that `images` has replaced. Values can be too deep to recurse."""
    done: dict[Value, Value] = {}
    pending = [value]
    while pending:
        top = pending[-1]
        if type(top) is not Compound or top in images:
            done[pending.pop()] = images.get(top, top)
        elif missing := [each for each in top.arguments if each not in done]:
            pending += missing
        else:
            done[pending.pop()] = compound(top.name, tuple([done[a] for a in top.arguments]))
    return done[value]


def filled(value: Any, model: Any) -> Any:
    """With what `model` has in place of each unknown part."""
    if value is UNKNOWN:
        return model
    if value == model or not are_alike(value, model):
        return value
    return compound(value.name, tuple(map(filled, value.arguments, model.arguments)))


def partial_value(term: syntax.Term | None, variables: Mapping[str, Value] = {}) -> Value:
    """What is known of a term's value without computing, or of the values that match a pattern."""
    if isinstance(term, syntax.Construct):
        parts = [partial_value(each, variables) for each in term.arguments]
        return compound(term.name, tuple(parts))
    if isinstance(term, syntax.Variable):
        return variables.get(term.name, UNKNOWN)
    return term.value if isinstance(term, syntax.Literal) else UNKNOWN


def unifiable(one: Value, other: Value) -> bool:
    """Whether they are equal but for unknown parts."""
    if not are_alike(one, other):
        return one == other or one is UNKNOWN or other is UNKNOWN
    return all(UNKNOWN in pair for pair in differences(one, other))


def may_equal(one: Term, other: Term) -> Term:
    if one is None or other is None or not (has_unknown(one) or has_unknown(other)):
        return equal(one, other)
    return UNKNOWN if unifiable(one, other) else FALSE


def _may_be_among(member: Term, collection: Any) -> Term:
    if type(collection) is not Compound or collection.name != TUPLE:
        return UNKNOWN if collection is UNKNOWN else None
    return at_least(1, *(may_equal(member, each) for each in collection.arguments))


def lenient(name: str, function: Callable[..., Term]) -> Callable[..., Term]:
    """The operator for operands that may be unknown."""
    if name in ("not", "at_least", "count"):
        return function
    special: dict[str, Callable[..., Term]] = {
        "==": may_equal,
        "!=": lambda one, other: negate(may_equal(one, other)),
        "among": _may_be_among,
    }

    def apply(*operands: Any) -> Term:
        return UNKNOWN if any(map(has_unknown, operands)) else function(*operands)

    return special.get(name, apply)
