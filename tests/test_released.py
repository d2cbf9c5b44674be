"""What each released commit offers is still there. `released.json` has `interface()` on each."""

import dataclasses
import inspect
import json
import re
from collections.abc import Mapping
from importlib import import_module

import pytest

import pycause
from pycause.cli import COMMANDS
from pycause.cli.parser import Parser
from tests.conftest import ROOT

NOTARIES = ROOT / "tests" / "cases" / "notaries.yaml"
AUDITS = ROOT / "tests" / "audits"
RELEASES = json.loads((ROOT / "tests" / "released.json").read_text("utf-8"))
UNSTABLE = ("Spec", "Attack")  # Only what docs/api.md lists of these is promised.


def parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def key_paths(data, path=""):
    if isinstance(data, list):
        return {found for each in data for found in key_paths(each, path + "[]")}
    if not isinstance(data, dict):
        return {path}
    named = path == ".threads"
    return {path}.union(*(key_paths(v, f"{path}.{'*' if named else k}") for k, v in data.items()))


def filled(answer, path=""):
    """The paths of the public attributes that have a value."""
    if isinstance(answer, Mapping):
        answer = tuple(answer.values())
    if isinstance(answer, tuple) and not hasattr(answer, "_fields"):
        return {found for each in answer for found in filled(each, path + "[]")}
    if not dataclasses.is_dataclass(answer):
        return set() if answer is None else {path}
    names = [each.name for each in dataclasses.fields(answer) if each.repr]
    return {found for name in names for found in filled(getattr(answer, name), f"{path}.{name}")}


def on_audits():
    lowe, voters = (
        pycause.load(AUDITS / f"{name}.yaml") for name in ("lowe-as-told", "honest-logs-only")
    )
    return {
        "solve an audit": [pycause.solve(lowe), pycause.solve(voters)],
        "why for a thread of an audit": [pycause.why(lowe, "Eve"), pycause.why(voters, "Voter3")],
        "why for a record": [pycause.why(voters, "honest-logs-only.jsonl:3")],
        "whatif in an audit": [pycause.whatif(voters, erase=each) for each in ("Voter3", ())],
    }


def flags(command):
    parser = Parser(command, "")
    import_module(f"pycause.cli.{command}").configure(parser)
    words = re.findall(r"(?<=[\s\[])--?[a-z][a-z-]*|(?<=[{,])[a-z]+(?=[,}])", parser.format_help())
    return sorted(set(words))


def interface():
    spec = pycause.load(NOTARIES)
    answers = {
        "solve": [pycause.solve(spec)],
        "norms": [pycause.norms(pycause.load(ROOT / "tests" / "cases" / "flight.yaml"))],
        "why": [pycause.why(spec, each) for each in ("User1.9", "Server1")],
        "whatif": [pycause.whatif(spec, erase=each) for each in ("Notary1", "User1.9")],
        **on_audits(),
    }
    named = {name: getattr(pycause, name) for name in pycause.__all__}
    classes = {name: each for name, each in named.items() if inspect.isclass(each)}
    calls = {name: each for name, each in named.items() if name not in classes}
    for name, each in classes.items():
        if dataclasses.is_dataclass(each) and name not in UNSTABLE:
            calls[name] = each
    calls |= {f"Watcher.{n}": f for n, f in vars(pycause.Watcher).items() if n[0] != "_"}
    return {
        "calls": {name: parameters(each) for name, each in calls.items()},
        "bases": {name: [base.__name__ for base in c.__mro__] for name, c in classes.items()},
        "flags": {command: flags(command) for command in COMMANDS},
        "filled": {command: sorted(filled(tuple(each))) for command, each in answers.items()},
        "json": {
            command: sorted(key_paths([json.loads(pycause.report(a, "json")) for a in each]))
            for command, each in answers.items()
        },
    }


@pytest.fixture(scope="module")
def today():
    return interface()


