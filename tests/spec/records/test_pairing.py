"""Which send each receive belongs to, however the threads' records are interleaved."""

import random

import pytest

from tests.spec.records.sketches import read, recv, refusal, send, told


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (  # Ids are per sender, and may be text on one side.
            [recv("C", 5, "B", id="1"), send("A", 5, "C", id=1), send("B", 5, "C", id=1)],
            ["A send 5 C", "B send 5 C", "C recv 5 B 1"],
        ),
        (  # The oldest unpaired, else the latest.
            [send("A", 5, "B")] * 2 + [recv("B", 5, "A")] * 3,
            ["A send 5 B"] * 2 + ["B recv 5 A 0", "B recv 5 A 1", "B recv 5 A 1"],
        ),
        (  # A receive without an id leaves alone the send that one with an id has.
            [send("A", 5, "B", id=i) for i in (1, 2)]
            + [recv("B", 5, "A"), recv("B", 5, "A", id=1)],
            ["A send 5 B"] * 2 + ["B recv 5 A 1", "B recv 5 A 0"],
        ),
        (  # The second receive cannot be of the second send, which it led to.
            [
                *[send("A", 5, "B"), recv("A", 6, "B"), send("A", 5, "B")],
                *[recv("B", 5, "A"), recv("B", 5, "A"), send("B", 6, "A"), recv("B", 5, "A")],
            ],
            [
                *["A send 5 B", "B recv 5 A 0", "B recv 5 A 0", "B send 6 A"],
                *["A recv 6 B 3", "A send 5 B", "B recv 5 A 5"],
            ],
        ),
        (
            [send("A", 5, ["B", "C"], id=[1, {"n": 2}]), recv("C", 5, "A", id=[1, {"n": 2}])],
            ["A send 5 B", "A send 5 C", "C recv 5 A 1"],
        ),
        ([send("A", 5, "B", id=1), recv("C", 5, "A", id=1)], ["A send 5 B", "C recv 5 A 0"]),
        (
            [send("A", 5, "B", id=1), recv("B", 5, id=1), recv("B", 6, id=1)],
            ["A send 5 B", "B recv 5 A 0", "B recv 6"],
        ),
    ],
)
def test_pairs(rows, expected):
    records = read(rows)
    assert (told(records), records.warnings) == (expected, ())


def test_a_thread_without_records_has_the_sends_that_others_received():
    records = read(
        [recv("B", 5, "A"), recv("B", 5, "A"), recv("C", 5, "A"), recv("C", 5, "A", id=1)]
    )
    assert told(records) == [
        *["A send 5 B", "B recv 5 A 0", "B recv 5 A 0"],
        *["A send 5 C", "C recv 5 A 3", "A send 5 C", "C recv 5 A 5"],
    ]
    assert {each.file for each in records.entries if each.thread == "A"} == {None}


@pytest.mark.parametrize("own", [send("A", 5, "C"), send("A", {"type": "gossip"}, "C")])
def test_a_send_that_is_missing_from_its_senders_records(own):
    records = read([own, recv("B", 5, "A"), recv("B", 6, "A")])
    assert told(records)[-2:] == ["B recv 5 A", "B recv 6 A"]
    assert records.warnings == (
        "<records>:2: A has records, but none of sending this message to B, so it counts as an "
        "input from outside (as do 1 more from A)",
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([recv("A", 5, "A"), send("A", 5, "A")], "<records>:1:1: a receive before its own send"),
        (
            [
                recv("C", 1, "B"),
                recv("A", 6, "B"),
                send("A", 5, "B"),
                recv("B", 5, "A"),
                send("B", 6, "A"),
                send("B", 1, "C"),
            ],
            "<records>:2:1: a receive before its own send: A receives `6` here, but B sends it at "
            "<records>:5",
        ),
        (
            [send("A", 5, "B", id=1), send("A", 6, "B", id=1)],
            "<records>:2:1: two sends of A have the id 1; the first is at <records>:1",
        ),
        (
            [send("A", 5, "B", id=1), recv("B", 6, "A", id=1)],
            "<records>:2:1: the records contradict each other",
        ),
    ],
)
def test_records_that_no_run_has(rows, message):
    assert message in refusal(rows)


def test_ids_per_receiver():
    rows = [send("A", 5, "B", id=1), send("A", 6, "C", id=1), recv("C", 6, "A", id=1)]
    assert "ids: per receiver" in refusal(rows)
    assert told(read(rows, "layout: {ids: per receiver}"))[-1] == "C recv 6 A 1"


def random_run(chance):
    """With loss, overtaking and second copies, and few enough values that many are equal."""
    rows, sent, with_ids = [], [], chance.random() < 0.3
    for number in range(40):
        if sent and chance.random() < 0.6:
            one = chance.choice(sent[-4:])
            rows.append(recv(one["to"], one["send"], one["thread"], id=one["id"], n=number))
        else:
            sender, receiver = chance.choices("ABC", k=2)
            mark = number if with_ids else None
            sent.append(send(sender, chance.randrange(2), receiver, id=mark, n=number))
            rows.append(sent[-1])
    return rows


def pairs(rows):
    entries = read(rows).entries
    numbers = [rows[each.line - 1]["n"] for each in entries]
    for thread in "ABC":
        own = [n for n, each in zip(numbers, entries, strict=True) if each.thread == thread]
        assert own == [row["n"] for row in rows if row["thread"] == thread]
    receives = {at: each.send for at, each in enumerate(entries) if each.kind == "recv"}
    assert all(s < r and entries[s].value == entries[r].value for r, s in receives.items())
    return {numbers[r]: numbers[s] for r, s in receives.items()}


def test_every_real_run_merges_and_the_interleaving_does_not_matter():
    for seed in range(200):
        chance = random.Random(seed)
        rows = random_run(chance)
        order = chance.sample("ABC", 3)
        assert pairs(sorted(rows, key=lambda row: order.index(row["thread"]))) == pairs(rows), seed


@pytest.mark.parametrize("gaps", ["start", "anywhere"])
def test_with_gaps_a_receive_before_the_only_equal_send_has_lost_its_own(gaps):
    of_a, of_b = [recv("A", 6, "B"), send("A", 5, "B")], [recv("B", 5, "A"), send("B", 6, "A")]
    for rows in of_a + of_b, of_b + of_a:
        found = told(read(rows, f"gaps: {gaps}"))
        assert found == ["A recv 6 B", "A send 5 B", "B recv 5 A 1", "B send 6 A"]
