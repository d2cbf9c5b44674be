"""What a rule's operators give on concrete values, and notes on values that do not fit them.

The operators are clingo's, with exact numbers.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cmp_to_key
from typing import Any

from pycause.language.limits import MAX_INTEGER_BITS
from pycause.language.numbers import number_of, value_of
from pycause.language.source import Location
from pycause.language.values import Compound, Value, compound, parts_of, show
from pycause.property.formulas import Formula, Number, steps_in
from pycause.property.history import History
from pycause.rules.normal_form import DIVIDE, Rule
from pycause.symbolic.term_order import is_identifier
from pycause.symbolic.value_graph import INFIMUM, NEGATED, SUPREMUM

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

# What a rule did with a value that is no number.
ORDERED = "is ordered against a number, but is no number, so it counts as greater than any"
COMPUTED = "is used in arithmetic, but is no number, so the rule does not apply to it"
SUMMED = "is left out of a sum, but is no number, so the total may be wrong"


def _class(value: Value) -> tuple[int, Number, str]:
    """What decides the order before the arguments of constructors do."""
    if not isinstance(value, Compound):
        if (number := number_of(value)) is not None:
            return 1, number, ""
        return 2 if is_identifier(str(value)) else 4, 0, str(value)
    if value is INFIMUM or value is SUPREMUM:
        return 0 if value is INFIMUM else 7, 0, ""
    if value.name == NEGATED:
        return 3 if _class(value.arguments[0])[0] == 2 else 6, 0, ""
    return 5 if value.arguments else 2, len(value.arguments), value.name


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
        result = _power(*numbers) if name == "**" else _divided(name, are_whole, *numbers)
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


def _power(base: Number, exponent: Number) -> Number | None:
    if exponent.denominator != 1:
        return None
    if exponent < 0 and base.denominator == 1:
        return 0 if base else None
    bits = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    if bits * abs(exponent.numerator) > MAX_INTEGER_BITS:
        raise OverflowError
    power: Number = base**exponent.numerator
    return power


def _divided(name: str, are_whole: bool, left: Number, right: Number) -> Number | None:
    """`/` rounds two integers towards zero. `//` undoes a product."""
    quotient = left // right if (left < 0) == (right < 0) else -(-left // right)
    if name == "\\":
        return left - right * quotient
    if name == DIVIDE or not are_whole:
        from fractions import Fraction  # Most specs have none.

        return Fraction(left, right)
    return quotient if name == "/" or quotient * right == left else None


class Remarks:
    """One for each place in the rules and each kind of trouble."""

    def __init__(self, history: History, notes: list[str]) -> None:
        self._history, self._notes = history, notes
        self._made: set[object] = set()

    def no_number(self, rule: Rule, what: str, found: Iterable[tuple[Value, Formula]]) -> None:
        key = str(rule.head.location), what
        if key in self._made or rule.head.name.startswith("#"):  # The library means what it does.
            return
        for value, when in found:
            if number_of(value) is None and value not in (INFIMUM, SUPREMUM):
                self._made.add(key)
                if isinstance(value, Compound) and value.name == NEGATED:
                    value = value.arguments[0]
                source = self._record(when, value)
                self._note(f"{rule.head.location}: {show(value, 60)}{source} {what}.")
                return

    def zero_division(self, location: Location, when: Formula) -> None:
        if str(location) not in self._made:
            self._made.add(str(location))
            self._note(
                f"{location}: this divides by zero{self._record(when, 0)}, "
                "so the rule does not apply there."
            )

    def _record(self, when: Formula, value: Value) -> str:
        """Where the value came from, as far as that can be told."""
        records = [self._history.records[each] for each in sorted(steps_in(when))]
        records = [each for each in records if each.file is not None]
        with_it = (each for each in records if value in parts_of([each.value]))
        record = next(with_it, records[0] if records else None)
        return f" ({record.file}:{record.line})" if record else ""

    def _note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.append(text)
