"""Whether a set of steps lies inside some member of a family, as a condition on steps."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from pycause.causes.family import Family
from pycause.circuits.circuit import Circuit, Condition


def within(circuit: Circuit, family: Family, steps: frozenset[int]) -> Condition:
    """When those of `steps` that are kept all lie inside one member of the family."""
    outside = _none_of(circuit, steps - family.support)
    steps = (steps & family.support).difference(family.steps)
    parts = [part for part in family.parts if not steps.isdisjoint(part.support)]
    if not parts:
        return outside
    if sum(len(steps & part.support) for part in parts) > len(steps):  # Then `need` is 1.
        return circuit.both(outside, _within_any(circuit, parts, steps))
    unused = [(_none_of(circuit, steps & part.support), 1) for part in parts]
    few = circuit.at_least(len(parts) - family.need, unused)
    return circuit.all(
        [outside, few, *(within(circuit, part, steps & part.support) for part in parts)]
    )


def _within_any(circuit: Circuit, parts: Sequence[Family], steps: frozenset[int]) -> Condition:
    """Steps that are in the same parts share one gate, since long pasts overlap in long runs."""
    groups = [steps]
    for part in parts:
        halves = (
            (group,)
            if group <= part.support or group.isdisjoint(part.support)
            else (group & part.support, group - part.support)
            for group in groups
        )
        groups = [half for each in halves for half in each if half]
    erased = [(min(group), _none_of(circuit, group)) for group in groups]
    return circuit.any(
        circuit.all(
            [
                within(circuit, part, steps & part.support),
                *(gate for step, gate in erased if step not in part.support),
            ]
        )
        for part in parts
    )


def _none_of(circuit: Circuit, steps: Collection[int]) -> Condition:
    return circuit.all(-circuit.kept(step) for step in sorted(steps))
