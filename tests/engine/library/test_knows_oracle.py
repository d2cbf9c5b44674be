"""knows/2 against a plain Dolev-Yao closure, on random traces."""

import random
from itertools import product

import pytest

import pycause
from pycause.property.monitor import Monitor
from pycause.runs.log_replay import replay
from pycause.spec.model import Record
from tests.engine.library.answers import causes, solve
from tests.engine.library.dolev_yao import (
    THREADS,
    builds,
    closure,
    mentioned,
    random_spec,
    random_term,
    spelled,
)
from tests.property.traces import trace_of
from tests.reference.blame import minimal, subsets
from tests.reference.causes import cuts
from tests.reference.interpreter import Counterfactual
from tests.reference.spec import Spec
from tests.reference.values import Fresh, in_asp

SEEDS = range(12)


def facts_of(spec, kept):
    """With nothing tested and nothing negated, dummies that equal nothing are the worst case."""
    run = Counterfactual(spec, kept)
    return run.run({each: Fresh(".".join(each)) for each in run.dummies()}).facts


def whole_run(source):
    spec = Spec(source)
    return facts_of(spec, set(spec.log))


def compared(source, verdicts):
    """A result that is violated if pycause differs from these triples of thread, term and truth."""
    rules = [
        f"{'known' if known else 'hidden'}({in_asp(thread)}, {in_asp(term)})."
        for thread, term, known in verdicts
    ]
    rules += [
        "#defined known/2. #defined hidden/2.",
        "wrong(T, M) :- event(_, _, done), known(T, M), not knows(T, M).",
        "wrong(T, M) :- event(_, _, done), hidden(T, M), knows(T, M).",
    ]
    spec = pycause.load_dict({**source, "rules": "\n".join(rules), "violation": "wrong(T, M)"})
    return pycause.solve(spec, timeout=120)  # The causes of a disagreement can take far longer.


@pytest.mark.parametrize("seed", SEEDS)
def test_each_thread_knows_just_its_closure(seed):
    source, rng = random_spec(seed), random.Random(seed)
    facts = whole_run(source)
    terms = mentioned(facts)
    terms += [random_term(rng, terms, 2) for _ in range(10)]
    held = {thread: closure(facts, thread) for thread in THREADS}
    verdicts = [(thread, term, builds(held[thread], term)) for thread in THREADS for term in terms]
    result = compared(source, verdicts)
    assert result.violated is False, result.evidence


def test_a_wrong_expectation_would_be_noticed():
    eve = {"knows": ["e"], "program": "event(done)"}
    source = {"threads": {"Eve": eve}, "log": ["Eve.1"]}
    for lie in (True, False):
        (found,) = compared(source, [("Eve", "e", lie), ("Eve", "c", lie)]).evidence
        assert found.bindings == (("T", "Eve"), ("M", "c" if lie else "e"))


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_an_open_term_ranges_over_the_trace(seed):
    source = random_spec(seed)
    facts = whole_run(source)
    held = closure(facts, "Eve")
    known = sum(builds(held, term) for term in mentioned(facts))
    # Integers sort first, so the comparison leaves them out.
    miscounted = f'event(_, _, done), #count {{ M : knows("Eve", M), M > 1000 }} != {known}'
    assert solve({**source, "violation": miscounted}).violated is False


@pytest.mark.parametrize("seed", SEEDS)
def test_causes_of_knowing_a_term(seed):
    source, rng = random_spec(seed), random.Random(seed)
    spec = Spec(source)

    def knows(kept, term):
        return builds(closure(facts_of(spec, kept), "Eve"), term)

    whole = set(spec.log)
    learnt = [t for t in mentioned(facts_of(spec, whole)) if knows(whole, t) and not knows((), t)]
    goal = ("hash", rng.choice(learnt), rng.choice(learnt))
    lamport = minimal(cuts(spec), lambda cut: knows(cut, goal))
    candidates = sorted({part for cause in lamport for part in subsets(cause)}, key=len)
    result = solve({**source, "violation": f'knows("Eve", {in_asp(goal)})'})
    assert {frozenset(each.steps) for each in result.lamport_causes} == set(lamport)
    assert causes(result) == set(minimal(candidates, lambda kept: knows(kept, goal)))


@pytest.mark.parametrize("seed", SEEDS)
def test_causes_when_the_term_asked_about_holds_a_dummy(seed):
    source, rng = random_spec(seed, messages=3), random.Random(seed)
    for name, thread in source["threads"].items():  # A domain cannot name a nonce.
        thread["program"][0] = "new()"
        thread["knows"].append({"fresh": name.lower()})
    logged = {fact[1:3]: fact[3] for fact in whole_run(source) if fact[0] == "value"}
    domains = {key: [value, rng.choice(["hello", "a", "b"])] for key, value in logged.items()}
    for (name, variable), values in domains.items():
        source["threads"][name].setdefault("domains", {})[variable] = list(map(spelled, values))
    spec = Spec(source)
    spy, key = rng.choice(THREADS), rng.choice(["hello", "hello", "shared", ("sk", "Ann")])
    name = rng.choice(["senc", "sig", ""])

    def known(facts):
        held = closure(facts, spy)
        return {builds(held, (name, key, fact[3])) for fact in facts if fact[0] == "sent"}

    wanted = rng.choice(sorted(known(whole_run(source))))

    def violates(kept):
        run = Counterfactual(spec, kept)
        dummies = list(run.dummies())
        worlds = (
            dict(zip(dummies, each, strict=True)) for each in product(*map(domains.get, dummies))
        )
        return all(wanted in known(run.run(world).facts) for world in worlds)

    lamport = minimal(cuts(spec), violates)
    candidates = sorted({part for cause in lamport for part in subsets(cause)}, key=len)
    question = f'knows("{spy}", {name}({in_asp(key)}, M))'
    result = solve({**source, "violation": f"sent(_, _, M), {'not ' * (not wanted)}{question}"})
    assert {frozenset(each.steps) for each in result.lamport_causes} == set(lamport)
    assert causes(result) == set(minimal(candidates, violates))


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_the_monitor_of_audits_knows_the_same(seed):
    source, rng = random_spec(seed), random.Random(seed)
    facts = whole_run(source)
    held, terms = closure(facts, "Eve"), mentioned(facts)
    known = sum(builds(held, term) for term in terms)
    steps, bindings = [], {}
    for step in replay(pycause.load_dict({**source, "violation": "ran(_, _)"})).steps:
        [value, *_] = [*(v for each in step.actions for v in each.operands), 0]
        for thread, statement, bound in ((a.thread, a.statement, a.bound) for a in step.actions):
            bindings[len(steps)] = tuple(zip(statement.binds, bound, strict=True))
            kind = "local" if statement.kind == "new" else statement.kind
            steps.append(Record(thread, kind, value, None, None))
    trace = trace_of(steps, bindings=bindings, after={n + 1: (n,) for n in range(len(steps))})

    def holds(test):
        spec = pycause.load_dict({**source, "violation": f"event(_, _, done), {test}"})
        return bool(Monitor(spec, lambda _: None).violations(trace, 1)[0])

    assert holds(f'#count {{ M : knows("Eve", M), M > 1000 }} = {known}')
    for term in (random_term(rng, terms, 2) for _ in range(5)):
        assert holds(f'knows("Eve", {in_asp(term)})') == builds(held, term)
