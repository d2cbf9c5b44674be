"""Questions about blocks, buffered messages, firm causes and records."""

import json

import pytest

import pycause
from pycause.causes.family import from_members
from pycause.causes.lamport import Cuts
from tests.engine.library.test_knows import counting_to
from tests.explain.sketches import ROOT, audit, case, dummies, receiver, unlisted

LEADERS = ROOT / "specs" / "two-leaders.yaml"


def steps(places):
    return [place.step for place in places]


def marked(answer):
    return [pair.program or pair.norm for pair in answer.comparison if pair.harmful]


def test_a_finished_round_asks_nothing_of_later_ones():
    answer = pycause.whatif(audit("rounds-stand-alone"), erase="Clients Till.2 Till.4")
    assert (answer.sufficient, answer.minimal) == (True, True)
    checks = [(row.statements[0], row.passed, row.lines) for row in answer.trace if not row.step]
    assert checks == [
        ("case shutdown", False, (14,)),
        ("case pay(amount)", True, (16,)),
        ("assert amount != 0", True, (17,)),
    ]


def test_a_failed_test_must_fail():
    threads = {
        "A": {"program": "send(7)"},
        "B": {"program": "x = recv()\nif x == 3:\n  pass\nelse:\n  event(bad)"},
    }
    spec = pycause.load_dict(
        {"threads": threads, "log": ["A -> B"], "violation": "event(_, _, bad)"}
    )
    failure = pycause.whatif(spec, erase="A").failure
    assert (dummies(failure), failure.stuck.statements) == ({"B.x": "3"}, ("if x == 3",))
    assert failure.dummies[0].step == "A.1->B.1"


def test_a_receive_goes_with_its_send_unless_it_is_named():
    spec = audit("buffered-vote")
    assert pycause.whatif(spec, erase="Judge1.2").erased == ("Judge1.2", "Judge1.2->Bank.6")
    answer = pycause.whatif(spec, keep="Bank.6")
    assert answer.sufficient is False
    assert "its send Judge1.2 is erased" in answer.failure.reason


def test_a_send_keeps_its_addressee():
    threads = {"A": {"program": "to = B\nsend(to, 1)"}, "B": {"program": "recv()"}}
    source = {"network": "buffered", "threads": threads, "log": ["A.2", "A.2 -> B.1"]}
    spec = pycause.load_dict(source | {"violation": "sent(_, _, 1)"})
    assert (
        pycause.whatif(spec, keep="A.2").failure.reason == "goes to Dummy_to, and on the log to B"
    )


def test_an_actual_cause_that_is_not_firm():
    answer = pycause.whatif(audit("lifted-safeguard"), keep="Vault.4 Vault.5")
    assert (answer.sufficient, answer.minimal, answer.firmly_sufficient) == (True, True, False)
    assert steps(answer.firm_failure.effects) == ["Vault.1"]
    assert "an actual cause, but no firm one" in pycause.report(answer)


def test_a_firm_cause_that_is_not_minimal_as_an_actual_one():
    answer = pycause.whatif(audit("lifted-safeguard"), erase="Vault.1")
    assert (answer.minimal, answer.firmly_sufficient, answer.firmly_minimal) == (False, True, True)
    assert pycause.whatif(audit("lifted-safeguard")).firm_spare == ("Vault.1",)


def test_a_sufficient_part_that_is_not_firm_clears_nobody():
    answer = pycause.whatif(audit("lifted-safeguard"), erase="Mallory")
    assert answer.smaller == ("Vault.4", "Vault.5")
    assert answer.notes[-1].startswith("That part is not firmly sufficient: it fails if Vault.1")


def test_the_step_for_which_the_kinds_of_cause_differ_says_so():
    answer = pycause.why(audit("lifted-safeguard"), "Vault.1")
    assert answer.role == "enabler" and "why firm and actual causes differ" in answer.notes[-1]


def test_a_fault_of_order_is_marked():
    threads = {"T": {"program": "event(a)\nevent(b)", "norm": "event(b)\nevent(a)"}}
    spec = {"threads": threads, "violation": "event(_, _, a), not event(_, _, b)", "log": ["T.2"]}
    assert marked(pycause.why(pycause.load_dict(spec), "T")) == ["event(a)"]


def test_firmness_is_not_mentioned_where_it_makes_no_difference():
    answer = pycause.whatif(case("notaries"), erase="Notary3")
    assert answer.firmly_sufficient and answer.firm_spare == answer.spare
    assert "firm" not in pycause.report(answer).lower()


@pytest.mark.parametrize("is_listed", [True, False])
@pytest.mark.parametrize(
    ("name", "step", "role", "extents", "effect"),
    [
        ("lifted-safeguard", "Mallory.1", "firm", ("none", "every"), "Vault.1"),
        ("lifted-safeguard", "Vault.3", "firm", ("none", "every"), "Vault.1"),
        ("undone-in-time", "Early.1", "cause", ("some", "none"), "Plant.3"),
    ],
)
def test_the_effect_for_which_the_kinds_of_cause_differ(
    monkeypatch, is_listed, name, step, role, extents, effect
):
    if not is_listed:
        monkeypatch.setattr("pycause.explain.why_answer.analyse", unlisted)
    answer = pycause.why(audit(name), step)
    assert (answer.role, (answer.cause, answer.firm_cause)) == (role, extents)
    assert steps(answer.effects) == [effect]


