"""The operators on concrete values, for compiled norms and for logs. None stands for undefined."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Sequence
from functools import cmp_to_key
from typing import Any, Protocol, TypeAlias

from pycause.language.limits import MAX_INTEGER_BITS
from pycause.language.numbers import number_of, value_of
from pycause.language.values import FALSE, TRUE, TUPLE, Compound, Value, compound

Term: TypeAlias = Value | None

# What records with gaps do not show. No spec can write this constructor.
UNKNOWN = compound("#unknown", (0,))


class TooMuch(Exception):
    """A norm passed a limit on one record. The argument says what it did."""


class Meter(Protocol):
    def spend(self, steps: int) -> None: ...

    def misused(self, use: str, *values: Value) -> None:
        """A comparison, arithmetic or test is undefined for values of these kinds."""


def elements(value: Term) -> tuple[Value, ...] | None:
    return value.arguments if type(value) is Compound and value.name == TUPLE else None


def make(name: str, arguments: tuple[Any, ...]) -> Term:
    return None if None in arguments else compound(name, arguments)


def equal(one: Term, other: Term) -> Term:
    return None if one is None or other is None else TRUE if one == other else FALSE


def unequal(one: Term, other: Term) -> Term:
    return None if one is None or other is None else FALSE if one == other else TRUE


def negate(truth: Term) -> Term:
    return FALSE if truth == TRUE else TRUE if truth == FALSE else _unsure(truth)


def _unsure(*truths: Term) -> Term:
    return UNKNOWN if UNKNOWN in truths else None


def agree(wanted: Value, *truths: Term) -> Term:
    """An `and` or `or` that none of its operands decided."""
    return wanted if truths.count(wanted) == len(truths) else _unsure(*truths)


def at_least(threshold: Term, *truths: Term) -> Term:
    if type(threshold) is not int:
        return _unsure(threshold)
    if truths.count(TRUE) >= threshold:
        return TRUE
    return FALSE if len(truths) - truths.count(FALSE) < threshold else _unsure(*truths)


def count(*truths: Term) -> Term:
    true = truths.count(TRUE)
    return true if true + truths.count(FALSE) == len(truths) else _unsure(*truths)


def among(member: Term, collection: Term) -> Term:
    members = elements(collection)
    return None if member is None or members is None else TRUE if member in members else FALSE


def is_key(rows: Container[Term], key: Term) -> Term:
    return None if key is None else TRUE if key in rows else FALSE


def _sign(meter: Meter, one: Value, other: Value, atoms: bool = True) -> int | None:
    """How two values are ordered. Atoms are, as text, only inside tuples, `min` and `max`."""
    first, second = number_of(one), number_of(other)
    if first is not None and second is not None:
        return (first > second) - (first < second)
    if first is not None or second is not None:
        meter.misused("comparison", one, other)
        return None
    if atoms and type(one) is str and type(other) is str:
        return (one > other) - (one < other)
    left, right = elements(one), elements(other)
    if left is None or right is None:
        meter.misused("comparison", one, other)
        return None
    for a, b in zip(left, right, strict=False):
        if a != b:
            return _sign(meter, a, b)
    return len(left) - len(right)


def _ordering(holds: Callable[[int, int], bool]) -> Callable[[Meter, Term, Term], Term]:
    def compare(meter: Meter, one: Term, other: Term) -> Term:
        if type(one) is int and type(other) is int:
            return TRUE if holds(one, other) else FALSE
        sign = None if one is None or other is None else _sign(meter, one, other, atoms=False)
        return None if sign is None else TRUE if holds(sign, 0) else FALSE

    return compare


def _bounded(number: Any) -> Value:
    if max(number.numerator.bit_length(), number.denominator.bit_length()) > MAX_INTEGER_BITS:
        raise TooMuch(f"computes a number of more than {MAX_INTEGER_BITS:,} bits")
    value = value_of(number) if number.denominator.bit_length() < 1000 else None
    if value is None or number_of(value) is None:
        raise TooMuch("computes a fraction of several hundred digits")
    return value


def add(meter: Meter, *terms: Any) -> Term:
    if len(terms) == 2 and type(terms[0]) is int and type(terms[1]) is int:
        total: int = terms[0] + terms[1]
        return total if total.bit_length() < 64 else _bounded(total)
    numbers: list[Any] = [number_of(each) for each in terms]
    if None not in numbers:
        return _bounded(sum(numbers))
    parts: list[Any] = [elements(each) for each in terms]
    if None in parts:
        return _no_number(meter, *terms)
    meter.spend(sum(map(len, parts)))
    return compound(TUPLE, tuple(each for part in parts for each in part))


def _no_number(meter: Meter, *terms: Term) -> Term:
    if None not in terms:
        meter.misused(
            "arithmetic", next(e for e in terms if e is not None and number_of(e) is None)
        )
    return None


def minus(meter: Meter, term: Term) -> Term:
    if type(term) is int:
        return -term
    number = number_of(term)
    return _no_number(meter, term) if number is None else value_of(-number)


def absolute(meter: Meter, term: Term) -> Term:
    number = number_of(term)
    return _no_number(meter, term) if number is None else value_of(max(number, -number))


def _arithmetic(apply: Callable[[Any, Any], Any]) -> Callable[[Meter, Term, Term], Term]:
    def calculate(meter: Meter, one: Term, other: Term) -> Term:
        first, second = number_of(one), number_of(other)
        if first is None or second is None:
            return _no_number(meter, one, other)
        try:
            return _bounded(apply(first, second))
        except ZeroDivisionError:
            return None

    return calculate


def _exactly(one: Any, other: Any) -> Any:
    from fractions import Fraction  # Most specs have none.

    return Fraction(one) / other


def _quotient(one: Any, other: Any) -> Any:
    return one // other if type(one) is int and type(other) is int else one / other


def length(term: Term) -> Term:
    members = elements(term)
    return None if members is None else len(members)


def index(term: Term, at: Term) -> Term:
    members = elements(term)
    if members is None or type(at) is not int or not -len(members) <= at < len(members):
        return None
    return members[at]


def part(meter: Meter, term: Term, *ends: Any) -> Term:
    members = elements(term)
    if members is None or any(type(each) is not int and each != "null" for each in ends):
        return None
    if ends[2:] == (0,):
        return None
    taken = members[slice(*(None if each == "null" else each for each in ends))]
    meter.spend(len(taken))
    return compound(TUPLE, taken)


def interval(meter: Meter, first: Term, end: Term, step: Term = 1) -> Term:
    if type(first) is not int or type(end) is not int or type(step) is not int or not step:
        return None
    meter.spend(max((end - first) // step, 0))
    return compound(TUPLE, tuple(range(first, end, step)))


def _extreme(pick: Any) -> Callable[..., Term]:
    def find(meter: Meter, *terms: Any) -> Term:
        members: Sequence[Any] | None = elements(terms[0]) if len(terms) == 1 else terms
        if not members or None in members:
            return None
        try:
            found: Value = pick(members, key=cmp_to_key(lambda a, b: _sign(meter, a, b)))  # type: ignore[arg-type, return-value]
        except TypeError:  # Two of them have no order.
            return None
        return found

    return find


def total(meter: Meter, term: Term) -> Term:
    members = elements(term)
    if members is None:
        return None
    counted = [1 if each == TRUE else 0 if each == FALSE else each for each in members]
    return None if any(type(each) is Compound for each in counted) else add(meter, *counted)


def gather(found: list[Any] | None) -> Term:
    """The tuple of a comprehension's elements."""
    return None if found is None else make(TUPLE, tuple(found))


