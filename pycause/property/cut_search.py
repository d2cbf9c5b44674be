"""Has clingo find a cut in a window."""

from __future__ import annotations

from collections.abc import Callable, Collection
from math import ceil, floor, lcm
from typing import Any

from pycause.property.formulas import AtLeast, Every, Formula, Not, Recursive, bottom_up, steps_in
from pycause.property.past import History
from pycause.property.windows import Window
from pycause.solver.propositional import NO, YES, Propositional

_FEW = 32  # More steps that every cut has are folded away before clingo sees them.


def first_cut(
    history: History,
    window: Window,
    hidden: Collection[int] = (),
    ends: Collection[int] | None = None,
    rank: Callable[[int], Any] | None = None,
    most_conflicts: int | None = None,
) -> list[int] | None:
    """Steps whose past is a cut of the window, and within the past of `ends` if given.

    Of two cuts it is the one that lacks the step of highest rank in which they differ, so it is
    minimal. Raises GaveUpError after `most_conflicts`.
    """
    needed, lacked, formula = window
    steps = {each for each in steps_in(formula) if each not in hidden}
    if ends is not None:
        allowed = history.within({*steps, *needed}, ends)
        if not allowed.issuperset(needed):
            return None
        steps &= allowed
    if lacked:
        threads = history.threads
        stops = {threads[each]: each for each in sorted(lacked, reverse=True)}
        steps = {each for each in steps if each < stops.get(threads[each], each + 1)}
    sure = history.within(steps.difference(needed), needed) | steps.intersection(needed)
    program = Propositional()
    program.derive(given := program.atom(), [])
    literals: dict[Formula, int] = dict.fromkeys(sure, YES if len(sure) > _FEW else given)
    atoms = {each: program.atom() for each in sorted(steps - sure, key=rank, reverse=True)}
    goal = _encoded(program, formula, literals | atoms)
    if goal == NO:
        return None
    program.forbid(-goal)
    # What comes before a step of the cut is in the cut, and must be no step that was left out.
    points = atoms | dict.fromkeys(lacked, NO)
    for link in history.links(set(points) if atoms else ()):
        later, earlier = (
            points.get(each) or points.setdefault(each, program.atom()) for each in link
        )
        if link[1] in atoms or earlier == NO:
            program.forbid(later, -earlier)
        else:
            program.derive(earlier, [later])
    model = program.first_model(list(atoms.values()), most_conflicts)
    if model is None:
        return None
    chosen = set(model)
    return [*needed, *(step for step, atom in atoms.items() if atom in chosen)]


def _encoded(program: Propositional, formula: Formula, literals: dict[Formula, int]) -> int:
    """A literal that holds when the formula does. A step that has none is not in the cut."""

    def literal(each: Formula) -> int:
        return literals.get(each, NO)

    def defined(each: Formula) -> int:
        if isinstance(each, int):
            return literal(each)
        if isinstance(each, AtLeast):
            unit = lcm(*(weight.denominator for weight, _, _ in each.paired))
            bound = floor(each.bound * unit) + 1 if each.strict else ceil(each.bound * unit)
            return program.at_least(bound, [(literal(x), int(w * unit)) for w, x, _ in each.paired])
        parts = map(literal, each.parts)
        if isinstance(each, Not):
            return -next(parts)
        return program.every(parts) if isinstance(each, Every) else program.some(parts)

    for group in bottom_up([formula]):
        if len(group) == 1 and not (isinstance(group[0], Recursive) and group[0] in group[0].parts):
            literals[group[0]] = defined(group[0])
            continue
        literals.update({each: program.atom() for each in group})
        for each in group:
            program.derive(literals[each], [defined(each)])
    return literals[formula]
