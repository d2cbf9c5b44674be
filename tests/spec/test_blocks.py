"""Blocks, stores in terms and buffered peers, as the reader hands them on."""

import json

import pytest
import yaml

from pycause.language.syntax import statements_in
from pycause.spec.reading import read_dict, read_text
from tests.spec.sketches import (
    assert_refused,
    assert_warned,
    meaning,
    sketch,
    with_blocks,
    written,
)


def program(text, network="synchronous"):
    spec = read_text(with_blocks(text, network))
    assert spec.warnings == ()
    return spec.threads["A"].program


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("if done: stop", "if {test cell:done(): stop}"),
        ("if (n = 1): pass  # a: b", "if {test ==(cell:n() 1): }"),
        (
            "if n > 1:\n  event(a)\n\n# why\nelif n > 0:\n      event(b)\nelse: event(c)",
            "if {test >(cell:n() 1): event a} {test >(cell:n() 0): event b} {event c}",
        ),
        ("if n matches pay(a): send(a)", "if {test cell:n() pay(?a): send $a}"),
        (
            "match n, 1:\n  case pay(a), _ if a > 0: send(a)\n  case shutdown: stop",
            "if {test (cell:n() 1) (pay(?a) ?) >($a 0): send $a} "
            "{test (cell:n() 1) shutdown: stop}",
        ),
        ("loop:\n  if done: break\n  continue", "while {if {test cell:done(): break}; continue}"),
        ("while not done: x = recv()", "while {test not(cell:done()): recv ?x}"),
        (
            "for g in G:\n  x = recv(g)\n  send(g, g)",
            "for {recv @G1 ?x; send @G1 G1} {recv @G2 ?x; send @G2 G2}",
        ),
        ("for g in pair: send(g, 0)", "for {send @G2 0} {send @G1 0}"),
        ("x = recv()\nfor y in x, n + 1: send(y)", "recv ?x; for {send $x} {send +(cell:n() 1)}"),
        ("for i in range(1, size(G) + two - 1): send(i)", "for {send 1} {send 2}"),
        ("for i in range(99,100): send(i)", "for {send 99}"),
        ("for _ in range(2): break", "for {break} {break}"),
        (
            "for i in range(2):\n  for j in range(0, i): send((i, j))",
            "for {for} {for {send (1 0)}}",
        ),
        ("for a, b in ((1, 2), (3, 4)): (a, _) = recv()", "for {recv (1 ?)} {recv (3 ?)}"),
        ("for e in (pay(1), shutdown): event(e)", "for {event pay(1)} {event shutdown}"),
        ("if done: x = 1\nx = 2", "if {test cell:done(): compute 1 ?x}; compute 2 ?x"),
        ("n = read(n)\nif n > 0: pass", "read n ?n; if {test >($n 0): }"),
        ("send(G, 1)", "send @G1 1; send @G2 1"),
        ("write(n, n + table[1, 2])", "write n +(cell:n() entry:table((1 2)))"),
    ],
)
def test_programs(text, expected):
    assert sketch(program(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x in seen", "in:seen($x)"),
        ("not x + 1 not in table", "not(not(in:table(+($x 1))))"),
        ("x in G and x in (1, shutdown)", "and(among($x (G1, G2)) among($x (1, shutdown)))"),
        ("0 < x in seen", "and(<(0 $x) in:seen($x))"),
        ("size(G) * size(table)", "*(2 size:table())"),
        ("size(seen, (x, pay(anything), _))", "size:seen(($x pay(?) ?))"),
    ],
)
def test_terms(text, expected):
    assert written(program(f"x = recv()\ny = {text}")[1].operands[0]) == expected


@pytest.mark.parametrize(
    "text",
    [
        "if done: x = 1\nelse: x = 2",
        "if done: stop\nelif n > 0: x = 1\nelse:\n  if n < 0: x = 2\n  else: x = 3",
        "match n:\n  case 0: x = recv()\n  case _: stop",
        "if done: x = 1\nelse:\n  loop: recv()",
    ],
)
def test_a_variable_of_every_arm_that_goes_on_lasts(text):
    assert sketch(program(f"{text}\nsend(x)")[-1:]) == "send $x"


def test_only_actions_have_a_line_and_a_group_takes_one_for_each_member():
    found = statements_in(program("loop:\n  assert done\n  if done: send(G, 1)"))
    expected = [("assert", None), ("test", None), ("send", 0), ("send", 0)]
    assert [(each.kind, each.line) for each in found] == expected
    assert [each.line for each in program("5: send(G, 1)\nrecv()\nsend(G, 1)")] == [5, 6, 7, 8, 9]


