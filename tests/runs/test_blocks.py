"""Paths through blocks, what each action needs, and logs that cannot be followed."""

import pytest

import pycause
from pycause.language import limits


def load(log=("A -> B",), network="synchronous", a="send(B, 1)", **programs):
    threads = {"A": {"program": a}}
    threads |= {n.upper(): {"program": p, "store": {"n": 0, "t": {}}} for n, p in programs.items()}
    spec = {"network": network, "threads": threads, "log": log, "violation": "event(_, _, end)"}
    return pycause.load_dict(spec)


@pytest.mark.parametrize(
    ("middle", "needed"),
    [
        ("if x == 1:\n  y = 2", []),
        ("if x == 0:\n  stop\nelif x == 1:\n  y = 2", ["not if x == 0", "elif x == 1"]),
        (
            "if x == 1:\n  if x > 0:\n    y = 2\n  assert x < 5",
            ["if x == 1", "if x > 0", "assert x < 5"],
        ),
        ("while n < 2:\n  assert x == 1\n  write(n, n + 1)", ["not while n < 2"]),
        ("loop:\n  write(n, n + 1)\n  if n == 2:\n    break", ["if n == 2"]),
        ("for i in (0, 1, 2):\n  if x == i:\n    break", ["not if x == i", "if x == i"]),
    ],
)
def test_what_the_last_action_needs(middle, needed):
    path = pycause.check(load(b=f"x = recv()\n{middle}\nevent(end)")).path("B")
    checks = sorted(path.needed_checks([len(path.statements) - 1]))
    assert ["not " * (at in path.failed) + path.statements[at].text for at in checks] == needed


@pytest.mark.parametrize(
    ("test", "cause"),
    [
        ("x > 5", ["A.1->B.1", "B.2"]),
        ("x + 1 == 7", ["A.1->B.1", "B.2"]),
        ("x matches (_, 3)", ["A.1->B.1", "B.2"]),
        ("x > 5 and x < 3", ["B.2"]),
        ("x != x", ["B.2"]),
    ],
)
def test_a_failed_test_must_fail_for_all_dummies(test, cause):
    result = pycause.solve(load(b=f"x = recv()\nif {test}:\n  stop\nevent(end)"))
    assert (result.exact, [list(each.steps) for each in result.actual_causes]) == (True, [cause])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"b": "if true:\n  send(A, 2)"}, "B is not waiting at a receive"),
        ({"b": "if true:\n  stop"}, "B has ended after 0 actions"),
        ({"b": "loop:\n  pass"}, "more than 50 rounds"),
        (
            {"b": "loop:\n  x = recv()", "network": "buffered", "log": ["A -> B"] * 2},
            "sent nothing",
        ),
        (
            {"b": "x = recv()", "c": "x = recv()", "network": "buffered", "log": ["A.1 -> C"]},
            "addressed to B",
        ),
        ({"b": "x = recv()\nmatch t[x]:\n  case _:\n    y = 1\nevent(got(y))"}, "`y` has no value"),
    ],
)
def test_what_cannot_run_is_refused_with_its_place(monkeypatch, keys, message):
    monkeypatch.setattr(limits, "MAX_ROUNDS", 50)
    with pytest.raises(pycause.SpecError, match=message) as error:
        pycause.check(load(**keys))
    assert error.value.location is not None


def test_a_buffered_message_may_be_overtaken_and_received_twice():
    log = ["A.2 -> B", "A -> B", "A.2 -> B"]
    run = pycause.check(load(log, "buffered", "send(B, 1)\nsend(B, 2)", b="loop:\n  x = recv()"))
    assert [step.label for step in run.steps] == ["A.1", "A.2", "A.2->B.1", "A.1->B.2", "A.2->B.3"]
