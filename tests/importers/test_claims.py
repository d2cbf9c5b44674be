"""What each claim means, and that erasing a partner never breaks one."""

import random
import re

import pytest

import pycause
from pycause.reports.log_wording import named_evidence
from tests.importers.simulation import Simulation
from tests.importers.traces import Protocol, lowe, state

AUTHENTICATION = ["Alive", "Weakagree", "Niagree", "Nisynch"]
AGENTS = "A=Alice B=Bob"


def reasons(result):
    return {tuple(value for _, value in each.bindings) for each in named_evidence(result)}


def hello(claim):
    """Nothing in message 1 is protected, and message 2 vouches for Alice only."""
    return Protocol(
        "hello",
        "x n",
        A="send_1 A B x; send_2 A B {n}k(A,B)",
        B=f"recv_1 A B x; recv_2 A B {{n}}k(A,B); claim_c {claim}",
    )


@pytest.mark.parametrize("claim", AUTHENTICATION)
def test_an_honest_session_breaks_no_claim(solved, claim):
    protocol, values = hello(claim), f"{AGENTS} x=x#1 n=n#1"
    runs = protocol.run("B", 3, values, e0="1.0", e1="1.1"), protocol.run("A", 2, values)
    assert solved(state("c", *runs)).violated is False


@pytest.mark.parametrize("claim", ["Niagree", "Nisynch"])
def test_the_cause_is_the_forgery_and_not_an_erased_partner(solved, claim):
    protocol = hello(claim)
    result = solved(
        state(
            "c",
            protocol.run("B", 3, f"{AGENTS} x=Data#2 n=n#1", e1="1.1"),
            protocol.run("A", 2, f"{AGENTS} x=x#1 n=n#1"),
        )
    )
    [cause] = result.actual_causes
    assert {"Alice_A.3->Intruder.1", "Intruder.3->Bob_B.2"} <= set(cause.steps)
    assert result.threads["Intruder"].verdict == "blamed"
    assert reasons(result) == {
        ("1", "x", "Alice_A", "x@Alice_A", "Bob_B", "fake_x@Intruder"),
        ("1", "different_message(Alice_A, Bob_B)"),
    }


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ("Weakagree", ("A", "Alice")),
        ("Weakagree A", ("Alice",)),
        ("Niagree", ("1", "B", "Alice_A", "Eve", "Bob_B", "Bob")),
        ("Nisynch", ("1", "B", "Alice_A", "Eve", "Bob_B", "Bob")),
    ],
)
def test_lowes_attack_has_one_story_for_every_claim(solved, claim, reason):
    result = solved(lowe(claim))
    assert reason in reasons(result)
    assert result.actual_causes == solved(lowe()).actual_causes


@pytest.mark.parametrize("claim", ["Alive", "Alive A", "Weakagree B"])
def test_claims_that_survive_lowes_attack(solved, claim):
    assert solved(lowe(claim)).violated is False


def test_a_reflection_breaks_aliveness(solved):
    protocol = Protocol(
        "p",
        "n",
        A="send_1 A B n; recv_2 B A {n}key; claim_c Alive",
        B="recv_1 A B n; send_2 B A {n}key",
    )
    result = solved(
        state(
            "c",
            protocol.run("A", 3, f"{AGENTS} n=n#0", e1="1.1"),
            protocol.run("B", 2, "A=Bob B=Alice n=n#0", e0="0.0"),
        )
    )
    assert reasons(result) == {("B", "Bob")}
    assert result.program_causes == (("Alice_A", "Alice_B", "Intruder"),)


def preplay(claim):
    protocol = Protocol(
        "p",
        "n",
        A=f"send_1 A B A; recv_2 B A {{n}}k(A,B); claim_c {claim}",
        B="recv_1 A B A; send_2 B A {n}k(A,B)",
    )
    values = f"{AGENTS} n=n#1"
    return state("c", protocol.run("A", 3, values, e1="1.1"), protocol.run("B", 2, values))


def test_a_preplay_breaks_synchronisation_only(solved):
    result = solved(preplay("Nisynch"))
    assert reasons(result) == {("1", "sent_too_late(Alice_A, Bob_B)")}
    assert {"Intruder.1->Bob_B.2", "Alice_A.2->Intruder.2"} <= set(result.actual_causes[0].steps)
    assert solved(preplay("Niagree")).violated is False


