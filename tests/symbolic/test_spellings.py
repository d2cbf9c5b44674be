"""Sums, extremes, quotients and joins in many spellings, against brute force and closed forms."""

import json
import random
from collections import Counter
from functools import partial
from itertools import product
from operator import add, floordiv, mod, mul

import pytest

import pycause
from benchmarks.families import mistakes
from benchmarks.properties import PROPERTIES
from pycause.circuits.circuit import Circuit
from pycause.circuits.passes import holds
from pycause.rules.calculation import quotient
from pycause.symbolic.division import remainder
from pycause.symbolic.equality import Graph
from pycause.symbolic.value_graph import Dummy, instantiate
from tests.reference.compare import compare

SIZES = {
    "approvals": 8,
    "approvals-in-helper": 8,
    "chain-join": 300,
    "running-total": 21,
    "interval": 5,
}


@pytest.mark.parametrize("name", PROPERTIES)
def test_family(name):
    case = PROPERTIES[name](SIZES.get(name, 12))
    result = pycause.solve(pycause.load_dict(case.spec))
    assert mistakes(case, json.loads(pycause.report(result, "json")), 1000) == []


RULES = """
seen(L, X) :- event(_, L, seen(X)).
sum(S) :- S = #sum { X, L : seen(L, X) }.
gain(S) :- S = #sum+ { X : seen(_, X) }.
top(M) :- M = #max { X : seen(_, X) }.
low(M) :- M = #min { X : seen(_, X); 2 : event(_, _, end(_)) }.
upto(L, S) :- seen(L, _), S = #sum { X, K : seen(K, X), K <= L }.
pair(X, Y, Z) :- seen(K, X), seen(L, Y), K < L, event(_, _, end(Z)).
peak(P) :- P = #max { S : upto(_, S) }.
"""
ORDERS = [
    "top(M), M {op} {k}",
    "low(M), top(N), M {op} N",
    "event(_, _, end(E)), low(M), E {op} M",
    "event(_, _, end(E)), not top(E)",
    "top(M), low(N), (M, 1) {op} (N, {k})",
    "seen(L, X), seen(M, Y), L < M, X {op} Y",
    "seen(L, X), seen(M, Y), L < M, not seen(K, _) : seen(K, _), L < K, K < M; X {op} Y",
    "pair(_, Y, _), Y {op} {k}",
    "event(_, _, end(E)), not pair(_, _, E)",
    "#count {{ X : pair(X, _, _) }} {op} 1",
    "seen(L, X), X {op} {k}, seen(M, Y), Y != {k}, event(_, _, end(_))",
    "event(T, _, end(E)), event(T, L, seen(E)), received(T, K, X), K < L, X {op} E",
]
SUMS = [
    "sum(S), S {op} {k}",
    "sum(S), S / {d} {op} {k}",
    "sum(S), (S + 1) \\ {d} {op} 1",
    "sum(S), gain(G), G {op} S / {d} + 1",
    "sum(S), not gain(S)",
    "sum(S), |S - {k}| {op} {d}",
    "sum(S), |S / {d}| {op} 1",
    "event(_, _, end(E)), #sum {{ X, L : seen(L, X) }} {op} E",
    "peak(P), P {op} {k}",
    "sum(S), top(M), S - M {op} {k}",
    "event(_, _, end(E)), E {op} {k}",
]
TOTALS = [
    "x0 + x1 + x2",
    "(x0 + x1 - x2) / {d}",
    "(x0 + 2 * x1 + x2) % {d}",
    "total",
    "total / {d}",
]


