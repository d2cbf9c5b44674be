"""Rotated files, lines that were shipped twice, and messages that both ends logged."""

import pytest

import pycause
from tests.spec.records.sketches import SPEC, lines, read, recv, refusal, send, told


@pytest.mark.parametrize(
    "oldest_first",
    [
        "A.log.10.gz A.log.2.gz A.log.1 A.log",
        "A.jsonl.2 A.jsonl.1",
        "A.log.old A.log",
        "A.1.log A.log",
        "A.1 A.0 A",
        "A.log-20251231.gz A.log-20260101 A.log",
        "A.log.2025-12-31_23 A.log.2026-01-01_00 A.log",
        "A-2026-01-01T09-00-00.000.log.gz A-2026-01-01T10-00-00.000.log A.log",
        "A_20260101.log A.log",
        "A.2026-01-01.2.log A.2026-01-01.10.log A.2026-01-02.0.log A.log",
        "A.log.1767225600 A.log",
        "A.1.log A.2.log",
        "A.log.00 A.log.01",
        "A.log.2025-12 A.log.2026-01 A.log",
        "A.log.31-12-2025 A.log.30-01-2026 A.log.13-02-2026 A.log",
        "A-12-31-2025.log A-01-30-2026.log A-02-13-2026.log A.log",
        "A.log.2026-01-01T09+0100 A.log.2026-01-01T10+0100 A.log",
        "A.log.~1~ A.log.~2~ A.log",
        "A.log.2.GZ A.log.1 A.log",
        "A.log-1 A.log",
    ],
)
def test_rotated_files_are_read_oldest_first(file, oldest_first):
    names = oldest_first.split()
    for number, name in enumerate(names):
        file(lines({"recv": number}), f"logs/{name}")
    layout = "layout: {thread: $file}"
    expected = [f"A recv {number}" for number in range(len(names))]
    records = pycause.load(file(f"{SPEC}{layout}\nrecords: logs/*", "spec.yaml")).records
    assert (told(records), records.warnings) == (expected, ())
    assert told(read("logs/*", layout)) == expected
    if names[-1] in ("A.log", "A"):  # As a shell expands the pattern.
        assert told(read(sorted(f"logs/{name}" for name in names), layout)) == expected


@pytest.mark.parametrize(
    "oldest_first",
    ["A.log.002 A.log.001", "A.log_2 A.log_1", "A.log.02-01-2026 A.log.01-02-2026"],
)
def test_names_that_may_count_either_way_get_a_warning(file, oldest_first):
    for number, name in enumerate([*oldest_first.split(), "A.log"]):
        file(lines(recv("A", number)), name)
    records = read("A.*")
    assert told(records) == ["A recv 0", "A recv 1", "A recv 2"]
    assert "are taken to be rotated" in records.warnings[0]


def test_old_parts_in_a_folder_of_their_own(file):
    for number, name in enumerate(["old/A.log.2", "old/A.log.1", "A.log"]):
        file(lines(recv("A", number)), name)
    assert told(read("**/A.*")) == ["A recv 0", "A recv 1", "A recv 2"]


EXCHANGE = [
    *(send("A", 1, "B"), send("B", 2, "A"), recv("B", 1, "A"), recv("A", 2, "B")),
    *(send("A", 3, "B"), recv("B", 3, "A"), recv("A", 4)),
]


@pytest.mark.parametrize(
    ("path", "line"),
    [
        ("'@timestamp'", '{{"@timestamp": "2026-03-01T10:00:0{n}Z", {rest}'),
        ("meta.ts", '{{"meta": {{"ts": {n}}}, {rest}'),
        ("created", '{{"created": 177235920{n}000, {rest}'),
        ("seq", '{{"seq": {n}, {rest}'),
        ("$prefix", "Mar  1 10:00:0{n} box: {{{rest}"),
    ],
)
def test_a_file_with_its_newest_record_first_is_named_and_can_be_sorted(file, path, line):
    texts = [line.format(n=n, rest=lines(row)[1:]) for n, row in enumerate(EXCHANGE)]
    name, prefix = file("".join(reversed(texts))), "prefix: '*', " * (path == "$prefix")
    if path in ("created", "seq"):  # It may be something else than the time of writing.
        assert f"say `layout: {{time: {path}}}`" in refusal(name, f"layout: {{{prefix}}}")
    else:
        records = read(name, f"layout: {{{prefix}}}")
        assert told(records) == told(read(EXCHANGE))
        assert records.warnings[0].endswith("run backwards, so the file is read from its end")
    records = read(name, f"layout: {{{prefix}time: {path}}}")
    assert (told(records), records.warnings) == (told(read(EXCHANGE)), ())


