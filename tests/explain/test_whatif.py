"""`whatif` on the paper's figures, and on sets that are easy to misjudge."""

import dataclasses
import os
import subprocess
import sys

import pytest

import pycause
from pycause.causes.case_split import Decision
from pycause.symbolic.erasure import Assignment
from tests.explain.sketches import case, dummies, receiver, undecidable

FIGURES = {
    "notaries": (
        "Adversary.1 Adversary.2 Adversary.3 Adversary.4 Adversary.5 Adversary.6 Adversary.7 "
        "Adversary.8 Server1.6 Server1.7 Server1.8 User1.3 User1.4 User1.6 User1.7 User1.9",
        16,
        {"User1.1->Adversary.1", "Adversary.5->Server1.1"},
    ),
    "notaries-full": (
        "Adversary.1 Adversary.2 Adversary.3 Adversary.4 Adversary.5 Adversary.6 Adversary.7 "
        "Adversary.8 Adversary.9 Adversary.10 User1.1 User1.4 User1.5 User1.6 User1.8 User1.9 "
        "User1.11 Server1.2 Server1.8 Server1.9 Server1.10",
        21,
        {"User1.1", "User1.4", "Adversary.2", "Adversary.6", "Server1.2"},
    ),
}


@pytest.mark.parametrize("name", FIGURES)
def test_the_papers_figure_is_sufficient_and_has_steps_to_spare(name):
    steps, size, spare = FIGURES[name]
    answer = pycause.whatif(case(name), keep=steps)
    assert len(answer.kept) == size
    assert (answer.sufficient, answer.minimal, answer.in_lamport_cause) == (True, False, True)
    assert set(answer.spare) == spare
    assert answer.smaller in [cause.steps for cause in pycause.solve(case(name)).actual_causes]
    assert pycause.whatif(case(name), keep=answer.smaller).minimal is True


def test_erasing_two_notaries_stops_the_user_at_the_assert():
    answer = pycause.whatif(case("notaries"), erase=["Notary1", "Notary2"])
    assert (answer.sufficient, answer.minimal, answer.smaller) == (False, None, None)
    assert answer.failure.stuck.statements[0].startswith("assert at_least(2")
    assert dummies(answer.failure) == {"User1.l1": "Dummy_l1", "User1.l2": "Dummy_l2"}
    states = [moment.state for moment in answer.trace]
    assert states[:9] == [
        "ran",
        "ran",
        "erased",
        "erased",
        "ran",
        "erased",
        "erased",
        "ran",
        "stuck",
    ]
    assert set(states[9:]) == {"unreached"}


def test_a_sync_needs_both_of_its_threads():
    spec = case("notaries")
    kept = pycause.whatif(spec, keep="Adversary User1 Server1 Notary1 Notary2")
    assert kept.kept == pycause.whatif(spec, erase="Notary3, User2, User3").kept
    assert "User1.5->Notary3.1" in kept.notes[0]
    assert pycause.whatif(spec, keep="Server1 Server1.5", erase="Server1.7").kept == (
        "Adversary.8->Server1.5",
        "Server1.6",
        "Server1.8",
    )


def test_a_smaller_set_is_found_where_no_step_can_go_alone():
    spec = case("drop-two-at-once")
    assert not any(pycause.whatif(spec, erase=f"Ledger.{n}").sufficient for n in range(1, 6))
    assert pycause.whatif(spec).spare == ("Ledger.1", "Ledger.2")


def test_a_set_that_fails_may_have_a_part_that_does_not():
    answer = pycause.whatif(case("erased-write"), erase="Vault.2")
    assert (answer.sufficient, answer.smaller) == (False, ("Vault.3", "Vault.4"))
    assert "But a part of it is sufficient" in pycause.report(answer)


def test_a_minimal_set_outside_every_lamport_cause_is_no_actual_cause():
    answer = pycause.whatif(case("preempted"), keep="Billy.1 Bottle.4")
    assert (answer.sufficient, answer.minimal, answer.in_lamport_cause) == (True, True, False)
    assert "inside no Lamport cause" in pycause.report(answer)


@pytest.mark.parametrize(
    ("spec", "value"),
    [
        (receiver("assert x != 3", "event(bad)"), "3"),
        (receiver("assert x != hash(B)", "event(bad)"), "hash(B)"),
        (receiver("assert x < 9", "event(bad)", domains={"x": [7, 8, 9]}), "9"),
        (
            receiver("event(x1(x))", violation="event(_, _, x1(X)), X < f(1, 2, 3)"),
            "(0, Dummy_x, 0, 0, 0, 0, 0, 0)",
        ),
        (receiver('assert x == 7 or x == "Dummy_x"', "event(bad)"), "Dummy__x"),
    ],
)
def test_the_failing_dummy_is_a_real_value(spec, value):
    answer = pycause.whatif(spec, erase="A")
    assert answer.sufficient is False
    assert dummies(answer.failure) == {"B.x": value}


