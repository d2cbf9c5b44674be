"""The effects of erased steps: which can hurt, when they are in the past, and "for all" of them.

Whether an erased step takes effect is a dummy with the domain [no, yes], so its test is of the kind
that domains have. With every such test false, firm sufficiency is plain sufficiency.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache

from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.language.syntax import UPDATES, Statement
from pycause.runs.dataflow import store_reads
from pycause.runs.run import Run, predecessors
from pycause.symbolic.erasure import Assignment, Effect
from pycause.symbolic.facts import LEFT_BY
from pycause.symbolic.value_graph import BEYOND, Dummy, Test

_NO_THREAD = ""


def effect_test(step: int) -> Test:
    return Test(BEYOND, Dummy(step, _NO_THREAD, "effect"), 0)


def is_effect(test: Test) -> bool:
    return test.dummy.thread == _NO_THREAD


def taking_effect(assignment: Assignment) -> list[int]:
    """The steps that the assignment chooses. Only the erased ones in the past do take effect."""
    return sorted(test.dummy.rank for test in assignment.beyond if is_effect(test))


def may_hinder(
    run: Run, cut: Sequence[int], seen: Collection[str], hindering: Collection[str]
) -> frozenset[int]:
    """The steps whose effect may hurt. For any other, the worst is that it has none.

    The property reads the `seen` facts, and more of the `hindering` ones may mean less violation.
    """
    kinds = {kind for predicate in hindering for kind in LEFT_BY.get(predicate, ())}
    kinds |= {kind for each in seen for kind in LEFT_BY.get(each, ())} & {"write", "put", "delete"}
    acted: defaultdict[str, list[Statement]] = defaultdict(list)
    for step in cut:
        for action in run.steps[step].actions:
            acted[action.thread].append(action.statement)

    @cache
    def stores_read(thread: str) -> set[str]:
        ran = run.paths[thread].statements if thread in run.paths else acted[thread]  # With checks.
        distinct = {id(each): each for each in ran}.values()
        return {read.store for each in distinct for read in store_reads(each)}

    return frozenset(
        step
        for step in cut
        for action in run.steps[step].actions
        if (kind := action.statement.kind) in kinds
        or (kind in UPDATES and action.statement.store in stores_read(action.thread))
    )


def effects_of(
    circuit: Circuit,
    run: Run,
    cut: Sequence[int],
    hindering: Collection[int],
    kept: Callable[[int], Condition],
    assignment: Assignment,
    kinds: Collection[str],
) -> dict[int, Effect]:
    """For each hindering step. The past is worked out only for the kinds that leave a fact."""
    seen = {s for s in hindering if any(a.statement.kind in kinds for a in run.steps[s].actions)}
    in_past = _past(circuit, run, cut, kept, min(seen)) if seen else {}
    return {
        step: Effect(
            ALWAYS if effect_test(step) in assignment.beyond else circuit.test(effect_test(step)),
            in_past.get(step, NEVER) if step in seen else NEVER,
        )
        for step in sorted(hindering)
    }


def _past(
    circuit: Circuit, run: Run, cut: Sequence[int], kept: Callable[[int], Condition], first: int
) -> dict[int, Condition]:
    """When each step from the first on comes before a kept one. This is `past` of asp/firm.lp."""
    earlier, keepable = predecessors(run.steps[: cut[-1] + 1]), set(cut)
    past: dict[int, Condition] = {}
    for step in range(cut[-1], first, -1):
        reaches = past.get(step, NEVER)
        if step in keepable:
            reaches = circuit.either(kept(step), reaches)
        for each in earlier[step] if reaches != NEVER else ():
            past[each] = circuit.either(past.get(each, NEVER), reaches)
    return past
