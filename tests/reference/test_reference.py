"""The brute-force reference gives the worked answers, and pycause agrees with it."""

import json
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
import yaml

import pycause
from pycause.circuits.circuit import ALWAYS
from pycause.symbolic.path_conditions import Checks
from tests.reference import compare_records, deviations, tangles
from tests.reference.causes import MOST_STEPS, solve
from tests.reference.compare import as_yaml, disagreements
from tests.reference.dummies import Judge
from tests.reference.generator import generate
from tests.reference.records import audit, narrated, recorded_causes
from tests.reference.spec import Spec


def worked(folder):
    return {
        path.stem: (
            yaml.load(path.read_text(), yaml.BaseLoader),
            json.loads(path.with_suffix(".expected.json").read_text()),
        )
        for path in sorted((Path(__file__).parents[1] / folder).glob("*.yaml"))
    }


CASES, AUDITS = worked("cases"), worked("audits")
LARGE = [
    name
    for name, (_, expected) in CASES.items()
    if any(len(cause) > MOST_STEPS for cause in expected["lamport_causes"])
]


@pytest.mark.parametrize("name", [name for name in CASES if name not in LARGE])
def test_reference_reproduces_the_case(name):
    source, expected = CASES[name]
    answer = solve(source)
    for key in ("lamport_causes", "actual_causes", "program_causes"):
        assert getattr(answer, key) == set(map(frozenset, expected[key]))
    assert answer.threads == {
        thread: (entry["cause"], entry["deviant"], entry["verdict"])
        for thread, entry in expected["threads"].items()
    }


@pytest.mark.parametrize("name", [name for name, (source, _) in AUDITS.items() if "log" in source])
def test_reference_reproduces_the_audit(name):
    source, expected = AUDITS[name]
    answer = solve(source)
    for key in ("lamport_causes", "actual_causes", "firm_causes"):
        assert getattr(answer, key) == set(map(frozenset, expected[key]))
    assert answer.verdicts == expected["verdicts"]


@pytest.mark.parametrize("name", ["forged-release", "insider-leak", "lowe-as-told"])
def test_reference_reproduces_the_narration(name):
    source, expected = AUDITS[name]
    for answer in audit(source, list(narrated(source["records"]))):
        assert recorded_causes(answer) == expected["records"]


@pytest.mark.parametrize("name", LARGE)
def test_a_large_case_has_sufficient_causes_with_no_spare_step(name):
    source, expected = CASES[name]
    judge = Judge(Spec(source))
    cause = set(expected["actual_causes"][0])
    assert judge.counterexample(cause) is None
    assert [step for step in cause if judge.counterexample(cause - {step}) is None] == []


def test_responsibility_is_shared_among_those_who_could_only_prevent_it_together():
    half = Fraction(1, 2)
    shares = solve(CASES["ballot-tally"][0]).blame.responsibility
    assert shares == {"Ann": half, "Ben": half, "Cat": half, "Dan": 0, "Teller": 1}


def receiver(check, violation):
    """B gets 7 and 8 from A, checks them and marks them."""
    program = ["x = recv()", "y = recv()", f"assert {check}", "event(got(x, y))"]
    return Spec(
        {
            "threads": {"A": {"program": ["send(7)", "send(8)"]}, "B": {"program": program}},
            "log": ["A.1 -> B.1", "A.2 -> B.2", "B.3"],
            "violation": f'event("B", _, got(X, Y)), {violation}',
        }
    )


@pytest.mark.parametrize(
    ("check", "violation"),
    [
        ("x != y", "X = X"),
        ("x != hash(y) or y != 3", "X = X"),
        ("y != 3 or x != (y, y)", "X = X"),
        ("true", "X != (Y, Y)"),
        ("true", "X > -500"),
        ("true", "X < f(1, 2, 3)"),
        ("true", "not event(_, _, got(enc(pk(Y), _), _))"),
        ("true", "#sum { X, 1; Y, 2 } < 900"),
    ],
)
def test_the_pool_refutes_what_fresh_atoms_do_not(check, violation):
    assert Judge(receiver(check, violation)).counterexample({"B.3"})


def test_the_thorough_pool_reaches_inside_shapes():
    spec = receiver("true", "not bad")
    spec.rules += "bad :- event(_, _, got((P, Q, R), _)), P = 1, Q = 2, R = 3."
    assert Judge(spec, thorough=True).counterexample({"B.3"})[("B", "x")] == ("", 1, 2, 3)


def test_a_generated_spec_is_the_same_each_time_and_survives_yaml():
    for seed in range(20):
        assert yaml.safe_load(as_yaml(generate(seed))) == generate(seed)


@pytest.mark.parametrize("start", [40, 130])  # Brute force takes long on seed 125.
def test_pycause_agrees_with_the_reference(start):
    totals = Counter()
    assert list(disagreements(range(start, start + 80), totals)) == []
    # Agreement means little if the specs are dull.
    assert totals["violating"] >= 68
    assert totals["several causes"] >= 16


def test_pycause_agrees_with_the_reference_under_dense_rules():
    totals = Counter()
    assert list(disagreements(range(30), totals, generate=tangles.generate)) == []
    assert totals["violating"] >= 27
    assert totals["several causes"] >= 5


def test_pycause_agrees_on_firm_causes_and_verdicts():
    totals = Counter()
    assert list(disagreements(range(60), totals, generate=deviations.generate)) == []
    assert min(totals[each] for each in ("firm differs", "act", "omission", "necessity")) >= 2


def test_pycause_agrees_on_blocks_and_buffered_messages():
    totals = Counter()
    assert list(disagreements(range(60), totals, generate=deviations.with_blocks)) == []
    assert min(totals[each] for each in ("buffered", "several rounds", "failed tests")) >= 10


def test_pycause_agrees_on_records():
    totals = Counter()
    assert list(compare_records.disagreements(range(30), totals)) == []
    assert totals["violating"] >= 20


def test_the_reference_catches_an_engine_that_ignores_asserts(monkeypatch):
    """clingo's check cannot, since its program is built from the same conditions."""

    def ignoring(checks, check, added):
        passes = evaluate(checks, check, added)
        return ALWAYS if check.kind == "assert" else passes

    evaluate = Checks._passes
    monkeypatch.setattr(Checks, "_passes", ignoring)
    wrong = pycause.solve(pycause.load(Path(__file__).parents[1] / "cases/notaries.yaml"))
    assert (wrong.cause_count, wrong.exact, dict(wrong.methods)["actual_causes"]) == (
        1,
        True,
        "clingo",
    )
    assert Judge(Spec(CASES["notaries"][0])).counterexample(set(wrong.actual_causes[0].steps))
    assert "actual causes" in next(disagreements(range(40, 60), Counter()))


def test_the_reference_never_takes_undefined_for_a_dummy():
    program = ["x = 1", "assert (true if 1 / 0 == 1 else true) or x == x", "event(done)"]
    spec = Spec({"threads": {"A": {"program": program}}, "log": ["A.2"], "violation": "ran(_, 2)"})
    assert Judge(spec).counterexample({"A.2"}) is None
