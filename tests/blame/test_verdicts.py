"""The grounds for blame, and the reasons that are given."""

import pytest

import pycause
from pycause.language import limits
from tests.conftest import ROOT


def solve(threads, violation, **keys):
    keys.setdefault("constants", ["a", "b", "go"])
    return pycause.solve(pycause.load_dict({"threads": threads, "violation": violation, **keys}))


def told(result):
    """Each deviant's verdict, with its grounds or else its reason."""
    return {
        name: (each.verdict, *([f"{g.ground}: {g.text}" for g in each.grounds] or [each.reason]))
        for name, each in result.threads.items()
        if each.deviant or each.reason
    }


def test_the_forgetful_acceptor():
    result = pycause.solve(pycause.load(ROOT / "specs/forgetful-acceptor.yaml"))
    assert {name: each[0] for name, each in told(result).items()} == {"A2": "blamed"}
    assert result.firm_causes != result.actual_causes
    assert [(d.effects, d.adds) for d in result.differences] == [(("A2.6",), ("A2.8",))]


def test_the_unfair_exchange():
    assert told(pycause.solve(pycause.load(ROOT / "specs/fair-exchange.yaml"))) == {
        "Seller": ("blamed", "omission: never sent key to Buyer"),
        "Escrow": (
            "harmless",
            "it never sent receipt to Buyer, but that would not have stopped the violation",
        ),
    }


@pytest.mark.parametrize(
    ("program", "norm", "text"),
    [
        ("event(bad)", "assert false\nevent(bad)", "T.1; its norm stops at `assert false`"),
        ("event(bad)", "assert false", "marked bad at T.1; its norm never does that"),
        ("event(bad)", "event(good)", "marked bad at T.1; its norm would have marked good"),
        ("event(bad)", "none", "marked bad at T.1; its norm does nothing"),
        ("event(bad)\nevent(c)", "event(c)\nevent(bad)", "its norm first runs `event(c)`"),
        ("event(bad)", "x = 1\nif x > 2:\n  event(bad)", "only under `if x > 2` (here x = 1)"),
        ("event(bad)", "loop:\n  event(good)", "its norm would have marked good"),
    ],
)
def test_an_act_is_told_with_what_the_norm_did(monkeypatch, program, norm, text):
    monkeypatch.setattr(limits, "MAX_ROUNDS", 50)
    result = solve({"T": {"program": program, "norm": norm}}, "event(_, _, bad)", log=["T.1"])
    [ground] = result.threads["T"].grounds
    assert (ground.ground, ground.steps, ground.text[-len(text) :]) == ("act", ("T.1",), text)
    assert result.witnesses[ground.witness].steps == ("T.1",)


