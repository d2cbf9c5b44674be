"""The ground `necessity`: without this deviant, no run could have violated."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS
from pycause.conformance.conduct import renumbered
from pycause.runs.run import Action, Run, Step
from pycause.spec.model import Spec
from pycause.symbolic.erasure import Performed, Trace
from pycause.symbolic.facts import step_facts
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

    def seen(action: Action) -> int:
        operands = action.operands or (() if action.result is None else (action.result,))
        trace = Trace([Performed(0, ALWAYS, action, operands, action.bound)])
        return sum(relevance.may_use(*fact[:2]) for fact in step_facts(trace, relevance.uses))

    for action, line in renumbered(run, thread, steps):
        if seen(action) > seen(action._replace(line=line)):
            return action.line, line
    return None
