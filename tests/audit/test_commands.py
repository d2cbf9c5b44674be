"""What `solve`, `check`, `whatif --repair` and `why` say of an audit."""

import json

import pytest

import pycause
from tests.audit.systems import DOOR, EVE_ENTERS, PAYMENTS, audit, payment, spec, text

TYPO = "-> Clerk: invoice(5); Clerk -> Boss: request(6); Boss -> Bank: approve(6); Bank: paid(6)"
# The boss approves too much in entry 3, the clerk mistypes in 6, and the bank pays unasked in 9.
THEFTS = PAYMENTS, payment(900), TYPO, "Bank: paid(700)"
SWALLOWED = DOOR, "-> Gateway: revoke(eve)", EVE_ENTERS
LOST = DOOR, "-> Gateway: revoke(eve); Gateway -x Door: revoke(eve)", EVE_ENTERS


def places(*entries):
    return [{"file": "audit.yaml", "line": each} for each in entries]


def only(found, expected):
    return {key: found[key] for key in expected}


def says(report, *phrases):
    """Whether it has them in this order, however its lines are broken."""
    rest = " ".join(report.split())
    for each in phrases:
        assert each in rest, report
        rest = rest.partition(each)[2]
    return True


def changes(repair):
    return [(each.change, each.thread, each.text) for each in repair.changes]


def test_the_json_of_deviations_and_violations():
    found = json.loads(pycause.report(audit(*THEFTS), "json"))
    keys = "thread", "kind", "records", "norm_line", "text"
    assert [[each[key] for key in keys] for each in found["deviations"]] == [
        ["Boss", "check", places(3), 12, "sent approve(900) to Bank"],
        ["Clerk", "value", places(6), 7, "sent request(6) to Boss"],
        ["Bank", "unprompted", places(9), None, "marked paid(700)"],
    ]
    first = {
        "records": places(4),
        "certain": True,
        "blamed": ["Boss"],
        "norms_allow": False,
        "mishaps": [],
        "deviations": [0],
        "story": places(1, 2, 3, 4),
        "story_minimal": True,
    }
    second = first | {"blamed": ["Bank"], "deviations": [2]}
    second |= {"records": places(9), "story": places(9)}
    assert [only(each, first) for each in found["violations"]] == [first, second]
    assert "paid(900)" in found["violations"][0]["text"]


def test_the_json_of_a_mishap():
    (found,) = json.loads(pycause.report(audit(*LOST), "json"))["violations"]
    assert (found["norms_allow"], found["blamed"]) == (True, [])
    assert [(each["kind"], each["records"]) for each in found["mishaps"]] == [("lost", places(2))]


def test_leaving_out_the_causes_changes_neither_verdicts_nor_exit_status(cli):
    cli.write("audit.yaml", text(*THEFTS))
    runs = [cli("solve", "audit.yaml", "--format", "json", *f) for f in ([], ["--no-causes"])]
    whole, bare = (json.loads(each.stdout) for each in runs)
    assert [each.returncode for each in runs] == [0, 0]
    assert (whole["complete"], bare["complete"]) == (True, False)
    assert whole["actual_causes"] and whole["firm_causes"]
    assert bare["actual_causes"] == bare["firm_causes"] == []
    assert whole["violations"] == bare["violations"]
    for each in (whole, bare):
        verdicts = {name: own["verdict"] for name, own in each["threads"].items()}
        assert verdicts == {"Clerk": "harmless", "Boss": "blamed", "Bank": "blamed"}


def test_the_report_tells_what_happened_who_did_what_the_repair_and_the_story():
    assert says(
        pycause.report(audit(*THEFTS)),
        "2 violations",
        "entry 4 Bank marked paid(900)",
        "Boss is to blame",
        "entry 3 Boss sent approve(900) to Bank",
        "`a <= 500` was false: a = 900 (line 12)",
        "Had Boss kept to its norm",
        "- entry 4 Bank marked paid(900)",
        "The story",
        "entry 1 Clerk received invoice(900)",
        "Bank is to blame",
        "did not matter",
        "entry 6 Clerk sent request(6) to Boss",
    )


def test_the_report_says_that_the_norms_allow_it_and_names_the_lost_message():
    report = pycause.report(audit(*LOST))
    assert says(report, "The norms allow it", "entry 2 Gateway sent revoke(eve)", "never arrived")
    assert "to blame" not in report


def test_the_report_does_not_vouch_for_a_norm_that_was_not_run():
    report = pycause.report(audit(PAYMENTS, "Boss x> Bank: approve(900); Bank: paid(900)"))
    assert says(report, "unjudged Boss")
    assert "The norms allow it" not in report


