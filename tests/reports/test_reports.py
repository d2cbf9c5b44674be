"""Reports of results that are built by hand, so that every shape of result is seen."""

import json
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import pycause
from pycause import ActualCause, Evidence, Formula, LamportCause, Result, SpecError, Verdict, report
from pycause.language.source import Location, Source
from pycause.reports import json as json_report
from pycause.reports.style import Style
from pycause.reports.terminal import error_report, log_report
from pycause.results.result import Ground
from tests.reports.sketches import words

NOTARIES = Path(__file__).parents[2] / "specs" / "notaries.yaml"


def local_run(count):
    program = [f"x{line} = {line}" for line in range(1, count + 1)]
    spec = {"threads": {"T": {"program": program}}, "log": [f"T.{count}"], "violation": "ran(_, 1)"}
    return pycause.check(pycause.load_dict(spec))


def steps(*lines):
    return tuple(f"T.{line}" for line in lines)


def listed(*causes, **keys):
    actual = tuple(ActualCause(steps(*cause), ("T",), (0,)) for cause in causes)
    return Result(True, actual_causes=actual, run=local_run(4), **keys)


def test_the_notaries_report():
    text = report(pycause.solve(pycause.load(NOTARIES)))
    assert len(text.splitlines()) <= 70
    assert max(map(len, text.splitlines())) <= 100
    for phrase in (
        "K = Adversary",
        "blamed Adversary 1 in every cause",
        "blamed Notary1, Notary2, Notary3 1/2 in some causes",
        "harmless Server1",
        "compliant User1",
        "exonerated User2 0 in no cause, though it deviated",
        "exonerated User3 0 in no cause Responsibility",
        "Adversary sent pk(Adversary) to User1 at Adversary.2; its norm does nothing",
        "-> s = recv(User1) s = enc(pk(Adversary), (uid, pwd, User1))",
        "this log only",
        "3 causes: these 10 steps, and any 2 of these 3 parts",
        "Server1.8 insert(P, (acct, J))",
        "4 progress enablers",
    ):
        assert phrase in words(text)


def test_an_erased_enabler_names_its_pattern_check():
    spec = {
        "threads": {"T": {"program": ["(1, x, x, y) = (1, 2, 2, 3)", "z = 4", "event(done)"]}},
        "log": ["T.3"],
        "violation": "event(_, _, done)",
    }
    text = report(pycause.solve(pycause.load_dict(spec)))
    assert re.findall("erased with it: (.*)", text) == [
        "the check that the result matches (1, x, x, _)"
    ]


@pytest.mark.parametrize(
    ("keys", "title"),
    [
        ({"cause_count": 2}, "2 causes"),
        ({"cause_count": 5, "complete": False}, "The first 2 of 5 causes"),
        ({"cause_count": 5, "formula": Formula(steps(4))}, "The smallest 2 of 5 causes"),
        ({"complete": False}, "2 causes found, and there may be more"),
    ],
)
def test_a_list_shows_its_common_steps_once(keys, title):
    text = words(report(listed((1, 2), (1, 3), **keys)))
    assert f"{title}: this step, and any 1 of these 2 parts" in text
    assert text.endswith("T.1 x1 = 1 and any 1 of these 2 parts: 1) T.2 x2 = 2 2) T.3 x3 = 3")


def test_an_inexact_cause_is_not_called_minimal():
    assert "no step to spare" in report(listed((1, 2), cause_count=1))
    assert "no step to spare" not in report(listed((1, 2), exact=False))


def test_the_empty_cause():
    assert "violated from the start" in report(listed((), cause_count=1, formula=Formula(())))


def test_huge_results_are_folded_and_say_so():
    deep = Formula(steps(1))
    for _ in range(3000):
        deep = Formula(steps(2), 1, (deep, Formula(steps(3))))
    parts = (deep, *(Formula(steps(line)) for line in range(4, 200)))
    result = Result(
        True,
        cause_count=10**5000,
        formula=Formula(steps(*range(200, 900)), 99, parts),
        enablers=steps(*range(900, 1000)),
        threads={f"Voter{i}": Verdict("some", True, "blamed") for i in range(1000)},
        blamed_sets=(tuple("abcdefg"), tuple("abcdefh")),
        run=local_run(1000),
    )
    text = report(result)
    assert len(text.splitlines()) < 100
    for phrase in ("about 1.00e5000 causes", "680 more steps", "193 more parts", "folded"):
        assert phrase in text
    assert "7, such as a, b, c, d and 3 more" in words(text)
    assert f'"cause_count": 1{"0" * 5000},' in report(result, "json")


