"""The monitor against a search that tries every cut."""

import os
import random

import pytest

from pycause.language.values import compound
from pycause.property import cuts, history, joins, monitor
from tests.property.traces import Oracle, interleaved, monitor_of, pasts, random_trace

ROUNDS = int(os.environ.get("PYCAUSE_ROUNDS", "3"))
P, Q = "event(T, L, p(K, A))", "event(U, M, q(J, B))"
SUM = "#sum { X, W, N : event(W, N, p(K, X)); -X, W, N : event(W, N, q(K, X)) }"
COUNT = "#count { W, N : event(W, N, p(K, _)) }"
RULES = [
    f"violation :- {P}, A > 1.",
    f"violation :- {P}, not event(_, _, q(K, _)).",
    f"violation :- {P}, {Q}, A != B, K = J.",
    f"violation :- {P}, {Q}, A < B, K >= J.",
    f"violation :- {P}, {Q}, A <= B, K != J, T != U.",
    f"violation :- {P}, {Q}, B < A, before(T, L, U, M).",
    f"violation :- {P}, {Q}, not before(T, L, U, M), not before(U, M, T, L).",
    f"violation :- {P}, event(U, M, p(K, _)), (T, L) < (U, M).",
    f"violation :- {P}, event(T, M, p(_, B)), L < M, A > B.",
    f"violation :- {P}, before(T, L, b, _), not before(c, _, T, L).",
    f"violation :- {P}, {Q}, A + 1 = 2 * B, K \\ 2 = |A| / 2.",
    "violation :- event(T, _, p(_, _)), event(U, _, p(_, _)), T != U,"
    " not event(T, _, q(_, _)), not event(U, _, q(_, _)).",
    f"violation :- {P}, {SUM} > 1.",
    f"violation :- {P}, {SUM} = A.",
    f"violation :- {Q}, K = 1..2, 0 < {SUM} < 3, {COUNT} != B.",
    f"violation :- {P}, S = {SUM}, C = {COUNT}, 2 * S - 1 > C + A.",
    f"violation :- {P}, S = {SUM}, C = {COUNT}, S * C = 2.",
    f"violation :- {P}, S = {SUM}, event(_, _, q(_, S)).",
    f"violation :- {P}, S = {SUM}, S = Z + 1, Z > 0.",
    f"violation :- {P}, C = {COUNT}, S = {SUM}, Z = S, -C = Z * S - 3.",
    f"total(K, S) :- K = 1..2, S = {SUM}. violation :- total(_, S), S < -1.",
    f"total(K, S) :- {P}, S = {SUM}. violation :- total(1, X), total(2, Y), X > Y.",
    f"total(K, C) :- {P}, C = {COUNT}. violation :- {Q}, not total(J, B), total(J, _).",
    f"violation :- {P}, {COUNT} >= 2, not {SUM} >= 2.",
    f"violation :- {Q}, B > #max {{ X : event(_, _, p(J, X)) }} > 0.",
    f"violation :- {Q}, X = #min {{ Y : event(_, _, p(_, Y)) }}, X = B.",
    f"violation :- {Q}, B != #max {{ Y : event(_, _, p(_, Y)) }} >= 1.",
    "violation :- event(W, _, p(_, _)) : thread(W).",
    f"violation :- {Q}, event(_, _, q(_, X)) : event(_, _, p(J, X)).",
    f"violation :- {Q}, 2 {{ event(W, _, p(_, X)) : thread(W), X = 0..3 }} 2.",
    "violation :- not event(a, _, p(1, _)), not not event(b, _, _).",
    "violation :- not event(a, _, p(1, _)).",
    "violation :- sync(T, _, U, L), T != U, received(U, L, p(_, _)), not sent(U, _, _), ran(T, 2).",
    f"left(T, L) :- {P}, event(T, M, q(_, _)), M > L. in_(T) :- {P}, not left(T, L)."
    " violation :- in_(T), in_(U), T < U.",
    f"ok(T, L) :- {P}, {Q}, before(U, M, T, L), K = J. violation :- {P}, not ok(T, L).",
    f"violation :- {P}, event(_, _, q(_, B)), B > A, not event(T, _, q(_, _)).",
    f"e(K, A) :- {P}. r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), r(Y, Z)."
    " violation :- r(X, X), not event(a, _, q(X, _)).",
    f"e(K, A) :- {P}, not event(T, _, q(K, _)). r(1). r(Y) :- r(X), e(X, Y)."
    f" violation :- {Q}, B > 0, not r(B).",
    f"event(T, L, enter(x)) :- {P}. event(U, M, leave(x)) :- {Q}. violation :- overlap(_, _, x).",
    f"on(T) :- {P}, not event(T, _, q(K, _)). violation :- #count {{ T : on(T) }} > 1.",
    "on(T, K) :- event(T, _, p(K, _)), not event(_, _, q(K, 1)). violation :- 2 { on(_, _) }.",
    f"ok(T, L) :- {P}, event(U, M, q(_, _)), before(T, L, U, M). violation :- {P}, not ok(T, L).",
    f"ok(K) :- {P}, event(U, M, q(_, _)), before(U, M, T, L). violation :- ok(1), not ok(2).",
    f"ok(T) :- {P}, event(U, M, q(_, _)), before(T, L, U, M). violation :- ok(_).",
    f"odd(A) :- {P}, event(_, _, q(_, B)), A != B. violation :- {P}, {Q}, not odd(A).",
    f"low(A) :- {P}, event(_, _, q(_, B)), A <= B. violation :- low(A), not low(A + 1).",
    "violation :- overlap(T, U, S).",
    "violation :- replayed(T, L, D).",
    "violation :- unmatched(T, L, D).",
]
EVENTS = {"overlap(T": ("enter", "leave"), "replayed": ("commit", "running")}
EVENTS["unmatched"] = EVENTS["replayed"]


