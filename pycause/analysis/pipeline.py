"""From the run of a log to a result: Lamport causes, actual and firm causes, then verdicts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import islice

from pycause.analysis.listing import Listed, Listing, undecided_note
from pycause.blame.judgement import (
    Conducts,
    Judgement,
    await_absence,
    deviations_of,
    judge_acts,
    judge_necessity,
    judge_omissions,
    misdirected,
    verdicts_of,
)
from pycause.blame.responsibility import with_responsibility
from pycause.causes.definitions import BY_CLINGO, CONFIRMED, check_causes, check_lamport_causes
from pycause.causes.evidence import evidence_on, misconduct, why_not
from pycause.causes.family import NOTHING, from_members
from pycause.causes.lamport import Cuts
from pycause.causes.membership import Memberships
from pycause.causes.refinement import NONE_YET, CauseSearch, Found
from pycause.causes.searches import Searches
from pycause.causes.slicing import may_matter
from pycause.causes.symbolic_property import Property
from pycause.property.loading import read_doubt, read_rules
from pycause.results.result import Difference, Result, Verdict
from pycause.results.watcher import Watcher
from pycause.rules.library import Doubt
from pycause.runs.run import Run
from pycause.spec.model import Spec

# Past this many members of a part that does not factor, only `limit=0` goes on listing.
MOST_ENUMERATED = 10_000
_MOST_DIFFERENCES = 5  # Actual causes for which it is worked out why they are not firm.
_MOST_PARTS_AT_ONCE = 200  # In a formula whose responsibilities take no time to speak of.

_SMALLEST_OF_SOME = (
    "There are too many causes to list, and those shown are the smallest of the ones that were "
    "found. Smaller ones may exist."
)


def check_property(spec: Spec, watcher: Watcher) -> None:
    read_rules(spec, watcher.warn)


def export(run: Run, warn: Callable[[str], None]) -> str:
    from pycause.causes.calculus import require_calculus  # Only this command needs these.
    from pycause.causes.exported_program import program

    require_calculus(run, "`export`")
    return program(run, MOST_ENUMERATED, warn)


def analyse(
    run: Run, watcher: Watcher | None = None, *, limit: int = 1000, smallest: bool = False
) -> Result:
    return _Analysis(run, Watcher() if watcher is None else watcher, limit, smallest).result()


@dataclass
class _Progress:
    """How far the search for actual causes, or for firm ones, has come."""

    found: Found = NONE_YET
    fewest: Found | None = None  # The smallest, if they had to be found apart.
    solver: Memberships | None = None  # For questions on the causes that were not found.


class _Analysis:
    """Hands the watcher a partial result after each stage, in case time runs out."""

    def __init__(self, run: Run, watcher: Watcher, limit: int, smallest: bool) -> None:
        self._run, self._watcher, self._limit, self._smallest = run, watcher, limit, smallest
        self._most = max(limit, MOST_ENUMERATED) if limit else None
        watcher.phase("rules")
        self._rules = rules = read_rules(run.spec, watcher.warn)
        self._property, self._doubt = Property(run.spec, rules), read_doubt(run.spec, rules)
        watcher.phase("Lamport causes")
        self._cuts = Cuts(run, self._property)
        self._notes = [
            f"{where}: a rule divides by zero on this log, and does not apply where it does."
            for where in dict.fromkeys(self._cuts.evaluator.arithmetic.zero_divisions)
        ]
        self._actual = self._firm = _Progress()  # One object, unless the searches differ.
        self._methods: dict[str, str] = {}

    @cached_property
    def _conducts(self) -> Conducts:
        return Conducts(self._run, misconduct(self._run))

    def result(self) -> Result:
        run, watcher, cuts = self._run, self._watcher, self._cuts
        for lamport, whole in cuts.lamport_causes(self._most):
            if lamport == NOTHING:
                return self._no_violation()
            steps = may_matter(run, sorted(lamport.support), self._property.relevance)
            first = set(next(lamport.members()))
            self._evidence = evidence_on(run, self._rules, first.intersection(steps))
            self._listing = Listing(run, lamport, whole, self._limit, self._smallest)
            watcher.proved(self._so_far())
        watcher.size("steps in Lamport causes", len(lamport.support))
        self._note_method(check_lamport_causes(run, cuts, lamport, whole), lamport.count, "lamport")

        watcher.phase("value graph")
        self._listing.narrow_to(steps)
        searches = Searches(run, self._property, steps, lamport)
        watcher.size("steps that may matter", len(steps))
        watcher.size("conditions", len(searches.graph.circuit.gates))
        if searches.actual is searches.firm:
            self._search(searches, searches.actual, self._actual, "actual", "firm")
        else:
            self._firm = _Progress()
            self._search(searches, searches.actual, self._actual, "actual")
            self._search(searches, searches.firm, self._firm, "firm")

        watcher.phase("verdicts")
        return self._judged(searches)

    def _no_violation(self) -> Result:
        run, notes = self._run, tuple(self._notes)
        safe = Result(False, notes=notes, cause_count=0, run=run, firm_cause_count=0)
        result = _in_doubt(safe, self._doubt)
        self._watcher.proved(replace(result, stopped=True))
        return replace(result, notes=(*result.notes, *why_not(run, self._rules)))

    def _note_method(self, method: str, count: int, *kinds: str) -> None:
        names = {BY_CLINGO: "found by clingo", CONFIRMED: "by formula (clingo confirms the first)"}
        self._watcher.size(names.get(method, "by formula"), count)
        self._methods |= {f"{kind}_causes": method for kind in kinds}

    def _search(
        self, searches: Searches, search: CauseSearch, progress: _Progress, *kinds: str
    ) -> None:
        self._watcher.phase(f"{kinds[0]} causes")
        for found in search.search(self._most):
            progress.found = found
            if not found.whole:
                self._watcher.proved(self._so_far())
        method = check_causes(searches, search, found, self._smallest)
        self._note_method(method, found.family.count, *kinds)
        whole = self._listing.lamport_is_whole
        if self._smallest and not (found.whole and whole):
            progress.fewest = (
                search.smallest(self._most) if whole else self._fewest_of_log(kinds[0])
            )
            if progress.fewest is None and _SMALLEST_OF_SOME not in self._notes:
                self._notes.append(_SMALLEST_OF_SOME)

    def _fewest_of_log(self, kind: str) -> Found | None:
        """The whole log's smallest sufficient sets, if each is seen to lie in a Lamport cause."""
        run, every = self._run, tuple(range(len(self._run.steps)))
        steps = may_matter(run, every, self._property.relevance)
        searches = Searches(run, self._property, steps, from_members([every]))
        fewest = (searches.firm if kind == "firm" else searches.actual).smallest(self._most)
        if fewest is None or fewest.family.count > MOST_ENUMERATED:
            return None
        members = fewest.family.members(smallest=True)
        return fewest if all(map(self._cuts.ends_a_lamport_cause, members)) else None

    def _listed(self) -> tuple[Listed, Listed]:
        """The actual causes and the firm ones: one object, if they are known to be the same."""
        actual, firm = self._actual, self._firm
        listed = self._listing.listed(firm.found, firm.fewest, firm.solver)
        if actual is firm or (listed.involvement.whole and actual.found == firm.found):
            return listed, listed
        return self._listing.listed(actual.found, actual.fewest, actual.solver), listed

    def _so_far(self) -> Result:
        actual, firm = self._listed()
        judgement = judge_acts(self._conducts, firm.involvement)
        await_absence(self._conducts, judgement)
        return replace(self._result(judgement, actual, firm), stopped=True)

    def _judged(self, searches: Searches) -> Result:
        for search, progress in {searches.firm: self._firm, searches.actual: self._actual}.items():
            if not self._listing.is_every_cause(progress.found):
                progress.solver = Memberships(search)
        actual, firm = self._listed()
        judgement = judge_acts(self._conducts, firm.involvement)
        if not judgement.grounds and self._conducts.of:  # The search for necessity may take long.
            self._watcher.proved(self._so_far())
        self._judge_absence(judgement)
        result = self._result(judgement, actual, firm)
        if self._doubt:
            return result
        # The verdicts are handed over before anything that may take long.
        hand_over = cache(partial(self._watcher.proved, replace(result, stopped=True)))
        if actual is not firm or firm.involvement.family.size > _MOST_PARTS_AT_ONCE:
            hand_over()
        if actual is not firm:
            result = replace(result, differences=tuple(self._differences(searches, actual, firm)))
        return with_responsibility(
            self._run, result, firm.involvement, judgement.on_absence(), hand_over
        )

    def _judge_absence(self, judgement: Judgement) -> None:
        conducts, listing = self._conducts, self._listing
        undone = {
            name: own.undone for name, own in conducts.of.items() if own.undone and not own.doubt
        }
        if undone:
            from pycause.blame.omissions import omissions  # Most logs leave nothing undone.

            whole = listing.lamport_is_whole
            found = omissions(self._run, self._property, listing.lamport, whole, undone)
            judge_omissions(conducts, found, judgement)
        if not judgement.grounds and not self._doubt:
            judge_necessity(conducts, self._property.relevance, judgement)

    def _result(self, judgement: Judgement, actual: Listed, firm: Listed) -> Result:
        conducts = self._conducts
        result = Result(
            violated=True,
            notes=(
                *self._notes,
                *undecided_note(self._run, actual, firm),
                *judgement.notes,
                *misdirected(conducts, firm.involvement, judgement),
            ),
            threads=verdicts_of(conducts, judgement, actual.involvement, firm.involvement),
            evidence=self._evidence,
            run=self._run,
            deviations=deviations_of(conducts, judgement, firm.involvement.known),
            methods=tuple(self._methods.items()),
        )
        result = self._listing.added_to(result, actual, firm, list(judgement.witnesses))
        return _in_doubt(result, self._doubt)

    def _differences(
        self, searches: Searches, actual: Listed, firm: Listed
    ) -> Iterator[Difference]:
        """Why some actual causes are not firm, and what a firm cause has besides."""
        named, family = self._listing.named, firm.involvement.family
        not_firm = (
            (at, member, larger)
            for at, member in enumerate(actual.members)
            if (larger := family.member_with(frozenset(member))) != member
        )
        for at, member, larger in islice(not_firm, _MOST_DIFFERENCES):
            if effects := searches.upsetting_effects(member):
                adds = None if larger is None else named(sorted({*larger} - {*member}))
                yield Difference(at, named(effects), adds)


def _in_doubt(result: Result, doubt: Doubt | None) -> Result:
    """If the rules may have been evaluated wrongly, nobody is blamed or cleared."""
    if doubt is None:
        return result
    are_sufficient = not doubt.may_invent
    return Result(
        result.violated,
        result.complete,
        exact=False,
        stopped=result.stopped,
        notes=(doubt.note, *result.notes),
        lamport_causes=result.lamport_causes,
        actual_causes=result.actual_causes * are_sufficient,
        program_causes=result.program_causes * are_sufficient,
        threads={
            name: Verdict("unknown", each.deviant, "unknown")
            for name, each in result.threads.items()
        },
        evidence=result.evidence,
        run=result.run,
        firm_causes=result.firm_causes * are_sufficient,
    )
