"""From records to a result: deviations, violations, and the verdict on each thread."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from pycause.audit.blame.attribution import Attribution, Attributor, faults_of
from pycause.audit.blame.stories import Goal, Story, StorySearch, proofs
from pycause.audit.blame.trials import MOST_JUDGED, Target, Trials
from pycause.audit.conformance.record_index import Fault
from pycause.audit.descriptions import Descriptions, places_of
from pycause.audit.deviants import summary, with_notes
from pycause.interpreter.instance import START
from pycause.interpreter.primitives import elements
from pycause.language.text import counted, some
from pycause.property.history import GONE, past
from pycause.results.result import Deviation, Ground, Result, Verdict
from pycause.results.violations import AuditRecord, Violation
from pycause.results.watcher import Watcher
from pycause.runs.naming import RecordNames
from pycause.spec.model import TIMEOUT

_GROUNDS = {"omission": "omission", "misconduct": "misconduct", "late": "order"}  # Else an act.
_UNCERTAIN = "the violation needs a record to be absent, and the records have gaps"
_UNJUDGED = f"it may have a part in a violation after the first {MOST_JUDGED}, which are judged"
_DISPUTED = (
    "it is one word against another: {1} recorded a message that {0} has no record of sending"
)
_UNRECORDED = "it may have sent a message that a violation rests on, and of which it has no record"
_MOST_NAMED = 3


def judged(trials: Trials, watcher: Watcher) -> Result:
    incident = trials.incident
    base = summary(incident, trials.monitor.notes)
    if not trials.targets:
        return replace(base, violated=False)
    verdicts = _Verdicts(trials, base)
    watcher.size("violations", len(trials.targets))
    watcher.proved(replace(base, violated=True, violations=verdicts.unjudged()))
    watcher.phase("replays")
    attributor = Attributor(trials)
    verdicts.inert = attributor.inert
    for found in attributor.attributions():
        verdicts.attributions = found
        watcher.proved(verdicts.result())
    watcher.phase("stories")
    verdicts.stories = StorySearch(trials).stories([verdicts.goal(at) for at in range(len(found))])
    watcher.size("steps replayed", trials.work)
    return verdicts.result()


class _Verdicts:
    def __init__(self, trials: Trials, base: Result) -> None:
        self.trials, self.incident, self.base = trials, trials.incident, base
        self.describe = Descriptions(self.incident)
        self.inert: set[Fault] = set()
        self.attributions: list[Attribution] = []
        self.stories: list[Story | None] = []

    def unjudged(self) -> tuple[Violation, ...]:
        return tuple(map(self._violation, self.trials.targets))

    def _violation(self, target: Target) -> Violation:
        facts = tuple(map(self.describe.record, target.facts))
        certain = not (target.found.needs_absence and self.incident.index.gaps)
        text, evidence = target.found.text, target.found.evidence
        return Violation(places_of(facts), text, certain, evidence=evidence, facts=facts)

    def goal(self, number: int) -> Goal:
        found, target = self.attributions[number], self.trials.targets[number]
        if found.survives:
            everything = frozenset((*self.incident.deviations, *self.incident.disputes))
            repair = everything.union(found.mishaps) if found.mishaps else ()
            faults = [*found.mishaps, *(own[0] for own in found.grounds.values())]
            return Goal(target, faults + [e.faults[0] for e in found.uncleared], repair, everything)
        # One deviation keeps each in the story. The repair keeps what else counts.
        faults = [own[0] for own in found.grounds.values()]
        repair = frozenset(faults_of(found.needed or found.uncleared))
        return Goal(target, faults, repair if found.survives is False else (), ())

    def result(self) -> Result:
        """Before the stories are found, it has the blamed and the unknown alone."""
        blamed: dict[str, dict[Fault, None]] = defaultdict(dict)
        unknown: dict[str, str] = {}
        violations = [*self.unjudged()]
        suspects = list(map(self._suspects, self.attributions, violations))
        for own, doubts in suspects:
            for name, faults in own.items():
                blamed[name] |= dict.fromkeys(faults)
            unknown = doubts | unknown
        deciding = {each for found in self.attributions for each in found.deciding}
        deviations = self._deviations(deciding, blamed)
        index = {each: at for at, each in enumerate(deviations)}
        for number, (own, doubts) in enumerate(suspects):
            found, names = self.attributions[number], self.incident.spec.threads
            disputes = (each.step for each in found.deciding if each.kind == "dispute")
            violations[number] = replace(
                violations[number],
                blamed=tuple(name for name in names if name in own),
                unknown=tuple(name for name in names if name in doubts and name not in own),
                mishaps=tuple(map(self.describe.mishap, found.mishaps)),
                disputed=tuple(map(self.describe.record, disputes)),
                deviations=tuple(sorted(index[each] for each in found.deciding if each in index)),
            )
            if self.stories:
                violations[number] = self._with_story(violations[number], number)
                unknown = dict.fromkeys(violations[number].unknown, _UNRECORDED) | unknown
        in_stories = {each.thread for violation in violations for each in violation.told}
        if None in self.stories:
            in_stories.update(name for name, own in self.incident.sequences.items() if own)
        threads = dict(self._verdicts(blamed, unknown, in_stories, deviations))
        notes = with_notes(self.base, self.incident, self.trials.monitor.notes).notes
        return replace(
            self.base,
            violated=True,
            notes=(*notes, *self._notes()),
            threads=threads,
            deviations=tuple(deviations.values()),
            violations=tuple(violations),
            evidence=tuple(dict.fromkeys(each.evidence for each in violations if each.evidence)),
            more_violations=self.trials.has_more,
            blamed_sets=(),
        )

    def _suspects(
        self, found: Attribution, violation: Violation
    ) -> tuple[dict[str, list[Fault]], dict[str, str]]:
        """Who is blamed for one violation and for what, and who may be and why that is open."""
        blamed, unknown = defaultdict[str, list[Fault]](list), dict[str, str]()
        for member, faults in found.grounds.items():
            if member.is_certain:
                blamed[member.threads[0]] += faults
            else:
                doubt = faults[0].doubt or _DISPUTED.format(*member.threads)
                unknown = dict.fromkeys(member.threads, doubt) | unknown
        for member in found.uncleared:
            unknown = dict.fromkeys(member.threads, found.why_uncleared or "") | unknown
        for each in found.mishaps:
            if each.kind == "late":
                blamed[each.thread].append(each)
        if not violation.certain:
            return {}, dict.fromkeys(blamed, _UNCERTAIN) | unknown
        if found.is_lateness_open and found.why_uncleared:
            late = (each.thread for each in self.incident.mishaps if each.kind == "late")
            unknown |= dict.fromkeys(late, found.why_uncleared)
        return blamed, unknown

    def _deviations(
        self, deciding: set[Fault], blamed: dict[str, dict[Fault, None]]
    ) -> dict[Fault, Deviation]:
        """One that is in doubt is listed only where it decides a verdict."""
        incident, proof = self.incident, dict[Fault, list[int]]()
        for name in {each.thread for each in deciding} if self.stories else ():
            proof |= proofs(self.trials.baseline[name], (e for e in deciding if e.thread == name))
        listed = [each for each in incident.deviations if each.doubt is None or each in deciding]
        grounds = {each for own in blamed.values() for each in own}
        return {
            each: self.describe.deviation(each, each in grounds, proof.get(each, ()))
            for each in sorted(listed, key=lambda each: each.step)
        }

    def _with_story(self, violation: Violation, number: int) -> Violation:
        story, found = self.stories[number], self.attributions[number]
        if story is None:
            reason = None if violation.blamed else _reason(violation, found, [], [])
            return replace(violation, reason=reason)
        goal, happened = self.goal(number), story.happened.trace()
        faults = [each.step for own in (*found.grounds.values(), found.mishaps) for each in own]
        faults += [each.step for each in goal.faults]
        faults += [self.incident.substitutes.get(each, START) for each in faults]
        ends = [s for s in (*story.kept, *goal.target.facts, *faults) if s != START]
        told = self.describe.replayed(happened, past(happened, ends))
        if all(each.number < self.incident.index.count for each in told):
            told.sort(key=lambda each: each.number)  # Readers know the order of their files.
        repaired: Sequence[AuditRecord] = ()
        if story.repaired:
            made = {step for step in happened.order if happened.steps[step].kind != GONE}
            repaired = tuple(self.describe.compared(told, story.repaired.trace(), made))
        acting = dict.fromkeys(each.thread for each in told if each.kind != "recv")
        unrun = [name for name in acting if name not in self.incident.explanations]
        unrecorded = self._unrecorded(told) if found.survives and not violation.blamed else []
        unrun += unrecorded
        violation = replace(violation, unknown=(*dict.fromkeys((*violation.unknown, *unrecorded)),))
        unseen = [*dict.fromkeys(e.thread for e in told if e.number in self.incident.guessed)]
        is_open = violation.blamed or violation.unknown or not found.survives or unseen
        return replace(
            violation,
            norms_allow=not (is_open or unrun),
            story=places_of(told),
            story_minimal=story.is_minimal,
            reason=None if violation.blamed else _reason(violation, found, unrun, unseen),
            told=tuple(told),
            repaired=tuple(repaired),
        )

    def _unrecorded(self, told: list[AuditRecord]) -> list[str]:
        """Those who may have sent a message among these records, of which only the receipt is."""
        incident, names = self.incident, list[str]()
        for each in (each for each in told if each.kind == "recv" and each.send is None):
            found = incident.explanations.get(each.thread)
            if each.peer:
                names += [each.peer] * bool(incident.index.gaps)
            elif found and each.number in found.answers:
                callee = found.matches[found.answers[each.number]].peer
                names += map(str, elements(callee) or [callee]) if each.value != TIMEOUT else ()
            elif incident.index.gaps and (record := incident.steps[each.number]).span:
                names += self._senders.get(incident.index.type_of("", record.value), ())
        return [name for name in dict.fromkeys(names) if name in incident.explanations]

    @cached_property
    def _senders(self) -> dict[object, dict[str, None]]:
        """Of each type of message."""
        found, type_of = defaultdict[object, dict[str, None]](dict), self.incident.index.type_of
        for each in self.incident.steps:
            if each.kind == "send":
                found[type_of("", each.value)][each.thread] = None
        return found

    def _verdicts(
        self,
        blamed: dict[str, dict[Fault, None]],
        unknown: dict[str, str],
        in_stories: set[str],
        deviations: dict[Fault, Deviation],
    ) -> Iterator[tuple[str, Verdict]]:
        incident, counts = self.incident, Counter(e.thread for e in deviations if not e.doubt)
        is_policed = bool(incident.spec.property.misconduct)
        for name in incident.spec.threads:
            found, grounds, reason = incident.explanations.get(name), tuple[Ground, ...](), None
            deviant = bool(counts[name] or name in blamed) if found or is_policed else None
            if name in blamed:
                verdict, grounds = "blamed", tuple(self._grounds(blamed[name], deviations))
            elif name in unknown or (found and found.doubt):
                verdict, reason = "unknown", unknown.get(name) or (found and found.doubt)
            elif name in self._beyond:
                verdict, reason = "unknown", _UNJUDGED
            elif not self.stories:
                verdict, reason = "unknown", "the audit was stopped before its verdict"
            elif name not in in_stories:
                verdict = "exonerated"
            elif deviant is None:
                has_norm = incident.spec.threads[name].norm is not None
                verdict = "unjudged"
                reason = "it has no records of its own" if has_norm else "it has no norm"
            else:
                verdict = "harmless" if deviant else "compliant"
                reason = None if found else "its norm was not run, and no rule names its actions"
            if deviant and verdict in ("harmless", "exonerated"):
                reason = "no violation depends on its deviations"
            yield name, Verdict("unknown", deviant, verdict, None, grounds, reason or None)

    @cached_property
    def _beyond(self) -> set[str]:
        """Those who may be to blame for a violation that is not judged."""
        if not self.trials.has_more:
            return set()
        incident, past = self.incident, self.trials.may_violate_later()
        late = (each for name in incident.explanations for each in incident.late(name))
        faults = {*incident.deviations, *incident.disputes, *late} - self.inert
        found = [e for e in faults if (not e.doubt if e.kind == "omission" else e.step in past)]
        senders = (incident.steps[each.step].peer for each in found if each.kind == "dispute")
        return {*(each.thread for each in found), *filter(None, senders)}

    def _grounds(
        self, faults: dict[Fault, None], deviations: dict[Fault, Deviation]
    ) -> Iterator[Ground]:
        by_ground = defaultdict(list)
        for each in sorted(faults, key=lambda each: each.step):
            by_ground[_GROUNDS.get(each.kind, "act")].append(each)
        for ground, own in by_ground.items():
            texts = []
            for each in own[:_MOST_NAMED]:
                told = deviations.get(each)
                sentence = f"{told.text}; {told.norm}" if told else self.describe.mishap(each).text
                texts.append(sentence.removeprefix(f"{each.thread} "))
            more = f"; and {len(own) - len(texts):,} more" if own[_MOST_NAMED:] else ""
            first = deviations.get(own[0]) or self.describe.mishap(own[0])
            at = first.records[0] if first.records and ground != "omission" else None
            place = RecordNames(self.incident.spec).place(at.file, at.line) if at else None
            yield Ground(ground, (), ". It also ".join(texts) + more, place=place)

    def _notes(self) -> Iterator[str]:
        if self.trials.has_more:
            yield f"There are more violations. The first {MOST_JUDGED} are judged."
        if untold := self.stories.count(None):
            yield (
                f"The stories of {counted(untold, 'later violation')} would be very long, and are "
                "left out. Every thread with records counts as being in them."
            )
        if self.stories and not all(each.is_trimmed for each in self.attributions):
            yield (
                "Some threads' grounds were not narrowed down to a minimal set, so a deviation "
                "that is shown as blamed may not have been needed. The verdicts are not affected."
            )


def _reason(violation: Violation, found: Attribution, unrun: list[str], unseen: list[str]) -> str:
    """Why nobody is blamed."""
    if not violation.certain:
        return "The records have gaps, so the record whose absence makes this may just be missing."
    if violation.unknown and not (unrun and found.survives):
        return f"The records cannot tell whether the blame lies with {some(violation.unknown)}."
    if unrun:
        return (
            f"No deviation is known to be to blame, but it rests on what {some(unrun)} did, for "
            "which no norm was run. So it cannot be told whether the norms allow it."
        )
    if unseen:
        return (
            f"No known deviation is to blame, but the gaps hide what {some(unseen)} had stored. So "
            "it cannot be told whether the norms allow it."
        )
    if found.survives is None:
        return f"It is open: {found.why_uncleared}."
    return "The norms allow it: it happens even if every thread keeps to its norm."