def test_an_assert_after_the_last_kept_action_does_not_count():
    spec = receiver("event(bad)", "assert x == 7", "event(late)")
    assert pycause.whatif(spec, keep="B.2").sufficient is True
    assert pycause.whatif(spec, keep="B").sufficient is False


def test_the_empty_set():
    answer = pycause.whatif(case("violated-from-the-start"), keep=[])
    assert (answer.sufficient, answer.minimal, answer.in_lamport_cause) == (True, True, True)


def test_undecided_is_not_rounded_to_an_answer():
    assert pycause.whatif(undecidable(), erase="A").sufficient is None
    whole = pycause.whatif(undecidable())
    assert (whole.sufficient, whole.minimal, whole.disagreement) == (True, None, None)
    assert "Undecided" in pycause.report(whole)


@pytest.mark.parametrize(
    ("decision", "erase"),
    [(Decision(True), "Notary1 Notary2"), (Decision(False, Assignment()), "User2")],
)
def test_a_solver_that_errs_is_contradicted(monkeypatch, decision, erase):
    monkeypatch.setattr("pycause.explain.checker.decide", lambda *_: decision)
    answer = pycause.whatif(case("notaries"), erase=erase)
    assert answer.sufficient is None
    assert "bug in pycause" in answer.disagreement
    assert pycause.report(answer).startswith("THE SOLVER AND THE REPLAY DISAGREE")


@pytest.mark.parametrize(
    "names",
    [
        "User1.1 Server1.8",
        "Adversary.1,Server1.8",
        ["User1.1->Adversary.1", "Server1.8", "User1.1"],
        "User1.1 -> Adversary.1, Server1.8",
        "User1.1 → Adversary.1 Server1.8",
        '["User1.1->Adversary.1", "Server1.8"]',
        "<<User1,1>,<Adversary,1>>, ⟨Server1, 8⟩",
    ],
)
def test_ways_to_name_steps(names):
    assert pycause.whatif(case("notaries"), erase=names).erased == (
        "User1.1->Adversary.1",
        "Server1.8",
    )


def test_a_thread_whose_name_has_a_space():
    threads = {"Old Bob": {"program": "send(1)"}, "Ann": {"program": "recv()"}}
    spec = pycause.load_dict(
        {"threads": threads, "log": ["Old Bob.1 -> Ann.1"], "violation": "ran(_, _)"}
    )
    for names in ("Old Bob", "Ann, Old Bob", "Old Bob.1", "Old Bob.1 -> Ann.1"):
        assert pycause.whatif(spec, erase=names).kept == ()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Sever1", "did you mean `Server1`"),
        ("server1.8", "did you mean `Server1`"),
        ("Server1.80", "no line 80; did you mean `Server1.8`"),
        ("Adversary.1->User1.1", "did you mean `User1.1 -> Adversary.1`?"),
        ("User1.3->Notary2.1", "`User1.3 -> Notary1.1` or `User1.4 -> Notary2.1`"),
        ("User1.1-", "in quotes"),
        ("8", "name a step as `Thread.3`"),
        (8, "named by a string"),
    ],
)
def test_a_bad_name(name, message):
    with pytest.raises(pycause.UsageError) as raised:
        pycause.whatif(case("notaries"), keep=[name])
    assert message in str(raised.value)


def test_the_answer_is_frozen_and_the_same_from_a_child_process():
    answer = pycause.whatif(case("notaries"), erase="User2")
    assert pycause.whatif(case("notaries"), erase="User2", timeout=600) == answer
    with pytest.raises(dataclasses.FrozenInstanceError):
        answer.sufficient = False


@pytest.mark.skipif(not hasattr(os, "fork"), reason="only a forked child sees the patch")
def test_sufficiency_is_known_even_if_the_search_of_subsets_is_stopped(cli):
    # In a new interpreter, since a worker of xdist has threads, and so does not fork.
    script = """if True:
        import pycause
        from pycause.explain import whatif_answer

        def exhaust(*_):
            raise MemoryError

        whatif_answer.smaller = exhaust
        answer = pycause.whatif(pycause.load("notaries.yaml"), erase="User2", timeout=600)
        print(answer.stopped, answer.sufficient, answer.minimal, pycause.report(answer))
    """
    command = [sys.executable, "-c", script]
    text = subprocess.check_output(command, cwd=cli.folder, env=cli.environment, encoding="utf-8")
    assert text.startswith("True True None ")
    assert "it is not known whether the set is minimal" in text
