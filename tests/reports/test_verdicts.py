"""The reasons for verdicts, and the steps of a cause, as the text report gives them."""

import pytest

import pycause
from benchmarks.families import FAMILIES
from pycause import report
from pycause.reports.long_lists import braced, ranged
from tests.reports.sketches import SHOP, audit, words


def solved(spec):
    return words(report(pycause.solve(pycause.load_dict(spec))))


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("check-would-have-passed", "Second.2; its norm stops at `assert amount <= 500`"),
        ("check-would-have-passed", "First its program deviates from its norm, but the difference"),
        ("check-would-have-passed", "but the difference did not show on this log"),
        ("never-revoked", "blamed Directory 1 in no cause; for what it left undone"),
        ("never-revoked", "Blamed Directory never deleted ann from allowed"),
        ("never-revoked", "blamed for an omission or by necessity counts as in every cause"),
        ("last-resort", "blamed Client 1 in no cause; its deviation was needed"),
        ("last-resort", "exonerated Chatterer 0 in no cause, though it deviated"),
        ("last-resort", "Chatterer marked hello at Chatterer.1, off its norm but in no cause"),
        ("lifted-safeguard", "blamed Mallory 1 in the firm cause"),
        ("lifted-safeguard", "still takes effect: Vault.1 write(alarm, armed) The firm cause adds"),
        ("lifted-safeguard", "1 progress enabler"),
        ("undone-in-time", "The cause with Early.1 -> Plant.1, Plant.2 is not enough"),
        ("undone-in-time", "Plant.3 write(mode, safe) No firm cause holds that one"),
        ("reused-nonce", "its norm would have sent senc(new(), two) to Air"),
        ("rounds-stand-alone", "event(booked(amount)) event booked(-20)"),
    ],
)
def test_reasons(name, phrase):
    assert phrase in words(report(audit(name)))


@pytest.mark.parametrize("name", ["seller-stops", "buffered-vote", "forged-release"])
@pytest.mark.parametrize("format", ["text", "html", "svg", "mermaid"])
def test_firm_causes_go_unmentioned_where_they_are_the_actual_ones(name, format):
    text = report(audit(name), format).split('<script type="application/json"')[0]
    assert "firm cause" not in text.lower()


def test_a_step_in_a_loop_has_its_line_and_values():
    text = words(report(pycause.solve(pycause.load_text(SHOP))))
    assert "sent ship(7) to Depot at Shop.7 (line 20)" in text
    assert "(here id = 7, 7 is in cancelled)" in text
    assert "Shop.7 line 20: send(Depot, ship(id)) message ship(7) to Depot" in text


def test_many_threads_that_did_the_same_share_a_reason():
    text = solved(FAMILIES["quorum"](11).spec)
    assert text.count("its norm") <= 4
    assert all(f"Notary{number}." in text.split("Blamed")[1] for number in range(11))
    assert "Likewise" in text


def test_nonces_are_named_by_variable_and_thread():
    spec = {
        "description": "First.\nSecond.",
        "threads": {
            "A": {"program": 'a, b = new()\nsend(B, (b, "nonce(A, 1, 0)"))'},
            "B": {"program": "m = recv()\nassert m matches (x, _)\nevent(got(x))"},
            "C": {"program": "for i in (1, 2):\n  k = new()\n  event(made(k))"},
        },
        "log": ["A.2 -> B.1", "B.2", "C.4"],
        "violation": 'event("B", _, got(X)), event("C", 4, made(K))',
    }
    text = report(pycause.solve(pycause.load_dict(spec)))
    assert "holds with X = b@A, K = k@C.3\n\n  First.\n  Second.\n" in text
    assert 'm = (b@A, "nonce(A, 1, 0)"), x = b@A' in text


def test_a_long_statement_or_value_of_a_cause_is_wrapped_and_not_cut():
    term = f"f({', '.join(str(n) for n in range(1000, 1100))})"
    spec = {
        "threads": {"A": {"program": f"event({term})"}},
        "log": ["A.1"],
        "violation": "event(_, _, E)",
    }
    text = report(pycause.solve(pycause.load_dict(spec)))
    assert words(text).count(term) == 2
    assert max(map(len, text.splitlines())) <= 100


@pytest.mark.parametrize(
    ("names", "text"),
    [
        ("V1 V2 V3", "V1, V2, V3"),
        ("V1 V2 V3 V4 V6 W7", "V1..V4, V6, W7"),
        ("A B C D E", "A, B, C and 2 more"),
        ("A B C V1 V2 V3 V4 D", "A, B, C and 5 more"),
    ],
)
def test_names_in_ranges(names, text):
    assert ranged(names.split(), 4) == text


def test_a_long_list_of_one_group_names_it_once():
    names = [f"Node{number}" for number in (*range(1, 18, 2), 18, 19, 20)]
    assert braced(names, 24) == "Node{1, 3, 5, 7, 9, 11, 13, 15, 17..20}"
    assert braced([*names, "Bank"], 24) == ranged([*names, "Bank"], 24)
