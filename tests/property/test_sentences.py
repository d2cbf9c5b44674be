"""`violation` as sentences, each with a rule body."""

import pytest

import pycause
from pycause.errors import RuleError, SpecError
from pycause.property.loading import read_rules
from pycause.spec.reading import read_text

SPEC = """
threads:
  Ann: {program: "event(paid(700))"}
log: [Ann.1]
rules: "open. due(700)."
violation:
"""


def texts(violation):
    return [each.text for each in pycause.solve(pycause.load_text(SPEC + violation)).evidence]


@pytest.mark.parametrize(
    ("violation", "text"),
    [
        ("  '{Who} paid {Sum}': event(Who, _, paid(Sum))", "Ann paid 700"),
        ("  - a payment of {Sum} (unasked): event(_, _, paid(Sum))", "a payment of 700 (unasked)"),
        ("  overpaid: event(_, _, paid(_))", "overpaid"),
        ("  Overpaid: event(_, _, paid(_))", "Overpaid"),
        ("  pay() ran {x}:\n    - ran(_, 2)\n    - ran(_, 1)", "pay() ran {x}"),
        ("  in all {N}: |\n    N = #sum { A : event(_, _, paid(A)) }, N > 500", "in all 700"),
        ("  never: ran(_, 2)\n  once: ran(_, 1)", "once"),
    ],
)
def test_a_sentence_is_filled_in(violation, text):
    assert texts(violation) == [text]


@pytest.mark.parametrize(
    "violation",
    [
        "  event(_, _, paid(A)) : due(A)",
        "  - event(_, _, paid(A)): due(A)",
        "  - open: due(_)",
        "  - 1 { event(_, _, paid(A)) : due(A) }",
        "  - A > 500 : due(A)",
    ],
)
def test_a_rule_that_yaml_takes_for_a_mapping_stays_a_rule(violation):
    assert texts(violation) == [None]


def test_a_blank_needs_a_variable():
    with pytest.raises(RuleError, match="no value to `Summ`; did you mean `Sum`") as raised:
        read_rules(read_text(SPEC + "  paid {Summ}: event(_, _, paid(Sum))"))
    assert (raised.value.location.line, raised.value.location.column) == (7, 9)


def test_a_sentence_needs_a_body():
    with pytest.raises(SpecError, match="`paid` needs a rule body"):
        read_text(SPEC + "  'paid':")


def test_a_slip_in_a_rule_does_not_make_it_a_sentence():
    with pytest.raises(RuleError, match="unexpected"):
        read_rules(read_text(SPEC + "  - event(_, _, paid(A))) : due(A)"))
