"""Runs and the intruder as threads, and the log that joins them."""

import re

import pytest
import yaml

from pycause import SpecError
from pycause.reports.log_wording import named_evidence
from tests.importers.traces import KNOWLEDGE, Protocol, intruder, lowe, state


def code(spec, thread):
    program = yaml.safe_load(spec)["threads"][thread]["program"]
    return [re.sub(r"^\d+:|#.*", "", line).strip() for line in program.splitlines()]


def log(spec):
    return yaml.safe_load(spec)["log"]


def verdicts(result):
    return {name: each.verdict for name, each in result.threads.items()}


def alone(events, values="", variables="n x y K", **keys):
    """A run of Alice with herself to blame: each receive follows all her earlier sends."""
    protocol = Protocol("p", variables, A=events, B="recv_!9 A B A")
    kinds = [each[0][:4] for each in protocol.roles["A"]]
    after = {
        f"e{at}": " ".join(f"0.{send}" for send in range(at) if kinds[send] == "send")
        for at in range(len(kinds))
    }
    run = protocol.run("A", len(kinds), f"A=Alice B=Bob n=n#0 {values}", **after)
    return state("c", run, *keys.pop("others", ()), **keys)


def test_a_run_is_its_role_with_the_checks_in_asserts(spec_of):
    assert code(spec_of(lowe()), "Bob_B") == [
        "A, B = Alice, Bob",
        "m1 = recv(Intruder)",
        "assert m1 matches enc(pk(B), (na, A))",
        "nb = new()",
        "send(Alice_A, enc(pk(A), (na, nb)))",
        "m3 = recv(Intruder)",
        "assert m3 matches enc(pk(B), nb)",
        "event(secret(nb))",
    ]


def test_the_intruder_comes_by_each_value_in_the_open(spec_of):
    assert code(spec_of(lowe()), "Intruder") == [
        "m1 = recv(Alice_A)",
        "fields = dec(sk_Eve, m1)",
        "send(Bob_B, enc(pk(Bob), fields))",
        "m3 = recv(Alice_A)",
        "nb = dec(sk_Eve, m3)",
        "send(Bob_B, enc(pk(Bob), nb))",
    ]


def test_lowes_attack(solved):
    result = solved(lowe())
    [cause] = result.actual_causes
    assert {"Alice_A.5->Intruder.4", "Bob_B.4->Alice_A.4"} <= set(cause.steps)
    assert result.enablers == ("Alice_A.2", "Bob_B.3")
    assert verdicts(result) == {"Alice_A": "compliant", "Bob_B": "compliant", "Intruder": "blamed"}


def test_a_message_that_the_intruder_also_reads_passes_through_it(spec_of):
    protocol = Protocol("p", "n", A="send_1 A B n", B="recv_1 A B n; claim_c Secret n")
    values = "A=Alice B=Bob n=n#1"
    runs = protocol.run("B", 2, values, e0="1.0", e1="1.0"), protocol.run("A", 1, values)
    assert log(spec_of(state("c", *runs))) == [
        "Alice_A.3 -> Intruder.1",
        "Intruder.2 -> Bob_B.2",
        "Bob_B.3",
    ]


def test_of_two_messages_that_cross_only_one_goes_straight(spec_of):
    protocol = Protocol(
        "p",
        "n x",
        A="send_1 A B {n}k(A,B); recv_2 B A {x}k(B,A); send_3 A B x",
        B="send_2 B A {x}k(B,A); recv_1 A B {n}k(A,B); claim_c Secret x",
    )
    values = "A=Alice B=Bob n=n#1 x=x#0"
    runs = protocol.run("B", 3, values, e1="1.0", e2="1.2"), protocol.run("A", 3, values, e1="0.0")
    assert [step for step in log(spec_of(state("c", *runs))) if "Intruder" not in step] == [
        "Alice_A.3 -> Bob_B.4",
        "Bob_B.5",
    ]


def test_a_message_steered_into_another_protocol_is_the_intruders_doing(solved):
    roles = {"A": "send_1 A B {n}k(A,B)", "B": "recv_1 A B {n}k(A,B); claim_c Niagree"}
    values = "A=Alice B=Bob n=n#1"
    new, old = Protocol("new", "n", **roles), Protocol("old", "n", **roles)
    result = solved(state("c", new.run("B", 2, values, e0="1.0"), old.run("A", 1, values)))
    assert verdicts(result)["Intruder"] == "blamed"