def test_the_report_folds_many_harmless_deviations_by_thread():
    chatter = [f"Clerk -> Bank: invoice({amount})" for amount in range(30)]
    report = pycause.report(audit(PAYMENTS, *chatter, "Bank: paid(700)"))
    assert says(report, "Clerk sent invoice(0) to Bank", "29 more")
    assert report.partition("did not matter")[2].count("invoice") == 1


def test_check_lists_deviations_by_their_kinds(cli):
    cli.write("audit.yaml", text(*THEFTS, "-> Clerk: invoice(1)", payment(2)))
    sections = cli("check", "audit.yaml").stdout.split("\n\n")
    by_kind = {each.partition(":")[0]: each for each in sections}
    assert says(by_kind["check"], "entry 3 Boss", "a = 900")
    assert says(by_kind["value"], "entry 6 Clerk", "request(5)")
    assert says(by_kind["unprompted"], "entry 9 Bank")
    assert says(by_kind["omission"], "entry 10 Clerk never sent request(1)")


def test_a_repair_makes_records_vanish():
    repair = pycause.whatif(spec(*THEFTS), repair="Boss")
    assert repair.survives == (False, True)
    assert changes(repair) == [
        ("vanishes", "Boss", "sent approve(900) to Bank"),
        ("vanishes", "Bank", "received approve(900) from Boss"),
        ("vanishes", "Bank", "marked paid(900)"),
    ]


def test_a_repair_changes_records_all_the_way_down():
    repair = pycause.whatif(spec(*THEFTS), repair="Clerk")
    assert repair.survives == (True, True)
    assert {each.change for each in repair.changes} == {"changes"}
    assert (repair.changes[-1].value, repair.changes[-1].recorded) == ("paid(5)", "paid(6)")


def test_an_omission_is_repaired_at_the_receive_that_called_for_it():
    repair = pycause.whatif(spec(*SWALLOWED), repair="audit.yaml:1")
    assert repair.survives == (False,)
    assert changes(repair) == [
        ("appears", "Gateway", "sent revoke(eve) to Door"),
        ("appears", "Door", "received revoke(eve) from Gateway"),
        ("vanishes", "Door", "marked opened(eve)"),
    ]


def test_a_repair_lists_the_omissions_of_one_reaction_in_the_order_of_the_norm():
    norm = "on go:\n  for n in range(9): event(did(n))"
    threads, records = {"A": {"norm": norm}}, ["-> A: go"]
    keys = {"messages": ["go", "did(n)"], "violation": "event(_, _, did(9))"}
    lazy = pycause.load_dict({"threads": threads, "records": records, **keys})
    listed = pycause.whatif(lazy, repair="A").deviations
    assert listed == tuple(f"entry 1: A never marked did({n})" for n in range(9))


@pytest.mark.parametrize(
    ("named", "survives"),
    [
        ("audit.yaml:3", (False, True)),
        ("audit.yaml:7", (True, False)),
        (["audit.yaml:3", "audit.yaml:7"], (False, False)),
        ("audit.yaml:2", (True, True)),
    ],
)
def test_repairing_a_record_leaves_the_threads_other_deviations(named, survives):
    twice = spec(PAYMENTS, payment(900), payment(900))
    assert pycause.whatif(twice, repair=named).survives == survives


@pytest.mark.parametrize(
    ("named", "hint"), [("Bos", "did you mean `Boss`"), ("audit.yaml:30", "holds no record")]
)
def test_what_is_repaired_must_exist(named, hint):
    with pytest.raises(pycause.UsageError, match=hint):
        pycause.whatif(spec(*THEFTS), repair=named)


def test_the_exit_status_of_a_repair_says_whether_a_violation_survives(cli):
    cli.write("audit.yaml", text(*THEFTS))
    one = cli("whatif", "audit.yaml", "--repair", "Boss")
    both = cli("whatif", "audit.yaml", "--repair", "Boss", "audit.yaml:9")
    assert (one.returncode, both.returncode) == (0, 1)
    assert says(one.stdout, "1 of 2", "- entry 4 Bank marked paid(900)", "stopped", "survives")


@pytest.mark.parametrize(
    ("name", "verdict", "survives", "shown"),
    [
        ("Boss", "blamed", (False, True), "`a <= 500` was false: a = 900"),
        ("Clerk", "harmless", (True, True), "would have sent request(5)"),
    ],
)
def test_why_gives_the_verdict_with_the_replay_behind_it(name, verdict, survives, shown):
    answer = pycause.why(spec(*THEFTS), name)
    assert (answer.verdict, answer.repair.survives) == (verdict, survives)
    assert says(pycause.report(answer), f"{name}: {verdict}", shown)
