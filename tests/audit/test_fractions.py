"""Amounts are exact in records, norms and rules, and what is no amount is pointed out."""

import pytest

import pycause
from tests.interpreter.running import alone, audit, verdicts

MESSAGES = "ask(amount), paid(amount)"
BUDGET = """
    may event(paid(amount)):
      spent += amount
      require spent <= 0.3
"""
CLERK = alone(
    "on ask(amount) if amount <= 500: event(paid(amount))",
    MESSAGES,
    violation="event(_, _, paid(Amount)), Amount > 500",
)


def payments(*amounts):
    return [f"Node marks paid({each})" for each in amounts]


@pytest.mark.parametrize(
    ("test", "amounts", "holds"),
    [
        ("X < 0", [-12.5], True),
        ("X > 500", [12.5], False),
        ("X = 1.50", [1.5], True),
        ("X = 2", [2.0], True),
        ("X / 2 = 3", [7], True),
        ("X / 2.0 = 3.5", [7], True),
        ("X * 1.0 / 2 > 3", [7], True),
        ("X / 2 + 1.0 = 4", [7], True),
        ("7.0 / X > 0", [0], False),
        ("0 < X, X < 0.001", [1e-07], True),
        ("X * 1.19 = 0.119", [0.1], True),
        ("event(_, _, paid(Y)), X - Y = 0.01", [98765432109.86, 98765432109.87], True),
        ("event(_, _, paid(10)), (X, 1) < (10, 1)", [9.5, 10], True),
        ("X = #max{Y: event(_, _, paid(Y))}, X = 10.5", [10.75, 10.5, 3], False),
    ],
)
def test_rules_compute_with_fractions(test, amounts, holds):
    spec = alone("may event(_): pass", MESSAGES, violation=f"event(_, _, paid(X)), {test}")
    assert audit(spec, *payments(*amounts)).violated == holds


@pytest.mark.parametrize(("amounts", "too_much"), [((0.1, 0.2), False), ((0.1, 0.2, 0.001), True)])
def test_a_norm_and_a_rule_agree_on_a_sum(amounts, too_much):
    total = "#sum{X, L: event(_, L, paid(X))} > 0.3"
    result = audit(alone(BUDGET, MESSAGES, "{spent: 0}", total), *payments(*amounts))
    assert (result.violated, len(result.deviations)) == (too_much, too_much)


def test_equal_amounts_are_one_pattern_one_member_and_one_key():
    norm = """
        on ask(1.50): event(paid(0))
        on ask(x) if x in free: event(paid(0))
        on ask(x): event(paid(fee[x]))
    """
    spec = alone(norm, MESSAGES, "{free: [1.10], fee: {0.50: 1, 2.0: 2}}")
    asked = [f"Node gets ask({each})" for each in (1.5, 1.1, 0.5, 2)]
    result = audit(spec, *asked, *payments(0, 0, 1, 2))
    assert (result.deviations, result.cautions) == ((), ())


@pytest.mark.parametrize("amount", ['"12 EUR"', "null"])
def test_ordering_what_is_no_number_is_pointed_out_and_convicts_nobody(amount):
    result = audit(CLERK, f"Node gets ask({amount})", *payments(amount))
    assert verdicts(result)["Node"] == "unknown"
    assert [amount in each and "no number" in each for each in result.cautions] == [True, True]


@pytest.mark.parametrize(
    "violation",
    [
        "event(_, _, paid(X)), X < 0",
        "event(_, _, paid(X)), X + 1 < 0",
        "#sum{X: event(_, _, paid(X))} < 0",
    ],
)
def test_no_violation_is_not_said_in_silence_of_what_is_no_number(violation):
    spec = alone("may event(_): pass", MESSAGES, violation=violation)
    result = audit(spec, *payments('"-12 EUR"'))
    [caution] = result.cautions
    assert not result.violated
    assert '"-12 EUR"' in caution


@pytest.mark.parametrize("test", ["X / 2.0 > 3", "#count{Y: Y = X / 2.0, Y > 3} > 0"])
def test_the_papers_causes_are_left_out_where_a_rule_divides_exactly(test):
    spec = alone("event(paid(7))", MESSAGES, violation=f"event(_, _, paid(X)), {test}")
    paid = {"thread": "Node", "event": {"type": "paid", "amount": 7}}
    loaded = pycause.load_text(spec, records=[paid])
    result = pycause.solve(loaded)
    assert (result.violated, result.complete) == (True, False)
    with pytest.raises(pycause.UsageError, match="fractions"):
        pycause.export(loaded)
