"""Exact numbers. A whole one is an `int`, and any other is the atom that spells it, as `12.5`.

So a fraction equals the text that spells it, and needs no value type of its own.
"""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING

from pycause.language.regexes import regex
from pycause.language.values import Value

if TYPE_CHECKING:
    from fractions import Fraction

_OVER = "÷"  # For what has no finite decimal. A slash would make a number of `12/25`.
_FRACTION = regex(rf"-?[0-9]{{1,1000}}(?:\.[0-9]{{1,1000}}|{_OVER}[1-9][0-9]{{0,999}})")


def number_of(value: object) -> int | Fraction | None:
    """The number that a value stands for, if any."""
    if type(value) is int:
        return value
    return _fraction(value) if type(value) is str else None


@lru_cache(maxsize=1 << 16)
def _fraction(text: str) -> Fraction | None:
    if not _FRACTION.fullmatch(text):
        return None
    from fractions import Fraction  # Most specs have none.

    return Fraction(text.replace(_OVER, "/"))


def value_of(number: int | Fraction) -> Value:
    """The one value for a number."""
    top, bottom = number.numerator, number.denominator
    if bottom == 1:
        return top
    places = bottom.bit_length()  # No fewer than its factors 2, or its factors 5.
    scaled, rest = divmod(abs(top) * 10**places, bottom)
    if rest:
        return f"{top}{_OVER}{bottom}"
    whole, part = divmod(scaled, 10**places)
    return f"{'-' * (top < 0)}{whole}.{part:0{places}d}".rstrip("0")
