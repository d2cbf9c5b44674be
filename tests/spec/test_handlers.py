"""What only the norms of an audit may say."""

from random import Random
from textwrap import indent

import pytest

from pycause.errors import SpecError
from pycause.language.parser.tokens import Tokens
from pycause.language.syntax import statements_in
from pycause.recorded.writing_out import written_out
from pycause.spec.reading import read_dict, read_text
from tests.spec.sketches import MARK, meaning, sketch, written

HEAD = """\
messages: [pay(amount), stop_now]
threads:
  G: {members: 2}
  B: {}
  A:
    knows: {two: 2, rate: 2.0, ttl: 3s}
    store: {n: 0, seen: [], table: {}}
    norm: |
"""
RECORDS = "records: ['B: x']\n"


def thread(norm, head=HEAD):
    return read_text(head + indent(norm, " " * 6) + "\n" + RECORDS).threads["A"]


def body(text, functions="def f(a): return a\ndef ask(): return call(B, 1)\n"):
    return sketch(thread(functions + "on (t, x):\n" + indent(text, "  ")).handlers.on[0].body)


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("t[0][-1]", "index(index($t 0) -1)"),
        ("t[1:] + (x,)", "+(slice($t 1 null) ($x))"),
        ("table[x][:2]", "slice(entry:table($x) null 2)"),
        ("f(t)[0]", "index(apply(f $t) 0)"),
        ("(len(t), len(seen), len(G))", "(len($t) size:seen() len((G1, G2)))"),
        ("(min(t), max(x, 1), abs(x))", "(min($t) max($x 1) abs($x))"),
        ("(get(table, x, 0), get(table, x))", "(get:table($x 0) get:table($x null))"),
        ("sum(a * b for a, b in t if a if b)", "sum(for($t (?a ?b) *($a $b) and($a $b)))"),
        ("any(a for pay(a) in seen)", "any(for(whole:seen() pay(?a) $a))"),
        ("(tuple(x for x in x), x)", "(tuple(for($x ? 1 x $ 1 x)) $x)"),
        ("tuple(range(x))", "tuple(range(0 $x))"),
        ("x not in t", "not(among($x $t))"),
        ("x in table[1]", "among($x entry:table(1))"),
        ("(x in (1), x in (1, two), x in seen)", "(among($x (1,)) among($x (1, 2)) in:seen($x))"),
        ("(1, x) <= t < t", "and(<=((1 $x) $t) <($t $t))"),
        ("(12.50, -0.1, 2.0, x - 0.5)", '("12.5" "-0.1" 2 +($x "-0.5"))'),
        ("(x / 2, x / 2.0, (x + 1.0) / 2)", "(/($x 2) divide($x 2) divide(+($x 1) 2))"),
        ("(x / two, x / rate)", "(/($x 2) divide($x 2))"),
        ("(50ms, 1.5s, 5min, 2h)", "(50 1500 300000 7200000)"),
        ("now - x < ttl", "<(+(now() neg($x)) 3000)"),
        ("ttl", '"3s"'),
        ("earlier(paid(x, _))", "earlier(paid($x ?))"),
        ("(self, timeout, outside, null)", "($self timeout outside null)"),
    ],
)
def test_a_term(text, tree):
    [statement] = thread(f"def f(a): return a\non (t, x): y = {text}").handlers.on[0].body
    assert written(statement.operands[0]) == tree


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("n = x", "write n $x"),
        ("n -= x", "write n +(cell:n() neg($x))"),
        ("table[x, 1] += 1", "put table ($x 1) +(entry:table(($x 1)) 1)"),
        ("table[f(x)] += 1", "compute apply(f $x) ? 1; put table $ 1 +(entry:table($ 1) 1)"),
        ("n = new()", "new ? 1; write n $ 1"),
        ("x += 1", "compute +($x 1) ?x"),
        ("t, x = x, t", "compute ($x $t) (?t ?x)"),
        ("if t: x = 1\nreply(x, 2)", "if {test $t: compute 1 ?x}; reply $x 2"),
        ("if t: y = 1\nelse: return\nn = y", "if {test $t: compute 1 ?y} {return}; write n $y"),
        ("maybe: clear(seen)", "maybe {clear seen}"),
        ("for a in (1, 2): n = a", "for {write n 1} {write n 2}"),
        ("for a in (1, 2): a += 1", "each (1 2) ?a {compute +($a 1) ?a}"),
        ("for a in (n, x): n = a", "each (cell:n() $x) ?a {write n $a}"),
        ("for x, _ in table: pass", "each whole:table() (?x ?) {}"),
        ("for a in (1,): y = a\nn = y", "for {compute 1 ?y}; write n $y"),
        ("loop:\n  y = 1\n  break\nn = y", "while {compute 1 ?y; break}; write n $y"),
        ("send(G, x)", "each (G1, G2) ? member {send @G $x $ member}"),
        ("y = call(G, x)", "call @G $x ?y (G1, G2)"),
        ("n = call(t, 1, 2)", "call @t (1 2) ? 1 $t; write n $ 1"),
        ("reply(ask() + 1)", "compute apply(ask) ? 1; reply +($ 1 1)"),
        (
            "y = (f(1), ask())",
            "compute apply(f 1) ? 1; compute apply(ask) ? 2; compute ($ 1 $ 2) ?y",
        ),
        (
            "if t: pass\nelif call(B, 1) and x: pass\nelse: n = 1",
            "if {test $t: } {call @B 1 ? 1 B; if {test and($ 1 $x): } {write n 1}}",
        ),
        (
            "match call(B, 1):\n  case timeout: pass\n  case pay(timeout): pass",
            "call @B 1 ? 1 B; if {test $ 1 timeout: } {test $ 1 pay(?timeout): }",
        ),
    ],
)
def test_a_statement(text, tree):
    assert body(text) == tree


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("on pay(two) from p if p != B", "recv @p pay(2) ?p !=($p B)"),
        ("on stop_now from G", "recv @G stop_now ? 1 among($ 1 (G1, G2))"),
        ("on timeout from outside", "recv @outside timeout outside"),
        ("may send(p, pay(p))", "send @p pay(?p) $p"),
        ("may send(self, _)", "send @self ? $self"),
        ("may event(paid(a, 1))", "event paid(?a 1)"),
    ],
)
def test_a_head(text, tree):
    norm = thread(f"{text}: pass").handlers
    assert sketch([head for head, _ in norm.on + norm.may]) == tree