def test_tests_keep_their_text_and_place():
    text = "match n:\n  case pay(a) if a > 0:  # why\n    if a > 5: pass\n    elif a > 1: stop"
    tests = [each for each in statements_in(program(text)) if each.kind == "test"]
    assert [each.text for each in tests] == ["case pay(a) if a > 0", "if a > 5", "elif a > 1"]
    assert all(with_blocks(text).startswith(t.text, t.location.offset) for t in tests)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = recv(who)\nsend(who, x)", "recv @who ?x ?who; send @who $x $who"),
        ("(who, x) = recv(who)", "recv @who (?who ?x) $who"),
        ("recv(G1)\nrecv(_)\nrecv()", "recv @G1 G1; recv @_ ?; recv"),
        ("send(table[1], 2)\nsend(self, 3)", "send @table[1] 2 entry:table(1); send @A 3 A"),
        ("send(G, 1)", "send @G1 1 G1; send @G2 1 G2"),
    ],
)
def test_buffered_peers(text, expected):
    assert sketch(program(text, "buffered")) == expected


def test_the_senders_name_is_bound_last():
    assert program("(a, b) = recv(who)", "buffered")[0].binds == ("a", "b", "who")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("if done§\n  stop", "expected `:`"),
        ("while n > 0§\n  stop", "expected `:`"),
        ("loop§\n  recv()", "expected `:`"),
        ("loop:\n  for g in G§\n    recv()", "expected `:`"),
        ("if done: stop\nelse§\n  recv()", "expected `:`"),
        ("match n:\n  case 1§\n    stop", "expected `:`"),
        ("if (done and§\n    done):\n  stop", "a header stays on one line"),
        ("if n§ // 2 > 0:\n  stop", "`/` divides"),
        ("§If done:\n  stop", "lower case"),
        ("§if done:\nstop", "expected an indented line after `if done:`"),
        ("recv()\n§loop:", "write `pass`"),
        ("loop:\n  recv()\n    §recv()", "opens no block"),
        ("if done: recv()\n  §recv()", "opens no block"),
        ("loop:\n    recv()\n  §recv()", "matches no line above"),
        ("loop:\n  recv()\n\t§recv()", "tab"),
        ("loop: §if done: stop", "a line of its own"),
        ("loop: recv()\n§else: stop", "follows no `if`"),
        ("if done: stop\nelse §if done: stop", "write `elif TEST:`"),
        ("§case 1: stop", "under a `match`"),
        ("match n:\n  §recv()", "expected `case PATTERN:`"),
        ("match n:\n  case 1: stop\n  §else: stop", "`case _:`"),
        ("match n:\n  case shutdwn: stop\n  §case 1: stop", "never reached"),
        ("match n:\n  case 1 §| 2: stop", "one pattern"),
        ("if n matches pay(a) §and a > 0: stop", "on a line of its own"),
        ("if done: §break", "outside a loop"),
        ("§continue", "outside a loop"),
        ("§stop", "only in a program that has a block"),
        ("loop:\n  §1: recv()", "takes no line numbers"),
        ("§1: loop:\n  recv()", "takes no line numbers"),
        ("if done: x = 1\nsend(§x)", "not bound in every arm"),
        ("if done: x = 1\nelse: y = 2\nsend(§x)", "not bound in every arm"),
        ("match n:\n  case 0: x = 1\n  case 1: x = 2\nsend(§x)", "not bound in every arm"),
        ("if n matches x: pass\nelse: stop\nsend(§x)", "only for the arm"),
        ("loop:\n  x = recv()\n  break\nsend(§x)", "only for its round"),
        ("for g in G: x = recv()\nsend(§x)", "only for its pass"),
        ("loop: §n = n + 1", "write `write(n, n + 1)`"),
        ("loop: §done = true", "write `write(done, true)`"),
        ("§n = n + 1", "write `write(n, n + 1)`"),
        ("§n += 1", "write `write(n, n + 1)`"),
        ("§table[1] = 2", "`put(table, key, value)`"),
        ("i = 0\nwhile i < 3: §i = i + 1", "no reassignment"),
        ("for i in range(0, 3): §i = 5", "variable of a `for` loop"),
        ("for i in range(0, 3): write(§i, 5)", "variable of a `for` loop"),
        ("for §two in G: pass", "already has a meaning"),
        ("for x in §seen: pass", "cannot run over a set"),
        ("x = recv()\nfor y in §x: pass", "a tuple written out"),
        ("for x in §range(0, n): pass", "known before the run"),
        ("for x in §range(0, 1 / 0): pass", "divides by zero"),
        ("for a, b in §(1, 2): pass", "a tuple of 2"),
        ("for x in (n + 1,): §pay(x) = recv()", "a computed term"),
        ("x = 1 in §n", "is a cell"),
        ("x = size(§sen)", "did you mean `seen`?"),
        ("x = §seen[1]", "is no table"),
        ("x = size(seen, §(a, a))", "cannot stand twice"),
        ("x = size(seen, (§n, _))", "cannot read the cell"),
        ("x = size(seen, a) + §a", "unknown name"),
        ("x = 1 in seen §== true", "in brackets"),
        ("x = §G", "is a group"),
        ("§G = recv()", "is a group"),
    ],
)
def test_refusals(text, message):
    assert_refused(with_blocks(text), message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("§send(1)", "needs an addressee"),
        ("send(§nobody, 1)", "unknown name"),
        ("x = send(§x, 1)", "unknown name"),
        ("recv(§G)", "test `who in G`"),
    ],
)
def test_buffered_refusals(text, message):
    assert_refused(with_blocks(text, "buffered"), message)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("loop: pay(§n) = recv()", "hides the cell"),
        ("x = 1\nif done: §x = 2", "compares and does not assign"),
        ("for i in range(§1,000): pass", "two integers"),
        ("§n = 5", "write `write(n, 5)`"),
        ("while §1: recv()", "not `true` or `false`"),
        ("if §done and not n: stop", "not `true` or `false`"),
        ("if §size(seen): stop", "not `true` or `false`"),
        ("match n:\n  case §shutdwn: stop", "did you mean `shutdown`?"),
        ("voter = recv()\nx = size(seen, (§votr, _))", "did you mean `voter`?"),
        ("recv(§G11)", "did you mean `G1`?"),
    ],
)
def test_warnings(text, message):
    assert_warned(with_blocks(text, "buffered"), message)


