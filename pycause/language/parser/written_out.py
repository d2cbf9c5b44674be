"""A bound on the statements that loops and groups add to those in the file."""

from __future__ import annotations

from pycause.errors import SpecError
from pycause.language.limits import MAX_WRITTEN_OUT
from pycause.language.source import Location


class WrittenOut:
    def __init__(self) -> None:
        self.count = 0

    def add(self, statements: int, location: Location) -> None:
        self.count += statements
        self.check(0, location)

    def check(self, still_to_come: int, location: Location) -> None:
        if self.count + still_to_come > MAX_WRITTEN_OUT:
            raise SpecError(
                "with its `for` loops and groups written out, the spec has more statements than "
                f"the limit of {MAX_WRITTEN_OUT:,}",
                location,
            )
