"""The records of a run read back to its values, and an audit of them finds what the run had."""

import json

import pytest
import yaml

import pycause
from pycause.reports.native_records import render
from tests.conftest import ROOT
from tests.reference import deviations

VISIBLE = ("send", "recv", "event")


def rows(run):
    return [json.loads(line) for line in render(run).splitlines()]


def actions(run):
    return [
        (action.thread, action.statement.kind, (action.operands or step.actions[0].operands)[0])
        for step in run.steps
        for action in step.actions
        if action.statement.kind in VISIBLE
    ]


def read_back(source, run, folder):
    (folder / "run.jsonl").write_text(render(run), "utf-8")
    kept = {key: source[key] for key in ("functions", "messages") if key in source}
    threads = {name: {"norm": "none"} for name in run.spec.threads}
    spec = pycause.load_dict({**kept, "threads": threads}, records=folder / "run.jsonl")
    return [(each.thread, each.kind, each.value) for each in spec.records.entries]


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/cases/*.yaml")), ids=lambda p: p.stem)
def test_the_worked_examples_read_back(path, tmp_path):
    run = pycause.check(pycause.load(path))
    if actions(run):
        assert read_back(yaml.safe_load(path.read_bytes()), run, tmp_path) == actions(run)
    else:
        with pytest.raises(pycause.SpecError, match="there are no records"):
            read_back(yaml.safe_load(path.read_bytes()), run, tmp_path)


def sending(*terms, before=""):
    program = before + "".join(f"send(B, {term})\n" for term in terms)
    return {
        "messages": ["ask(id)", "typed(type)", "halt"],
        "threads": {
            "A": {"program": program + "event(ask(1, 2))"},
            "B": {"program": "recv()\n" * len(terms)},
        },
        "log": ["A -> B"] * len(terms),
        "violation": "ran(_, 1)",
    }


def test_awkward_values_read_back(tmp_path):
    source = sending(
        *('"null"', '("null", true, "7", 7, "", ())', "false", '"ask"', "halt", "(halt,)"),
        *("typed(ask(n))", "enc(pk(B), hash(n, -1))", '"é\\n\\u2028\\u001b"', "9" * 5000),
        before="n = new()\n",
    )
    run = pycause.check(pycause.load_dict(source))
    assert read_back(source, run, tmp_path) == actions(run)
    assert render(run).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("term", "count", "problem"), [("(x{0}, x{0})", 40, "takes more"), ("pk(x{0})", 101, "nests")]
)
def test_a_value_that_could_not_be_read_back_is_refused(term, count, problem):
    before = "x0 = 0\n" + "".join(f"x{n + 1} = {term.format(n)}\n" for n in range(count))
    run = pycause.check(pycause.load_dict(sending(f"x{count}", before=before)))
    with pytest.raises(pycause.UsageError, match=problem):
        render(run)


def test_a_message_keeps_who_was_meant_and_who_took_it():
    programs = {
        "A": "assert B matches peer\nsend(peer, 1)",
        "B": "recv(A)",
        "E": "x = recv()\nsend(x)",
    }
    threads = {name: {"program": program} for name, program in programs.items()}
    source = {"threads": threads, "log": ["A -> E", "E -> B"], "violation": "ran(_, 1)"}
    assert rows(pycause.check(pycause.load_dict(source))) == [
        {"thread": "A", "send": 1, "to": "B", "id": 1},
        {"thread": "E", "recv": 1, "from": "A", "id": 1},
        {"thread": "E", "send": 1, "to": "B", "id": 2},
        {"thread": "B", "recv": 1, "from": "E", "as": "A", "id": 2},
    ]


def as_norms(source):
    threads = {}
    for name, keys in source["threads"].items():
        threads[name] = {key: keys[key] for key in keys if key in ("knows", "store", "members")}
        threads[name] |= {"norm": keys["program"]} if "program" in keys else {}
    return {key: source[key] for key in source if key != "log"} | {"threads": threads}


@pytest.mark.parametrize("seed", range(60))
def test_a_run_audited_against_its_own_programs_has_no_deviation(seed):
    source = deviations.generate(seed, blocks=True, network="buffered")
    spec = pycause.load_dict(source)
    result = pycause.solve(spec)
    audit = pycause.solve(pycause.load_dict(as_norms(source), records=rows(result.run)))
    assert audit.deviations == ()
    assert audit.violated == result.violated


@pytest.mark.parametrize("start", [5, 1_700_000_000_123_456_789])
def test_times_and_requests_read_back(start):
    source = {"threads": {"A": {"norm": "none"}}, "violation": "ran(_, 1)"}
    records = [
        {"thread": "A", "recv": 1, "request": "r1", "time": start},
        {"thread": "A", "recv": 2, "request": "r2", "time": start + 1},
        {"thread": "A", "send": 3, "to": "outside", "request": "r1", "time": start + 2},
    ]
    run = pycause.check(pycause.load_dict(source, records=records))
    again = pycause.load_dict(source, records=rows(run)).records.entries
    assert [each.time for each in again] == [each.time for each in run.spec.records.entries]
    assert [(each.request, each.peer) for each in again] == [(1, None), (2, None), (1, "outside")]
