"""Records inside what loggers, terminals and containers put around and between them."""

import gzip
import json

import pytest

from pycause.records.files import line_blocks, streams
from tests.spec.records.sketches import lines, put, read, recv, refusal, send, told

ROWS = [send("A", put("k", 1), "B", id=1), recv("B", put("k", 1), "A", id=1), recv("B", 7)]
FIRST, SECOND, THIRD = map(json.dumps, ROWS)
TEXT = lines(*ROWS)
TOLD = ["A send put(k, 1) B", "B recv put(k, 1) A 0", "B recv 7"]
STAMP = "2026-03-01T10:00:00.5Z"
PREFIX = "layout: {prefix: '* INFO'}"


@pytest.fixture(autouse=True, params=[3, 2**16])
def block_size(request, monkeypatch):
    monkeypatch.setattr(streams, "_CHUNK_BYTES", request.param)
    monkeypatch.setattr(line_blocks, "_FEWEST_CHARACTERS", request.param)


def docker(*texts, stream="stdout"):
    return lines(*({"log": text, "stream": stream, "time": STAMP} for text in texts))


def cri(*parts, stream="stdout"):
    return "".join(f"{STAMP} {stream} {part}\n" for part in parts)


def pretty(prefix, each_line=""):
    return "".join(
        prefix + json.dumps(row, indent=1).replace("\n", "\n" + each_line) + "\n" for row in ROWS
    )


WRAPPED = {
    "Docker": (docker(*TEXT.splitlines(True)), "", [1, 2, 3]),
    "Docker, by paths": (
        docker(*TEXT.splitlines(True)),
        "layout: {thread: log.thread, send: log.send, recv: log.recv, to: log.to, from: log.from}",
        [1, 2, 3],
    ),
    "Docker, split": (
        docker(FIRST + "\n", SECOND[:9])
        + docker("oops\n", stream="stderr")
        + docker(SECOND[9:30], SECOND[30:] + "\r\n", THIRD),
        "",
        [1, 2, 6],
    ),
    "Docker, shipped": (docker(FIRST, SECOND, THIRD), "", [1, 2, 3]),
    "Docker, coloured": (
        docker(*(f"1 \x1b[32mINFO\x1b[0m {text}" for text in TEXT.splitlines(True))),
        PREFIX,
        [1, 2, 3],
    ),
    "Docker, indented": (docker(*pretty("").splitlines(True)), "", [1, 11, 21]),
    "CRI, split": (
        cri("P " + FIRST[:11])
        + cri("F oops", stream="stderr")
        + cri("P " + FIRST[11:], "F", "F " + SECOND, "F " + THIRD),
        "",
        [1, 5, 6],
    ),
    "CRI as a prefix": (
        cri(*(f"F {text}" for text in TEXT.splitlines())),
        "layout: {prefix: '* stdout F'}",
        [1, 2, 3],
    ),
    "CRI, gzipped": (gzip.compress(cri("F " + TEXT.replace("\n", "")).encode()), "", [1, 1, 1]),
    "several on a line": (f"{FIRST}{SECOND}\n{THIRD}\n", "", [1, 1, 2]),
    "several after a prefix": (f"1 INFO {FIRST} {SECOND}\n2 INFO {THIRD} ok\n", PREFIX, [1, 1, 2]),
    "indented after a prefix": (pretty("12:00 INFO "), PREFIX, [1, 11, 21]),
    "a prefix on every line": (pretty("12:00 INFO ", "12:01 INFO "), PREFIX, [1, 11, 21]),
    "encoded twice": (lines(FIRST, SECOND, THIRD), "", [1, 2, 3]),
    "in a shipper's field": (lines(*({"MESSAGE": t} for t in TEXT.splitlines())), "", [1, 2, 3]),
    "in any field": (lines(*({"n": 1, "_raw": t} for t in TEXT.splitlines())), "", [1, 2, 3]),
    "in a shipper's object": (lines(*({"_source": row} for row in ROWS)), "", [1, 2, 3]),
    "in an export's column": (
        "time,message\n" + "".join('1,"' + t.replace('"', '""') + '"\n' for t in TEXT.splitlines()),
        "",
        [2, 3, 4],
    ),
    "other control codes": (f"\x9b1m{FIRST}\x0f\n\x07{SECOND}\n{THIRD}\n", "", [1, 2, 3]),
    "a message in a string": (
        lines({**ROWS[0], "send": json.dumps(put("k", 1))}, *ROWS[1:]),
        "",
        [1, 2, 3],
    ),
    "escape codes": (
        f"\x1b[2K\x1b[1;38:5:2m{FIRST}\x1b(B\x1b[m\n\x1b]0;title\x07{SECOND}\n\x1b[?25l{THIRD}\n",
        "",
        [1, 2, 3],
    ),
    "NUL between records": (f"{FIRST}\0{SECOND}\0\n{THIRD}\0", "", [1, 1, 2]),
}


