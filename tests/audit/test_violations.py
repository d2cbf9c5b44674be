"""Several violations, too many, those in stores, and those that no replay can decide."""

import pytest

from tests.audit.systems import DOOR, PAYMENTS, accused, audit, deviations, lines, payment

ACCOUNT = """\
messages: [deposit(x), withdraw(x), out(x), denied(x)]
threads:
  Bank:
    store: {funds: 100}
    norm: |
      loop:
        m = recv()
        match m:
          case deposit(n): write(funds, funds + n)
          case withdraw(n):
            if n <= funds:
              write(funds, funds - n)
              event(out(n))
            else:
              event(denied(n))
violation: stored("Bank", funds, F), F < 0
"""
OVERDRAFT = "-> Bank: withdraw(150); Bank: out(150)"

ECHO = """\
messages: [start, ping(x), close]
threads:
  Ann:
    norm: |
      loop:
        m = recv()
        match m:
          case start: send(Bob, ping(0))
          case ping(n): send(Bob, ping(n + 1))
          case close: event(closed)
  Bob:
    norm: |
      loop:
        ping(n) = recv()
        send(Ann, ping(n + 1))
violation: event("Ann", _, closed), not received("Bob", _, ping(0))
"""


def thefts(count):
    return [payment(600 + each) for each in range(count)]


def test_an_equal_second_theft_is_a_second_violation_with_its_own_deviation():
    result = audit(PAYMENTS, payment(900), payment(900))
    assert deviations(result) == [("Boss", "check", 3), ("Boss", "check", 7)]
    found = [(lines(each.records), each.deviations) for each in result.violations]
    assert found == [([4], (0,)), ([8], (1,))]


def test_each_violation_has_its_own_culprit():
    result = audit(PAYMENTS, payment(900), "Bank: paid(900)")
    assert [each.blamed for each in result.violations] == [("Boss",), ("Bank",)]


@pytest.mark.parametrize(("count", "has_more"), [(20, False), (21, True)])
def test_twenty_violations_are_judged_and_more_are_announced(count, has_more):
    result = audit(PAYMENTS, *thefts(count))
    assert [each.blamed for each in result.violations] == [("Boss",)] * 20
    assert accused(result) == {"Boss": "blamed"}
    assert result.more_violations == has_more
    assert any("more violations" in each for each in result.notes) == has_more


def test_a_deviant_behind_a_violation_that_is_not_judged_is_unknown():
    result = audit(PAYMENTS, *thefts(20), "Bank: paid(9999)")
    assert accused(result) == {"Boss": "blamed", "Bank": "unknown"}


def test_a_dispute_behind_a_violation_that_is_not_judged_leaves_its_sender_unknown():
    unasked = [f"Bank: paid({600 + each})" for each in range(20)]
    result = audit(PAYMENTS, payment(5), *unasked, "Boss x> Bank: approve(900); Bank: paid(900)")
    assert accused(result) == {"Boss": "unknown", "Bank": "blamed"}


def test_a_deviation_after_all_the_violations_is_cleared_although_some_are_not_judged():
    result = audit(PAYMENTS, *thefts(21), "Clerk -> Boss: hello")
    assert accused(result) == {"Boss": "blamed"}


def test_a_replay_that_grows_without_end_decides_nothing():
    result = audit(ECHO, "-> Ann: start; -> Ann: close; Ann: closed")
    assert accused(result) == {"Ann": "unknown"}
    assert "without end" in result.threads["Ann"].reason
    assert not result.violations[0].norms_allow


def test_a_store_follows_the_path_that_the_thread_took():
    result = audit(ACCOUNT, OVERDRAFT, "-> Bank: withdraw(10); Bank: denied(10)")
    assert deviations(result) == [("Bank", "check", 2)]
    assert dict(result.deviations[0].seen) == {"n": "150", "funds": "100"}
    assert [each.blamed for each in result.violations] == [("Bank",)]


def test_a_store_that_recovers_has_still_violated_and_can_do_so_again():
    result = audit(ACCOUNT, OVERDRAFT, "-> Bank: deposit(100)", OVERDRAFT, "-> Bank: deposit(900)")
    assert [each.blamed for each in result.violations] == [("Bank",), ("Bank",)]


@pytest.mark.parametrize(
    "violation",
    [
        'contains("Door", revoked, bob)',
        'value("Door", m, revoke(bob))',
        'received("Door", _, hello), not contains("Door", revoked, eve)',
    ],
    ids=["a member", "a variable", "a missing member"],
)
def test_the_sender_is_blamed_for_what_an_honest_thread_holds(violation):
    result = audit(
        DOOR,
        "-> Gateway: revoke(eve); Gateway -> Door: revoke(bob)",
        "-> Gateway: hello; Gateway -> Door: hello",
        violation=violation,
    )
    assert accused(result) == {"Gateway": "blamed"}
    assert result.threads["Door"].verdict == "compliant"


@pytest.mark.parametrize(("first", "expected"), [(300, {"Clerk": "blamed"}), (400, {})])
def test_a_typo_in_a_sum_is_blamed_only_if_it_tips_the_sum(first, expected):
    result = audit(
        PAYMENTS,
        payment(first),
        "-> Clerk: invoice(299); Clerk -> Boss: request(301)",
        "Boss -> Bank: approve(301); Bank: paid(301)",
        violation='#sum { A, L : event("Bank", L, paid(A)) } > 600',
    )
    assert (result.violated, accused(result)) == (True, expected)
