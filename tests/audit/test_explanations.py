"""What is made of records that the norm did not expect, or that only one end has."""

import pytest

from tests.audit.systems import (
    DOOR,
    EVE_ENTERS,
    PAID_TWICE,
    PAYMENTS,
    accused,
    audit,
    deviations,
    lines,
    payment,
)

ASKED = "-> Clerk: invoice(90); Clerk -> Boss: request(90)"
REVOKED = "-> Gateway: revoke(eve); Gateway -> Door: revoke(eve)"

SENDER = """\
messages: [go(x), first(x), second(x), third(x), end]
threads:
  Sender:
    norm: |
      loop:
        go(n) = recv()
        send(Ann, first(n))
        send(Bob, second(n))
        send(Ann, third(n))
  Ann: {norm: none}
  Bob: {norm: none}
violation: received("Sender", _, go(1)), received("Ann", _, end), not received("Ann", _, first(1))
"""


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (payment(900), ("Boss", "check", 3)),
        (f"{ASKED}; Boss -> Bank: approve(900); Bank: paid(900)", ("Boss", "value", 3)),
        (f"{ASKED}; Boss -> Clerk: approve(90)", ("Boss", "value", 3)),
        (f"{ASKED}; Boss -> Clerk: approve(91)", ("Boss", "unprompted", 3)),
        (f"{payment(90)}; Bank: paid(90)", ("Bank", "unprompted", 5)),
        (f"-> Clerk: invoice(5); {payment(90)}", ("Clerk", "omission", 1)),
    ],
    ids=["condition", "value", "addressee", "value and addressee", "repeated", "left out"],
)
def test_one_slip_is_one_deviation_of_its_kind(records, expected):
    assert deviations(audit(PAYMENTS, records)) == [expected]


def test_a_thread_may_answer_after_further_receives():
    result = audit(
        PAYMENTS,
        "-> Clerk: invoice(1); -> Clerk: invoice(2)",
        "Clerk -> Boss: request(1); Clerk -> Boss: request(2)",
        "Boss -> Bank: approve(1); Boss -> Bank: approve(2); Bank: paid(1); Bank: paid(2)",
    )
    assert (result.violated, result.deviations) == (False, ())


@pytest.mark.parametrize(
    ("then", "verdict"),
    [
        ("Sender -> Bob: second(1)", "unknown"),
        ("-> Sender: go(2)", "unknown"),
        ("Sender -> Ann: third(1)", "blamed"),
        ("-> Sender: go(2); Sender -> Bob: second(2)", "blamed"),
    ],
    ids=["another addressee", "a later receive", "the same addressee", "a later reaction"],
)
def test_what_proves_an_omission(then, verdict):
    assert accused(audit(SENDER, "-> Sender: go(1)", then, "-> Ann: end")) == {"Sender": verdict}


def test_an_unproved_omission_is_listed_only_where_it_decides_a_verdict():
    result = audit(PAYMENTS, "-> Clerk: invoice(90); Bank: paid(900)")
    assert deviations(result) == [("Bank", "unprompted", 2)]
    result = audit(SENDER, "-> Sender: go(1); -> Ann: end")
    assert deviations(result) == [("Sender", "omission", 1)]


def test_missing_receives_are_presumed_with_a_warning_each():
    result = audit(
        PAYMENTS,
        "-> Clerk: invoice(90); Clerk -x Boss: request(90)",
        "Boss -x Bank: approve(90); Bank: paid(90)",
    )
    assert result.deviations == ()
    assert [each.split()[0] for each in result.cautions if "presumed" in each] == ["Boss", "Bank"]


def test_a_receive_is_presumed_just_before_the_last_and_its_sender_answers_for_it():
    result = audit(DOOR, REVOKED, "Gateway -x Door: restore(eve)", EVE_ENTERS)
    assert deviations(result) == [("Gateway", "unprompted", 3)]
    assert accused(result) == {"Gateway": "blamed"}


def test_one_lost_message_excuses_one_action():
    result = audit(PAYMENTS, ASKED, "Boss -x Bank: approve(90); Bank: paid(90); Bank: paid(90)")
    assert deviations(result) == [("Bank", "unprompted", 5)]


