"""Users' text, names and numbers made fit to stand in a sentence."""

from __future__ import annotations

from collections.abc import Sequence

_LONGEST_LABEL = 120


def printable(text: str) -> str:
    """The text with whatever a terminal would obey or hide written as an escape."""
    return text if text.isprintable() else "".join(map(_escape, text))


def _escape(character: str) -> str:
    if character.isprintable():
        return character
    return " " if character in "\t\xa0" else ascii(character)[1:-1]


def shorten(text: str, most: int) -> str:
    """Printable text on one line, of `most` characters at most."""
    text = printable(text[: most + 1].replace("\n", " "))
    return text if len(text) <= most else text[: most - 1] + "…"


def shorten_lines(text: str, most: int) -> list[str]:
    """The lines that are not blank, of `most` characters together."""
    cut = text if len(text) <= most else text[: most - 1] + "…"
    return [printable(line.strip()) for line in cut.split("\n") if line.strip()]


def number(count: int) -> str:
    if count < 10**30:
        return f"{count:,}"
    from decimal import Decimal  # Neither `float` nor `str` takes an integer of any size.

    return f"about {Decimal(count):.2e}".replace("e+", "e")


def counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def some(names: Sequence[str], most: int = 8) -> str:
    """The names, or the first few and how many more there are."""
    if len(names) <= most:
        return ", ".join(names)
    return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} more"


def spaced(label: str) -> str:
    """A step's label as a log writes it."""
    return shorten(label.replace("->", " -> "), _LONGEST_LABEL)