def test_a_solver_that_gives_up_clears_no_step(monkeypatch):
    monkeypatch.setattr("pycause.explain.why_answer.analyse", unlisted)
    monkeypatch.setattr("pycause.causes.membership.MOST_PROPOSALS", 0)
    answer = pycause.why(case("notaries"), "Notary3.2")
    assert (answer.role, answer.cause) == ("unknown", "unknown")


def test_a_cut_off_list_of_lamport_causes_shows(monkeypatch):
    def first_only(cuts, most):
        family, _ = next(complete(cuts, most))
        yield from_members([next(family.members())]), False

    complete = Cuts.lamport_causes
    spec = case("independent-leaks")
    last = pycause.solve(spec).lamport_causes[-1].steps
    monkeypatch.setattr(Cuts, "lamport_causes", first_only)
    answer = pycause.whatif(spec, keep=last)
    assert answer.in_lamport_cause is None and "too many Lamport causes" in answer.notes[0]
    assert pycause.why(spec, last[-1]).role == "unknown"


def test_the_caps_on_second_opinions_and_layout_change_no_answer(monkeypatch):
    def answers():
        spec = case("notaries")
        thread, step = pycause.why(spec, "Notary1"), pycause.why(spec, "Notary1.2")
        links = len(step.chain) + sum(link.skipped for link in step.chain)
        return marked(thread), links, pycause.whatif(spec, keep=step.example)

    expected = answers()
    monkeypatch.setattr("pycause.explain.checker.MOST_DROPPED_IN_TURN", 0)
    monkeypatch.setattr("pycause.explain.chain.MOST_LINKS", 0)
    monkeypatch.setattr("pycause.blame.alignment.MOST_CELLS", 0)
    assert answers() == expected


def test_rules_that_may_miss_a_derivation_settle_little():
    found, missed = counting_to(3), counting_to(20)
    answers = [pycause.whatif(found), pycause.whatif(missed)]
    assert [(each.sufficient, each.minimal) for each in answers] == [(True, None), (None, None)]
    for spec in (found, missed):
        answers += [step := pycause.why(spec, "Ann.1"), thread := pycause.why(spec, "Ann")]
        assert (step.role, thread.verdict) == ("unknown", "unknown")
    for answer in answers:
        assert not answer.exact and "may have missed" in pycause.report(answer).replace(
            "\n     ", ""
        )


@pytest.mark.parametrize(
    ("name", "thread", "ground", "marks"),
    [
        ("seller-stops", "Seller", "omission", ["send(Buyer, goods)"]),
        ("wrong-recipient", "Client", "act", ["send(Impostor, code)"]),
        ("refactored-clerk", "Clerk", None, []),
        ("undone-in-time", "Early", None, []),
        ("buffered-vote", "Judge1", "act", []),
    ],
)
def test_grounds_and_marks(name, thread, ground, marks):
    answer = pycause.why(audit(name), thread)
    assert [each.ground for each in answer.grounds] == [ground] * bool(ground)
    assert (marked(answer), bool(answer.reason)) == (marks, not ground)


def test_a_rewriting_before_a_blamed_act_is_not_marked():
    program = ["assert 0 < x", "y = x + 1", "event(extra)", "event(got(y))"]
    norm = [
        "x = recv()",
        "assert x > 0",
        "y = 1 + x",
        "event(log)",
        "assert y < 5",
        "event(got(y))",
    ]
    answer = pycause.why(receiver(*program, norm=norm, violation="event(_, _, got(8))"), "B")
    assert (answer.verdict, marked(answer)) == ("blamed", ["assert y < 5"])
    assert [(each.text, each.blamed) for each in answer.conduct] == [
        ("marked extra", False),
        ("marked got(8)", True),
        ("never marked log", False),
    ]


def test_conduct_is_told_without_a_violation():
    answer = pycause.why(receiver("event(fine)", norm="x = recv()"), "B")
    assert (answer.verdict, [each.text for each in answer.conduct]) == (None, ["marked fine"])


def test_an_off_norm_send_needs_the_receive_that_it_is_derived_from():
    answer = pycause.why(audit("lowe-as-told"), "Eve.3")
    assert (answer.subject, answer.place.record_name) == ("Bob.3->Eve.3", "entry 3")
    assert [link.how for link in answer.chain[:2]] == ["informs", "sends"]
    assert "no kept receive lets it derive" in answer.without.reason


def test_a_record_that_is_all_that_tells_of_a_send():
    answer = pycause.why(audit("honest-logs-only"), "honest-logs-only.jsonl:4")
    assert (answer.subject, answer.role, answer.conduct[0].norm) == (
        "Voter4.1",
        "cause",
        "double vote",
    )


