"""Damaged traces and text logs give a verdict or an error with a place."""

import json
import random

import pytest

import pycause
from tests.spec.records.test_damage import damaged
from tests.spec.traces import recording
from tests.spec.traces.test_spans import FORMATS, SPEC, payment

ODD = [
    *(None, True, 0, -1, 1.5, 10**30, "", "x", "=", "-5", "1e999", "0" * 16, "\ud800", "%zz"),
    *([], {}, [[]], [None], [1] * 16, {"key": []}, [{"key": 1, "value": 2}], {"values": [3]}),
]
TEXT_SPEC = """\
read:
  "asking {peer} for {lock}": send(peer, want(lock, ttl))
  /asked by (?P<client>\\S+)/: recv(client, want(lock, ttl)); event(held(lock))
threads: {W: {members: [A, B]}}
clock: {skew: 1s}
"""
TEXTS = [
    "2026-03-01 10:00:00,123 INFO asking B for x ttl=1.5\n"
    '2026-03-01T11:00:01.5+01:00 asked by B lock="a b", ttl=0x10\n',
    "Mar  1 10:00:00 A: asking B for 7 ttl=3\n10:00:01 PM asked by B (lock=7, ttl=3).\n",
    '{"ts": 1772359200.25, "msg": "asking B for x", "ttl": [1, {"a": 2}]}\n'
    '{"ts": {"secs": 1772359201, "nanos": 5}, "msg": "asked by B", "a": {"lock": 1, "ttl": 2}}\n',
    "2026-03-01T10:00:00Z stdout P asking B \n2026-03-01T10:00:00Z stdout F for x ttl=1\n",
    'time;text;ttl\n01.03.2026 10:00:00;"asking B for x";1,5\n',
    '{\n "events": [\n  {"timestamp": 9, "message": "asking B for x ttl=1 000"},\n'
    '  {\n   "message": "{\\"msg\\": \\"asked by B\\"}"\n  }\n ]\n}\n',
    '{"data": {"resultType": "streams", "result": [{"stream": {}, "values": '
    '[["3", "asking B for x"], ["2", "asking B for y"], ["1", "asked by B"]]}]}}\n',
    "13/03/2026 10:00 asking B for 12 500 ttl=Decimal('1')\n3/1/2026 9:00 asked by B a=(lock=1)\n",
]
LAYOUTS = ["", "layout: {time: ts}", "layout: {holds: {ttl: number}, prefix: '{a} *', id: ttl}"]


def with_odd_part(chance, data):
    """The same JSON, with one part replaced, left out, or taken from elsewhere."""
    places, pending = [], [data]
    for holder in pending:
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            places.append((holder, key))
            pending += [holder[key]] if isinstance(holder[key], dict | list) else []
    (holder, key), (other, its) = chance.choice(places), chance.choice(places)
    if chance.random() < 0.2:
        del holder[key]
    else:
        holder[key] = json.loads(json.dumps(chance.choice([*ODD, *[other[its]] * 8])))
    return data


def is_read(name, spec):
    try:
        pycause.solve(recording.load(name, spec), causes=False)
    except pycause.SpecError as error:
        assert error.location.source.name in (name, "<spec>"), error
        return False
    return True


@pytest.mark.parametrize("form", FORMATS)
def test_traces(file, form, seed=1, rounds=80):
    chance, text, outcomes = random.Random(seed), getattr(recording, form)(payment()), set()
    whole = "[" + text.replace("}\n{", "},{") + "]"
    for _ in range(rounds):
        changed = "\n".join(map(json.dumps, with_odd_part(chance, json.loads(whole))))
        content = chance.choice([changed, changed, damaged(chance, text)])
        outcomes.add(is_read(file(content, "A.json"), SPEC))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("part", "odd"), [('"key":"bank.account"', '"key":7'), ('Nano":"', 'Nano":"' + "9" * 400)]
)
def test_a_key_or_a_time_that_cannot_be(file, part, odd):
    assert not is_read(file(recording.otlp(payment()).replace(part, odd), "A.json"), SPEC)


def test_text_logs(file, seed=1, rounds=300):
    chance, outcomes = random.Random(seed), set()
    for _ in range(rounds):
        text = chance.choice(TEXTS)
        name = file(damaged(chance, text * 2), "A.csv" if ";" in text else "A.log")
        outcomes.add(is_read(name, TEXT_SPEC + chance.choice(LAYOUTS)))
    assert outcomes == {True, False}