def test_sorting_a_file_with_its_newest_record_first_turns_its_ties_round(file):
    rows = [recv("A", n, ts=n // 2) for n in range(6)]
    assert read(file(lines(*rows)), "layout: {time: ts}").warnings == ()
    records = read(file(lines(*reversed(rows))), "layout: {time: ts}")
    [warning] = records.warnings
    assert warning.startswith("r.log:2: this file has its newest record first")
    assert told(records) == [f"A recv {n}" for n in range(6)]


@pytest.mark.parametrize(
    "rows",
    [
        [recv("A", n, ts=time) for n, time in enumerate((9, 7, 5, 6))],
        [recv("A", n, ts=n, date=9 - n) for n in range(4)],
        [recv("A", n, time_left=9 - n) for n in range(4)],
    ],
)
def test_a_file_is_turned_round_only_if_no_stamp_runs_forwards(file, rows):
    assert told(read(file(lines(*rows)))) == [f"A recv {n}" for n in range(4)]


def test_files_in_the_wrong_order_get_a_warning_however_close_their_stamps(file):
    rows = [recv("A", n, ts=1772359200000000000 + n) for n in range(6)]
    [warning] = read([file(lines(*rows[3:]), "a.log"), file(lines(*rows[:3]), "b.log")]).warnings
    assert warning.startswith("b.log:1: the times in `ts` run backwards")


def test_an_order_that_someone_chose_stands_with_a_warning(file):
    names = [file(lines(recv("A", n)), f"r.log{end}") for n, end in enumerate([".1", ".2", ""])]
    records = read(names)
    assert told(records) == ["A recv 0", "A recv 1", "A recv 2"]
    assert "are read in the order given" in records.warnings[0]


@pytest.mark.parametrize("pattern", ["logs/**", "logs/**/*.log", "logs/**.log", "**/r**.log"])
def test_two_stars_reach_into_folders(file, pattern):
    file(lines(recv("A", 1)), "logs/r.log")
    file(lines(recv("B", 2)), "logs/x/r.log")
    records = pycause.load(file(f"{SPEC}records: '{pattern}'", "spec.yaml")).records
    assert told(records) == ["A recv 1", "B recv 2"]
    assert told(read(pattern.replace("logs/**", "log[s]/**"))) == told(records)


def test_a_file_name_with_dots_names_a_thread(file):
    names = [
        file(lines({"recv": 1}), n) for n in ("10.0.0.1.log", "10.0.0.10.log.1", "db.eu.x.csv")
    ]
    layout = "layout: {thread: $file, names: {10.0.0.1: A, 10.0.0.10: B, db.eu: C}}"
    assert told(read(names, layout)) == ["A recv 1", "B recv 1", "C recv 1"]
    assert "unknown thread `10.0.0.2`" in refusal(file(lines({"recv": 1}), "10.0.0.2.log"), layout)


@pytest.mark.parametrize(
    ("stamps", "layout", "kept", "warning"),
    [
        (["2026-03-01T10:00:00.000001Z", "2026-03-01T10:00:00.000002Z"], "", 2, "left out"),
        ([1772359200000000001, 1772359200000000002], "", 2, "left out"),
        ([1772359200000000001, 1772359200000000002], "layout: {repeats: keep}", 4, None),
        (["2026-03-01T10:00:00Z"] * 2, "", 4, "`layout: {repeats: drop}`"),
        ([1772359200000000000] * 2, "", 4, "`layout: {repeats: drop}`"),
        ([None, None], "", 4, None),
        ([None, None], "layout: {repeats: drop}", 2, None),
    ],
)
def test_lines_that_were_shipped_twice(file, stamps, layout, kept, warning):
    text = lines(*(recv("A", number, ts=stamp) for number, stamp in enumerate(stamps)))
    for names in ([file(text * 2)], [file(text, "r.log.1"), file(text, "s.log")]):
        records = read(names, layout)
        assert told(records) == ["A recv 0", "A recv 1", "A recv 0", "A recv 1"][:kept]
        assert (records.lines, sum(count for _, count in records.skipped)) == (4, 4 - kept)
        assert [warning in each for each in records.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(("stamp", "kept"), [("2026-03-01 10:00:0{}", 4), ("10:00:0{}", 7)])
def test_a_batch_that_was_shipped_again_shows_by_a_coarse_stamp_too(file, stamp, kept):
    rows = [recv("A", n, ts=stamp.format(n // 2)) for n in range(4)]
    records = read(file(lines(*rows, *rows[1:])))
    assert told(records) == [f"A recv {n}" for n in (0, 1, 2, 3, 1, 2, 3)][:kept]
    assert "repeats an earlier one" in records.warnings[0]


@pytest.mark.parametrize("banner", ["", '{"msg": "starting"}\n' * 50])
def test_any_field_that_differs_by_line_shows_a_repeat(file, banner):
    rows = [recv("A", 1, meta={"cursor": f"c{n}"}) for n in range(9)]
    [warning] = read(file(banner + lines(*rows, rows[3]))).warnings
    assert "repeats an earlier one" in warning
    rows = [recv("A", n, host="box") for n in range(9)]
    assert read(file(banner + lines(*rows, rows[3]))).warnings == ()


def test_equal_lines_of_two_threads_are_no_repeats(file):
    text = lines({"recv": 1, "ts": 1772359200000000001})
    records = read([file(text, "A.log"), file(text, "B.log")], "layout: {thread: $file}")
    assert (told(records), records.warnings) == (["A recv 1", "B recv 1"], ())


def test_only_a_whole_line_with_its_own_stamp_repeats(file):
    stamps = [f"2026-03-01T10:00:00.00000{n}Z" for n in (1, 2)]
    mixed = lines(*(recv("A", 1, ts=stamp) for stamp in stamps), recv("A", 2), recv("A", 2))
    two = lines(recv("A", 1), recv("A", 2)).replace("\n", "")
    cells = "".join(f'A,1,"a\nb",{stamp}\n' for stamp in stamps)
    for content, layout, count in [
        (mixed, "", 4),
        ("".join(f"{stamp} {two}\n" for stamp in stamps), "layout: {prefix: '*'}", 4),
        (f"thread,recv,note,ts\n{cells}", "", 2),
    ]:
        records = read(file(content), layout)
        assert (len(records.entries), records.warnings) == (count, ())


def test_a_send_with_an_id_is_made_once(file):
    assert told(read(file(lines(send("A", 1, "B", id=1, seq=1)) * 2))) == ["A send 1 B"]
    assert "if the line was shipped twice" in refusal(file(lines(send("A", 1, "B", id=1)) * 2))


def delivered(sender, message, receiver, **more):
    return {"from": sender, "to": receiver, "message": message, **more}


def test_a_message_that_both_ends_logged_is_one_message(file):
    ask, answer, aside = delivered("A", 1, "B"), delivered("B", 2, "A"), delivered("A", 3, "C")
    own = {"A": [ask, ask, aside, answer], "B": [ask, answer, ask]}
    expected = [
        *("A send 1 B", "A send 1 B", "A send 3 C", "C recv 3 A 2"),
        *("B recv 1 A 0", "B send 2 A", "A recv 2 B 5", "B recv 1 A 1"),
    ]
    by_file = [file(lines(*rows), f"{name}.log") for name, rows in own.items()]
    by_field = file(lines(*({**row, "thread": name} for name in own for row in own[name])))
    for source in (by_file, by_field):
        records = read(source)
        assert told(records) == expected
        assert "both ends" in records.warnings[0]


def test_copies_whose_writers_are_unknown_get_a_warning(file):
    rows = [delivered("A", 1, "B"), delivered("B", 2, "A")]
    records = read([file(lines(*rows), "east.log"), file(lines(*rows), "west.log")])
    assert len(records.entries) == 8
    assert "twice" in records.warnings[0]
    assert read([file(lines(*rows), "r.log.1"), file(lines(*rows))]).warnings == ()
    [warning] = read(file(lines(delivered("A", 1, "B", id=4)) * 2)).warnings
    assert "twice" in warning
