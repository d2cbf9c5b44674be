"""The bundled norms blame the right party, and let every lawful run pass."""

import json

import pytest

import pycause
from benchmarks.raft import Conditions, simulate
from tests.conftest import ROOT

ROUGH = Conditions(timeout=0.04, partition=0.02, step_down=0.02)


def audit(path):
    return json.loads(pycause.report(pycause.solve(pycause.load(path), causes=False), "json"))


@pytest.mark.parametrize(
    ("name", "culprit", "lines"),
    [
        ("raft", "Node2", [12]),
        ("paxos", "Bob", [11, 11]),
        ("atomic-commit", "Shard2", [10]),
        ("fenced-lease", "Disk", [21]),
        ("idempotent-consumer", "Consumer2", [15]),
    ],
)
def test_a_bundled_run_has_one_culprit(name, culprit, lines):
    answer = audit(ROOT / "specs" / f"{name}.yaml")
    verdicts = {name: thread["verdict"] for name, thread in answer["threads"].items()}
    assert verdicts == dict.fromkeys(verdicts, "compliant") | {culprit: "blamed"}
    found = [(d["thread"], d["kind"], d["records"][0]["line"]) for d in answer["deviations"]]
    assert found == [(culprit, "check", line) for line in lines]


@pytest.mark.parametrize(("seed", "size"), [(1, 3), (2, 5)])
def test_lawful_raft_has_no_deviation(tmp_path, seed, size):
    run = simulate(1500, seed=seed, size=size, conditions=ROUGH)
    answer = audit(run.write(tmp_path))
    assert (answer["violated"], answer["deviations"]) == (False, [])
    assert "unknown" not in {thread["verdict"] for thread in answer["threads"].values()}


@pytest.mark.parametrize(
    ("bug", "seed"),
    [("votes-twice", 0), ("votes-for-any-log", 1), ("commits-alone", 7), ("drops-entries", 3)],
)
def test_a_bug_in_raft_blames_its_node_alone(tmp_path, bug, seed):
    run = simulate(50, bug, seed, conditions=ROUGH)
    answer = audit(run.write(tmp_path))
    assert run.mistakes(answer) == []
    assert {each["thread"] for each in answer["deviations"]} == run.culprits
