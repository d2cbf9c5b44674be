"""clingo yields the causes of an ordinary analysis, and the formula must agree."""

import pytest

import pycause
from pycause.causes import definitions, factoring
from pycause.causes.family import Family
from tests.conftest import ROOT

WITH_HANDLERS = ("raft", "paxos", "atomic-commit", "fenced-lease", "idempotent-consumer")
BUNDLED = [path for path in ROOT.glob("specs/*.yaml") if path.stem not in WITH_HANDLERS]
ORDINARY = sorted([*BUNDLED, *ROOT.glob("tests/cases/*.yaml")])
NOTARIES = ROOT / "specs" / "notaries.yaml"


def methods(path=NOTARIES, **options):
    return dict(pycause.solve(pycause.load(path), **options).methods)


@pytest.mark.parametrize("path", ORDINARY, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_bundled_spec_is_ordinary(path):
    kinds = ("lamport_causes", "actual_causes", "firm_causes")
    has_none = path.stem in ("no-violation", "double-booking")  # The calculus has no handlers.
    expected = {} if has_none else dict.fromkeys(kinds, "clingo")
    assert methods(path, smallest=True) == expected


def test_past_the_bound_clingo_confirms_the_first_cause(monkeypatch):
    monkeypatch.setattr(definitions, "MOST_CAUSES", 2)
    assert methods()["actual_causes"] == "confirmed"
    monkeypatch.setattr(definitions, "MOST_GATES_TO_CONFIRM", 0)
    assert methods()["actual_causes"] == "formula"


@pytest.mark.parametrize("most_causes", [0, 500])
def test_a_wrong_formula_is_an_error_and_no_answer(monkeypatch, most_causes):
    right = factoring.choose

    def with_a_spare_step(need, parts, steps=()):
        family = right(need, parts, steps)
        return Family((0, *family.steps), family.need, family.parts) if steps else family

    monkeypatch.setattr(definitions, "MOST_CAUSES", most_causes)
    monkeypatch.setattr(factoring, "choose", with_a_spare_step)
    with pytest.raises(pycause.SolverError, match=r"internal error: .* has the cause"):
        methods()


def test_stats_say_who_found_the_causes(cli):
    stats = cli("solve", "notaries.yaml", "--stats").stderr.splitlines()
    [line] = [line for line in stats if line.startswith("actual causes")]
    assert line.endswith("found by clingo 3")
