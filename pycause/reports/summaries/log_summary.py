"""The summary of a log, and the words above its charts."""

from __future__ import annotations

from collections.abc import Iterator

from pycause.language.text import counted, number, shorten, some, spaced
from pycause.language.values import show
from pycause.reports.log_wording import (
    Explanation,
    distinct,
    explanations,
    firm_causes_differ,
    named_evidence,
    without_firm_cause,
)
from pycause.reports.summaries import anchors
from pycause.reports.summaries.summary import (
    CHARGES,
    UNSETTLED,
    Charge,
    Finding,
    Item,
    Summary,
    rule,
    summarise,
)
from pycause.reports.terminal.step_rows import message_of
from pycause.reports.typesetting import with_code
from pycause.results.result import Result
from pycause.runs.dataflow import Flow
from pycause.runs.naming import Naming
from pycause.runs.run import Step

_MOST_FACTS = 4
_MOST_WAYS = 3
_LONGEST_VALUE = 200
_EFFECTS = {
    "event": "marked {0}",
    "write": "wrote {0} to {store}",
    "insert": "inserted {0} into {store}",
    "delete": "deleted {0} from {store}",
    "put": "put {1} under {0} in {store}",
}


def summary(result: Result) -> Summary:
    run, findings = result.run, [_finding(result)] if result.violated else []
    spec = run.spec if run else None
    extent = f"A log of {counted(len(run.steps), 'step')}." if run and run.steps else ""
    return summarise(result, spec, findings, extent, _caveats(result), result.notes)


def _finding(result: Result) -> Finding:
    ways = distinct(named_evidence(result))
    others = dict.fromkeys(each.text or rule(each) for each in ways[1:])
    return Finding(
        shorten(ways[0].text or "", 600) if ways else "",
        rule(ways[0]) if ways else "",
        tuple(_facts(result)),
        tuple(_charges(result)),
        _why_nobody_is_blamed(result),
        tuple(shorten(each, 600) for each in others)[:_MOST_WAYS],
    )


def item(step: Step, naming: Naming, longest: int = _LONGEST_VALUE) -> Item:
    action, last = step.actions[0], step.actions[-1]
    kind, words = action.statement.kind, f"ran `{shorten(action.statement.text, longest)}`"
    if kind in _EFFECTS:
        values = (f"`{naming.text(show(each, longest))}`" for each in action.operands)
        words = _EFFECTS[kind].format(*values, store=f"`{action.statement.store}`")
    elif kind in ("send", "recv"):
        peer = last.thread if last is not action else action.peer and show(action.peer, 60)
        verb, way = ("sent", "to") if kind == "send" else ("received", "from")
        words = f"{verb} `{naming.text(show(message_of(action), longest))}`"
        words += f" {way} {shorten(str(peer), 60)}" if peer else ""
    return Item(action.thread, words, spaced(step.label), anchors.step(step.label))


def _facts(result: Result) -> Iterator[Item]:
    """The last steps of the first cause that no other uses: only the property needs them."""
    run = result.run
    if run is None or not result.actual_causes:
        return
    cause = set(result.actual_causes[0].steps)
    flow = Flow(run, {at for at, step in enumerate(run.steps) if step.label in cause})
    naming = Naming(run)
    ends = sorted(at for point, at in flow.steps.items() if point not in flow.onward)
    for at in ends[-_MOST_FACTS:]:
        yield item(run.steps[at], naming)


def _charges(result: Result) -> Iterator[Charge]:
    for each in explanations(result):
        if each.verdict in CHARGES:
            did, _, norm = with_code(each.text.removeprefix("it ")).partition("; its norm ")
            is_clause = each.verdict == "unknown" and not each.text.startswith("it ")
            yield Charge(
                each.verdict,
                Item(each.thread, f"is not cleared: {did}" if is_clause else did, "", ""),
                f"Its norm {norm}." if norm else "",
                tuple(Item(name, "", "", anchors.thread(name)) for name in each.others),
                _proof(result, each),
            )


def _proof(result: Result, said: Explanation) -> str:
    """The key of the step that a reason names, or else of the first thing to blame."""
    own = [
        (index, each)
        for index, each in enumerate(result.deviations)
        if each.thread == said.thread and each.blamed
    ]
    for index, each in [pair for pair in own if pair[1].text in said.text] or own:
        is_act = each.step and each.kind != "omission"
        return anchors.step(each.step or "") if is_act else anchors.deviation(index)
    return ""


def _why_nobody_is_blamed(result: Result) -> str:
    verdicts = {own.verdict for own in result.threads.values()}
    if "blamed" in verdicts:
        return ""
    if "unknown" in verdicts or not verdicts:
        return UNSETTLED
    if "unjudged" in verdicts:
        return "Some threads that took part have no norm to be judged by."
    return "No thread left its norm in a way that mattered."


def _which(result: Result, cause: int) -> str:
    count = result.cause_count
    if count == 1:
        return "The only cause"
    found = len(result.actual_causes)
    total = f"{number(found)} found" if count is None else number(count)
    return f"Cause {number(cause + 1)} of {total}"


def _firmness(result: Result, cause: int) -> str:
    for each in result.differences:
        if each.cause == cause:
            effects = some([spaced(step) for step in each.effects], 4)
            adds = some([spaced(step) for step in each.adds or ()], 4)
            rest = without_firm_cause(result) if each.adds is None else f"A firm cause adds {adds}."
            verb = "takes" if len(each.effects) == 1 else "take"
            return (
                f" That fails if {effects}, though erased, still {verb} effect. Verdicts rest on "
                f"firm causes, which are enough even then. {rest}"
            )
    other = " Verdicts rest on the firm causes, which are enough even if erased steps take effect."
    return other if firm_causes_differ(result) else ""


def meaning(result: Result, cause: int = 0) -> str:
    """What the chart of this cause shows."""
    if result.run is None:
        return "The analysis was stopped before there was a log to show."
    return _of_a_cause(result, cause) + (_firmness(result, cause) if result.actual_causes else "")


def _of_a_cause(result: Result, cause: int) -> str:
    assert result.run is not None
    length = counted(len(result.run.steps), "step")
    if result.violated is None:
        return f"The log has {length}. Whether it violates the property was not settled."
    if not result.violated:
        if result.run.spec.log is None:
            return "No log was given, and a search found no run that violates the property."
        return f"The log has {length}, and does not violate the property."
    if not result.actual_causes:
        return f"The log has {length}, and violates the property. No cause was established."
    size = len(result.actual_causes[cause].steps)
    if not size:
        return f"{_which(result, cause)} is empty: the property was violated from the start."
    share = f"{_which(result, cause)} has {number(size)} of the log's {length}."
    if size == 1:
        return f"{share} That step alone is enough for the violation."
    spare = ", with none to spare" if result.exact else ""
    return f"{share} They alone are enough for the violation{spare}."


def _caveats(result: Result) -> list[str]:
    found = []
    if not result.exact:
        found.append("Not exact: a cause shown is enough, but a smaller one may exist.")
    if result.violated and result.actual_causes and result.cause_count is None:
        found.append("There may be other causes than those found.")
    if result.log is not None:
        found.append("No log was given: this run is one that a search found.")
    return found
