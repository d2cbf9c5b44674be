"""Takes "for all" over some independent tests out of a condition, exactly.

It passes through a conjunction. It passes through any other gate if the tests that the inputs share
pull one way only; if one pulls both ways, the gate is split into that test's two cases.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pycause.circuits.circuit import ALL, ALWAYS, IF, NEVER, TEST, Circuit, Condition
from pycause.circuits.passes import occurrences, reachable, substitute

MOST_WORK = 4_000  # Gates visited in splitting. If that is too few, nothing is split.


def for_all(circuit: Circuit, root: Condition, is_bound: Callable[[Any], bool]) -> Condition:
    """A condition that holds for all outcomes of the bound tests just when the root does."""
    gates = circuit.gates
    while True:
        found = occurrences(circuit, [root])
        every = {each for each in found if gates[abs(each)][0] == TEST}
        signed = {each for each in every if is_bound(gates[abs(each)][2])}
        worst = {abs(each): NEVER if each > 0 else ALWAYS for each in signed if -each not in signed}
        if not worst:
            tests = sorted(each for each in signed if each > 0)
            # If other tests can hurt, counterexamples may be needed anyway, and cost by the gate.
            others_can_hurt = any(each < 0 for each in every - signed)
            most = min(MOST_WORK, 2 * len(found)) if others_can_hurt else MOST_WORK
            return _distributed(circuit, root, tests, most) if tests else root
        is_last = len(worst) == len(signed)
        root = substitute(circuit, root, worst)
        if is_last:
            return root


def _distributed(circuit: Circuit, root: Condition, tests: list[int], most: int) -> Condition:
    """A gate that is not split keeps its tests, and the caller must still decide those."""
    try:
        return _Splitting(circuit, tests, most).for_all(root)
    except _TooManyCasesError:
        return _Splitting(circuit, tests, None).for_all(root)


class _TooManyCasesError(Exception):
    pass


class _Splitting:
    def __init__(self, circuit: Circuit, tests: list[int], most_work: int | None) -> None:
        self._circuit, self._tests, self._most_work = circuit, tests, most_work
        # For each gate, a bit for each test that can help it, and for each that can hurt it.
        self._masks: dict[int, tuple[int, int]] = {t: (1 << at, 0) for at, t in enumerate(tests)}
        self._cases: dict[tuple[int, Condition], dict[int, Condition]] = {}
        self._work = 0

    def for_all(self, root: Condition) -> Condition:
        done: dict[Condition, Condition] = {}
        plans: dict[Condition, tuple[list[Condition], bool]] = {}
        pending = [root]
        while pending:
            condition = pending[-1]
            if condition in done:
                pending.pop()
            elif condition in plans:
                parts, is_conjunction = plans.pop(condition)
                images = [done[each] for each in parts]
                sign = 1 if condition > 0 else -1
                done[condition] = (
                    self._circuit.all(images)
                    if is_conjunction
                    else sign * self._circuit.rebuilt(abs(condition), [sign * i for i in images])
                )
            elif plan := self._plan(condition):
                plans[condition] = plan
                pending += plan[0]
            else:
                done[condition] = condition
        return done[root]

    def _plan(self, condition: Condition) -> tuple[list[Condition], bool] | None:
        """The parts to quantify, and whether to conjoin them or put them back under the gate."""
        helps, hurts = self._mask(condition)
        if not helps | hurts:
            return None
        circuit, sign = self._circuit, 1 if condition > 0 else -1
        kind, inputs, _ = circuit.gates[abs(condition)]
        if kind == TEST:
            return [NEVER], True
        if kind == ALL and condition > 0:
            return list(inputs), True
        seen = shared = 0
        for each in inputs:
            own = self._mask(each)[0] | self._mask(each)[1]
            shared, seen = shared | seen & own, seen | own
        if kind == IF and any(self._mask(inputs[0])):
            test, then, otherwise = inputs[0], sign * inputs[1], sign * inputs[2]
            return [circuit.either(-test, then), circuit.either(test, otherwise)], True
        if kind == IF or not shared & helps & hurts:
            return [sign * each for each in inputs], False
        if self._most_work is None:
            return None
        if self._work > self._most_work:
            raise _TooManyCasesError
        latest = (shared & helps & hurts).bit_length() - 1
        return [self._case(condition, latest, value) for value in (ALWAYS, NEVER)], True

    def _case(self, root: Condition, bit: int, value: Condition) -> Condition:
        """The root with one test decided. Gates that lack the test are not visited."""
        images = self._cases.setdefault((bit, value), {self._tests[bit]: value})
        pending, seen, known = [abs(root)], set[int](), len(images)
        while pending:
            number = pending.pop()
            if number not in images and number not in seen:
                seen.add(number)
                if (self._masks[number][0] | self._masks[number][1]) >> bit & 1:
                    pending += map(abs, self._circuit.gates[number][1])
                else:
                    images[number] = number
        case = substitute(self._circuit, root, images)
        self._work += len(images) - known
        return case

    def _mask(self, condition: Condition) -> tuple[int, int]:
        masks = self._masks
        if abs(condition) not in masks:
            for number in reachable(self._circuit, [condition], masks):
                kind, inputs, _ = self._circuit.gates[number]
                helps = hurts = 0
                for each in (*inputs, -inputs[0]) if kind == IF else inputs:
                    one, other = masks[each] if each > 0 else masks[-each][::-1]
                    helps, hurts = helps | one, hurts | other
                masks[number] = helps, hurts
        return masks[condition] if condition > 0 else masks[-condition][::-1]
