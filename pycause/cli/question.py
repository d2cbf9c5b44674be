"""What `pycause why` and `pycause whatif` share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pycause
from pycause.cli import console
from pycause.cli.analysis import Analysis, Answer

if TYPE_CHECKING:
    from pycause import WhatIf, Why


class Question(Analysis):
    def blank(self) -> Why | WhatIf:
        """The answer when nothing is known."""
        raise NotImplementedError

    def conclude(self, answer: Why | WhatIf, yes: bool | None, watcher: pycause.Watcher) -> Answer:
        watcher.phase("report")
        status = console.STOPPED if yes is None else 0 if yes else 1
        if answer.disagreement:
            watcher.warn(answer.disagreement)
            status = console.BAD_INPUT
        return Answer(self.report(answer), status)

    def if_stopped(self, proved: Any, reason: str | None = None) -> str | None:
        from pycause.results.answers import WhatIf, cut_short

        if proved is not None and not isinstance(proved, WhatIf):
            return None
        so_far: Any = proved or self.blank()
        return self.report(cut_short(so_far, reason))
