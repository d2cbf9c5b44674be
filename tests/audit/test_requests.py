"""`call`, `reply` and `earlier`, with several requests in flight."""

import pytest

import pycause
from tests.interpreter.running import audit, kinds, verdicts

STORE = """\
messages: [buy(n), hold(n), sold(n), timeout]
threads:
  Front:
    norm: |
      def is_held(n):
        return call(Stock, hold(n)) == 200
      on buy(n):
        if not is_held(n): reply(409, 503)
        event(sold(n))
        reply(200)
  Stock:
    members: 2
    norm: "on hold(n): reply(200 if n < 10 else 403)"
violation: event(_, _, sold(N)), N >= 10
"""


def asked(n, of="Stock1"):
    return f"Front/{n} gets buy({n}); Front/{n} sends hold({n}) to {of}"


def served(n, status, by="Stock1"):
    return f"{by}/{n} gets hold({n}) from Front; {by}/{n} sends {status} to Front"


def heard(n, status, of="Stock1"):
    return f"Front/{n} gets {status} from {of}"


def sold(n):
    return f"Front/{n} marks sold({n}); Front/{n} sends 200 to outside"


def test_calls_may_go_to_any_member_and_be_answered_in_any_order():
    result = audit(
        STORE,
        *(asked(1), asked(2), asked(30, "Stock2")),
        *(served(30, 403, "Stock2"), served(2, 200), served(1, 200)),
        *(heard(1, 200), heard(30, 403, "Stock2"), heard(2, 200), sold(2), sold(1)),
        "Front/30 sends 409 to outside",
    )
    assert result.deviations == ()


@pytest.mark.parametrize(
    ("status", "expected"), [(409, []), (503, []), (500, [("Front", "value")])]
)
def test_any_of_the_listed_replies_will_do_and_a_reply_after_a_timeout_is_ignored(status, expected):
    late = served(1, 200), heard(1, 200), f"Front/1 sends {status} to outside"
    assert kinds(audit(STORE, asked(1), "Front/1 gets timeout", *late)) == expected


def test_the_id_of_a_request_that_has_ended_may_be_used_again():
    once = asked(1), served(1, 200), heard(1, 200), sold(1)
    assert audit(STORE, *once, *once).deviations == ()


@pytest.mark.parametrize(
    ("records", "culprit"),
    [
        ((asked(30), served(30, 200), heard(30, 200), sold(30)), "Stock1"),
        ((asked(30), served(30, 403), heard(30, 403), sold(30)), "Front"),
        ((asked(30), "Front/30 gets timeout", sold(30)), "Front"),
        (("Front/30 gets buy(30)", sold(30)), "Front"),
        ((asked(30), sold(30), served(30, 403), heard(30, 403)), "Front"),
    ],
    ids=["wrong answer", "answer ignored", "timeout taken for yes", "never asked", "did not wait"],
)
def test_the_end_of_a_call_that_went_wrong_is_blamed(records, culprit):
    lawful = asked(1), served(1, 200), heard(1, 200), sold(1)
    found = verdicts(audit(STORE, lawful[0], *records, *lawful[1:]))
    assert {name: each for name, each in found.items() if each in ("blamed", "unknown")} == {
        culprit: "blamed"
    }


def test_a_thread_serves_other_requests_while_it_waits():
    spec = """\
messages: [go, ask, back]
threads:
  Ann:
    norm: |
      on go: reply(call(Bob, ask))
      on back: reply(1)
  Bob:
    norm: "on ask: reply(call(Ann, back) + 1)"
violation: sent(_, _, 3)
"""
    result = audit(
        spec,
        "Ann/1 gets go; Ann/1 sends ask to Bob; Bob/1 gets ask from Ann; Bob/1 sends back to Ann",
        "Ann/2 gets back from Bob; Ann/2 sends 1 to Bob; Bob/1 gets 1 from Ann",
        "Bob/1 sends 2 to Ann; Ann/1 gets 2 from Bob; Ann/1 sends 2 to outside",
    )
    assert result.deviations == ()


