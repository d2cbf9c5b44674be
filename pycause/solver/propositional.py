"""A ground program, built rule by rule, and its first model in a given order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import gcd

import clingo

from pycause.solver import GaveUpError

YES, NO = 1, -1  # Atom 1 is a fact. A negative literal is `not atom`.
_HEAVIEST = 2**30  # clingo adds weights in 32 bits.
_LEVELS = 30_000  # It keeps a heuristic's level in 16.


class Propositional:
    def __init__(self) -> None:
        self._atoms = YES
        self._rules: list[tuple[list[int], Sequence[int]]] = [([YES], [])]
        self._thresholds: list[tuple[int, int, Sequence[tuple[int, int]]]] = []

    def atom(self) -> int:
        self._atoms += 1
        return self._atoms

    def derive(self, head: int, body: Sequence[int]) -> None:
        self._rules.append(([head], body))

    def forbid(self, *body: int) -> None:
        self._rules.append(([], body))

    def every(self, literals: Iterable[int]) -> int:
        body = [each for each in dict.fromkeys(literals) if each != YES]
        if NO in body:
            return NO
        if len(body) < 2:
            return body[0] if body else YES
        self.derive(head := self.atom(), body)
        return head

    def some(self, literals: Iterable[int]) -> int:
        ways = [each for each in dict.fromkeys(literals) if each != NO]
        if YES in ways:
            return YES
        if len(ways) < 2:
            return ways[0] if ways else NO
        head = self.atom()
        self._rules += [([head], [each]) for each in ways]
        return head

    def at_least(self, bound: int, terms: Iterable[tuple[int, int]]) -> int:
        """Whether the weights of the true literals reach the bound. Both may be of any size."""
        weighed = []
        for literal, weight in terms:
            if weight < 0:
                literal, weight, bound = -literal, -weight, bound - weight
            if literal == YES:
                bound -= weight
            elif literal != NO and weight:
                weighed.append((literal, weight))
        spare = sum(weight for _, weight in weighed) - bound
        if bound <= 0 or spare < 0:
            return YES if bound <= 0 else NO
        if spare + 1 < bound:  # No weight need exceed the bound, so take the smaller of the two.
            return -self._reached(spare + 1, [(-literal, weight) for literal, weight in weighed])
        return self._reached(bound, weighed)

    def _reached(self, bound: int, weighed: Sequence[tuple[int, int]]) -> int:
        weighed = [(literal, min(weight, bound)) for literal, weight in weighed]
        unit = gcd(*(weight for _, weight in weighed))
        total = sum(weight for _, weight in weighed)
        if total // unit <= _HEAVIEST:
            return self._threshold(-(-bound // unit), [(x, w // unit) for x, w in weighed])
        # Rounded weights settle most cases at once, where adding bit by bit would guess.
        unit = 2 * total // _HEAVIEST + 1
        least = -(-bound // unit)
        surely = self._threshold(least, [(x, w // unit) for x, w in weighed if w >= unit])
        maybe = self._threshold(least, [(x, -(-w // unit)) for x, w in weighed])
        return self.some([surely, self.every([maybe, self._added(bound, weighed, total)])])

    def _threshold(self, bound: int, terms: Sequence[tuple[int, int]]) -> int:
        self._thresholds.append((head := self.atom(), bound, terms))
        return head

    def _added(self, bound: int, terms: Sequence[tuple[int, int]], total: int) -> int:
        """The carry out of adding `2**width - bound` to the weights, in binary."""
        width = total.bit_length()
        columns: defaultdict[int, list[int]] = defaultdict(list)
        for literal, weight in [*terms, (YES, 2**width - bound)]:
            for place in range(weight.bit_length()):
                if weight >> place & 1:
                    columns[place].append(literal)
        for place in range(width):
            bits, done = columns[place], 0
            while len(bits) - done > 1:
                three = bits[done : done + 3]
                done += len(three)
                carry = self._threshold(2, [(each, 1) for each in three])
                odd = self.every([self.some(three), -carry])
                bits.append(self.some([odd, self.every(three)]) if len(three) == 3 else odd)
                columns[place + 1].append(carry)
        return self.some(columns[width])

    def first_model(
        self, choices: Sequence[int], most_conflicts: int | None = None
    ) -> list[int] | None:
        """The true choices of the model that lacks the first if it can, then the second..."""
        fixed: list[int] = []
        while True:
            turn = choices[len(fixed) : len(fixed) + _LEVELS]
            values = self._solve(choices, fixed, turn, most_conflicts)
            if values is None:
                return None
            fixed += values
            if len(fixed) == len(choices):
                return [each for each in fixed if each > 0]

    def _solve(
        self, choices: Sequence[int], fixed: list[int], turn: Sequence[int], most: int | None
    ) -> list[int] | None:
        options = ["--heuristic=Domain", "--eq=0", *([f"--solve-limit={most}"] if most else [])]
        control = clingo.Control(options, logger=lambda *_: None)
        with control.backend() as backend:
            for _ in range(self._atoms):
                backend.add_atom()
            backend.add_rule(choices, choice=True)
            for head, body in self._rules:
                backend.add_rule(head, body)
            for atom, bound, terms in self._thresholds:
                backend.add_weight_rule([atom], bound, terms)
            for at, atom in enumerate(turn):
                backend.add_heuristic(atom, clingo.HeuristicType.False_, len(turn) - at, 1, [])
        with control.solve(fixed, yield_=True) as models:
            for model in models:
                return [atom if model.is_true(atom) else -atom for atom in turn]
            if not models.get().unsatisfiable:
                raise GaveUpError
        return None