BLOCK = "loop:\n  x = recv()\n  if x == 1:\n    break\n  else:\n    send(x)\nsend(2)"
NESTED = [{"loop": ["x = recv()", {"if x == 1": "break", "else": ["send(x)"]}]}, "send(2)"]


@pytest.mark.parametrize("form", [BLOCK, BLOCK.replace("  ", "\t"), BLOCK.split("\n"), NESTED])
def test_every_form_of_a_program_can_hold_blocks(form):
    expected = meaning(read_dict({"threads": {"A": {"program": BLOCK}}}))
    data = {"threads": {"A": {"program": form}}}
    for text in (json.dumps(data), yaml.dump(data, sort_keys=False, width=20)):
        assert meaning(read_text(text)) == expected


def test_a_list_without_nesting_is_refused():
    assert_refused("threads:\n A:\n  program:\n  - §loop:\n  - recv()", "expected an indented line")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = recv()\n    stop\n  pass = 1", "recv ?x; compute stop; compute 1 ?pass"),
        ("x = size(1)\nrange(x, 2)", "compute size(1) ?x; compute range($x 2)"),
        ("match(1, 2)\nloop = match", "compute match(1 2); compute match ?loop"),
        (
            "for, in, while, case = recv()\nfor + in",
            "recv (?for ?in ?while ?case); compute +($for $in)",
        ),
        ("case = 1 # case 1:\nelif = ':'", 'compute 1 ?case; compute ":" ?elif'),
        ("state = read(state)\nsend(state)", "read state ?state; send $state"),
        ("send(stop)", "send stop"),
    ],
)
def test_without_a_block_the_words_of_blocks_are_names(text, expected):
    thread = {"program": text, "store": {"stop": 0, "state": 0}}
    functions = ["size(x)", "range(a, b)", "match(a, b)"]
    spec = read_dict(
        {"constants": ["stop", "match"], "functions": functions, "threads": {"A": thread}}
    )
    assert sketch(spec.threads["A"].program) == expected


def test_with_a_block_a_specs_own_names_keep_their_meaning():
    text = "match match(stop):\n  case match(stop): stop\n  case size(loop): send(loop)"
    spec = read_dict(
        {
            "constants": "stop",
            "functions": ["size(x)", "match(x)"],
            "threads": {"A": {"program": text}},
        }
    )
    assert sketch(spec.threads["A"].program) == (
        "if {test match(stop) match(stop): stop} {test match(stop) size(?loop): send $loop}"
    )


def test_a_repeated_line_is_read_against_each_threads_store():
    text = "send(n)\n" * 3
    spec = read_dict(
        {
            "threads": {
                "A": {"program": text, "store": {"n": 0}},
                "B": {"program": text, "knows": "n"},
            }
        }
    )
    assert [sketch(t.program[2:]) for t in spec.threads.values()] == ["send cell:n()", "send n"]