def traces_for(rules, rng):
    names = next((each for word, each in EVENTS.items() if word in rules), None)
    for _ in range(ROUNDS):
        trace = random_trace(rng, rng.randint(5, 13))
        if names:
            marks = [compound(names[each.value.name == "q"], ("x",)) for each in trace.steps]
            trace = trace._replace(
                steps=[s._replace(value=v) for s, v in zip(trace.steps, marks, strict=True)]
            )
        yield trace


@pytest.mark.parametrize("as_if_large", [False, True])
@pytest.mark.parametrize("rules", RULES)
def test_violations_are_the_lamport_causes(rules, as_if_large, monkeypatch):
    if as_if_large:
        monkeypatch.setattr(joins, "_SPARSE", 0)
        monkeypatch.setattr(cuts, "_FEW", 1)
        monkeypatch.setattr(cuts, "_SPARE", 2)
        monkeypatch.setattr(cuts, "_FEW_SURE", 0)
        monkeypatch.setattr(history, "_FEW_QUESTIONS", 0)
        monkeypatch.setattr(monitor, "_usual", lambda _: rng.choice([5, 500]))
        monkeypatch.setattr(monitor, "_BEGINNING", 10)
    rng, checker = random.Random(f"{rules}{as_if_large}"), monitor_of([], rules=rules)
    for trace in traces_for(rules, rng):
        oracle, hidden = Oracle(rules, trace), frozenset()
        found, more = checker.violations(trace, 3)
        for each in found:
            assert oracle.violating(each.last, hidden) == [oracle.past_of(each.last)]
            assert not any(a in oracle.past[b] for a in each.last for b in each.last if a != b)
            assert set(each.last) <= set(each.facts) <= oracle.past_of(each.last)
            if not each.needs_absence and "#sum" not in rules:
                assert all(
                    oracle.holds(cut - hidden) for cut in oracle.cuts if cut >= set(each.facts)
                )
            hidden |= set(each.last)
        if not found or found[-1].last:
            assert more == bool(oracle.violating(trace.order, hidden))
        some = [rng.sample(trace.order, rng.randint(0, 3)) for _ in range(8)]
        asked = [(places, frozenset(rng.sample(trace.order, rng.randint(0, 2)))) for places in some]
        assert checker.survives(trace, asked) == [
            bool(oracle.violating(places, hidden) and oracle.violating(places, frozenset()))
            for places, hidden in asked
        ]
        shuffled = interleaved(rng, trace)
        if pasts(shuffled) == oracle.past:  # Stamps that contradict messages count by the order.
            again, _ = checker.violations(shuffled, 3)
            assert [(set(f.last), f.text) for f in again] == [(set(f.last), f.text) for f in found]


@pytest.mark.parametrize("near", [2, 5, 40])
def test_the_past_and_the_order_of_steps(near, monkeypatch):
    monkeypatch.setattr(history, "_NEAR", near)
    monkeypatch.setattr(history, "_MOST_REMEMBERED", 100)
    rng = random.Random(1)
    for _ in range(ROUNDS * 5):
        trace = random_trace(rng, 40, threads="abcdefghij")
        expected, order = pasts(trace), history.History(trace)
        for step in trace.order:
            assert history.past(trace, [step]) == expected[step]
            assert {each for each in trace.order if order.reaches(each, step)} == expected[step]
            assert all(order.clocks[each] < order.clocks[step] for each in expected[step] - {step})
        steps = rng.sample(trace.order, 15)
        last = {a for a in steps if not any(a in expected[b] for b in steps if a != b)}
        assert set(order.last(steps)) == last
