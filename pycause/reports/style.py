"""Putting words on a terminal: colour, wrapping and widths."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pycause.language.text import printable

OUTCOMES = {True: "Violation", False: "No violation", None: "Undecided"}
OUTCOME_COLOURS = {True: "red", False: "green", None: "yellow"}

_NO_BREAK = "\xa0"  # Printed as a space.
_CODES = {"bold": "1", "dim": "2", "red": "1;31", "green": "32", "yellow": "33", "cyan": "36"}


class Style(NamedTuple):
    colour: bool = False
    width: int = 100

    def paint(self, text: str, colour: str | None) -> str:
        return f"\x1b[{_CODES[colour]}m{text}\x1b[0m" if self.colour and colour and text else text

    def outcome(self, violated: bool | None) -> str:
        return self.paint(OUTCOMES[violated], OUTCOME_COLOURS[violated])

    def heading(self, title: str, text: str, colour: str = "bold", rest: str = "") -> list[str]:
        """`title: text`, with the title in colour."""
        first, *others = self.wrap(f"{title}: {text}", "", rest)
        return [first.replace(title, self.paint(title, colour), 1), *others]

    def aside(self, text: str, prefix: str = "  ") -> list[str]:
        return self.wrap(text, prefix, colour="dim")

    def indented(self, *texts: str, colour: str | None = None) -> list[str]:
        """A paragraph each, with a hanging indent."""
        return [line for text in texts for line in self.wrap(text, "  ", "    ", colour)]

    def notes(self, notes: Iterable[str]) -> list[str]:
        return [line for note in notes for line in self.wrap(note, "Note: ", "      ")]

    def wrap(
        self, text: str, first: str = "", rest: str | None = None, colour: str | None = None
    ) -> list[str]:
        """Printable lines that fit the width, after the prefixes `first` and `rest`.

        They do not break at an equals sign.
        """
        lines: list[str] = []
        line, empty, text = first, True, text.replace("\n", " ")
        if columns(whole := first + printable(text)) <= self.width:
            return [self.paint(whole, colour)]
        for word in map(printable, text.replace(" = ", f"{_NO_BREAK}={_NO_BREAK}").split(" ")):
            if not empty and columns(line) + 1 + columns(word) > self.width:
                lines.append(line)
                line, empty = first if rest is None else rest, True
            line += word if empty else " " + word
            empty = False
        return [self.paint(each, colour) for each in (*lines, line)]


def joined(sections: Iterable[Sequence[str]]) -> str:
    """The lines of the sections that have any, with a blank line between sections."""
    return "\n\n".join("\n".join(each) for each in sections if each) + "\n"


def columns(text: str) -> int:
    """How wide printable text is on a terminal."""
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)


def pad(text: str, width: int) -> str:
    return text + " " * (width - columns(text))
