"""From a replayed log to a result: Lamport causes, actual causes, then verdicts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice

from pycause.blame.doubt import in_doubt
from pycause.blame.responsibility import blamed_sets, responsibilities
from pycause.blame.verdicts import verdicts
from pycause.engine.causes.actual import ActualCauses, Found
from pycause.engine.causes.evidence import WitnessRules, why_not
from pycause.engine.causes.family import NOTHING, Family, Holders, Steps, from_members
from pycause.engine.causes.lamport import Cuts
from pycause.engine.causes.loading import read_doubt, read_rules
from pycause.engine.causes.property import Property
from pycause.engine.causes.slicing import may_matter
from pycause.engine.causes.sufficiency import Counterfactuals
from pycause.engine.conditions.circuit import Circuit
from pycause.engine.graph.equality import Graph
from pycause.engine.rules.library import Doubt
from pycause.results.result import ActualCause, Evidence, Formula, LamportCause, Result
from pycause.results.watcher import Watcher
from pycause.runs.run import Run
from pycause.spec.model import Spec

# Past this many members of a part that does not factor, only `limit=0` goes on listing.
MOST_ENUMERATED = 10_000


def check_property(spec: Spec, watcher: Watcher) -> None:
    read_rules(spec, watcher.warn)


def export(run: Run) -> str:
    from pycause.engine.causes.export import program  # Only this command needs it.

    return program(run, MOST_ENUMERATED)


def analyse(
    run: Run, *, limit: int = 1000, smallest: bool = False, watcher: Watcher | None = None
) -> Result:
    watcher = Watcher() if watcher is None else watcher
    most = max(limit, MOST_ENUMERATED) if limit else None
    watcher.phase("rules")
    rules = read_rules(run.spec, watcher.warn)
    property = Property(run.spec, rules)
    doubt = read_doubt(run.spec, rules)

    watcher.phase("Lamport causes")
    witness_rules = WitnessRules(rules)
    cuts = Cuts(run, Property(run.spec, witness_rules.rules), witness_rules.show)
    notes = tuple(
        f"{where}: a rule divides by zero on this log, and does not apply where it does."
        for where in dict.fromkeys(cuts.evaluator.arithmetic.zero_divisions)
    )
    for lamport, whole in cuts.lamport_causes(most):
        if lamport == NOTHING:
            result = in_doubt(Result(False, cause_count=0, notes=notes, run=run), doubt)
            watcher.proved(replace(result, stopped=True))
            return replace(result, notes=(*result.notes, *why_not(run, rules)))
        evidence = witness_rules.evidence(cuts, set(next(lamport.members())))
        report = _Report(run, limit, smallest, notes, evidence, lamport, whole, doubt)
        watcher.proved(replace(report.result(Found(NOTHING, False)), stopped=True))
    watcher.size("steps in Lamport causes", len(lamport.support))

    watcher.phase("value graph")
    steps = may_matter(run, sorted(lamport.support), property.relevance)
    if whole:
        report.suspects = frozenset(steps)
    search = ActualCauses(Counterfactuals(run, property, steps), lamport, Graph(Circuit()))
    watcher.size("steps that may matter", len(steps))
    watcher.size("conditions", len(search.circuit.gates))

    watcher.phase("actual causes")
    for found in search.search(most):
        if not found.whole:
            watcher.proved(replace(report.result(found), stopped=True))
    fewest = search.smallest(most) if smallest and not found.whole else None

    watcher.phase("verdicts")
    result = report.result(found, fewest)
    if result.cause_count is None:
        return result
    if result.cause_count > 1:
        watcher.proved(replace(result, stopped=True))
    shares = responsibilities(run, found.family)
    blamed = [name for name, each in result.threads.items() if each.verdict == "blamed"]
    threads, shared = {}, {}
    for name, each in result.threads.items():
        key = id(each), id(share := shares.get(name))
        if key not in shared:
            shared[key] = replace(each, responsibility=share)
        threads[name] = shared[key]
    return replace(result, threads=threads, blamed_sets=blamed_sets(run, found.family, blamed))


@dataclass
class _Report:
    """What phase 1 found, from which a result is made of however much phase 2 has."""

    run: Run
    limit: int
    smallest: bool
    notes: tuple[str, ...]
    evidence: tuple[Evidence, ...]
    lamport: Family
    lamport_is_whole: bool
    doubt: Doubt | None

    def __post_init__(self) -> None:
        # The steps that an actual cause may have; None for any.
        self.suspects = self.lamport.support if self.lamport_is_whole else None
        self._labels = [step.label for step in self.run.steps]
        self._lamport_listed = list(islice(self.lamport.members(), self.limit or None))
        self._lamport_causes = tuple(
            LamportCause(self._named(each)) for each in self._lamport_listed
        )

    def _named(self, steps: Steps) -> tuple[str, ...]:
        return tuple([self._labels[step] for step in steps])

    def _formula(self, family: Family) -> Formula:
        return Formula(
            self._named(family.steps), family.need, tuple(map(self._formula, family.parts))
        )

    def _causes(self, members: list[Steps]) -> tuple[ActualCause, ...]:
        steps = self.run.steps
        threads = {s: [each.thread for each in steps[s].actions] for s in set().union(*members)}
        holders = Holders(self._lamport_listed) if self.lamport.count > 1 else None
        return tuple(
            ActualCause(
                self._named(member),
                tuple(sorted({name for step in member for name in threads[step]})),
                holders.of(member) if holders else (0,),
            )
            for member in members
        )

    def result(self, found: Found, fewest: Found | None = None) -> Result:
        family, notes = found.family, list(self.notes)
        listing = fewest or found
        members = listing.family.members(self.smallest)
        causes = self._causes(list(islice(members, self.limit or None)))
        all_listed = listing.whole and next(members, None) is None
        whole = found.whole and self.lamport_is_whole and not found.undecided
        if found.undecided:
            notes.append(self._undecided_note(found.undecided))
            doubts = [set(each) for each in found.undecided]
            family = from_members(
                [m for m in family.members() if not any(d <= set(m) for d in doubts)]
            )
        result = Result(
            violated=True,
            complete=all_listed
            and self.lamport_is_whole
            and len(self._lamport_listed) == self.lamport.count,
            exact=not found.undecided,
            notes=tuple(notes),
            cause_count=family.count if whole else None,
            lamport_causes=self._lamport_causes,
            actual_causes=causes,
            program_causes=tuple(dict.fromkeys(cause.threads for cause in causes)),
            threads=verdicts(self.run, family, whole, self.suspects),
            formula=self._formula(family) if whole else None,
            enablers=self._named(tuple(sorted(self.lamport.support - family.support)))
            if whole
            else (),
            evidence=self.evidence,
            run=self.run,
        )
        return in_doubt(result, self.doubt)

    def _undecided_note(self, undecided: tuple[Steps, ...]) -> str:
        first = self._named(undecided[0])
        steps = ", ".join(first[:12]) + ", ..." * (len(first) > 12)
        others = f", and {len(undecided) - 1} more sets," if len(undecided) > 1 else ""
        return (
            f"Could not decide whether {{{steps}}}{others} would suffice for all dummies: "
            "the rules compute with a dummy or keep taking it apart. Every listed cause is "
            "sufficient, but may not be minimal. A `domains` entry for the variable settles this."
        )
