"""Rules that name forbidden actions, and the fact in_group/2."""

from dataclasses import replace

import pytest

import pycause
from pycause.causes.evidence import misconduct
from pycause.language.source import Excerpt, Source
from pycause.runs.log_replay import replay

VOTES = {
    "constants": ["yes", "no"],
    "functions": ["vote(round, choice)"],
    "threads": {
        "Ann": {"program": ["send(vote(1, yes))", "send(vote(2, no))", "send(vote(1, no))"]},
        "Ben": {"program": ["send(vote(1, yes))"]},
        "L": {"program": ["recv()"] * 4},
    },
    "log": ["Ann.1 -> L.1", "Ben.1 -> L.2", "Ann.2 -> L.3", "Ann.3 -> L.4"],
    "rules": "#const last = 2. late(R) :- sent(_, _, vote(R, _)), R >= last.",
    "violation": 'ran("L", 4)',
}
GROUPS = {"Voter": ("Ann", "Ben")}


def forbidding(*bodies):
    spec = pycause.load_dict(VOTES)
    named = tuple(
        (f"rule {at}", Excerpt(body, Source("misconduct", body))) for at, body in enumerate(bodies)
    )
    return replace(spec, property=spec.property._replace(misconduct=named), groups=GROUPS)


@pytest.mark.parametrize(
    ("body", "actions"),
    [
        ("sent(T, L, vote(R, A)), sent(T, _, vote(R, B)), A != B", [("Ann", 1), ("Ann", 3)]),
        ("sent(T, L, vote(R, _)), late(R)", [("Ann", 2)]),
        ("sent(T, L, vote(last, (yes; no)))", [("Ann", 2)]),
        ("sent(T, L, _), not sent(T, _, vote(2, _))", [("Ben", 1)]),  # No smaller cut counts.
        ('ran(T, L), L > 2, not in_group(T, "Voter")', [("L", 3), ("L", 4)]),
        ("sent(T, L, M), not knows(T, M)", []),
    ],
)
def test_the_actions_that_a_rule_forbids(body, actions):
    assert misconduct(replay(forbidding(body))) == [("rule 0", *each) for each in actions]


def test_each_rule_stands_alone():
    found = misconduct(replay(forbidding("sent(T, L, vote(2, _))", 'T = "Ben", ran(T, L)')))
    assert found == [("rule 0", "Ann", 2), ("rule 1", "Ben", 1)]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("sent(T, _, _)", "gives no value to `L`"),
        ("#count { T, L : sent(T, L, _) } > 1", "gives no value to `T` or `L`"),
        ("thread(T), not ran(T, L)", "`L` is unsafe"),
        ("ran(T, L), violation", "cannot depend on `violation`"),
        ("snet(T, L, _)", "nothing defines `snet/3`"),
        ("ran(T, L), in_group(T, Voter)", "also the name of a group"),
    ],
)
def test_check_refuses(body, message):
    with pytest.raises(pycause.RuleError, match=message) as caught:
        pycause.check(forbidding(body))
    assert str(caught.value).startswith("misconduct:1:")


def test_what_is_named_must_be_an_action():
    with pytest.raises(pycause.RuleError, match="T = Ann and L = no, which is no action"):
        misconduct(replay(forbidding("sent(T, _, vote(2, L))")))


def solved(groups, **keys):
    return pycause.solve(replace(pycause.load_dict({**VOTES, **keys}), groups=groups))


def test_rules_see_groups():
    result = solved(GROUPS, violation='#count { T : in_group(T, "Voter"), ran(T, _) } > 1')
    assert [each.steps for each in result.actual_causes] == [("Ann.1->L.1", "Ben.1->L.2")]


def test_without_groups_the_name_is_the_specs_own():
    result = solved({}, rules='in_group("Ben", bad).', violation="in_group(T, bad), ran(T, _)")
    assert [each.steps for each in result.actual_causes] == [("Ben.1->L.2",)]
    with pytest.raises(pycause.RuleError, match="nothing defines `in_group/2`"):
        solved({}, violation="in_group(T, _), ran(T, _)")
