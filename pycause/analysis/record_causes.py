"""The paper's causes for an audit, added once its verdicts are settled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from pycause.analysis.listing import Listing, undecided_note
from pycause.blame.involvement import Causes
from pycause.blame.responsibility import with_responsibility
from pycause.causes.calculus import RULES_USE_FRACTIONS, refusal
from pycause.causes.definitions import BY_FORMULA, check_causes, check_lamport_causes
from pycause.causes.derivability import with_derivable_sends
from pycause.causes.family import NOTHING, Steps
from pycause.causes.lamport import Cuts
from pycause.causes.membership import Memberships
from pycause.causes.refinement import NONE_YET, Found
from pycause.causes.searches import Searches
from pycause.causes.slicing import may_matter
from pycause.causes.symbolic_property import Property
from pycause.circuits import work
from pycause.property.loading import read_doubt, read_rules
from pycause.recorded.recorded_run import beyond_calculus, recorded_run
from pycause.results.result import Deviation, Ground, Result, Verdict
from pycause.results.watcher import Watcher
from pycause.runs.run import Run
from pycause.spec.model import Spec

# Unless `limit` is 0:
MOST_RECORDS = 12_000
MOST_WORK = 2_200_000  # In the units of `circuits/work.py`.
MOST_STEPS_LISTED = 200_000  # In each list of causes.
_RECORD = 130  # Above its cost, so that long records, which seldom get to a cause, give up early.
_FIRST = 10  # Causes that are found before more are sought.

_TOO_LONG = "finding them would take long, and no verdict waits for them. `--limit 0` tries anyway"
_NO_VIOLATION = (
    "the run that the records stand for does not violate. That run has no presumed receives, and "
    "each norm keeps to its own path in it"
)
_GROUND_OF = {"omission": "omission", "misconduct": "misconduct"}  # Any other deviation is an act.


def with_causes(
    result: Result,
    spec: Spec,
    *,
    limit: int = 1000,
    smallest: bool = False,
    watcher: Watcher | None = None,
) -> Result:
    """The audit's result with the firm causes, as far as a fixed amount of work finds them."""
    assert spec.records is not None
    if not result.violated:
        return result
    if reason := beyond_calculus(spec):
        return _left_out(result, refusal(reason))
    if limit and len(spec.records.entries) > MOST_RECORDS:
        return _left_out(result, _TOO_LONG)
    search = _Search(result, limit, smallest, watcher or Watcher())
    with suppress(work.OutOfWork), work.bounded(MOST_WORK if limit else None):
        search.run(spec)
    return search.result


def _left_out(result: Result, reason: str, how: str = "left out") -> Result:
    note = f"The paper's causes are {how}: {reason}."
    return replace(result, complete=False, notes=(*result.notes, note))


