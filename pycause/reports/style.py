"""Putting words on a terminal: colour, wrapping and widths."""

from __future__ import annotations

from typing import NamedTuple

from pycause.language.text import printable

TIE = "\xa0"  # Printed as a space.
_CODES = {"bold": "1", "dim": "2", "red": "1;31", "green": "32", "yellow": "33", "cyan": "36"}


class Style(NamedTuple):
    colour: bool = False
    width: int = 100

    def paint(self, text: str, colour: str) -> str:
        return f"\x1b[{_CODES[colour]}m{text}\x1b[0m" if self.colour and text else text

    def heading(self, title: str, text: str) -> list[str]:
        first, *rest = self.wrap(f"{title}: {text}")
        return [first.replace(title, self.paint(title, "bold"), 1), *rest]

    def aside(self, text: str, prefix: str = "  ") -> list[str]:
        return [self.paint(line, "dim") for line in self.wrap(text, prefix)]

    def wrap(self, text: str, first: str = "", rest: str | None = None) -> list[str]:
        """Printable lines that fit the width, after the prefixes `first` and `rest`.

        They do not break at a `TIE` or an equals sign.
        """
        lines: list[str] = []
        line, empty, text = first, True, text.replace("\n", " ")
        if columns(whole := first + printable(text)) <= self.width:
            return [whole]
        for word in map(printable, text.replace(" = ", f"{TIE}={TIE}").split(" ")):
            if not empty and columns(line) + 1 + columns(word) > self.width:
                lines.append(line)
                line, empty = first if rest is None else rest, True
            line += word if empty else " " + word
            empty = False
        return [*lines, line]


def columns(text: str) -> int:
    """How wide printable text is on a terminal."""
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)


def pad(text: str, width: int) -> str:
    return text + " " * (width - columns(text))
