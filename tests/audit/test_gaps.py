"""Records with gaps convict nobody of what a missing record could explain."""

import pytest

from tests.interpreter.running import alone, audit, verdicts, words

LOCKS = """
    on lock(door): insert(locked, door)
    on unlock(door): delete(locked, door)
    on reset: clear(locked)
    on open(door) if door not in locked: event(opened(door))
    on alert(door) if door in locked: event(opened(door))
    on force(door) if door < 5: event(opened(door))
"""
MESSAGES = "lock(door), unlock(door), reset, open(door), alert(door), force(door), opened(door)"


@pytest.mark.parametrize(
    ("before", "blamed_with"),
    [
        ("Node gets alert(7)", [None]),
        ("Node gets reset; Node gets alert(7)", [None, "start"]),
        ("Node gets lock(7); Node gets open(7)", [None, "start"]),
        ("Node gets force(7)", [None, "start", "anywhere"]),
        ("Node gets force(1); Node marks opened(1)", [None, "start"]),
        ("Node gets lock(1)", [None]),
    ],
    ids=["unset", "emptied", "set", "message alone", "unprompted", "before any match"],
)
def test_blame_needs_what_the_gaps_cannot_hide(before, blamed_with):
    def is_blamed(gaps):
        spec = alone(LOCKS, MESSAGES, "{locked: []}", "event(_, _, opened(7))", gaps)
        return verdicts(audit(spec, before, "Node marks opened(7)"))["Node"] == "blamed"

    assert list(filter(is_blamed, (None, "start", "anywhere"))) == blamed_with


@pytest.mark.parametrize(
    "reaction",
    [
        "event(said(count + 1))",
        "if count > 40 and n in seen: event(said(42))",
        "if n in table: event(said(table[n]))",
        "if sum(table[k] for k in table) == 9: event(said(42))",
        "if count matches (a, b): event(said(a * b))",
        "if earlier(said(1)): event(said(42))",
    ],
)
def test_what_was_set_before_the_records_began_may_be_anything(reaction):
    norm = f"on put(n):\n  count = n\n  table[n] = n\n  insert(seen, n)\non ask(n):\n  {reaction}"
    store = "{count: 0, seen: [], table: {}}"
    whole, cut = (
        audit(
            alone(norm, "put(n), ask(n), said(n)", store, gaps=gaps),
            "Node gets ask(5); Node marks said(42)",
        )
        for gaps in (None, "start")
    )
    assert (bool(whole.deviations), cut.deviations) == (True, ())


def test_a_program_may_start_at_any_receive():
    norm = "loop:\n  first(a) = recv()\n  second(b) = recv()\n  event(total(a + b))"
    spec = alone(norm, "first(n), second(n), total(n)", gaps="start")
    records = "Node gets second(2); Node marks total(9); Node gets first(1); Node gets second(2)"
    assert audit(spec, records, "Node marks total(3)").deviations == ()
    [deviation] = audit(spec, records, "Node marks total(4)").deviations
    assert (deviation.kind, deviation.doubt) == ("value", None)


@pytest.mark.parametrize("gaps", ["start", "anywhere"])
@pytest.mark.parametrize(
    ("condition", "is_certain"),
    [
        ("not event(_, _, approved(N))", False),
        ("#count{M: event(_, _, approved(M))} < 2", False),
        ("#count{M: event(_, _, paid(M))} > 0", True),
    ],
)
def test_a_violation_that_needs_a_fact_to_be_absent_is_not_certain(gaps, condition, is_certain):
    norm, messages = "on ask(n) if n < 10: event(paid(n))", "ask(n), paid(n), approved(n)"
    spec = alone(norm, messages, violation=f"event(_, _, paid(N)), {condition}", gaps=gaps)
    result = audit(spec, "Node gets ask(50); Node marks paid(50)")
    [violation] = result.violations
    assert (violation.certain, violation.blamed) == (is_certain, ("Node",) * is_certain)
    assert ("may have" in words(result)) != is_certain


def test_a_send_that_was_rotated_away_does_not_shield_a_culprit():
    spec = """\
messages: [ask(n), save(n), saved(n)]
gaps: start
threads:
  Worker:
    members: 2
    norm: "on ask(n) if n < 10: send(Disk, save(n))"
  Disk:
    store: {high: 0}
    norm: |
      on save(n) if n >= high:
        high = n
        event(saved(n))
violation: event(_, _, saved(N)), N >= 10
"""

    def saving(worker, n):
        return (
            f"{worker} gets ask({n}); {worker} sends save({n}) to Disk",
            f"Disk gets save({n}) from {worker}; Disk marks saved({n})",
        )

    result = audit(spec, saving("Worker1", 1)[1], *saving("Worker1", 2), *saving("Worker2", 50))
    assert [each.blamed for each in result.violations] == [("Worker2",)]
