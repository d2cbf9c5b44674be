"""clingo's subset minimisation and optimisation, over a condition on steps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache

import clingo

from pycause.circuits import work
from pycause.circuits.circuit import ALL, ALWAYS, AT_LEAST, IF, KEPT, NEVER, Circuit, Condition
from pycause.circuits.passes import reachable, support
from pycause.solver import SUBSET_MINIMAL, GaveUpError
from pycause.solver.incremental import Solver, conflict_limit, spend_conflicts
from pycause.spec.bundled import encoding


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


def satisfiable(circuit: Circuit, goal: Condition) -> bool:
    """Whether some steps and some outcomes of the tests make the goal true."""
    if goal in (ALWAYS, NEVER):
        return goal == ALWAYS
    return Solver(circuit).any([goal]) is not None


def minimal_models(
    circuit: Circuit, goal: Condition, smallest: bool = False
) -> Iterator[tuple[int, ...]]:
    """The minimal sets of steps that make the goal true, or only those of fewest steps."""
    lines = [
        encoding("conditions", "minimal"),
        f"goal :- holds({goal}). #show keep/1.",
        *(f"step({step})." for step in sorted(support(circuit, goal))),
        *condition_facts(circuit, [goal]),
    ]
    return models_of("\n".join(lines), smallest)


def models_of(
    program: str, smallest: bool, most_conflicts: int | None = None
) -> Iterator[tuple[int, ...]]:
    """The kept steps of the minimal models of a program that has asp/minimal.lp and shows them."""
    options = ["--models=0", *(["--opt-mode=optN"] if smallest else SUBSET_MINIMAL)]
    options.append(f"--solve-limit={conflict_limit(most_conflicts)}")
    work.spend(len(program))
    control = clingo.Control([*options, "--warn=none"], logger=lambda *_: None)
    control.add("base", [], program + "\n" + encoding("smallest") * smallest)
    control.ground([("base", [])])
    step_of = cache(lambda atom: atom.arguments[0].number)
    seen = set()  # clingo repeats a model when nothing is left to choose.
    with control.solve(yield_=True) as models:
        for model in models:
            if not smallest or model.optimality_proven or not model.cost:
                kept = tuple(sorted(map(step_of, model.symbols(shown=True))))
                work.spend(work.QUESTION + work.GATE * len(kept) + len(program) // 100)
                if kept not in seen:
                    seen.add(kept)
                    yield kept
        is_exhausted = models.get().exhausted
    spend_conflicts(control)
    if most_conflicts and not is_exhausted:
        raise GaveUpError