def test_a_partner_is_one_run_for_all_messages(solved):
    protocol = hello("Niagree")
    result = solved(
        state(
            "c",
            protocol.run("B", 3, f"{AGENTS} x=x#1 n=n#2", e0="1.0", e1="2.1"),
            protocol.run("A", 1, f"{AGENTS} x=x#1 n=n#1"),
            protocol.run("A", 2, f"{AGENTS} x=x#2 n=n#2"),
        )
    )
    assert reasons(result) == {
        ("1", "x", "Alice_A", "x@Alice_A", "Bob_B", "x@Alice_A_2"),
        ("2", "never_sent(Alice_A_2, Bob_B)"),
        ("1", "different_message(Alice_A, Bob_B)"),
    }


def test_the_message_that_nobody_sent_is_in_the_cause_even_if_unchecked(solved):
    protocol = Protocol("p", "x", A="send_1 A B x", B="recv_1 A B x; claim_c Niagree")
    result = solved(state("c", protocol.run("B", 2, f"{AGENTS} x=Data#1")))
    assert reasons(result) == {("1", "nobody_plays(A)")}
    [cause] = result.actual_causes
    assert cause.steps == ("Intruder.1", "Intruder.2->Bob_B.2", "Bob_B.3")


def test_agreement_reaches_back_through_a_message_that_needs_none(solved):
    protocol = Protocol(
        "p", "n", A="send_1 A B n; recv_!2 B A n; claim_c Niagree", B="recv_1 A B n; send_!2 B A n"
    )
    result = solved(state("c", protocol.run("A", 3, f"{AGENTS} n=n#0", e1="0.0")))
    assert reasons(result) == {("1", "never_received")}


def test_a_flaw_that_needs_no_intruder_blames_nobody(solved):
    protocol = Protocol(
        "p", "n", A="send_1 A B {n}key", B="recv_1 A B {n}key; claim_c Alive", S="recv_!2 B S n"
    )
    values = f"{AGENTS} S=Simon n=n#1"
    result = solved(
        state("c", protocol.run("B", 2, values, e0="1.0"), protocol.run("A", 1, values))
    )
    assert reasons(result) == {("S", "Simon")}
    assert result.threads["Intruder"].verdict == "exonerated"


def test_a_message_under_another_agents_name_is_the_intruders_doing(solved):
    protocol = Protocol("p", "n", A="send_1 A B {n}key", B="recv_1 A B {n}key; claim_c Niagree")
    claimant = protocol.run("B", 2, f"{AGENTS} n=n#1", e0="1.0")
    result = solved(state("c", claimant, protocol.run("A", 1, "A=Simon B=Bob n=n#1")))
    assert "Intruder.2->Bob_B.2" in result.actual_causes[0].steps
    assert result.threads["Intruder"].verdict == "blamed"


def test_so_is_one_under_its_own_name_if_it_does_nothing_else(solved):
    protocol = Protocol(
        "p",
        "n",
        A="send_1 A S {n}key; recv_3 B A {n,n}key; claim_c Niagree",
        S="recv_1 A S {n}key; send_2 S B {n,n,n}key",
        B="recv_2 S B {n,n,n}key; send_3 B A {n,n}key",
    )
    result = solved(
        state(
            "c",
            protocol.run("A", 3, f"{AGENTS} S=Simon n=n#0", e1="2.1"),
            protocol.run("S", 2, "A=Eve B=Bob S=Simon n=n#0", e0="0.0"),
            protocol.run("B", 2, f"{AGENTS} S=Simon n=n#0", e0="1.1"),
        )
    )
    assert result.threads["Intruder"].verdict == "blamed"


def test_a_forgery_that_only_a_partner_receives_is_in_the_cause(solved):
    protocol = Protocol(
        "p",
        "n x",
        A="send_1 A B x; recv_2 B A {n}k(A,B); claim_c Alive",
        B="recv_1 A B x; send_2 B A {n}k(A,B)",
        S="recv_!3 B S n",
    )
    values = f"{AGENTS} S=Simon n=n#1"
    runs = (
        protocol.run("A", 3, f"{values} x=x#0", e1="1.1"),
        protocol.run("B", 2, f"{values} x=N#2"),
    )
    [cause] = solved(state("c", *runs)).actual_causes
    assert any(re.fullmatch(r"Intruder\.\d->Bob_B\.2", step) for step in cause.steps)


def signalled(events, length, values):
    protocol = Protocol("p", "n x", A=events, B="recv_1 A B x,{n}k(A,B); claim_c Commit A,n,x")
    claimant = protocol.run("B", 2, f"{AGENTS} n=n#1 x={values}", e0=f"1.{length - 1}")
    return state("c", claimant, protocol.run("A", length, f"{AGENTS} n=n#1 x=x#1"))


