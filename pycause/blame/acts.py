"""The grounds `act` and `misconduct`: a forbidden action in a firm cause."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from pycause.blame.deviance import harmless
from pycause.blame.involvement import Causes
from pycause.causes.membership import Membership
from pycause.language.syntax import has_block
from pycause.spec.model import Spec


def harmful_act(
    spec: Spec, name: str, lines: Mapping[int, int], off_norm: Collection[int], causes: Causes
) -> Membership:
    """A cause with an off-norm step, in which the thread is not harmless by laying statements.

    `lines` has the line of each of the thread's steps. With fewer, it can only be more harmless.
    """
    found, thread = causes.meeting(off_norm), spec.threads[name]
    if (
        found.cause is None
        or spec.records
        or has_block(thread.program)
        or has_block(thread.norm or ())
    ):
        return found

    def is_harmless(steps: Collection[int]) -> bool:
        return harmless(
            thread, spec.threads, frozenset(lines[step] for step in steps if step in lines)
        )

    if not is_harmless(found.cause):
        return found
    if causes.whole and is_harmless(causes.known.intersection(lines)):
        return Membership(None, True)
    for step in off_norm:
        if step in causes.known and not is_harmless([step]):
            return causes.meeting([step])
    seen = set()
    for share, cause in causes.shares(lines.keys()):
        if share not in seen and not share.isdisjoint(off_norm) and not is_harmless(share):
            return Membership(cause or causes.family.member_with(share), True)
        seen.add(share)
    return Membership(None, causes.whole or is_harmless(lines))
