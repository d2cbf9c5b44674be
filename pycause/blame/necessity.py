"""The ground `necessity`: without this deviant, no run could have violated."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from pycause.conformance.conduct import renumbered
from pycause.runs.run import Run, Step
from pycause.spec.model import Spec
from pycause.symbolic.rules.relevance import Relevance


class Needed(NamedTuple):
    """The minimal sets of deviants that can violate while the others run their norms."""

    sets: list[frozenset[str]]
    whole: bool


def needed_deviants(spec: Spec, deviants: Sequence[str]) -> Needed:
    """Smallest first. More deviants may well mean fewer runs, so no set is taken on trust."""
    from pycause.search.queries import Violability  # Most analyses blame someone before this.

    search, found = Violability(spec), list[frozenset[str]]()
    for size in range(len(deviants) + 1):
        is_covered = True
        for chosen in map(frozenset, combinations(deviants, size)):
            if any(each <= chosen for each in found):
                continue
            is_covered = False
            # With them all, the log itself is a violating run.
            can = size == len(deviants) or search.can_violate(set(deviants) - chosen)
            if can is None:
                return Needed(found, False)
            found += [chosen] * can
        if is_covered:
            break
    return Needed(found, True)


def misnumbered(
    run: Run, thread: str, steps: Sequence[Step], relevance: Relevance
) -> tuple[int, int] | None:
    """An action's line and its norm's line for it, if the property sees it under the first alone.

    The norm then keeps the property by its numbering, which is no reason to blame the thread.
    """
    from pycause.search.visibility import Fact, is_named_by_line

    def sees(fact: Fact) -> bool:
        return relevance.may_use(*fact)

    for action, line in renumbered(run, thread, steps):
        lines, value = (action.line, line), (*action.operands, action.result)[0]
        assert value is not None
        if is_named_by_line(sees, run.spec.threads[thread], action.statement, lines, value):
            return lines
    return None
