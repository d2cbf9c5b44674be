"""What every importer yields."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Attack:
    """One attack in a verifier's output."""

    number: int  # Its place in the file, from 1.
    label: str  # The verifier's name for the broken claim, such as `ns3,r2`.
    claim: str  # What was claimed, such as `Secret nr`.
    length: int  # The number of events, as the verifier counts them.
    shortest: bool  # Whether it is the one chosen for its claim.
    _write: Callable[[], str] = field(repr=False, compare=False)

    def text(self) -> str:
        """The attack as a spec. Raises SpecError if it uses something that is not supported."""
        return self._write()
