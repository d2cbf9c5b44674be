"""The specs in the new style, and the examples of the spec reference, show what they say."""

import pytest
import yaml

import pycause
from tests.conftest import ROOT
from tests.test_docs import blocks

DIFFIE_HELLMAN = XOR = yaml.safe_load(blocks("spec", "yaml")[1][1])
GROUP = """
threads:
  Judge:
    members: 3
    program: &honest event(refused)
    norm: *honest
  Judge2:
    program: event(approved)
log: [Judge1.1, Judge2.1]
violation: event(T, _, approved), in_group(T, "Judge")
"""
TILL = """
messages: [pay(amount), shutdown]
threads:
  Ann: {program: "send(Till, pay(5))", norm: same}
  Mallory: {program: "send(Till, pay(-20))", norm: none}
  Till:
    program: |
      loop:
        request = recv()
        match request:
          case shutdown: stop
          case pay(amount) if amount != 0:
            event(booked(amount))
    norm: same
log: [Ann -> Till, Mallory -> Till]
violation: event("Till", _, booked(Amount)), Amount < 0
"""


def verdicts(spec):
    result = pycause.solve(spec)
    assert result.violated and result.exact and result.complete
    found = {}
    for name, thread in result.threads.items():
        found.setdefault(thread.verdict, []).append(name)
    return {verdict: " ".join(names) for verdict, names in found.items()}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lock-server", {"blamed": "Carol Server", "compliant": "Ann Bob"}),
        ("diffie-hellman", {"blamed": "Mallory", "compliant": "Alice", "exonerated": "Bob"}),
        ("lost-update", {"blamed": "Database", "compliant": "Salary Refund"}),
        ("double-vote", {"blamed": "V1 V2", "compliant": "East West V3 V4"}),
    ],
)
def test_bundled_specs(name, expected):
    assert verdicts(pycause.load(ROOT / "specs" / f"{name}.yaml")) == expected


def test_the_group():
    expected = {"blamed": "Judge2", "exonerated": "Judge1 Judge3"}
    assert verdicts(pycause.load_dict(yaml.safe_load(GROUP))) == expected


def test_the_till():
    expected = {"blamed": "Mallory", "compliant": "Till", "exonerated": "Ann"}
    assert verdicts(pycause.load_dict(yaml.safe_load(TILL))) == expected


def holds(recipe, knows, violation, program="event(ran)"):
    threads = {"A": {"knows": knows, "program": program}}
    spec = recipe | {"threads": threads, "log": ["A.1"], "violation": violation}
    result = pycause.solve(pycause.load_dict(spec))
    assert result.exact
    return result.violated


@pytest.mark.parametrize(
    ("recipe", "condition", "expected"),
    [
        (DIFFIE_HELLMAN, "initiator_key(1, share(2)) == responder_key(2, share(1))", True),
        (DIFFIE_HELLMAN, "initiator_key(1, share(2)) == initiator_key(2, share(1))", False),
        (XOR, "(without_first(xor(1, 2), 1), without_second(xor(1, 2), 2)) == (2, 1)", True),
        (XOR, "xor(1, 2) == xor(2, 1)", False),
    ],
)
def test_what_the_recipes_make_equal(recipe, condition, expected):
    assert holds(recipe, [], 'value("A", same, true)', f"same = {condition}") is expected


@pytest.mark.parametrize(
    ("recipe", "knows", "term", "expected"),
    [
        (DIFFIE_HELLMAN, ["a", "share(b)"], "shared(a, b)", True),
        (DIFFIE_HELLMAN, ["b", "share(a)"], "shared(a, b)", True),
        (DIFFIE_HELLMAN, ["a", "b"], "shared(a, b)", True),
        (DIFFIE_HELLMAN, ["share(a)", "share(b)", "c"], "shared(a, b)", False),
        (XOR, ["xor(pad, text)", "pad"], "text", True),
        (XOR, ["xor(pad, text)", "text", "xor(pad, other)"], "other", True),
        (XOR, ["xor(pad, text)"], "text", False),
        (XOR, ["xor(pad, text)", "xor(pad, other)"], "xor(text, other)", False),
    ],
)
def test_what_the_recipes_give_away(recipe, knows, term, expected):
    assert holds(recipe, knows, f'knows("A", {term})') is expected
