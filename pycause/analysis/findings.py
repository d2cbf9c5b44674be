"""What an analysis has found so far, and the result that it makes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from pycause.analysis.listing import Listed, Listing
from pycause.blame.involvement import Causes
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
from pycause.causes.evidence import misconduct
from pycause.causes.family import NOTHING, Family
from pycause.causes.membership import Memberships
from pycause.causes.refinement import CauseSearch, Found
from pycause.causes.searches import Searches
from pycause.causes.symbolic_property import Property
from pycause.results.result import Difference, Evidence, Result, Verdict
from pycause.results.watcher import Watcher
from pycause.rules.library import Doubt
from pycause.runs.run import Run

_NONE_YET = Found(NOTHING, whole=False)
_MOST_DIFFERENCES = 5  # Actual causes for which it is worked out why they are not firm.
_MOST_PARTS_AT_ONCE = 200  # In a formula whose responsibilities take no time to speak of.


class Findings:
    def __init__(self, run: Run, property: Property, doubt: Doubt | None, notes: list[str]) -> None:
        self.run, self._property, self._doubt, self._notes = run, property, doubt, notes
        self.evidence: tuple[Evidence, ...] = ()
        self.searches: Searches | None = None
        self.found: dict[CauseSearch, Found] = {}
        self.fewest: dict[CauseSearch, Found] = {}  # Where the smallest were found apart.
        self.methods: dict[str, str] = {}
        self._solvers: dict[CauseSearch, Memberships] = {}
        self._conducts = Conducts(run, misconduct(run))

    def set_lamport(self, family: Family, whole: bool, limit: int, smallest: bool) -> None:
        self._lamport, self._lamport_is_whole = family, whole
        self.suspects = family.support if whole else None  # The steps that a cause may have.
        self._listing = Listing(self.run, limit, smallest, family, whole)

    def _pair(self) -> tuple[CauseSearch | None, CauseSearch | None]:
        """The searches for actual and for firm causes."""
        return (self.searches.actual, self.searches.firm) if self.searches else (None, None)

    def kinds(self, search: CauseSearch) -> list[str]:
        return [
            kind
            for kind, each in zip(("actual", "firm"), self._pair(), strict=True)
            if each is search
        ]

    def _found(self, search: CauseSearch | None) -> Found:
        return self.found.get(search, _NONE_YET) if search else _NONE_YET

    def _causes(self, search: CauseSearch | None, settling: bool) -> Causes:
        found = self._found(search)
        whole = found.whole and self._lamport_is_whole and not found.undecided
        if search and settling and not whole and search not in self._solvers:
            self._solvers[search] = Memberships(search)
        solver = self._solvers.get(search) if search else None
        return Causes(self.run, found.certain, whole, self.suspects, solver)

    def _both(self, settling: bool) -> tuple[Causes, Causes]:
        actual, firm = self._pair()
        causes = self._causes(firm, settling)
        is_same = actual is firm or (self._found(actual) == self._found(firm) and causes.whole)
        return causes if is_same else self._causes(actual, settling), causes

    def so_far(self) -> Result:
        actual, firm = self._both(settling=False)
        judgement = judge_acts(self._conducts, firm)
        await_absence(self._conducts, judgement)
        return replace(self._result(judgement, actual, firm), stopped=True)

    def result(self, watcher: Watcher) -> Result:
        actual, firm = self._both(settling=True)
        judgement = judge_acts(self._conducts, firm)
        if not judgement.grounds and self._conducts.of:  # The search for necessity may take long.
            watcher.proved(self.so_far())
        self._judge_absence(judgement)
        result = self._result(judgement, actual, firm)
        if self._doubt:
            return result
        # The verdicts are handed over before anything that may take long.
        hand_over = cache(partial(watcher.proved, replace(result, stopped=True)))
        if actual is not firm or firm.family.size > _MOST_PARTS_AT_ONCE:
            hand_over()
        result = replace(result, differences=tuple(self._differences(actual, firm)))
        return with_responsibility(self.run, result, firm, judgement.on_absence(), hand_over)

    def _judge_absence(self, judgement: Judgement) -> None:
        conducts, whole = self._conducts, self._lamport_is_whole
        undone = {
            name: own.undone for name, own in conducts.of.items() if own.undone and not own.doubt
        }
        if undone:
            from pycause.blame.omissions import omissions  # Most logs leave nothing undone.

            found = omissions(self.run, self._property, self._lamport, whole, undone)
            judge_omissions(conducts, found, judgement)
        if not judgement.grounds and not self._doubt:
            judge_necessity(conducts, self._property.relevance, judgement)

    def _listed(self, search: CauseSearch | None) -> Listed:
        return self._listing.listed((search and self.fewest.get(search)) or self._found(search))

    def _result(self, judgement: Judgement, actual: Causes, firm: Causes) -> Result:
        listing, searches = self._listing, self._pair()
        listed = self._listed(searches[0])
        firm_listed = listed if searches[0] is searches[1] else self._listed(searches[1])
        undecided = tuple(
            dict.fromkeys(each for s in searches for each in self._found(s).undecided)
        )
        formula = listing.formula(actual.family) if actual.whole else None
        firm_formula = (
            formula if firm is actual else listing.formula(firm.family) if firm.whole else None
        )
        enablers = sorted(self._lamport.support - actual.family.support) if actual.whole else ()
        result = Result(
            violated=True,
            complete=listed.complete and firm_listed.complete and listing.has_every_lamport_cause,
            exact=not undecided,
            notes=(
                *self._notes,
                *listing.undecided_note(undecided),
                *judgement.notes,
                *misdirected(self._conducts, firm, judgement),
            ),
            cause_count=actual.family.count if actual.whole else None,
            lamport_causes=listing.lamport_causes,
            actual_causes=listed.causes,
            program_causes=tuple(dict.fromkeys(cause.threads for cause in listed.causes)),
            threads=verdicts_of(self._conducts, judgement, actual, firm),
            formula=formula,
            enablers=listing.named(enablers),
            evidence=self.evidence,
            run=self.run,
            firm_causes=firm_listed.causes,
            firm_cause_count=firm.family.count if firm.whole else None,
            firm_formula=firm_formula,
            witnesses=listing.causes(list(judgement.witnesses)),
            deviations=deviations_of(self._conducts, judgement, firm.known),
            methods=tuple(self.methods.items()),
        )
        return in_doubt(result, self._doubt)

    def _differences(self, actual: Causes, firm: Causes) -> Iterator[Difference]:
        if actual is firm or self.searches is None:
            return
        members = enumerate(self._listed(self.searches.actual).members)
        holding = ((at, m, firm.family.member_with(frozenset(m))) for at, m in members)
        for at, member, larger in islice((e for e in holding if e[1] != e[2]), _MOST_DIFFERENCES):
            if effects := self.searches.upsetting_effects(member):
                adds = (
                    None if larger is None else self._listing.named(sorted({*larger} - {*member}))
                )
                yield Difference(at, self._listing.named(effects), adds)


def in_doubt(result: Result, doubt: Doubt | None) -> Result:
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
