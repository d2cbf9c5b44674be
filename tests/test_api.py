"""The public functions, as a caller sees them."""

import dataclasses
import json
import pickle
from fractions import Fraction
from functools import partial
from pathlib import Path

import pytest

import pycause
from pycause import Result
from pycause.process.children import Child

NOTARIES = Path(__file__).parent.parent / "specs" / "notaries.yaml"
LEAK = {
    "threads": {"A": {"program": "send(1)", "norm": "none"}, "B": {"program": "recv()"}},
    "log": ["A.1 -> B.1"],
    "violation": "sent(_, _, 1)",
}


def test_every_public_name_exists_and_no_other():
    assert all(getattr(pycause, name).__name__ == name for name in pycause.__all__)
    assert not hasattr(pycause, "Packed")


def test_path_text_and_dict_give_the_same_result(tmp_path):
    path = tmp_path / "leak.json"
    path.write_text(json.dumps(LEAK))
    specs = [pycause.load(path), pycause.load_text(path.read_text()), pycause.load_dict(LEAK)]
    first, *others = map(pycause.solve, specs)
    assert others == [first, first]
    assert [cause.steps for cause in first.actual_causes] == [("A.1->B.1",)]


def test_a_result_is_frozen():
    result = pycause.solve(pycause.load_dict(LEAK))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.violated = False
    with pytest.raises(TypeError):
        result.threads["A"] = None


def test_a_child_process_gives_the_same_result_and_news():
    class Phases(pycause.Watcher):
        def __init__(self):
            self.names = []

        def phase(self, name):
            self.names.append(name)

    spec, here, there = pycause.load(NOTARIES), Phases(), Phases()
    result = pycause.solve(spec, timeout=600, watcher=there)
    assert result == pycause.solve(spec, watcher=here)
    assert pycause.report(result) == pycause.report(pycause.solve(spec))
    assert result.threads["Notary1"].responsibility == Fraction(1, 2)
    assert here.names == there.names
    assert len(here.names) > 2


def test_an_error_from_a_child_process_keeps_its_type_and_place():
    spec = pycause.load_text(NOTARIES.read_text().replace("contains(", "contain("), name="n.yaml")
    with pytest.raises(pycause.RuleError, match=r"^n\.yaml:\d+:47: "):
        pycause.solve(spec, timeout=600)


@pytest.mark.parametrize("keys", [{"limit": -1}, {"timeout": 0}, {"memory_limit": "1G"}])
def test_bad_arguments(keys):
    with pytest.raises(pycause.UsageError, match=next(iter(keys))):
        pycause.solve(pycause.load_dict(LEAK), **keys)


def test_a_spec_without_a_log_can_be_checked():
    spec = pycause.load_dict({key: LEAK[key] for key in ("threads", "violation")})
    assert [step.label for step in pycause.check(spec).steps] == ["A.1->B.1"]


def test_a_result_can_be_hashed_and_sent_to_another_process():
    result = pycause.solve(pycause.load(NOTARIES))
    copy = pickle.loads(pickle.dumps(result))
    assert {result, copy} == {result}
    assert pycause.report(copy) == pycause.report(result)


def test_an_unknown_format():
    with pytest.raises(pycause.UsageError, match="did you mean `json`"):
        pycause.report(Result(False), "jsno")


AUDIT = NOTARIES.parent.parent / "tests" / "audits" / "insider-leak.yaml"


@pytest.mark.parametrize(
    "call",
    [
        pycause.solve,
        partial(pycause.why, subject="Insider"),
        partial(pycause.why, subject="Insider.1"),
        partial(pycause.whatif, repair="Insider"),
        partial(pycause.whatif, erase="Insider"),
    ],
)
def test_a_child_process_gives_the_same_answer_on_records(call, monkeypatch):
    spec = pycause.load(AUDIT)
    here, there = call(spec), call(spec, timeout=600)
    assert here == there
    assert pycause.report(here) == pycause.report(there)
    monkeypatch.setattr(Child, "receive", lambda *_: None)  # Or a quick child could beat the clock.
    assert call(spec, timeout=1e-6).stopped


def test_a_watcher_hears_of_the_verdicts_of_an_audit_from_a_child_process():
    class Reports(pycause.Watcher):
        def proved(self, result):
            heard.append(pycause.report(result))

    heard = []
    pycause.solve(pycause.load(AUDIT), watcher=Reports())
    here, heard = heard, []
    pycause.solve(pycause.load(AUDIT), timeout=600, watcher=Reports())
    assert heard == here
    assert "blamed" in heard[-1]


@pytest.mark.parametrize(
    "call", [partial(pycause.why, subject="Insider"), partial(pycause.whatif, repair="Insider")]
)
def test_a_watcher_that_is_an_empty_list_hears_of_a_replay(call):
    class Phases(pycause.Watcher, list):
        phase = list.append

    heard = Phases()
    call(pycause.load(AUDIT), watcher=heard)
    assert "replays" in heard
