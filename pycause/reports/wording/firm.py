"""How the firm causes differ from the actual ones. Reports speak of them only where they do."""

from __future__ import annotations

from pycause.language.text import some, spaced
from pycause.results.result import Difference, Result

MEANING = "enough even if erased steps still take effect. The verdicts rest on that."


def differs(result: Result) -> bool:
    if result.differences:
        return True
    if result.firm_causes is result.actual_causes or not result.firm_causes:
        return False
    return result.firm_causes[0] != next(iter(result.actual_causes), None) or any(
        "unknown" not in (own.cause, own.firm_cause) and own.cause != own.firm_cause
        for own in result.threads.values()
    )


def steps(result: Result) -> set[str]:
    """Those that are known to be in a firm cause."""
    found = {step for cause in (*result.firm_causes, *result.witnesses) for step in cause.steps}
    pending = [result.firm_formula] if result.firm_formula else []
    while pending:
        formula = pending.pop()
        found.update(formula.steps)
        pending += formula.parts
    return found


def unheld(result: Result) -> str:
    """Of an actual cause to which no firm cause adds."""
    if result.firm_cause_count is None:
        return "No firm cause that was found holds that one."
    return "No firm cause holds that one, so it counts against nobody."


def upset(result: Result, difference: Difference) -> str:
    """The start of a sentence, which the erased steps that make the difference complete."""
    causes, which = result.actual_causes, "The cause"
    if len(causes) > 1:
        common = set(causes[0].steps).intersection(*(cause.steps for cause in causes))
        own = [spaced(step) for step in causes[difference.cause].steps if step not in common]
        which += f" with {some(own, 4)}"
    is_one = len(difference.effects) == 1
    erased = "this erased step still takes" if is_one else "these erased steps still take"
    return f"{which} is not enough if {erased} effect"