def test_a_handler_that_uses_anothers_key_gets_a_warning():
    norm = "      on pay(x): reply(sig(sk(self), x), sig(sk(B), x))\n"
    [warning] = read_text(HEAD + norm + RECORDS).warnings
    assert "`A` uses `sk(B)`" in warning


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("on _: n = len(G) // 2 + 1", "`//` starts a comment"),
        ("on x: table[x] += x // len(G)", "`//` starts a comment"),
        ("on _: n //= 2", "`//` starts a comment"),
        ("def f(a): return a // 2", "`//` starts a comment"),
        ('may event(e): require n > len(G) // 2, "a majority"', "`//` starts a comment"),
        ("on _: n = 1  // start again", None),
        ("on x if not earlier(bokked(x)): event(booked(x))", "did you mean `booked`?"),
        ("may event(paid(x, _)): require not earlier(paid(x))", "with that many fields"),
        ("may event(paid(x, _)): require not earlier(paid(x, 1))", None),
        ("on x if earlier(approved(x)): event(paid(x))", None),
    ],
)
def test_a_line_that_misleads_gets_a_warning(text, problem):
    warnings = read_text(HEAD + indent(text, " " * 6) + "\n" + RECORDS).warnings
    assert [problem in each for each in warnings] == [True] * bool(problem)


