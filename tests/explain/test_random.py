"""`whatif` and `why` against the brute-force reference, on random specs.

`python -m tests.explain.test_random KIND START COUNT` asks every question of more of them.
"""

import random
import sys
from collections import Counter

import pytest

import pycause
from pycause.explain.checker import Checker
from pycause.language.values import Compound
from tests.explain.sketches import unlisted
from tests.reference import causes, compare_records, dummies, records
from tests.reference.blame import Undecided
from tests.reference.compare import GENERATORS
from tests.reference.generator import excused
from tests.reference.interpreter import Counterfactual
from tests.reference.sets import subsets
from tests.reference.spec import Spec

MOST_SUBSETS_OF = 5


def plain(value):
    return (value.name, *map(plain, value.arguments)) if isinstance(value, Compound) else value


def extent(step, family):
    holders = sum(step in cause for cause in family)
    return "none" if not holders else "every" if holders == len(family) else "some"


def told(answer):
    assert pycause.report(answer) and pycause.report(answer, "json")
    assert answer.disagreement is None
    return answer


def check_chain(found):
    assert (found.chain[0].step, found.chain[-1].how) == (found.subject, "violates")
    assert {link.step for link in found.chain} <= {*found.example, None}
    assert sum(link.stuck for link in found.chain) == (found.without.stuck is not None)
    for link, following in zip(found.chain, found.chain[1:], strict=False):
        if link.name and not link.skipped:
            assert link.name in " ".join(following.statements) or "case" in following.statements[0]


class Trial:
    """With a `sample`, only so many questions of each kind are asked."""

    def __init__(self, source, totals, sample=None):
        self.source, self.totals, self.sample = source, totals, sample
        self.rng = random.Random(0)
        self.spec, self.answer = pycause.load_dict(source), causes.solve(source)
        self.reference = self.answer.judge
        self.steps = list(self.reference.spec.log)

    def some(self, items):
        items = list(items)
        return self.rng.sample(items, min(self.sample or len(items), len(items)))

    def fails_in_the_reference_too(self, kept, firmly=False):
        """The reference's interpreter, given the very dummies and effects that `whatif` found."""
        run = pycause.check(self.spec)
        indexes = frozenset(at for at, step in enumerate(run.steps) if step.label in kept)
        sufficient, replay, _ = Checker(run).check(indexes, firmly)
        labels = [run.steps[at].label for at in replay.effects]
        assert set(labels) <= set(causes.past(self.reference.spec, kept))
        effects = {label: self.reference.logged[label] for label in labels}
        assignment = Counterfactual(self.reference.spec, kept, effects)
        values = dict.fromkeys(
            assignment.dummies(), 0
        )  # Those that the stuck replay never came to.
        for (step, thread, name, _), value in replay.dummies.items():
            [line] = [each.line for each in run.steps[step].actions if each.thread == thread]
            values[thread, name] = values[thread, f"{name}@{line}"] = plain(value)
        return sufficient is False and not self.reference.violates(assignment.run(values))

    def check_sets(self):
        for cause in self.some(
            sorted(map(sorted, self.answer.actual_causes | self.answer.firm_causes))
        ):
            self.check_set(frozenset(cause))
            for step in self.some(cause):
                self.check_set(frozenset(cause) - {step})
        self.check_set(frozenset(step for step in self.steps if self.rng.random() < 0.85))

    def check_set(self, kept):
        found, answer = told(pycause.whatif(self.spec, keep=sorted(kept))), self.answer
        assert set(found.kept) == kept
        assert found.in_lamport_cause == any(kept <= each for each in answer.lamport_causes)
        self.totals[f"sufficient {found.sufficient}"] += 1
        self.totals["not firmly"] += found.firm_failure is not None
        if not found.exact:
            assert excused(self.source)
            return
        for firmly, judge, sufficient, minimal, spare in (
            (False, answer.is_sufficient, found.sufficient, found.minimal, found.spare),
            (
                True,
                answer.is_firmly_sufficient,
                found.firmly_sufficient,
                found.firmly_minimal,
                found.firm_spare,
            ),
        ):
            assert judge(kept) if sufficient else self.fails_in_the_reference_too(kept, firmly)
            if spare:
                self.totals["smaller"] += 1
                assert judge(kept - set(spare)) and not minimal
            elif sufficient or not firmly:
                assert minimal is (sufficient or None)
                for part in map(frozenset, subsets(kept) if len(kept) <= MOST_SUBSETS_OF else ()):
                    if part != kept and judge(part):  # Its pool of dummies may be short.
                        assert self.fails_in_the_reference_too(part, firmly)

    def check_step(self, step):
        found, answer = told(pycause.why(self.spec, step)), self.answer
        self.totals[found.role] += 1
        if found.role == "unknown" or not found.exact:
            assert excused(self.source)
            return
        actual, firm = extent(step, answer.actual_causes), extent(step, answer.firm_causes)
        assert (found.cause, found.firm_cause) == (actual, firm)
        if actual == firm == "none":
            in_lamport = any(step in cause for cause in answer.lamport_causes)
            assert found.role == ("enabler" if in_lamport else "outside")
            return
        assert found.role == ("firm" if actual == "none" else "cause")
        family = answer.firm_causes if actual == "none" else answer.actual_causes
        assert step in found.example and frozenset(found.example) in family
        assert bool(found.effects) == ("none" in (actual, firm))
        self.totals["in no firm cause"] += firm == "none"
        check_chain(found)

    def check_thread(self, name):
        found = told(pycause.why(self.spec, name))
        _, deviant, verdict = self.answer.threads[name]
        self.totals[found.verdict] += 1
        assert found.deviant == deviant
        if found.verdict != "unknown" and verdict is not None:
            assert found.verdict == verdict
            assert {each.ground for each in found.grounds} == self.answer.blame.grounds[name]
        if found.comparison:
            assert any(pair.difference for pair in found.comparison) == bool(deviant)
            is_marked = any(pair.harmful for pair in found.comparison)
            assert found.verdict == "blamed" or not is_marked
            self.totals["blamed, no mark"] += found.verdict == "blamed" and not is_marked

    def check_subjects(self):
        self.check_steps()
        self.check_threads()

    def check_steps(self):
        differing = set().union(*self.answer.actual_causes) ^ set().union(*self.answer.firm_causes)
        for step in sorted({*self.some(self.steps), *self.some(sorted(differing))}):
            self.check_step(step)

    def check_threads(self):
        for name in self.some(
            name for name, own in self.answer.threads.items() if own[1] or not self.sample
        ):
            self.check_thread(name)


