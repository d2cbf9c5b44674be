"""Plain clingo, given the exported program, finds what pycause does."""

from pathlib import Path

import clingo
import pytest

import pycause
from tests.reference.generator import generate

CASES = sorted((Path(__file__).parent.parent / "cases").glob("*.yaml"))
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
