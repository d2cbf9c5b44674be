"""The words above a chart. A picture travels alone, so it carries its own caveats."""

from __future__ import annotations

import os

from pycause.results.result import Evidence, Result
from pycause.spec.source import Source
from pycause.spec.text import counted, number, shorten, some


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
    return some([f"{shorten(key, 40)} = {shorten(value, 120)}" for key, value in evidence.bindings])


def violation(result: Result) -> list[str]:
    """The first rule that held, and its values."""
    return [
        line
        for evidence in result.evidence[:1]
        for line in (rule(evidence), evidence.bindings and f"holds with {bindings(evidence)}")
        if line
    ]


def _which(result: Result, cause: int) -> str:
    count = result.cause_count
    if count == 1:
        return "The only cause"
    total = f"{number(len(result.actual_causes))} found" if count is None else number(count)
    return f"Cause {number(cause + 1)} of {total}"


def meaning(result: Result, cause: int = 0) -> str:
    """What the chart of this cause shows."""
    if result.run is None:
        return "The analysis was stopped before there was a log to show."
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


def caveats(result: Result) -> list[str]:
    found = []
    if result.stopped:
        found.append("Stopped early: only what was proved by then is shown.")
    if not result.exact:
        found.append("Not exact: a cause shown is enough, but a smaller one may exist.")
    if result.violated and result.actual_causes and result.cause_count is None:
        found.append("There may be other causes than those found.")
    if result.log is not None:
        found.append("No log was given: this run is one that a search found.")
    return found
