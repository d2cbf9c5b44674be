"""Taking "for all" out of a condition, and the solver's minimal models, against truth tables."""

from itertools import chain, combinations
from random import Random

import pytest

from pycause.circuits import quantifiers
from pycause.circuits.circuit import Circuit
from pycause.circuits.passes import NO, YES, evaluate, reachable
from pycause.solver import incremental


def subsets(items):
    return [*map(set, chain.from_iterable(combinations(items, n) for n in range(len(items) + 1)))]


def random_condition(seed, tests):
    rng, circuit = Random(seed), Circuit()
    pool = [*map(circuit.kept, range(4)), *map(circuit.test, tests)]
    for _ in range(12):
        inputs = [each * rng.choice((1, -1)) for each in rng.sample(pool[-9:], 3)]
        weighted = [(each, rng.randint(1, 2)) for each in inputs]
        gates = [circuit.both(*inputs[:2]), circuit.choose(*inputs), circuit.at_least(2, weighted)]
        pool.append(rng.choice(gates))
    return circuit, pool[-1]


def is_true(circuit, root, kept, true):
    order = reachable(circuit, [root])
    return evaluate(circuit, order, kept, lambda test: YES if test in true else NO)[root] == YES


@pytest.mark.parametrize("most_work", [-1, 3, quantifiers.MOST_WORK])
def test_for_all_keeps_the_meaning_whatever_it_may_split(monkeypatch, most_work):
    monkeypatch.setattr(quantifiers, "MOST_WORK", most_work)
    for seed in range(120):
        circuit, root = random_condition(seed, "xyz")
        left = quantifiers.for_all(circuit, root, lambda _: True)
        for kept in subsets(range(4)):
            before, after = (
                {is_true(circuit, c, kept, t) for t in subsets("xyz")} for c in (root, left)
            )
            assert (before == {True}) == (after == {True}), seed
            assert most_work < 100 or len(after) == 1, seed


@pytest.mark.parametrize("is_hard", [False, True])
def test_a_minimal_model_is_minimal_by_either_method(monkeypatch, is_hard):
    solve = incremental.Solver._solve

    def giving_up(solver, conditions, false_first):
        if false_first and is_hard:
            raise incremental.GaveUpError
        return solve(solver, conditions, false_first)

    monkeypatch.setattr(incremental.Solver, "_solve", giving_up)
    for seed in range(60):
        circuit, root = random_condition(seed, "")
        models = [kept for kept in subsets(range(4)) if is_true(circuit, root, kept, ())]
        minimal = [kept for kept in models if not any(other < kept for other in models)]
        found = incremental.Solver(circuit).minimal([root])
        assert (found and set(found.steps)) in (minimal or [None]), seed
