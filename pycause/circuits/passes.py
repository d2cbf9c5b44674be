"""Walks over a circuit. None recurses, since a chain of gates can be as long as the log."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from typing import Any, TypeAlias

from pycause.circuits import work
from pycause.circuits.circuit import ALL, ALWAYS, IF, KEPT, NEVER, TEST, UNKNOWN, Circuit, Condition

# Three-valued truth, so that negation is a change of sign.
Truth: TypeAlias = int
YES, MAYBE, NO = 1, 0, -1


def reachable(circuit: Circuit, roots: Iterable[Condition], done: Container[int] = ()) -> list[int]:
    """The gates under the roots, inputs first, without looking at or below those in `done`."""
    gates = circuit.gates
    seen = {abs(root) for root in roots if abs(root) not in done}
    pending = list(seen)
    while pending:
        for condition in gates[pending.pop()][1]:
            number = abs(condition)
            if number not in seen and number not in done:
                seen.add(number)
                pending.append(number)
    work.spend(3 * len(seen))  # With what the caller does for each.
    return sorted(seen)


def support(circuit: Circuit, root: Condition) -> set[int]:
    """The steps that a condition mentions."""
    gates = circuit.gates
    return {gates[each][2] for each in reachable(circuit, [root]) if gates[each][0] == KEPT}


def occurrences(circuit: Circuit, roots: Iterable[Condition]) -> set[Condition]:
    """Each gate under the roots: positive where its truth can help, negative where it can hurt."""
    gates = circuit.gates
    seen = set(roots)
    pending = list(seen)
    while pending:
        condition = pending.pop()
        kind, inputs, _ = gates[abs(condition)]
        for below in (*inputs, -inputs[0]) if kind == IF else inputs:
            signed = below if condition > 0 else -below
            if signed not in seen:
                seen.add(signed)
                pending.append(signed)
    work.spend(2 * len(seen))
    return seen


def substitute(circuit: Circuit, root: Condition, images: dict[int, Condition]) -> Condition:
    """Replace gates by their images. `images` gains the gates above them, and can be used again."""
    gates = circuit.gates
    for number in reachable(circuit, [root], images):
        kind, inputs, _ = gates[number]
        if kind == ALL and len(inputs) == 2:  # Most gates are, and this takes half the time.
            left, right = inputs
            left = images[left] if left > 0 else -images[-left]
            right = images[right] if right > 0 else -images[-right]
            images[number] = number if (left, right) == inputs else circuit.both(left, right)
        elif inputs:
            changed = tuple([images[each] if each > 0 else -images[-each] for each in inputs])
            images[number] = number if changed == inputs else circuit.rebuilt(number, changed)
        else:
            images[number] = number
    return images[root] if root > 0 else -images[-root]


def surely(
    circuit: Circuit, root: Condition, stays: Callable[[Any], bool] = lambda _: False
) -> Condition:
    """A condition that implies the root however the tests come out, but for those that stay."""
    gates = circuit.gates
    needed = occurrences(circuit, [root])
    sure: dict[Condition, Condition] = {}
    for condition in sorted(needed, key=abs):
        number, sign = abs(condition), 1 if condition > 0 else -1
        kind, inputs, detail = gates[number]
        if (kind == TEST and not stays(detail)) or number == UNKNOWN:
            sure[condition] = NEVER
        elif kind == IF:
            yes, no = sure[inputs[0]], sure[-inputs[0]]
            then, otherwise = sure[sign * inputs[1]], sure[sign * inputs[2]]
            if yes == -no:
                sure[condition] = sign * circuit.choose(yes, sign * then, sign * otherwise)
            else:
                cases = ((yes, then), (no, otherwise), (then, otherwise))
                sure[condition] = circuit.any(circuit.both(*case) for case in cases)
        else:
            changed = tuple([sign * sure[sign * each] for each in inputs])
            sure[condition] = sign * (
                number if changed == inputs else circuit.rebuilt(number, changed)
            )
    return sure[root]


def evaluate(
    circuit: Circuit,
    order: Iterable[int],
    kept: Container[int] = (),
    answer: Callable[[Any], Truth] = lambda _: NO,
    truth: dict[Condition, Truth] | None = None,
) -> dict[Condition, Truth]:
    """The truth of the gates in `order` and of their complements, given the steps and the tests.

    `answer` is asked about each test, and about None for UNKNOWN. By default all are false: the
    generic world, in which no rule takes a dummy apart and so nothing rests on UNKNOWN.
    The answers are added to `truth`, if that is given.
    """
    gates = circuit.gates
    truth = {} if truth is None else truth
    truth |= {ALWAYS: YES, NEVER: NO}
    for number in order:
        kind, inputs, detail = gates[number]
        if kind == ALL:
            value = min([truth[each] for each in inputs])
        elif kind == KEPT:
            value = YES if detail in kept else NO
        elif kind == TEST:
            value = answer(detail)
        elif kind == IF:
            condition, then, otherwise = (truth[each] for each in inputs)
            undecided = then if then == otherwise else MAYBE
            value = then if condition == YES else otherwise if condition == NO else undecided
        elif inputs:
            threshold, weights = detail
            terms = [(truth[each], weight) for each, weight in zip(inputs, weights, strict=True)]
            least = sum(weight for value, weight in terms if value == YES)
            most = sum(weight for value, weight in terms if value != NO)
            value = YES if least >= threshold else MAYBE if most >= threshold else NO
        else:
            value = YES if number == ALWAYS else answer(None)
        truth[number], truth[-number] = value, -value
    return truth


def holds(circuit: Circuit, root: Condition, kept: Container[int] = ()) -> bool:
    """Whether the root is true with these steps kept and every test false."""
    return evaluate(circuit, reachable(circuit, [root]), kept)[root] == YES


def conjuncts(circuit: Circuit, root: Condition) -> list[Condition]:
    """The root as a flat conjunction."""
    gates = circuit.gates
    seen, pending, found = {root, ALWAYS}, [root] if root != ALWAYS else [], []
    while pending:
        condition = pending.pop()
        if condition > 0 and gates[condition][0] == ALL:
            fresh = [each for each in gates[condition][1] if each not in seen]
            seen.update(fresh)
            pending += fresh
        else:
            found.append(condition)
    return found


def propagate(circuit: Circuit, root: Condition) -> tuple[dict[int, Condition], Condition]:
    """Values that the root forces on KEPT gates, and what is left of it under them."""
    forced: dict[int, Condition] = {}
    while True:
        implied = _implied(circuit, root)
        if implied is None:
            return forced, NEVER
        found = {
            abs(each): ALWAYS if each > 0 else NEVER
            for each in implied
            if circuit.gates[abs(each)][0] == KEPT
        }
        if not found:
            return forced, root
        forced |= found
        if _is_conjunction(circuit, implied):
            return forced, ALWAYS
        root = substitute(circuit, root, found)


def _is_conjunction(circuit: Circuit, implied: set[Condition]) -> bool:
    """Whether these say no more than that some steps are kept and some erased."""
    gates = circuit.gates
    for each in implied:
        kind = gates[abs(each)][0]
        if kind != KEPT and each != ALWAYS and (kind != ALL or each < 0):
            return False
    return True


def _implied(circuit: Circuit, root: Condition) -> set[Condition] | None:
    """Unit propagation from the top down. None on a contradiction."""
    gates = circuit.gates
    implied = {ALWAYS}
    waiting: dict[Condition, list[Condition]] = {}  # Gates to look at again once this is implied.
    unsettled: dict[Condition, int] = {}
    pending = [root]
    while pending:
        condition = pending.pop()
        if -condition in implied:
            return None
        if condition in implied:
            continue
        implied.add(condition)
        kind, inputs, _ = gates[abs(condition)]
        woken = waiting.pop(condition, [])
        if kind == ALL and condition > 0:
            pending += inputs
        elif kind in (ALL, IF):
            watched = inputs if kind == ALL else (inputs[0], -inputs[0])
            watched = tuple(each for each in watched if each not in implied)
            unsettled[condition] = len(watched) + 1
            for each in watched:
                waiting.setdefault(each, []).append(condition)
            woken.append(condition)
        for parent in woken:
            unsettled[parent] -= 1
            if unsettled[parent] == 1:
                kind, inputs, _ = gates[abs(parent)]
                if kind == ALL:
                    pending += [-each for each in inputs if each not in implied]
                else:
                    branch = inputs[1] if inputs[0] in implied else inputs[2]
                    pending.append(branch if parent > 0 else -branch)
    return implied