def test_a_helper_protocol_is_not_blamed(solved):
    swap = Protocol("@swap", "P Q x", X="recv_!1 X X {x}k(P,Q); send_!2 X X {x}k(Q,P)")
    protocol = Protocol(
        "p", "n", A="send_1 A B {n}k(A,B); recv_!2 B A {n}k(B,A); claim_c Alive", B="recv_1 A B n"
    )
    result = solved(
        state(
            "c",
            protocol.run("A", 3, "A=Alice B=Bob n=n#0", e1="1.1"),
            swap.run("X", 2, "X=Bob P=Alice Q=Bob x=n#0", e0="0.0"),
        )
    )
    assert verdicts(result) == {"Alice_A": "compliant", "swap_X": "compliant", "Intruder": "blamed"}


def test_a_type_flaw_keeps_tuples_as_pairs(spec_of, solved):
    events = "send_1 A B {n,A,B}k(A,B); recv_!2 B A {n,K}k(A,B); claim_c Secret K"
    flawed = alone(events, "K=(Alice,Bob)")
    assert "send(Bob, senc(k(A, B), (n, (A, B))))" in code(spec_of(flawed), "Alice_A")
    assert solved(flawed).evidence[0].bindings == (("Secret", "(Alice, Bob)"),)


@pytest.mark.parametrize(
    ("message", "keys", "last"),
    [
        ("{n}sk(A)", {}, "n = verify(pk(Alice), m1)"),
        ("{n}k(A,Eve)", {}, "n = sdec(k_Alice_Eve, m1)"),
        ("{n}(A,B)", {}, "n = sdec((Alice, Bob), m1)"),
        ("{n}K,(A,K,K),B", {}, "n = sdec(K, sealed)"),
        ("{n}h(A,B)", {"knowledge": f"{KNOWLEDGE},h"}, "n = sdec(h(Alice, Bob), m1)"),
        (
            "{n}Hash(A),Hash(A,B)",
            {"knowledge": f"{KNOWLEDGE},Hash"},
            "n = sdec(Hash_f(Alice), sealed)",
        ),
        ("{n}s,s", {}, "n = sdec(s_2, sealed)"),
        ("inc(n,A)", {"knowledge": "inc,dec", "inverses": ["inc,dec"]}, "(n, _) = undo_inc(m1)"),
        ("f(n)", {"knowledge": "f", "others": [intruder("f(n#0)", "f", "n#0")]}, "n = undo_f(m1)"),
        ("{n}m", {"knowledge": "x1", "inverses": ["m,x1"]}, "n = verify_m(x1, m1)"),
        (
            "{n}pub(B)",
            {"knowledge": "pub,priv(Bob)", "inverse_functions": ["pub,priv"]},
            "n = dec_pub(priv_Bob, m1)",
        ),
    ],
)
def test_each_kind_of_key_opens_for_the_intruder_and_for_the_property(
    spec_of, solved, message, keys, last
):
    attack = alone(f"send_1 A B {message}; claim_c SKR n", "K=K#0", **keys)
    assert code(spec_of(attack), "Intruder")[-1] == last
    assert solved(attack).violated


@pytest.mark.parametrize("message", ["{n}pk(B)", "{n}k(A,B)", "{n}s", "h(n)"])
def test_what_the_intruder_cannot_get_is_refused(spec_of, message):
    attack = alone(f"send_1 A B {message}; claim_c Secret n", knowledge=f"{KNOWLEDGE},h")
    with pytest.raises(SpecError, match="attack 1: the intruder needs n#0 for claim_c of run 0"):
        spec_of(attack)


def test_a_key_in_a_variable_is_told_by_its_value(spec_of, solved):
    attack = alone("recv_!1 B A K; send_2 A B {n}K; claim_c Secret n", "K=pk(Eve)")
    assert code(spec_of(attack), "Alice_A")[1:5] == [
        "K = recv(Intruder)",
        "assert K != ()",
        "n = new()",
        "send(Bob, enc(K, n))",
    ]
    assert solved(attack).violated


@pytest.mark.parametrize("value", ["Nonce#7", "xV#0"])
def test_an_invented_or_open_value_is_the_intruders_nonce(solved, value):
    result = solved(alone("recv_!1 B A {x}pk(A); claim_c Secret x", f"x={value}"))
    assert named_evidence(result)[0].bindings == (("Secret", "fake_x@Intruder"),)


def test_match_and_not_match_become_asserts(spec_of, solved):
    attack = alone(
        "recv_!1 B A x; send_!Match1 A A {x}Hidden; recv_!Match1 A A {B,y}Hidden; "
        "claim_d NotEqual y,A; claim_c Secret y",
        "x=(Bob,Nonce#3) y=Nonce#3 Hidden=Hidden#0",
    )
    assert code(spec_of(attack), "Alice_A")[3:5] == ["assert x matches (B, y)", "assert A != y"]
    assert solved(attack).violated


