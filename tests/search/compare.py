"""Holds the search against the naive one: `python -m tests.search.compare FIRST_SEED COUNT`."""

import random
import sys
from collections import Counter
from dataclasses import replace
from math import inf
from types import SimpleNamespace
from unittest.mock import patch

import pycause
from pycause.search import strategy, synchronous, value_flow
from pycause.search.effort import Effort, OutOfStates
from pycause.search.queries import Violability
from pycause.search.rendezvous import ANY, INTENDED
from pycause.search.visibility import Visibility
from tests.reference import deviations
from tests.reference.dummies import TooLarge
from tests.reference.facts import trace_facts
from tests.reference.generator import generate
from tests.reference.rules import Rules
from tests.reference.search import Runs
from tests.reference.spec import Spec
from tests.search import loops
from tests.search.naive import Naive
from tests.search.protocols import protocol, violation


def compare(source, naive, intended=False):
    """Each way of searching must agree with the naive one. Returns the answer."""
    violating = naive.violating(source)
    spec = pycause.load_dict(source)
    answer = pycause.norms(spec, intended_peers=intended)
    assert answer.necessity == ("fails" if violating else "holds"), source
    assert not violating or frozenset(answer.log) in violating, source
    for exploration in explorations(spec, INTENDED if intended else ANY):
        assert bool(exploration.found) == bool(violating), source
    assert not (violating and is_ruled_out_by_values(spec)), source
    return "fails" if violating else "holds"


def explorations(spec, pairing, most_states=inf):
    """One that is over, for each way of searching.

    A check that is not needed could hide a wrong reduction, and so could a view found safe.
    """
    for orders_all, work in ((False, 10**9), (True, 10**9), (False, 0), (True, 0)):
        search = strategy.Search(spec, Effort(most_states))
        visibility = Visibility(search.visibility.rules, orders_all)
        with patch.multiple(synchronous, WORK_BEFORE_REACHABILITY=work, EARLY_WORK=-(10**9)):
            exploration = search.exploration(spec, pairing, visibility)
            while not search.is_over(exploration):
                exploration.advance()
        yield exploration
        if spec.buffered or any(each.flow.loop_ends for each in exploration.automata):
            return


def is_ruled_out_by_values(spec):
    search = strategy.Search(spec, Effort())
    return value_flow.rules_out(spec, search.property, search.visibility, search.effort)


def against_cuts(source, cuts, most_states=3_000):
    """For runs that may not end. No violation among these cuts is missed, and none is made up."""
    rules = Rules(Spec(source).rules)
    if rules.violated(rules.visible(trace_facts(Spec(source), ()))):
        return "at once"
    rounds = [cut.rounds for cut in cuts if rules.violated(rules.visible(cut.facts))]
    spec = replace(pycause.load_dict(source), bound=min(rounds, default=4))
    assert not (rounds and is_ruled_out_by_values(spec)), source
    try:
        exploration, *others = explorations(spec, ANY, most_states)
    except OutOfStates:
        return "too large"
    assert all(bool(each.found) == bool(exploration.found) for each in others), source
    if not exploration.found:
        assert not rounds, source
        return "holds" if exploration.is_complete else "unknown"
    assert not is_ruled_out_by_values(spec), source
    run, violating = exploration.found
    log = [run.steps[step].label for step in sorted(violating.violating_cut())]
    assert rules.violated(rules.visible(loops.facts_of(source, log))), source
    return "fails"


def on_loops(seed, properties=4):
    """A protocol with blocks, or a buffered network, under each of several properties."""
    source, rng = loops.protocol(seed), random.Random(seed)
    try:
        cuts = loops.some_cuts(rng, source)
    except TooLarge:
        return []
    traces = [cut.facts for cut in cuts]
    bodies = [loops.violation(rng, traces) for _ in range(properties * (len(cuts) >= 8))]
    return [against_cuts(source | body, cuts) for body in bodies]


def on_deviations(seed):
    """Each choice of threads that run their norms, in a spec that uses every kind of block."""
    source, rng = deviations.generate(seed, blocks=True), random.Random(seed)
    del source["log"]
    spec, outcomes = Spec(source), []
    judged = [name for name, thread in spec.threads.items() if thread.norm is not None]
    search, rules = Violability(pycause.load_dict(source)), Rules(spec.rules)
    for on_norm in ([], judged, rng.sample(judged, len(judged) // 2)):
        spec.ordered = "before" in spec.rules
        judge = SimpleNamespace(derives=lambda facts: rules.violated(rules.visible(facts)))
        naive, found = Runs(spec, on_norm).can_violate(judge), search.can_violate(on_norm)
        assert None in (naive, found) or naive == found, (source, on_norm)
        outcomes.append({True: "fails", False: "holds", None: "unknown"}[found])
    return outcomes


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
    for kind in (on_protocol, on_story, on_loops, on_deviations):
        counts = Counter(each for seed in range(first, first + number) for each in kind(seed))
        print(f"{kind.__name__}: {dict(counts)}, all in agreement")
