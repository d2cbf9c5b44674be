"""What each claim means, and that erasing a partner never breaks one."""

import pytest

import pycause
from tests.importers.traces import Protocol, lowe, state

AUTHENTICATION = ["Alive", "Weakagree", "Niagree", "Nisynch"]
AGENTS = "A=Alice B=Bob"


def reasons(result):
    return {tuple(value for _, value in each.bindings) for each in result.evidence}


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
    assert reasons(result) == {("1", "different_message(Alice_A, Bob_B)")}


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ("Weakagree", ("A", "Alice")),
        ("Weakagree A", ("Alice",)),
        ("Niagree", ("1", "different_agent(B, Alice_A, Bob_B)")),
        ("Nisynch", ("1", "different_agent(B, Alice_A, Bob_B)")),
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
        ("2", "never_sent(Alice_A_2, Bob_B)"),
        ("1", "different_message(Alice_A, Bob_B)"),
    }


def test_the_message_that_nobody_sent_is_in_the_cause_even_if_unchecked(solved):
    protocol = Protocol("p", "x", A="send_1 A B x", B="recv_1 A B x; claim_c Niagree")
    result = solved(state("c", protocol.run("B", 2, f"{AGENTS} x=Data#1")))
    assert reasons(result) == {("1", "nobody_plays(A)")}
    assert [each.steps for each in result.actual_causes] == [("Intruder.2->Bob_B.2", "Bob_B.3")]


def test_agreement_reaches_back_through_a_message_that_needs_none(solved):
    protocol = Protocol(
        "p", "n", A="send_1 A B n; recv_!2 B A n; claim_c Niagree", B="recv_1 A B n; send_!2 B A n"
    )
    result = solved(state("c", protocol.run("A", 3, f"{AGENTS} n=n#0", e1="0.0")))
    assert reasons(result) == {("1", "never_received")}


def test_a_flaw_that_needs_no_intruder_blames_nobody(solved):
    protocol = Protocol(
        "p",
        "n",
        A="send_1 A B {n}key",
        B="recv_1 A B {n}key; claim_c Niagree",
    )
    result = solved(
        state(
            "c",
            protocol.run("B", 2, f"{AGENTS} n=n#1", e0="1.0"),
            protocol.run("A", 1, "A=Simon B=Bob n=n#1"),
        )
    )
    assert result.violated
    assert result.threads["Intruder"].verdict == "exonerated"


def test_an_edited_spec_is_judged_anew(spec_of):
    mended = spec_of(lowe("Weakagree")).replace("= Alice, Eve", "= Alice, Bob")
    mended = mended[: mended.index("log:")] + mended[mended.index("rules:") :]
    honest = ["Alice_A.3 -> Bob_B.2", "Bob_B.4 -> Alice_A.4", "Alice_A.5 -> Bob_B.5", "Bob_B.6"]
    assert pycause.solve(pycause.load_text(f"{mended}log: {honest}")).violated is False


@pytest.mark.parametrize("claim", ["Commit A,nb", "Reachable", "Homemade"])
def test_other_claims_are_refused_by_name(spec_of, claim):
    with pytest.raises(pycause.SpecError, match=f"the claim `{claim.split()[0]}` is not supported"):
        spec_of(lowe(claim))
