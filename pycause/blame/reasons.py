"""The reason for a verdict, as a clause that follows the thread's name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from pycause.blame.differing_lines import DifferingLines
from pycause.conformance.conduct import Conduct
from pycause.conformance.off_norm import WAITING, OffNorm, Undone
from pycause.language.syntax import Statement
from pycause.language.text import counted
from pycause.runs.naming import Naming, line_of
from pycause.runs.refusals import quote
from pycause.runs.run import Action, Run

UNSETTLED = "not all causes are known"
OMISSIONS_OPEN = "there are too many ways to tell whether what it left undone mattered"
SOME_SETS = (
    "some deviation is needed for the violation, and its own is one of several that would do"
)
NOT_CLEARED = "nobody is blamed, and the search could not show that its deviation is not needed"
IN_THE_CAUSE = ", but only because of steps outside the cause, so this is not held against it"
LAID = (
    "it left its norm only through steps outside each cause: what it ran in each cause is in its "
    "norm too, checks included"
)
SEARCH_UNFINISHED = (
    "No action or omission is to blame, and the search for the deviants that the violation needs "
    "could not be finished within its fixed number of states. So those deviants are unknown."
)


def norms_allow(has_unjudged: bool) -> str:
    others = ", given the programs of the threads that have none" if has_unjudged else ""
    return f"The norms themselves allow the violation{others}: no deviation is needed for it."


def misnumbered(line: int, norm_line: int) -> str:
    return (
        f"it did just what its norm would have done, but the property names its line {line}, which "
        f"is line {norm_line} of its norm; number the two alike, or write `_` for the line"
    )


def _cited(statement: Statement) -> str:
    return f"{quote(statement)} (line {line_of(statement.location)})"


class Reasons:
    """`steps` is always a thread's steps by their line."""

    def __init__(self, run: Run) -> None:
        self._run, self.naming = run, Naming(run)

    def named(self, text: str) -> str:
        return self.naming.text(text)

    def instead(self, action: OffNorm) -> str:
        if action.instead.startswith(f"{WAITING}, ") and self._is_in_the_arm(action):
            return "its norm does no more there, and was waiting for the next message"
        return self.named(action.instead)

    @cached_property
    def _by_line(self) -> dict[int, list[Action]]:
        found: dict[int, list[Action]] = {}
        for step in self._run.steps:
            for action in step.actions:
                found.setdefault(action.line, []).append(action)
        return found

    def _is_in_the_arm(self, off_norm: OffNorm) -> bool:
        """Whether the thread had passed the very test under which its norm does such things."""
        for action in self._by_line[off_norm.line]:
            if off_norm.statement and self.named(off_norm.did).startswith(self.naming.did(action)):
                path = self._run.path(action.thread)
                passed = path.needed_checks([action.position]).difference(path.failed)
                if any(path.statements[at].text == off_norm.statement.text for at in passed):
                    return True
        return False

    def owed_by(self, undone: Undone) -> str:
        return f"its norm runs {quote(undone.action.statement)}"

    def _did_at(self, thread: str, step: int, action: OffNorm) -> str:
        return f"{self.named(action.did)} at {self.naming.step(step, thread)}"

    def act(self, thread: str, step: int, action: OffNorm) -> str:
        did = self._traced(thread, step, action) or self._did_at(thread, step, action)
        return f"{did}; {self.instead(action)}"

    def _traced(self, thread: str, step: int, off_norm: OffNorm) -> str | None:
        """If the action's own line is in the norm too, this cites one that makes the difference."""
        if not self.naming.has_block(thread):
            return None
        [action] = [each for each in self._run.steps[step].actions if each.thread == thread]
        lines = DifferingLines(self._run.spec.threads[thread])
        if action.statement.location in lines.extra:
            return None
        did = f"{self.named(off_norm.did)} at {thread}.{action.line}"
        if extra := lines.extra_behind(self._run.path(thread), action.position):
            if extra[-1].kind == "test":
                did = self._did_at(thread, step, off_norm)
            return f"{did}, after {_cited(extra[-1])}, which its norm does not have there"
        if missing := lines.missing_before(off_norm.statement):
            return f"{did}, without its norm's {_cited(missing[-1])}"
        return None

    def misconduct(self, thread: str, rule: str, step: int) -> str:
        [action] = [each for each in self._run.steps[step].actions if each.thread == thread]
        place = self.naming.step(step, thread)
        return f"{self.naming.did(action)} at {place}; that is forbidden as `{rule}`"

    def omission(self, undone: Sequence[Undone]) -> str:
        more = f" (and {counted(len(undone) - 1, 'more omission')})" * (len(undone) > 1)
        return self.named(undone[0].text) + more

    def perhaps_not_undone(self, undone: Undone) -> str:
        return (
            f"it {self.named(undone.text)}, which would have stopped the violation, but its long "
            "loop may yet end"
        )

    def overwritten(self, thread: str, undone: Undone) -> str:
        return (
            f"{thread} {self.named(undone.text)}, and that is judged as if added at the end. Where "
            "its norm has it, a later update replaces it, so the omission may not have mattered."
        )

    def necessity(self, thread: str, own: Conduct, steps: Mapping[int, int]) -> str:
        needed = "no run violates while it keeps to its norm"
        if own.off_norm:
            return f"{self.act(thread, steps[own.off_norm[0].line], own.off_norm[0])}, and {needed}"
        if own.undone:
            return f"{self.named(own.undone[0].text)}, and {needed}"
        return (
            f"{needed}. Here it sent, marked and stored the same as its norm, so the difference "
            "lies in their order, in its variables or in another run"
        )

    def cleared(
        self, thread: str, own: Conduct, rules: Sequence[str], steps: Mapping[int, int]
    ) -> str:
        """Why a deviant with no off-norm action in a cause is not blamed."""
        if own.off_norm:
            first, more = own.off_norm[0], len(own.off_norm) - 1
            did = self._did_at(thread, steps[first.line], first)
            return f"it {did}{f' (and {more:,} more)' * bool(more)}, off its norm but in no cause"
        if rules:
            return f"it did what `{rules[0]}` forbids, but that is in no cause"
        if own.undone:
            text = self.named(own.undone[0].text)
            return f"it {text}, but that would not have stopped the violation"
        return "its program deviates from its norm, but the difference did not show on this log"
