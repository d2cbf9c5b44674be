"""The report on records, and `check`."""

import json
import re

import pytest

import pycause
from pycause import report
from tests.reports.sketches import SHOP, audit, blamed, incident, words

VOTES = """\
messages: ["vote(value, voter)", ask, thanks]
threads:
  Voter:
    members: 5
    norm: |
      loop:
        m = recv()
        if m == ask:
          send(Chair, vote(1, self))
  Chair:
    store: {votes: []}
    norm: |
      loop:
        vote(value, voter) = recv()
        insert(votes, voter)
        if size(votes) == 3:
          event(elected)
records:
violation: event(_, _, elected)
"""
ELECTED = {"thread": "Chair", "event": "elected"}


def ask(number):
    return {"thread": f"Voter{number}", "recv": {"type": "ask"}}


def vote(number, value=1):
    body = {"type": "vote", "value": value, "voter": f"Voter{number}"}
    return {"src": f"Voter{number}", "dest": "Chair", "body": body}


def check(cli, records, *flags):
    cli.write("votes.yaml", VOTES)
    cli.write("votes.jsonl", "".join(json.dumps(each) + "\n" for each in records))
    done = cli("check", "votes.yaml", *flags, "--records", "votes.jsonl")
    return done.returncode, words(done.stdout)


def solved(*records):
    return pycause.solve(pycause.load_text(VOTES, records=records))


def marked_rows(text):
    return [words(row) for row in re.findall(r"^ *!.*", text, re.M)]


def test_a_fork_names_each_culprit_with_a_record_of_its_own():
    result = incident("amnesia", 7)
    text = report(result)
    assert max(map(len, text.splitlines())) <= 100
    records = {step.label: step.record for step in result.run.steps}
    for name in blamed(result):
        own = [records[label] for label in result.threads[name].grounds[0].steps]
        cited = re.findall(rf"records.jsonl:(\d+)\S* +{name} sent", text)
        assert {each.thread for each in own} == {name}
        assert {each.line for each in own} & set(map(int, cited))
    assert {row.split()[2] for row in marked_rows(text)} == set(blamed(result)) != set()
    assert re.search(r"Other deviations\n.* Validator6 sent support\(0, stale\)", text)
    assert "Records are taken to be true" in text


@pytest.mark.parametrize(
    ("name", "phrase"),
    [
        ("lowe-as-told", "! entry 6 Eve sent enc(pk(Bob), nb) to Bob"),
        ("lowe-as-told", "entry 3 Eve received enc(pk(Alice), (na, nb)) from Bob"),
        ("honest-logs-only", "jsonl:9 Voter3 sent vote(1, b) to West forbidden as `double vote`"),
        ("honest-logs-only", "! honest-logs-only.jsonl:8 Voter4 sent vote(1, b)"),
    ],
)
def test_a_story_is_told_as_records(name, phrase):
    assert phrase in words(report(audit(name)))


def test_lawful_votes_are_not_marked():
    result = solved(*map(ask, range(1, 6)), *map(vote, range(1, 6)), ELECTED)
    assert [each.line for each in result.violations[0].story] == [1, 2, 3, 6, 7, 8, 11]
    assert "The norms allow it" in report(result) and marked_rows(report(result)) == []


def test_only_the_off_norm_vote_is_marked():
    [row] = marked_rows(report(solved(ask(1), ask(2), *map(vote, (1, 2, 3)), ELECTED)))
    assert row.startswith("! <records>:5 Voter3 sent vote(1, Voter3) to Chair")


def test_a_forbidden_receive_is_told_at_the_receipt():
    spec = {
        "threads": {"Ann": {"norm": "send(Bob, 1)"}, "Bob": {"norm": "none"}},
        "violation": 'received("Bob", _, 1), sent("Ann", _, 1)',
        "misconduct": {"listening": "received(T, L, 1)"},
    }
    records = [
        {"thread": "Ann", "send": 1, "to": "Bob"},
        {"thread": "Bob", "recv": 1, "from": "Ann"},
    ]
    result = pycause.solve(pycause.load_dict(spec, records=records))
    assert "<records>:2 Bob received 1 from Ann" in words(report(result))
    assert blamed(result) == ["Bob"]


def test_check_does_not_speak_of_causes_or_verdicts(cli):
    done = cli("check", "-", input="threads: {A: {program: event(bad)}}\nviolation: ran(_, 1)")
    assert "for a violating run. The answer speaks of this run; others may violate too." in words(
        done.stdout
    )


def test_files_of_one_name_keep_the_folder_that_tells_them_apart(tmp_path):
    event = {"thread": "Chair", "event": "elected"}
    for folder, record in (("east", ask(1)), ("west", event)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "log.jsonl").write_text(json.dumps(record))
    result = pycause.solve(pycause.load_text(VOTES, records=sorted(tmp_path.glob("*/*"))))
    assert "west/log.jsonl:1 Chair marked elected" in words(report(result))
    assert str(tmp_path) not in report(result, "html")


def test_no_violation_still_points_to_deviations():
    text = report(pycause.solve(pycause.load_text(VOTES, records=[vote(1)])))
    assert "No violation" in text and "<records>:1 Voter1 sent vote(1, Voter1)" in words(text)


