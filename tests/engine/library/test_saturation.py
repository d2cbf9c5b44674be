"""knows/2 under random destructors, against applying them blindly."""

import random
from itertools import product

import pytest

import pycause
from tests.engine.library.dolev_yao import spelled
from tests.reference.values import in_asp, subterms

PUBLIC, PRIVATE = {"f": 1, "g": 2}, {"p": 1, "q": 2}
ATOMS = ["a", "b", "hello"]
DEEPEST, MOST_HELD = 4, 30


def random_term(rng, leaves, depth):
    if not depth or rng.random() < 0.3:
        return rng.choice(leaves)
    name, arity = rng.choice([*PUBLIC.items(), *PRIVATE.items(), *PRIVATE.items()])
    return (name, *(random_term(rng, leaves, depth - 1) for _ in range(arity)))


def random_destructor(rng):
    patterns = [random_term(rng, ["x", "y", "x", "y", "hello"], d) for d in (2, rng.randint(0, 1))]
    variables = [each for each in "xy" if each in subterms(patterns)]
    return patterns, random_term(rng, [*variables, *variables, "hello"], rng.randint(0, 2))


def depth(term):
    return 1 + max(map(depth, term[1:])) if isinstance(term, tuple) else 0


def filled(term, values):
    if isinstance(term, tuple):
        return (term[0], *(filled(each, values) for each in term[1:]))
    return values.get(term, term)


def builds(held, term):
    is_public = isinstance(term, tuple) and term[0] in PUBLIC
    return term in held or (is_public and all(builds(held, each) for each in term[1:]))


def closure(held, destructors, asked):
    """What a thread comes to hold, if it tries the parts of what it holds and is asked for."""
    held = {"hello", *held}
    while len(held) < MOST_HELD:
        stock = set(subterms([*held, *asked, ("f", "hello")]))
        found = {
            filled(result, {"x": x, "y": y})
            for (patterns, result), x, y in product(destructors, stock, stock)
            if all(builds(held, filled(each, {"x": x, "y": y})) for each in patterns)
        }
        found = {each for each in found if depth(each) <= DEEPEST and not builds(held, each)}
        if not found:
            return held, True
        held |= found
    return held, False


@pytest.mark.parametrize("seed", range(20))
def test_no_derivation_is_missed_without_a_word(seed):
    rng = random.Random(seed)
    destructors = [random_destructor(rng) for _ in range(3)]
    values = [{"x": rng.choice(ATOMS), "y": random_term(rng, ATOMS, 1)} for _ in destructors]
    given = [filled(rule[0][0], each) for rule, each in zip(destructors, values, strict=True)]
    asked = [*ATOMS, *(random_term(rng, ATOMS, 2) for _ in range(10))]
    held, is_all = closure(given, destructors, asked)
    known = [each for each in asked if builds(held, each)] + sorted(held, key=str)[:40]
    hidden = [each for each in ATOMS if is_all and each not in held]
    functions = ["f(x)", "g(x, y)", "private p(x)", "private q(x, y)"]
    functions += [
        f"d{at}({', '.join(map(spelled, patterns))}) = {spelled(result)}"
        for at, (patterns, result) in enumerate(destructors)
    ]
    knows = {f"k{at}": spelled(each) for at, each in enumerate(given)}
    bodies = [f'X = {in_asp(each)}, not knows("Eve", X)' for each in known]
    bodies += [f'knows("Eve", {each})' for each in hidden]
    spec = {
        "constants": ["hello"],
        "functions": functions,
        "threads": {"Eve": {"knows": knows, "program": "event(done)"}},
        "log": ["Eve.1"],
        "violation": bodies,
    }
    result = pycause.solve(pycause.load_dict(spec))
    assert result.violated is False or not result.exact, (functions, knows, result.evidence)
