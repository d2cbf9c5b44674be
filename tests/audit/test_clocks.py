"""`now` in norms, and what a bound on the clocks' skew says of the order of records."""

import pytest

import pycause
from tests.interpreter.running import alone, audit, kinds, verdicts

LEASE = """
    on granted: since = now
    on save if now - since < 3s: event(saved)
"""


@pytest.mark.parametrize(("saved_at", "expected"), [(3099, []), (3100, [("Node", "check")])])
def test_now_is_the_time_of_the_threads_next_record(saved_at, expected):
    spec = alone(LEASE, "granted, save, saved", "{since: 0}")
    result = audit(spec, f"0 Node gets granted; 100 Node gets save; {saved_at} Node marks saved")
    assert kinds(result) == expected


def test_in_a_permitted_action_now_is_its_own_time():
    norm = "may event(ping(_)):\n  require now - last >= 1s\n  last = now"
    pings = (f"{time} Node marks ping({time})" for time in (0, 1000, 1999, 2999))
    [deviation] = audit(alone(norm, "ping(n)", "{last: 0}"), *pings).deviations
    assert deviation.text == "marked ping(1999)"


def test_now_needs_records_with_times():
    with pytest.raises(pycause.SpecError, match="`now` needs a time"):
        audit(alone(LEASE, "granted, save, saved", "{since: 0}"), "Node gets granted")


@pytest.mark.parametrize(("enters_at", "verdict"), [(5000, "blamed"), (15000, "harmless")])
def test_a_new_reaction_in_a_replay_has_the_time_of_its_receive(enters_at, verdict):
    spec = """\
messages: [ban, enter, admitted, ping, pong]
clock: {skew: 1ms}
threads:
  Gateway:
    norm: |
      on ban: send(Door, ban)
      on ping: event(pong)
  Door:
    store: {until: 0}
    norm: |
      on ban: until = now + 10s
      on enter if now > until: event(admitted)
violation: received("Gateway", _, ban), event(_, _, admitted)
"""
    dropped = "0 Gateway gets ban; 100 Gateway gets ping; 101 Gateway marks pong"
    result = audit(spec, dropped, f"{enters_at} Door gets enter; {enters_at} Door marks admitted")
    assert verdicts(result) == {"Gateway": verdict, "Door": "compliant"}


def clocked(clock, violation, *records):
    head = "messages: [paid, shipped, note]\nthreads: {Till: {}, Depot: {}}\n"
    return audit(f"{head}{clock}\nviolation: {violation}\n", *records)


UNPAID = "event(_, _, shipped), not event(_, _, paid)"
IN_ORDER = "event(A, L, paid), event(B, M, shipped), before(A, L, B, M)"


@pytest.mark.parametrize(
    ("clock", "shipped_at", "is_ordered"),
    [
        ("clock: {skew: 20ms}", 21, True),
        ("clock: {skew: 20ms}", 20, False),
        ("clock: {skew: 0ms}", 1, True),
        ("", 60_000, False),
    ],
)
def test_stamps_order_records_only_beyond_the_skew(clock, shipped_at, is_ordered):
    records = f"0 Till marks paid; {shipped_at} Depot marks shipped"
    assert clocked(clock, IN_ORDER, records).violated == is_ordered
    assert clocked(clock, UNPAID, records).violated != is_ordered


def test_where_stamps_contradict_messages_the_messages_win():
    paid = "1000 Till marks paid; 1001 Till sends note to Depot"
    shipped = "1 Depot gets note from Till; 2 Depot marks shipped"
    assert not clocked("clock: {skew: 20ms}", UNPAID, paid, shipped).violated
