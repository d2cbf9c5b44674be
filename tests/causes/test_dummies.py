""" "For all dummies", where one unknown value would give the wrong answer."""

from math import comb

import pytest

import pycause

RECEIVES = ("S.1->R.1", "S.2->R.2")


def solve(violation, rules="", check="true", sent=(7, 9), **receiver):
    """R receives x and y, passes the check, and reports both."""
    return pycause.solve(
        pycause.load_dict(
            {
                "constants": ["a", "b"],
                "threads": {
                    "S": {"program": [f"send({each})" for each in sent], "norm": "none"},
                    "R": {
                        "program": [
                            "x = recv()",
                            "y = recv()",
                            f"assert {check}",
                            "event(e(x, y))",
                        ],
                        **receiver,
                    },
                },
                "log": [*RECEIVES, "R.3"],
                "rules": "e(X, Y) :- event(_, _, e(X, Y)).\n" + rules,
                "violation": violation,
            }
        )
    )


def needed(result):
    """For each cause, which of the two variables it receives."""
    assert result.exact
    return sorted(
        "".join(name for name, step in zip("xy", RECEIVES, strict=True) if step in cause.steps)
        for cause in result.actual_causes
    )


@pytest.mark.parametrize(
    ("check", "variables"),
    [
        ("x != y", ["xy"]),
        ("x != a or x != b", [""]),
        ("x != a or x == a", [""]),
        ("x != a or y != b", ["x", "y"]),
        ("(x, x) != (a, b)", [""]),
        ("x != hash(x)", [""]),
        ("x != hash(y) or y != hash(x)", [""]),
        ("x != 5 or x + 1 == 6", [""]),
        ("x > 0 or x <= 0", ["x"]),
        ("x != y or y != a or x == a", [""]),
        ("x != (false if x == true else true)", [""]),
        ("count(x == a, x == b) < 2", [""]),
        ("count(x == a, y == a) < 2", ["x", "y"]),
    ],
)
def test_in_programs(check, variables):
    assert needed(solve("e(_, _)", check=check)) == variables


@pytest.mark.parametrize(
    ("violation", "rules", "variables"),
    [
        ("e(X, _), X > 5", "", ["x"]),
        (["e(X, _), X > 5", "e(X, _), X <= 5"], "", [""]),
        (["e(X, _), X > 5", "e(X, _), X < 5"], "", ["x"]),
        (["e(X, _), X > 5", "e(X, _), X < 5", "e(5, _)"], "", [""]),
        (["e(X, _), X >= 0", "e(-1, _)"], "", ["x"]),
        (["e(X, _), X >= 6", "e(X, _), X <= 5"], "", [""]),
        (["e(X, _), X >= b", "e(X, _), X <= a"], "", ["x"]),
        (["e(X, Y), X < Y", "e(X, Y), X >= Y"], "", [""]),
        (["e(X, Y), X < Y", "e(X, Y), X > Y"], "", ["xy"]),
        ("e(_, _), not p", "p :- e(hash(_), _).", ["x"]),
        ("e(_, _), not p", "p :- e(hash(Z), _), e(pk(Z), _).", [""]),
        ("e(_, _), not p", "p :- e(hash(1), _), not q. q :- e(hash(Z), _), Z != 2.", [""]),
        (
            "e(_, _), not p",
            "p :- q, not r. q :- e(hash(Z), _), Z = 1. r :- e(hash(Z), _), Z = 2.",
            ["x"],
        ),
        (["e(hash(_), _)", "e(_, _), not p"], "p :- e(hash(_), _).", [""]),
        ("#count { V : e(V, _); V : e(_, V) } >= 2", "", ["xy"]),
        ("e(_, _), #count { V : e(V, _); V : e(_, V) } <= 2", "", [""]),
        ("#sum { X, x : e(X, _); Y, y : e(_, Y) } > 5", "", ["xy"]),
        ("e(X, _), X + 1 > 5", "", ["x"]),
        ("e(_, _), not p", "p :- e(X, _), X + 1 = 5.", ["x"]),
        ("e(_, _), not in(a)", "in(X) :- e(X, _). in(Z) :- in(hash(Z)).", ["x"]),
        ("e(X, _), M = #max { V : e(V, a), V = a, V != a }, X != M", "", [""]),
        ("e(X, Y), #sum { X, 1; Y, 2 } < 90000000", "", ["xy"]),
        ("e(_, _), not p", "p :- e(X, _), X + 1 = 50.", ["x"]),
        ("e(X, _), -X < 0", "", ["x"]),
        ("e(X, Y), #sum { Y } > X", "", ["xy"]),
        ("e(X, _), #sum { 3 } < X", "", ["x"]),
        ("e(_, _), not p", "p :- e(X, _), X > -a, X < f(1).", ["x"]),
        ("e(X, _), X != (#inf, 1)", "", [""]),
        (["e(X, Y), X < f(Y)", "e(X, Y), X > f(Y)", "e(f(Y), Y)"], "", [""]),
        (["e(X, Y), X < f(Y)", "e(X, Y), X > f(Y)"], "", ["x"]),
        (["up(50)", "e(a, _)"], "up(0). up(X + 1) :- up(X), X < 50, e(V, _), V != a.", [""]),
        ("e(X, _), X = 1..100000000", "", ["x"]),
        ("e(X, _), #count { T : thread(T) } < X", "", ["x"]),
        ("up(2)", "up(0). up(X + 1) :- up(X), e(N, _), X < N.", ["x"]),
        ("up(2)", "up(0). on(X) :- up(X), e(N, _), X < N. up(X + 1) :- on(X).", ["x"]),
    ],
)
def test_in_rules(violation, rules, variables):
    assert needed(solve(violation, rules)) == variables


