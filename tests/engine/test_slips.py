"""A slip in a rule is read as it was meant, refused, or warned of. It never passes in silence."""

import pytest

import pycause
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
