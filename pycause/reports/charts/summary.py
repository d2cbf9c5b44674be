"""The words above a chart. A picture travels alone, so it carries its own caveats."""

from __future__ import annotations

import os
from collections.abc import Sequence

from pycause.language.source import Source
from pycause.language.text import counted, number, shorten, some, spaced
from pycause.reports import firm
from pycause.reports.doubts import doubts
from pycause.reports.grounds import explanations
from pycause.reports.incident import TAKEN_AS_TRUE, record_count
from pycause.reports.nonces import named_evidence
from pycause.reports.quorums import few, telling_cause
from pycause.results.result import ActualCause, Result
from pycause.results.violations import Evidence

_MOST_OF_AN_AUDIT = 10
_MOST_BLAMED = 3


def outcome(result: Result) -> str:
    return {True: "Violation", False: "No violation", None: "Undecided"}[result.violated]


def name(result: Result) -> str:
    spec = result.run.spec if result.run else None
    if spec is None or not (spec.name or _is_file(spec.location.source)):
        return ""
    return shorten(spec.name or file_name(spec.location.source), 200)


def _is_file(source: Source) -> bool:
    return not source.name.startswith("<")


def file_name(source: Source) -> str:
    """Without its folder, which is no business of those whom the report is sent to."""
    return os.path.basename(source.name) if _is_file(source) else source.name


def title(result: Result) -> str:
    return " in ".join(filter(None, [outcome(result), name(result)]))


def rule(evidence: Evidence) -> str:
    return shorten(" ".join(evidence.rule.split()), 400)


def bindings(evidence: Evidence) -> str:
    return some(
        [f"{shorten(key, 40)} = {shorten(value, 2000)}" for key, value in evidence.bindings], 12
    )


def violation(result: Result) -> list[str]:
    """The first rule that held, and its values."""
    return [
        line
        for evidence in named_evidence(result)[:1]
        for line in (rule(evidence), evidence.bindings and f"holds with {bindings(evidence)}")
        if line
    ]


def causes(result: Result) -> Sequence[ActualCause]:
    """Those that charts offer. Of an audit, first those that show the blamed threads at fault."""
    if not (result.run and result.run.spec.records and (first := telling_cause(result))):
        return result.actual_causes
    listed = (first, *result.witnesses[:_MOST_OF_AN_AUDIT], *result.firm_causes[:_MOST_OF_AN_AUDIT])
    return list({each.steps: each for each in listed}.values())[:_MOST_OF_AN_AUDIT]


def _which(result: Result, cause: int) -> str:
    count = result.cause_count
    if count == 1:
        return "The only cause"
    found = max(len(result.actual_causes), len(causes(result)))
    total = f"{number(found)} found" if count is None else number(count)
    return f"Cause {number(cause + 1)} of {total}"


def _of_records(result: Result, cause: int) -> str:
    assert result.run is not None
    length = counted(record_count(result.run), "record")
    if not result.violated:
        outcome = "They do not" if result.violated is False else "It was not settled whether they"
        return f"{length.capitalize()}. {outcome} violate the property."
    if not causes(result):
        return f"{length.capitalize()}. They violate the property, and no cause was established."
    return (
        f"{_which(result, cause)} has {number(len(causes(result)[cause].records))} of the "
        f"{length}. With the norms' steps between, that is enough for the violation."
    )


def _firmness(result: Result, cause: int) -> str:
    for each in result.differences:
        if each.cause == cause:
            effects, adds = (
                some([spaced(s) for s in e or ()], 4) for e in (each.effects, each.adds)
            )
            rest = firm.unheld(result) if each.adds is None else f"A firm cause adds {adds}."
            verb = "takes" if len(each.effects) == 1 else "take"
            return (
                f" That fails if {effects}, though erased, still {verb} effect. Verdicts rest on "
                f"firm causes. {rest}"
            )
    return " Verdicts rest on the firm causes, which differ." * firm.differs(result)


def meaning(result: Result, cause: int = 0) -> str:
    """What the chart of this cause shows."""
    if result.run is None:
        return "The analysis was stopped before there was a log to show."
    if result.run.spec.records:
        return _of_records(result, cause)
    return _of_a_log(result, cause) + (_firmness(result, cause) if result.actual_causes else "")


def _of_a_log(result: Result, cause: int) -> str:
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


def blame(result: Result) -> list[str]:
    """The first reasons for blame. On a log, an act is marked in the chart and needs no words."""
    is_audit = bool(result.run and result.run.spec.records)
    unmarked = {
        name
        for name, own in result.threads.items()
        if any(is_audit or each.witness is None for each in own.grounds)
    }
    found = [each for each in explanations(result) if each.thread in unmarked] if unmarked else []
    return [
        shorten(f"Blamed: {each.thread} {each.text}.", 600)
        + f" Likewise {few(each.others)}." * bool(each.others)
        for each in found[:_MOST_BLAMED]
    ]


def caveats(result: Result) -> list[str]:
    found = []
    if result.stopped:
        found.append("Stopped early: only what was proved by then is shown.")
    if not result.exact:
        found.append("Not exact: a cause shown is enough, but a smaller one may exist.")
    if result.violated and result.actual_causes and result.cause_count is None:
        found.append("There may be other causes than those found.")
    if result.violated and result.run and result.run.spec.records:
        found += [*doubts(result.run), TAKEN_AS_TRUE]
    if result.log is not None:
        found.append("No log was given: this run is one that a search found.")
    return found
