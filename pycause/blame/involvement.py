"""Which steps are in a cause, from the members found so far and a solver for the rest."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

from pycause.blame.deviance import harmless
from pycause.causes.family import Family, Steps
from pycause.causes.membership import Membership, Memberships
from pycause.language.syntax import has_block
from pycause.runs.run import Run
from pycause.spec.model import Spec


class Causes:
    """Unless the family is `whole`, another cause may have any of the `suspects` (None for all)."""

    def __init__(
        self,
        run: Run,
        family: Family,
        whole: bool,
        suspects: frozenset[int] | None,
        solver: Memberships | None = None,
    ) -> None:
        self._run, self.family, self.whole = run, family, whole
        self._suspects, self._solver = suspects, solver
        self._witnesses: list[frozenset[int]] = []  # Found by the solver.
        self._shown: dict[int, Steps] = {}  # A cause for each step, so that witnesses are few.
        self.known = set(family.support)  # The steps that are known to be in a cause.

    def has(self, steps: Collection[int]) -> bool | None:
        """Whether some cause has one of these steps."""
        if not self.known.isdisjoint(steps):
            return True
        if self.whole or not steps:
            return False
        if self._solver is None:
            return False if self._is_beyond_suspicion(steps) else None
        cause, settled = self.meeting(steps)
        return True if cause is not None else False if settled else None

    def _is_beyond_suspicion(self, steps: Collection[int]) -> bool:
        return self._suspects is not None and self._suspects.isdisjoint(steps)

    def meeting(self, steps: Collection[int]) -> Membership:
        """A cause that has one of the steps."""
        cause = next((self._shown[step] for step in steps if step in self._shown), None)
        if cause is None and (listed := self.family.support.intersection(steps)):
            cause = self.family.member_with(frozenset([min(listed)]))
        elif cause is None:
            if self.whole or self._is_beyond_suspicion(steps):
                return Membership(None, True)
            cause, settled = self._solver.meeting(steps) if self._solver else (None, False)
            if cause is None:
                return Membership(None, settled and self._suspects is not None)
            self._witnesses.append(frozenset(cause))
            self.known.update(cause)
        else:
            return Membership(cause, True)
        assert cause is not None
        self._shown |= {step: cause for step in cause if step not in self._shown}
        return Membership(cause, True)

    def shares(self, steps: Collection[int]) -> Iterator[tuple[frozenset[int], Steps | None]]:
        """What the known causes have of these steps, with the cause if that is at hand."""
        yield from ((each.intersection(steps), tuple(sorted(each))) for each in self._witnesses)
        yield from ((share, None) for share in self.family.projections(steps))

    def extent(self, thread: str, steps: Collection[int]) -> str:
        """Whether the thread, which has these steps, is in every cause, in some or in none."""
        has = self.has(steps)
        if not has:
            return "unknown" if has is None else "none"
        if thread in self.in_every:
            return "every"
        lacks = self.family.count and thread not in self._in_every_listed
        return "some" if lacks or any(w.isdisjoint(steps) for w in self._witnesses) else "unknown"

    def _threads(self, step: int) -> list[str]:
        return [action.thread for action in self._run.steps[step].actions]

    @cached_property
    def _in_every_listed(self) -> set[str]:
        return self.family.in_every(self._threads)

    @cached_property
    def in_every(self) -> set[str]:
        """The threads that are known to be in every cause."""
        if self.whole:
            return self._in_every_listed
        steps = self._solver.in_every if self._solver and self._suspects is not None else ()
        return {thread for step in steps for thread in self._threads(step)}


def harmful_act(
    spec: Spec, name: str, lines: Mapping[int, int], off_norm: Collection[int], causes: Causes
) -> Membership:
    """A cause with an off-norm step, in which the thread is not harmless by laying statements.

    `lines` has the line of each of the thread's steps. With fewer, it can only be more harmless.
    """
    found, thread = causes.meeting(off_norm), spec.threads[name]
    if found.cause is None or has_block(thread.program) or has_block(thread.norm or ()):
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
