"""The one exception tree."""

from __future__ import annotations

from collections.abc import Iterable

from pycause.language.source import Location


class PycauseError(Exception):
    """Anything that pycause refuses or cannot do. `str()` gives `FILE:LINE:COLUMN: message`."""

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(message, location)
        self.message = message
        self.location = location

    def __str__(self) -> str:
        return f"{self.location}: {self.message}" if self.location else self.message


class SpecError(PycauseError):
    """A spec that cannot be read, or does not mean one thing."""


class LogError(SpecError):
    """A log that does not replay."""


class RuleError(SpecError):
    """A property whose rules are refused."""


class UsageError(PycauseError):
    """A request that makes no sense, such as a question about a step that the log lacks."""


class SolverError(PycauseError):
    """The analysis died, through no fault of the input."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint to append to a message, or nothing if no known name is near."""
    from difflib import get_close_matches  # Only errors pay for this import.

    by_lower_case = {candidate.lower(): candidate for candidate in sorted(known)}
    near = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.7)
    if not near and len(name) == 3:  # Too short for a ratio to forgive two letters swapped.
        near = [each for each in by_lower_case if sorted(each) == sorted(name.lower())]
    return f"; did you mean `{by_lower_case[near[0]]}`?" if near else ""
