"""Holds the search against the naive one: `python -m tests.search.compare FIRST_SEED COUNT`."""

import random
import sys
from collections import Counter
from unittest.mock import patch

import pycause
from pycause.search import exploration
from pycause.search.pairing import ANY, INTENDED
from tests.reference.dummies import TooLarge
from tests.reference.generator import generate
from tests.search.naive import Naive
from tests.search.protocols import protocol, violation


def compare(source, naive, intended=False):
    """Each way of searching must agree with the naive one. Returns whether some run violates."""
    violating = naive.violating(source)
    spec = pycause.load_dict(source)
    answer = pycause.norms(spec, intended_peers=intended)
    assert answer.necessity == ("fails" if violating else "holds"), source
    assert not violating or frozenset(answer.log) in violating, source
    searcher = exploration.Search(spec)
    # A check that is not needed could hide a wrong reduction, and so could a view found safe.
    for orders_all, patience in ((False, 10**9), (True, 10**9), (False, 0), (True, 0)):
        searcher._memories.clear()
        with patch.multiple(exploration, PATIENCE=patience, _EARLY_WORK=-(10**9)):
            search = searcher.exploration(spec, INTENDED if intended else ANY, orders_all)
            while not search.is_over:
                search.advance()
        assert bool(search.found) == bool(violating), (source, orders_all, patience)
    return bool(violating)


def on_protocol(seed, properties=4):
    """The outcome of each of several properties of one protocol."""
    source, rng, intended = protocol(seed), random.Random(seed), seed % 3 == 0
    try:
        traces = list((naive := Naive(source)).traces.values())
        naive = Naive(source, intended=True) if intended else naive
    except TooLarge:
        return []
    sources = [{**source, "violation": violation(rng, traces)} for _ in range(properties)]
    return [compare(each, naive, intended) for each in sources if len(traces) >= 8]


def on_story(seed):
    """The norms of a spec that uses the whole language. Domains say nothing about runs."""
    source = generate(seed)
    del source["log"]
    for thread in source["threads"].values():
        norm = thread.get("norm", "same")
        thread["program"] = {"same": thread["program"], "none": ""}.get(norm, norm)
        thread["norm"] = "same"
        thread.pop("domains", None)
    try:
        return [compare(source, Naive(source))]
    except TooLarge:
        return []


if __name__ == "__main__":
    first, number = map(int, sys.argv[1:])
    for kind in (on_protocol, on_story):
        counts = Counter(each for seed in range(first, first + number) for each in kind(seed))
        print(f"{kind.__name__}: {counts[False]} hold and {counts[True]} fail, all in agreement")
