"""A norm's terms mean what they mean in Python."""

from fractions import Fraction
from random import Random

import pytest

from tests.interpreter.running import alone, audit, words

# Capitals stand for a term of that sort: an Integer, a Truth, a Row of integers, or Pairs.
FORMS = {
    "I": [
        *("(I + I)", "I - I", "I * I", "(I / I)", "I % I", "-I", "abs(I)", "(I if T else I)"),
        *("len(R)", "len(P)", "R[I]", "P[I][I]", "min(I, I)", "max(I, I, I)", "min(R)", "max(R)"),
        *("sum(R)", "sum(k * I for k in R if k != I)", "sum(k > I for k in R)", "get(table, I, I)"),
        *("max(k % 3 for k in R)", "min(u - v for (u, v) in P)", "table[I]", "len(table)"),
        *("sum(table[k] for k in table)", "sum(k for k in members if T)", "max(members)"),
    ],
    "T": [
        *("I < I", "I <= I < I", "I == I", "I > I", "R < R", "R >= R", "R != R", "P <= P"),
        *("I in R", "I not in members", "I in table", "(I, I) in P", "(not T)", "(T and T or T)"),
        *("all(k >= I for k in R)", "any(u == v for (u, v) in P if T)"),
    ],
    "R": [
        *("(I,)", "(I, I, I)", "(R + R)", "R[I:]", "R[:I]", "R[I:I]", "R[::-1]", "R[I::I]"),
        *("tuple(range(I))", "tuple(range(I, I, I))", "tuple(k + I for k in R if k > I)"),
        *("max(R, R)", "min(P)", "P[I]", "(R if T else R)", "tuple(k for k in table)"),
    ],
    "P": ["((I, I), (I, I))", "P[I:]", "(P + P)", "tuple((k, I) for k in R)"],
}
LEAVES = {
    "I": ["a", "b", "0", "1", "2", "-1"],
    "T": ["a < b", "b == 1"],
    "R": ["row", "row", "row", "()"],
    "P": ["pairs"],
}
STORE = "{table: {1: 5, 0: -2, 3: 1}, members: [2, 0, 3]}"
PYTHON = {"table": {1: 5, 0: -2, 3: 1}, "members": {2, 0, 3}, "get": dict.get}


def random_term(random, sort, depth):
    form = random.choice((FORMS if depth else LEAVES)[sort])
    return "".join(
        random_term(random, each, random.randrange(depth)) if each in FORMS else each
        for each in form
    )


def random_inputs(random):
    def row(length):
        return tuple(random.randint(-3, 4) for _ in range(length))

    pairs = tuple(row(2) for _ in range(random.randint(1, 3)))
    return dict(zip(("a", "b", "row", "pairs"), (*row(2), row(4), pairs), strict=True))


def computing(terms):
    handlers = (
        f"on ask({number}, a, b, row, pairs): event(answer({number}, {term}))"
        for number, term in enumerate(terms)
    )
    return alone("\n".join(handlers), "ask(n, a, b, row, pairs), answer(n, value)", STORE)


@pytest.mark.parametrize("seed", range(4))
def test_random_terms_have_pythons_values(seed):
    random, records = Random(seed), []
    terms = [random_term(random, random.choice("IITR"), 3) for _ in range(150)]
    for number, term in enumerate(terms * 3):
        inputs = random_inputs(random)
        try:
            value = eval(term.replace("/", "//"), PYTHON | inputs)
        except (ArithmeticError, LookupError, ValueError):
            continue
        records.append(f"Node gets ask{(number % len(terms), *inputs.values())}")
        records.append(f"Node marks answer{number % len(terms), value}")
    result = audit(computing(terms), *records)
    assert len(records) > 600
    assert [(terms[each.norm_line - 6], each.text) for each in result.deviations] == []


@pytest.mark.parametrize(
    "term",
    ["row[2]", "row[-3]", "a / 0", "a % 0", "min(row[:0])", "table[7]", "len(a)", "row + a"],
)
def test_where_python_raises_the_norm_is_stuck(term):
    result = audit(computing([term]), "Node gets ask(0, 1, 2, (1, 2), ())")
    assert f"its norm is stuck at `event(answer(0, {term}))` (line 6)" in words(result)


def test_fractions_are_exact():
    random, records = Random(0), []
    terms = ["a + b", "a - b", "a * b", "abs(-a)", "max(a, b)", "a < b", "sum((a, b, a))", "a % b"]
    for number, term in enumerate(terms):
        for _ in range(10):
            a, b = (Fraction(random.randint(1, 9999), 100) * random.choice((1, -1)) for _ in "ab")
            value = eval(term, {"a": a, "b": b})
            records.append(f"Node gets ask({number}, {float(a)}, {float(b)}, (), ())")
            shown = value if isinstance(value, bool) else float(value)
            records.append(f"Node marks answer({number}, {shown})")
    assert audit(computing(terms), *records).deviations == ()


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("0.1 + 0.2 == 0.3", "true"),
        ("12.5 < 500", "true"),
        ("1.50 == 1.5 and 2.0 == 2", "true"),
        ("0.5 / 3 * 3", "0.5"),
        ("5 / 2", "2"),
        ("5 / 2.0", "2.5"),
        ("(9.5, 1) < (10, 1)", "true"),
        ("(50ms, 3s, 5min, 2h, 1.5s, 0.5ms)", "(50, 3000, 300000, 7200000, 1500, 0.5)"),
    ],
)
def test_numbers_as_they_are_written(term, value):
    records = f"Node gets ask(0, 0, 0, (), ()); Node marks answer(0, {value})"
    result = audit(computing([term]), records)
    assert (result.deviations, result.cautions) == ((), ())


@pytest.mark.parametrize("term", ["not 0", "not a", "not row"])
def test_only_a_truth_can_be_negated(term):
    result = audit(computing([term]), "Node gets ask(0, 1, 2, (), ())")
    assert f"its norm is stuck at `event(answer(0, {term}))` (line 6)" in words(result)