def every(found: Sequence[Term] | None) -> Term:
    return None if found is None else at_least(len(found), *found)


def some(found: Sequence[Term] | None) -> Term:
    return None if found is None else at_least(1, *found)


def as_tuple(term: Term) -> Term:
    return None if elements(term) is None else term


ARITHMETIC = ("+", "neg", "*", "/", "%")
ORDERINGS = ("<", "<=", ">", ">=")

# For each operator, its function and whether that takes the meter first.
OPERATORS: dict[str, tuple[Callable[..., Term], bool]] = {
    "==": (equal, False),
    "!=": (unequal, False),
    "<": (_ordering(operator.lt), True),
    "<=": (_ordering(operator.le), True),
    ">": (_ordering(operator.gt), True),
    ">=": (_ordering(operator.ge), True),
    "not": (negate, False),
    "at_least": (at_least, False),
    "count": (count, False),
    "among": (among, False),
    "+": (add, True),
    "neg": (minus, True),
    "abs": (absolute, True),
    "*": (_arithmetic(operator.mul), True),
    "/": (_arithmetic(_quotient), True),
    "divide": (_arithmetic(_exactly), True),
    "%": (_arithmetic(operator.mod), True),
    "len": (length, False),
    "index": (index, False),
    "slice": (part, True),
    "range": (interval, True),
    "min": (_extreme(min), True),
    "max": (_extreme(max), True),
    "sum": (total, True),
    "tuple": (as_tuple, False),
}
