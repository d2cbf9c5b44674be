"""From the run of a log to a result: Lamport causes, actual and firm causes, then verdicts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from pycause.analysis.findings import Findings, in_doubt
from pycause.causes.definitions import BY_CLINGO, CONFIRMED
from pycause.causes.evidence import evidence_on, why_not
from pycause.causes.family import NOTHING, from_members
from pycause.causes.lamport import Cuts
from pycause.causes.refinement import CauseSearch, Found
from pycause.causes.searches import Searches, lamport_by_clingo
from pycause.causes.slicing import may_matter
from pycause.causes.symbolic_property import Property
from pycause.property.loading import read_doubt, read_rules
from pycause.results.result import Result
from pycause.results.watcher import Watcher
from pycause.runs.run import Run
from pycause.spec.model import Spec

# Past this many members of a part that does not factor, only `limit=0` goes on listing.
MOST_ENUMERATED = 10_000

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
    watcher = Watcher() if watcher is None else watcher
    most = max(limit, MOST_ENUMERATED) if limit else None
    watcher.phase("rules")
    rules = read_rules(run.spec, watcher.warn)
    property, doubt = Property(run.spec, rules), read_doubt(run.spec, rules)

    watcher.phase("Lamport causes")
    cuts = Cuts(run, property)
    notes = [
        f"{where}: a rule divides by zero on this log, and does not apply where it does."
        for where in dict.fromkeys(cuts.evaluator.arithmetic.zero_divisions)
    ]
    findings = None
    for lamport, whole in cuts.lamport_causes(most):
        if lamport == NOTHING:
            safe = Result(False, notes=tuple(notes), cause_count=0, run=run, firm_cause_count=0)
            result = in_doubt(safe, doubt)
            watcher.proved(replace(result, stopped=True))
            return replace(result, notes=(*result.notes, *why_not(run, rules)))
        findings = findings or Findings(run, property, doubt, notes)
        steps = may_matter(run, sorted(lamport.support), property.relevance)
        first = set(next(lamport.members()))
        findings.evidence = evidence_on(run, rules, first.intersection(steps))
        findings.set_lamport(lamport, whole, limit, smallest)
        watcher.proved(findings.so_far())
    assert findings is not None
    watcher.size("steps in Lamport causes", len(lamport.support))
    method = lamport_by_clingo(run, cuts, lamport, whole)
    findings.methods["lamport_causes"] = _told(watcher, method, lamport.count)

    watcher.phase("value graph")
    findings.suspects = frozenset(steps) if whole else None
    searches = Searches(run, property, steps, lamport)
    findings.searches = searches
    watcher.size("steps that may matter", len(steps))
    watcher.size("conditions", len(searches.graph.circuit.gates))

    kinds = {searches.actual: "actual"}
    kinds.setdefault(searches.firm, "firm")
    for search, kind in kinds.items():
        watcher.phase(f"{kind} causes")
        found = _search(search, findings, most, watcher)
        method = _told(watcher, searches.by_clingo(search, found, smallest), found.family.count)
        findings.methods |= {f"{each}_causes": method for each in findings.kinds(search)}
        if smallest and not (found.whole and whole):
            fewest = search.smallest(most) if whole else _smallest(run, property, cuts, kind, most)
            if fewest:
                findings.fewest[search] = fewest
            elif _SMALLEST_OF_SOME not in notes:
                notes.append(_SMALLEST_OF_SOME)

    watcher.phase("verdicts")
    return findings.result(watcher)


def _told(watcher: Watcher, method: str, count: int) -> str:
    names = {BY_CLINGO: "found by clingo", CONFIRMED: "by formula (clingo confirms the first)"}
    watcher.size(names.get(method, "by formula"), count)
    return method


def _search(search: CauseSearch, findings: Findings, most: int | None, watcher: Watcher) -> Found:
    for found in search.search(most):
        findings.found[search] = found
        if not found.whole:
            watcher.proved(findings.so_far())
    return found


def _smallest(
    run: Run, property: Property, cuts: Cuts, kind: str, most: int | None
) -> Found | None:
    """The smallest sufficient sets of the whole log, if each is seen to lie in a Lamport cause."""
    every = tuple(range(len(run.steps)))
    steps = may_matter(run, every, property.relevance)
    searches = Searches(run, property, steps, from_members([every]))
    fewest = (searches.firm if kind == "firm" else searches.actual).smallest(most)
    if fewest is None or fewest.family.count > MOST_ENUMERATED:
        return None
    return (
        fewest
        if all(map(cuts.ends_a_lamport_cause, fewest.family.members(smallest=True)))
        else None
    )
