"""Plain clingo, given the exported program, finds what pycause does."""

from pathlib import Path

import clingo
import pytest

import pycause
from tests.reference import deviations
from tests.reference.generator import generate

TESTS = Path(__file__).parent.parent
CASES = sorted([*TESTS.glob("cases/*.yaml"), *TESTS.glob("audits/*.yaml")])
MINIMAL = ["--heuristic=Domain", "--enum-mode=domRec"]


def models(program, *options):
    messages = []
    control = clingo.Control(["0", *options], logger=lambda _, message: messages.append(message))
    control.add(program)
    control.ground()
    with control.solve(yield_=True) as found:
        shown = [m.symbols(shown=True) for m in found if m.optimality_proven or not m.cost]
    assert [each for each in messages if "domRec" not in each] == []
    return {frozenset(a.arguments[0].string for a in atoms if a.name == "cause") for atoms in shown}


def check(spec):
    program, result = pycause.export(spec), pycause.solve(spec, limit=0)
    causes = {frozenset(cause.steps) for cause in result.actual_causes}
    assert models(program, *MINIMAL) == causes
    firm = {frozenset(cause.steps) for cause in result.firm_causes}
    assert models(program, *MINIMAL, "-c", "firm=1") == firm
    lamport = {frozenset(cause.steps) for cause in result.lamport_causes}
    assert models(program, *MINIMAL, "-c", "lamport=1") == lamport
    smallest = {cause for cause in causes if len(cause) == min(map(len, causes))}
    assert models(program, "--opt-mode=optN", "-c", "smallest=1") == smallest


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_cases(path):
    check(pycause.load(path))


@pytest.mark.parametrize("seed", range(40))
def test_random_specs(seed):
    check(pycause.load_dict(generate(seed)))


@pytest.mark.parametrize("seed", range(20))
def test_random_specs_with_blocks(seed):
    check(pycause.load_dict(deviations.with_blocks(seed)))


@pytest.mark.parametrize("atom", ["firm", "lamport", "smallest"])
@pytest.mark.parametrize("body", ["X != 0", "X = {}", "X < zebra, X > 5"])
def test_an_atom_is_not_taken_for_an_option(atom, body):
    threads = {"Shop": {"program": f"event(chose({atom}))"}}
    violation = f"event(_, _, chose(X)), {body.format(atom)}"
    spec = {"constants": [atom], "threads": threads, "log": ["Shop.1"], "violation": violation}
    assert models(pycause.export(pycause.load_dict(spec)), *MINIMAL) == {frozenset(["Shop.1"])}