def test_a_message_that_was_sent_after_the_action_does_not_excuse_it():
    result = audit(PAYMENTS, "Bank: paid(900); Bank -> Boss: hello; Boss -x Bank: approve(900)")
    assert accused(result) == {"Bank": "blamed"}


def test_both_ends_of_a_disputed_receive_are_unknown():
    result = audit(PAYMENTS, payment(90), "Boss x> Bank: approve(900); Bank: paid(900)")
    assert accused(result) == {"Boss": "unknown", "Bank": "unknown"}
    assert (result.deviations, result.violations[0].norms_allow) == ((), False)


def test_a_dispute_is_repaired_by_receiving_what_the_sender_recorded():
    result = audit(
        DOOR,
        "-> Gateway: revoke(eve); Gateway -x Door: revoke(eve); Gateway x> Door: revoke(bob)",
        EVE_ENTERS,
    )
    assert accused(result) == {"Gateway": "unknown", "Door": "unknown"}


def test_an_end_of_a_dispute_is_still_blamed_for_its_own_deviation():
    result = audit(
        PAYMENTS,
        "-> Clerk: invoice(90); Clerk -x Boss: request(90); Clerk x> Boss: request(900)",
        "Boss -> Bank: approve(900); Bank: paid(900)",
    )
    assert accused(result) == {"Clerk": "unknown", "Boss": "blamed"}


def test_a_dispute_that_does_not_matter_accuses_nobody():
    result = audit(
        PAYMENTS,
        "-> Clerk: invoice(90); Clerk -x Boss: request(90); Clerk x> Boss: request(91)",
        "Boss -> Bank: approve(91); Bank: paid(91); Bank: paid(900)",
    )
    assert accused(result) == {"Bank": "blamed"}


def test_a_sender_without_records_disputes_nothing_and_is_not_judged():
    result = audit(PAYMENTS, "Boss x> Bank: approve(900); Bank: paid(900)")
    verdicts = {name: each.verdict for name, each in result.threads.items()}
    assert verdicts == {"Clerk": "exonerated", "Boss": "unjudged", "Bank": "compliant"}
    assert not result.violations[0].norms_allow


def mishaps(result):
    (violation,) = result.violations
    return [(each.kind, *lines(each.records)) for each in violation.mishaps]


def test_a_lost_message_is_named_and_its_sender_is_not_blamed():
    result = audit(DOOR, "-> Gateway: revoke(eve); Gateway -x Door: revoke(eve)", EVE_ENTERS)
    assert (mishaps(result), accused(result)) == ([("lost", 2)], {})
    assert result.violations[0].norms_allow


def test_a_message_that_arrives_twice_is_named_and_its_receiver_is_not_blamed():
    again = "Boss x> Bank: approve(90); Bank: paid(90)"
    result = audit(PAYMENTS, payment(90), again, violation=PAID_TWICE)
    assert (mishaps(result), accused(result)) == ([("duplicate", 5)], {})


def test_a_late_action_is_blamed_on_the_ground_of_order():
    result = audit(DOOR, "-> Gateway: revoke(eve)", EVE_ENTERS, "Gateway -> Door: revoke(eve)")
    assert (mishaps(result), result.deviations) == ([("late", 5)], ())
    assert [each.ground for each in result.threads["Gateway"].grounds] == ["order"]


def test_a_message_that_the_network_delays_is_nobodys_lateness():
    result = audit(
        DOOR,
        "-> Gateway: revoke(eve); Gateway -x Door: revoke(eve)",
        EVE_ENTERS,
        "Gateway x> Door: revoke(eve)",
    )
    assert (accused(result), result.violations[0].norms_allow) == ({}, True)


def test_a_repaired_message_has_the_fate_of_its_counterpart():
    result = audit(DOOR, "-> Gateway: revoke(eve); Gateway -x Door: revoke(bob)", EVE_ENTERS)
    assert (mishaps(result), accused(result)) == ([("lost", 2)], {})
