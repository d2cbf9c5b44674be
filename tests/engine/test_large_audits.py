"""Ways to a cause that large audits take, tried on small ones with their bounds lowered."""

import json
from collections import Counter

import pytest

import pycause
from benchmarks.counters import elections, tickets
from benchmarks.incidents import amnesia, lock_server
from pycause.blame import analysis
from pycause.causes import descent, lamport, refinement
from pycause.circuits.circuit import Circuit
from tests.reference.compare import GENERATORS, compare


def solved(incident, folder, **options):
    result = pycause.solve(pycause.load(incident.write(folder)), **options)
    assert incident.mistakes(json.loads(pycause.report(result, "json"))) == []
    return result


def test_a_forgetful_voter_is_blamed(tmp_path):
    assert solved(elections(4), tmp_path).exact


def test_a_cause_from_above_is_one_of_those_from_below(tmp_path, monkeypatch):
    monkeypatch.setattr(refinement, "GATES_BEFORE_DESCENT", 10**9)
    every = solved(tickets(10), tmp_path, limit=0)
    monkeypatch.setattr(refinement, "GATES_BEFORE_DESCENT", -1)
    assert set(solved(tickets(10), tmp_path, limit=0).firm_causes) == set(every.firm_causes)

    monkeypatch.setattr(refinement, "BRIEF_GATES", -1)
    first = solved(tickets(10), tmp_path)
    assert every.complete and not first.complete and first.firm_cause_count is None
    assert len(first.firm_causes) == 1 and first.firm_causes[0] in every.firm_causes


@pytest.mark.parametrize("seed", range(15))
def test_against_the_reference(seed, monkeypatch):
    monkeypatch.setattr(refinement, "GATES_BEFORE_DESCENT", -1)
    assert compare(GENERATORS["tangles"](seed + 30), Counter()) is None


def test_shrinking_keeps_the_goal_whatever_the_tests():
    circuit = Circuit()
    kept = [circuit.kept(step) for step in range(9)]
    goal = circuit.both(
        kept[7], circuit.choose(circuit.test("coin"), kept[2], circuit.any(kept[3:6]))
    )
    assert descent.shrunk(circuit, goal, range(9), {7}) == (2, 3, 7)
    assert descent.shrunk(circuit, goal, range(3, 9), set()) is None


@pytest.mark.parametrize("incident", [tickets(6), elections(3), amnesia(4), lock_server(60)])
def test_the_first_cause_of_a_large_audit_is_a_firm_cause(incident, tmp_path, monkeypatch):
    every = solved(incident, tmp_path, limit=0)
    monkeypatch.setattr(analysis, "MOST_GATES", 5)
    monkeypatch.setattr(analysis, "MOST_GATES_A_STEP", 0)
    brief = solved(incident, tmp_path)
    assert brief.firm_causes and set(brief.firm_causes) <= set(every.firm_causes)
    assert brief.complete == (brief.firm_cause_count == every.firm_cause_count)
    for name, verdict in every.threads.items():
        assert (brief.threads[name].verdict == "blamed") == (verdict.verdict == "blamed")


def test_one_cause_settles_a_long_run_of_a_counter(tmp_path):
    result = solved(tickets(70), tmp_path)
    assert len(result.firm_causes) == 1 and not result.complete
    assert any("--limit 0" in note for note in result.notes)


@pytest.mark.parametrize("most", [1, 3_000])
@pytest.mark.parametrize("seed", range(10))
def test_lamport_causes_by_their_last_steps(seed, most, monkeypatch):
    monkeypatch.setattr(lamport, "LEAST_DEEP", 0)
    monkeypatch.setattr(lamport, "STEPS_FOR_EACH_SEEN", 0)
    monkeypatch.setattr(lamport, "MOST_BY_LAST_STEPS", most)
    assert compare(GENERATORS["stories"](seed), Counter()) is None
