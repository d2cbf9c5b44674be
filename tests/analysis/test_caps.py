"""With each bound lowered, a verdict is the same or unknown, and the result says what is open."""

import random
from fractions import Fraction
from itertools import combinations

import pytest

import pycause
from benchmarks.families import growing_prefix, two_quorums
from pycause.analysis import pipeline
from pycause.blame import omissions, responsibility
from pycause.causes import membership
from pycause.causes.family import NOTHING
from pycause.causes.refinement import CauseSearch, Found
from pycause.circuits import quantifiers
from pycause.symbolic import order_encoding
from tests.conftest import ROOT
from tests.reference import deviations

AUDITS = sorted(ROOT.glob("tests/audits/*.yaml"))
COUNTER = """
threads:
  Voter: {members: 4, program: "send(Tally, 1)", norm: none}
  Tally:
    store: {total: 0, best: 0}
    program: |
      loop:
        n = recv()
        if n == 1:
          write(total, total + n)
          write(best, 3 - total)
          if total > best + 1:
            event(won)
    norm: same
log: [Voter1 -> Tally, Voter2 -> Tally, Voter3 -> Tally, Voter4 -> Tally]
violation: event(_, _, won)
"""


def verdicts(result):
    return {name: each.verdict for name, each in result.threads.items()}


def specs():
    yield from (spec for spec in map(pycause.load, AUDITS) if spec.log)
    yield from (pycause.load_dict(deviations.with_blocks(seed)) for seed in range(25))
    yield pycause.load_text(COUNTER)


@pytest.fixture(scope="module")
def solved():
    return [(spec, pycause.solve(spec)) for spec in specs()]


@pytest.fixture
def unlisted(monkeypatch):
    monkeypatch.setattr(CauseSearch, "search", lambda *_, **__: iter([Found(NOTHING, False)]))


def test_verdicts_need_no_list_of_causes(solved, unlisted):
    for spec, listed in solved:
        result = pycause.solve(spec)
        assert verdicts(result) == verdicts(listed)
        assert set(result.witnesses) <= set(listed.firm_causes)
        assert not result.violated or (result.firm_cause_count, result.complete) == (None, False)


def test_nobody_is_judged_on_a_question_left_open(solved, unlisted, monkeypatch):
    monkeypatch.setattr(membership, "MOST_PROPOSALS", 0)
    changed = set()
    for spec, listed in solved:
        for name, verdict in verdicts(pycause.solve(spec)).items():
            if verdict != listed.threads[name].verdict:
                changed.add(verdict)
    assert changed == {"unknown"}


@pytest.mark.parametrize(
    ("module", "cap"), [(quantifiers, "MOST_WORK"), (order_encoding, "MOST_VALUES")]
)
def test_these_bounds_change_no_answer(solved, monkeypatch, module, cap):
    monkeypatch.setattr(module, cap, -1)
    for spec, expected in solved:
        result = pycause.solve(spec)
        assert (result.firm_causes, result.threads) == (expected.firm_causes, expected.threads)
        assert (result.actual_causes, result.exact) == (expected.actual_causes, True)


@pytest.mark.parametrize("cap", ["MOST_CUTS", "MOST_UNDONE"])
def test_an_omission_that_was_not_weighed_clears_nobody(monkeypatch, cap):
    monkeypatch.setattr(omissions, cap, 0)
    result = pycause.solve(pycause.load(ROOT / "tests/audits/seller-stops.yaml"))
    assert result.threads["Seller"].verdict == "unknown"
    assert "left undone" in result.threads["Seller"].reason


def test_the_smallest_cause_may_lie_outside_the_lamport_causes_listed(monkeypatch):
    amounts = [14, 16, 13, 22, 29, 69, 19, 65]
    threads = {f"P{at}": {"program": f"event(pay({n}))"} for at, n in enumerate(amounts)}
    violation = "#sum { X, T : event(T, _, pay(X)) } >= 130"
    spec = pycause.load_dict(
        {"threads": threads, "log": [f"{t}.1" for t in threads], "violation": violation}
    )
    monkeypatch.setattr(pipeline, "MOST_ENUMERATED", 2)
    result = pycause.solve(spec, limit=2, smallest=True)
    assert [cause.steps for cause in result.actual_causes] == [("P5.1", "P7.1")]
    assert "too many Lamport causes" in pycause.export(spec)


@pytest.mark.parametrize("most_listed", [1, 5, 1000])
def test_responsibility_does_not_depend_on_listing(monkeypatch, most_listed):
    monkeypatch.setattr(responsibility, "MOST_LISTED", most_listed)
    result = pycause.solve(pycause.load_dict(two_quorums(13).spec))
    assert {each.responsibility for n, each in result.threads.items() if "Double" in n} == {1}
    wider = pycause.solve(pycause.load_dict(two_quorums(16).spec))
    shares = {str(each.responsibility) for each in wider.threads.values()}
    assert (shares, {len(each) for each in wider.blamed_sets}) == ({"1", "1/2"}, {2})


@pytest.mark.parametrize("seed", range(8))
def test_responsibility_by_the_solver_where_the_blocking_sets_are_not_listed(monkeypatch, seed):
    rng, names = random.Random(seed), "ABCDEFG"
    causes = [set(rng.sample(names, rng.randint(2, 3))) for _ in range(6)]
    subsets = (set(each) for size in range(8) for each in combinations(names, size))
    blocking = [each for each in subsets if all(each & cause for cause in causes)]
    minimal = [each for each in blocking if not any(other < each for other in blocking)]
    spec = {
        "threads": {name: {"program": "event(a)", "norm": "none"} for name in names},
        "log": [f"{name}.1" for name in names],
        "violation": [", ".join(f'ran("{name}", 1)' for name in sorted(c)) for c in causes],
    }
    monkeypatch.setattr(responsibility._Blocking, "_alternatives", lambda _: ([], False))
    threads = pycause.solve(pycause.load_dict(spec)).threads
    assert {name: each.responsibility for name, each in threads.items()} == {
        name: max((Fraction(1, len(each)) for each in minimal if name in each), default=0)
        for name in names
    }


def test_many_lamport_causes_with_a_growing_prefix():
    result = pycause.solve(pycause.load_dict(growing_prefix(30).spec))
    assert [len(cause.steps) for cause in result.lamport_causes] == list(range(2, 32))
    assert dict(result.methods)["lamport_causes"] == "clingo"
