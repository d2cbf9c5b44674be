"""The run that records stand for: fresh values, the order of records, and secrets."""

import random
from itertools import permutations

import pytest

import pycause
from pycause.language import limits
from pycause.recorded import following

MESSAGES = ["req(i)", "tok(n)", "use(n)", "ok(i)", "syn(n)", "data(n)", "secret(s)", "go", "won"]
SEQUENCE = "n = new()\nsend(B, syn(n))\nsend(B, data(n + 1))"
TOKENS = """
loop:
  m = recv(p)
  match m:
    case req(i):
      n = new()
      put(t, n, i)
      send(p, tok(n))
    case use(n) if n in t:
      event(ok(t[n]))
"""


def load(threads, records, violation):
    entries = [dict([each.split(": ")]) for each in records]
    source = {"messages": MESSAGES, "threads": threads, "records": entries, "violation": violation}
    return pycause.load_dict(source)


def verdicts(*parts):
    return {name: each.verdict for name, each in pycause.solve(load(*parts)).threads.items()}


def unexplained(*parts):
    """The sends and events that stand on no statement of their thread's norm."""
    run = pycause.check(load(*parts))
    threads = run.spec.threads
    return [
        str(record.value)
        for _, (action,), _, record in run.steps
        if record and record.kind != "recv" and threads[record.thread].norm
        if action.statement.location == threads[record.thread].location
    ]


def election(test, mine):
    norm = f"n = new()\nwrite(c, n)\nsend(B, syn(n))\nsyn(k) = recv()\n{test}:\n  event(won)"
    threads = {"A": {"norm": norm, "store": {"c": 0}}, "B": {}}
    return threads, ["B -> A: syn(3)", f"A -> B: syn({mine})", "A: won"], "event(_, _, won)"


@pytest.mark.parametrize(
    "test", ["if n > k", "if c - k > 0", "if (n, k) matches (x, 3):\n if x > k"]
)
def test_the_norm_waits_to_compare_a_fresh_value(test):
    # 9 > 3, though A hears of the 3 before it shows its 9. With 2 it has not won.
    assert [unexplained(*election(test, mine)) for mine in (9, 2)] == [[], ["won"]]
    assert verdicts(*election(test, 9))["A"] == "compliant"
    assert verdicts(*election(test, 2))["A"] == "blamed"


def test_the_norm_waits_at_a_guard():
    threads, *rest = election("if true", 9)
    norm = "n = new()\nsend(B, syn(n))\nsyn(k) = recv()\nmatch n:\n case x if x > k: event(won)"
    assert verdicts(threads | {"A": {"norm": norm}}, *rest)["A"] == "compliant"


def sequence(*messages):
    threads = {"A": {"norm": SEQUENCE}, "B": {}}
    data = next(each for each in messages if each.startswith("data"))
    return threads, [f"A -> B: {each}" for each in messages], f'received("B", _, {data})'


@pytest.mark.parametrize(
    ("messages", "off_norm"),
    [
        (["syn(1000)", "data(1001)"], []),
        (["data(1001)", "syn(1000)"], []),  # Owed actions may come in any order.
        (["syn(1000)", "data(1002)"], ["data(1002)"]),
        (["data(1002)", "syn(1000)"], ["data(1002)"]),
        (["syn(abc)", "data(1001)"], ["data(1001)"]),  # The norm cannot add to an atom.
    ],
)
def test_the_norm_computes_with_a_fresh_value_once_it_is_shown(messages, off_norm):
    assert unexplained(*sequence(*messages)) == off_norm


@pytest.mark.parametrize(
    ("messages", "verdict"),
    [
        (["syn(1000)", "data(1001)"], "compliant"),
        (["syn(1000)", "data(1002)"], "blamed"),
        (["syn(abc)", "data(1001)"], "unknown"),  # A norm that is stuck is the spec's fault.
        (["data(1001)"], "unknown"),
    ],
)
def test_the_verdict_on_arithmetic_with_a_fresh_value(messages, verdict):
    assert verdicts(*sequence(*messages))["A"] == verdict


def test_a_value_that_is_never_shown_leaves_the_causes_in_doubt():
    [note] = pycause.check(load(*sequence("data(1001)"))).notes
    assert note.startswith("A cause may lack what led to the records of A: its norm computes")


def tokens(order, used, answer):
    records = [f"C -> S: req({i})" for i in sorted(order)] + [f"S -> C: tok(t{i})" for i in order]
    records += [f"C -> S: use(t{used})", f"S: ok({answer})"]
    return (
        {"C": {}, "S": {"norm": TOKENS, "store": {"t": {}}}},
        records,
        f'event("S", _, ok({answer}))',
    )


@pytest.mark.parametrize("order", list(permutations([1, 2, 3])))
def test_fresh_values_may_be_shown_in_any_order(order):
    # Some matching gives t2 to request 2. None gives it to a request that was never made.
    assert [unexplained(*tokens(order, 2, answer)) for answer in (2, 7)] == [[], ["ok(7)"]]
    assert verdicts(*tokens(order, 2, 7))["S"] == "blamed"


