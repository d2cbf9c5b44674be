"""What a record says: its form, its values, and the layout that maps other systems' fields."""

import re
from enum import Enum

import pytest

import pycause
from tests.conftest import ROOT
from tests.spec.records.sketches import SPEC, lines, put, read, recv, refusal, send, told


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"src": "A", "dest": "B", "body": {"type": "ping"}}, ["A send ping B", "B recv ping A 0"]),
        ({"from": "A", "to": "B", "message": 0}, ["A send 0 B", "B recv 0 A 0"]),
        (
            {"from": "A", "to": "B", "type": "ack", "key": 1},
            ["A send ack(1) B", "B recv ack(1) A 0"],
        ),
        ({"thread": "A", "recv": False, "send": None}, ["A recv false"]),
        ({"thread": "A", "event": "ack", "key": 3}, ["A event ack(3)"]),
        ({"thread": "A", "event": "started"}, ["A event started"]),
        (send("A", [], ["B", "C"], event="log"), ["A send () B", "A send () C"]),
        (send("A", 1, "Node"), ["A send 1 A", "A send 1 B", "A send 1 C"]),
    ],
)
def test_forms(row, expected):
    assert told(read([row])) == expected


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("null", "null"),
        ("[[true], [], -3]", "((true,), (), -3)"),
        ("1.50", '"1.5"'),
        ("NaN", "NaN"),
        ("9" * 5000, "<integer of 16610 bits>"),
        ('"a\\u0000"', '"a\\\\u0000"'),
        ('{"type": "ack", "key": "k", "time": {}}', "ack(k)"),
        ('{"function": "pk", "arguments": ["A"]}', "pk(A)"),
    ],
    ids=lambda each: each[:20],
)
def test_values(file, written, shown):
    text = '{"thread": "A", "recv": {"type": "ack", "key": ' + written + "}}"
    assert told(read(file(text))) == [f"A recv ack({shown})"]


def test_python_data():
    kind = Enum("Kind", {"PUT": "put"}).PUT
    rows = iter([recv("A", {"type": kind, "key": (1, 2.5), "value": None, "extra": object()})])
    assert told(read(rows)) == ['A recv put((1, "2.5"), null)']
    assert "<records>:2:1: a record is a dict, not this int" in refusal([recv("A", 1), 7])
    for wrong in (recv("A", 1), ["r.log", recv("A", 1)], 7):
        with pytest.raises(pycause.UsageError, match="`records` takes"):
            read(wrong)


def test_undeclared_types_are_counted_whoever_has_them():
    records = read(
        [send("Z", {"type": "gossip"}, "Y")] * 2 + [recv("A", {"type": 7}), recv("A", 1)]
    )
    assert told(records) == ["A recv 1"]
    assert records.notes == (
        "skipped the types that `messages` does not declare: gossip (2), 7 (1)",
    )


@pytest.mark.parametrize(
    ("message", "warning"),
    [
        ({"type": "ack", "Key": 1}, "`key` of `ack`, so it is always `null`; did you mean `Key`?"),
        ({"type": "ack", "key": "12"}, 'has "12", which is an atom and no integer'),
        ({"type": "ack", "key": "12.0"}, 'has "12.0", which is an atom and no integer'),
        ({"type": "PING"}, "say so with `layout: {types: {PING: ping}}`"),
    ],
)
def test_what_a_norm_would_misread_is_a_warning(message, warning):
    [only] = read([recv("A", 1), recv("A", message)]).warnings
    assert warning in only


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (send("a", 1, "B"), "r.log:2:13: unknown thread `a`; did you mean `A`?"),
        (send("A", 1, 7), "unknown thread `7`; the threads are A, B, C"),
        (recv("A", 1, "Node"), "`Node` is a group"),
        ({"thread": "A", "send": 1}, "this record has no `to`"),
        ({"send": 1, "to": "A"}, "this record has no `thread`"),
        ({"src": "A", "body": 1}, "this record has no `to`"),
        ({"thread": "A", "send": 1, "recv": 1}, "not both"),
        ({"level": "info"}, "Its fields are `level`; say what they mean under `layout`"),
        (recv("A", {"key": 1}), "an object without a `type`"),
        (recv("A", put(1, {"x": 1})), "`value` of `put`: an object stands where no message is"),
        (recv("A", put(1, {"type": "entri"})), "no message `entri` is declared; did you mean"),
        (recv("A", put(1, {"function": "pk", "arguments": []})), "`pk` has arity 1, not 0"),
    ],
)
def test_a_bad_record_is_refused_at_its_line(file, row, message):
    error = refusal(file("\n" + lines(row)))
    assert error.startswith("r.log:2:")
    assert message in error


