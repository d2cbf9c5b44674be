"""Responsibility, after Chockler and Halpern: how few threads it takes to meet every firm cause."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from operator import itemgetter

from pycause.blame.involvement import Causes
from pycause.causes.factoring import minimal_sets
from pycause.causes.family import Family
from pycause.circuits.circuit import NEVER, Circuit, Condition
from pycause.circuits.passes import conjuncts, holds, substitute, support
from pycause.language.text import some
from pycause.results.result import Result, Verdict
from pycause.runs.run import Run
from pycause.solver import GaveUpError
from pycause.solver.incremental import Solver

MOST_LISTED = 1_000  # Blocking sets. Past these, the solver is asked about each thread.
MOST_CONFLICTS = 20_000
_MOST_SHOWN = 100


def with_responsibility(
    run: Run, result: Result, causes: Causes, absent: Collection[str], if_slow: Callable[[], None]
) -> Result:
    """The `absent` threads count as being in every cause. `if_slow` is called before a search."""
    alone = causes.in_every.union(absent)
    shares = dict.fromkeys(alone, Fraction(1))
    others = [name for name in run.spec.threads if name not in alone]
    if causes.whole:
        shares |= _Blocking(run, causes.family, others, if_slow).shares()
    else:
        shares |= {n: Fraction(0) for n in others if result.threads[n].firm_cause == "none"}
    threads, shared = {}, dict[tuple[int, int], Verdict]()
    for name, each in result.threads.items():
        key = id(each), id(share := shares.get(name))
        if key not in shared:
            shared[key] = replace(each, responsibility=share)
        threads[name] = shared[key]
    blamed = sorted(name for name, each in threads.items() if each.verdict == "blamed")
    sets: Sequence[tuple[str, ...]] = [(name,) for name in blamed if name in alone]
    if not sets and causes.whole:
        sets = _Blocking(run, causes.family, blamed, if_slow).smallest()
    notes = result.notes
    if unknown := [name for name in others if name not in shares]:
        why = (
            "there are too many ways to undo every cause"
            if causes.whole
            else "not all causes are known"
        )
        notes += (f"The responsibility of {some(unknown)} is not known, since {why}.",)
    return replace(result, threads=threads, blamed_sets=tuple(sets[:_MOST_SHOWN]), notes=notes)


class _Blocking:
    """The sets of these threads, by index, that meet every cause."""

    def __init__(
        self, run: Run, causes: Family, names: list[str], if_slow: Callable[[], None]
    ) -> None:
        self._if_slow = if_slow
        self._run, self._names, self._circuit = run, names, Circuit()
        self._indexes = {name: index for index, name in enumerate(names)}
        self._goal = self._meets_all(causes)

    def _meets_all(self, family: Family) -> Condition:
        circuit, steps = self._circuit, self._run.steps
        threads = {action.thread for step in family.steps for action in steps[step].actions}
        parts = [(self._meets_all(part), 1) for part in family.parts]
        too_few_left = circuit.at_least(len(parts) - family.need + 1, parts)
        chosen = sorted(self._indexes[name] for name in self._indexes.keys() & threads)
        return circuit.any([too_few_left, *map(circuit.kept, chosen)])

    def _alternatives(self) -> tuple[list[Family], bool]:
        """The minimal sets of each way to block, and whether each family is whole.

        Two quorums that share threads do not factor together, but each does alone.
        """
        circuit = self._circuit
        *_, (family, whole) = minimal_sets(circuit, self._goal, MOST_LISTED)
        if whole:
            return [family], True
        self._if_slow()
        ways = [
            list(minimal_sets(circuit, -c, MOST_LISTED))[-1]
            for c in conjuncts(circuit, -self._goal)
        ]
        return [family for family, _ in ways], all(whole for _, whole in ways)

    def shares(self) -> dict[str, Fraction]:
        """1/k if a thread's smallest minimal set has k threads, else 0. Absent if unknown."""
        families, whole = self._alternatives()
        least: dict[int, tuple[int, Family]] = {}
        for family in families:
            for at, size in family.smallest_with().items():
                least[at] = min(least.get(at, (size, family)), (size, family), key=itemgetter(0))
        shares = dict.fromkeys(self._names, Fraction(0))
        for at in least if whole else support(self._circuit, self._goal):
            if whole and (len(families) == 1 or self._is_needed(at, least[at][1])):
                shares[self._names[at]] = Fraction(1, least[at][0])
                continue
            del shares[self._names[at]]
            with suppress(GaveUpError):
                fewest = self._fewest_with(at, least[at][0] if whole else 1)
                shares[self._names[at]] = Fraction(1, fewest) if fewest else Fraction(0)
        return shares

    def _is_needed(self, thread: int, way: Family) -> bool:
        """Whether the way's smallest set with the thread does not block otherwise without it."""
        others = set(way.member_with(frozenset([thread])) or ()) - {thread}
        return not holds(self._circuit, self._goal, others)

    def _fewest_with(self, thread: int, least: int) -> int | None:
        """A minimal set has the thread just if it blocks with it and not without it."""
        circuit, best = self._circuit, None
        demands = [self._goal, -substitute(circuit, self._goal, {circuit.kept(thread): NEVER})]
        terms = [(circuit.kept(each), 1) for each in support(circuit, self._goal)]
        while best != least and (model := self._solver.minimal(demands)):
            best = len(model.steps)
            demands.append(-circuit.at_least(best, terms))
        return best

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self._circuit, MOST_CONFLICTS)

    def smallest(self) -> list[tuple[str, ...]]:
        families, whole = self._alternatives()
        if not whole:
            *_, (family, _) = minimal_sets(self._circuit, self._goal, _MOST_SHOWN, smallest=True)
            families = [family]
        fewest = min((size for family in families for size in family.sizes[:1]), default=0)
        ways = (each.members(smallest=True) for each in families if each.sizes[:1] == [fewest])
        members = dict.fromkeys(member for way in ways for member in islice(way, _MOST_SHOWN))
        return [tuple(self._names[index] for index in member) for member in members]
