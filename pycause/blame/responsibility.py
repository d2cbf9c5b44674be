"""Responsibility, after Chockler and Halpern: how few threads it takes to meet every cause."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from itertools import islice

from pycause.engine.causes.factoring import minimal_sets
from pycause.engine.causes.family import Family
from pycause.engine.conditions.circuit import Circuit, Condition
from pycause.runs.run import Run

_MOST_LISTED = 10_000
_MOST_SHOWN = 100


def _in_every(run: Run, causes: Family) -> set[str]:
    return causes.in_every(lambda step: [action.thread for action in run.steps[step].actions])


def _blocking_sets(run: Run, causes: Family, names: list[str]) -> Family | None:
    """The minimal sets of these threads, by index, that meet every cause. None if too many."""
    circuit = Circuit()
    chosen = {name: index for index, name in enumerate(names)}

    def meets_all(family: Family) -> Condition:
        threads = {action.thread for step in family.steps for action in run.steps[step].actions}
        parts = [(meets_all(part), 1) for part in family.parts]
        too_few_left = circuit.at_least(len(parts) - family.need + 1, parts)
        return circuit.any(
            [
                too_few_left,
                *(circuit.kept(chosen[name]) for name in sorted(chosen.keys() & threads)),
            ]
        )

    *_, (family, whole) = minimal_sets(circuit, meets_all(causes), _MOST_LISTED)
    return family if whole else None


def responsibilities(run: Run, causes: Family) -> dict[str, Fraction]:
    """1/k if a thread's smallest minimal blocking set has k threads, else 0. Absent if unknown."""
    alone = _in_every(run, causes)
    names = [name for name in run.spec.threads if name not in alone]
    blocking = _blocking_sets(run, causes, names)
    shares = dict.fromkeys(alone, Fraction(1))
    if blocking is not None:
        shares |= dict.fromkeys(names, Fraction(0))
        shares |= {names[at]: Fraction(1, size) for at, size in blocking.smallest_with().items()}
    return shares


def blamed_sets(run: Run, causes: Family, blamed: Collection[str]) -> tuple[tuple[str, ...], ...]:
    """The smallest sets of blamed threads that meet every cause."""
    if alone := _in_every(run, causes).intersection(blamed):
        return tuple((name,) for name in sorted(alone)[:_MOST_SHOWN])
    names = sorted(blamed)
    blocking = _blocking_sets(run, causes, names)
    smallest = islice(blocking.members(smallest=True), _MOST_SHOWN) if blocking else ()
    return tuple(tuple(names[index] for index in member) for member in smallest)
