"""Joins on values that may be erased, with the hash join forced, against brute force."""

import json
import random
from collections import Counter

import pytest

import pycause
from benchmarks.incidents import replay
from pycause.causes import symbolic_property
from pycause.symbolic import equality
from tests.reference.compare import compare

JOINS = [
    "event(_, L, seen(X, _)), event(_, M, seen(X, _)), L < M",
    "event(_, L, seen(X, Y)), event(_, M, seen(Y, X)), L < M",
    "event(_, _, seen(X, Y)), event(_, _, seen(X, Z)), Y != Z",
    "event(_, L, E), event(_, M, E), L != M",
    "event(_, _, seen(_, X)), sent(_, _, X)",
    "sent(_, _, X), event(_, _, seen(X, X))",
    "sent(_, _, X), event(_, _, seen(hash(X), _))",
    "received(_, _, X), sent(_, _, X), event(_, _, seen(X, _)), not event(_, _, seen(X, 7))",
    "#count { L : event(_, L, seen(X, _)), sent(_, _, X) } >= 2",
    "event(_, _, seen(X, _)), N = #max { Y : sent(_, _, Y) }, event(_, _, seen(_, N))",
]


def joining(seed):
    rng = random.Random(seed)
    terms = ["x", "x", "y", "y", "1", "hash(x)", "x + 0"]
    events = [f"event(seen({rng.choice(terms)}, {rng.choice(terms)}))" for _ in range(3)]
    sender = [f"a = {rng.randint(1, 2)}", "send(a)", f"send({rng.choice(['a', '1', '2'])})"]
    receiver = {"program": "\n".join(["x = recv()", "y = recv()", *events]), "norm": "same"}
    if rng.random() < 0.3:
        receiver["domains"] = {"y": [1, 2]}
    return {
        "threads": {"A": {"program": "\n".join(sender), "norm": "same"}, "B": receiver},
        "log": ["A.2 -> B.1", "A.3 -> B.2", "B.5"],
        "violation": JOINS[seed % len(JOINS)],
    }


@pytest.mark.parametrize("seed", range(40))
def test_against_the_reference(seed, monkeypatch):
    monkeypatch.setattr(symbolic_property, "_MANY_FACTS", 0)
    monkeypatch.setattr(equality, "_MOST_KEYS", [32, 32, 2][seed % 3])
    assert compare(joining(seed), Counter()) is None


def test_a_replay_among_many_orders(tmp_path):
    incident = replay(200)
    result = pycause.solve(pycause.load(incident.write(tmp_path)))
    assert incident.mistakes(json.loads(pycause.report(result, "json"))) == []
    assert result.exact and result.firm_cause_count == 1
