"""The benchmark families, at sizes too large to list or to recurse over, against closed forms."""

import json
from collections import Counter
from math import comb

import pytest

import pycause
from benchmarks.families import FAMILIES, mistakes
from benchmarks.properties import running_total
from pycause.causes import lamport
from tests.reference.compare import GENERATORS, compare

SIZES = {
    "quorum": 41,
    "quorum-unequal": 41,
    "tally": 31,
    "wide": 40,
    "leaks": 100,
    "two-quorums": 301,
}


@pytest.mark.parametrize("name", FAMILIES)
def test_family(name):
    case = FAMILIES[name](SIZES.get(name, 1500))
    result = pycause.solve(pycause.load_dict(case.spec))
    assert mistakes(case, json.loads(pycause.report(result, "json")), 1000) == []


def test_responsibility_in_a_quorum_too_large_to_list():
    result = pycause.solve(pycause.load_dict(FAMILIES["quorum"](41).spec), limit=1)
    assert 1 / result.threads["Notary7"].responsibility == 21
    assert result.blamed_sets == (("Adversary",),)


def test_a_family_that_does_not_factor_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr("pycause.analysis.pipeline.MOST_ENUMERATED", 5)
    spec = FAMILIES["tally"](7).spec
    teller = spec["threads"]["Teller"]
    teller["program"] = teller["program"].replace("b0 +", "3 * b0 +")
    spec = pycause.load_dict(spec)
    result = pycause.solve(spec, limit=2)
    assert (result.complete, result.cause_count, result.formula) == (False, None, None)
    assert "exonerated" not in {each.verdict for each in result.threads.values()}
    assert pycause.solve(spec, limit=0).cause_count == 6 + 15
    fewest = pycause.solve(spec, limit=6, smallest=True)
    assert [len(cause.steps) for cause in fewest.actual_causes] == [4] * 6
    assert fewest.complete


@pytest.mark.parametrize(
    "count",
    [
        "N = #count { %s }, N > 20",
        "most(K), #count { %s } > K",
        "N = #count { %s }, All = #count { T : thread(T) }, 2 * N > All",
        "N = #sum { 3, %s }, N / 3 > 20",
    ],
)
def test_a_threshold_need_not_be_a_literal(count):
    violation = count % "T : event(T, _, published(key))"
    spec = {**FAMILIES["leaks"](41).spec, "violation": violation, "rules": "most(41 / 2)."}
    assert pycause.solve(pycause.load_dict(spec), limit=1).cause_count == comb(41, 21)


@pytest.mark.parametrize("most", [1, 3_000])
@pytest.mark.parametrize("seed", range(10))
def test_lamport_causes_by_their_last_steps(seed, most, monkeypatch):
    monkeypatch.setattr(lamport, "LEAST_DEEP", 0)
    monkeypatch.setattr(lamport, "STEPS_FOR_EACH_SEEN", 0)
    monkeypatch.setattr(lamport, "MOST_BY_LAST_STEPS", most)
    assert compare(GENERATORS["stories"](seed), Counter()) is None


@pytest.mark.parametrize(
    ("noes", "test"), [(3, "t >= 11"), (0, "t >= 11 and (x0 == 0 or x1 == 1)")]
)
def test_a_running_total_factors_where_effects_only_help(noes, test):
    spec = running_total(21).spec
    for at in range(1, noes + 1):
        spec["threads"][f"Party{at}"]["program"] = "send(Hub, 0)"
    hub = spec["threads"]["Hub"]
    hub["program"] = hub["program"].replace("t >= 11", test)
    result = pycause.solve(pycause.load_dict(spec), limit=1)
    assert result.cause_count == result.firm_cause_count == comb(21 - noes, 11)
