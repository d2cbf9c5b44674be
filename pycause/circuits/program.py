"""A stratified ground program, read as conditions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pycause.circuits.circuit import ALL, ALWAYS, NEVER, Circuit, Condition
from pycause.language.graphs import components

LARGEST_TOTAL = 1 << 16  # A set of values is an integer with a bit for each.


class Total:
    """The sum of the weights of the conditions that hold. A condition on it is a set of values.

    `N = #count { ... }, 2 * N > 31` grounds to "16, or 17, or ...", which shows no threshold.
    Joining those sets gives back the one gate "at least 16".
    """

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


class GroundProgram:
    """Rules over numbered atoms. A negative number is `not atom`."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.given: dict[int, Condition] = {}
        self.bodies: defaultdict[int, list[Sequence[int]]] = defaultdict(list)
        self.thresholds: defaultdict[int, list[tuple[int, Sequence[tuple[int, int]]]]]
        self.thresholds = defaultdict(list)
        self._totals: dict[tuple[tuple[Condition, int], ...], Total] = {}
        self._among: dict[int, Among] = {}  # For the literals that speak of a total.

    def conditions(self, literals: Sequence[int]) -> list[Condition]:
        """When each literal is true in the program's one stable model."""
        for component in components(map(abs, literals), self._open_below):
            if len(component) == 1:
                if (atom := component[0]) not in self.given:
                    self.given[atom] = NEVER  # It may depend on itself.
                    self.given[atom] = self._derived(atom)
                continue
            self.given.update(dict.fromkeys(component, NEVER))
            component.reverse()
            for _ in range(self._rounds(component)):
                before = [self.given[atom] for atom in component]
                for atom in component:
                    self.given[atom] = self._derived(atom)
                if before == [self.given[atom] for atom in component]:
                    break
        return self._read(literals)

    def _rounds(self, component: list[int]) -> int:
        """How far to unroll a recursion. A derivation never needs an atom twice on one path."""
        later, read_early = set(component), set()
        for atom in component:
            later.remove(atom)
            read_early |= later.intersection(self._below(atom))
        return len(read_early) + 1

    def _below(self, atom: int) -> list[int]:
        below = [abs(literal) for body in self.bodies.get(atom, ()) for literal in body]
        for _, terms in self.thresholds.get(atom, ()):
            below += [abs(literal) for literal, _ in terms]
        return below

    def _open_below(self, atom: int) -> list[int]:
        given = self.given
        if atom in self.thresholds:
            return [each for each in self._below(atom) if each not in given]
        bodies = self.bodies.get(atom, ())
        return [abs(each) for body in bodies for each in body if abs(each) not in given]

    def _read(self, literals: Sequence[int]) -> list[Condition]:
        return [self.given[each] if each > 0 else -self.given[-each] for each in literals]

    def _derived(self, atom: int) -> Condition:
        circuit, among = self._circuit, self._among
        ways, on_totals = [], []
        for body in self.bodies.get(atom, ()):
            if among and (parts := [among[each] for each in body if each in among]):
                rest = self._read([each for each in body if each not in among])
                on_totals.append(all_of(circuit, parts, rest))
            elif len(body) == 1:
                ways += self._read(body)
            else:
                ways.append(self._all(self._read(body)))
        for threshold, weighted in self.thresholds.get(atom, ()):
            inputs = self._read([literal for literal, _ in weighted])
            terms = tuple(zip(inputs, [weight for _, weight in weighted], strict=True))
            if total := self._total(terms):
                on_totals.append(Among(total, total.from_(threshold)))
            else:
                ways.append(circuit.at_least(threshold, terms))
        if among or on_totals:
            on_totals = joined(on_totals)
            is_plain = len(on_totals) == 1 and all(way == NEVER for way in ways)
            self._remember(atom, on_totals[0] if is_plain else None)
            ways += [each.condition(circuit) for each in on_totals]
        return ways[0] if len(ways) == 1 else circuit.any(ways)

    def _all(self, conditions: list[Condition]) -> Condition:
        """Looks one gate down, where a step's facts and those of its effect exclude each other."""
        circuit, every = self._circuit, set(conditions)
        for each in every if len(every) > 1 else ():
            kind, inputs, _ = circuit.gates[abs(each)]
            is_pair = kind == ALL and each > 0 and len(inputs) == 2 and not circuit.is_vague(each)
            if is_pair and (-inputs[0] in every or -inputs[1] in every):
                return NEVER
        return circuit.both(*every) if len(every) == 2 else circuit.all(every)

    def _total(self, terms: tuple[tuple[Condition, int], ...]) -> Total | None:
        if terms not in self._totals:
            is_irregular = any(self._circuit.is_vague(each) or weight < 0 for each, weight in terms)
            if is_irregular or sum(weight for _, weight in terms) > LARGEST_TOTAL:
                return None
            self._totals[terms] = Total(self._circuit, terms)
        return self._totals[terms]

    def _remember(self, atom: int, meaning: Among | None) -> None:
        """In a recursion, each round replaces what the last one said."""
        for literal, each in ((atom, meaning), (-atom, meaning and meaning.complement())):
            if each is None:
                self._among.pop(literal, None)
            else:
                self._among[literal] = each
