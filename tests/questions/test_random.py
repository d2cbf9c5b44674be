"""`whatif` and `why` against the brute-force reference, on random specs."""

import random
from collections import Counter

import pytest

import pycause
from pycause.questions.sufficiency import Checker
from pycause.spec.values import Compound
from tests.reference import causes, dummies
from tests.reference.blame import subsets
from tests.reference.generator import excused, generate
from tests.reference.interpreter import Counterfactual
from tests.reference.spec import Spec

MOST_STEPS = 8  # Brute force is slow on longer logs.
MOST_SUBSETS_OF = 5


def plain(value):
    return (value.name, *map(plain, value.arguments)) if isinstance(value, Compound) else value


class Trial:
    def __init__(self, seed, totals):
        self.seed, self.totals, self.source = seed, totals, generate(seed)
        self.spec, self.answer = pycause.load_dict(self.source), causes.solve(self.source)
        self.reference = dummies.Judge(Spec(self.source))
        self.steps = list(self.reference.spec.log)

    def is_sufficient(self, steps):
        return self.reference.counterexample(set(steps)) is None

    def fails_in_the_reference_too(self, kept):
        """The reference's interpreter, given the very dummies that `whatif` found."""
        run = pycause.check(self.spec)
        indexes = frozenset(at for at, step in enumerate(run.steps) if step.label in kept)
        found = Checker(run).check(indexes).replay.dummies
        world = Counterfactual(self.reference.spec, kept)
        values = dict.fromkeys(world.dummies(), 0)  # Those that the stuck replay never came to.
        values |= {(dummy.thread, dummy.variable): plain(value) for dummy, value in found.items()}
        return not self.reference.violates(world.run(values))

    def check_sets(self):
        rng = random.Random(self.seed)
        cause = rng.choice(sorted(map(sorted, self.answer.actual_causes)) or [[]])
        near = set(cause) ^ set(rng.sample(self.steps, min(1, len(self.steps))))
        for kept in (set(cause), near, {step for step in self.steps if rng.random() < 0.8}):
            self.check_set(kept)

    def check_set(self, kept):
        found = pycause.whatif(self.spec, keep=kept)
        assert pycause.report(found)
        assert found.disagreement is None
        assert found.in_lamport_cause == any(kept <= each for each in self.answer.lamport_causes)
        self.totals[f"sufficient {found.sufficient}"] += 1
        if found.sufficient is None:
            assert excused(self.source)
        elif found.sufficient:
            assert self.is_sufficient(kept)
        else:
            assert self.fails_in_the_reference_too(kept)
        if found.smaller is not None:
            self.totals["smaller"] += 1
            assert set(found.smaller) < kept and self.is_sufficient(found.smaller)
            assert not found.minimal
        elif not excused(self.source):
            assert found.minimal is (found.sufficient or None)
            for part in map(set, subsets(kept) if len(kept) <= MOST_SUBSETS_OF else ()):
                if part != kept and self.is_sufficient(part):  # Its pool of dummies may be short.
                    assert self.fails_in_the_reference_too(part)

    def check_step(self, step):
        found = pycause.why(self.spec, step)
        assert pycause.report(found)
        assert found.disagreement is None
        self.totals[found.role] += 1
        holders = [cause for cause in self.answer.actual_causes if step in cause]
        in_lamport = any(step in cause for cause in self.answer.lamport_causes)
        if found.role == "unknown":
            assert excused(self.source)
            return
        assert found.role == ("cause" if holders else "enabler" if in_lamport else "outside")
        if holders:
            every = len(holders) == len(self.answer.actual_causes)
            assert found.cause in ("every" if every else "some", "unknown")
            assert frozenset(found.example) in holders
            assert (found.chain[0].step, found.chain[-1].how) == (step, "violates")
            assert {link.step for link in found.chain} <= {*found.example, None}
            assert sum(link.stuck for link in found.chain) == (found.without.stuck is not None)
            for link, following in zip(found.chain, found.chain[1:], strict=False):
                if link.name and not link.skipped:
                    assert link.name in " ".join(following.statements)

    def check_thread(self, name):
        found = pycause.why(self.spec, name)
        assert pycause.report(found)
        if found.verdict != "unknown":
            assert (found.deviant, found.verdict) == self.answer.threads[name][1:]
        self.totals[found.verdict] += 1
        assert any(pair.difference for pair in found.comparison) == bool(found.deviant)
        assert any(pair.harmful for pair in found.comparison) == (found.verdict == "blamed")
        if found.verdict == "harmless":
            # The rows show one laying. If it alone would convict, a note must explain the verdict.
            pairs = found.comparison
            last = max(at for at, pair in enumerate(pairs) if pair.in_cause)
            departs = any(p.difference and (p.in_cause or p.norm) for p in pairs[: last + 1])
            assert departs == any("one way to lay the norm" in note for note in found.notes)

    def check_subjects(self):
        rng = random.Random(self.seed)
        for step in rng.sample(self.steps, min(2, len(self.steps))):
            self.check_step(step)
        for name in [name for name, own in self.answer.threads.items() if own[1]][:2]:
            self.check_thread(name)


def tally(check, seeds):
    totals = Counter()
    for seed in seeds:
        if len(Spec(generate(seed)).log) > MOST_STEPS:
            continue
        try:
            check(Trial(seed, totals))
        except dummies.TooLarge:
            totals["skipped"] += 1
        except AssertionError as error:
            pytest.fail(f"seed {seed}: {error}")
    return totals


def test_whatif_agrees_with_the_reference():
    totals = tally(Trial.check_sets, range(40))
    assert min(totals[key] for key in ("sufficient True", "sufficient False", "smaller")) >= 20


def test_why_agrees_with_the_reference():
    totals = tally(Trial.check_subjects, [*range(40), 50, 1672])
    assert min(totals[key] for key in ("cause", "enabler", "outside", "blamed", "harmless")) >= 3
