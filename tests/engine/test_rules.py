"""Rules mean what clingo makes of them, and those with no one meaning are refused."""

import textwrap

import clingo
import pytest

import pycause
from pycause.language.values import compound
from pycause.property.monitor import Monitor
from pycause.spec.model import Record
from tests.property.traces import trace_of

EVENTS = ["n(1)", "n(2)", "n(7)", "n(-3)", "n(word)", 'n("Two words")', "n((1, 2))", "pair(1, 2)"]
EVENTS += ["pair(2, 2)", "pair(hash(1), word)"]


def spec_of(violation, rules=""):
    return {
        "constants": ["word"],
        "threads": {"A": {"program": [f"event({each})" for each in EVENTS]}},
        "log": [f"A.{len(EVENTS)}"],
        "violation": violation,
        "rules": "n(X) :- event(_, _, n(X)). pair(X, Y) :- event(_, _, pair(X, Y)).\n" + rules,
    }


def _value(symbol):
    if symbol.type == clingo.SymbolType.Function:
        return compound(symbol.name, tuple(map(_value, symbol.arguments)))
    return symbol.number if symbol.type == clingo.SymbolType.Number else symbol.string


def first_violation_by_clingo(spec):
    for length in range(len(EVENTS) + 1):
        control = clingo.Control(["--warn=none"])
        facts = "".join(f'event("A", {at + 1}, {each}).' for at, each in enumerate(EVENTS[:length]))
        control.add(f"{facts} {spec['rules']} violation :- {spec['violation']}.")
        control.ground()
        atom = control.symbolic_atoms[clingo.Function("violation")]
        if atom is not None and atom.is_fact:
            return [length]
    return []


