"""A note where a message went to the wrong thread, and no verdict can show it.

On a synchronous network two sends are alike unless both name their thread. A variable does not.
"""

from __future__ import annotations

from collections.abc import Iterator

from pycause.blame.involvement import Causes
from pycause.blame.verdicts import Conducts, Judgement
from pycause.conformance.conduct import conduct
from pycause.language.syntax import statements_in
from pycause.spec.model import Thread


def misdirected(conducts: Conducts, firm: Causes, judgement: Judgement) -> Iterator[str]:
    run = conducts.run
    for name, thread in () if run.spec.buffered else run.spec.threads.items():
        is_told = name in judgement.grounds or name in judgement.doubts
        if thread.norm is thread.program or is_told or not _may_differ(thread):
            continue
        own = conducts.of.get(name) or conduct(run, name, conducts.logged(name))
        owed = {each.action.operands for each in own.undone if each.action.statement.kind == "send"}
        for each in own.off_norm:
            action = conducts.action(name, step := conducts.steps(name)[each.line])
            if step in firm.known and action.statement.kind == "send" and action.operands in owed:
                yield (
                    f"{name} {conducts.reasons.act(name, step, each)}. That is not held against "
                    "it, since a peer that is a variable counts only with `network: buffered`."
                )
                break


def _may_differ(thread: Thread) -> bool:
    """Whether a send of its program or its norm has a variable for its peer."""
    statements = [*statements_in(thread.program), *statements_in(thread.norm or ())]
    variables = {name for each in statements for name in each.binds}
    return thread.norm is not None and any(
        each.kind == "send" and each.peer in variables for each in statements
    )