def test_domains_are_tried_value_by_value():
    domains = {"x": [1, 7, 3], "y": [2, 9]}
    assert needed(solve("e(X, Y), X \\ 2 = 1, Y \\ 2 = 1", domains=domains)) == ["y"]
    assert needed(solve("e(_, _)", check="x * y != 27", domains=domains)) == ["x"]


def test_a_recursion_that_ends_for_each_value_of_a_domain():
    rules = "down(X) :- e(X, _). down(X - 1) :- down(X), X != 0."
    assert needed(solve("down(1)", rules, domains={"x": [2, 7]})) == [""]


def test_a_step_that_matters_for_one_dummy_only_must_still_lie_in_a_lamport_cause():
    spec = {
        "constants": ["a", "b", "c"],
        "threads": {
            "A": {"program": "send(c)"},
            "B": {"program": ["x = recv()", "event(one)", "event(got(x))"]},
            "C": {"program": ["event(two)", "event(three)"]},
        },
        "log": ["A.1 -> B.1", "B.3", "C.2"],
        "violation": [
            "event(_, _, got(X)), X != a, X != b",
            "event(_, _, got(b)), event(_, _, one)",
            "event(_, _, got(a)), event(_, _, two)",
            "event(_, _, three)",
        ],
    }
    causes = pycause.solve(pycause.load_dict(spec)).actual_causes
    assert [cause.steps for cause in causes] == [("C.2",), ("A.1->B.1", "B.3")]


def test_counting_up_to_a_dummy_that_was_given_a_name_comes_to_an_end():
    rules = "up(0). up(X + 1) :- up(X), e(N, _), X < N."
    result = solve(["e(X, _), X != a, up(0)", "e(a, _), up(1)"], rules)
    assert not result.exact and result.threads["S"].verdict == "unknown"


@pytest.mark.parametrize(
    ("rules", "violation", "variables"),
    [
        # An extreme in a recursive rule. A dummy may be larger than 9, or smaller than 7.
        ("p(0). p(M) :- p(_), M = #max { X : e(X, _); Y : e(_, Y) }.", "p(9)", ["xy"]),
        ("p(0). p(M) :- p(_), M = #min { X : e(X, _); 8 }.", "e(_, _), p(M), M > 0", ["x"]),
        ("p(0). p(M) :- p(_), M = #max { X : e(X, _); 8 }.", "e(_, _), p(M), M >= 8", [""]),
        # A recursive rule whose head has a term that its body matched.
        ("p(7). p(e(X, Y)) :- p(X), event(_, _, e(X, Y)).", "p(e(_, _))", ["x"]),
        ("p(7). p(e(X, Y)) :- p(X), event(_, _, e(X, Y)).", "p(e(_, 9))", ["xy"]),
    ],
)
def test_in_recursive_rules(rules, violation, variables):
    assert needed(solve(violation, rules)) == variables


def test_weights_past_32_bits_in_a_program():
    big = 2**40
    domains = {"x": [0, big], "y": [0, big + 1]}
    result = solve("e(_, _)", check=f"x + y + x * y >= {big}", sent=(big, big + 1), domains=domains)
    assert needed(result) == ["x", "y"]


def test_what_cannot_be_decided_is_said_and_blames_no_one():
    result = solve("e(_, _), not p", "p :- e(X, _), X * X = 2.")
    assert (result.exact, result.cause_count) == (False, None)
    assert "Could not decide whether {R.3}" in result.notes[0]
    assert [cause.steps for cause in result.actual_causes] == [("S.1->R.1", "R.3")]
    assert result.threads["S"].verdict == "unknown"


@pytest.mark.parametrize("test", ["x + 1 == 500", "x * 2 == 1234", "x + y == 4321"])
def test_a_dummy_might_pass_a_test_that_failed(test):
    program = f"x = recv()\ny = recv()\nif {test}:\n  stop\nevent(done)\n"
    spec = {
        "threads": {"S": {"program": ["send(7)", "send(900)"]}, "R": {"program": program}},
        "log": [*RECEIVES, "R.3"],
        "violation": "event(_, _, done)",
    }
    assert needed(pycause.solve(pycause.load_dict(spec))) == ["xy" if "y" in test else "x"]


def test_a_threshold_over_dummies_that_must_avoid_two_values_is_counted():
    threads, log = {}, []
    for at in range(15):
        threads[f"S{at}"] = {"program": "send(5)"}
        threads[f"R{at}"] = {"program": ["x = recv()", "event(got(x))"]}
        log += [f"S{at}.1 -> R{at}.1", f"R{at}.2"]
    violation = "#count { T : event(T, _, got(X)), X != 1, X != 2 } >= 8"
    spec = pycause.load_dict({"threads": threads, "log": log, "violation": violation})
    assert pycause.solve(spec, limit=1).cause_count == comb(15, 8)