@pytest.mark.parametrize("name", WRAPPED)
def test_each_record_is_found_and_cited_where_it_starts(file, name):
    content, layout, numbers = WRAPPED[name]
    records = read(file(content), layout)
    assert (told(records), records.warnings) == (TOLD, ())
    assert [each.line for each in records.entries] == numbers


@pytest.mark.parametrize(
    "other",
    [
        "Listening on port 8080, 8081; ready",
        "[INFO] started",
        "[1, 2]",
        "{Name:db Port:5432}",
        'config: {"port": 80}',
        "thread, main",
        '{"level": "info", "msg": "up"}',
        '{"event": "started", "level": "info"}',
        '{"thread": "main", "event": "pool is ready"}',
        '{"thread": "A", "message": "connected"}',
        '{"message": "mailed", "to": "ann@example.org"}',
        '{"message": "moved", "from": "idle", "to": "busy"}',
        "{}",
    ],
)
def test_other_lines_are_skipped_and_counted(file, other):
    records = read(file(f"{other}\n{FIRST}\n{other}\n\n{SECOND}\n{THIRD}\n{other}\n"))
    assert (told(records), records.warnings) == (TOLD, ())
    assert (records.lines, [count for _, count in records.skipped]) == (6, [3])


@pytest.mark.parametrize(
    ("damage", "warning"),
    [
        *[(THIRD[:n] + "\n", "this line is cut short") for n in (1, 2, 10, 14, 23, 35)],
        *[(THIRD[:n], "this line is cut short") for n in (1, 5, 10, 14, 23)],
        (FIRST[:64] + "\n", "this line is cut short"),
        (FIRST[30:] + "\n", "this line is the end of a record"),
        ('{"thread": oops}\n', "this line is not JSON"),
        ("{'thread': 'B', 'recv': 1}\n", "this line is not JSON"),
        ('{\n "thread": "B",\n "recv": [\n  {"thread": "B", "recv": 9}\n', "this line is not JSON"),
        ("12:00 " + THIRD + "\n", "`layout: {prefix: '*'}`"),
        ('{"thread": "B", "rcv": {"type": "ping"}}\n', "this line has a declared message"),
        (f'{{"msg": "retrying", "data": {THIRD}}}\n', "`data` holds a record"),
        (f'{{"events": [{THIRD}]}}\n', "`events` holds a list of records"),
        ("\0" * 300, "a run of NUL bytes"),
        (SECOND[:40] + "\0" * 300, "a run of NUL bytes"),
    ],
)
def test_what_may_have_been_a_record_gets_a_warning(file, damage, warning):
    records = read(file(f"{FIRST}\n{damage}{SECOND}\n{THIRD}\n"))
    assert told(records) == TOLD
    [only] = records.warnings
    assert only.startswith("r.log:2: ")
    assert warning in only
    assert records.lines == 3 + sum(count for _, count in records.skipped) > 3


def test_a_record_after_another_object_and_some_text_gets_a_warning(file):
    [warning] = read(file(f'1 INFO {FIRST}\n2 INFO {{"a": 1}} and {SECOND}\n'), PREFIX).warnings
    assert warning == "r.log:2: what follows this line's first object is skipped"


def test_the_two_sides_of_lost_bytes_make_no_record(file):
    records = read(file(TEXT + '{"thread": "B", "recv": 1' + "\0" * 99 + "2}\n"))
    assert told(records) == TOLD
    assert "r.log:4: a run of NUL bytes" in records.warnings[0]


@pytest.mark.parametrize("where", [0, 1])
def test_a_broken_character_spoils_nothing_else(file, where):
    parts = [lines(recv("A", "é")).encode()]
    parts.insert(where, b'{"thread": "A", "recv": 1, "note": "\xe2\x82"}\n')
    records = read(file(b"".join(parts)))
    assert sorted(told(records)) == ["A recv 1", "A recv é"]
    assert [each[:12] for each in records.warnings] == [f"r.log:{where + 1}: thi"]