def test_users_text_cannot_drive_the_terminal():
    evil = "a\x1b[2J\r\x07\u202eb"
    result = Result(
        True,
        notes=(evil,),
        cause_count=1,
        formula=Formula((f"{evil}.1",)),
        threads={evil: Verdict("every", True, "blamed", Fraction(1), (Ground("act", (), evil),))},
        blamed_sets=((evil,),),
        evidence=(Evidence(evil, ((evil, evil),)),),
    )
    error = SpecError(evil, Location(Source(evil, evil), 3))
    for text in (
        report(result),
        log_report.row(result, evil, Style()),
        error_report.render(error, Style()),
    ):
        assert text.replace("\n", "").isprintable()
        assert "a\\x1b[2J\\r\\x07\\u202eb" in text
    assert json.loads(report(result, "json"))["notes"] == [evil]


def test_colour_changes_nothing_else():
    result = pycause.solve(pycause.load(NOTARIES))
    coloured = report(result, colour=True)
    assert coloured != report(result) == re.sub(r"\x1b\[[0-9;]*m", "", coloured)


def test_a_partial_result_shows_what_is_unsettled():
    threads = {
        "T": Verdict("some", True, "unknown", reason="not all causes are known", firm_cause="some"),
        "U": Verdict("unknown", None, "unknown"),
    }
    text = words(report(listed((1,), complete=False, stopped=True, threads=threads)))
    assert "unknown T open in some causes; verdict not settled unknown U open perhaps in a" in text
    assert "The responsibility of 2 threads is open, since the analysis was stopped." in text
    assert "Not settled T not all causes are known" in text
    assert "?" not in text


def test_json():
    ground = Ground("act", steps(1), "did so", 0, "T.1")
    result = replace(
        listed((1, 2), (1, 3), cause_count=2),
        lamport_causes=(LamportCause(steps(1, 2, 3)),),
        program_causes=(("T",),),
        threads={"T": Verdict("every", True, "blamed", Fraction(1, 2), (ground,), None, "some")},
        blamed_sets=(("T",),),
        formula=Formula(steps(1), 1, (Formula(steps(2)), Formula(steps(3)))),
    )
    expected = {
        "format": 1,
        "violated": True,
        "complete": True,
        "exact": True,
        "notes": [],
        "cause_count": 2,
        "lamport_causes": [{"steps": ["T.1", "T.2", "T.3"]}],
        "actual_causes": [
            {"steps": ["T.1", last], "threads": ["T"], "lamport_causes": [0]}
            for last in ("T.2", "T.3")
        ],
        "program_causes": [["T"]],
        "threads": {
            "T": {
                "cause": "every",
                "deviant": True,
                "verdict": "blamed",
                "responsibility": 0.5,
                "firm_cause": "some",
                "grounds": [
                    {
                        "ground": "act",
                        "steps": ["T.1"],
                        "text": "did so",
                        "witness": 0,
                        "place": "T.1",
                    }
                ],
                "reason": None,
            }
        },
        "blamed_sets": [["T"]],
        "log": None,
        "firm_cause_count": None,
        "firm_causes": [],
        "witnesses": [],
        "differences": [],
        "deviations": [],
        "method": {},
        "formula": {
            "steps": ["T.1"],
            "need": 1,
            "parts": [{"steps": [last], "need": 0, "parts": []} for last in ("T.2", "T.3")],
        },
    }
    assert json.loads(report(result, "json")) == expected
    [line] = json_report.line(result, 'a "b"').splitlines()
    assert json.loads(line) == {**expected, "source": 'a "b"'}


@pytest.mark.parametrize("name", ["Plain", "Zoë"])
def test_json_is_ascii_whatever_the_names(name):
    spec = {"threads": {name: {"program": "x = 1"}}, "log": [f"{name}.1"], "violation": "ran(_, 1)"}
    text = report(pycause.solve(pycause.load_dict(spec)), "json")
    assert text.isascii()
    assert json.loads(text)["actual_causes"][0]["steps"] == [f"{name}.1"]


@pytest.mark.parametrize("before", ["", "\t\t", "x" * 5000, "x" * 40])
@pytest.mark.parametrize("after", ["", "y" * 5000])
def test_the_caret_is_under_the_place(before, after):
    source = Source("s.yaml", f"first\n{before}@{after}\nlast")
    error = SpecError("oops", Location(source, source.text.index("@")))
    head, line, caret = error_report.render(error, Style()).splitlines()
    assert head == f"s.yaml:2:{len(before) + 1}: oops"
    assert line.index("@") == caret.index("^")
    assert len(line) <= 100
