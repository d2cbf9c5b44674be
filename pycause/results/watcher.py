"""How an analysis tells its caller what it is doing."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pycause.results.answers import WhatIf
    from pycause.results.result import Result

CAUSES = "causes"  # The last phase of an audit. Its verdicts are final by then.


class Watcher:
    """Hears about an analysis while it runs. Override what you need; these methods do nothing."""

    def phase(self, name: str) -> None:
        """A phase starts, and the one before it has ended."""

    def size(self, name: str, count: int) -> None:
        """A size that was measured in the current phase."""

    def warn(self, message: str) -> None:
        """Something in the input is legal, but probably not what was meant."""

    def proved(self, result: Result | WhatIf) -> None:
        """What is known so far: the answer, if the analysis is stopped before the next call."""