def test_a_wrapped_record_among_plain_ones_gets_a_warning(file):
    records = read(file(f'{FIRST}\n{{"data": {SECOND}}}\n{THIRD}\n'))
    assert told(records) == TOLD
    assert records.warnings == ("r.log:2: what this line has under `data` is read as a record",)


def test_a_backslash_that_json_forbids_spoils_nothing_else(file):
    records = read(file(TEXT.replace("}\n", ', "agent": "\\x22 \\\\d \\u12"}\n')))
    assert told(records) == TOLD
    assert records.warnings == (
        "r.log:1: a backslash that JSON forbids is read as it is (and 2 more like it)",
    )


TOOK = "read: {took: event(ack(n))}"


@pytest.mark.parametrize("escape", ["\\u001b", "\\x1b", "#033", "^["])
def test_colours_that_are_spelt_out_in_a_text_log(file, escape):
    text = f'{{"msg": "{escape}[32mtook {escape}[1mn{escape}[0m=5"}}\n'
    assert told(read(file(text, "A.log"), TOOK)) == ["A event ack(5)"]


@pytest.mark.parametrize("torn", ["took n=1", "took n=", "took ", "IN"])
def test_a_line_of_text_that_a_restart_wrote_on(file, torn):
    before = "2026-03-01 10:00:00 " + "INFO " * (torn != "IN")
    records = read(file(f"{before}{torn}2026-03-01 10:00:09 INFO took n=2\n", "A.log"), TOOK)
    assert told(records) == ["A event ack(2)"]
    assert records.warnings[0].startswith("A.log:1: this line is cut short by the next")


def test_a_second_stamp_in_a_line_is_no_restart(file):
    text = "2026-03-01 10:00:00 INFO took n=1 until 2026-03-01 10:00:09 at most\n"
    records = read(file(text, "A.log"), TOOK)
    assert (told(records), records.warnings) == (["A event ack(1)"], ())


def test_a_last_value_that_may_be_cut_short(file):
    for text, more in [("took n=500\ntook n=5", TOOK), ("thread,recv\nA,500\nA,5", "")]:
        assert read(file(text + "\n", "A.log"), more).warnings == ()
        assert "may be cut short" in read(file(text, "A.log"), more).warnings[0]
    assert read(file("thread,recv\nA,500\nA,6")).warnings == ()


def test_a_text_log_that_no_phrase_fits_gets_a_warning(file):
    [warning] = read([file("took n=1\n", "A.log"), file("nahm n=1\n", "B.log")], TOOK).warnings
    assert warning.startswith("B.log:1: this file has no records: no phrase")


def test_text_logs_are_unwrapped_too(file):
    phrases = "read: {'took {n}': event(ack(n))}"
    old = cri("P \x1b[1mtook\x1b[0m 1", "F 2") + "took 3" + "\0" * 9
    file(gzip.compress((old + cri("F took 4")).encode()), "A.log.1.gz")
    file(docker("up\n", "took 5", "6\n"), "A.log")
    records = read("A.log*", phrases)
    assert told(records) == [f"A event ack({n})" for n in (12, 4, 56)]
    assert [each.line for each in records.entries] == [1, 3, 2]
    assert all(each.time for each in records.entries)
    assert "A.log.1.gz:3: a run of NUL bytes" in records.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "there are no records: r.log is empty"),
        ("some notes\n", "r.log:1:1: there are no records: expected JSON objects, or CSV"),
        ('up\n{"level": "info"}\n', "r.log:2:1: there are no records: expected a record: `thread`"),
        ("12:00 INFO " + FIRST, "say so with `layout: {prefix: '*'}`"),
        (lines(recv("A", {"type": "gossip"})), "that `messages` does not declare: gossip (1)"),
        ("thread,recv\n", "there are no records: the table has no rows"),
        ("\0" * 99, "there are no records"),
    ],
)
def test_no_records_is_an_error(file, content, message):
    assert message in refusal(file(content))


@pytest.mark.parametrize("command", ["check", "solve"])
def test_no_records_is_no_clean_bill(cli, command):
    cli.write("spec.yaml", "threads: {A: {norm: none}}\nviolation: ran(_, 1)\nrecords: r.jsonl")
    cli.write("r.jsonl", "\n")
    assert cli(command, "spec.yaml").returncode == 2


def test_one_file_without_records_gets_a_warning(file):
    records = read([file(TEXT), file("who;what\nA;1\n", "b.csv")])
    assert records.warnings[0].startswith("b.csv:1: this file has no records: expected JSON")