PAYMENTS = """\
messages: [buy, charge(key), captured(key), timeout]
clock: {skew: 20ms}
threads:
  Shop:
    norm: |
      on buy:
        key = new()
        if call(Pay, charge(key)) == timeout: call(Pay, charge(key))
  Pay:
    members: 2
    norm: |
      on charge(key):
        maybe: reply(503)
        if earlier(captured(key)): reply(200)
        event(captured(key))
        reply(201)
violation: event("Pay1", _, captured(_)), event("Pay2", _, captured(_))
"""


def retried(key, first_captures_at, *then):
    """A charge that times out, and a retry which reaches the other replica at 510 ms."""
    return audit(
        PAYMENTS,
        "0 Shop/1 gets buy; 1 Shop/1 sends charge(k1) to Pay1; 2 Pay1/1 gets charge(k1) from Shop",
        f"{first_captures_at} Pay1/1 marks captured(k1); 950 Pay1/1 sends 201 to Shop",
        f"500 Shop/1 gets timeout; 501 Shop/1 sends charge({key}) to Pay2",
        f"510 Pay2/1 gets charge({key}) from Shop",
        *then,
    )


@pytest.mark.parametrize(
    ("first_captures_at", "may_find_it", "may_miss_it"),
    [
        (100, True, False),
        (499, True, False),
        (505, True, True),
        (540, True, True),
        (541, False, True),
    ],
)
def test_within_the_skew_either_answer_will_do(first_captures_at, may_find_it, may_miss_it):
    found = retried("k1", first_captures_at, "520 Pay2/1 sends 200 to Shop")
    missed = retried(
        "k1", first_captures_at, "520 Pay2/1 marks captured(k1); 521 Pay2/1 sends 201 to Shop"
    )
    deviants = [{each.thread for each in result.deviations} for result in (found, missed)]
    assert ["Pay2" not in each for each in deviants] == [may_find_it, may_miss_it]


@pytest.mark.parametrize("first_captures_at", [100, 519, 900])
def test_a_retry_under_a_new_key_is_blamed_whichever_replica_was_first(first_captures_at):
    second = "520 Pay2/1 marks captured(k2); 521 Pay2/1 sends 201 to Shop"
    result = retried("k2", first_captures_at, second)
    assert verdicts(result) == {"Shop": "blamed", "Pay1": "compliant", "Pay2": "compliant"}


def test_a_replica_that_misses_what_its_twin_stored_is_blamed():
    result = retried("k1", 100, "520 Pay2/1 marks captured(k1); 521 Pay2/1 sends 201 to Shop")
    assert verdicts(result) == {"Shop": "compliant", "Pay1": "compliant", "Pay2": "blamed"}


def test_a_replica_is_not_blamed_for_trusting_what_its_twin_stored():
    spec = """\
messages: [ask(n), approved(n), pay(n), paid(n)]
threads:
  Desk:
    members: 2
    norm: |
      on ask(n) if n < 10: event(approved(n))
      on pay(n) if earlier(approved(n)): event(paid(n))
violation: event(_, _, paid(N)), N >= 10
"""
    approved = "0 Desk1 gets ask(50); 1 Desk1 marks approved(50)"
    result = audit(spec, approved, "10 Desk2 gets pay(50); 11 Desk2 marks paid(50)")
    assert verdicts(result) == {"Desk1": "blamed", "Desk2": "compliant"}


ORDERS = """\
messages: [buy(n), hold(n), held, beat, charge(n), paid, sold(n), refused(n)]
threads:
  Front:
    norm: |
      on buy(n):
        if call(Stock, hold(n)) != held: reply(refused(n))
        for attempt in range(2):
          answer = call(Bank, charge(n))
          if answer == paid: reply(sold(n))
          if answer != timeout: break
        event(refused(n))
  Stock: {}
  Bank: {}
violation: event(_, _, refused(_))
"""
BUYS = "Front gets buy({0}); Front sends hold({0}) to Stock"


def test_a_callee_without_a_norm_may_send_what_is_no_reply():
    result = audit(
        ORDERS,
        *map(BUYS.format, (1, 2)),
        "Front gets beat from Stock; Front gets held from Stock; Front sends charge(2) to Bank",
        "Front gets timeout; Front sends refused(1) to outside",
        "Front gets paid from Bank; Front sends sold(2) to outside",
    )
    assert kinds(result) == []


