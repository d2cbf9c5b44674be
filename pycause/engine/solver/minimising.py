"""clingo's subset minimisation and optimisation, over a condition on steps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import clingo

from pycause.engine.conditions.circuit import (
    ALL,
    ALWAYS,
    AT_LEAST,
    IF,
    KEPT,
    NEVER,
    TEST,
    Circuit,
    Condition,
)
from pycause.engine.conditions.passes import reachable, support
from pycause.spec.bundled import encoding

SUBSET_MINIMAL = ("--heuristic=Domain", "--enum-mode=domRec")


def condition_facts(circuit: Circuit, roots: Iterable[Condition]) -> Iterator[str]:
    """The input of asp/conditions.lp. A test is false unless the caller says that it holds."""
    used = set(roots)
    for number in reachable(circuit, used):
        kind, inputs, detail = circuit.gates[number]
        used.update(inputs)
        if kind == KEPT:
            yield f"kept({number}, {detail})."
        elif kind == ALL:
            yield f"all({number}). " + " ".join(f"input({number}, {each})." for each in inputs)
        elif kind == IF:
            yield f"choice({number}, {inputs[0]}, {inputs[1]}, {inputs[2]})."
        elif kind == AT_LEAST:
            yield f"at_least({number}, {detail[0]})."
            for each, weight in zip(inputs, detail[1], strict=True):
                yield f"weight({number}, {each}, {weight})."
    yield from (f"complement({each})." for each in sorted(used) if each < 0)


def _grounded(
    circuit: Circuit, goal: Condition, steps: Iterable[int], options: Iterable[str], more: str = ""
) -> clingo.Control:
    control = clingo.Control([*options, "--warn=none"], logger=lambda *_: None)
    program = [
        encoding("conditions", "minimal"),
        f"goal :- holds({goal}). #show keep/1. {more}",
        *(f"step({step})." for step in steps),
        *condition_facts(circuit, [goal]),
    ]
    control.add("base", [], "\n".join(program))
    control.ground([("base", [])])
    return control


def satisfiable(circuit: Circuit, goal: Condition) -> bool:
    """Whether some steps and some outcomes of the tests make the goal true."""
    if goal in (ALWAYS, NEVER):
        return goal == ALWAYS
    tests = (each for each in reachable(circuit, [goal]) if circuit.gates[each][0] == TEST)
    free = " ".join(f"{{ holds({test}) }}." for test in tests)
    return bool(_grounded(circuit, goal, support(circuit, goal), (), free).solve().satisfiable)


def minimal_models(
    circuit: Circuit, goal: Condition, smallest: bool = False
) -> Iterator[tuple[int, ...]]:
    """The minimal sets of steps that make the goal true, or only those of fewest steps."""
    steps = sorted(support(circuit, goal))
    options = ["--models=0", *(["--opt-mode=optN"] if smallest else SUBSET_MINIMAL)]
    control = _grounded(circuit, goal, steps, options, encoding("smallest") * smallest)
    step_of = {clingo.Function("keep", [clingo.Number(step)]): step for step in steps}
    seen = set()  # clingo repeats a model when nothing is left to choose.
    with control.solve(yield_=True) as models:
        for model in models:
            if not smallest or model.optimality_proven or not model.cost:
                kept = tuple(sorted([step_of[atom] for atom in model.symbols(shown=True)]))
                if kept not in seen:
                    seen.add(kept)
                    yield kept
