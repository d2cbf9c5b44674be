"""The worked examples, each against its expected result."""

import json
from pathlib import Path

import pytest

import pycause

CASES = sorted((Path(__file__).parent / "cases").glob("*.yaml"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path):
    expected = json.loads(path.with_suffix(".expected.json").read_text())
    result = pycause.solve(pycause.load(path))
    assert (result.violated, result.complete, result.exact) == (expected["violated"], True, True)
    assert result.cause_count == len(expected["actual_causes"])
    assert (
        sorted(sorted(each.steps) for each in result.lamport_causes) == expected["lamport_causes"]
    )
    assert sorted(sorted(each.steps) for each in result.actual_causes) == expected["actual_causes"]
    assert sorted(map(list, result.program_causes)) == expected["program_causes"]
    assert {
        name: {"cause": each.cause, "deviant": each.deviant, "verdict": each.verdict}
        for name, each in result.threads.items()
    } == expected["threads"]