def test_an_object_where_no_message_is_declared():
    with pytest.raises(pycause.SpecError, match=r"<records>:1:1: no message `put` is declared"):
        pycause.load_text(SPEC.partition("\n")[2], records=[recv("A", put(1, 2))])


@pytest.mark.parametrize(
    ("layout", "content", "expected"),
    [
        (
            "{thread: meta.node, send: out, to: 'hops[1]', type: t, fields: {put.key: k.0}}",
            lines({"meta": {"node": "A"}, "out": {"t": "put", "k": [4]}, "hops": ["A", "B"]}),
            ["A send put(4, null) B"],
        ),
        (
            "{thread: $file, kind: dir, kinds: {tx: send}, to: peer, from: peer}",
            "dir;peer;type;key\ntx;B;ack;1\ndebug;;;\nRECV;A;ping;\n",
            ["A send ack(1) B", "A recv ping A"],
        ),
        (
            "{kind: what, message: m, names: {1: A, 2: B, '*': Node}, holds: {key: thread}}",
            lines({"what": "recv", "from": 1, "to": 2, "m": {"type": "ack", "key": [2, 9]}}),
            ["A send ack((B, 9)) B", "B recv ack((B, 9)) A 0"],
        ),
        (
            "{type: $key, types: {Put: put}, holds: {value: entry, term: integer, key: text}}",
            lines(recv("A", {"Put": {"key": 1, "value": [{"term": "7", "command": "x"}]}})),
            ['A recv put("1", (entry(7, x),))'],
        ),
        (
            "{separator: space, columns: [from, to, type, key]}",
            "A B ack TRUE\n",
            ["A send ack(true) B", "B recv ack(true) A 0"],
        ),
        (
            "{prefix: '* [{thread}]'}",
            'starting\n\x1b[32m12:00\x1b[0m [A] got {"recv": 1} in 3 ms\n12:01 [B] {"rec',
            ["A recv 1"],
        ),
    ],
)
def test_layouts(file, layout, content, expected):
    assert told(read(file(content, "A.1.log"), f"layout: {layout}")) == expected


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("{thred: x}", "did you mean `thread`?"),
        ("{names: {1: D}}", "`D` is no thread"),
        ("{fields: {kei: k}}", "`kei` is no field of a message"),
        ("{kinds: {tx: send}}", "`kinds` needs `kind`"),
        ("{kind: k, kinds: {tx: out}}", "there are send, recv, event, delivered"),
        ("{separator: ab}", "expected one character"),
        ("{ids: global}", "expected `per sender` or `per receiver`"),
    ],
)
def test_a_bad_layout(layout, message):
    error = refusal([], f"layout: {layout}")
    assert error.startswith("<text>:5:")
    assert message in error


def test_the_layout_in_the_manual(file):
    page = (ROOT / "docs" / "records.md").read_text("utf-8")
    text, layout = re.search(r"```text\n(.*?)```\s*```yaml\n(.*?)```", page, re.S).groups()
    spec = pycause.load_text(layout + "threads: {N: {members: 2, norm: none}}", records=file(text))
    assert told(spec.records) == ["N1 send request_vote(4) N2"]


@pytest.mark.parametrize(
    ("norm", "rule", "is_missed"),
    [
        ("pass", "event(_, _, paid(N))", True),
        ("pass", 'sent("A", L, paid)', True),
        ("event(paid)", "1 = 0", True),
        ("paid = 1", "event(_, _, ping)", False),
    ],
)
def test_a_skipped_type_that_the_spec_speaks_of_gets_a_warning(norm, rule, is_missed):
    spec = f'messages: [ping]\nthreads: {{A: {{norm: "on ping: {norm}"}}}}\nviolation: {rule}'
    rows = [recv("A", "ping"), {"thread": "A", "event": {"type": "paid"}}]
    warnings = pycause.load_text(spec, records=rows).records.warnings
    assert [each.partition(";")[0] for each in warnings] == is_missed * [
        "records of the type `paid` were skipped, though a norm or a rule speaks of it"
    ]


def test_a_type_that_stands_alone_is_renamed_as_one_in_an_object_is(file):
    rows = [recv("A", "PING"), recv("A", {"type": "PING"}), {"thread": "A", "event": "PING"}] * 2
    for source in (rows, file(lines(*rows))):
        records = read(source, "layout: {types: {PING: ping}}")
        assert told(records) == ["A recv ping", "A recv ping", "A event ping"] * 2