def test_match_gives_a_variable_its_value(spec_of, solved):
    attack = alone(
        "send_!Match1 A A {n,B}Hidden; recv_!Match1 A A {x}Hidden; "
        "send_1 A B A,x; claim_c Secret n",
        "x=(n#0,Bob) Hidden=Hidden#0",
    )
    assert code(spec_of(attack), "Alice_A")[1:4] == [
        "n = new()",
        "assert (n, B) matches x",
        "send(Bob, (A, x))",
    ]
    assert solved(attack).violated


def test_keys_that_a_role_pairs_stay_symmetric_as_in_scyther(spec_of, solved):
    attack = alone("send_1 A B {n}K,K; claim_c Secret n", "K=K#0", inverses=["xV#0,K"])
    attack = attack.replace("xV#0", "y").replace("<const>K</const>", '<var name="K" free="true" />')
    assert code(spec_of(attack), "Intruder")[-1] == "n = sdec(K, sealed)"
    assert solved(attack).violated


def test_an_agent_that_a_role_is_never_told_is_its_own_choice(spec_of, solved):
    attack = alone("send_1 A B {n}pk(x); claim_c Secret n", "x=Eve")
    declared = '<variable><name><term><var name="xV#0" free="true" /></term></name></variable>'
    attack = attack.replace("</roleagents>", f"</roleagents><variables>{declared}</variables>")
    assert code(spec_of(attack), "Alice_A")[0] == "A, B, x = Alice, Bob, Eve"
    assert solved(attack).violated


def test_a_role_knows_the_fixed_keys_that_it_needs(spec_of, solved):
    attack = alone(
        "send_1 A B {n}k(Simon,Eve),n; recv_!2 B A {x}pk(Simon),{x}sk(Eve); claim_c Secret n",
        "x=Nonce#3",
    )
    knows = yaml.safe_load(spec_of(attack))["threads"]["Alice_A"]["knows"]
    assert knows == ["k(Simon, Eve)", "sk(Simon)"]
    assert solved(attack).violated


def test_a_leaked_long_term_key_function(solved):
    assert solved(alone("send_1 A B {n}k(A,B),k; claim_c Secret n")).violated


def test_a_leaked_sk_is_refused_by_name(spec_of):
    with pytest.raises(SpecError, match="a leaked key function such as `sk`"):
        spec_of(alone("send_1 A B {n}pk(B),sk; claim_c Secret n"))


def test_not_match_with_an_open_pattern_is_refused(spec_of):
    attack = alone("recv_!1 B A x; claim_d NotEqual (A,y),x; claim_c Secret x", "x=Nonce#3")
    with pytest.raises(SpecError, match=r"`not match` of the variable `y`.* is not supported"):
        spec_of(attack)


def test_an_agent_that_is_a_nonce_is_learnt_from_the_message(spec_of, solved):
    attack = alone("send_1 A A n; recv_!2 A A A,B; claim_c Secret n", "B=n#0")
    assert code(spec_of(attack), "Alice_A")[0] == "A = Alice"
    assert solved(attack).violated


def test_names_that_a_spec_cannot_have_are_changed(spec_of, solved):
    attack = alone(
        "send_1 A B new,n',n-1,alive,self,1,count(if),secret(A,B),Intruder; claim_c Alive",
        "new=new#0 n'=n'#0 n-1=n-1#0 alive=alive#0",
        variables="new n' n-1 alive",
    )
    assert code(spec_of(attack), "Alice_A")[-2] == (
        "send(Bob, (new_, np, n_1, alive, self_, c1, count_(if_), secret_2(A, B), Intruder_2))"
    )
    assert solved(attack).violated


WORDS = "in for match case loop size range stop pass matches commit running"


@pytest.mark.parametrize("word", WORDS.split())
@pytest.mark.parametrize("is_function", [False, True])
def test_the_words_of_programs_may_be_names(solved, word, is_function):
    value = f"{word}(n)" if is_function else word
    attack = alone(
        f"send_1 A B {value},n; recv_!2 B A x; recv_!3 B A {value},y; claim_c Commit B,{value}",
        "x=Nonce#1 y=Nonce#2" + f" {word}={word}#0" * (not is_function),
        variables="n x y" + f" {word}" * (not is_function),
    )
    assert solved(attack).violated


def test_events_that_the_claim_does_not_need_stay_off_the_log(spec_of):
    protocol = Protocol(
        "p", "n", A="send_1 A B n; claim_c Secret n; send_2 A B A", B="recv_1 A B n"
    )
    spec = spec_of(state("c", protocol.run("A", 3, "A=Alice B=Bob n=n#0")))
    assert code(spec, "Alice_A")[-1] == "send(Bob, A)"
    assert log(spec) == ["Alice_A.3 -> Intruder.1", "Alice_A.4"]
