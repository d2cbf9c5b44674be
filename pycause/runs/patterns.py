"""The checks in a step's patterns, which are erased with it."""

from __future__ import annotations

from pycause.language.syntax import Bind, Construct, Literal, Term, Variable
from pycause.language.text import shorten
from pycause.language.values import TUPLE, show
from pycause.runs.run import Action, Step


def checks(step: Step) -> list[tuple[Action, Term]]:
    """The step's actions whose patterns can fail, with those patterns."""
    return [
        (action, pattern)
        for action in step.actions
        if (pattern := action.statement.pattern) is not None and not _always_fits(pattern, action)
    ]


def _always_fits(pattern: Term, action: Action) -> bool:
    """A lone name, or as many names as `new` or a written-out tuple has parts."""
    if not isinstance(pattern, Construct):
        return isinstance(pattern, Bind)
    kind, operands = action.statement.kind, action.statement.operands
    spelled_out = kind == "compute" and isinstance(operands[0], Construct | Literal)
    return (kind == "new" or spelled_out) and all(isinstance(p, Bind) for p in pattern.arguments)


def demand(pattern: Term) -> str:
    """What a pattern asks of a value: the pattern, with `_` for the names that it only binds."""
    compared: set[str] = set()

    def spell(part: Term) -> str:
        if isinstance(part, Literal):
            return show(part.value, 40)
        if isinstance(part, Variable):
            compared.add(part.name)
            return part.name
        if isinstance(part, Bind):
            return part.name if part.name in compared else "_"
        assert isinstance(part, Construct)
        # From the right, so that a name is known to be repeated by the time that it is bound.
        arguments = [spell(argument) for argument in reversed(part.arguments)][::-1]
        comma = "," if part.name == TUPLE and len(arguments) == 1 else ""
        return f"{part.name}({', '.join(arguments)}{comma})"

    return spell(pattern)


def erased_checks(step: Step) -> list[str]:
    """The pattern checks that go with the step when it is erased."""
    return [
        f"the check in {action.thread}.{action.line} that the "
        f"{'message' if action.statement.kind == 'recv' else 'result'} matches "
        f"`{shorten(demand(pattern), 120)}`"
        for action, pattern in checks(step)
    ] + [
        f"the check in {action.thread}.{action.line} that the sender is `{demand(sender)}`"
        for action in step.actions
        if action.statement.kind == "recv"
        and (sender := action.statement.address) is not None
        and not isinstance(sender, Bind)
    ]
