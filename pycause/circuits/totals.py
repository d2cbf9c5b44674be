"""Conditions on one total, kept as the set of values that they allow.

`N = #count { ... }, 2 * N > 31` grounds to "16, or 17, or ...", which shows no threshold.
Joining those sets gives back the one gate "at least 16".
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, Circuit, Condition

LARGEST_TOTAL = 1 << 16  # A set of values is an integer with a bit for each.


class Total:
    """The sum of the weights of the conditions that hold."""

    def __init__(self, circuit: Circuit, terms: Sequence[tuple[Condition, int]]) -> None:
        self._circuit, self._terms = circuit, terms
        self._thresholds: dict[int, Condition] = {}
        self.possible = 1
        for _, weight in terms:
            self.possible |= self.possible << weight

    def from_(self, threshold: int) -> int:
        """Its values from the threshold up."""
        return self.possible >> threshold << threshold if threshold > 0 else self.possible

    def _at_least(self, threshold: int) -> Condition:
        if threshold not in self._thresholds:
            self._thresholds[threshold] = self._circuit.at_least(threshold, self._terms)
        return self._thresholds[threshold]

    def is_among(self, values: int) -> Condition:
        others, ranges = self.possible & ~values, []
        while values:
            first = _lowest(values)
            above = others >> first << first
            below_next = -self._at_least(_lowest(above)) if above else ALWAYS
            ranges.append(self._circuit.both(self._at_least(first), below_next))
            values = values & self.from_(_lowest(above)) if above else 0
        return self._circuit.any(ranges)


def _lowest(values: int) -> int:
    return (values & -values).bit_length() - 1


class Among(NamedTuple):
    """The total has one of these values, and `also` holds."""

    total: Total
    values: int
    also: Condition = ALWAYS

    def condition(self, circuit: Circuit) -> Condition:
        return circuit.both(self.also, self.total.is_among(self.values))

    def complement(self) -> Among | None:
        if self.also != ALWAYS:
            return None
        return Among(self.total, self.total.possible & ~self.values)


def all_of(circuit: Circuit, parts: Sequence[Among], also: Iterable[Condition]) -> Among:
    total, values, rest = parts[0].total, parts[0].values, list(also)
    for part in parts:
        if part.total is total:
            values &= part.values
        rest.append(part.also if part.total is total else part.condition(circuit))
    return Among(total, values, circuit.all(rest))


def joined(alternatives: Iterable[Among]) -> list[Among]:
    """The same alternatives, with those that differ only in their values made one."""
    values: dict[tuple[Total, Condition], int] = {}
    for total, some, also in alternatives:
        values[total, also] = values.get((total, also), 0) | some
    return [Among(total, some, also) for (total, also), some in values.items()]
