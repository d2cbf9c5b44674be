"""With its bound lowered, each cap on rules and dummies leaves the answer alone or says so."""

import pytest

import pycause
from benchmarks.families import FAMILIES
from benchmarks.properties import PROPERTIES
from tests.causes.test_dummies import needed, solve

COUNTING = "up(0). up(X + 1) :- up(X), X < 40."
ENDS_LATE = "down(X) :- e(X, _). down(X - 1) :- down(X), X != 0."
SCALED = "N = #count { T : value(_, T, _) }, 2 * N > 3"
SPECS = {
    "register": lambda: pycause.solve(pycause.load_dict(FAMILIES["register"](6).spec)),
    "order": lambda: pycause.solve(pycause.load_dict(PROPERTIES["out-of-order"](4).spec)),
    "domain": lambda: solve("down(1)", ENDS_LATE, domains={"x": [7, 60]}),
    "counting": lambda: solve("e(7, _), up(40)", COUNTING),
    "scaled": lambda: solve(SCALED),
    "helpers": lambda: solve("p(7)", "p(X) :- q(X). q(X) :- e(X, _)."),
    "equation": lambda: solve("e(_, _), not p", "p :- e(X, _), X + 1 = 5."),
}


@pytest.mark.parametrize(
    ("cap", "bound", "spec"),
    [
        ("symbolic.equality._HEAD_BITS", 1, "register"),
        ("circuits.program.LARGEST_TOTAL", 0, "scaled"),
        ("symbolic.rules.relevance._FARTHEST", 0, "helpers"),
        ("causes.symbolic_property._FIRST_ALLOWANCE", 1, "counting"),
        ("causes.refutation._MOST_WORK", 0, "order"),
        ("causes.case_split._MOST_CONSTANTS", 0, "equation"),
        ("causes.symbolic_property._LAST_ALLOWANCE", 1, "domain"),
    ],
)
def test_a_cap_that_only_saves_time(cap, bound, spec, monkeypatch):
    usual = SPECS[spec]()
    monkeypatch.setattr(f"pycause.{cap}", bound)
    lowered = SPECS[spec]()
    assert usual.violated and lowered.exact
    assert (lowered.actual_causes, lowered.threads) == (usual.actual_causes, usual.threads)


TAKEN_APART = "p :- e(hash(Z), _), e(pk(Z), _)."


@pytest.mark.parametrize(
    ("cap", "violation", "rules"),
    [
        ("case_split._MOST_SHAPES", "e(_, _), not p", TAKEN_APART),
        ("case_split._MOST_IN_VAIN", "e(_, _), not p", TAKEN_APART),
        ("case_split._MOST_WITNESSES", "e(_, _), not p", "p :- e(X, _), X + 1 = 5."),
        ("case_split._MOST_ORDERINGS", ["e(X, _), X > 5", "e(X, _), X < 5", "e(5, _)"], ""),
        ("case_split._SMALL", "e(_, _), not p", "p :- e(X, _), #count { I : I = 1..X } > 9."),
    ],
)
def test_a_cap_that_reaches_the_result(cap, violation, rules, monkeypatch):
    usual = solve(violation, rules)
    assert needed(usual)
    monkeypatch.setattr(f"pycause.causes.{cap}", 0)
    lowered = solve(violation, rules)
    assert not lowered.exact
    assert any("Could not decide" in note for note in lowered.notes)
    causes = [set(each.steps) for each in usual.actual_causes]
    assert all(any(cause <= set(each.steps) for cause in causes) for each in lowered.actual_causes)
