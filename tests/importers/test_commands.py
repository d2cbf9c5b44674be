"""`pycause import`, and `pycause solve` on a verifier's output."""

import json
import os

import pytest

from pycause import UsageError
from pycause.cli.folder import write_all
from tests.conftest import ROOT
from tests.importers.traces import document, lowe

LONG = lowe().replace('tracelength="7"', 'tracelength="9"')
OTHER = lowe("Nisynch").replace("b1", "b2")
NAMES = ["ns-1-Secret-b1.yaml", "ns-2-Secret-b1.yaml", "ns-3-Nisynch-b2.yaml"]


@pytest.fixture(autouse=True)
def ns(cli):
    cli.write("ns.xml", document(lowe(), LONG, OTHER))


def test_the_list_marks_the_shortest_attack_on_each_claim(cli):
    assert cli("import", "ns.xml").stdout.splitlines() == [
        "attack  label    claim      events",
        "1       nspk,b1  Secret nb  7       shortest",
        "2       nspk,b1  Secret nb  9",
        "3       nspk,b2  Nisynch    7       shortest",
    ]


def test_a_printed_attack_can_be_piped_to_solve(cli):
    printed = cli("import", "-", "--attack", "3", input=cli.read("ns.xml"))
    assert (
        "Violation in attack 3 on nspk,b2: Nisynch"
        in cli("solve", "-", input=printed.stdout).stdout
    )


def test_a_folder_gets_one_spec_an_attack_and_keeps_edits(cli):
    assert cli("import", "ns.xml", "-o", "a/b").stdout.split() == [f"a/b/{n}" for n in NAMES]
    assert cli("import", "ns.xml", "-o", "a/b").returncode == 0
    assert sorted(os.listdir(cli.folder / "a/b")) == NAMES
    cli.write(f"a/b/{NAMES[2]}", "edited")
    os.unlink(cli.folder / "a/b" / NAMES[0])
    refused = cli("import", "ns.xml", "-o", "a/b")
    assert refused.returncode == 2 and "nothing was written" in refused.stderr
    assert cli.read(f"a/b/{NAMES[2]}") == "edited"
    assert sorted(os.listdir(cli.folder / "a/b")) == NAMES[1:]


def test_the_manual_shows_what_is_printed(cli):
    cli.write("nspk.xml", document(lowe()))
    spec = cli("import", "nspk.xml", "--attack", "1").stdout
    assert f"```yaml\n{spec}```" in (ROOT / "docs" / "importing.md").read_text("utf-8")


def test_one_attack_can_go_to_a_file(cli):
    cli("import", "ns.xml", "--attack", "2", "-o", "two.yaml")
    assert cli.read("two.yaml") == cli("import", "ns.xml", "--attack", "2").stdout


def test_a_failure_half_way_leaves_nothing(tmp_path):
    with pytest.raises(UsageError, match="cannot write into"):
        write_all(str(tmp_path / "out"), {"a.yaml": "a", "missing/b.yaml": "b"})
    assert os.listdir(tmp_path / "out") == []


def test_a_refused_attack_does_not_stop_the_others(cli):
    cli.write("ns.xml", document(lowe("Reachable").replace("b1", "b0"), lowe()))
    written = cli("import", "ns.xml", "-o", "out")
    assert written.returncode == 2 and "attack 1: the claim `Reachable`" in written.stderr
    assert os.listdir(cli.folder / "out") == [NAMES[1]]
    solved = cli("solve", "ns.xml", "--format", "json")
    first, second = map(json.loads, solved.stdout.splitlines())
    assert solved.returncode == 2 and "Reachable" in first["error"] and second["violated"]


def test_solve_gives_a_json_line_for_each_claim(cli):
    done = cli("solve", "ns.xml", "--format", "json")
    assert done.returncode == 0
    assert [json.loads(line)["source"] for line in done.stdout.splitlines()] == [
        "ns.xml#1 nspk,b1 Secret nb",
        "ns.xml#3 nspk,b2 Nisynch",
    ]


def test_one_attack_is_one_command_from_a_chart(cli):
    assert cli("solve", "ns.xml", "--attack", "2", "-o", "two.svg").returncode == 0
    assert "attack 2 on nspk,b1" in cli.read("two.svg")
    piped = cli("solve", "-", "--attack", "3", "--format", "json", input=cli.read("ns.xml"))
    assert json.loads(piped.stdout)["source"] == "-#3 nspk,b2 Nisynch"


@pytest.mark.parametrize("command", ["import", "solve"])
def test_a_truncated_file_gets_one_warning(cli, command):
    cli.write("ns.xml", cli.read("ns.xml")[:-30])
    done = cli(command, "ns.xml")
    assert done.returncode == 0 and "Secret nb" in done.stdout and "Nisynch" not in done.stdout
    [warning] = done.stderr.splitlines()
    assert warning.startswith("warning: ns.xml:") and "2 complete attacks" in warning


def test_solve_reports_one_file_in_full_and_several_in_rows(cli):
    assert cli("solve", "ns.xml").stdout.count("nb = dec(sk_Eve, m3)") == 2
    cli.write("bad.xml", "<scyther>")
    rows = cli("solve", "bad.xml", "ns.xml", "notaries.yaml").stdout.splitlines()
    assert [row.split(": ")[1].split(";")[0] for row in rows] == ["error", *["violated"] * 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("import ns.xml --attack 4", "there is no attack 4; the file has 3 attacks"),
        ("import ns.xml -o ns.xml", "it is not a folder"),
        ("import ns.xml -o all.yaml", "-o names a folder"),
        ("import notaries.yaml", "notaries.yaml:1:1: this is not XML"),
        ("solve ns.xml -o ns.xml", "it is an input"),
        ("solve ns.xml --log notaries.yaml", "--log needs a spec"),
        ("solve ns.xml --attack 0", "there is no attack 0"),
        ("solve ns.xml --format svg", "choose one with --attack N"),
        ("solve notaries.yaml --attack 1", "`notaries.yaml` is a spec"),
        ("solve ns.xml ns.xml --attack 1", "from one file"),
        ("check ns.xml", "`pycause import` makes specs"),
    ],
)
def test_mistakes(cli, arguments, message):
    done = cli(*arguments.split())
    assert done.returncode == 2 and message in done.stderr
