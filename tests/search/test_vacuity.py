"""`norms` gives no false comfort."""

import json

import pytest

import pycause
from tests.conftest import ROOT

DEADLOCK = """\
threads:
  A:
    knows: [s]
    program: |
      send(B, 1)
      x = recv(B)
      send(Eve, s)
    norm: same
  B:
    program: |
      send(A, 2)
      y = recv(A)
    norm: same
  Eve: {program: z = recv(A), norm: same}
violation: knows("Eve", s)
"""
UNREACHED = """\
messages: [pay(amount)]
threads:
  Client: {program: "send(Till, pay(5))", norm: none}
  Till:
    program: |
      pay(amount) = recv()
      event(booked(amount))
    norm: same
violation: event(_, _, booked(Amount)), Amount < 0
"""
RECORDS = """\
messages: [go, done]
threads:
  A: {norm: "go = recv()\\nevent(done)"}
  B: {norm: NORM}
violation: event(_, _, done)
"""


def test_a_deadlock_is_named():
    answer = pycause.norms(pycause.load_text(DEADLOCK))
    [note] = json.loads(pycause.report(answer, "json"))["notes"]
    assert answer.necessity == "holds" and "the norms deadlock" in note
    assert "A waits at `send(B, 1)` (line 5), B waits at `send(A, 2)` (line 11)" in note
    assert note in " ".join(pycause.report(answer).split())


def test_a_buffer_ends_that_deadlock():
    assert pycause.norms(pycause.load_text("network: buffered\n" + DEADLOCK)).necessity == "fails"


@pytest.mark.parametrize("network", ["", "network: buffered\n"])
def test_an_action_that_is_needed_and_never_reached_is_named(network):
    [note] = pycause.norms(pycause.load_text(UNREACHED + network)).notes
    assert "never reach Till's `event(booked(amount))` (line 7)" in note
    assert "Till waits at `pay(amount) = recv()` (line 6)" in note
    reached = UNREACHED.replace("norm: none", "norm: same") + network
    assert pycause.norms(pycause.load_text(reached)).notes == ()


def test_a_thread_that_never_gets_to_what_might_help_is_named():
    text = DEADLOCK.replace("      send(A, 2)\n", "")
    [note] = pycause.norms(pycause.load_text(text)).notes
    assert "never reach A's `send(Eve, s)` (line 7), which the property may need" in note
    assert note.endswith("A waits at `x = recv(B)` (line 6).")


def test_a_line_that_the_norm_numbers_otherwise_is_named():
    threads = {"T": {"program": "x = new()\nevent(a)", "norm": "event(a)"}}
    answer = pycause.norms(pycause.load_dict({"threads": threads, "violation": 'event("T", 2, a)'}))
    [note] = answer.notes
    assert note.endswith("the property names line 2 of T, but in its norm `event(a)` is line 1.")


def test_too_many_runs_to_be_sure(monkeypatch):
    monkeypatch.setattr("pycause.search.vacuity.MOST_STATES", -100)
    [note] = pycause.norms(pycause.load_text(UNREACHED)).notes
    assert note.startswith("There were too many runs to tell whether the norms reach Till's")


@pytest.mark.parametrize(
    "name", ["notaries", "two-phase-commit", "sealed-bid", "mutual-exclusion", "cheating-teller"]
)
def test_sound_norms_get_no_note(name):
    answer = pycause.norms(pycause.load(ROOT / "specs" / f"{name}.yaml"))
    assert answer == pycause.Necessity("holds")


@pytest.mark.parametrize(
    ("norm", "sender", "necessity"),
    [('"send(A, go)"', None, "fails"), ("none", None, "unknown"), ("none", "B", "holds")],
)
def test_inputs_from_outside_are_not_known(norm, sender, necessity):
    record = {"thread": "A", "recv": {"type": "go"}} | ({"from": sender} if sender else {})
    answer = pycause.norms(pycause.load_text(RECORDS.replace("NORM", norm), records=[record]))
    assert answer.necessity == necessity
    assert any("from outside" in note for note in answer.notes) == (necessity != "fails")
