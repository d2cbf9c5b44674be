"""The worked audits, each run from the command line against its expected result."""

import json
from pathlib import Path

import pytest

AUDITS = sorted((Path(__file__).parent / "audits").glob("*.yaml"))


def found(result, key):
    """A part of the JSON, in the form that the expected files give it."""
    if key == "verdicts":
        return {name: thread["verdict"] for name, thread in result["threads"].items()}
    if key == "records":
        causes = result["firm_causes"]
        return sorted(map(sorted, {frozenset(r["line"] for r in c["records"]) for c in causes}))
    if key.endswith("_causes"):
        return sorted(sorted(cause["steps"]) for cause in result[key])
    return result[key]


@pytest.mark.parametrize("path", AUDITS, ids=lambda path: path.stem)
def test_audit(cli, path):
    expected = json.loads(path.with_suffix(".expected.json").read_text())
    expected |= {"exact": True, "complete": True}
    run = cli("solve", str(path), "--format", "json")
    assert run.returncode == (0 if expected["violated"] else 1), run.stderr
    result = json.loads(run.stdout)
    assert {key: found(result, key) for key in expected} == expected
