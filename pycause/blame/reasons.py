"""The reason for a verdict, as a clause that follows the thread's name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

from pycause.blame.comparison import DifferingLines
from pycause.language.syntax import UPDATES, Statement
from pycause.language.text import counted
from pycause.runs.deviations import WAITING, done
from pycause.runs.naming import Naming, line_of
from pycause.runs.refusals import quote
from pycause.runs.run import Action, Conduct, OffNorm, Run, Undone

UNSETTLED = "not all causes are known"
OMISSIONS_OPEN = "there are too many ways to tell whether what it left undone mattered"
NOBODY_BLAMED = "nobody is blamed, and it left its norm on the way to the violation"
SOME_SETS = (
    "some deviation is needed for the violation, and its own is one of several that would do"
)
NOT_CLEARED = "nobody is blamed, and the search could not show that its deviation is not needed"
LAID = (
    "it left its norm only through steps outside each cause: what it ran in each cause is in its "
    "norm too, checks included"
)
NO_RECORDS = "it has no records of its own, so its norm cannot be run"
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
        self._run, self._naming = run, Naming(run)

    def _line(self, statement: Statement | None) -> str:
        """Records have no program to show, so the norm's place is given."""
        return f"line {line_of(statement.location)}" if self._run.spec.records and statement else ""

    def named(self, text: str) -> str:
        return self._naming.text(text)

    def instead(self, action: OffNorm) -> str:
        if action.instead.startswith(f"{WAITING}, ") and self._is_in_the_arm(action):
            return "its norm does no more there, and was waiting for the next message"
        head, here, values = self.named(action.instead).partition(" (here ")
        if line := self._line(action.statement):
            return f"{head} ({line}{f', where {values}' if here else ')'}"
        return head + here + values

    @cached_property
    def _by_line(self) -> dict[int, list[Action]]:
        found: dict[int, list[Action]] = {}
        for step in self._run.steps:
            for action in step.actions:
                found.setdefault(action.line, []).append(action)
        return found

    def _is_in_the_arm(self, off_norm: OffNorm) -> bool:
        """Whether the thread had passed the very test under which its norm does such things."""
        for action in () if self._run.spec.records else self._by_line[off_norm.line]:
            if off_norm.statement and self.named(off_norm.did).startswith(self.did(action)):
                path = self._run.path(action.thread)
                passed = path.needed_checks([action.position]).difference(path.failed)
                if any(path.statements[at].text == off_norm.statement.text for at in passed):
                    return True
        return False

    def owed_by(self, undone: Undone) -> str:
        line = self._line(undone.action.statement)
        return f"its norm runs {quote(undone.action.statement)}{f' ({line})' * bool(line)}"

    def _did_at(self, thread: str, step: int, action: OffNorm) -> str:
        return f"{self.named(action.did)} at {self._naming.step(step, thread)}"

    def act(self, thread: str, step: int, action: OffNorm) -> str:
        did = self._traced(thread, step, action) or self._did_at(thread, step, action)
        return f"{did}; {self.instead(action)}"

    def _traced(self, thread: str, step: int, off_norm: OffNorm) -> str | None:
        """If the action's own line is in the norm too, this cites one that makes the difference."""
        if self._run.spec.records or not self._naming.has_block(thread):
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

    def did(self, action: Action) -> str:
        kind = action.statement.kind
        if kind not in ("send", "recv", "event", *UPDATES):
            return f"ran {quote(action.statement)}"
        values = action.operands or (() if action.result is None else (action.result,))
        peer = action.peer if isinstance(action.peer, str) else None
        return self.named(done((kind, action.statement.store, values), peer))

    def place(self, thread: str, step: int) -> str:
        """Where an action shows. A send of a thread without records shows where it was received."""
        steps, record = self._run.steps, self._run.steps[step].record
        if record is not None and record.file is None:
            step = next(at for at in range(step, len(steps)) if steps[at].send == step)
        return self._naming.step(step, thread)

    def misconduct(self, thread: str, rule: str, step: int) -> str:
        _, actions, _, record = self._run.steps[step]
        [action] = [each for each in actions if each.thread == thread]
        where = f"at {self.place(thread, step)}"
        if record is not None and record.file is None:
            where = f"(received {where})"
        return f"{self.did(action)} {where}; that is forbidden as `{rule}`"

    def omission(self, undone: Sequence[Undone], steps: Mapping[int, int]) -> str:
        first, text = undone[0], self.named(undone[0].text)
        if self._run.spec.records:
            after = "" if first.after is None else f" after {self._naming.step(steps[first.after])}"
            text += f"{after}; {self.owed_by(first)}"
        return text + (f" (and {counted(len(undone) - 1, 'more omission')})" * (len(undone) > 1))

    def missing_send(self, step: int) -> str:
        return f"its records lack the send of what was received at {self._naming.step(step)}"

    def perhaps_not_undone(self, undone: Undone) -> str:
        doubt = (
            "its records may just end" if self._run.spec.records else "its long loop may yet end"
        )
        return f"it {self.named(undone.text)}, which would have stopped the violation, but {doubt}"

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