def check_audit(seed, totals, sample=None):
    """The two sides number their steps differently, so only records are compared."""
    source, entries = compare_records.generate(seed)
    answer = records.audit(source, entries)[0]
    spec = pycause.load_dict(source, records=list(map(compare_records.native, entries)))
    family, [file] = records.recorded_causes(answer), spec.records.files or ["<records>"]
    rng = random.Random(seed)
    for line in rng.sample(range(1, len(entries) + 1), min(sample or len(entries), len(entries))):
        found = told(pycause.why(spec, f"{file}:{line}"))
        assert found.cause == found.firm_cause == extent(line, family)
        totals[found.role] += 1
        if found.role == "cause":
            check_chain(found)
    for cause in family[:sample]:
        found = told(pycause.whatif(spec, keep=[f"{file}:{line}" for line in cause]))
        assert found.sufficient
        totals["sufficient True"] += 1
        for step in found.kept[:sample] if found.minimal else ():
            less = told(pycause.whatif(spec, keep=found.kept, erase=step))
            assert (less.sufficient, less.smaller) == (False, None)
            totals["sufficient False"] += 1
    for name in [] if sample else spec.threads:
        totals[told(pycause.why(spec, name)).verdict] += 1


def tally(kind, seeds, checks=(), sample=None, most_steps=9):
    """Brute force is slow on longer logs."""
    totals = Counter()
    for seed in seeds:
        try:
            if kind == "records":
                check_audit(seed, totals, sample)
            elif len(Spec(source := GENERATORS[kind](seed)).log) <= most_steps:
                trial = Trial(source, totals, sample)
                for check in checks:
                    check(trial)
                totals["specs"] += 1
        except (dummies.TooLarge, Undecided):
            totals["skipped"] += 1
        except Exception as error:
            raise AssertionError(f"{kind}, seed {seed}") from error
    return totals


@pytest.mark.parametrize("kind", ["stories", "deviations", "blocks"])
def test_whatif_agrees_with_the_reference(kind):
    totals = tally(kind, range(12), [Trial.check_sets], sample=1)
    assert min(totals[key] for key in ("sufficient True", "sufficient False")) >= 5


@pytest.mark.parametrize("kind", ["stories", "deviations", "blocks"])
def test_why_agrees_with_the_reference(kind):
    totals = tally(kind, range(12), [Trial.check_subjects], sample=2)
    assert totals["cause"] >= 3 and totals["blamed"] >= 1


def test_the_solver_answers_for_causes_that_are_not_listed(monkeypatch):
    monkeypatch.setattr("pycause.explain.why_answer.analyse", unlisted)
    totals = tally("deviations", range(12), [Trial.check_steps], sample=3)
    assert min(totals[key] for key in ("cause", "enabler", "outside")) >= 2


def test_questions_about_records_agree_with_the_reference():
    totals = tally("records", range(8), sample=2)
    assert min(totals[key] for key in ("cause", "sufficient True", "sufficient False")) >= 2


if __name__ == "__main__":
    start, count = map(int, sys.argv[2:])
    every = [Trial.check_sets, Trial.check_subjects]
    print(dict(tally(sys.argv[1], range(start, start + count), every, most_steps=14)))
