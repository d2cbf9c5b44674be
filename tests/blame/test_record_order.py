"""`before/4` on records that are not in the norm's order."""

import pytest

import pycause

LATE = "sent(T, L, vote), received(T, K, halt), before(T, K, T, L)"


def notes(records, **property):
    spec = {
        "messages": ["go", "halt", "vote"],
        "threads": {"B": {}, "V": {"norm": ["go = recv()", "send(B, vote)", "halt = recv()"]}},
        "records": ["B -> V: go", *records],
        "violation": 'received("B", _, vote)',
    }
    result = pycause.solve(pycause.load_dict(spec | property))
    return [note for note in result.notes if "another order" in note]


@pytest.mark.parametrize("property", [{"violation": LATE}, {"misconduct": {"late vote": LATE}}])
def test_a_late_send_is_noted_where_before_is_used(property):
    [note] = notes(["B -> V: halt", "V -> B: vote"], **property)
    assert note.startswith("The records of V ")
    assert notes(["V -> B: vote", "B -> V: halt"], **property) == []


def test_nothing_is_noted_without_before():
    assert notes(["B -> V: halt", "V -> B: vote"]) == []
