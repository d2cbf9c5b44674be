"""Lamport causes from every cut, and actual and firm causes from every subset of them."""

from functools import cache, cached_property

from tests.reference.blame import Blame, Undecided
from tests.reference.dummies import Judge
from tests.reference.facts import UPDATES, action_facts
from tests.reference.interpreter import Counterfactual
from tests.reference.likeness import deviant
from tests.reference.sets import minimal, subsets
from tests.reference.spec import Spec
from tests.reference.values import TooLarge

MOST_STEPS = 13


def cuts(spec):
    """Every part of the log that is closed under happens-before, smallest first."""
    found = [frozenset()]
    for step, needs in spec.just_before().items():
        found += [cut | {step} for cut in found if needs <= cut]
    return sorted(found, key=len)


def past(spec, steps):
    """The other steps that happened before one of these."""
    found = set(steps)
    for step, earlier in reversed(spec.just_before().items()):
        if step in found:
            found |= earlier
    return [step for step in spec.log if step in found and step not in steps]


class Answer:
    """Each cause is a frozenset of step labels or of thread names."""

    def __init__(self, spec, thorough=False):
        self.spec = spec
        self.judge = judge = Judge(spec, thorough)
        self.is_sufficient = cache(lambda steps: judge.counterexample(steps) is None)
        lamport = minimal(cuts(spec), lambda cut: judge.violates(Counterfactual(spec, cut).run({})))
        sends = {step: ends[0].send for step, ends in spec.log.items() if ends[0].send}
        for cause in lamport:
            if len(cause) - len(cause & sends.keys()) // 2 > MOST_STEPS:
                raise TooLarge(f"a Lamport cause has {len(cause)} steps")
        parts = {part for cause in lamport for part in subsets(cause)}
        # A buffered receive can be kept only with its send.
        whole = (part for part in parts if all(sends.get(step, step) in part for step in part))
        self._candidates = sorted(whole, key=len)
        self.lamport_causes = set(lamport)
        self.actual_causes = set(minimal(self._candidates, self.is_sufficient))
        self.program_causes = set(map(spec.threads_of, self.actual_causes))

    def _can_matter(self, step):
        """Whether the step updates a store, or leaves a fact that the rules may see."""
        actions = self.judge.logged[step]
        return (
            self.spec.ordered
            or any(action.kind in UPDATES for action in actions)
            or self.judge.rules.visible([fact for a in actions for fact in action_facts(a)])
        )

    def is_firmly_sufficient(self, steps):
        return self.is_sufficient(steps) and all(
            self.judge.counterexample(steps, effective) is None
            for effective in subsets(list(filter(self._can_matter, past(self.spec, steps))))
            if effective
        )

    @cached_property
    def firm_causes(self):
        return set(minimal(self._candidates, self.is_firmly_sufficient))

    @cached_property
    def blame(self):
        return Blame(self.judge, self.lamport_causes, self.firm_causes)

    @property
    def roles(self):
        """Name -> (cause, deviant). Like `verdicts`, it is empty if nothing is violated."""

        def cause(name):
            shares = [name in threads for threads in self.program_causes]
            return "every" if all(shares) else "some" if any(shares) else "none"

        threads = self.spec.threads if self.lamport_causes else {}
        return {name: (cause(name), deviant(self.spec, thread)) for name, thread in threads.items()}

    @property
    def verdicts(self):
        return {name: self.blame.verdict(name) for name in self.roles}

    @property
    def threads(self):
        """Name -> (cause, deviant, verdict). The last is None if it is left open."""
        try:
            verdicts = self.verdicts
        except Undecided:
            verdicts = {}
        return {name: (*role, verdicts.get(name)) for name, role in self.roles.items()}


def solve(source, thorough=False):
    spec = Spec(source)
    if Counterfactual(spec, set(spec.log)).run({}) is None:
        raise ValueError("the log does not replay")
    return Answer(spec, thorough)