@pytest.mark.parametrize(
    ("violation", "rules"),
    [
        ("n(X), X > 100", ""),
        ('n(X), X > "A"', ""),
        ('n(X), X > "Z"', ""),
        ("n(X), n(Y), X < Y, Y < 2, X != 1", ""),
        ("n(2 * X + 1), X > 2", ""),
        ("n(1 - X), X = 4", ""),
        ("n(X), X / 2 = -1, X \\ 2 = -1", ""),
        ("n(X), |X| = 3, X ** 2 = 9, ~X = 2", ""),
        ("n(X), X & 6 = 6, X ? 8 = 15, X ^ 1 = 6", ""),
        ("n(3..8)", ""),
        ("n(X), X = -5..0", ""),
        ("n(X), 2 < X < 8", ""),
        ("n(X), not 0 < X < 8", ""),
        ("n(X), not 7 < X < 100 / (X - X)", ""),
        ("n(X), X > 7, not X + 1 < 0 < X < 3", ""),
        ("n(X), not 0 < X + (0..5) < 12", ""),
        ("n(word), not 9 < X < 1 / (X - X) : n(X), X < 8", ""),
        ("#count { X : n(X), not 1 < X < 14 / (X - 1) } = 3", ""),
        ("{ not 1 < X < 14 / (X - 1) : n(X) } = 3", ""),
        ("{ X / 9 < 5 : n(X) } = 3", ""),
        ("n(2), 1 { not pair(_, 2) }", ""),
        ("n(1), { not pair(_, 2); not pair(_, 3); not pair(_, 2) } = 1", ""),
        ("{ not pair(hash(_), X) : n(X) } = 4; not not { not not pair(_, _) } = 0", ""),
        ("n(7)", "%* old\n% ended here *%\nviolation :- n(1).\n*%"),
        ("n(7; word)", ""),
        ("pair(X, X)", ""),
        ("pair(X, Y), (X, 1) = (2, Z), Z < Y", ""),
        ("n(X), not n(X + 1), not n(X - 1)", ""),
        ("n(X), X > 7, not pair(X + 1, _)", ""),
        ("n(X), not not pair(X, _)", ""),
        ("pair(_, _), not pair(hash(_), _)", ""),
        ("pair(X, _), not n(X)", ""),
        ("#count { X : n(X) } >= 5", ""),
        ("2 < #count { X : n(X); X : pair(X, _) } <= 3", ""),
        ("#count { X, Y : pair(X, Y); X : n(X) } > 8", ""),
        ("#sum { X : n(X) } = 7", ""),
        ("#sum+ { X : n(X) } = 10, n(word)", ""),
        ("n(1), not #count { X : n(X) } < 3", ""),
        ("N = #count { X : n(X) }, n(N), N > 2", ""),
        ("n(K), #count { X : n(X), X < K } = K + 0, K > 1", ""),
        ("#min { X : n(X) } < 0", ""),
        ("M = #max { X : n(X) }, M = word", ""),
        ("#min { X : pair(X, _) } = #sup, n(2)", ""),
        ("3 { n(X) : X = 1..9 }", ""),
        ("{ n(1); not n(2); n(7) } = 2, n(2)", ""),
        ("n(X) : X = (1; 2; 7)", ""),
        ("n(2), pair(X, 2) : n(X), 0 < X, X < 3", ""),
        ("n(limit + 1)", "#const limit = half * 2. #const half = 3."),
        ("up(5)", "up(X) :- n(X), X = 2. up(X + 1) :- up(X), X < 5."),
        ("up(4), n(7)", "up(0). stop(4). up(X + 1) :- up(X), not stop(X)."),
        ("far(2)", "far(1) :- n(1). far(Y) :- far(X), pair(X, Y), #count { Z : pair(Z, Y) } > 1."),
        ("wrapped(f(g(7)))", "wrapped(f(g(X))) :- n(X)."),
        ("-odd(2)", "-odd(X) :- n(X), X \\ 2 = 0."),
        ("keep(7), not stuck", "keep(X) :- n(X). stuck :- step(1). #defined step/1."),
        ("n(X'), X = X', X > 2, #true", "%* a %* nested *% comment: é *%"),
        ("event(b, _, _)", "event(b, 1, x) :- n(7)."),
        ("n(1), #false", ""),
        ("N = #count { X : n(X) }, K = N, M = #count { Y : n(Y), Y >= K }, N > M, M = 2", ""),
        ("N = #count { X : n(X) }, 2 < N, N != 3", ""),
        ("N = #sum { X : n(X) }, N = M, M > 9", ""),
        ("n(K), #count { X : n(X) } < K, K > 100", ""),
        ("n(1), #sum { X : n(X) } > #inf, #count { X : n(X) } < #sup", ""),
        ("#sum { X : n(X) } > half * 18 / 4", "#const half = 2."),
        ("n(X), n(Y), X = 3..Y", ""),
        ("n(-3), Y + 1 > -9 : n(Y)", ""),
        ("n(word), Y + 1 > -9 : n(Y)", ""),
        ("pair(1, _), pair(X, Y) : n(X), X = 2", ""),
        ("n(X), small(X), X > 2", "small(X) :- 0 < X < Y < 9."),
        ("n(X + 2 * 3), X = 1", ""),
        ("n(X), small(X), X > 1", "small(X) :- 0 < X < B < C < D < E < F < 8."),
        ('n(X), Y = -X, Y > word, Y < "A"', ""),
        ("n(X), -X > f(1, 2, 3), -(-X) = (1, 2)", ""),
        ("n(word), #sum { -X : n(X) } = -7", ""),
        ("up(3), n(2)", "p(1..3). up(0). up(X + 1) :- up(X), #count { Y : p(Y), Y > X } >= 1."),
        ("up(7)", "up(0) :- n(7). up(X + 1) :- up(X), not n(X + 0 * 1), X != 0. up(3) :- up(0)."),
        ("up(300), n(1)", "up(0). up(X + 1) :- up(X), X < 300."),
    ],
)
def test_rules_mean_what_they_do_to_clingo(violation, rules):
    spec = spec_of(violation, rules)
    result = pycause.solve(pycause.load_dict(spec))
    assert [len(cause.steps) for cause in result.lamport_causes] == first_violation_by_clingo(spec)
    loaded = pycause.load_dict(spec)
    steps = [Record("A", "event", _value(clingo.parse_term(each)), None, None) for each in EVENTS]
    found, _ = Monitor(loaded, lambda _: None).violations(trace_of(steps), 1)
    assert [max(each.last, default=-1) + 1 for each in found] == first_violation_by_clingo(spec)


@pytest.mark.parametrize(
    "violation",
    ['n("word")', "n(word).", "violation :- n(word).", "n(X), X ≠ 1, X = “word”", "n(word) % why"],
)
def test_spellings_of_a_violation(violation):
    (cause,) = pycause.solve(pycause.load_dict(spec_of(violation))).actual_causes
    assert cause.steps == ("A.5",)


