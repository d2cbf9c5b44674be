"""The run that records stand for keeps their order, and can always be made."""

import random

import pytest

import pycause
from pycause.language import limits

MESSAGES = ["req(i)", "ok(i)", "total(n)", "go", "won", "ballot(b)"]
SERVER = """
loop:
  req(i) = recv(peer)
  write(sum, sum + i)
  if sum > 1:
    done = send(peer, ok(i))
    event(total(sum + done))
  write(sum, sum + 1)
  go = recv()
  event(won)
"""


def load(norm, records, violation="event(_, _, won)", **keys):
    threads = {"S": {"norm": norm, "store": {"sum": 0}}, "C": {}}
    source = {"messages": MESSAGES, "threads": threads, "violation": violation} | keys
    return pycause.load_dict(source, records=records)


def event(name, **fields):
    return {"thread": "S", "event": {"type": name, **fields}}


def receive(name, **fields):
    return {"thread": "S", "recv": {"type": name, **fields}}


def answer(i, to="outside"):
    return {"thread": "S", "send": {"type": "ok", "i": i}, "to": to}


def shuffled(seed):
    """A lawful run with a few records moved or lost."""
    chance = random.Random(seed)
    records = [receive("req", i=2), answer(2), event("total", n=2), receive("go"), event("won")]
    records += [receive("req", i=3), answer(3), event("total", n=6), receive("go"), event("won")]
    for _ in range(chance.randint(1, 4)):
        records.insert(chance.randrange(10), records.pop(chance.randrange(10)))
    return [each for each in records if chance.random() < 0.95]


@pytest.mark.parametrize("seed", range(40))
def test_records_keep_their_order_and_their_values(seed):
    records = shuffled(seed)
    spec = load(SERVER, records, "event(_, _, total(6)); event(_, _, won)")
    steps = [step for step in pycause.check(spec).steps if step.record]
    assert [step.record.line for step in steps] == list(range(1, len(records) + 1))
    # This replays the run on real values, and holds the solver against that.
    whole = pycause.whatif(spec, keep="S")
    assert whole.disagreement is None and {row.state for row in whole.trace} == {"ran"}
    shown = {row.step: row.operands for row in whole.trace}
    assert [shown[step.label] for step in steps] == [(str(s.record.value),) for s in steps]


def test_a_late_action_has_the_values_and_the_needs_of_its_place_in_the_norm():
    records = [receive("req", i=2), receive("go"), event("won"), answer(2), event("total", n=2)]
    result = pycause.solve(load(SERVER, records, "event(_, _, total(2))"))
    assert [[each.line for each in cause.records] for cause in result.firm_causes] == [[1, 5]]


def causes_of(*parts, **keys):
    result = pycause.solve(load(*parts, **keys))
    return [[each.line for each in cause.records] for cause in result.firm_causes]


def test_an_event_that_came_first_is_not_put_after_another():
    norm, violation = "event(won)\nevent(go)", "event(_, _, won), not event(_, _, go)"
    assert causes_of(norm, [event("go"), event("won")], violation) == []
    assert causes_of(norm, [event("won"), event("go")], violation) == [[1]]


@pytest.mark.parametrize(("to", "cause"), [("outside", [1, 2]), ("C", [2])])
def test_an_answer_to_the_outside_is_no_send_to_a_thread(to, cause):
    norm = "req(i) = recv(peer)\nsend(peer, ok(i))"
    assert causes_of(norm, [receive("req", i=1), answer(1, to)], "sent(_, _, ok(1))") == [cause]


@pytest.mark.parametrize(
    "norm",
    [
        "loop:\n  event(won)",
        "loop:\n  pass",
        "write(sum, 2)\nloop:\n  write(sum, sum * sum)",
        "maybe:\n  event(won)",
        "may event(won):\n  pass",
    ],
)
def test_a_norm_that_cannot_be_run_to_its_end_still_gives_a_run(norm, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROUNDS", 2_000)
    run = pycause.check(load(norm, [event("won"), event("won")]))
    assert [step.record.line for step in run.steps if step.record] == [1, 2]


ORDERED = "ballot(a) = recv()\nballot(b) = recv()\nif a < b:\n  event(won)"
EQUAL = ORDERED.replace("<", "!=")
BY_RULE = "event(_, _, won), received(_, _, ballot(B)), B > 1"


def ballots(*values):
    return [*(receive("ballot", b=each) for each in values), event("won")]


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        (lambda: load(ORDERED, ballots(1, 2.5)), "the norm of S computes with fractions"),
        (lambda: load(ORDERED, ballots([1, 1], [1, 2])), "the norm of S computes with tuples"),
        (lambda: load(EQUAL, ballots(1, 2.5), BY_RULE), "the rules compute with fractions"),
        (lambda: load("maybe:\n  event(won)", ballots()), "the norm of S uses `maybe`"),
        (lambda: load(ORDERED, ballots(1, 2), gaps="start"), "the records have `gaps`"),
    ],
)
def test_what_the_calculus_cannot_express_is_said(spec, reason):
    spec = spec()
    result = pycause.solve(spec)
    assert (result.violated, result.complete, result.firm_causes) == (True, False, ())
    assert sum(reason in note for note in result.notes) == 1
    for ask in (pycause.export, pycause.whatif):
        with pytest.raises(pycause.UsageError, match=reason):
            ask(spec)


def test_no_step_is_explained_by_a_calculus_that_cannot_run():
    with pytest.raises(pycause.UsageError, match="calculus cannot work on this spec"):
        pycause.why(load(ORDERED, ballots(1, 2.5)), "S.1")


def test_a_fraction_that_is_only_compared_is_an_atom():
    assert causes_of(EQUAL, ballots(1, 2.5)) == [[1, 2, 3]]


@pytest.mark.parametrize("norm", ["maybe:\n  event(won)", "if 2 > 1.5:\n  event(won)"])
def test_norms_beyond_the_calculus_are_not_searched(norm):
    with pytest.raises(pycause.UsageError, match="calculus cannot work on this spec"):
        pycause.norms(load(norm, ballots()))
