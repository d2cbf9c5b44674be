"""Formulas for families of sets, against listing every subset."""

import random
from itertools import combinations

import pytest

from pycause.causes.factoring import minimal_sets
from pycause.causes.family import from_members, within
from pycause.circuits.circuit import Circuit
from pycause.circuits.passes import holds

STEPS = range(8)
SUBSETS = [each for size in range(len(STEPS) + 1) for each in combinations(STEPS, size)]


def random_goal(rng, circuit, steps, depth):
    """A condition, and the same as a Python predicate. Its parts are mostly independent."""
    if not depth or len(steps) == 1:
        step, wanted = rng.choice(steps if rng.random() < 0.8 else STEPS), rng.random() < 0.85
        return circuit.kept(step) * (1 if wanted else -1), lambda kept: (step in kept) == wanted
    width = rng.randint(2, min(4, len(steps)))
    parts = [random_goal(rng, circuit, steps[at::width], depth - 1) for at in range(width)]
    if width == 3 and rng.random() < 0.2:
        test, then, otherwise = (part[1] for part in parts)
        choice = circuit.choose(*(part[0] for part in parts))
        return choice, lambda kept: then(kept) if test(kept) else otherwise(kept)
    weights = [rng.choice([1, 1, 1, 1, 1, 2, 2**33 + 1, 2**33 + 2]) for _ in parts]
    need = sum(rng.sample(weights, rng.randint(1, width)))
    terms = list(zip(parts, weights, strict=True))
    goal = circuit.at_least(need, [(part[0], weight) for part, weight in terms])
    return goal, lambda kept: sum(weight for part, weight in terms if part[1](kept)) >= need


@pytest.mark.parametrize("batch", range(8))
def test_minimal_sets_and_what_is_read_off_them(batch):
    for seed in range(batch * 60, batch * 60 + 60):
        rng, circuit = random.Random(seed), Circuit()
        goal, predicate = random_goal(rng, circuit, rng.sample(STEPS, len(STEPS)), 3)
        needs = [sorted(rng.sample(STEPS, 2)) for _ in range(rng.choice([0, 0, 1, 3]))]
        goal = circuit.all(
            [goal, *(circuit.either(circuit.kept(a), -circuit.kept(b)) for a, b in needs)]
        )
        wanted = []
        for kept in SUBSETS:
            runs = all(first in kept or second not in kept for first, second in needs)
            if runs and predicate(kept) and not any(set(each) <= set(kept) for each in wanted):
                wanted.append(kept)

        ((family, whole),) = minimal_sets(circuit, goal, None)
        members = list(family.members())
        assert whole and sorted(members) == sorted(wanted), seed
        assert [len(each) for each in members] == [len(each) for each in wanted]
        assert family.count == len(wanted)
        assert sorted(from_members(wanted).members()) == sorted(wanted)
        assert family.smallest_with() == {s: len(each) for each in wanted[::-1] for s in each}
        ((fewest, _),) = minimal_sets(circuit, goal, None, smallest=True)
        assert sorted(fewest.members(smallest=True)) == [
            e for e in wanted if len(e) == len(wanted[0])
        ]
        if wanted:
            halves = [{step // 2 for step in each} for each in wanted]
            assert family.in_every(lambda step: [step // 2]) == set.intersection(*halves)
            shares, listed = (
                {frozenset(e) & {0, 1, 2, 3} for e in wanted},
                set(family.projections(range(4))),
            )
            assert listed <= shares and all(any(s <= each for each in listed) for s in shares)
            seen = frozenset(rng.sample(STEPS, rng.choice([4, 6, 8])))
            inside = within(circuit, family, seen)
            for kept in map(frozenset, rng.sample(SUBSETS[:100], 20)):
                assert holds(circuit, inside, kept) == any(kept & seen <= set(e) for e in wanted)
                assert family.contains(kept) == any(kept <= set(e) for e in wanted)


def test_nested_thresholds_over_a_shared_prefix_are_not_listed():
    circuit = Circuit()
    voters = [
        [circuit.both(circuit.kept(0), circuit.kept(1 + 21 * a + b)) for b in range(21)]
        for a in range(9)
    ]
    districts = [circuit.at_least(11, [(each, 1) for each in district]) for district in voters]
    ((family, whole),) = minimal_sets(circuit, circuit.at_least(5, [(d, 1) for d in districts]), 1)
    assert (whole, family.steps, family.need, family.count) == (True, (0,), 5, 126 * 352716**5)