@pytest.mark.parametrize(
    ("violation", "violated"),
    [
        ("event(_, _, paid(4294967301))", True),
        ("event(_, _, paid(5))", False),
        ("event(_, _, paid(X)), X + 1 = 4294967302", True),
        ("event(_, _, paid(X)), X * X > 18446744073709551616", True),
        ("event(_, _, paid(_)), 2147483647 + 1 < 0", False),
        ("event(_, _, paid(_)), -2147483648 / -1 = 2147483648", True),
    ],
)
def test_integers_never_wrap(violation, violated):
    spec = {"threads": {"A": {"program": "event(paid(4294967301))"}}, "log": ["A.1"]}
    assert pycause.solve(pycause.load_dict({**spec, "violation": violation})).violated == violated


HEAD = """\
threads:
  Server:
    store: {Admins: []}
    program: |
      event(paid(2000000000))
      event(paid(2000000001))
log: [Server.2]
rules: |
"""


@pytest.mark.parametrize(
    ("rules", "place", "message"),
    [
        ("{ violation }.", "9:3", "choice rules"),
        ("violation; other.", "9:3", "disjunctions"),
        ("violation.\n:- ran(_, _).", "10:3", "constraints"),
        ("violation. :~ ran(_, _). [1]", "9:14", "weak constraints"),
        ("violation :- not violation.", "9:20", "through negation"),
        ("violation :- #count { 1 : violation } > 0.", "9:29", "through an aggregate"),
        ("violation. #show violation/0.", "9:14", "`#show` is refused"),
        ('#include "other.lp".', "9:3", "`include` key"),
        ("#script (python)\nprint(1)\n#end.", "9:3", "`#script` is refused"),
        ("violation :- X = @f(1).", "9:20", "cannot run code"),
        ("violation :- &a { 1 }.", "9:16", "theory atoms"),
        ("violation :- ran(Server, _).", "9:20", 'write "Server" in quotes'),
        ("violation :- contains(_, Admins, _).", "9:28", "name of a store"),
        ("violation :- evnt(_, _, _).", "9:16", "did you mean `event`?"),
        ("violation :- event(_, _).", "9:16", "did you mean `event/3`?"),
        ("violation :- ran(T, _), not ran(T, L).", "9:38", "`L` is unsafe"),
        ("violation :- p(1).\np(X).", "10:5", "`X` is unsafe"),
        ("violation :- #count { X : ran(_, _) } > 0.", "9:25", "`X` is unsafe"),
        ('violation :- ran("é", _), ran(é, _).', "9:33", "needs quotes"),
        ('violation :- ran("é", _) ran(_, _).', "9:28", "unexpected `ran`"),
        ("p :- ran(_, _)\nviolation :- p.", "10:3", "unexpected `violation`"),
        ("violation :- ran(_, _)", "9:24", "full stop"),
        ("violation :- ran(_, L), L / 0 > 1.", "9:27", "divides by zero"),
        ("violation :- #sum { X : event(_, _, paid(X)) } > 9.", "9:16", "cannot add exactly"),
        ("violation :- ran(_, a). #const a = a.", "9:38", "in terms of itself"),
        ("other :- ran(_, _).", "9:3", "nothing defines `violation`"),
        ("violation :- p. p. -p.", "9:22", "must not both hold"),
    ],
)
def test_refusals_name_the_place(rules, place, message):
    with pytest.raises(pycause.RuleError) as refusal:
        pycause.solve(pycause.load_text(HEAD + textwrap.indent(rules, "  "), name="spec.yaml"))
    assert str(refusal.value).startswith(f"spec.yaml:{place}: ")
    assert message in refusal.value.message


def test_declaring_a_library_predicate_does_not_empty_it():
    assert pycause.solve(
        pycause.load_dict(spec_of('knows("A", word)', "#defined knows/2."))
    ).violated


def test_division_by_a_computed_zero_is_noted():
    result = pycause.solve(pycause.load_dict(spec_of("n(X), 5 / (X - 2) = 1")))
    assert [cause.steps for cause in result.actual_causes] == [("A.3",)]
    assert "divides by zero" in result.notes[0]


@pytest.mark.parametrize(
    ("violation", "note"),
    [
        ("n(1), n(9), n(2)", "`n(9)` never held."),
        ("n(X), pair(X, 2), X > 2", "`X > 2` never held together with `n(X), pair(X, 2)`."),
        ("n(2), not n(1)", "`not n(1)` never held together with `n(2)`."),
    ],
)
def test_no_violation_says_what_never_held(violation, note):
    assert pycause.solve(pycause.load_dict(spec_of(violation))).notes == (note,)


def test_no_violation_says_when_unlisted_actions_would_violate():
    result = pycause.solve(pycause.load_dict({**spec_of("n(7)"), "log": ["A.1"]}))
    assert result.violated is False
    assert result.notes[-1].endswith("add to the log: A.3.")
