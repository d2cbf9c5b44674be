import pytest

import pycause
from tests.spec.records.sketches import SPEC, told


def narrated(text):
    return pycause.load_text(f"{SPEC}records: {text}").records


def test_each_kind_of_entry():
    records = narrated("""
  - A -> C: enc(pk(C), (na, self))
  - C(A) -> B: ack(1)
  - B -> C(A): 7
  - -> B: timeout
  - B: accepted(A)
  - {thread: A, send: {type: ack, key: 2}, to: B}
""")
    assert told(records) == [
        *["A send enc(pk(C), (na, A)) C", "C recv enc(pk(C), (na, A)) A 0"],
        *["C send ack(1) B", "B recv ack(1) C 2", "B send 7 A", "C recv 7 B 4"],
        *["B recv timeout", "B event accepted(A)", "A send ack(2) B"],
    ]
    assert [each.line for each in records.entries] == [1, 1, 2, 2, 3, 3, 4, 5, 6]
    assert [each.alias for each in records.entries] == [None] * 3 + ["A"] + [None] * 5
    assert {each.file for each in records.entries} == {"<text>"}


@pytest.mark.parametrize(
    "text",
    [
        "['A->B: ping', 'A -> C: ping']",
        "|\n  1. A → B : ping\n  # and then\n  2. A --> C : ping  # again",
        "\n- A -> B, C: ping",
    ],
)
def test_spellings(text):
    assert told(narrated(text)) == [
        *["A send ping B", "B recv ping A 0", "A send ping C", "C recv ping A 2"]
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n- A -> D: 1", "<text>:6:8: unknown thread `D`"),
        ("\n- A -> B: akc(1)", "<text>:6:11: unknown function `akc`"),
        ("|\n  A -> B: 1\n  A -> B: akc(1)", "<text>:7:11: unknown function `akc`"),
        ("\n- A -> B", "<text>:6:3: expected an entry such as"),
        ("\n- A -> B:", "expected a value"),
        ("\n- A -> : 1", "expected a thread"),
        ("\n- A -> B -> C: 1", "one arrow"),
        ("\n- A -> B: 1\n  B -> A: 2", "<text>:7:3: write `- ` before each entry"),
        ("\n  A -> B: 1", "a list with `- ` before each entry"),
    ],
)
def test_a_bad_entry(text, message):
    with pytest.raises(pycause.SpecError) as caught:
        narrated(text)
    assert message in str(caught.value)
