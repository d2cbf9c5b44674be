"""Amounts as logs have them, from the file to the verdict."""

import pytest

import pycause

SPEC = """\
messages: [ask(n), paid(n)]
threads:
  Till:
    norm: |
      on ask(n) if 0 <= n and n <= 3000000000: event(paid(n))
"""
BELOW_ZERO = "event(_, _, paid(N)), N < 0"
TOTAL = "'#sum { N, L : event(_, L, paid(N)) } > 6000000000'"


def audit(file, amounts, violation):
    rows = "".join(f"Till;ask;;{each}\nTill;;paid;{each}\n" for each in amounts)
    name = file(f"thread;recv;event;n\n{rows}")
    spec = pycause.load_text(f"{SPEC}violation: {violation}", records=name)
    return spec.records.warnings, pycause.solve(spec, causes=False)


@pytest.mark.parametrize(
    ("amounts", "violation", "verdict"),
    [
        (["120.5", "0.25"], BELOW_ZERO, None),
        (["1", "-12.50"], BELOW_ZERO, "blamed"),
        (["1", "-0,5"], BELOW_ZERO, "blamed"),
        ([3 * 10**9, 3 * 10**9], TOTAL, None),
        ([3 * 10**9, 3 * 10**9 + 1], TOTAL, "blamed"),
    ],
)
def test_fractions_and_large_sums(file, amounts, violation, verdict):
    warnings, result = audit(file, amounts, violation)
    assert (warnings, result.violated) == ((), bool(verdict))
    assert not verdict or result.threads["Till"].verdict == verdict


def test_an_amount_with_its_unit_is_not_passed_over_in_silence(file):
    warnings, _ = audit(file, ["-12 EUR"], BELOW_ZERO)
    assert '"-12 EUR", which is an atom' in warnings[0]


def test_a_thread_that_mostly_deviates_casts_doubt_on_its_norm(file):
    _, result = audit(file, range(-20, 0), BELOW_ZERO)
    assert any("the layout may be wrong" in each for each in result.cautions)
