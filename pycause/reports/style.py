"""Putting words on a terminal: colour, wrapping, and keeping users' text harmless."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

_CODES = {"bold": "1", "dim": "2", "red": "1;31", "green": "32", "yellow": "33", "cyan": "36"}


class Style(NamedTuple):
    colour: bool = False
    width: int = 100

    def paint(self, text: str, colour: str) -> str:
        return f"\x1b[{_CODES[colour]}m{text}\x1b[0m" if self.colour and text else text

    def wrap(self, text: str, first: str = "", rest: str | None = None) -> list[str]:
        """Printable lines that fit the width, after the prefixes `first` and `rest`."""
        lines: list[str] = []
        line, empty = first, True
        for word in printable(text.replace("\n", " ")).split(" "):
            if not empty and columns(line) + 1 + columns(word) > self.width:
                lines.append(line)
                line, empty = first if rest is None else rest, True
            line += word if empty else " " + word
            empty = False
        return [*lines, line]


def printable(text: str) -> str:
    """The text with whatever a terminal would obey or hide written as an escape."""
    return text if text.isprintable() else "".join(map(_escape, text))


def _escape(character: str) -> str:
    if character.isprintable():
        return character
    return " " if character in "\t\xa0" else ascii(character)[1:-1]


def columns(text: str) -> int:
    """How wide printable text is on a terminal."""
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)


def pad(text: str, width: int) -> str:
    return text + " " * (width - columns(text))


def shorten(text: str, most: int) -> str:
    """Printable text on one line, of `most` characters at most."""
    text = printable(text[: most + 1].replace("\n", " "))
    return text if len(text) <= most else text[: most - 1] + "…"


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
