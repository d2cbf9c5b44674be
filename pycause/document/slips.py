"""Unquoted text that is read as an atom, though it looks like something else."""

from __future__ import annotations

import re

from pycause.document.nodes import PLAIN, Scalar, quote

_NAME = r"[^\W\d]\w*"
_QUOTE_IT = "or quote it if the atom was meant"

# Most specs hold none of these, so they are left to the cache of `re`.
_IN_A_VALUE = (
    (rf"{_NAME}(?::(?![/:])| ?= ?)\S.*", "to give a name a value write `name: value`"),
    (r"\d+/\d+", "to divide, put spaces around the `/`"),
    (r"-?\d+(?:[_'’]\d{3})+|-?[1-9]\d{0,2}(?:(?:\.\d{3}){2,}|\.000)", "write an integer in digits"),
    (
        r"-?\d+(?:\.\d+)?[eE]\+?\d{1,2}|0[xXoObB][0-9a-fA-F]{1,8}|\d+ ?\^ ?\d+",
        "integers are decimal",
    ),
    (
        rf"(?=.*[^\W\d])\w+(?: (?:[-+*/%]|//) \w+)+|{_NAME}(?:[*%]|//)\d+|\d+\*{_NAME}",
        "arithmetic here takes integers alone, so compute it in the program",
    ),
)
_IN_A_LIST_OF_NAMES = (
    (rf"-{_NAME}", "an item of a list needs a space after its `-`"),
    (rf"{_NAME}(?:(?:; ?| ){_NAME})+", "put commas between names"),
)


def misread_atom(scalar: Scalar, text: str, listed: bool = False) -> str | None:
    """A warning for the atom `text` in a scalar. `listed` is for one in a list of names."""
    if scalar.style != PLAIN or text.isidentifier():
        return None
    for form, advice in _IN_A_VALUE + _IN_A_LIST_OF_NAMES * listed:
        if len(text) < 200 and re.fullmatch(form, text):
            return f"{quote(text)} is read as one atom; {advice}, {_QUOTE_IT}"
    return None


def split_number(first: Scalar, second: Scalar) -> str | None:
    """A warning for two neighbours in a YAML list, such as `[1,000]`, that look like one number."""
    text = first.source.text
    if len(second.text) != 3 or second.start != first.end + 1 or text[first.end] != ",":
        return None
    if text.startswith("{"):  # JSON has no such numbers, and is often written without spaces.
        return None
    return comma_in_number(first.text, second.text) if second.style == PLAIN else None


def comma_in_number(before: str, after: str) -> str | None:
    if not (before.removeprefix("-").isdecimal() and after.isdecimal() and len(before) < 5):
        return None
    if before == "0" and len(after) == 3:
        return None
    return (
        f"{quote(f'{before},{after}')} is read as two integers; write a number without commas, "
        "or put a space after the comma if two were meant"
    )
