"""Lamport causes from every cut, and actual causes from every subset of them."""

from dataclasses import dataclass

from tests.reference.blame import minimal, responsibility, subsets, verdict
from tests.reference.dummies import Judge, TooLarge
from tests.reference.interpreter import Counterfactual
from tests.reference.spec import Spec

MOST_STEPS = 13


@dataclass
class Answer:
    """Each cause is a frozenset of step labels or of thread names."""

    lamport_causes: set
    actual_causes: set
    program_causes: set
    threads: dict  # Name -> (cause, deviant, verdict).
    responsibility: dict


def cuts(spec):
    """Every part of the log that is closed under happens-before, smallest first."""
    found, latest = [frozenset()], {}
    for step, ends in spec.log.items():
        needs = {latest[end.thread] for end in ends if end.thread in latest}
        found += [cut | {step} for cut in found if needs <= cut]
        latest |= {end.thread: step for end in ends}
    return sorted(found, key=len)


def solve(source, thorough=False):
    spec = Spec(source)
    if Counterfactual(spec, set(spec.log)).run({}) is None:
        raise ValueError("the log does not replay")
    judge = Judge(spec, thorough)
    lamport = minimal(cuts(spec), lambda cut: judge.violates(Counterfactual(spec, cut).run({})))
    if not lamport:
        return Answer(set(), set(), set(), {}, {})
    if len(lamport[-1]) > MOST_STEPS:
        raise TooLarge(f"a Lamport cause has {len(lamport[-1])} steps")
    candidates = sorted({part for cause in lamport for part in subsets(cause)}, key=len)
    actual = minimal(candidates, lambda steps: judge.counterexample(steps) is None)
    program_causes = set(map(spec.threads_of, actual))
    return Answer(
        set(lamport),
        set(actual),
        program_causes,
        {name: verdict(spec, thread, actual) for name, thread in spec.threads.items()},
        responsibility(list(spec.threads), program_causes),
    )