def random_spec(seed):
    rng = random.Random(seed)
    has_domains, values = rng.random() < 0.7, [rng.randint(-2, 6) for _ in range(3)]
    holes = {"op": rng.choice(["<", ">", ">=", "=", "!="]), "k": rng.randint(0, 5)}
    holes["d"] = rng.choice([2, 3, -2])
    end = rng.choice(TOTALS).format(**holes) if has_domains else "x1"
    each = "write(total, total + x{})" if "total" in end else "event(seen(x{}))"
    program = [line.format(at) for at in range(3) for line in ("x{} = recv()", each)]
    hub = {"program": [*program, f"event(end({end}))"], "store": {"total": 0}, "norm": "same"}
    if has_domains:
        hub["domains"] = {f"x{at}": sorted({v, rng.randint(-2, 6)}) for at, v in enumerate(values)}
    bodies = SUMS[-1:] if "total" in end else ORDERS + SUMS * 2 * has_domains
    return {
        "threads": {
            "Source": {"program": [f"send({v})" for v in values], "norm": "same"},
            "Hub": hub,
        },
        "log": [*(f"Source.{at + 1} -> Hub.{2 * at + 1}" for at in range(3)), "Hub.7"],
        "rules": RULES,
        "violation": rng.choice(bodies).format(**holes),
    }


@pytest.mark.parametrize("seed", range(20))
def test_against_the_reference(seed):
    totals = Counter()
    assert compare(random_spec(seed), totals) is None
    assert not totals["inexact"]


@pytest.mark.parametrize("seed", range(40))
def test_arithmetic_on_a_sum_is_that_on_each_of_its_values(seed):
    rng, graph = random.Random(seed), Graph(Circuit())
    circuit, integers = graph.circuit, graph.integers

    def random_sum():
        terms = [(circuit.kept(step), rng.randint(-4, 30)) for step in range(4)]
        return graph.nodes.sum(rng.randint(-9, 30), terms)

    base, other = random_sum(), rng.choice([random_sum(), rng.randint(-3, 9)])
    operations = [floordiv, mod, quotient, remainder, add, mul]
    steps = [(rng.choice(operations), rng.choice([-3, 2, 3, 7])) for _ in range(rng.randint(1, 3))]
    number = base
    for operation, constant in steps:
        if operation is add:
            number = integers.combine([(1, number), (1, constant)])
        elif operation is mul:
            number = integers.multiply(number, constant)[1]
        else:
            number = integers.apply(operation, number, constant)[1]
    either = integers.read(graph.nodes.choice(circuit.kept(0), number, other)).number
    for bits in product((False, True), repeat=4):
        kept = {step for step in range(4) if bits[step]}

        def is_true(condition, kept=kept):
            return holds(circuit, condition, kept)

        value, bound = (instantiate(graph.nodes, each, is_true, {}) for each in (base, other))
        for operation, constant in steps:
            value = operation(value, constant)
        assert [each for each, when in integers.cases(number).items() if is_true(when)] == [value]
        assert is_true(integers.at_least(number, other, 1)) == (value > bound)
        assert is_true(integers.at_least(other, number)) == (bound >= value)
        assert is_true(integers.equal(other, number)) == (bound == value)
        assert instantiate(graph.nodes, either, is_true, {}) == (value if bits[0] else bound)


@pytest.mark.parametrize("seed", range(10))
def test_jumps_along_a_chain_skip_nothing(seed):
    rng, graph = random.Random(seed), Graph(Circuit())
    links, fallback = ["start"], None
    for step in range(40):
        fallback = rng.choice([None, "a", "start"]) if rng.random() < 0.15 else fallback
        otherwise = fallback or Dummy(step, "T", "x")
        links.append(graph.nodes.choice(graph.circuit.kept(step), links[-1], otherwise, step))
    for _ in range(60):
        pair, erased = rng.sample(links, 2), rng.sample(range(40), rng.randint(0, 3))
        is_true = partial(holds, graph.circuit, kept=set(range(40)).difference(erased))
        one, other = (instantiate(graph.nodes, each, is_true, {}) for each in pair)
        assert is_true(graph.same(*pair, tested=False)) == (one == other)
        later = [each for each in (one, other) if isinstance(each, Dummy) and one != other]
        assert not later or max(later) in graph.untested()
