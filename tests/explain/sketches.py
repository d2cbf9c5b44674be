"""Specs for the tests of `why` and `whatif`."""

from dataclasses import replace
from pathlib import Path

import pycause
from pycause.analysis.pipeline import analyse

ROOT = Path(__file__).parent.parent.parent


def case(name):
    return pycause.load(ROOT / "tests" / "cases" / f"{name}.yaml")


def audit(name):
    return pycause.load(ROOT / "tests" / "audits" / f"{name}.yaml")


def unlisted(run, **options):
    """An analysis that gave up before it listed a cause."""
    return replace(
        analyse(run, **options),
        complete=False,
        formula=None,
        firm_formula=None,
        actual_causes=(),
        firm_causes=(),
        enablers=(),
    )


def receiver(*program, violation='event("B", _, bad)', **more):
    """B gets `x` = 7 from A, then runs the program to its end."""
    last = 1 + sum(not statement.startswith("assert") for statement in program)
    threads = {"A": {"program": "send(7)"}, "B": {"program": ["x = recv()", *program], **more}}
    log = ["A.1 -> B.1", f"B.{last}"]
    return pycause.load_dict({"threads": threads, "log": log, "violation": violation})


def undecidable():
    """No integer's square is 2, but that cannot be shown by trying dummies."""
    return receiver(
        "event(got(x))",
        violation='event("B", _, got(X)), #count { 1 : X * X = 2 } = 0',
    )


def dummies(failure):
    return {f"{each.thread}.{each.variable}": each.value for each in failure.dummies}
