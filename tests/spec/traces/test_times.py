"""Time stamps, and the order that they give."""

import itertools
from datetime import datetime, timezone

import pytest

import pycause
from pycause.records.fields import stamps
from pycause.records.fields.stamps import first_time
from tests.spec.records.sketches import lines
from tests.spec.traces.recording import START, at, load, told

SPEC = "messages: [m]\nthreads: {A: {}, B: {}}\n"


def event(thread, mark, time, key="time"):
    return {"thread": thread, "event": mark, key: time}


def times(rows, more=""):
    return [each.time for each in load(rows, SPEC + more).records.entries]


@pytest.mark.parametrize(
    ("written", "after"),
    [
        ("2026-03-01T10:00:00Z", 0),
        ("2026-03-01T10:00Z", 0),
        ("2026-03-01 10:00:00,187", 187_000_000),
        ("2026-03-01T10:00:00.123456789Z", 123_456_789),
        ("2026-03-01T11:30:00.5+01:30", 500_000_000),
        ("2026-03-01T05:00:00-0500", 0),
        ("2026-03-01 12:00:00+02", 0),
        ("2026-02-28 23:00:00 -1100", 0),
        ("2026-03-01 11:00:00.25 +0100 CET", 250_000_000),
        ("2026-03-01 02:00:00 PST", 0),
        ("2026-03-01 12:00:00 GMT+2", 0),
        ("2026-03-01 10:00:00:042", 42_000_000),
        ("20260301T100000Z", 0),
        ("2026/03/01 10:00:00", 0),
        ("26/03/01 10:00:00", 0),
        ("01/Mar/2026:12:00:00 +0200", 0),
        ("01-Mar-2026 10:00:00.001", 1_000_000),
        ("Sun, 01 Mar 2026 10:00:00 GMT", 0),
        ("Sun Mar  1 10:00:00 2026", 0),
        ("Sun Mar  1 10:00:00 UTC 2026", 0),
        ("March 1, 2026 10:00:00 AM", 0),
        ("3/1/2026 10:00:00 PM", 12 * 3600 * 10**9),
        ("01.03.2026 10:00:00", 0),
        ("3/1/2026 10:01", 60 * 10**9),
        ("1.7723592005e+09", 500_000_000),
        ("1772359200.5", 500_000_000),
        ("1772359200001", 1_000_000),
        ("1772359200000001", 1000),
        ("1772359200000000001", 1),
    ],
)
def test_spellings(file, written, after):
    assert times([event("A", "x", written)]) == [START + after]
    line = file(f"[{written}] INFO took 10:00:01 to boot, retries=-12\n", "A.log")
    assert times(line, "read: {boot: x}") == [START + after]


@pytest.mark.parametrize(
    "data",
    [
        1772359200,
        1772359200.0,
        "1.7723592e9",
        {"seconds": 1772359200, "nanos": 0},
        datetime(2026, 3, 1, 10, tzinfo=timezone.utc),
    ],
)
def test_times_that_are_no_text(data):
    assert times([event("A", "x", data)]) == [START]


@pytest.mark.parametrize(
    "text", ["from 10.0.0.1:8080", "mac 00:11:22:33:44:55", "2026-13-45T10:00:00", "at 61:00:00"]
)
def test_what_is_no_time(text):
    assert first_time(text) is None


@pytest.mark.parametrize(
    "text",
    [
        '{"timeout": 30, "time_ms": 5, "msg": "boot", "ts": 1772359200}',
        '{"instant": {"epochSecond": 1772359200, "nanoOfSecond": 0}, "message": "boot"}',
        '2026-03-01 10:00:00 boot {"time": 0.25, "date": "1999-01-01T00:00:00Z"}',
        "Mar 01, 2026 10:00:00 AM org.example.App main\nINFO: boot",
        'app: [1772359200.000000000, {"log": "boot"}]',
    ],
)
def test_which_is_the_time_of_a_line(file, text):
    assert times(file(text + "\n", "A.log"), "read: {boot: x}") == [START]


