"""Splits a condition on steps into independent parts, and has clingo minimise those that remain.

Listing minimal models slows with the square of their number, and proving one smallest across a
threshold is as hard as the pigeonhole principle. Parts that share no step need neither.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from operator import and_

from pycause.causes.family import NOTHING, Family, choose, from_members
from pycause.circuits.circuit import ALL, ALWAYS, AT_LEAST, KEPT, NEVER, Circuit, Condition
from pycause.circuits.passes import (
    conjuncts,
    holds,
    occurrences,
    propagate,
    reachable,
    substitute,
)
from pycause.language.graphs import components
from pycause.solver.minimising import minimal_models

FIRST_CAP = 1000  # Members of one part that are listed before anything is yielded.
DEEPEST = 24  # Below this a formula is no easier to read than a list.
_MOST_BITS = 1 << 30


def minimal_sets(
    circuit: Circuit,
    goal: Condition,
    most: int | None,
    smallest: bool = False,
    first: int = FIRST_CAP,
) -> Iterator[tuple[Family, bool]]:
    """Ever more of the minimal sets that make the goal true, and whether that is all of them.

    No part is listed past `most` members. With `smallest`, only the smallest are sure to be in.
    """
    cap = first
    while True:
        last = most is not None and cap >= most
        factoring = _Factoring(circuit, most if last else cap, smallest)
        yield factoring.minimal(goal, 0), factoring.whole
        if factoring.whole or last:
            return
        cap *= 10


class _Factoring:
    def __init__(self, circuit: Circuit, cap: int | None, smallest: bool) -> None:
        self._circuit, self._cap, self._smallest = circuit, cap, smallest
        self.whole = True

    def minimal(self, goal: Condition, depth: int) -> Family:
        circuit = self._circuit
        forced, rest = propagate(circuit, goal)
        steps = [circuit.gates[gate][2] for gate, value in forced.items() if value == ALWAYS]
        if rest == NEVER:
            return NOTHING
        if holds(circuit, rest):
            return Family(tuple(sorted(steps)))
        family = self._factored(rest, depth + 1) if depth < DEEPEST else None
        return choose(1, [family or self._listed(rest)], steps)

    def _factored(self, goal: Condition, depth: int) -> Family | None:
        circuit = self._circuit
        parts = conjuncts(circuit, goal)
        if len(parts) > 1:
            inlined = _inlined(circuit, parts)
            if inlined is not None:
                return self.minimal(inlined, depth)
            groups = [circuit.all(group) for group in self._independent(parts)]
            if len(groups) > 1:
                return choose(len(groups), [self.minimal(each, depth) for each in groups])
        shared, alone = self._decisive(goal)
        if shared:
            return self.minimal(circuit.all([goal, *shared]), depth)
        if alone:
            rest = self.minimal(substitute(circuit, goal, dict.fromkeys(alone, NEVER)), depth)
            return choose(1, [*(Family((circuit.gates[gate][2],)) for gate in alone), rest])
        need, options = self._threshold(goal)
        groups = [circuit.any(group) for group in self._independent(options)]
        if len(groups) < 2 or (need > 1 and len(groups) < len(options)):
            return None
        families = [self.minimal(each, depth) for each in groups]
        free = families.count(Family())  # Options that hold with nothing kept.
        return choose(need - free, [family for family in families if family != Family()])

    def _threshold(self, goal: Condition) -> tuple[int, Sequence[Condition]]:
        """The goal as "at least k of these", if it can be read so."""
        kind, inputs, detail = self._circuit.gates[abs(goal)]
        if kind == ALL and goal < 0:
            return 1, [-each for each in conjuncts(self._circuit, -goal)]
        if kind == AT_LEAST and set(detail[1]) == {1}:
            if goal > 0:
                return detail[0], inputs
            return len(inputs) - detail[0] + 1, [-each for each in inputs]
        return 1, [goal]

    def _decisive(self, goal: Condition) -> tuple[list[int], list[int]]:
        """KEPT gates that every model needs, such as a shared prefix, and those enough alone."""
        gates = self._circuit.gates
        order = reachable(self._circuit, [goal])
        leaves = [number for number in order if gates[number][0] == KEPT]
        if len(order) * len(leaves) > _MOST_BITS:
            return [], []
        # What each condition implies: a low bit for a step that is kept, a high one if it is not.
        needs = {gate: 1 << at for at, gate in enumerate(leaves)}
        needs |= {-gate: bit << len(leaves) for gate, bit in needs.items()}
        for number in order:
            kind, inputs, detail = gates[number]
            if kind == KEPT:
                continue
            plain = kind == ALL or (kind == AT_LEAST and set(detail[1]) == {1})
            spare = len(inputs) - detail[0] if kind == AT_LEAST else 0
            for sign, others in ((1, spare), (-1, len(inputs) - spare - 1)):
                masks = [needs[sign * each] for each in inputs]
                needs[sign * number] = _in_more_than(others, masks) if plain else 0
        bits = (f"{mask:b}"[::-1] for mask in (needs[goal], needs[-goal] >> len(leaves)))
        shared, alone = (
            [g for g, bit in zip(leaves, each, strict=False) if bit == "1"] for each in bits
        )
        return shared, alone

    def _independent(self, parts: Sequence[Condition]) -> list[list[Condition]]:
        """The parts, grouped so that no two groups mention the same step."""
        owner: dict[int, int] = {}
        neighbours: defaultdict[int, set[int]] = defaultdict(set)
        for index, part in enumerate(parts):
            own = reachable(self._circuit, [part], owner)
            owner.update(dict.fromkeys(own, index))
            for gate in (
                part,
                *(each for number in own for each in self._circuit.gates[number][1]),
            ):
                neighbours[index].add(owner[abs(gate)])
                neighbours[owner[abs(gate)]].add(index)
        groups = components(range(len(parts)), neighbours.__getitem__)
        return [[parts[index] for index in group] for group in groups]

    def _listed(self, goal: Condition) -> Family:
        models = minimal_models(self._circuit, goal, self._smallest)
        members = list(islice(models, self._cap))
        self.whole &= next(models, None) is None
        return from_members(members)


def runnable(circuit: Circuit, goal: Condition) -> Condition:
    """The goal with the same minimal models, made as nearly monotone as can be.

    If it holds of a set, the goal holds of those steps of the set that can run.
    """
    parts = conjuncts(circuit, goal)
    inlined = _inlined(circuit, parts) if len(parts) > 1 else None
    return goal if inlined is None else inlined


def _inlined(circuit: Circuit, parts: Sequence[Condition]) -> Condition | None:
    """Turn each "if S is kept then R" into "S and R" wherever S is of use. None if none can be.

    This keeps the minimal models, provided that S can only help elsewhere and that R speaks of
    earlier steps alone: a step that cannot run is then of no use, and no minimal model has it.
    """
    gates = circuit.gates
    latest: dict[int, int] = {}
    for number in reachable(circuit, parts):
        kind, inputs, detail = gates[number]
        latest[number] = detail if kind == KEPT else max(latest[abs(each)] for each in inputs)
    needs: defaultdict[int, list[Condition]] = defaultdict(list)
    others = []
    for part in parts:
        kind, inputs, _ = gates[abs(part)]
        last = [each for each in inputs if latest[abs(each)] == latest[abs(part)]]
        if kind == ALL and len(last) == 1 and last[0] > 0 and gates[last[0]][0] == KEPT:
            needs[last[0]].append(-circuit.all(each for each in inputs if each != last[0]))
        else:
            others.append(part)
    found = occurrences(circuit, [*others, *(each for need in needs.values() for each in need)])
    if all(-gate in found for gate in needs):
        return None
    images: dict[int, Condition] = {}
    for gate in sorted(needs, key=latest.__getitem__):
        if -gate in found:
            others.append(circuit.either(-gate, circuit.all(needs[gate])))
        else:
            images[gate] = circuit.both(gate, substitute(circuit, circuit.all(needs[gate]), images))
    return substitute(circuit, circuit.all(others), images)


def _in_more_than(count: int, masks: list[int]) -> int:
    """The bits that are set in more than `count` of the masks."""
    masks = [mask for mask in masks if mask]
    if count >= len(masks):
        return 0
    if count == len(masks) - 1:
        return reduce(and_, masks)
    more_than = [0]
    for mask in masks:
        carried = [mask, *(bits & mask for bits in more_than)]
        more_than = [old | new for old, new in zip([*more_than, 0], carried, strict=True)][
            : count + 1
        ]
        while len(more_than) > 1 and not more_than[-1]:
            more_than.pop()
    return more_than[count] if count < len(more_than) else 0
