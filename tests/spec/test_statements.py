from itertools import product

import pytest

from pycause.errors import SpecError
from pycause.language.syntax import Literal
from pycause.spec.reading import read_text
from tests.spec.sketches import assert_refused, statement, with_program, written


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + b * c - 1", "+($a *($b $c) -1)"),
        ("a - (b - c)", "+($a neg(+($b neg($c))))"),
        ("(a + b) + c", "+($a $b $c)"),
        ("a / b % c * 2", "*(%(/($a $b) $c) 2)"),
        ("-a * b", "*(neg($a) $b)"),
        ("-7 / 2", "/(-7 2)"),
        ("1 < a <= 3", "and(<(1 $a) <=($a 3))"),
        ("(1 < a) == b", "==(<(1 $a) $b)"),
        ("not a == b and c or a", "or(and(not(==($a $b)) $c) $a)"),
        ("a or b and not not c", "or($a and($b not(not($c))))"),
        ("1 if a else 2 if b or c else 3", "if($a 1 if(or($b $c) 2 3))"),
        ("at_least(2, a, b) and count() > 0", "and(at_least(2 $a $b) >(count() 0))"),
        ("(), (a), (a,), (a, b,)", "(() $a ($a) ($a $b))"),
        ("self, B, acct, true, pwd, mem", "(A B acct true pwd hash(pwd))"),
        (r""" "acct", 'a # b', "\"\\\u00e9", "1" """, r'(acct "a # b" "\"\\é" "1")'),
        ("010", "10"),
        ("unseal(seal(a, b), b)", "unseal(seal($a $b) $b)"),
        ("Dec(a, Enc(b, Sig(c, Hash(a))))", "dec($a enc($b sig($c hash($a))))"),
        ("a ≠ “b c” ∧ ¬ b ≤ −1", 'and(!=($a "b c") not(<=($b -1)))'),
    ],
)
def test_terms(text, expected):
    assert written(statement(f"x = {text}").operands[0]) == expected


@pytest.mark.parametrize(
    ("text", "kind", "pattern", "operands", "other"),
    [
        ("hash(a)", "compute", None, ["hash($a)"], {}),
        (
            "x, x, a, _, -1, pwd, B = c",
            "compute",
            "(?x $x $a ? -1 pwd B)",
            ["$c"],
            {"binds": ("x",)},
        ),
        ("n = new", "new", "?n", [], {"nonces": None}),
        ("n, m = new();", "new", "(?n ?m)", [], {"nonces": 2, "binds": ("n", "m")}),
        ("send()", "send", None, ["()"], {"peer": None}),
        ("send(B)", "send", None, ["B"], {"peer": None}),
        ("send((a, b))", "send", None, ["($a $b)"], {"peer": None}),
        ("r = send(j, a)", "send", "?r", ["$a"], {"peer": "j"}),
        ("send(self, a, b)", "send", None, ["($a $b)"], {"peer": "A"}),
        ("_ = recv (j); // why", "recv", "?", [], {"peer": "j", "text": "_ = recv (j)"}),
        (
            "7:cell = read(cell) # why",
            "read",
            "?cell",
            [],
            {"line": 7, "text": "cell = read(cell)"},
        ),
        ("_ = write(cell, 1)", "write", None, ["1"], {"store": "cell", "line": 1}),
        ("insert(set, a)", "insert", None, ["$a"], {"store": "set"}),
        ("delete(set, a)", "delete", None, ["$a"], {"store": "set"}),
        ("true = contains(set, a)", "contains", "true", ["$a"], {"store": "set"}),
        ("put(table, a, b)", "put", None, ["$a", "$b"], {"store": "table"}),
        ("x = lookup(table, a)", "lookup", "?x", ["$a"], {"store": "table"}),
        ("event(paid(a))", "event", None, ["paid($a)"], {}),
        ("event(dive)", "event", None, ["dive"], {}),
        ("event(a(a))", "event", None, ["a($a)"], {}),
        ("assert (mem = a)", "assert", None, ["==(hash(pwd) $a)"], {"line": None}),
        ("assert a matches x, b", "assert", "(?x $b)", ["$a"], {"binds": ("x",)}),
        ("assert (a matches (x, b))", "assert", "(?x $b)", ["$a"], {}),
        ("assert (a, b) matches (x, x)", "assert", "(?x $x)", ["($a $b)"], {}),
        ("कुंजी = a", "compute", "?कुंजी", ["$a"], {}),
    ],
)
def test_statements(text, kind, pattern, operands, other):
    found = statement(text)
    assert (found.kind, written(found.pattern)) == (kind, pattern)
    assert list(map(written, found.operands)) == operands
    assert {field: getattr(found, field) for field in other} == other


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = §acctt", "unknown name `acctt`; did you mean `acct`?"),
        ("x = hash(§x)", "unknown name `x`"),
        ("x = §set + 1", "it names a set, so use `insert`"),
        ("send(§j)", "one argument is the message"),
        ("x = §_", "only in a pattern"),
        ("§True = a", "did you mean `true`?"),
        ("x = §seel(a, b)", "did you mean `seal`?"),
        ("x = §enc(a, b, c)", "`enc` takes 2 arguments, not 3"),
        ("x = §dec(a)", "`dec` takes 2 arguments, not 1"),
        ("x = §at_least()", "threshold"),
        ("send(B, §recv())", "is an action"),
        ("§dec(a, x) = recv()", "a pattern cannot hold `dec`"),
        ("x §+ 1 = recv()", "a pattern cannot hold `+`"),
        ("§x = write(cell, 1)", "returns nothing"),
        ("§write(cell)", "write `write(cell, value)`"),
        ("x = §recv(B, a)", "write `recv(from)`"),
        ("x = §new(a)", "write `new()`"),
        ("§event(e, a)", "write `event(mark)`"),
        ("insert(§cell, 1)", "`insert` works on a set, but `cell` is a cell"),
        ("put(§tabel, 1, 2)", "did you mean `table`?"),
        ("event(§a)", "`a` is a variable"),
        ("event(§nonce(a))", "reserved"),
        ("§0: x = 1", "line number 0 is used twice"),
        ("2: a\n1: a\n§a", "line number 2 is used twice"),
        ("§3: assert a", "takes no line number"),
        ("§1000000000: a", "line numbers go up to"),
        ("assert §a, b", "never true"),
        ("assert a §&& b", "write `and`"),
        ("send(a §= b)", "write `==`"),
        ("x = a == §not b", "expected a term"),
        ("x = 1§; y = 2", "one statement a line"),
        ("x = §1.5", "neither a decimal integer nor a name"),
        ('x = §"abc', "never closed"),
        (r'x = §"abc\"', "never closed"),
        (r'x = §"\u0000"', "unknown escape"),
        ("x = hash(a§", "found the end of the line"),
    ],
)
def test_refusals(text, message):
    assert_refused(with_program(text), message)


