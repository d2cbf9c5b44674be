"""A small protocol, and short ways to write and read its records."""

import json

import pytest

import pycause
from pycause.language.values import show

SPEC = """\
messages: ["put(key, value)", ack(key), ping, "entry(term, command)"]
threads:
  Node: {members: [A, B, C], norm: none}
violation: ran(_, 1)
"""


def send(thread, message, to, **more):
    return {"thread": thread, "send": message, "to": to, **more}


def recv(thread, message, sender=None, **more):
    return {"thread": thread, "recv": message, "from": sender, **more}


def put(key, value):
    return {"type": "put", "key": key, "value": value}


def lines(*rows):
    return "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)


def read(source, more=""):
    return pycause.load_text(SPEC + more, records=source).records


def told(records):
    """Each record in a few words, with the index of a receive's send."""
    return [
        " ".join(str(w) for w in (r.thread, r.kind, show(r.value), r.peer, r.send) if w is not None)
        for r in records.entries
    ]


def refusal(source, more=""):
    with pytest.raises(pycause.SpecError) as caught:
        read(source, more)
    return str(caught.value)
