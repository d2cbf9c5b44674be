"""Files as Scyther wrote them."""

import pytest

import pycause
from tests.importers.conftest import FILES, Warnings


def spec(name, number=1):
    return pycause.import_attacks(FILES / f"{name}.xml")[number - 1].text()


def cause(name):
    [only] = pycause.solve(pycause.load_text(spec(name))).actual_causes
    return only.steps


@pytest.mark.parametrize("file", sorted(FILES.glob("*.xml")), ids=lambda file: file.stem)
def test_the_intruder_alone_is_blamed(file):
    watcher = Warnings()
    for attack in pycause.import_attacks(file, watcher=watcher):
        result = pycause.solve(pycause.load_text(attack.text()), watcher=watcher)
        verdicts = {name: each.verdict for name, each in result.threads.items()}
        assert result.exact and verdicts.pop("Intruder") == "blamed"
        assert set(verdicts.values()) == {"compliant"}
    assert not watcher.heard


def test_the_forgery_of_an_unchecked_message_is_in_the_cause():
    assert cause("forger-exonerated") == ("Intruder.1", "Bob_R.1", "Intruder.2->Bob_R.2", "Bob_R.3")


def test_a_replay_from_another_session_is_in_the_cause():
    steps = set(cause("replay-exonerated"))
    assert {"Bob_R_2.5->Intruder.2", "Intruder.3->Alice_I.5"} <= steps
    assert {"Alice_I.3->Bob_R.2", "Bob_R.3->Alice_I.4", "Alice_I_2.3->Bob_R_2.2"} <= steps


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("commit", "event(running(I, R, n))"),
        ("commit", "event(commit(R, I, n))"),
        ("commit", "The signal differs in R: Alice_I has Charlie, Bob_R has Bob."),
        ("forger-exonerated", "as Alice, sends Bob_R message 1: forged from fake_n@Intruder."),
        ("function-variable", "assert m1 matches (f, enc(f, n))"),
        ("global-role-var", "I, R, C = AgentI, AgentR, Charlie"),
        ("leaked-function", "event(secret(senc(f, n)))"),
        ("replay-exonerated", "Alice_I receives message 3, but Bob_R never sends it."),
        ("replay-exonerated", "differs in n: Alice_I has n@Alice_I, Bob_R_2 has n@Alice_I_2."),
        ("replay-exonerated", "a replay of message 3 of Bob_R_2, from another session."),
        ("replay-exonerated", "m2 = recv(Bob_R)"),
        ("replay-exonerated", "m3 = recv(Intruder)"),
    ],
)
def test_what_the_spec_says(name, line):
    assert line in spec(name)


def test_a_variable_that_stands_for_pk_is_refused_by_name(attacks):
    xml = (FILES / "function-variable.xml").read_text("utf-8")
    with pytest.raises(pycause.SpecError, match="stands for the key function `pk`"):
        attacks(xml.replace("<const>h</const>", "<const>pk</const>"))[0].text()


def test_a_global_variable_gives_way_to_a_roles_own(attacks):
    xml = (FILES / "global-role-var.xml").read_text("utf-8").replace('name="C"', 'name="n"')
    assert "2: n = new()" in attacks(xml)[0].text()
