"""The first half of an audit: who left their norm, whatever the property says."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING

from pycause.audit.conformance.explained_records import Incident
from pycause.audit.descriptions import Descriptions
from pycause.language.text import counted, shorten
from pycause.language.values import Compound
from pycause.property.loading import read_rules
from pycause.results.result import Result, Verdict
from pycause.results.watcher import Watcher
from pycause.spec.model import Spec

if TYPE_CHECKING:
    from pycause.audit.blame.trials import Trials

_BETWEEN_REPORTS = 50_000  # Records.
_FEWEST_TO_DOUBT_THE_NORM, _MOST_DOUBTS = 3, 3
_DOING = {"send": "sending", "recv": "taking", "event": "marking"}


def conformance(spec: Spec, watcher: Watcher) -> Result:
    """The deviations, with those that are in doubt. It is not asked whether the records violate."""
    if spec.property.misconduct:
        trials = examine(spec, watcher, violations=False)
        incident, notes = trials.incident, trials.monitor.notes
    else:
        watcher.phase("rules")
        read_rules(spec, watcher.warn)
        incident, notes = _explained(spec, watcher), []
    threads = {}  # Those of which it cannot be said that they kept to their norms.
    for name in spec.threads:
        if (found := incident.explanations.get(name)) is None or found.doubt:
            threads[name] = Verdict("unknown", None, "unknown" if found else "unjudged")
    result = summary(incident, notes, doubtful=True)
    shared = tuple(islice(_shared_faults(incident), _MOST_DOUBTS))
    return replace(
        result,
        threads=threads,
        cautions=(*shared, *result.cautions),
        notes=(*shared, *result.notes, *_lateness(incident)),
    )


def _lateness(incident: Incident) -> Iterator[str]:
    names = (name for name, found in incident.explanations.items() if found.may_be_late)
    if late := [each for name in names for each in incident.late(name)]:
        place, first = incident.index.place(late[0].step), Descriptions(incident).mishap(late[0])
        yield (
            f"{counted(len(late), 'action')} came late, which counts only where it decides a "
            f"violation. On {place}, {first.text}."
        )


def _shared_faults(incident: Incident) -> Iterator[str]:
    """Where most of a group leave their norm."""
    leaving, describe, own = defaultdict(set), Descriptions(incident), incident.index.own
    for each in incident.deviations:
        if each.doubt is None and each.statement:
            place = f"at line {describe.line(each.statement)}, `{shorten(each.statement.text, 80)}`"
            leaving[place].add(each.thread)
        elif each.doubt is None and each.kind == "unprompted":
            _, kind, value, *_ = incident.steps[each.step]
            name = value.name if isinstance(value, Compound) else value
            leaving[f"by {_DOING[kind]} `{shorten(str(name), 80)}`"].add(each.thread)
    for group, members in incident.spec.groups.items():
        judged = {each for each in members if each in incident.explanations and own[each]}
        for place, names in leaving.items():
            if (count := len(names & judged)) > max(len(judged) / 2, 1):
                yield (
                    f"The norm may be wrong: {count:,} of the {len(judged):,} threads of {group} "
                    f"leave it {place}."
                )


def examine(spec: Spec, watcher: Watcher, violations: bool = True) -> Trials:
    """The deviations and violations, ready for replays."""
    from pycause.audit.blame.trials import Trials  # `check` mostly needs neither.
    from pycause.property.monitor import Monitor

    watcher.phase("rules")
    monitor = Monitor(spec, watcher.warn)
    incident = _explained(spec, watcher)
    watcher.phase("violations")
    trials = Trials(incident, monitor, violations)
    for warning in _doubts_in(monitor.notes):
        watcher.warn(warning)
    return trials


def _doubts_in(notes: Collection[str]) -> list[str]:
    """Of what the rules have to say, all but why they did not hold."""
    return [each for each in notes if "never held" not in each]


def _explained(spec: Spec, watcher: Watcher) -> Incident:
    assert spec.records is not None
    for warning in (*spec.warnings, *spec.records.warnings):
        watcher.warn(warning)
    watcher.phase("norms")
    reported = 0

    def progress(incident: Incident, done: int) -> None:
        nonlocal reported
        if done >= reported + _BETWEEN_REPORTS:
            reported = done
            watcher.size("records", done)
            watcher.proved(summary(incident, ()))

    incident = Incident(spec, progress)
    watcher.size("records", len(spec.records.entries))
    watcher.size("threads", len(spec.threads))
    for warning in _cautions(incident):
        watcher.warn(warning)
    watcher.proved(summary(incident, ()))
    return incident


def summary(incident: Incident, notes: Collection[str], doubtful: bool = False) -> Result:
    """A result with all that is known before the violations are."""
    listed = [each for each in incident.deviations if doubtful or each.doubt is None]
    listed.sort(key=lambda each: each.step)
    deviations = tuple(map(Descriptions(incident).deviation, listed))
    return replace(with_notes(Result(None), incident, notes), deviations=deviations)


def with_notes(result: Result, incident: Incident, of_rules: Collection[str]) -> Result:
    cautions = *_cautions(incident), *_doubts_in(of_rules)
    notes = tuple(dict.fromkeys((*cautions, *of_rules, *incident.index.notes)))
    return replace(result, notes=notes, cautions=cautions, audited=incident.spec)


def _cautions(incident: Incident) -> Iterator[str]:
    """What puts the verdicts in another light."""
    index, steps = incident.index, incident.steps
    wrong = {
        each.step
        for each in incident.deviations
        if each.kind != "omission" and not each.doubt and steps[each.step].kind != "recv"
    }
    for name, count in Counter(steps[step].thread for step in sorted(wrong)).items():
        actions = sum(steps[step].kind != "recv" for step in index.own[name]) if count > 2 else 0
        if count >= _FEWEST_TO_DOUBT_THE_NORM and 2 * count > actions:
            yield (
                f"Most of what {name} did deviates ({count:,} of {counted(actions, 'action')}), so "
                "its norm or the layout may be wrong."
            )
    for name, found in incident.explanations.items():
        yield from found.notes
        if found.doubt:
            yield f"{name} cannot be judged in full: {found.doubt}."
        if fault := next((each for each in found.deviations if each.excuse is not None), None):
            yield (
                f"{name} would have been within its norm on {index.place(fault.step)} had it "
                f"received the message of {index.place(fault.excuse or 0)}. It has no record "
                "of that, so the message is taken to be lost."
            )
        if found.presumed:
            receive, step = found.presumed[0]
            send = steps[receive].send
            more = len(found.presumed) - 1
            yield (
                f"{name} is presumed to have {Descriptions(incident).record(receive).text}"
                + (f" ({index.place(send)})" if send is not None else "")
                + f" before {index.place(step)}, although it has no record of that"
                + (f", and {more:,} more like it." if more else ".")
            )
