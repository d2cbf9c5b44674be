"""Audits of norms with counters, where a first cause is found from above."""

import json
from collections import Counter

import pytest

import pycause
from benchmarks.counters import elections, tickets
from pycause.engine.causes import descent, refinement
from pycause.engine.conditions.circuit import Circuit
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