def test_numbers_follow_the_previous_action():
    program = read_text(with_program("a\n7: b\nassert c\n\n// c\nc")).threads["A"].program
    assert [s.line for s in program] == [0, 1, 7, None, 8]


def test_a_peer_that_can_name_no_thread_is_a_warning():
    (warning,) = read_text(with_program("send(hash(a), b)")).warnings
    assert warning.startswith("<spec>:10:7: `hash(a)` only says who was meant")


def test_a_peer_may_be_any_thread():
    spec = read_text("threads:\n  web-1:\n    program: send(web-1, 0)")
    assert (spec.threads["web-1"].program[0].peer, spec.warnings) == ("web-1", ())


def test_a_repeated_line_is_read_in_its_own_scope():
    text = "threads:\n" + "".join(
        f"  {name}:\n    knows: {knows}\n    program: [x = self, y = k, y = k, y = k]\n"
        for name, knows in [("A", "[k]"), ("B", "[k]"), ("C", "[k]"), ("D", "{k: 1}")]
    )
    for name, thread in read_text(text).threads.items():
        k = "1" if name == "D" else "k"
        found = [(s.line, written(s.pattern), written(s.operands[0])) for s in thread.program]
        assert found == [(1, "?x", name), (2, "?y", k), (3, "$y", k), (4, "$y", k)]


def test_a_repeated_line_meets_its_own_store():
    text = "threads:\n" + "".join(
        f"  {name}:\n    store: {{s: {content}}}\n    program: read({mark}s)\n"
        for name, content, mark in [("A", 0, ""), ("B", 0, ""), ("C", [], "§")]
    )
    assert_refused(text, "`s` is a set")


def test_a_shared_program_sees_each_threads_own_name():
    spec = read_text("threads:\n  A: &t {knows: {me: self}, program: send(me)}\n  B: *t")
    assert spec.threads["B"].program[0].operands == (Literal("B"),)


def test_the_short_cut_for_flat_calls_agrees_with_the_parser():
    def outcome(line):
        try:
            found = statement(line)
        except SpecError as error:
            return error.message
        return found._replace(location=found.location.offset)

    for target, name, inside in product(
        ["", "x = ", "5: x = ", "a = ", "B = ", "_ = ", "True = "],
        ["send", "recv", "hash", "seal", "unseal"],
        ["", "a", "j", "self", "if", "j, mem", "B, acct", "a, x", "a, b, c"],
    ):
        line = f"{target}{name}({inside})"
        assert outcome(line) == outcome(line + ";"), line