def test_a_function_may_be_used_before_it_is_defined():
    norm = thread('may event(e): check()\ndef check(): require n > 0, "why"').handlers
    assert sketch(norm.functions["check"].body) == "require >(cell:n() 0) why"


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("on pay(§n): pass", "`n` is a cell, so a pattern cannot bind it"),
        ("def f(§n): pass", "`n` is a cell"),
        ("def f(): §f()", "`f` uses itself, and there is no recursion"),
        ("def f(): §g()\ndef g(): f()", "`f` uses itself by way of `g`"),
        ("def §pay(x): pass", "names a message"),
        ("def f(): pass\ndef §f(): pass", "defined twice"),
        ("def price(a): pass\non _: §prise(1)", "did you mean `price`?"),
        ("def f(a): pass\non _: §f()", "takes 1 argument, not 0"),
        ("on _: x = §recv()", "a handler cannot `recv`"),
        ("on _: §require n > 0", "under `on`, write `if` or `assert`"),
        ("def f(): reply(1)\nmay event(e): §f()", "a `may` has none"),
        ("on _: §return 1", "only a function returns a value"),
        ("x = recv()\n§reply(x)", "a program uses `send`"),
        ("on _: pass\n§n = 1", "holds only `on`, `may` and `def` blocks"),
        ("on _:\n  §on _: pass", "cannot stand inside another block"),
        ("on _: pass\n§on stop_now: pass", "never reached"),
        ("on stop_now§\n  pass", "expected `:`"),
        ("may §recv(x): pass", "write `may send(to, message):`"),
        ("may event(e) §if n > 0: pass", "write `require`"),
        ("may event(e): require n > 0, §why", "a reason in quotes"),
        ("on x:\n  maybe: y = 1\n  n = §y", "give it a value before that block"),
        ("on x:\n  for a in x: y = 1\n  n = §y", "`y` has no value here"),
        ("on x:\n  for a in (1, 2):\n    if x: break\n    y = 1\n  n = §y", "has no value here"),
        ("on x: n = §None", "write `null`"),
        ("on x:\n  n = max(1,§\n    2)", "a statement stays on one line"),
        ("on x: §y += 1", "unknown name `y`"),
        ("on x: §two = 3", "cannot be assigned"),
        ("on x: §self = 3", "cannot be assigned"),
        ("on x: §seen = ()", "`clear(seen)`"),
        ("on x: §x[0] = 1", "tuples never change"),
        ("on x: clear(§n)", "is neither"),
        ("on x: n = get(§x, 1, 0)", "expected a table's name"),
        ("on x: n = x in §B", "expected a tuple, a set, a table or a group"),
        ("on x: n = x and §call(B, 1)", "assign the answer to a variable first"),
        ("on x: n = §call(B, 1) if x else 0", "in a branch of a conditional term"),
        ("on x: n = sum(§call(B, a) for a in x)", "inside a `for` term"),
        ("on x if §call(B, 1): pass", "in a guard"),
        ("def f(): return call(B, 1)\non x:\n  while §f(): pass", "in the test of a `while`"),
        ("def f(): n += 1\non x: y = 1 < §f() < 3", "inside a chain of comparisons"),
    ],
)
def test_an_error_has_its_place(text, problem):
    whole = HEAD + indent(text, " " * 6) + "\n" + RECORDS
    with pytest.raises(SpecError) as caught:
        read_text(whole.replace(MARK, ""))
    assert problem in caught.value.message
    assert caught.value.location.offset == whole.index(MARK)


@pytest.mark.parametrize(
    "text",
    [
        "on x: pass",
        "def f(): pass",
        "maybe: pass",
        "y = len(x)",
        "y = x[0]",
        "y = 1.5",
        "y = 3s",
        "y = now",
        "y = call(A, x)",
        "clear(x)",
        "y = 1 in x",
        "for y in x: pass",
    ],
)
def test_a_spec_with_a_log_is_told_that_it_needs_records(text):
    with pytest.raises(SpecError, match="only in the norms of a spec with `records`"):
        read_dict({"threads": {"A": {"program": f"x = recv()\n{text}"}}})


@pytest.mark.parametrize(
    ("norm", "tree"),
    [
        ("x = call(1, 2)\nmin(reply(x))", "compute call(1 2) ?x; compute min(reply($x))"),
        ("now = recv()\nsend(on, get(now))", "recv ?now; send @on get($now) on"),
        ("maybe, may = 1, 2\nrequire = may", "compute (1 2) (?maybe ?may); compute $may ?require"),
        ("timeout = recv(outside)", "recv @outside ?timeout ?outside"),
        ("x = 1\nx = 2", "compute 1 ?x; compute 2 $x"),
        ("on get(k): reply(reply(get(table, k, 0)))", "reply reply(get:table($k 0))"),
    ],
)
def test_a_specs_own_words_keep_their_meaning(norm, tree):
    head = HEAD.replace("pay(amount)", "'call(a, b)', reply(a), min(a), get(key)")
    read = thread(norm, head.replace("B: {}", "B: {}\n  on: {}"))
    assert sketch(read.norm or read.handlers.on[0].body) == tree


