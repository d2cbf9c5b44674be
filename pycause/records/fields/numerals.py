"""Numbers as loggers, data frames and spreadsheets spell them."""

from __future__ import annotations

import unicodedata

from pycause.language import limits
from pycause.language.regexes import regex

POINT, COMMA = "point", "comma"  # Decimal marks.

_INTEGER = regex(r"0|-?[1-9][0-9]*")
_WHOLE = r"-?(?:0|[1-9][0-9]*)"
# An exponent needs a fraction or a sign here, since `1e5` may be the start of a hash.
_FRACTION = regex(rf"{_WHOLE}(?:\.[0-9]+(?:[eE][-+]?[0-9]{{1,3}})?|[eE][-+][0-9]{{1,3}})")
_COMMA_FRACTION = regex(rf"{_WHOLE},[0-9]+(?:[eE][-+]?[0-9]{{1,3}})?")
_PLAIN = regex(r"([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]{1,4}))?")
_AMBIGUOUS = regex(r"[-+−(]?[1-9][0-9]{0,2}([.,])[0-9]{3}[-)]?")
_GROUPED = regex(
    r"([1-9][0-9]{0,2}(?:([.,\s'’_])[0-9]{3})(?:\2[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"
    r"(?:([.,])([0-9]+))?"
)
_OTHER_BASE = regex(r"0(?:[xX][0-9a-fA-F]+|[oO][0-7]+|[bB][01]+)")
_NUMERAL = regex(
    r"[-+−(']?(?:0[xX][0-9a-fA-F]{1,16}|[0-9.,][0-9.,\s'’_]{0,99}(?:[eE][-+]?[0-9]{1,2})?)[-)]?"
)
_CURRENCY = regex(r"[A-Z]{0,2}[$¢-¥\u20a0-\u20bf]|^[A-Z]{3}(?=\s)|(?<=\s)[A-Z]{3}$")
_HASH = regex("[0-9e]{8,}")  # Among many ids in hexadecimal, some have no other letter.
_MOST_DIGITS = 1000  # On either side of the point.
_FIRST_GROUP = regex(r"[-+]?[1-9][0-9]{0,2}")
_GROUPS = regex(r"(?:[ \xa0\u2009\u202f][0-9]{3})+(?:[.,][0-9]+)?(?![\w/-]|[.:][0-9])")


class Fractional(str):
    """A number with a fraction or an exponent, as it was written. A float would round it."""

    __slots__ = ()


class Untyped(Fractional):
    """The same from where there are no types, so that its mark may be one for thousands."""

    __slots__ = ()


class Spaced(str):
    """The `12` of `12 000` in a line of text. Or of `12 345`, where the two may be unrelated."""

    whole: str


def with_groups(value: str, text: str, end: int) -> str:
    """A value that ends at an offset of a line, with what may be the rest of its number."""
    groups = _GROUPS.match(text, end)
    if not (groups and text.endswith(value, 0, end) and _FIRST_GROUP.fullmatch(value)):
        return value
    spaced = Spaced(value)
    spaced.whole = value + groups[0]
    return spaced


def integer(digits: str) -> int | str:
    """An integer of any length that a value may have. A longer one stays text."""
    if len(digits) <= 600:  # Python can be set to refuse anything over 640 digits.
        return int(digits)
    from decimal import Decimal

    return int(Decimal(digits)) if len(digits) <= limits.MAX_INTEGER_BITS // 3 else digits


def typed(text: str, has_decimal_commas: bool = False) -> int | str:
    """Text from where there are no types, such as a CSV cell."""
    if text[:1] > "9":
        return text
    if _INTEGER.fullmatch(text):
        return integer(text)
    if _FRACTION.fullmatch(text) or (has_decimal_commas and _COMMA_FRACTION.fullmatch(text)):
        return Untyped(text)
    return text


def exact(text: str) -> int | str | None:
    """The value of a number in JSON's spelling, as `value_of` gives it. None if too long."""
    found = _PLAIN.fullmatch(text.removeprefix("-"))
    if not found or not (found[1] or found[2]):
        return None
    whole, part = found[1], found[2] or ""
    if found[3]:
        digits, point = whole + part, len(whole) + int(found[3])
        digits = "0" * -point + digits.ljust(point, "0")
        whole, part = digits[: max(point, 0)], digits[max(point, 0) :]
    whole, part = whole.lstrip("0") or "0", part.rstrip("0")
    if max(len(whole), len(part)) > _MOST_DIGITS:
        return None
    sign = "-" * text.startswith("-")
    return f"{sign}{whole}.{part}" if part else integer(sign + whole)


def looks_like_a_number(atom: str) -> bool:
    """Whether an atom spells a number that it does not equal. An IPv4 address does not."""
    if len(atom) > 100 or atom.count(".") == 3 or ("e" in atom and _HASH.fullmatch(atom)):
        return False
    text = without_currency(atom)[0]
    found = _NUMERAL.fullmatch(text) and read_number(text, None)
    return bool(found and found[0] != atom)


def without_currency(text: str) -> tuple[str, str | None]:
    """The number in `-$12` or `12 EUR`, in ASCII digits, and its currency."""
    text = (text if text.isascii() else unicodedata.normalize("NFKC", text)).strip()
    may_have_one = "$" in text or not text.isascii() or len(text.split()) > 1
    if may_have_one and (found := _CURRENCY.search(text)):
        return text[: found.start()].strip() + text[found.end() :].strip(), found[0]
    return text, None


def ambiguous_mark(text: str) -> str | None:
    """The mark in `12.000` or `1,250`, which may stand before thousands or before a fraction."""
    found = _AMBIGUOUS.fullmatch(text.strip())
    return found and found[1]


def read_number(text: str, decimal: str | None) -> tuple[int | str, str | None] | None:
    """The value of any usual spelling, and the decimal mark that this spelling implies.

    Where it could be either, the mark is `decimal`, else the point.
    """
    text, sign = text.strip().removeprefix("'"), ""  # As a spreadsheet marks text.
    if text[:1] + text[-1:] == "()":  # As accountants write a negative amount.
        text, sign = text[1:-1], "-"
    elif text[:1] in ("-", "−", "+"):
        text, sign = text[1:], "-" * (text[0] != "+")
    elif text.endswith("-"):
        text, sign = text[:-1], "-"
    if len(text) > 2 * _MOST_DIGITS:
        return None
    if _OTHER_BASE.fullmatch(text):
        return int(sign + text, 0), None
    mark = ambiguous_mark(text)
    is_fraction = mark == ("," if decimal == COMMA else ".")
    if not is_fraction and (grouped := _GROUPED.fullmatch(text)):
        whole, between, point, part = grouped.groups("")
        between = between or ","
        if between == point:
            return None
        implied = {".": POINT, ",": COMMA}.get(point) or {".": COMMA, ",": POINT}.get(between)
        text = "".join(filter(str.isdigit, whole)) + "." + part
    else:
        implied = COMMA if "," in text else POINT if "." in text else None
        text = text.replace(",", ".")
    value = None if text.startswith("-") else exact(sign + text)
    return None if value is None else (value, implied)


def as_integer(text: str) -> str:
    """A data frame writes 1 as `1.0`, in a column that has gaps."""
    found = read_number(text, None) if len(text) < 40 else None
    return str(found[0]) if found and type(found[0]) is int else text
