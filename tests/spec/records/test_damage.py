"""Damaged files give records or an error with a place, and the short ways change nothing."""

import json
import random

import pytest

import pycause
from pycause.records.fields import plain_rows
from pycause.records.fields.messages import MessageReader
from pycause.records.fields.native_lines import NativeLines
from pycause.records.files import line_blocks, streams
from pycause.records.formats import objects
from tests.spec.records.sketches import lines, read
from tests.spec.records.test_formats import FILES
from tests.spec.records.test_wrapping import WRAPPED

SAMPLES = [
    *((content, "") for content, _ in FILES.values()),
    *((content, layout) for content, layout, _ in WRAPPED.values()),
    (
        'thread;recv;key\nA;ack;"1.234,50"\nA;ack;0x1f\nB;ack;12.000\n',
        "layout: {holds: {key: number}}",
    ),
    (
        '10:00:01 took n=1.50\n10:00:02 took {"n": 2}\n10:00:02 took n="a b"\n',
        "read: {took: event(ack(n))}",
    ),
]
PIECES = [
    *(bytes([byte]) for byte in b'{}[]",:;\t\n\r\0\\1.-e\xe9\xff '),
    *(b"\0" * 9, b"\x1b[", b"null", b"1e999", b"9" * 700, b'{"', b"\n{\n", b"\\ud800", b"[[[["),
]


def damaged(chance, content):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        piece = chance.choice([chance.choice(PIECES)] * 3 + [b"", data[other : other + 60]])
        data[at : at + chance.choice([0, 1, 3, 40])] = piece
    return bytes(data)


def outcome(source, layout):
    try:
        return read(source, layout)
    except pycause.SpecError as error:
        assert error.location.source.name == "A.log", error
        return str(error)


def test_random_damage_is_read_or_refused_with_a_place(file, monkeypatch):
    chance, refused = random.Random(1), 0
    for _ in range(600):
        content, layout = chance.choice(SAMPLES)
        size = chance.choice([5, 50, 2**16])
        monkeypatch.setattr(streams, "_CHUNK_BYTES", size)
        monkeypatch.setattr(line_blocks, "_FEWEST_CHARACTERS", size)
        refused += isinstance(outcome(file(damaged(chance, content), "A.log"), layout), str)
    assert 60 < refused < 420


def random_row(chance):
    scalars = [0, 1, 2, True, False, None, "k", "", "7", "1.50", 1.5, 2.0, "é", [1], 2**300]
    message = {"type": chance.choice(["put", "ack", "ack", "ping", "gossip"])}
    message |= {key: chance.choice(scalars) for key in ("key", "value") if chance.random() < 0.95}
    kind = chance.choice(["send", "recv", "event"])
    row = {"thread": chance.choice("AB"), kind: message}
    if kind == "send":
        row["to"] = chance.choice(["C", "C", "Node", "outside"])
    elif kind == "recv":
        row[chance.choice(["from", "from", "src"])] = chance.choice(["C", "C", None, ""])
    if chance.random() < 0.5:
        row["id"] = chance.choice([chance.randrange(10**9), chance.random(), f"x{chance.random()}"])
    extra = {"as": "B", "request": 4, "time": 5, "event": "x", "send": None}
    return row | {
        key: data for key, data in extra.items() if chance.random() < 0.03 and key not in row
    }


@pytest.mark.parametrize("seed", range(4))
def test_the_short_ways_give_what_the_general_ones_do(file, monkeypatch, seed):
    chance = random.Random(seed)
    rows = [random_row(chance) for _ in range(1000)]
    rows = [row for row in rows if "send" not in row or row.get("to") not in ("Node", None)]
    name = file(lines(*rows), "A.log")
    monkeypatch.setattr(streams, "_CHUNK_BYTES", 100)
    monkeypatch.setattr(line_blocks, "_FEWEST_CHARACTERS", 100)
    quick = read(name)
    monkeypatch.setattr(NativeLines, "take", lambda self, block: False)
    monkeypatch.setattr(MessageReader, "simple_message", lambda self, data: None)
    monkeypatch.setattr(plain_rows, "_is_plain", lambda layout: False)
    monkeypatch.setattr(objects, "_one_a_line", lambda block: None)
    assert read(name) == quick
    assert len(quick.entries) > 100
    assert [each[:4] for each in read(json.loads(json.dumps(rows))).entries] == [
        each[:4] for each in quick.entries
    ]
