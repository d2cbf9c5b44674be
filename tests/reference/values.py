"""Plain Python values: an int, a str for an atom, or (constructor, *arguments).

A tuple has the constructor "", and a nonce is ("nonce", thread, line, index).
"""

import re
from functools import lru_cache

TRUE, FALSE = "true", "false"


class Fresh(str):
    """An atom that occurs nowhere in the spec."""


HOLE = Fresh("hole")  # Stands for a part of a shape that is not a fixed value.


class TooLarge(Exception):
    """Brute force would take too long on this spec."""


def truth(condition):
    return TRUE if condition else FALSE


def subterms(values):
    """Every subterm of the values, once each and in a fixed order."""
    found = {}
    pending = list(values)
    for value in pending:
        if value not in found:
            found[value] = None
            if isinstance(value, tuple):
                pending.extend(value[1:])
    return list(found)


def replace(value, atom, other):
    if isinstance(value, tuple):
        return (value[0], *(replace(part, atom, other) for part in value[1:]))
    return other if value == atom else value


def translate(value, names):
    """The value with each part that is a key of `names` replaced."""
    if value in names:
        return names[value]
    if isinstance(value, tuple) and value[0] != "nonce":
        return (value[0], *(translate(part, names) for part in value[1:]))
    return value


def application(name, arguments):
    """`name(a, b)`, or a tuple if the name is empty: programs and rules spell these alike."""
    arguments = list(arguments)
    comma = "," if not name and len(arguments) == 1 else ""
    return f"{name}({', '.join(arguments)}{comma})"


@lru_cache(maxsize=100_000)
def in_asp(value):
    if isinstance(value, tuple):
        return application(value[0], map(in_asp, value[1:]))
    if isinstance(value, int) or (re.fullmatch(r"_*[a-z][\w']*", value, re.A) and value != "not"):
        return str(value)
    return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'
