"""What the terms and operators of rules give on values. They are clingo's, with exact numbers."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cmp_to_key
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeAlias

from pycause.language.limits import MAX_INTEGER_BITS
from pycause.language.numbers import number_of, value_of
from pycause.language.regexes import regex
from pycause.language.values import Compound, Value, compound
from pycause.rules.normal_form import DIVIDE, Constant, Term, Variable

if TYPE_CHECKING:
    from fractions import Fraction

Number: TypeAlias = "int | Fraction"

# Terms that only a rule can make, so that no dummy is one.
INFIMUM = compound("#inf", (0,))
SUPREMUM = compound("#sup", (0,))
NEGATED = "#-"

_IDENTIFIER = regex(r"_*[a-z][A-Za-z0-9_']*")

RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ON_NUMBERS: dict[str, Callable[..., Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "neg": operator.neg,
    "abs": abs,
}
_ON_INTEGERS: dict[str, Callable[..., int]] = {
    "&": operator.and_,
    "?": operator.or_,
    "^": operator.xor,
    "~": operator.invert,
}


def is_identifier(atom: str) -> bool:
    """Whether rules see this atom as a constant, rather than as a string."""
    return atom != "not" and _IDENTIFIER.fullmatch(atom) is not None


def term_class(term: Any) -> tuple[int, Number, str]:
    """What decides the order before numbers and arguments do. The term may be symbolic."""
    if isinstance(term, str):
        return 2 if is_identifier(term) else 4, 0, term
    if term is INFIMUM or term is SUPREMUM:
        return 0 if term is INFIMUM else 7, 0, ""
    if not hasattr(term, "arguments"):
        return 1, 0, ""
    if term.name == NEGATED:
        return 3 if term_class(term.arguments[0])[0] == 2 else 6, 0, ""
    return 5 if term.arguments else 2, len(term.arguments), term.name


def _class(value: Value) -> tuple[int, Number, str]:
    number = number_of(value)
    return term_class(value) if number is None else (1, number, "")


def compare(left: Value, right: Value) -> int:
    """The sign of `left - right` in clingo's order of terms, with fractions among the integers."""
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        if left != right:
            if (one := _class(left)) != (other := _class(right)):
                return -1 if one < other else 1
            if isinstance(left, Compound) and isinstance(right, Compound):
                pending += zip(left.arguments[::-1], right.arguments[::-1], strict=True)
    return 0


order_key = cmp_to_key(compare)


def are_integers(*columns: Sequence[Value]) -> bool:
    return all(set(map(type, each)) <= {int} for each in columns)


def results(name: str, operands: Sequence[Value]) -> Sequence[Value] | None:
    """The values of an operation, or None if an operand is no number.

    Raises ZeroDivisionError, and OverflowError for a result that is too long.
    """
    numbers = [each for each in map(number_of, operands) if each is not None]
    if len(numbers) < len(operands):
        return _negated(operands[0]) if name == "neg" else None
    integers = [each.numerator for each in numbers if each.denominator == 1]
    are_whole = len(integers) == len(numbers)
    if name == "..":
        return range(integers[0], integers[1] + 1) if are_whole else ()
    result: Number | None
    if name in _ON_NUMBERS:
        result = _ON_NUMBERS[name](*numbers)
    elif name in _ON_INTEGERS:
        result = _ON_INTEGERS[name](*integers) if are_whole else None
    else:
        result = power(*numbers) if name == "**" else _divided(name, are_whole, *numbers)
    if result is None:
        return ()
    if max(result.numerator.bit_length(), result.denominator.bit_length()) > MAX_INTEGER_BITS:
        raise OverflowError
    return (value_of(result),)


def _negated(value: Value) -> Sequence[Value] | None:
    """`-` on a term that is no number gives another term, unless it is a string."""
    if isinstance(value, Compound) and value.name == NEGATED:
        return value.arguments
    return (compound(NEGATED, (value,)),) if _class(value)[0] in (2, 5) else None


def power(base: Number, exponent: Number) -> Number | None:
    if exponent.denominator != 1:
        return None
    if exponent < 0 and base.denominator == 1:
        return 0 if base else None
    bits = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    if bits * abs(exponent.numerator) > MAX_INTEGER_BITS:
        raise OverflowError
    result: Number = base**exponent.numerator
    return result


def quotient(left: Number, right: Number) -> int:
    """clingo's `/`, which rounds towards zero."""
    return left // right if (left < 0) == (right < 0) else -(-left // right)


def _divided(name: str, are_whole: bool, left: Number, right: Number) -> Number | None:
    """`/` rounds two integers towards zero. `//` undoes a product."""
    rounded = quotient(left, right)
    if name == "\\":
        return left - right * rounded
    if name == DIVIDE or not are_whole:
        from fractions import Fraction  # Most specs have none.

        return Fraction(left, right)
    return rounded if name == "/" or rounded * right == left else None


def matches(term: Term, value: Value, bound: dict[str, Value]) -> bool:
    """If so, `bound` gets the values of its new variables."""
    if isinstance(term, Constant):
        return term.value == value
    if isinstance(term, Variable):
        return bound.setdefault(term.name, value) == value
    return (
        isinstance(value, Compound)
        and (value.name, len(value.arguments)) == (term.name, len(term.arguments))
        and all(map(matches, term.arguments, value.arguments, repeat(bound)))
    )
