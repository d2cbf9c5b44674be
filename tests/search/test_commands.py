"""`pycause norms`, and `pycause solve` without a log."""

import json
import re

import pytest
import yaml

import pycause
from tests.conftest import ROOT

CASES = {path.stem: path for path in sorted((ROOT / "tests" / "cases").glob("*.yaml"))}
EXPECTED = {n: json.loads(p.with_suffix(".expected.json").read_text()) for n, p in CASES.items()}
ENDLESS = """\
threads:
  A: {program: "event(go)", norm: same}
rules: |
  deep(0) :- event(_, _, go).
  deep(f(X)) :- deep(X).
violation: deep(1)
"""


def without_log(name):
    return re.sub(r"(?m)^log:.*\n(?: +.*\n)*", "", CASES[name].read_text("utf-8"))


def verdicts(result):
    return {name: (v.cause, v.verdict, v.responsibility) for name, v in result.threads.items()}


def spec_of(violation, **programs):
    threads = {name: {"program": text, "norm": "same"} for name, text in programs.items()}
    return {"threads": threads, "violation": violation}


@pytest.mark.parametrize("name", [name for name in CASES if "necessity" in EXPECTED[name]])
def test_necessity_of_the_cases(name):
    assert pycause.norms(pycause.load(CASES[name])).necessity == EXPECTED[name]["necessity"]


def test_the_full_notaries_protocol_is_sound():
    assert pycause.norms(pycause.load(CASES["notaries-full"])).necessity == "holds"


def test_a_failing_log_replays_against_the_norms(cli):
    done = cli("norms", str(CASES["flight"]), "--format", "json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["necessity"]) == (1, "fails")
    source = yaml.safe_load(without_log("flight"))
    for thread in source["threads"].values():
        if thread["norm"] != "same":
            thread["program"] = thread["norm"]
    assert pycause.solve(pycause.load_dict({**source, "log": answer["log"]})).violated
    text = cli("norms", str(CASES["flight"])).stdout
    assert text.startswith("Necessity fails") and "  - Depot.1 -> Plane.1\n" in text
    limited = pycause.norms(pycause.load(CASES["flight"]), timeout=60)
    assert pycause.report(limited) == text


def test_intended_peers(cli):
    done = cli("norms", str(CASES["flight"]), "--intended-peers", "-o", "out.json")
    answer = json.loads(cli.read("out.json"))
    assert done.returncode == 0
    assert (answer["necessity"], answer["log"], answer["intended_peers"]) == ("holds", [], True)


@pytest.mark.parametrize(
    ("server", "necessity"),
    [
        (["recv(j)", "send(j, 2)"], "holds"),
        (["x = recv()", "send(x, 2)"], "holds"),
        (["recv(j)", "send(k, 2)"], "fails"),
        (["recv()", "send(2)"], "fails"),
    ],
)
def test_who_is_meant(server, necessity):
    source = spec_of('ran("Spy", 1)', Client=["send(Server, self)"], Server=server, Spy="recv()")
    assert pycause.norms(pycause.load_dict(source), intended_peers=True).necessity == necessity


def test_a_thread_without_a_norm_is_refused(cli):
    cli.write("s.yaml", "threads:\n  A:\n    program: send(1)\nviolation: ran(_, _)\n")
    done = cli("norms", "s.yaml")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("s.yaml:2:3: A has no norm") and "`norm: same`" in done.stderr


def test_a_stopped_search_settles_nothing(cli):
    cli.write("s.yaml", ENDLESS)
    flags = ("s.yaml", "--format", "json", "--timeout", "1")
    done = cli("norms", *flags)
    assert (done.returncode, json.loads(done.stdout)["necessity"]) == (3, "unknown")
    done = cli("solve", *flags)
    assert (done.returncode, json.loads(done.stdout)["violated"]) == (3, None)
    spec = pycause.load_text(ENDLESS)
    answer = pycause.norms(spec, timeout=0.3)
    assert answer.necessity == "unknown" and "0.3 s" in pycause.report(answer)
    result = pycause.solve(spec, timeout=0.3)
    assert (result.violated, result.stopped, result.log) == (None, True, None)


@pytest.mark.parametrize("name", [name for name in CASES if EXPECTED[name]["violated"]])
def test_the_found_log_can_be_pasted(name):
    text = without_log(name)
    found = pycause.solve(pycause.load_text(text))
    report = pycause.report(found)
    assert found.violated and "searched" in report
    pasted = pycause.solve(pycause.load_text(text + report[report.index("\nlog:") :]))
    assert (pasted.actual_causes, pasted.threads) == (found.actual_causes, found.threads)
    assert pasted.log is None
    assert found.log == tuple(step.label for step in pasted.run.steps)


@pytest.mark.parametrize(
    "name", ["notaries", "notaries-full", "needham-schroeder", "sealed-bid", "two-phase-commit"]
)
def test_the_search_blames_whom_the_real_log_blames(name):
    found = pycause.solve(pycause.load_text(without_log(name)), timeout=120)
    logged = pycause.solve(pycause.load(CASES[name]))
    assert found.program_causes == logged.program_causes
    assert verdicts(found) == verdicts(logged)


def test_intended_peers_come_first():
    source = spec_of('ran("C", 1)', A="send(Z, 1)", B="send(C, 2)", C="recv()", Z="")
    assert pycause.solve(pycause.load_dict(source)).log == ("B.1->C.1",)


def test_odd_names_can_be_pasted():
    source = spec_of("ran(_, _)", **{"*it's": "send(1)", "web-1": "recv()"})
    report = pycause.report(pycause.solve(pycause.load_dict(source)))
    log = yaml.safe_load(report[report.index("\nlog:") :])
    assert pycause.solve(pycause.load_dict(source | log)).violated


def test_no_run_violates(cli):
    cli.write("s.yaml", without_log("no-violation"))
    done = cli("solve", "s.yaml", "--format", "json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["violated"], answer["log"]) == (1, False, None)
    assert "under any schedule or pairing" in " ".join(answer["notes"])


def test_check_and_export_search_too():
    spec = pycause.load_text(without_log("sealed-bid"))
    labels = [step.label for step in pycause.check(spec).steps]
    assert labels[-1] == "Auctioneer.6"
    assert "Auctioneer.6" in pycause.export(spec)


def test_a_domain_hides_no_violation():
    source = spec_of('value("C", x, X), X > 1', A="send(3)", B="send(2)", C="x = recv()")
    source["threads"]["C"]["domains"] = {"x": [0, 2]}
    assert pycause.solve(pycause.load_dict(source)).log == ("B.1->C.1",)
    source["threads"]["C"]["domains"] = {"x": [0, 1]}
    assert pycause.norms(pycause.load_dict(source)).necessity == "fails"
    with pytest.raises(pycause.LogError, match="every violating run leaves a domain"):
        pycause.solve(pycause.load_dict(source))


def test_an_integer_past_the_limit_is_not_taken_for_stuck():
    squares = ["x0 = 3", *(f"x{i + 1} = x{i} * x{i}" for i in range(20)), "event(done)"]
    with pytest.raises(pycause.SpecError, match="the search cannot be finished"):
        pycause.norms(pycause.load_dict(spec_of("event(_, _, done)", A=squares)))
