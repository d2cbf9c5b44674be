"""Fair: a thread that does as its norm is not blamed. Complete: sound norms leave a culprit."""

from collections import Counter

from tests.reference.promises import clears_everyone, unfair


def test_verdicts_are_fair():
    totals = Counter()
    assert [seed for seed in range(40) if unfair(seed, totals)] == []
    assert totals["of those, harmless"] >= 10


def test_verdicts_are_complete():
    totals = Counter()
    assert [seed for seed in range(60) if clears_everyone(seed, totals)] == []
    assert min(totals[ground] for ground in ("act", "omission", "necessity")) >= 1
