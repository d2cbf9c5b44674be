"""Causes as sets of steps, so that tests can state them in any order."""

from pathlib import Path

import pycause

ROOT = Path(__file__).parents[3]


def sets(*causes):
    """Each cause is written `A.1 -> B.1, B.2`."""
    return {frozenset(filter(None, cause.replace(" ", "").split(","))) for cause in causes}


def causes(result):
    assert result.exact, result.notes
    assert result.complete
    return {frozenset(cause.steps) for cause in result.actual_causes}


def solve(source):
    return pycause.solve(pycause.load_dict(source))
