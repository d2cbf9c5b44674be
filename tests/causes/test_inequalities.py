"""Inequalities between dummies and values, against trying every value."""

import random
from itertools import product

import pytest

from pycause.causes.refutation import Inequality, solved
from pycause.circuits.circuit import Circuit
from pycause.symbolic.equality import Graph
from pycause.symbolic.term_order import Order
from pycause.symbolic.value_graph import Dummy

DUMMIES = [Dummy(step, "T", "x") for step in range(3)]
# In clingo's order, with room for three dummies in each gap that has any.
TERMS = [*range(-3, 7), "a", "a'", "a''", "a'''", "b", "b'", "b''", "b'''"]


def are_met(inequalities, values):
    places = ([TERMS.index(values.get(term, term)) for term in each[:2]] for each in inequalities)
    return all(
        low + each.is_strict <= high for each, (low, high) in zip(inequalities, places, strict=True)
    )


@pytest.mark.parametrize("seed", range(60))
def test_values_meet_them_all_and_a_chain_has_no_values(seed):
    rng, inequalities = random.Random(seed), []
    for _ in range(rng.randint(2, 7)):
        sides = [rng.choice(DUMMIES), rng.choice([*DUMMIES, *DUMMIES, 1, 2, 3, "a", "b"])]
        rng.shuffle(sides)
        inequalities.append(Inequality(*sides, rng.random() < 0.5, ()))
    # These bounds keep the least values among the terms.
    inequalities += [Inequality(-3, each, False, ()) for each in DUMMIES]
    found = solved(Order(Graph(Circuit())), inequalities)
    if isinstance(found, dict):
        assert are_met(inequalities, found)
    else:
        assert set(found) <= set(inequalities)
        tried = (dict(zip(DUMMIES, each, strict=True)) for each in product(TERMS, repeat=3))
        assert not any(are_met(found, values) for values in tried)


def test_no_term_lies_between_two_neighbouring_integers():
    x, order = DUMMIES[0], Order(Graph(Circuit()))
    tight = [Inequality(1, x, True, ()), Inequality(x, 2, True, ())]
    assert set(solved(order, tight)) == set(tight)
    assert solved(order, [tight[0], Inequality(x, 3, True, ())]) == {x: 2}
