"""The reason for a verdict, as a clause that follows the thread's name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pycause.runs.deviations import done
from pycause.runs.refusals import quote
from pycause.runs.run import Action, Conduct, OffNorm, Run, Undone
from pycause.spec.model import UPDATES, Statement
from pycause.spec.text import counted

UNSETTLED = "not all causes are known"
OMISSIONS_OPEN = "there are too many ways to tell whether what it left undone mattered"
NOBODY_BLAMED = "nobody is blamed, and it left its norm on the way to the violation"
SOME_SETS = (
    "some deviation is needed for the violation, and its own is one of several that would do"
)
NOT_CLEARED = "nobody is blamed, and the search could not show that its deviation is not needed"
NO_RECORDS = "it has no records of its own, so its norm cannot be run"
SEARCH_UNFINISHED = (
    "No action or omission is to blame, and the search for the deviants that the violation needs "
    "could not be finished within its fixed number of states. So those deviants are unknown."
)


def norms_allow(has_unjudged: bool) -> str:
    others = ", given the programs of the threads that have none" if has_unjudged else ""
    return f"The norms themselves allow the violation{others}: no deviation is needed for it."


def _place(run: Run, step: int, line: int) -> str:
    label, actions, _, record = run.steps[step]
    if record is not None and record.file is not None:
        return f"{record.file}:{record.line}"
    return next((f"{each.thread}.{line}" for each in actions if each.line == line), label)


def _line(run: Run, statement: Statement | None) -> str:
    """Records have no program to show, so the norm's place is given."""
    return f" (line {statement.location.line})" if run.spec.records and statement else ""


def instead(run: Run, action: OffNorm) -> str:
    head, here, values = action.instead.partition(" (here ")
    return head + _line(run, action.statement) + here + values


def owed_by(run: Run, undone: Undone) -> str:
    return f"its norm runs {quote(undone.action.statement)}{_line(run, undone.action.statement)}"


def act(run: Run, step: int, action: OffNorm) -> str:
    return f"{action.did} at {_place(run, step, action.line)}; {instead(run, action)}"


def did(action: Action) -> str:
    kind = action.statement.kind
    if kind not in ("send", "recv", "event", *UPDATES):
        return f"ran {quote(action.statement)}"
    values = action.operands or (() if action.result is None else (action.result,))
    peer = action.peer if isinstance(action.peer, str) else None
    return done((kind, action.statement.store, values), peer)


def misconduct(run: Run, thread: str, rule: str, step: int) -> str:
    [action] = [each for each in run.steps[step].actions if each.thread == thread]
    where, record = f"at {_place(run, step, action.line)}", run.steps[step].record
    if record is not None and record.file is None:
        receipt = next(at for at in range(step, len(run.steps)) if run.steps[at].send == step)
        where = f"(received at {_place(run, receipt, 0)})"
    return f"{did(action)} {where}; that is forbidden as `{rule}`"


def omission(run: Run, undone: Sequence[Undone], steps: Mapping[int, int]) -> str:
    first, text = undone[0], undone[0].text
    if run.spec.records:
        after = "" if first.after is None else f" after {_place(run, steps[first.after], 0)}"
        text += f"{after}; {owed_by(run, first)}"
    return text + (f" (and {counted(len(undone) - 1, 'more omission')})" * (len(undone) > 1))


def missing_send(run: Run, step: int) -> str:
    return f"its records lack the send of what was received at {_place(run, step, 0)}"


def records_end(undone: Undone) -> str:
    return f"it {undone.text}, which would have stopped the violation, but its records may just end"


def _first_deviation(run: Run, own: Conduct, steps: Mapping[int, int]) -> str | None:
    if not own.off_norm:
        return own.undone[0].text if own.undone else None
    first = own.off_norm[0]
    return act(run, steps[first.line], first)


def necessity(run: Run, own: Conduct, steps: Mapping[int, int]) -> str:
    needed = "no run violates while it keeps to its norm"
    first = _first_deviation(run, own, steps)
    return f"{first}, and {needed}" if first else needed


def cleared(
    run: Run, own: Conduct, rules: Sequence[str], steps: Mapping[int, int], is_laid: bool
) -> str:
    """Why a deviant is not blamed. With `is_laid`, an off-norm action of its is in a cause."""
    if is_laid:
        return "it left its norm, but in each cause its statements are those of its norm"
    if own.off_norm:
        first, more = own.off_norm[0], len(own.off_norm) - 1
        where = _place(run, steps[first.line], first.line)
        others = f" (and {more:,} more)" * bool(more)
        return f"it {first.did} at {where}{others}, off its norm, but that is in no cause"
    if rules:
        return f"it did what `{rules[0]}` forbids, but that is in no cause"
    if own.undone:
        return f"it {own.undone[0].text}, but that would not have stopped the violation"
    return "its program is not its norm, but it did just what its norm would have done"
