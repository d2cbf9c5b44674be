"""A group with a pattern reads as one whose members are listed."""

import pytest

import pycause
from tests.spec.records.sketches import recv, send, told

SPEC = """\
messages: [ping]
threads:
  Boss: {{}}
  Worker: {{members: {members}}}
violation: 1 = 0
"""


@pytest.mark.parametrize("members", ["[A, B]", "[A, B, w-*]"])
def test_a_send_to_a_group_reaches_its_listed_members_if_no_thread_fits_its_pattern(members):
    rows = [send("Boss", "ping", "Worker"), recv("A", "ping", "Boss")]
    records = pycause.load_text(SPEC.format(members=members), records=rows).records
    assert told(records) == ["Boss send ping A", "Boss send ping B", "A recv ping Boss 0"]
    assert not records.warnings


@pytest.mark.parametrize("members", ["[w-1, w-2]", "w-*"])
def test_a_narrated_input_to_a_group_reaches_each_member(members):
    narration = "records:\n  - w-1: up\n  - -> Worker: ping\n  - w-2: up\n"
    records = pycause.load_text(SPEC.format(members=members) + narration).records
    assert told(records) == ["w-1 event up", "w-1 recv ping", "w-2 recv ping", "w-2 event up"]
