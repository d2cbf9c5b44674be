"""The answer that each kind of work gives when a limit stops it."""

from __future__ import annotations

from dataclasses import replace

from pycause.results.result import Necessity, Result


def stopped(proved: Result | None, reason: str | None = None) -> Result:
    """The answer of an analysis that got no further than `proved`."""
    result = proved or Result(violated=None)
    when = "the violation was settled" if result.violated is None else "it finished"
    note = f"The analysis was stopped{f' by {reason}' if reason else ''} before {when}."
    return replace(result, complete=False, stopped=True, notes=(*result.notes, note))


def unsettled(intended_peers: bool, reason: str | None = None) -> Necessity:
    """The answer of a search of the norms that was stopped."""
    note = f"The search was stopped by {reason or 'a limit'} before it had tried every run."
    return Necessity("unknown", intended_peers=intended_peers, notes=(note,))