def test_a_harmless_deviation_does_not_bring_back_the_wrong_matching():
    threads, records, violation = tokens([2, 1], 2, 2)
    assert unexplained(threads, [*records, "S: won"], violation) == ["won"]


@pytest.mark.parametrize("limit", ["MAX_PASSES_OVER_RECORDS", "MAX_RECORDS_FOLLOWED"])
def test_matchings_that_were_not_tried_leave_the_causes_in_doubt(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    [note] = pycause.check(load(*tokens([3, 2, 1], 3, 3))).notes
    assert "too many ways to match the fresh values" in note


def test_records_without_a_choice_are_followed_once(monkeypatch):
    passes, one_pass = [], following.Following
    monkeypatch.setattr(following, "Following", lambda *a: passes.append(a) or one_pass(*a))
    assert verdicts(*tokens([1], 1, 7))["S"] == "blamed"
    assert len(passes) == 1


MOLE = {
    "Owner": {"knows": ["pw"], "norm": "none"},
    "Mole": {"norm": "go = recv()\nsecret(s) = recv(who)\nevent(ok((s, who)))"},
    "Eve": {"norm": "secret(s) = recv()\nevent(use(s))\nsend(Mole, go)"},
}
LEAK = ["Owner -> Mole: secret(pw)", "Mole -> Eve: secret(pw)", "Eve: use(pw)", "Eve -> Mole: go"]


def test_an_off_norm_send_follows_a_receive_that_the_norm_takes_later():
    # Mole passed on what Owner told it. Its norm takes that only after Eve's answer.
    parts = MOLE, LEAK, 'event("Eve", _, use(pw))'
    assert verdicts(*parts) == {"Owner": "blamed", "Mole": "blamed", "Eve": "compliant"}
    assert not pycause.check(load(*parts)).notes


def test_the_norm_still_needs_a_receive_that_it_takes_later():
    parts = MOLE, [*LEAK, "Mole: ok((pw, Owner))"], 'event("Mole", _, ok((pw, "Owner")))'
    assert [[r.line for r in c.records] for c in pycause.solve(load(*parts)).firm_causes] == [
        [1, 5]
    ]
    # Without Mole's leak Eve would not have answered, and Mole's norm would still be waiting.
    assert verdicts(*parts) == {"Owner": "blamed", "Mole": "blamed", "Eve": "compliant"}


@pytest.mark.parametrize("seed", range(40))
def test_records_with_fresh_values_keep_their_order(seed):
    norm = f"{SEQUENCE}\ngo = recv()\nreq(i) = recv()\nsend(B, ok(n + i))"
    records = ["A -> B: syn(10)", "A -> B: data(11)", "A -> B: ok(11)", "A -> B: won", "A: won"]
    records += ["B -> A: go", "B -> A: req(1)", "B -> A: use(1)"]
    random.Random(seed).shuffle(records)
    run = pycause.check(load({"A": {"norm": norm}, "B": {}}, records, "event(_, _, won)"))
    own = [(s.actions[0].line, s.record) for s in run.steps if s.record and s.record.thread == "A"]
    assert [record.line for _, record in own] == list(range(1, 9))


def backup(known, leaked):
    threads = {"Backup": {"norm": "none", "knows": {"h": known}}, "Eve": {"norm": "none"}, "S": {}}
    return threads, [f"Backup -> Eve: {leaked}", f"Eve -> S: {leaked}"], 'received("S", _, _)'


def test_an_atom_inside_a_known_value_is_a_secret():
    threads, records, _ = backup("hash(pw)", "hash(pw)")
    found = verdicts(threads, records, 'received("S", _, hash(pw))')
    assert (found["Backup"], found["Eve"]) == ("blamed", "blamed")


def test_to_know_a_hash_is_not_to_know_its_argument():
    [note] = pycause.check(load(*backup("hash(pw)", "pw"))).notes
    assert note.startswith("Backup held something")


def test_the_name_in_a_public_key_is_no_secret():
    assert verdicts(*backup("pk(ca)", "pk(ca)"))["Backup"] == "exonerated"


@pytest.mark.parametrize(
    ("nonce", "leaks", "violation", "has_note"),
    [
        (99812, False, 'event("A", _, secret(S)), knows("Eve", S)', True),
        (99812, False, "leaked(_, _, _)", True),
        (99812, True, 'received("Eve", _, _)', True),
        (99812, False, 'received("Eve", _, _)', False),
        ("na", True, 'event("A", _, secret(S)), knows("Eve", S)', False),
    ],
)
def test_a_note_says_that_an_integer_nonce_is_public(nonce, leaks, violation, has_note):
    threads = {"A": {"norm": "n = new()\nevent(secret(n))"}, "Eve": {}}
    records = [f"A: secret({nonce})", *[f"A -> Eve: {nonce}"] * leaks]
    notes = pycause.check(load(threads, records, violation)).notes
    assert any("Record such values as strings" in each for each in notes) == has_note