@pytest.mark.parametrize(
    ("dates", "days", "warnings"),
    [
        (["12/03/2026", "13/03/2026", "01/04/2026"], [11, 12, 31], 0),
        (["1/13/2026", "4/1/2026"], [-47, 31], 0),
        (["2026-03-01", "02/03/2026"], [0, 1], 0),
        (["3/1/2026", "3/2/2026"], [0, 1], 1),
    ],
)
def test_other_dates_show_whether_the_day_comes_first(dates, days, warnings):
    rows = [event("A", "x", f"{date} 10:00:00") for date in dates]
    records = load(rows, SPEC + "layout: {time: time}").records
    assert [each.time for each in records.entries] == [START + n * stamps.DAY for n in days]
    assert len(records.warnings) == warnings


def test_counts_from_the_start_of_a_run_share_one_unit():
    counts = [0, 2 * 10**9, 9 * 10**10, 2 * 10**11]
    assert times([event("A", "x", count) for count in counts]) == [n * 10**6 for n in counts]
    [note] = load([event("A", "x", 1500)], SPEC + "clock: {skew: 1s}").records.notes
    assert note.endswith("their unit is a guess: 1 s")


@pytest.mark.parametrize(
    ("statement", "notes"),
    [("assert now - 5 > 0", 1), ("assert 5 + now > 0", 1), ("pass  # now - 5", 0)],
)
def test_a_guessed_unit_is_noted_only_if_a_norm_computes_with_times(statement, notes):
    spec = SPEC.replace("A: {}", f'A: {{norm: "on m: {statement}"}}')
    assert len(load([event("A", "x", 1500)], spec).records.notes) == notes


@pytest.mark.parametrize("written", ["Mar  1 10:00:01", "I0301 10:00:01.000000", "10:00:01.000"])
def test_a_missing_year_or_date_comes_from_the_other_files(file, written):
    files = [file(f"{written} boot\n", "A.log"), file("2026-03-01 10:00:00 boot\n", "B.log")]
    assert times(files, "read: {boot: x}") == [at(0), at(1000)]


@pytest.mark.parametrize(
    "stamps", [("23:59:59", "00:00:01"), ("Dec 31 23:59:59", "Jan 1 00:00:01")]
)
def test_a_log_may_pass_midnight(file, stamps):
    spec = load(
        file("".join(f"{each} boot\n" for each in stamps), "A.log"), SPEC + "read: {boot: x}"
    )
    first, second = spec.records.entries
    assert (second.time - first.time, spec.records.warnings) == (2 * 10**9, ())


def test_threads_are_merged_by_time_and_ties_go_by_the_spec():
    rows = [event("B", "b1", 1), event("B", "b3", 3), event("A", "a2", 2), event("A", "a3", 3)]
    assert [each.value for each in load(rows, SPEC).records.entries] == ["b1", "a2", "a3", "b3"]


def test_only_layout_sorts_a_thread_s_records(file):
    marks = {"c": 9, "a": 5, "b": 5}
    name = file(lines(*(event("A", mark, time, "ts") for mark, time in marks.items())))
    plain, sorted_ = (load(name, SPEC + more).records for more in ("", "layout: {time: ts}"))
    assert [each.value for each in plain.entries] == ["c", "a", "b"]
    assert plain.warnings[0].startswith("r.log:2: the times in `ts` run backwards")
    assert ([each.value for each in sorted_.entries], sorted_.warnings) == (["a", "b", "c"], ())


def test_deliveries_stay_paired_when_they_are_sorted():
    rows = [{"from": "A", "to": "B", "message": n, "at": 9 - n} for n in (1, 2)]
    assert told(load(rows, SPEC + "layout: {time: at}")) == [
        "A send 2 B",
        "B recv 2 <- A",
        "A send 1 B",
        "B recv 1 <- A",
    ]


