"""A slip in a rule is read as it was meant, refused, or warned of. It never passes in silence."""

from dataclasses import replace

import pytest

import pycause
from pycause.language.source import Excerpt, Source
from tests.conftest import ROOT

SPEC = {
    "constants": ["Eve"],
    "functions": ["Seal(x)"],
    "threads": {
        "Server": {
            "store": {"allowed": ["acct"]},
            "program": ["total = 1", "event(Paid(Seal(total)))", "event(плохо(hash(Server)))"],
            "norm": "same",
        }
    },
    "log": ["Server.3"],
}


class Warnings(pycause.Watcher, list):
    def warn(self, message):
        self.append(message)


def warnings(violation, ask=pycause.solve, **more):
    heard = Warnings()
    ask(pycause.load_dict({**SPEC, "violation": violation, **more}), watcher=heard)
    return heard


def solve(violation):
    return pycause.solve(pycause.load_dict({**SPEC, "violation": violation}))


@pytest.mark.parametrize(
    ("violation", "violated"),
    [
        ("event(_, _, Paid(Seal(1)))", True),
        ('event(_, _, "Paid"(Seal(X))), X > 1', False),
        ('event(_, _, плохо(Hash("Server")))', True),
        ("ran(‘Server’, 1) // it started", True),
        ("ran('Client', 1)", False),
        ("#const last = 3. ran(_, last)", True),
        ("late(L), L > 2. late(L) :- ran(_, L).", True),
        ("violation :- ran(_, L), last(L). last(4).", False),
    ],
)
def test_read_as_meant(violation, violated):
    assert solve(violation).violated is violated


@pytest.mark.parametrize(
    ("violation", "message"),
    [
        ('ran(_, 9).\nran("Server", 1).', "would be read as a fact"),
        ('violation :- ran(_, 9).\nran("Server", 1).', "would be read as a fact"),
        ("event(_, _, Payd(_))", "did you mean `Paid`"),
        ("Paid(1)", "name of a predicate"),
        ("ran(_, L), L > 1.5", "integers only"),
        ("event(_, _, 'a, b')", "double quotes"),
    ],
)
def test_refused(violation, message):
    with pytest.raises(pycause.RuleError, match=message):
        solve(violation)


@pytest.mark.parametrize(
    ("violation", "warning"),
    [
        ('ran(_, 1), not ran("Sever", 3)', "no thread `Sever`; did you mean `Server`"),
        ('before(_, _, "Client", _)', "no thread `Client`"),
        ('knows("Eve", 1)', "no thread `Eve`"),
        ("contains(_, alowed, _)", "no set `alowed`; did you mean `allowed`"),
        ("stored(_, allowed, _)", "no cell `allowed`"),
        ("value(_, totl, _)", "did you mean `total`"),
        ("event(_, _, paid(_))", "did you mean `Paid`"),
        ("event(_, _, Eve)", "`Eve` is a variable here"),
        ("event(_, _, M), dec(sk(1), M) = 2", "does not evaluate `dec`"),
    ],
)
def test_warned_of(violation, warning):
    [heard] = warnings(violation)
    assert warning in heard


@pytest.mark.parametrize("ask", [pycause.check, pycause.norms, pycause.whatif])
def test_other_commands_warn_too(ask):
    assert len(warnings('ran("Sever", 1)', ask)) == 1


def test_a_capital_boolean_in_a_store_is_warned_of():
    threads = {"Server": {"store": {"open": "True"}, "program": "new()"}}
    [heard] = warnings("stored(_, open, true)", threads=threads, log=[])
    assert "the boolean is `true`" in heard


def test_an_event_that_no_program_marks_is_no_slip():
    assert warnings("ran(_, 1), not event(_, _, approved)") == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("specs/*.yaml")), ids=lambda path: path.stem)
def test_bundled_specs_get_no_warning(path):
    heard = Warnings()
    pycause.check(pycause.load(path), watcher=heard)
    assert heard == []


@pytest.mark.parametrize(
    ("violation", "column", "warning"),
    [
        ("ran(_, N), R = N % 2, R = 0", 18, "the remainder is `\\`"),
        ("ran(_, N), ran(_, M), 0 = N%M", 28, "the remainder"),
        ("ran(_, N), 1 = (N + 1) // -2", 24, "`/` divides"),
        ("#const two = 2. ran(_, N), 1 = |N| % (two + 1)", 36, "the remainder"),
        ("ran(_, N), N < 2^8", 17, "a power is `**`"),
        ("ran(_, N), (N, N) != (1,000)", 24, "two terms of `1,000`"),
        ("event(_, _, Paid(1,500))", 1, "`Paid` has 1 argument in the programs, not 2"),
        ("%* 5% *% ran(_, 1), \n *% ran(_, 2)", 1, "this comment ends on line 2"),
    ],
)
def test_the_notation_of_other_languages(violation, column, warning):
    spec = pycause.load_dict({**SPEC, "violation": "ran(_, 1)"})
    body = Excerpt(violation, Source("rule", violation))
    heard = Warnings()
    pycause.check(replace(spec, property=spec.property._replace(bodies=(body,))), watcher=heard)
    (said,) = heard
    assert said.startswith(f"rule:1:{column}: ")
    assert warning in said


@pytest.mark.parametrize(
    "violation",
    [
        "ran(_, N), N > 1 % 2 lines or more",
        "ran(_, N), N > 1 % late, that is",
        "ran(_, N) % N = 1 is the start",
        "ran(_, N), N > 1\n% 2, 3",
        "%* 50% off *% ran(_, 1)",
    ],
)
def test_a_real_comment_passes(violation):
    assert warnings(violation) == []
    assert solve(violation).violated


@pytest.mark.parametrize("violation", ["ran(_, N), N % 2 = 0", "ran(_, N), ran(_, N // 2)"])
def test_a_rule_that_a_comment_cuts_short_says_so(violation):
    with pytest.raises(pycause.RuleError, match="starts a comment"):
        solve(violation)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("+".join(["1"] * 40_000), "more than 150 deep"),
        ("**".join(["1"] * 200), "more than 150 deep"),
        ("-" * 100_000 + "1", "more than 150 deep"),
        ("|" * 50_000 + "1" + "|" * 50_000, "more than 150 deep"),
        ("..".join(["1"] * 50_000), "more than 150 deep"),
        ("(" * 50 + "1" + ("+1" * 900 + ")") * 50, "more than 150 deep"),
        ("f(" * 9000 + "1" + ")" * 9000, "nest more than 60 deep"),
        (f"f({', '.join(['(1; 2)'] * 40)})", "more than 1,000,000 variants"),
    ],
    ids=range(8),
)
def test_what_would_kill_clingo_never_reaches_it(term, message):
    with pytest.raises(pycause.RuleError, match=message):
        solve(f"ran(_, 1), 0 < {term}")


def test_what_is_long_but_flat_is_read():
    numbers = list(map(str, range(1500)))
    assert solve(f"ran(_, 1), {' < '.join(numbers)}, 0 < f({', -'.join(numbers)})").violated


def test_a_variable_that_only_a_test_binds_is_warned_of():
    threads = {"Server": {"program": "pair = (1, 2)\nassert pair matches (n, _)"}}
    [warning] = warnings('value("Server", n, _)', threads=threads, log=["Server.1"])
    assert "this `value` never holds: no action binds `n`" in warning
    assert warnings('value("Server", pair, _)', threads=threads, log=["Server.1"]) == []