def test_that_excuses_no_omission_after_a_reply():
    result = audit(ORDERS, BUYS.format(1), "Front gets held from Stock", BUYS.format(2))
    assert kinds(result) == [("Front", "omission")]


def test_with_gaps_a_timeout_may_end_a_call_from_before_the_records():
    records = BUYS.format(2), "Front gets timeout; Front sends refused(1) to outside"
    assert [each.doubt for each in audit(ORDERS, *records).deviations] == [None]
    assert all(each.doubt for each in audit(ORDERS + "gaps: start", *records).deviations)


@pytest.mark.parametrize(("gaps", "verdict"), [("start", "blamed"), ("anywhere", "unknown")])
def test_a_call_that_was_not_made_may_be_one_that_was_not_recorded(gaps, verdict):
    result = audit(
        f"{ORDERS}gaps: {gaps}",
        "Front/1 gets buy(1); Front/1 sends hold(1) to Stock; Front/1 gets held from Stock",
        "Front/1 sends charge(1) to Bank; Front/1 gets timeout; Front/1 marks refused(1)",
    )
    assert verdicts(result)["Front"] == verdict


def test_a_presumed_receive_does_not_say_which_call_is_answered():
    result = audit(
        STORE + "gaps: start",
        *(asked(1), heard(1, 200), sold(1), asked(2)),
        *("Stock1/2 sends 200 to Front", heard(2, 200), sold(2)),
    )
    assert kinds(result) == []


def test_a_lost_reply_is_presumed_for_the_request_that_shows_it():
    result = audit(
        STORE,
        *(asked(2, "Stock2"), asked(1), served(1, 200), "Front/2 marks sold(7)", sold(1)),
    )
    assert [(each.thread, each.text) for each in result.deviations] == [("Front", "marked sold(7)")]


def test_a_lost_reply_may_answer_any_call_that_got_an_equal_one():
    result = audit(
        STORE.replace("reply(200)\n", "reply(n)\n"),
        "Front gets buy(1); Front sends hold(1) to Stock1",
        "Front gets buy(2); Front sends hold(2) to Stock1",
        *(f"Stock1 gets hold({n}) from Front; Stock1 sends 200 to Front" for n in (1, 2)),
        "Front marks sold(1); Front sends 1 to outside",
        "Front gets 200 from Stock1; Front marks sold(2); Front sends 2 to outside",
    )
    assert kinds(result) == []


def test_with_gaps_equal_replies_may_have_been_paired_wrongly():
    spec = ORDERS.replace("Stock: {}", 'Stock: {norm: "on hold(n): reply(held)"}')
    result = audit(
        spec + "gaps: anywhere",
        *(asked(n, "Stock") for n in (1, 2)),
        *("Stock/1 gets hold(1) from Front", served(2, "held", "Stock")),
        *(f"{heard(n, 'held', 'Stock')}; Front/{n} sends charge({n}) to Bank" for n in (1, 2)),
        "Front/1 gets timeout; Front/1 sends charge(1) to Bank",
    )
    assert [each for each in kinds(result) if each[0] == "Front"] == []


@pytest.mark.parametrize(
    ("keys", "field", "word", "warnings"),
    [
        ("knows: {timeout: 5}, ", "n", "timeout", 1),
        ("store: {timeout: 5}, ", "n", "timeout", 1),
        ("", "timeout", "timeout", 1),
        ("", "timeout", '"timeout"', 0),
        ("", "n", "timeout", 0),
    ],
)
def test_a_timeout_that_is_hidden_from_a_call_gets_a_warning(keys, field, word, warnings):
    norm = f"on go({field}): event(failed(call(A, 1) == {word}))"
    spec = f"messages: [go(n)]\nthreads: {{A: {{{keys}norm: '{norm}'}}}}\nrecords: [A: up]\n"
    found = pycause.load_text(spec + "violation: 1 = 0").warnings
    assert ["`timeout` has another meaning" in each for each in found] == [True] * warnings