def test_messages_win_over_the_stamps_of_one_thread():
    rows = [
        {"thread": "A", "send": "m", "to": "A", "time": 2},
        {"thread": "A", "recv": "m", "from": "A", "time": 1},
    ]
    spec = load(rows, SPEC + "layout: {time: time}")
    assert told(spec) == ["A send m A", "A recv m <- A"]
    assert "the clocks disagree by up to 1 s" in spec.records.notes[0]


@pytest.mark.parametrize(
    ("arrivals", "zones"),
    [(("11:00:01", "11:05:02"), 1), (("10:00:01", "11:05:02"), 0), (("11:00:01", "11:45:02"), 0)],
)
def test_a_log_that_is_always_an_hour_ahead_is_named(arrivals, zones):
    sends = [{"thread": "A", "send": "m", "to": "B", "time": t} for t in ("10:00:00", "10:05:00")]
    receives = [{"thread": "B", "recv": "m", "from": "A", "time": t} for t in arrivals]
    rows = [row | {"time": f"2026-03-01 {row['time']}"} for row in sends + receives]
    warnings = load(rows, SPEC).records.warnings
    assert ["every message to B took about 1 h" in each for each in warnings] == [True] * zones


def test_a_time_that_cannot_be_read_matters_only_under_layout():
    rows = [event("A", "x", "noon")]
    assert times(rows) == [None]
    with pytest.raises(pycause.SpecError, match="`noon` is no time"):
        times(rows, "layout: {time: time}")
    with pytest.raises(pycause.SpecError, match="this record has no `ts`"):
        times(rows, "layout: {time: ts}")


def test_requests_and_the_outside():
    rows = [
        {"thread": "A", "recv": "m", "from": "outside", "request": "7"},
        {"thread": "A", "send": "m", "to": "outside", "request": 7},
    ]
    entries = load(rows, SPEC).records.entries
    assert [(each.peer, each.request) for each in entries] == [(None, 7), ("outside", 7)]


def test_a_thread_may_be_named_outside():
    rows = [{"from": "A", "to": "outside", "message": 1}]
    spec = load(rows, "threads: {A: {}, outside: {}}")
    assert told(spec) == ["A send 1 outside", "outside recv 1 <- A"]


@pytest.mark.parametrize(
    ("skew", "nanoseconds"), [("20ms", 2 * 10**7), ("1.5 s", 15 * 10**8), ("2min", 12 * 10**10)]
)
def test_clock_and_gaps(skew, nanoseconds):
    records = load([event("A", "x", 1)], f"{SPEC}clock: {{skew: {skew}}}\ngaps: start").records
    assert (records.skew, records.gaps) == (nanoseconds, "start")


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("clock: {skew: 20}", "3:15: expected a duration with its unit"),
        ("clock: {skwe: 20ms}", "3:9: unknown key `skwe`; did you mean `skew`?"),
        ("clock: 20ms", "3:8: expected a mapping such as `{skew: 20ms}`"),
        ("gaps: yes", "3:7: expected `start` or `anywhere`"),
    ],
)
def test_bad_keys(key, message):
    with pytest.raises(pycause.SpecError) as caught:
        times([event("A", "x", 1)], key)
    assert message in str(caught.value)


def test_the_usual_stamp_reads_as_it_would_among_the_other_forms():
    parts = [
        ["", "[", 'time="'],
        ["2026-03-01", "2026-02-30"],
        ["T10:00:59", " 24:61:00", " 01:02:03"],
        ["", ".5", ",123456789", ".1234567891", ":123", "."],
        ["", "Z", "+01", " +01", " -0130", " PM", "pm UTC", " amount", " UTC+2", " CET=1", ":7"],
    ]
    for text in map("".join, itertools.product(*parts)):
        assert stamps.first_time(text) == stamps._in_any_form(text), text
