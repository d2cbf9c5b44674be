"""`pycause why` and `pycause whatif` on the command line."""

import json

import pytest

from tests.explain.sketches import ROOT

MANUAL = (ROOT / "docs" / "questions.md").read_text("utf-8")
ENDLESS = "p(0). p(f(X)) :- p(X). violation :- p(g(_))."


@pytest.mark.parametrize(
    "arguments", [("why", "User1.6"), ("why", "Notary1"), ("whatif", "--erase", "User1.9")]
)
def test_the_manual_names_every_key_of_the_json(cli, arguments):
    cli(arguments[0], "notaries.yaml", *arguments[1:], "-o", "answer.json")
    keys = set()
    json.loads(cli.read("answer.json"), object_hook=keys.update)
    assert len(keys) > 15
    assert [key for key in keys if f"`{key}`" not in MANUAL] == []


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (("whatif", "--erase", "Notary1"), 0),
        (("whatif", "--erase", "Notary1", "--erase", "Notary2"), 1),
        (("whatif",), 2),
        (("why", "Server1"), 0),
        (("why", "Server1", "-o", "why.html"), 2),
        (("why", "Server1", "--log", "short.yaml"), 1),
        (("why", "Server1.8", "--log", "short.yaml"), 2),
    ],
)
def test_exit_status(cli, arguments, status):
    cli.write("short.yaml", "- User1.1 -> Adversary.1\n")
    done = cli(arguments[0], "notaries.yaml", *arguments[1:])
    assert done.returncode == status
    assert bool(done.stderr) == (status == 2)


@pytest.mark.parametrize(
    ("arguments", "key", "value"),
    [(("why", "User1"), "cause", "unknown"), (("whatif", "--erase", "User2"), "sufficient", None)],
)
def test_a_stopped_question_claims_nothing(cli, arguments, key, value):
    cli.write("endless.lp", ENDLESS)
    flags = ("--rules", "endless.lp", "--timeout", "0.5", "--format", "json")
    done = cli(arguments[0], "notaries.yaml", *arguments[1:], *flags)
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["stopped"], answer[key]) == (3, True, value)


def test_a_step_that_is_in_its_norm_within_the_cause_is_not_called_off_norm(cli):
    text = " ".join(cli("why", "notaries.yaml", "Server1.8").stdout.split())
    assert "Off-norm" not in text and "so this is not held against it" in text
    answer = json.loads(cli("why", "notaries.yaml", "Server1", "--format", "json").stdout)
    excused = [each["step"] for each in answer["conduct"] if "not held against" in each["norm"]]
    assert excused == ["Adversary.8->Server1.5", "Server1.8"]


def test_without_a_log_the_question_is_about_the_run_that_is_found(cli):
    threads = {"A": {"program": "send(1)", "norm": "none"}, "B": {"program": "recv()"}}
    cli.write("leak.json", json.dumps({"threads": threads, "violation": "sent(_, _, 1)"}))
    answer = json.loads(cli("why", "leak.json", "B.1", "--format", "json").stdout)
    assert (answer["subject"], answer["role"]) == ("A.1->B.1", "cause")
    assert "search" in answer["notes"][0]


def test_a_users_text_cannot_steer_the_terminal(cli):
    program = ['x = "\x1b[2J"', "event(got(x))"]
    spec = {"threads": {"A": {"program": program, "norm": program[:1]}}, "log": ["A.2"]}
    cli.write("odd.json", json.dumps({**spec, "violation": "event(_, _, got(X)), X != a"}))
    for command, *rest in (("why", "A.1"), ("why", "A"), ("whatif", "--keep", "A")):
        printed = cli(command, "odd.json", *rest).stdout
        assert "\\x1b[2J" in printed and "\x1b" not in printed
