"""Simulated incidents, whose culprits are known, and the bundled one."""

import json

import pytest

import pycause
from benchmarks.incidents import INCIDENTS

SIZES = {"equivocation": (4, 5, 7), "amnesia": (4, 6, 8), "lock-server": (30, 150, 400)}


@pytest.mark.parametrize(("kind", "size"), [(k, size) for k in INCIDENTS for size in SIZES[k]])
def test_culprits_are_blamed_and_nobody_else(kind, size):
    incident = INCIDENTS[kind](size, seed=size)
    result = pycause.solve(pycause.load_text(incident.spec, records=incident.records), limit=1)
    assert incident.mistakes(json.loads(pycause.report(result, "json"))) == []
    assert (
        len({name for name in result.threads if result.threads[name].deviant} - incident.culprits)
        == 1
    )


def test_the_check_finds_each_kind_of_mistake():
    incident = INCIDENTS["lock-server"](30)
    [culprit] = incident.culprits
    threads = {"Locks": {"verdict": "blamed"}, culprit: {"verdict": "unknown"}}
    assert incident.mistakes({"violated": True, "threads": threads}) == [
        "Locks is innocent, and blamed",
        f"{culprit} is unknown",
        "0 culprits blamed, not 1",
    ]


def test_the_bundled_incident_as_files_and_as_one_text(cli):
    assert len(cli("examples", "two-leaders", "-o", "case").stdout.split()) == 2
    printed = cli("examples", "two-leaders").stdout
    for name in ("case/two-leaders.yaml", "-"):
        threads = json.loads(cli("solve", name, "--format", "json", input=printed).stdout)[
            "threads"
        ]
        assert [each for each in threads if threads[each]["verdict"] == "blamed"] == ["Node3"]
        assert [each for each in threads if threads[each]["deviant"]] == ["Node3", "Node5"]