@pytest.mark.parametrize(
    ("norm", "feature"),
    [
        ("on _: pass", "handlers"),
        ("maybe: event(e)", "`maybe`"),
        ("x = call(B, 1)", "`call`"),
        ("x = recv()\nfor y in x: pass", "a `for` over a computed tuple"),
        ("x = recv()\nassert x < 0.5", "a fraction"),
        ("x = recv()\nassert x < (1, 2)", "`<` on tuples"),
        ("x = recv()\nassert x == 0.5", None),
        ("loop:\n  n += 1\n  send(G, n in (self, 1))", None),
    ],
)
def test_what_is_beyond_the_calculus(norm, feature):
    assert thread(norm).beyond_calculus == feature


def test_fractions_in_a_store_are_numbers_only_in_an_audit():
    store = {"a": "(1.50, -2.0)"}
    audit = read_dict({"threads": {"A": {"store": store}}, "records": ["A: x"]})
    assert str(audit.threads["A"].cells["a"]) == '("1.5", -2)'
    logged = read_text("threads: {A: {program: '', store: {a: 1.50}}}")
    assert logged.threads["A"].cells["a"] == "1.50"


@pytest.mark.parametrize(
    "norm",
    [
        "x = recv(self)\ny = send(G, (x, key))\nassert x in (self, 1)\nevent(self)",
        "loop:\n  (key, x) = recv(p)\n  for q in (self, p): send(q, x)\n  send(G, self)",
    ],
)
def test_the_calculus_gets_each_members_own_program(norm):
    group = {"members": 3, "knows": {"key": "sk(self)"}, "store": {"boss": "self"}, "norm": norm}
    audit = read_dict({"threads": {"G": group}, "records": ["G1: x"]})
    assert audit.threads["G1"].norm is audit.threads["G3"].norm
    group |= {"program": "", "norm": norm.replace("key", "sk(self)")}
    logged = read_dict({"threads": {"G": group}, "network": "buffered"})
    assert meaning(written_out(audit))[5] == meaning(logged)[5]


def test_a_large_group_shares_a_short_norm():
    norm = "loop:\n  send(G, self)\n  for p in G:\n    if p != self: send(p, 1)"
    group = {"members": 10_000, "store": {"n": 0}, "norm": norm}
    first, *_, last = read_dict({"threads": {"G": group}, "records": ["G1: x"]}).threads.values()
    assert first.norm is last.norm and first.cells is last.cells
    assert len(list(statements_in(first.norm))) == 5


def test_a_damaged_norm_is_read_or_refused():
    lines = [
        "def f(a, b): return sum(x * 1.5 for (x, _) in a[1:] if x in b)",
        "on pay(t) from p if n > 0:",
        "  table[t] += get(table, p, 0) + call(G, f(t, seen))",
        "  for x in range(n): reply(earlier(paid(x, _)), now - 3s)",
        "may send(q, pay(t)):",
        '  require len(t) < two, "why"',
        "  maybe: clear(seen)",
    ]
    cursor, random, refused = Tokens(), Random(1), 0
    split = [cursor.start(line) and cursor.tokens[:-1] for line in lines]
    words = [token for tokens in split for token in tokens]
    for _ in range(1000):
        row = random.randrange(len(lines))
        tokens, at = [*split[row]], random.randrange(len(split[row]))
        tokens[at : at + random.choice((0, 1, 1, 50))] = random.sample(words, random.randrange(2))
        line = "  " * lines[row].startswith(" ") + " ".join(tokens)
        try:
            thread("\n".join([*lines[:row], line, *lines[row + 1 :]]))
        except SpecError:
            refused += 1
    assert 500 < refused < 1000