@pytest.mark.parametrize(
    ("commit", "part"), [(c, part) for c in RELEASES for part in RELEASES[c] if part != "calls"]
)
def test_nothing_is_gone(today, commit, part):
    then, now = RELEASES[commit][part], today[part]
    assert {key: set(then[key]) - set(now.get(key, ())) for key in then} == {
        key: set() for key in then
    }


@pytest.mark.parametrize("commit", RELEASES)
def test_every_call_still_binds(today, commit):
    then, now = RELEASES[commit]["calls"], today["calls"]
    for name, old in then.items():
        positional = [each for each in old if each[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert [each for each in old if each not in now[name]] == [], name
        assert [each for each in now[name] if each not in old and each[2] is None] == [], name


def test_results_keep_their_properties():
    spec = pycause.load(NOTARIES)
    assert pycause.solve(spec).log is None
    assert pycause.check(spec).steps[0].label == "User1.1->Adversary.1"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("solve notaries.yaml", 0),
        ("solve safe.yaml", 1),
        ("solve absent.yaml", 2),
        ("solve endless.yaml --timeout 0.2", 3),
        ("norms safe.yaml", 0),
        ("norms unsafe.yaml", 1),
        ("why notaries.yaml Server1", 0),
        ("why safe.yaml A", 1),
        ("whatif notaries.yaml --erase Notary1", 0),
        ("whatif notaries.yaml --erase User1.9", 1),
        ("check safe.yaml", 0),
        ("export safe.yaml", 0),
        ("solve audit.yaml", 0),
        ("solve audit.yaml quiet.yaml", 1),
        ("solve audit.yaml absent.yaml --format json", 2),
        ("check audit.yaml", 0),
        ("check audit.yaml --strict", 1),
        ("check quiet.yaml --strict", 0),
        ("export audit.yaml", 0),
        ("why audit.yaml A", 0),
        ("why audit.yaml A.1", 0),
        ("why quiet.yaml A", 1),
        ("whatif audit.yaml --erase A", 1),
    ],
)
def test_exit_statuses(cli, arguments, status):
    spec = "threads: {A: {program: event(a), norm: same}}\nlog: [A.1]\nviolation: "
    cli.write("safe.yaml", spec + "ran(_, 2)")
    cli.write("unsafe.yaml", spec + "ran(_, 1)")
    cli.write("endless.yaml", spec + "p(a)\nrules: p(0). p(f(X)) :- p(X).")
    audit = "messages: [a, b]\nthreads: {A: {norm: event(b)}}\nviolation: event(_, _, a)\nrecords: "
    cli.write("audit.yaml", audit + "['A: a']")
    cli.write("quiet.yaml", audit + "['A: b']")
    assert cli(*arguments.split()).returncode == status


def test_values_are_spelled_as_they_were():
    spec = pycause.load(ROOT / "tests" / "cases" / "needham-schroeder.yaml")
    result, answer = pycause.solve(spec), pycause.whatif(spec, erase=())
    assert "nonce(Bob, 2, 0)" in dict(result.evidence[0].bindings).values()
    assert answer.trace[0].bound[0].value == "nonce(Alice, 1, 0)"
    assert "nb@Bob" in pycause.report(result)
    assert "na = na@Alice" in pycause.report(answer)


def test_an_audit_has_its_evidence_and_names_places_as_it_did():
    leak = pycause.solve(pycause.load(AUDITS / "insider-leak.yaml"))
    assert leak.evidence == (leak.violations[0].evidence,)
    assert leak.threads["Insider"].grounds[0].place == "entry 3"
    voters = pycause.solve(pycause.load(AUDITS / "honest-logs-only.yaml"))
    [ground] = voters.threads["Voter3"].grounds
    assert re.fullmatch(r"honest-logs-only\.jsonl:\d+", ground.place)


def test_a_row_of_a_batch_counts_the_violations_of_an_audit(cli):
    done = cli("solve", str(AUDITS / "insider-leak.yaml"), "notaries.yaml")
    rows = [line.partition(": ")[2] for line in done.stdout.splitlines()]
    assert rows[0] == "violated; 1 violation; blamed: Insider, Mallory"
    assert rows[1].startswith("violated; 3 causes; blamed: ")
