"""One sentence for each step of a log: why it is in a cause, or why it is not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pycause.blame.step_roles import roles
from pycause.language.text import shorten, spaced
from pycause.results.result import Result
from pycause.runs.dataflow import Flow, Point
from pycause.runs.patterns import erased_checks
from pycause.runs.run import Step

_LONGEST_QUOTE = 80
_NOT_IN_THE_CAUSE = {
    "cause": "Not in this cause, but in another",
    "firm": "Not in this cause, but in a firm cause",
    "enabler": "Only enables progress: it is on the way to the violation, but in no cause",
    "unknown": "Not in this cause, and whether it is in another was not settled",
}
_USES = {
    "binds": "it binds `{name}`, which {user} uses",
    "changes": "it changes `{name}`, which {user} reads",
    "sends": "it sends what {user} receives",
}
_OUTSIDE = "Outside every Lamport cause: the violation is reached without it."


def step_reasons(
    result: Result, cause: Iterable[str], among: Sequence[Step] | None = None
) -> dict[str, str]:
    """A sentence for each step's label, or for those `among`, given the labels of one cause."""
    assert result.run is not None
    steps, chosen = result.run.steps, set(cause)
    among = steps if among is None else among
    role = {} if all(step.label in chosen for step in among) else roles(result)
    flow = Flow(result.run, {at for at, step in enumerate(steps) if step.label in chosen})
    found = {}
    for step in among:
        if step.label in chosen:
            found[step.label] = f"In this cause: {_use_of(result, flow, step)}."
        elif not result.violated:
            found[step.label] = "No violation was found on this log."
        elif role[step.label] == "outside":
            found[step.label] = _OUTSIDE
        else:
            erased = " and ".join(erased_checks(step))
            found[step.label] = _NOT_IN_THE_CAUSE[role[step.label]] + (
                f"; erased with it is {erased}." if erased else "."
            )
    return found


def _use_of(result: Result, flow: Flow, step: Step) -> str:
    assert result.run is not None
    first = step.actions[0]
    use = flow.onward.get(Point(first.thread, first.position))
    if use is None:
        if not result.exact:
            return "no later step of the cause uses it, so only the property can need it"
        if first.statement.store is not None and first.result is None:
            return f"it changes `{first.statement.store}`, and the violation rests directly on it"
        return "the violation rests directly on it"
    if use.user in flow.steps:
        user = spaced(result.run.steps[flow.steps[use.user]].label)
    else:
        user = f"{use.user.thread}'s `{shorten(flow.statement(use.user).text, _LONGEST_QUOTE)}`"
    return _USES[use.how].format(name=use.name, user=user)
