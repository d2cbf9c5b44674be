"""The paper's causes on records: added to an audit, within a bound, and with no say in verdicts."""

import json
from bisect import bisect_left
from dataclasses import replace

import pytest

import pycause
from benchmarks.counters import elections, tickets
from benchmarks.incidents import amnesia, lock_server
from pycause.analysis import record_causes
from pycause.causes.family import NOTHING
from pycause.causes.refinement import CauseSearch, Found
from pycause.circuits import quantifiers
from tests.conftest import ROOT

GUESTS = {
    "messages": ["hello", "greeted"],
    "threads": {"Host": {"norm": "none"}, "Guest": {"members": 3, "norm": "none"}},
    "records": [f"Guest{at}: greeted" for at in (1, 2, 3)],
    "violation": "event(_, _, greeted)",
}
BELLS = {
    "messages": ["tick", "rang"],
    "threads": {
        "Bell": {
            "members": 2,
            "store": {"a": 0, "b": 0},
            "norm": "loop:\n  m = recv()\n  if m == tick:\n    write(a, a + 1)\n"
            "    write(b, a)\n    if a == b and a >= 2:\n      event(rang)",
        },
        "Child": {"norm": "none"},
    },
    "records": [f"Child -> Bell{n}: tick" for n in "1122"] + ["Bell1: rang", "Bell2: rang"],
    "violation": "event(_, _, rang)",
}


def verdicts(result):
    return {name: each.verdict for name, each in result.threads.items()}


def notes(result):
    return [note for note in result.notes if note.startswith("The paper's causes")]


@pytest.mark.parametrize("incident", [tickets(6), elections(4), amnesia(7), lock_server(60)])
def test_each_ground_has_its_steps_and_a_witness(incident, tmp_path):
    result = pycause.solve(pycause.load(incident.write(tmp_path)))
    assert incident.mistakes(json.loads(pycause.report(result, "json"))) == []
    assert result.exact and result.firm_causes[0].records and not notes(result)
    threads = {step.label: step.actions[0].thread for step in result.run.steps}
    assert all(threads[each.step] == each.thread for each in result.deviations if each.step)
    acts = [g for own in result.threads.values() for g in own.grounds if g.ground == "act"]
    assert acts and all({*g.steps} & {*result.witnesses[g.witness].steps} for g in acts)


def test_any_bound_on_work_leaves_the_verdicts_and_lists_only_causes(monkeypatch):
    monkeypatch.setattr(quantifiers, "MOST_WORK", -1)  # So that causes come one at a time.
    spec = pycause.load_dict(BELLS)
    full = pycause.solve(spec, limit=0)
    assert verdicts(full) == {"Bell1": "compliant", "Bell2": "compliant", "Child": "blamed"}

    def listed(work):
        monkeypatch.setattr(record_causes, "MOST_WORK", work)
        result = pycause.solve(spec)
        assert verdicts(result) == verdicts(full) and result.exact
        assert set(result.firm_causes) <= set(full.firm_causes)
        assert len(notes(result)) == (not result.complete)
        assert result.firm_cause_count == (full.firm_cause_count if result.complete else None)
        for name, own in result.threads.items():
            assert own.firm_cause in ("unknown", full.threads[name].firm_cause)
            assert own.responsibility in (None, full.threads[name].responsibility)
        return len(result.firm_causes)

    least = bisect_left(range(2**17), 1, key=listed)
    assert [listed(work) for work in (least - 1, least, 2**20)] == [0, 1, 2]


@pytest.mark.parametrize(
    ("cap", "listed", "count"), [("MOST_STEPS_LISTED", 1, 3), ("MOST_RECORDS", 0, None)]
)
def test_a_cap_shows_and_limit_0_lifts_it(monkeypatch, cap, listed, count):
    monkeypatch.setattr(record_causes, cap, 0)
    result = pycause.solve(pycause.load_dict(GUESTS))
    assert (len(result.firm_causes), result.firm_cause_count) == (listed, count)
    assert not result.complete and "--limit 0" in notes(result)[0]
    assert len(pycause.solve(pycause.load_dict(GUESTS), limit=0).firm_causes) == 3


@pytest.mark.parametrize("name", ["insider-leak", "lowe-as-told", "honest-logs-only"])
def test_witnesses_need_no_list_of_causes(monkeypatch, name):
    spec = pycause.load(ROOT / f"tests/audits/{name}.yaml")
    listed = pycause.solve(spec)
    monkeypatch.setattr(CauseSearch, "search", lambda *_: iter([Found(NOTHING, False)]))
    result = pycause.solve(spec)
    assert verdicts(result) == verdicts(listed) and not result.complete
    assert result.witnesses and set(result.witnesses) <= set(listed.firm_causes)


def test_a_run_that_does_not_show_the_violation_gives_no_cause():
    spec = pycause.load_dict(GUESTS | {"violation": "event(_, _, hello)"})
    result = record_causes.with_causes(replace(pycause.solve(spec), violated=True), spec)
    assert (result.violated, result.complete, result.firm_causes) == (True, False, ())
    assert "does not violate" in notes(result)[0]