class _Search:
    """`result` is at all times the answer, should the work run out."""

    def __init__(self, audit: Result, limit: int, smallest: bool, watcher: Watcher) -> None:
        self._audit, self._limit, self._smallest, self._watcher = audit, limit, smallest, watcher
        self.result = _left_out(audit, _TOO_LONG)

    def run(self, spec: Spec) -> None:
        assert spec.records is not None
        self._watcher.phase("causes")
        self._read = spec.records.notes
        work.spend(_RECORD * len(spec.records.entries))
        self._run = run = with_derivable_sends(recorded_run(spec))
        self._index = {step.label: at for at, step in enumerate(run.steps)}
        self._own = defaultdict[str, list[int]](list)
        for at, step in enumerate(run.steps):
            self._own[step.actions[0].thread].append(at)
        self._audit = audit = _with_steps(self._audit, run)
        self.result = _left_out(audit, _TOO_LONG)
        rules = read_rules(spec)
        if run.beyond_calculus:
            self.result = _left_out(audit, refusal(run.beyond_calculus))
        elif doubt := read_doubt(spec, rules):
            self.result = _left_out(audit, doubt.note.rstrip("."))
        elif (cuts := Cuts(run, Property(spec, rules))).evaluator.met_fraction:
            self.result = _left_out(audit, refusal(RULES_USE_FRACTIONS))
        else:
            self._find(cuts)

    def _find(self, cuts: Cuts) -> None:
        run, most = self._run, max(self._limit, 1000) if self._limit else None
        *_, (lamport, whole) = cuts.lamport_causes(most)
        if lamport == NOTHING:
            self.result = _left_out(self._audit, _NO_VIOLATION)
            return
        room = MOST_STEPS_LISTED if self._limit else None
        self._listing = Listing(run, lamport, whole, self._limit, self._smallest, room)
        self._keep(found := NONE_YET)
        steps = may_matter(run, sorted(lamport.support), cuts.property.relevance)
        self._listing.narrow_to(steps)
        searches = Searches(run, cuts.property, steps, lamport)
        for found in searches.firm.search(most, _FIRST):
            causes = self._keep(found)
        if causes.whole:
            absent = [name for name, own in self.result.threads.items() if _omits(own.grounds)]
            self.result = with_responsibility(run, self.result, causes, absent, lambda: None)
        else:
            fewest = searches.firm.smallest(most) if self._smallest and whole else None
            self._keep(found, fewest)
            self._keep(found, fewest, Memberships(searches.firm))
        first = check_lamport_causes(run, cuts, lamport, whole)
        second = check_causes(searches, searches.firm, found, self._smallest)
        self.result = replace(self.result, methods=_methods(first, second))

    def _keep(
        self, found: Found, fewest: Found | None = None, solver: Memberships | None = None
    ) -> Causes:
        """Make the result of what has been found."""
        audit, run = self._audit, self._run
        listed = self._listing.listed(found, fewest, solver)
        witnesses: dict[Steps, int] = {}
        threads = {
            name: self._verdict(name, listed.involvement, witnesses) for name in audit.threads
        }
        blamed = (name for name, each in threads.items() if each.verdict == "blamed")
        notes = [note for note in run.notes if note not in (*audit.notes, *self._read)]
        result = replace(
            self._listing.added_to(audit, listed, listed, list(witnesses)),
            notes=(*audit.notes, *notes, *undecided_note(run, listed)),
            threads=threads,
            blamed_sets=tuple((name,) for name in sorted(blamed) if threads[name].responsibility),
            methods=_methods(BY_FORMULA, BY_FORMULA),
        )
        if not listed.complete and len(listed.members) < self._limit:
            result = _left_out(result, _TOO_LONG, "cut short")
        self.result = result
        return listed.involvement

    def _verdict(self, name: str, causes: Causes, witnesses: dict[Steps, int]) -> Verdict:
        """The audit's verdict, with the thread's part in the causes. `witnesses` gains some."""
        verdict, extent = self._audit.threads[name], causes.extent(name, self._own[name])
        is_sole = name in causes.in_every or _omits(verdict.grounds)
        return replace(
            verdict,
            cause=extent,
            firm_cause=extent,
            responsibility=Fraction(1) if is_sole else Fraction(0) if extent == "none" else None,
            grounds=tuple([self._witnessed(name, g, causes, witnesses) for g in verdict.grounds]),
        )

    def _witnessed(
        self, name: str, ground: Ground, causes: Causes, witnesses: dict[Steps, int]
    ) -> Ground:
        if ground.ground == "omission" or not ground.steps:
            return ground
        steps = [self._index[each] for each in ground.steps]
        cause = causes.meeting(steps).cause
        if cause is None and (later := _off_norm(self._run, name, self._own[name], steps[0])):
            # One deviation may make several actions, of which a cause needs only some.
            cause = causes.meeting(later).cause
            shown = self._listing.named(step for step in later if step in (cause or ()))
            ground = replace(ground, steps=(*ground.steps, *shown))
        if cause is None:
            return ground
        return replace(ground, witness=witnesses.setdefault(cause, len(witnesses)))


def _off_norm(run: Run, thread: str, steps: Iterable[int], after: int) -> list[int]:
    """Of a thread's steps, the later sends and events that no statement of its norm made."""
    home = run.spec.threads[thread].location
    statements = ((step, run.steps[step].actions[0].statement) for step in steps if step > after)
    return [step for step, each in statements if each.kind != "recv" and each.location == home]


def _methods(lamport: str, firm: str) -> tuple[tuple[str, str], ...]:
    return ("lamport_causes", lamport), ("actual_causes", firm), ("firm_causes", firm)


def _omits(grounds: Iterable[Ground]) -> bool:
    """A thread that is blamed for an omission counts as being in every cause."""
    return any(each.ground == "omission" for each in grounds)


def _with_steps(audit: Result, run: Run) -> Result:
    """With the run, and the label of each deviation's step in it."""
    assert run.spec.records is not None
    entries = run.spec.records.entries
    labels = {id(step.record): step.label for step in run.steps}
    by_place = {(s.record.thread, *s.record[4:6]): s.label for s in run.steps[::-1] if s.record}

    def label(deviation: Deviation) -> str | None:
        if deviation.record and 0 <= deviation.record.number < len(entries):
            return labels[id(entries[deviation.record.number])]
        places = ((deviation.thread, each.file, each.line) for each in deviation.records)
        return next(filter(None, map(by_place.get, places)), None)

    deviations = tuple([replace(each, step=label(each)) for each in audit.deviations])
    blamed = defaultdict[tuple[str, str], dict[str, None]](dict)
    for each in deviations:
        if each.blamed and each.step:
            blamed[each.thread, _GROUND_OF.get(each.kind, "act")][each.step] = None
    threads = {
        name: replace(
            own, grounds=tuple([replace(g, steps=(*blamed[name, g.ground],)) for g in own.grounds])
        )
        for name, own in audit.threads.items()
    }
    return replace(audit, run=run, deviations=deviations, threads=threads)
