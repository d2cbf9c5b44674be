"""A story is a short replay in which the violation happens, and which the repair stops."""

import pytest

import pycause
from tests.audit.systems import DOOR, EVE_ENTERS, PAYMENTS, audit, lines, payment, spec

NOISE = [payment(amount) for amount in range(1, 16)]
BOB_ENTERS = [EVE_ENTERS.replace("eve", "bob")] * 10
REVOKED = "-> Gateway: revoke(eve); Gateway -> Door: revoke(eve)"

INCIDENTS = {
    "check": (PAYMENTS, [*NOISE, payment(900), *NOISE], [61, 62, 63, 64]),
    "unprompted": (PAYMENTS, [*NOISE, "Boss -> Bank: approve(900); Bank: paid(900)"], [61, 62]),
    "an old update": (DOOR, [REVOKED, *BOB_ENTERS, EVE_ENTERS], [1, 2, 33, 34, 35]),
    "omission": (DOOR, [*BOB_ENTERS, "-> Gateway: revoke(eve)", EVE_ENTERS], [31, 32, 33, 34]),
}


@pytest.fixture(params=INCIDENTS.values(), ids=INCIDENTS)
def incident(request):
    return request.param


def test_a_story_has_just_the_records_that_the_violation_needs(incident):
    system, records, needed = incident
    (violation,) = audit(system, *records).violations
    assert (lines(violation.story), violation.story_minimal) == (needed, True)


def test_a_story_audited_alone_blames_the_same_and_their_repair_stops_it(incident):
    system, records, _ = incident
    (violation,) = audit(system, *records).violations
    entries = ";".join(records).split(";")
    story = spec(system, *(entries[line - 1] for line in lines(violation.story)))
    (again,) = pycause.solve(story, causes=False).violations
    assert again.blamed == violation.blamed != ()
    assert pycause.whatif(story, repair=violation.blamed).survives == (False,)


def test_a_value_that_differs_from_the_record_is_shown_as_such():
    result = audit(
        """\
messages: [add(x), total(x)]
threads:
  Till:
    store: {sum: 0}
    norm: |
      loop:
        add(n) = recv()
        if n < 100:
          write(sum, sum + n)
          event(total(sum))
violation: event("Till", _, total(T)), T > 500
""",
        "-> Till: add(5); Till: total(5); -> Till: add(900); Till: total(905)",
    )
    (violation,) = result.violations
    assert [(each.value, each.recorded) for each in violation.told] == [
        ("add(900)", None),
        ("total(900)", "total(905)"),
    ]
    assert "total(900) (on the records: total(905))" in pycause.report(result)


def test_only_a_thread_in_no_story_is_exonerated():
    result = audit(PAYMENTS, *NOISE, "Boss -> Bank: approve(900); Bank: paid(900)")
    verdicts = {name: each.verdict for name, each in result.threads.items()}
    assert verdicts == {"Clerk": "exonerated", "Boss": "blamed", "Bank": "compliant"}


def test_a_story_has_a_send_that_a_norm_makes_at_its_start():
    result = audit(
        """\
threads:
  Ann: {knows: [pin, key], norm: 'send(Eve, senc(key, pin))'}
  Bob: {knows: [key], norm: none}
  Eve: {}
violation: knows("Eve", pin)
""",
        "Ann -> Eve: senc(key, pin); Bob -> Eve: key",
    )
    assert lines(result.violations[0].story) == [1, 2]
    assert result.threads["Ann"].verdict == "compliant"