def test_check_lists_deviations_without_a_violation(cli):
    records = [ask(1), ask(1), ask(2), ask(3), vote(1), vote(2, 9)]
    status, text = check(cli, records)
    assert status == 0
    assert "votes.jsonl:6 Voter2 sent vote(9, Voter2) to Chair its norm would have sent" in text
    assert "after votes.jsonl:2 Voter1 never sent vote(1, Voter1)" in text
    assert "Voter3 never sent vote(1, Voter3)" in text
    assert "1 thread deviated: Voter2." in text
    assert "may be wrong" not in text
    assert check(cli, records, "--strict") == (1, text)


def test_a_thread_without_records_is_not_put_on_a_line_of_its_norm():
    unseen = {"thread": "Chair", "recv": vote(3)["body"], "from": "Voter3"}
    result = solved(ask(1), ask(2), vote(1), vote(2), unseen, ELECTED)
    assert (result.threads["Voter3"].verdict, result.deviations) == ("unjudged", ())
    assert "Voter3: it has no records of its own" in words(report(result))


def test_records_that_just_end_conform(cli):
    status, text = check(cli, [ask(1), vote(1), ask(2)], "--strict")
    assert status == 0
    assert "No thread left its norm." in text


def test_conduct_that_is_unknown_is_no_deviation(cli):
    spec = {
        "messages": ["syn(n)"],
        "threads": {"B": {}, "A": {"norm": ["n = new()", "send(B, syn(n + 1))"]}},
        "records": ["A -> B: syn(1000)"],
        "violation": 'received("B", _, syn(_))',
    }
    done = cli("check", "-", "--strict", input=json.dumps(spec))
    assert done.returncode == 3
    assert "No thread is known to have left its norm." in words(done.stdout)


def test_what_was_passed_over_is_left_undone(cli):
    thanks = {"thread": "Chair", "event": "elected"}
    spec = VOTES.replace("== 3", ">= 1").replace("event(elected)\n", "event(got(voter))\n", 1)
    cli.write("got.yaml", spec.replace("thanks", "got(voter)"))
    records = [
        ask(1),
        vote(1),
        ask(2),
        vote(2),
        thanks | {"event": {"type": "got", "voter": "Voter2"}},
    ]
    done = cli("check", "got.yaml", "--strict", "--records", "-", input=json.dumps(records))
    assert done.returncode == 1
    assert "after <stdin>:2 Chair never marked got(Voter1)" in words(done.stdout)
    assert "1 thread deviated: Chair." in words(done.stdout)


@pytest.mark.parametrize(
    ("wrong", "doubt"),
    [
        (lambda n: vote(n, 9), "leave it at line 9, `send(Chair, vote(1, self))`"),
        (lambda n: {"thread": f"Voter{n}", "event": {"type": "thanks"}}, "by marking `thanks`"),
    ],
)
def test_a_norm_that_most_of_a_group_leave_may_be_wrong(cli, wrong, doubt):
    asks = [ask(number) for number in range(1, 5)]
    _, text = check(cli, [*asks, *map(wrong, (1, 2, 3))])
    assert "The norm may be wrong: 3 of the 4 threads of Voter" in text
    assert doubt in text
    assert "may be wrong" not in check(cli, [*asks, *map(wrong, (1, 2))])[1]


def test_check_shows_misconduct_on_a_log(cli):
    spec = SHOP + "misconduct: {shipping: 'sent(T, L, ship(_))'}\n"
    done = cli("check", "-", "--strict", input=spec)
    assert done.returncode == 1
    assert "Shop.7 (line 20) Shop sent ship(7) to Depot; forbidden as `shipping`" in words(
        done.stdout
    )


def test_check_shows_the_arm_that_each_test_took(cli):
    program = """\
      while n < 2:
        write(n, n + 1)
        if n == 1:
          event(one)
        elif n == 5:
          event(five)
        else:
          event(other)
      match n:
        case 0:
          event(zero)
      if n == 0:
        event(zero)
      event(end)
"""
    spec = f"threads:\n  A:\n    store: {{n: 0}}\n    program: |\n{program}"
    done = cli("check", "-", input=spec + "log: [A.5]\nviolation: ran(_, 1)")
    assert re.findall(r"^  A +(.*)", done.stdout, re.M) == [
        "line 5: `while n < 2` goes round",
        "line 7: takes `if n == 1`",
        "line 5: `while n < 2` goes round",
        "line 7: takes the `else` of `if n == 1`",
        "line 5: `while n < 2` ends",
        "line 13: takes no arm of `match n`",
        "line 16: skips `if n == 0`",
    ]


def test_a_message_cannot_pass_for_the_record_of_a_thread():
    spec = {
        "threads": {"Spy": {"members": 3, "norm": "none"}, "Boss": {}},
        "records": None,
        "violation": '#count { L : received("Boss", L, _) } >= 3',
    }
    records = [{"src": f"Spy{n}", "dest": "Boss", "body": "meet at 10:30"} for n in (1, 2, 3)]
    text = words(report(pycause.solve(pycause.load_dict(spec, records=records))))
    assert all(f'<records>:{n} Spy{n} sent "meet at 10:30" to Boss' in text for n in (1, 2, 3))
