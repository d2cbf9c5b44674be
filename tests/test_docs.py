"""The manual's commands and specs run, and print what it says."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
import yaml

import pycause
from pycause.cli import COMMANDS
from pycause.spec.keys import LAYOUT_KEYS, SPEC_KEYS, THREAD_KEYS
from tests.conftest import ROOT
from tests.importers.traces import document, lowe

PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page].read_text("utf-8"), re.S | re.M)
    return [(language, text) for language, text in found if language in languages]


def shows(printed, shown):
    """A line of three dots stands for any lines."""
    return re.fullmatch(".*".join(map(re.escape, shown.split("...\n"))), printed, re.S)


@pytest.fixture
def shell(cli):
    """Runs a line where the files that the manual names are to hand."""
    shutil.copytree(ROOT / "specs", cli.folder / "specs")
    for folder in ("docs", "logs"):
        os.mkdir(cli.folder / folder)
    cli.write("nspk.xml", document(lowe()))
    cli.write("bank.yaml", cli.read("specs/overdraft.yaml"))
    for name in ("monday", "tuesday"):
        cli.write(f"logs/{name}.yaml", yaml.dump(yaml.safe_load(cli.read("bank.yaml"))["log"]))

    def run(line, status=0):
        script = f'python() {{ {shlex.quote(sys.executable)} "$@"; }}; '
        script += f'pycause() {{ python -m pycause "$@"; }}; {line}'
        done = subprocess.run(
            ["sh", "-c", script], cwd=cli.folder, env=cli.environment, capture_output=True
        )
        assert (line, done.returncode, done.stderr) == (line, status, b"")
        return done.stdout.decode()

    return run


COUNTS = {
    "README": 1,
    "audit": 5,
    "norms": 1,
    "tutorial": 4,
    "questions": 4,
    "commands": 4,
    "importing": 2,
    "search": 1,
    "traces": 3,
}


@pytest.mark.parametrize(("page", "count"), COUNTS.items())
def test_commands(cli, shell, page, count):
    ran = []
    for language, text in blocks(page, "yaml", "python", "console", "sh"):
        if language == "console":
            line, shown = text.removeprefix("$ ").split("\n", 1)
            printed = shell(line, status=int("the violation is stopped" in shown))
            assert shows(printed, shown), printed
            ran.append(line)
        elif language == "sh":
            ran += map(shell, re.findall(r"^pycause .*", text, re.M))
        elif saved := re.match(r"# (\S+\.(?:yaml|py))(, continued)?\n", text):
            cli.write(saved[1], (cli.read(saved[1]) if saved[2] else "") + text)
    assert len(ran) == count


@pytest.mark.parametrize("page", ["api", "questions"])
def test_python(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    [(_, code)] = blocks(page, "python")
    assert "assert " in code
    exec(code, {"pycause": pycause})


def test_without_bobs_records_it_takes_a_rule_to_blame_him(cli, shell):
    (_, program), (_, spec), (_, rule) = blocks("audit", "python", "yaml")
    cli.write("payments.py", program)
    records = [json.loads(line) for line in shell("python payments.py").splitlines()]
    others = [each for each in records if each["thread"] != "Bob"]
    results = [pycause.solve(pycause.load_text(s, records=others)) for s in (spec, spec + rule)]
    assert [each.threads["Bob"].verdict for each in results] == ["unjudged", "blamed"]


@pytest.mark.parametrize(
    ("kind", "records"),
    [
        ("check", "Ann -> Bank: withdraw(20); Bank -> Ann: cash(20)"),
        ("value", "Ann -> Bank: withdraw(5); Bank -> Ann: cash(6)"),
        ("value", "Ann -> Bank: withdraw(5); Bank -> Bob: cash(5)"),
        ("unprompted", "Bank -> Ann: cash(5)"),
        ("omission", "Ann -> Bank: withdraw(5); Bob -> Bank: withdraw(1); Bank -> Bob: cash(1)"),
    ],
)
def test_the_kinds_of_deviation(kind, records):
    [(_, norm)] = blocks("verdicts", "text")
    spec = {
        "messages": ["withdraw(n)", "cash(n)"],
        "threads": {"Ann": {}, "Bob": {}, "Bank": {"store": {"balance": 10}, "norm": norm}},
        "records": records.split("; "),
        "violation": "1 = 0",
    }
    assert [each.kind for each in pycause.solve(pycause.load_dict(spec)).deviations] == [kind]


@pytest.mark.parametrize(
    "line",
    [
        "solve specs/forgetful-acceptor.yaml",
        "solve specs/two-leaders.yaml",
        "why specs/two-leaders.yaml Node3",
    ],
)
def test_the_keys_of_the_json_are_named(shell, line):
    keys, pages = set(), "".join(PAGES[each].read_text("utf-8") for each in ("api", "questions"))
    answer = json.loads(shell(f"pycause {line} --format json"))
    names = {*answer.get("threads", ()), *answer.get("read", {}).get("skipped", ())}
    deviations = answer.get("deviations") or answer["conduct"]
    names |= {name for each in deviations for name in each.get("seen", ())}
    json.loads(json.dumps(answer), object_hook=keys.update)
    assert [key for key in keys - names if f"`{key}`" not in pages] == []


def test_the_internals_name_every_package_and_no_other():
    paths = set(re.findall(r"`([\w/]+(?:/|/\w+\.py))`", PAGES["architecture"].read_text("utf-8")))
    assert {f"{each.parent.name}/" for each in ROOT.glob("pycause/*/__init__.py")} <= paths
    assert [p for p in paths if not ((ROOT / p).exists() or (ROOT / "pycause" / p).exists())] == []


@pytest.mark.parametrize(
    ("change", "violated"),
    [
        ({}, True),
        (
            {"log": {"Mallory": ["Mallory.1 -> Server.1"], "Server": ["Mallory.1 -> Server.1", 2]}},
            True,
        ),
        ({"violation": "#count { T : event(T, _, opened) } > 1"}, False),
    ],
)
def test_the_spec_reference(change, violated):
    result = pycause.solve(pycause.load_dict(yaml.safe_load(blocks("spec", "yaml")[0][1]) | change))
    assert result.violated is violated
    assert [each.verdict for each in result.threads.values()] == ["blamed"] * 2 * violated


def first_column(page, heading):
    """The word that starts each piece of code in the first cells of a section's tables."""
    section = PAGES[page].read_text("utf-8").split(f"\n## {heading}\n")[1].split("\n#")[0]
    cells = re.findall(r"^\| (.*?) \|", section, re.M)
    return sorted(code.split()[0] for cell in cells for code in re.findall(r"`(.*?)`", cell))


def test_each_flag_is_listed_once(cli):
    helps = "".join(cli(command, "--help").stdout for command in COMMANDS)
    flags = set(re.findall(r"^  (?:-\w(?: \w+)?, )?(--[\w-]+)", helps, re.M))
    assert first_column("commands", "Flags") == sorted(flags - {"--help"} | {"-o"})


def test_each_key_is_listed_once():
    assert first_column("spec", "Keys") == sorted([*SPEC_KEYS, *THREAD_KEYS, "x-…", "$schema"])
    assert first_column("records", "Other layouts") == sorted(LAYOUT_KEYS)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8"))
    for name, anchor in links:
        target = PAGES[page].parent / name if name else PAGES[page]
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES["README"].read_text("utf-8")
    assert [page for page in PAGES if f"(docs/{page}.md)" not in readme] == ["README"]
