"""Secrecy, agreement, access and exclusion."""

import random
from itertools import permutations

import pytest

from tests.engine.library.answers import causes, sets, solve
from tests.reference.interpreter import Counterfactual
from tests.reference.spec import Spec


def run(story, violation, **keys):
    """A spec from its steps: `A mark(x)` is an event, and `A B term` a message from A to B."""
    programs, log = {name: [] for name in "ABC"}, []
    for step in story.split("; "):
        *threads, term = step.replace(", ", ",").split()
        statements = [f"event({term})"] if len(threads) == 1 else [f"send({term})", "recv()"]
        for thread, statement in zip(threads, statements, strict=True):
            programs[thread].append(statement)
        log.append(" -> ".join(f"{thread}.{len(programs[thread])}" for thread in threads))
    threads = {name: {"program": program} for name, program in programs.items()}
    threads["A"]["knows"] = ["s"]
    return {"constants": ["x", "y"], "threads": threads, "log": log, "violation": violation, **keys}


LEAKED, UNMATCHED, REPLAYED = "leaked(_, _, _)", "unmatched(_, _, _)", "replayed(_, _, _)"
UNAUTHORISED, OVERLAP = "unauthorised(_, _)", "overlap(_, _, _)"


@pytest.mark.parametrize(
    ("violation", "story", "expected"),
    [
        (LEAKED, "A secret(s); A B hash(s)", []),
        (LEAKED, "A secret(s); A B s", ["A.1, A.2 -> B.1"]),
        (LEAKED, "A B s; A secret(s)", ["A.1 -> B.1, A.2"]),
        (LEAKED, "A secret(x)", ["A.1"]),
        (LEAKED, "A secret(s, B); A B s", []),
        (LEAKED, "A secret(s, B); A B s; A C s", ["A.1, A.3 -> C.1"]),
        ('leaked("A", s, "C")', "A secret(s); A B s", []),
        (UNMATCHED, "A running(x); A B 0; B commit(x)", []),
        (UNMATCHED, "A running(y); A B 0; B commit(x)", ["B.2"]),
        (UNMATCHED, "A running(x); B commit(x)", ["B.1"]),
        (UNMATCHED, "B commit(x); B A 0; A running(x)", ["B.1"]),
        (UNMATCHED, "A running(x); A B 0; B commit(x); B commit(x)", []),
        (REPLAYED, "A running(x); A B 0; B commit(x); B commit(x)", ["B.2, B.3"]),
        (REPLAYED, "A running(x); A B 0; A C 0; B commit(x); C commit(x)", ["B.2, C.2"]),
        (REPLAYED, "A running(x); A running(x); A B 0; B commit(x); B commit(x)", []),
        (REPLAYED, "A running(x); A running(y); A B 0; B commit(x); B commit(y)", []),
        (UNAUTHORISED, "A grant(B, x); A access(B, x)", []),
        (UNAUTHORISED, "A grant(B, x); A access(C, x)", ["A.2"]),
        (UNAUTHORISED, "A grant(B, x); A access(B, y)", ["A.2"]),
        (UNAUTHORISED, "A access(B, x); A grant(B, x)", ["A.1"]),
        (OVERLAP, "A enter(x); A leave(x); A B 0; B enter(x)", []),
        (OVERLAP, "A enter(x); A leave(x); B enter(x)", ["A.1, B.1"]),
        (OVERLAP, "A enter(x); B enter(y)", []),
        (OVERLAP, "A enter(x); A enter(x)", []),
        (OVERLAP, "A enter(x); A leave(y); A B 0; B enter(x)", ["A.1, B.2"]),
        (
            OVERLAP,
            "A enter(x); A enter(x); A leave(x); A B 0; B enter(x)",
            ["A.1, B.2", "A.2, B.2"],
        ),
    ],
)
def test_causes(violation, story, expected):
    assert causes(solve(run(story, violation))) == sets(*expected)


def test_a_specs_own_policy_replaces_the_grants():
    policy = 'authorised("B", x).'
    story = "A grant(C, x); A access(B, x); A access(C, x)"
    assert causes(solve(run(story, UNAUTHORISED, rules=policy))) == sets("A.3")


def test_secrecy_uses_a_specs_own_knows():
    own = "knows(T, M) :- received(T, _, hash(M))."
    source = run("A secret(s); A B s; A C hash(s)", LEAKED, rules=own)
    assert causes(solve(source)) == sets("A.1, A.3 -> C.1")


@pytest.mark.parametrize("seed", range(25))
def test_agreement_is_a_matching_of_commits_to_earlier_runs(seed):
    rng = random.Random(seed)
    early = ["A running(x)", "A running(x)", "A B 0", "A C 0"]
    late = ["B commit(x)", "C commit(x)", *rng.sample(["A running(x)", "A B 0", "B commit(x)"], 2)]
    steps = [*rng.sample(early, 4), *rng.sample(late, 4)]
    steps.insert(rng.randrange(8), steps.pop())
    source = run("; ".join(steps), UNMATCHED)
    spec = Spec({**source, "rules": "% before"})
    facts = Counterfactual(spec, set(spec.log)).run({}).facts
    runs, commits = (
        [fact[1:3] for fact in facts if fact[0] == "event" and fact[3][0] == name]
        for name in ("running", "commit")
    )

    def earlier(one, other):
        return ("before", *one, *other) in facts

    agrees = all(any(earlier(one, commit) for one in runs) for commit in commits)
    injective = any(all(map(earlier, each, commits)) for each in permutations(runs, len(commits)))
    assert solve(source).violated is not agrees
    assert solve({**source, "violation": [UNMATCHED, REPLAYED]}).violated is not injective
