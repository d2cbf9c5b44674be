"""Commands, flags, exit statuses and streams."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import pycause
from pycause.search.strategy import DEFAULT_BOUND

SPECS = sorted((Path(__file__).parents[2] / "specs").glob("*.yaml"))
LEAK = """\
threads:
  Zoë: {program: "send(1)", norm: none}
  B: {program: "recv()"}
log: [Zoë.1 -> B.1]
violation: sent(_, _, 1)
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs terminals, links and signals")


def test_version_imports_nothing_heavy(cli):
    done = cli("--version", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.stdout == f"pycause {pycause.__version__}\n"
    assert "pycause.cli" in done.stderr
    assert not {"clingo", "yaml", "argparse", "pycause.spec.model"} & set(done.stderr.split())


@pytest.mark.parametrize("command", [(), ("solve",), ("check",), ("export",), ("examples",)])
def test_help(cli, command):
    done = cli(*command, "--help")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith(" ".join(["usage: pycause", *command]))


@pytest.mark.parametrize(
    ("command", "phrase"),
    [
        ("whatif", "sufficient, and minimal? positional"),
        ("import", "Turn the attacks in Scyther's XML into specs. "),
        ("import", "or NAME.yaml, with --attack N"),
        ("solve", "3 stopped by the time or memory limit, or by the search's bound"),
        ("norms", f"loops at most (default: {DEFAULT_BOUND}, or fewer"),
    ],
)
def test_help_says(cli, command, phrase):
    assert phrase in " ".join(cli(command, "--help").stdout.split())


@pytest.mark.parametrize(
    ("flags", "warns"),
    [("r.json", True), ("r.SVG", True), ("r.txt", False), ("r.json --format text", False)],
)
def test_check_warns_of_an_ending_whose_format_it_lacks(cli, flags, warns):
    name, *rest = flags.split()
    done = cli("check", "notaries.yaml", "-o", name, *rest)
    assert (done.returncode, bool(done.stderr)) == (0, warns)
    assert (f"so it writes text to `{name}`" in done.stderr) == warns
    assert "is valid" in cli.read(name)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "commands:"),
        ("slove x", "did you mean `solve`?"),
        ("notaries.yaml", "did you mean `pycause solve notaries.yaml`?"),
        ("solve", "name a spec"),
        ("solve missing.yaml", "missing.yaml"),
        ("solve notaries.yaml --smalest", "did you mean `--smallest`?"),
        ("solve notaries.yaml --limit -1", "whole number"),
        ("solve notaries.yaml --timeout nan", "seconds above 0"),
        ("solve notaries.yaml --memory-limit lots", "500M"),
        ("solve notaries.yaml --format xml", "xml"),
        ("solve notaries.yaml -o nowhere/out", "folder does not exist"),
        ("solve notaries.yaml -o .", "not of a folder"),
        ("solve a b --log c d", "not both"),
        ("solve - --log -", "only once"),
        ("check a b", "one argument too many"),
        ("check a --log b --log c", "more than one --log"),
        ("examples notarys", "did you mean `notaries`?"),
    ],
)
def test_bad_usage(cli, arguments, words):
    done = cli(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


def test_an_example_is_written_to_one_file_and_over_none(cli):
    assert cli("examples", "two-leaders", "-o", "mine.yaml").stdout == "mine.yaml\n"
    assert cli.read("mine.yaml") == cli("examples", "two-leaders").stdout
    assert cli("examples", "flight", "-o", "mine.yaml").returncode == 2
    assert cli("solve", "mine.yaml").returncode == 0


def test_examples_are_listed_and_printed(cli):
    names = [line.split()[0] for line in cli("examples").stdout.splitlines()]
    assert sorted(names) == sorted(path.stem for path in SPECS)
    assert cli("examples", "notaries").stdout == cli.read("notaries.yaml")


def test_every_example_has_a_summary_and_is_solved_exactly(cli):
    assert all(path.read_text("utf-8").startswith("# ") for path in SPECS)
    done = cli("solve", *map(str, SPECS), "--format", "json", "--jobs", "2")
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert (done.returncode, done.stderr) == (0, "")
    assert [answer["source"] for answer in answers] == list(map(str, SPECS))
    assert all(answer["exact"] for answer in answers)
    for answer in answers:  # The paper's causes are left out only where its calculus ends.
        refusals = [note for note in answer["notes"] if "calculus cannot work" in note]
        assert answer["complete"] == (not refusals), answer["source"]


def test_limit_cuts_the_list_and_not_the_count(cli):
    answer = json.loads(cli("solve", "notaries.yaml", "--limit", "1", "--format=json").stdout)
    assert (len(answer["actual_causes"]), answer["cause_count"]) == (1, 3)
    assert answer["complete"] is False


def test_no_violation_from_standard_input(cli):
    done = cli("solve", "-", input=LEAK.replace("send(1)", "send(2)"))
    assert done.returncode == 1
    assert done.stdout.startswith("No violation")


def test_an_error_points_into_the_file(cli):
    cli.write("bad.yaml", cli.read("notaries.yaml").replace("mem == t", "mem != t"))
    done = cli("solve", "bad.yaml", "--format", "json")
    head, line, caret = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert head.startswith("bad.yaml:20:10: step Server1.8: Server1's `assert mem != t` is false")
    assert line.index("assert") == caret.index("^")


def test_warnings_stay_out_of_the_json(cli):
    spec = LEAK.replace('"send(1)"', '["x = 5", "send(x, 1)"]').replace("Zoë.1", "Zoë.2")
    done = cli("solve", "-", "--format", "json", input=spec)
    assert json.loads(done.stdout)["violated"]
    assert done.stderr.startswith("warning: ")
    assert "no thread" in done.stderr


@pytest.mark.parametrize("jobs", ["1", "3"])
def test_a_bad_log_does_not_stop_the_others(cli, jobs):
    cli.write("leak.yaml", LEAK)
    logs = {"bad": "- B.7\n", "empty": "[]\n", "whole": "- Zoë.1 -> B.1\n"}
    for name, text in logs.items():
        cli.write(name, text)
    done = cli("solve", "leak.yaml", "--log", *logs, "--jobs", jobs, "--format", "json")
    bad, empty, whole = map(json.loads, done.stdout.splitlines())
    assert done.returncode == 2
    assert (bad["source"], empty["violated"], whole["violated"]) == ("bad", False, True)
    assert bad["error"] in done.stderr
    rows = cli("solve", "leak.yaml", "--log", "empty", "--log", "whole")
    assert rows.returncode == 1
    assert (
        rows.stdout == "empty: no violation\nwhole: violated; 1 cause; blamed: Zoë; unjudged: B\n"
    )


def test_flags_may_stand_anywhere(cli):
    cli.write("log", "[]\n")
    assert cli("solve", "--log", "log", "notaries.yaml").returncode == 1
    assert cli("solve", "notaries.yaml", "--smallest", "notaries.yaml").stdout.count("\n") == 2


def test_check_shows_values(cli):
    done = cli("check", "notaries.yaml")
    assert done.returncode == 0
    assert "key = pk(Adversary)" in done.stdout
    assert "P has (acct, Adversary)" in done.stdout
    assert "22 steps" in done.stdout


def test_check_refuses_bad_rules(cli):
    done = cli("check", "-", input=LEAK.replace("sent(", "snet("))
    assert done.returncode == 2
    assert "snet" in done.stderr


def test_export_is_utf8_on_any_stream(cli):
    done = cli("export", "-", input=LEAK, env={"PYTHONIOENCODING": "ascii"})
    assert done.stdout == pycause.export(pycause.load_text(LEAK, name="<stdin>"))


def test_stats(cli):
    done = cli("solve", "notaries.yaml", "--stats", "--format", "json")
    phases = [line.split()[0] for line in done.stderr.splitlines()]
    assert json.loads(done.stdout)["cause_count"] == 3
    assert (phases[:2], phases[-1]) == (["read", "replay"], "total")
    assert "steps 22" in done.stderr


def test_output_format_follows_the_ending(cli):
    done = cli("solve", "notaries.yaml", "-o", "out.json")
    assert (done.returncode, done.stdout) == (0, "")
    assert json.loads(cli.read("out.json"))["cause_count"] == 3
    assert sorted(os.listdir(cli.folder)) == ["notaries.yaml", "out.json"]


@posix
@pytest.mark.parametrize("target", ["leak.yaml", "./log", "own.lp", "extra.lp", "link", "twin"])
@pytest.mark.parametrize("command", ["solve", "export"])
def test_output_never_replaces_an_input(cli, command, target):
    files = {
        "leak.yaml": LEAK + "include: own.lp\n",
        "log": "- Zoë.1 -> B.1\n",
        "own.lp": "own.\n",
        "extra.lp": "extra.\n",
    }
    for name, text in files.items():
        cli.write(name, text)
    os.symlink("own.lp", cli.folder / "link")
    os.link(cli.folder / "leak.yaml", cli.folder / "twin")
    done = cli(command, "leak.yaml", "--log", "log", "--rules", "extra.lp", "-o", target)
    assert done.returncode == 2
    assert "it is an input" in done.stderr
    assert {name: cli.read(name) for name in files} == files


def test_output_spares_what_a_broken_spec_may_include(cli):
    cli.write("broken.yaml", "include: own.lp\nthreads: 3\n")
    cli.write("own.lp", "own.\n")
    assert cli("solve", "notaries.yaml", "broken.yaml", "-o", "own.lp").returncode == 2
    assert cli.read("own.lp") == "own.\n"


def test_an_error_leaves_the_old_output(cli):
    cli.write("out.txt", "old")
    assert cli("solve", "missing.yaml", "-o", "out.txt").returncode == 2
    assert cli.read("out.txt") == "old"


@posix
def test_a_closed_pipe_is_quiet(cli):
    reader, writer = os.pipe()
    os.close(reader)
    done = cli("solve", "notaries.yaml", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_an_ascii_terminal_gets_escapes(cli):
    done = cli("solve", "-", input=LEAK, env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "Zo\\xeb" in done.stdout


@posix
@pytest.mark.parametrize(("env", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_only_on_a_terminal(cli, env, coloured):
    screen, terminal = os.openpty()
    shown = b""
    with cli.start("solve", "notaries.yaml", stdout=terminal, env=env):
        os.close(terminal)
        with suppress(OSError):  # Linux reports the end of a terminal as an error.
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"blamed" in shown
    assert (b"\x1b[" in shown) == coloured
    assert "\x1b" not in cli("solve", "notaries.yaml").stdout


def test_importing_the_package_loads_no_stage():
    code = "import sys, pycause; print([m for m in sys.modules if m.startswith('pycause.')])"
    root = SPECS[0].parent.parent
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"[]"
