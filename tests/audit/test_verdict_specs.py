"""Small audits. A line `# right:` in each says what must come of it."""

import re
from pathlib import Path

import pytest

import pycause

SPECS = sorted(Path(__file__).with_name("verdicts").glob("*.yaml"))
CLEAR, OPEN = {"exonerated", "compliant", "harmless"}, {"unknown", "unjudged"}
MEANT = {
    "blamed": {"blamed"},
    "clear": CLEAR,
    "open": OPEN,
    "notblamed": CLEAR | OPEN,
    "notclear": OPEN | {"blamed"},
}


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_verdicts(path):
    result = pycause.solve(pycause.load(path), causes=False)
    claims = re.search(r"^# right: (.+)$", path.read_text("utf-8"), re.MULTILINE)[1].split()
    found = {
        "violations": {str(len(result.violations))},
        "deviations": {str(len(result.deviations))},
        "kind": {each.kind for each in result.deviations},
        "norms_allow": {str(each.norms_allow).lower() for each in result.violations},
        "mishap": {mishap.kind for each in result.violations for mishap in each.mishaps},
    }
    for name, wanted in (claim.split("=") for claim in claims):
        if name in found:
            assert wanted in found[name], name
        else:
            assert result.threads[name].verdict in MEANT[wanted], name
    assert all(each.story for each in result.violations)


def test_a_replay_says_where_it_followed_the_records_for_want_of_a_store():
    spec = pycause.load(SPECS[0].with_name("gaps-hide-other-approvals.yaml"))
    assert any("gaps hide what Fin" in each for each in pycause.whatif(spec, repair=["Ann"]).notes)
