"""One replay on request: what would have happened had these threads or records kept to the norm?"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator

from pycause.audit.blame.replay import Replay
from pycause.audit.blame.trials import MOST_JUDGED, Trials
from pycause.audit.conformance.explained_records import Incident
from pycause.audit.conformance.record_index import MISHAPS, Fault
from pycause.audit.descriptions import Descriptions
from pycause.errors import UsageError, did_you_mean
from pycause.interpreter.instance import START
from pycause.language.text import shorten, some
from pycause.results.violations import Repair, Violation

_PLACE = re.compile(r"(?:(.+):|entry )([0-9]{1,18})")


def repair(trials: Trials, names: Iterable[str]) -> Repair:
    incident, describe = trials.incident, Descriptions(trials.incident)
    names = [each for text in names for each in _words(incident, text)]
    named = dict.fromkeys(each for name in names for each in _faults_named(incident, name))
    faults = sorted(named, key=lambda each: each.step)
    if not trials.targets:
        incident.order_for_replays(())
    replay = Replay(trials.baseline, frozenset(faults), anchors=trials.anchors)
    before = [describe.record(step) for step in replay.changed]
    rows = describe.compared(before, replay.trace(), range(len(incident.steps)))
    notes = [] if faults else [f"No deviation of {some(names)} is known, so nothing was repaired."]
    notes += _limits(incident, names)
    reached = {replay.steps[step].thread for step in (*replay.changed, *replay.anchors)}
    if vague := sorted(reached & {incident.steps[s].thread for s in incident.guessed - {START}}):
        notes.append(
            f"Where the gaps hide what {some(vague)} had stored, the records are followed."
        )
    if replay.sure_until < len(incident.order):
        notes.append(
            "The replay cannot be relied on to its end: it grew without end, or a norm in it got "
            "stuck or needed what the records do not show."
        )
    if trials.has_more:
        notes.append(f"There are more violations than these {MOST_JUDGED}.")
    return Repair(
        tuple(names),
        tuple(f"{incident.index.place(e.step)}: {_sentence(describe, e)}" for e in faults),
        tuple(each for each in rows if each.change),
        tuple(Violation(describe.places(each.facts), each.found.text) for each in trials.targets),
        tuple(trials.outcomes(replay, trials.targets)),
        notes=tuple(notes),
        audited=incident.spec,
    )


def _limits(incident: Incident, names: list[str]) -> Iterator[str]:
    """What repairing these threads leaves open."""
    for name in filter(incident.spec.threads.__contains__, names):
        if name not in incident.explanations:
            yield f"No norm was run for {name}, so it acts as recorded."
        own = [e.step for e in incident.disputes if name in (e.thread, incident.steps[e.step].peer)]
        if own:
            places = some([incident.index.place(step) for step in own])
            yield f"{name} is party to a disputed receive. To repair that, name it: {places}."


def _sentence(describe: Descriptions, fault: Fault) -> str:
    if fault.kind == "dispute":
        return f"{fault.thread} {describe.record(fault.step).text}, who has no record of sending it"
    if fault.kind in MISHAPS:
        return describe.mishap(fault).text
    return f"{fault.thread} {describe.deviation(fault).text}"


def _words(incident: Incident, text: str) -> list[str]:
    """Names are separated by commas, unless the whole is one."""
    if not isinstance(text, str):
        raise UsageError(f"a thread or a record is named by a string, not by {text!r}")
    is_one = text in incident.spec.threads or ("," not in text and _PLACE.fullmatch(text))
    return [text] if is_one else re.findall(r"entry [0-9]+|[^\s,]+", text)


def _faults_named(incident: Incident, name: str) -> list[Fault]:
    """A thread's deviations and late actions, or all that is wrong with a record."""
    spec, faults = incident.spec, (*incident.deviations, *incident.mishaps)
    if name in spec.threads or name in spec.groups:
        members = set(spec.groups.get(name, [name]))
        return [e for e in faults if e.thread in members and e.kind not in ("lost", "duplicate")]
    steps = steps_named(incident, name)
    return [each for each in (*faults, *incident.disputes) if each.step in steps]


def steps_named(incident: Incident, name: str) -> set[int]:
    quoted, spec = shorten(name, 80), incident.spec
    if not (place := _PLACE.fullmatch(name)):
        hint = did_you_mean(name[:80], spec.threads) or "; name a record as `FILE:LINE`"
        raise UsageError(f"`{quoted}` is neither a thread nor a record{hint}")
    written = os.path.normpath(place[1] or spec.location.source.name)
    known = sorted({each.file for each in incident.steps if each.file})
    files = [each for each in known if os.path.normpath(each) == written] or [
        each for each in known if os.path.abspath(each).endswith(os.sep + written.lstrip(os.sep))
    ]
    if len(files) != 1:
        problem = "names several files" if files else "is in no file with records"
        raise UsageError(f"`{quoted}` {problem}; there are {some(files or known)}")
    where = files[0], int(place[2])
    if steps := {step for step, each in enumerate(incident.steps) if each[4:6] == where}:
        return steps
    lines = (each.line for each in incident.steps if each.file == files[0])
    nearest = min(lines, key=lambda line: abs(line - where[1]))
    raise UsageError(f"`{quoted}` holds no record that was read; the nearest is on line {nearest}")
