"""The warnings of one reading: text that has a meaning, but hardly the one that was meant."""

from __future__ import annotations

from pycause.language.limits import MAX_WARNINGS
from pycause.language.source import Location


class Doubts:
    def __init__(self) -> None:
        self.found: dict[Location, str] = {}  # One for each place, however often it is read.

    def add(self, location: Location, message: str | None) -> None:
        if message and len(self.found) <= MAX_WARNINGS:
            self.found.setdefault(location, message)

    def warnings(self) -> tuple[str, ...]:
        places = sorted(self.found, key=lambda location: location.offset)
        return tuple(
            f"{place}: {self.found[place]}"
            if index < MAX_WARNINGS
            else f"{place}: there may be more warnings than the {MAX_WARNINGS} shown"
            for index, place in enumerate(places)
        )
