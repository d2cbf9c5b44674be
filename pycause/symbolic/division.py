"""Conditions on quotients and remainders of a sum, made without listing the sum's values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise
from operator import floordiv, mod

from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.rules.calculation import quotient
from pycause.symbolic.value_graph import Divided, Operation, Sum


def remainder(left: int, right: int) -> int:
    return left - right * quotient(left, right)


DIVISIONS: set[Operation] = {floordiv, mod, quotient, remainder}
ROUNDING_DOWN: dict[Operation, Operation] = {quotient: floordiv, remainder: mod}  # If none is < 0.
_REMAINDERS = (mod, remainder)


def bounds(number: int | Sum | Divided) -> tuple[int, int]:
    """No value of the number lies outside these."""
    if isinstance(number, int):
        return number, number
    if isinstance(number, Sum):
        return number.constant, number.constant + sum(weight for _, weight in number.terms)
    low, high = bounds(number.base)
    for operation, constant in number.operations:
        if operation in _REMAINDERS:
            may_be_negative = constant < 0 if operation is mod else low < 0
            low, high = (1 - abs(constant)) * may_be_negative, abs(constant) - 1
        else:
            low, high = sorted(operation(each, constant) or 0 for each in (low, high))
    return low, high


def is_monotone(number: Divided) -> bool:
    return not any(operation in _REMAINDERS for operation, _ in number.operations)


def _period(number: Divided) -> int:
    """Totals that differ by this give the same value. 0 if there is no such number."""
    period = 1
    for operation, constant in number.operations:
        if operation in ROUNDING_DOWN:
            break
        period *= abs(constant) if operation in DIVISIONS else 1
        if operation is mod:
            return period
    return 0


def at_least(circuit: Circuit, number: Divided, least: int) -> Condition:
    """If the number is monotone, this is one threshold on its sum, found by bisection."""
    if not is_monotone(number):
        return where(circuit, number, least.__le__)
    low, high = bounds(number.base)
    at_first = number.of(low) >= least
    change = _first(low, high, lambda total: (number.of(total) >= least) != at_first)
    changed = circuit.at_least(change - low, number.base.terms)
    return -changed if at_first else changed


def _first(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """Where in this range something starts to hold that then goes on to, or just past the end."""
    while low <= high:
        middle = (low + high) // 2
        low, high = (low, middle - 1) if holds(middle) else (middle + 1, high)
    return low


def where(circuit: Circuit, number: Divided, accepts: Callable[[int], bool]) -> Condition:
    """A decision diagram over the terms of the sum, with a node for each residue so far."""
    period, terms = _period(number), number.base.terms
    levels = [{number.base.constant}]
    for _, weight in terms:
        levels.append(
            {_reduced(each + gain, period) for each in levels[-1] for gain in (0, weight)}
        )
    below = {total: ALWAYS if accepts(number.of(total)) else NEVER for total in levels.pop()}
    for (condition, weight), level in zip(terms[::-1], levels[::-1], strict=True):
        below = {
            each: circuit.choose(
                condition, below[_reduced(each + weight, period)], below[_reduced(each, period)]
            )
            for each in sorted(level)
        }
    return below[number.base.constant]


def _reduced(total: int, period: int) -> int:
    return total % period if period else total


def totals(
    circuit: Circuit, constant: int, terms: Iterable[tuple[Condition, int]], period: int = 0
) -> dict[int, Condition]:
    """Each total that the terms can make, less any multiple of the period, and when they do."""
    found = {_reduced(constant, period): ALWAYS}
    for condition, weight in terms:
        raised = {_reduced(total + weight, period): when for total, when in found.items()}
        found = {
            total: circuit.choose(condition, raised.get(total, NEVER), found.get(total, NEVER))
            for total in sorted({*found, *raised})
        }
    return {total: when for total, when in found.items() if when != NEVER}


def cases(circuit: Circuit, number: Divided) -> dict[int, Condition]:
    """Each value that the number can have, and when."""
    whens: defaultdict[int, list[Condition]] = defaultdict(list)
    base, (low, high) = number.base, bounds(number)
    if is_monotone(number) and high - low < 2 ** len(base.terms):
        steps = [at_least(circuit, number, value) for value in range(low, high + 2)]
        for value, (reached, passed) in enumerate(pairwise(steps), low):
            whens[value].append(circuit.both(reached, -passed))
    else:
        for total, when in totals(circuit, base.constant, base.terms, _period(number)).items():
            whens[number.of(total)].append(when)
    found = {value: circuit.any(whens[value]) for value in sorted(whens)}
    return {value: when for value, when in found.items() if when != NEVER}


def as_sum(circuit: Circuit, number: Divided) -> tuple[int, list[tuple[Condition, int]]]:
    """The same number as a constant and weighted conditions."""
    found = cases(circuit, number)
    if not is_monotone(number):
        return 0, [(when, value) for value, when in found.items()]
    steps = [(at_least(circuit, number, value), value - below) for below, value in pairwise(found)]
    return min(found), steps