SEND = "send_1 A B x,{n}k(A,B)"


@pytest.mark.parametrize(
    ("events", "length", "x", "why"),
    [
        (f"claim_r Running B,n,x; {SEND}", 2, "x#1", None),
        (f"claim_r Running B,x,n; claim_s Running B,n,x; {SEND}", 3, "x#1", None),
        (f"claim_r Running B,n,x; {SEND}", 2, "Nonce#2", "other_signal(Alice_A)"),
        (f"claim_r Running B,n; {SEND}", 2, "x#1", "other_signal(Alice_A)"),
        (f"claim_r Running A,n,x; {SEND}", 2, "x#1", "other_signal(Alice_A)"),
        (f"{SEND}; claim_r Running B,n,x", 1, "x#1", "never_signals(Alice_A)"),
        (SEND, 1, "x#1", "nobody_signals"),
    ],
)
def test_a_commit_needs_a_running_before_it(solved, events, length, x, why):
    result = solved(signalled(events, length, x))
    assert (why,) in reasons(result) if why else result.violated is False


def test_a_commit_names_the_data_that_differ(spec_of, solved):
    attack = signalled(f"claim_r Running B,n,x; {SEND}", 2, "Nonce#2")
    assert "differs in x: Alice_A has x@Alice_A, Bob_B has fake_x@Intruder." in spec_of(attack)
    shown = ("x", "Alice_A", "x@Alice_A", "fake_x@Intruder")
    assert shown in reasons(solved(attack))


def test_many_tampered_fields_make_one_cause(spec_of, solved):
    fields = "a,b,c,d,e,f,g,h"
    message = f"{fields},{{n}}k(A,B)"
    names = fields.split(",")
    protocol = Protocol(
        "p",
        " ".join([*names, "n"]),
        A=f"send_1 A B {message}",
        B=f"recv_1 A B {message}; claim_c Niagree",
    )
    own, forged = (" ".join(f"{x}={x}#{run}" for x in names) for run in (1, 9))
    runs = (
        protocol.run("B", 2, f"{AGENTS} n=n#1 {forged}", e0="1.0"),
        protocol.run("A", 1, f"{AGENTS} n=n#1 {own}"),
    )
    result = solved(state("c", *runs))
    assert result.cause_count == 1 and not result.enablers
    spec = spec_of(state("c", *runs))
    assert (spec.count("Message 1 differs in"), spec.count("message_field(")) == (8, 4)


def test_a_message_that_an_edit_reshapes_is_still_compared(spec_of):
    protocol = Protocol("p", "x", A="send_1 A B x,A", B="recv_1 A B x,A; claim_c Niagree")
    runs = protocol.run("B", 2, f"{AGENTS} x=Nonce#2"), protocol.run("A", 1, f"{AGENTS} x=x#1")
    spec = spec_of(state("c", *runs)).replace("x, A)", "x, A, B)")
    edited = spec.replace("(fake_x, Alice)", "(fake_x, Alice, Bob)")
    assert pycause.solve(pycause.load_text(edited)).violated


@pytest.mark.parametrize("seed", range(25))
def test_random_attacks_break_the_claims_that_they_break_for_scyther(solved, seed):
    chance, attack = random.Random(seed), None
    while attack is None:
        simulation = Simulation(chance, fields=chance.choice([1, 3]))
        attack = simulation.attack()
    result = solved(attack)
    assert result.violated is not simulation.holds()
    if result.violated and simulation.claim not in ("Alive", "Weakagree"):
        assert (result.threads["Intruder"].cause, result.threads["Intruder"].verdict) == (
            "every",
            "blamed",
        )


def test_an_edited_spec_is_judged_anew(spec_of):
    mended = spec_of(lowe("Weakagree")).replace("= Alice, Eve", "= Alice, Bob")
    mended = mended[: mended.index("log:")] + mended[mended.index("rules:") :]
    honest = ["Alice_A.3 -> Bob_B.2", "Bob_B.4 -> Alice_A.4", "Alice_A.5 -> Bob_B.5", "Bob_B.6"]
    assert pycause.solve(pycause.load_text(f"{mended}log: {honest}")).violated is False


@pytest.mark.parametrize("claim", ["Reachable", "Homemade"])
def test_other_claims_are_refused_by_name(spec_of, claim):
    with pytest.raises(pycause.SpecError, match=f"the claim `{claim.split()[0]}` is not supported"):
        spec_of(lowe(claim))
