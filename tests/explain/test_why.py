"""`why`, and the one-sentence reasons that reports show."""

import subprocess
import sys

import pytest

import pycause
from pycause.reports.page.step_reasons import step_reasons
from tests.explain.sketches import case, dummies, receiver, undecidable


def links(answer):
    return [(link.step or link.statements[0], link.how, link.name) for link in answer.chain]


def marked(answer):
    return [
        (pair.difference, pair.program or pair.norm) for pair in answer.comparison if pair.harmful
    ]


def test_the_chain_passes_where_the_run_is_stuck_and_goes_on_to_the_violation():
    answer = pycause.why(case("notaries"), "Adversary.6")
    assert (answer.subject, answer.role, answer.cause) == (
        "Server1.2->Adversary.6",
        "cause",
        "every",
    )
    assert links(answer) == [
        ("Server1.2->Adversary.6", "binds", "key"),
        ("Adversary.7", "binds", "t"),
        ("Adversary.8->Server1.5", "binds", "s"),
        ("Server1.6", "binds", "J"),
        ("Server1.8", "violates", "P"),
    ]
    assert [link.step for link in answer.chain if link.stuck] == ["Server1.6"]
    assert (answer.chain[0].value, answer.chain[0].instead) == ("pk(Server1)", "Dummy_key")
    assert answer.without.stuck.step == "Server1.6"


def test_a_step_of_some_causes_is_explained_in_one_of_them():
    answer = pycause.why(case("notaries"), "Notary3.2")
    assert answer.cause == "some"
    assert answer.subject in answer.example and len(answer.example) == 14
    assert answer.chain[1].statements[0].startswith("assert at_least")


def test_the_dummy_that_keeps_the_run_safe():
    answer = pycause.why(case("dummy-may-be-the-owner"), "Mallory.1")
    assert (dummies(answer.without), answer.without.stuck) == ({"Server.who": "Owner"}, None)
    assert (answer.chain[-1].value, answer.chain[-1].instead) == (
        "(acct, Mallory)",
        "(acct, Owner)",
    )


def test_the_chain_goes_through_a_store_by_the_key_that_is_read():
    program = [
        "put(T, 1, x)",
        "put(T, 2, x)",
        "a = lookup(T, 1)",
        "b = lookup(T, 2)",
        "assert b == b and a == 7",
        "event(bad)",
    ]
    spec = receiver(*program, store={"T": {}}, violation='event("B", _, bad), ran("B", 5)')
    assert links(pycause.why(spec, "A.1"))[:3] == [
        ("A.1->B.1", "binds", "x"),
        ("B.2", "changes", "T"),
        ("B.4", "binds", "a"),
    ]


def test_the_chain_ends_at_the_step_whose_change_the_property_minds():
    program = [f"event(e{n}(x))" for n in range(6)]
    others = ", ".join(f"event(_, _, e{n}(_))" for n in range(6))
    answer = pycause.why(receiver(*program, violation=f"event(_, _, e3(7)), {others}"), "A.1")
    assert links(answer) == [("A.1->B.1", "binds", "x"), ("B.5", "violates", None)]


def test_a_long_chain_is_folded_around_where_it_is_stuck():
    hops = [f"x{n + 1} = x{n}" for n in range(2000)]
    spec = receiver(
        "x0 = x",
        *hops[:1000],
        "assert x1000 == 7",
        *hops[1000:],
        "event(got(x2000))",
        violation="event(_, _, got(7))",
    )
    chain = pycause.why(spec, "A.1").chain
    assert len(chain) == 8
    assert len(chain) + sum(link.skipped for link in chain) == 2004
    assert [link.statements for link in chain if link.stuck] == [("assert x1000 == 7",)]


@pytest.mark.parametrize(
    ("step", "role", "enables"),
    [("Server1.3", "enabler", "Adversary.8->Server1.5"), ("User3.1", "outside", None)],
)
def test_a_step_in_no_cause(step, role, enables):
    answer = pycause.why(case("notaries"), step)
    assert (answer.cause, answer.role, answer.enables, answer.chain) == ("none", role, enables, ())


def test_the_checks_that_are_erased_with_an_enabler():
    answer = pycause.why(case("notaries-full"), "User2.3")
    assert answer.role == "enabler"
    assert answer.erased_checks == (
        "the check in User2.3 that the message matches `sig(_, (_, n1))`",
    )


def test_a_step_of_a_cause_that_may_not_be_minimal_is_not_accused():
    assert pycause.solve(undecidable()).actual_causes[0].steps == ("A.1->B.1", "B.2")
    answer = pycause.why(undecidable(), "A.1")
    assert (answer.role, answer.cause, answer.chain) == ("unknown", "unknown", ())


def test_a_harmless_thread_has_deviations_and_none_is_marked():
    answer = pycause.why(case("notaries"), "Server1")
    assert (answer.verdict, answer.deviant, marked(answer)) == ("harmless", True, [])
    assert [pair.line for pair in answer.comparison if pair.difference] == [3, 4]
    assert [pair.line for pair in answer.comparison if pair.in_cause] == [2, 5, 6, 7, 8]


def test_the_deviations_of_a_blamed_thread():
    assert marked(pycause.why(case("notaries"), "Notary1")) == [
        ("missing", "owner = lookup(owners, key)"),
        ("changed", "send(j, sig(sk(self), (key, Server1)))"),
    ]


def test_renaming_is_no_deviation_and_one_after_the_cause_is_not_marked():
    norm = ["m = recv()", "assert m != 7", "n = m + 1", "event(got(n))", "event(done)"]
    spec = receiver(
        "y = x + 2", "event(got(y))", "event(other)", norm=norm, violation="event(_, _, got(9))"
    )
    answer = pycause.why(spec, "B")
    assert [pair.difference for pair in answer.comparison] == [
        None,
        "missing",
        "changed",
        None,
        "changed",
    ]
    assert marked(answer) == [("missing", "assert m != 7"), ("changed", "y = x + 2")]


def test_long_programs_are_aligned():
    lines = [f"event(tick({n}))" for n in range(3000)]
    norm = ["x = recv()", *lines[:1500], "assert x != 7", *lines[1500:], "event(bad)"]
    answer = pycause.why(receiver(*lines, "event(bad)", norm=norm), "B")
    assert marked(answer) == [("missing", "assert x != 7")]
    assert sum(pair.difference is not None for pair in answer.comparison) == 1
    assert len(pycause.report(answer).splitlines()) < 30


@pytest.mark.parametrize("subject", ["", "User1 User2"])
def test_one_subject_at_a_time(subject):
    with pytest.raises(pycause.UsageError, match="one step or one thread"):
        pycause.why(case("notaries"), subject)


def test_a_reason_for_every_step():
    result = pycause.solve(case("notaries"))
    cause = next(c for c in result.actual_causes if "Notary3" not in c.threads)
    found = step_reasons(result, cause.steps)
    assert list(found) == [step.label for step in result.run.steps]
    assert (
        found["Server1.7"] == "In this cause: it binds `t`, which Server1's `assert mem == t` uses."
    )
    assert found["Server1.8"].startswith("In this cause: it changes `P`")
    assert found["Notary3.2->User1.8"].startswith("Not in this cause, but in another; erased with")
    assert found["User2.1->Server1.3"].startswith("Only enables progress")
    assert found["User2.3->User3.1"].startswith("Outside every Lamport cause")


def test_reasons_do_not_load_the_solver():
    code = "import sys, pycause.reports.page.step_reasons; sys.exit('clingo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