def test_the_records_of_a_cause_are_sufficient_and_none_is_spare():
    spec = pycause.load(LEADERS)
    [cause] = pycause.solve(spec).firm_causes
    names = [f"{each.file}:{each.line}" for each in cause.records]
    answer = pycause.whatif(spec, keep=names)
    assert (answer.kept, answer.sufficient, answer.minimal) == (cause.steps, True, True)
    less = pycause.whatif(spec, keep=names, erase="two-leaders.jsonl:35")
    assert less.sufficient is False and "No choice of unrecorded steps makes" in less.notes[1]


def test_why_names_and_counts_records_as_solve_does():
    spec = pycause.load(LEADERS)
    text = pycause.report(pycause.why(spec, "two-leaders.jsonl:35"))
    assert text.startswith("two-leaders.jsonl:35: blamed.")
    assert "\ntwo-leaders.jsonl:35 (step Node3." in text
    assert "in a cause of 18 records:" in text
    assert [len(cause.records) for cause in pycause.solve(spec).firm_causes] == [18]


@pytest.fixture
def logs(tmp_path):
    """Two files of one name. The first has a broadcast and a record that is skipped."""
    hello, leak = {"type": "hello"}, {"type": "leak"}
    files = {
        "a b/log.jsonl": [
            {"thread": "A", "send": hello, "to": "G"},
            {"thread": "A", "event": {"type": "x"}},
        ],
        "c/log.jsonl": [
            {"thread": "G2", "recv": hello, "from": "A"},
            {"thread": "G2", "event": leak},
        ],
    }
    for name, records in files.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("".join(json.dumps(each) + "\n" for each in records))
    threads = {"A": {"norm": "none"}, "G": {"members": 2, "norm": "hello = recv()\nevent(leak)"}}
    source = {"messages": ["hello", "leak"], "threads": threads, "records": list(files)}
    source["violation"] = "event(_, _, leak), received(_, _, hello)"
    return pycause.load_dict(source, folder=tmp_path)


def test_a_broadcast_is_explained_by_its_send_that_matters(logs):
    answer = pycause.why(logs, "a b/log.jsonl:1")
    assert (answer.subject, answer.role, answer.place.record.line) == ("A.2", "cause", 1)
    assert pycause.whatif(logs, erase="a b/log.jsonl:1").kept == ("G2.2",)
    assert pycause.whatif(logs, erase="c/log.jsonl:1, 2").kept == ("A.1", "A.2")


def test_what_holds_of_one_send_is_not_said_of_its_broadcast(logs):
    assert pycause.report(pycause.why(logs, "A.1")).startswith("A.1 is in no cause")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("log.jsonl:1", "names several files"),
        ("other.jsonl:1", "is no file with records"),
        ("a b/log.jsonl:2", "did you mean `a b/log.jsonl:1`"),
        ("A -> G2", "lacks a number"),
        ("G2.9", "G2.9 did not run"),
    ],
)
def test_a_bad_name_for_a_record(logs, name, message):
    with pytest.raises(pycause.UsageError, match=message):
        pycause.why(logs, name)


def test_a_record_in_a_spec_without_records():
    with pytest.raises(pycause.UsageError, match="this spec has no records"):
        pycause.why(case("notaries"), "notaries.yaml:3")


def test_a_guard_that_reads_a_store_after_a_pattern_that_does_not_match():
    program = (
        "m = recv()\nmatch m:\n  case (k,) if k in s:\n    pass\n  case (a, b):\n    event(bad)"
    )
    threads = {"A": {"program": "send((1, 2))"}, "B": {"program": program, "store": {"s": [1]}}}
    spec = pycause.load_dict(
        {"threads": threads, "log": ["A -> B"], "violation": "event(_, _, bad)"}
    )
    assert pycause.why(spec, "A.1").without.stuck.statements == ("case (a, b)",)
    assert pycause.report(pycause.solve(spec), "html")


@pytest.mark.parametrize("subject", ["Stores", "Db,"])
def test_a_thread_of_an_audit_has_one_verdict_however_it_is_named(subject):
    norm = "x = recv()\nevent(flushed)\nsend(User, ack)"
    source = {
        "messages": ["save", "ack", "safe", "flushed"],
        "threads": {
            "Stores": {"members": ["Db"], "norm": norm},
            "User": {"norm": "ack = recv()\nevent(safe)"},
        },
        "records": ["-> Db: save", "Db -> User: ack", "User: safe", "Db: flushed"],
        "violation": 'event(_, _, safe), not event("Db", _, flushed)',
    }
    spec = pycause.load_dict(source)
    answer = pycause.why(spec, subject)
    assert answer.verdict == "blamed"
    assert answer == pycause.why(spec, "Db")


def test_a_record_is_explained_by_replay_where_the_rules_order_fractions():
    spec = pycause.load_text(
        "threads: {A: {norm: none}}\nrecords: [A: paid(1.5)]\n"
        "violation: event(_, _, paid(N)), N > 1.25"
    )
    answer = pycause.why(spec, "entry 1")
    assert [each.kind for each in answer.conduct] == ["unprompted"]
    assert (answer.kind, answer.repair.survives) == ("step", (False,))