def test_a_norm_that_may_yet_do_the_same_blames_nobody(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROUNDS", 50)
    norm = "loop:\n  write(n, n + 1)\n  event(at(n))"
    thread = {"store": {"n": 0}, "program": "event(at(99))", "norm": norm}
    result = solve({"T": thread}, "event(_, _, at(99))", log=["T.1"])
    assert told(result)["T"][0] == "unknown"


def test_a_deviant_in_some_of_the_needed_sets_is_unknown():
    client = {"program": "send(Bank, 120)", "norm": "send(Bank, 130)"}
    bank = {"store": {"sum": 100}, "program": "x = recv()\nwrite(sum, x)\nevent(closed)"}
    violation = "event(_, _, closed), stored(_, sum, Sum), Sum != 130"
    threads = {"One": client, "Two": client, "Bank": bank | {"norm": "same"}}
    result = solve(threads, violation, log=["One -> Bank"])
    assert {name: each[0] for name, each in told(result).items()} == dict.fromkeys(
        ("One", "Two"), "unknown"
    )


def test_norms_that_allow_the_violation_are_named():
    thread = {"program": "x = 1\nevent(bad)", "norm": "event(bad)"}
    result = solve({"T": thread}, "event(_, _, bad)", log=["T.2"])
    assert result.threads["T"].verdict == "harmless"
    assert "norms themselves allow" in result.notes[0]


def test_the_reason_is_what_others_saw_rather_than_an_update():
    program = "write(n, 900)\nx = read(n)\nevent(paid(x))"
    thread = {"store": {"n": 0}, "program": program, "norm": "event(paid(5))"}
    result = solve({"T": thread}, "event(_, _, paid(900))", log=["T.3"])
    assert (
        told(result)["T"][1] == "act: marked paid(900) at T.3; its norm would have marked paid(5)"
    )


def test_a_repeated_act_is_not_said_to_be_foreign_to_the_norm():
    thread = {"program": "event(bad)\nevent(bad)", "norm": "event(bad)"}
    result = solve({"T": thread}, "event(_, A, bad), event(_, B, bad), A < B", log=["T.1", "T.2"])
    assert told(result)["T"][1] == "act: marked bad at T.2; its norm does not do that so often"


def test_a_thread_is_not_blamed_for_how_its_norm_numbers_the_lines():
    threads = {"T": {"program": "x = new()\nevent(a)", "norm": "event(a)"}}
    result = solve(threads, 'event("T", 2, a)', log=["T.1", "T.2"])
    verdict, reason = told(result)["T"]
    assert verdict == "unknown" and "its line 2, which is line 1 of its norm" in reason


def unserved(program, norm, **keys):
    threads = {
        "Buyer": {"program": "send(Shop, go)\nevent(due)\nx = recv()", "norm": "same"},
        "Shop": {"program": program, "norm": norm, **keys},
    }
    return told(solve(threads, UNFAIR, log=["Buyer.1 -> Shop.1", "Buyer.2"]))["Shop"]


def test_a_program_that_spins_leaves_undone_what_it_owes():
    found = unserved("m = recv()\nloop:\n  pass", "m = recv()\nsend(Buyer, a)")
    assert found == ("blamed", "omission: never sent a to Buyer")


def test_a_loop_too_long_to_follow_neither_blames_nor_clears(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROUNDS", 50)
    program = "m = recv()\nwhile n < 1000000:\n  write(n, n + 1)\nsend(Buyer, a)"
    verdict, reason = unserved(program, "m = recv()\nsend(Buyer, a)", store={"n": 0})
    assert verdict == "unknown" and reason.endswith("but its long loop may yet end")


def test_an_answer_is_owed_to_whoever_asked():
    found = unserved("m = recv(j)", "m = recv(j)\nsend(j, a)")
    assert found == ("blamed", "omission: never sent a to Buyer")


@pytest.mark.parametrize(
    ("norm", "notes"),
    [("write(open, 0)\nwrite(open, 1)", 1), ("write(open, 1)\nwrite(open, 0)", 0)],
)
def test_an_omitted_update_that_the_norm_overwrites_gets_a_note(norm, notes):
    thread = {"store": {"open": 1}, "program": "write(open, 1)\nevent(a)"}
    threads = {"T": thread | {"norm": f"{norm}\nevent(a)"}}
    result = solve(threads, "event(_, _, a), stored(_, open, 1)", log=["T.1", "T.2"])
    assert told(result)["T"] == ("blamed", "omission: never wrote 0 to open")
    assert sum("a later update replaces it" in each for each in result.notes) == notes


def test_a_send_to_the_wrong_variable_gets_a_note():
    start = "(friend, foe) = (Bob, Eve)\n"
    listener = {"program": "x = recv()", "norm": "same"}
    safe = {"knows": ["s"], "program": start + "send(foe, s)", "norm": start + "send(friend, s)"}
    threads = {"Safe": safe, "Eve": listener, "Bob": listener}
    result = solve(threads, 'knows("Eve", s)', log=["Safe -> Eve"])
    assert result.threads["Safe"].verdict == "compliant"
    assert result.notes[-1].startswith("Safe sent s to Eve at Safe.2; its norm would have sent s")


SHOP = {
    "Buyer": {"norm": "send(Shop, go)\nevent(due)"},
    "Shop": {
        "norm": "loop:\n  m = recv(who)\n  if m == go:\n    send(who, a)\n  else:\n    event(odd)"
    },
    "Other": {"norm": "send(Shop, b)"},
}
UNFAIR = 'received("Shop", _, go), event(_, _, due), not received("Buyer", _, a)'


@pytest.mark.parametrize(
    ("later", "verdict"), [([], "unknown"), (["Other -> Shop: b", "Shop: odd"], "blamed")]
)
def test_an_omission_in_records_counts_only_if_the_thread_went_on(later, verdict):
    records = ["Buyer -> Shop: go", "Buyer: due", *later]
    assert solve(SHOP, UNFAIR, records=records).threads["Shop"].verdict == verdict


def test_both_ends_of_a_disputed_receive_are_unknown():
    threads = {
        "Ann": {"norm": "event(up)"},
        "Door": {"norm": "m = recv()\nassert m == go\nevent(open)"},
    }
    spec = {"messages": ["go", "up", "open"], "threads": threads, "violation": "event(_, _, open)"}
    records = [
        {"thread": "Ann", "event": {"type": "up"}},
        {"thread": "Door", "recv": {"type": "go"}, "from": "Ann"},
        {"thread": "Door", "event": {"type": "open"}},
    ]
    result = pycause.solve(pycause.load_dict(spec, records=records))
    assert [each.verdict for each in result.threads.values()] == ["unknown", "unknown"]


def test_a_secret_that_was_never_received_gets_a_note():
    threads = {
        "Thief": {"norm": "none"},
        "Safe": {"knows": ["code"], "norm": "m = recv()\nassert m == code\nevent(open)"},
    }
    result = solve(threads, "event(_, _, open)", records=["Thief -> Safe: code", "Safe: open"])
    assert result.threads["Thief"].verdict == "blamed"
    assert "Thief held something that the records do not show" in result.notes[0]


def test_a_norm_beside_records_may_leave_the_addressee_open():
    threads = {"Ann": {"norm": "send(a)"}, "Bob": {"norm": "m = recv()\nevent(got(m))"}}
    spec = {"constants": ["a"], "threads": threads, "violation": "event(_, _, got(a))"}
    spec = pycause.load_dict(spec | {"records": ["Ann -> Bob: a", "Bob: got(a)"]})
    assert {each.verdict for each in pycause.solve(spec).threads.values()} == {"compliant"}
    assert pycause.norms(spec).necessity == "unknown"


@pytest.mark.parametrize(
    ("norm", "also", "verdict"),
    [
        ("event(paid(900))", "", "harmless"),
        ("event(paid(900))", ", knows(_, 900)", "harmless"),
        ("event(paid(900))", ", stored(_, note, _)", "blamed"),
        ("event(paid(900 + note))", "", "blamed"),
    ],
)
def test_an_update_is_private_unless_the_norm_or_a_rule_looks(norm, also, verdict):
    program = "write(note, 900)\nnoted = read(note)\nevent(paid(noted))"
    threads = {"T": {"store": {"note": 0}, "program": program, "norm": norm}}
    result = solve(threads, f"event(_, _, paid(900)){also}", log=["T.3"])
    assert result.threads["T"].verdict == verdict


def test_an_event_named_new_is_quoted_whole():
    threads = {"A": {"program": "event(new(A, 1, 0))", "norm": "none"}}
    result = solve(threads, "event(_, _, new(_, _, _))", log=["A.1"])
    assert result.threads["A"].grounds[0].text.startswith("marked new(A, 1, 0) at A.1")
