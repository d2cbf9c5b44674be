"""Files as systems write them, whole, cut short and damaged."""

import gzip
import json

import pytest

from pycause.language import limits
from pycause.records.files import line_blocks, streams
from tests.spec.records.sketches import lines, put, read, recv, refusal, send, told

ROWS = [
    send("A", put("café", [1, True]), "B", id=1, time="12:00"),
    recv("B", put("café", [1, True]), "A", id=1),
    {"thread": "B", "event": {"type": "ack", "key": -1.5}},
]
TEXT = lines(*ROWS)
TOLD = ["A send put(café, (1, true)) B", "B recv put(café, (1, true)) A 0", 'B event ack("-1.5")']
CSV = """\
thread,send,recv,event,to,from,id,key,value
A,put,,,B,,1,café,"[1, true]"
B,,put,,,A,1,café,"[1, true]"
B,,,ack,,,,-1.5,
"""

FILES = {
    "plain": (TEXT, [1, 2, 3]),
    "no last newline": (TEXT.rstrip(), [1, 2, 3]),
    "blank lines": ("\n" + TEXT.replace("\n", "\n \n"), [2, 4, 6]),
    "comments": ("# exported\n// today\n" + TEXT, [3, 4, 5]),
    "CRLF": (TEXT.replace("\n", "\r\n"), [1, 2, 3]),
    "CR": (TEXT.replace("\n", "\r"), [1, 2, 3]),
    "joined files with marks": ("\ufeff" + TEXT.replace("\n", "\n\ufeff"), [1, 2, 3]),
    **{code: (TEXT.encode(code), [1, 2, 3]) for code in ("utf-16", "utf-16-be", "utf-32")},
    "gzip": (gzip.compress(TEXT.encode()), [1, 2, 3]),
    "gzip appended to": (
        b"".join(gzip.compress(lines(row).encode()) for row in ROWS) + b"\0\0",
        [1, 2, 3],
    ),
    "array": ("[\n" + ",\n".join(map(json.dumps, ROWS)) + "\n]", [2, 3, 4]),
    "array on one line": (json.dumps(ROWS) + "\n", [1, 2, 3]),
    "indented array": (json.dumps(ROWS, indent=2), [2, 16, 29]),
    "indented objects": ("\n".join(json.dumps(row, indent=1) for row in ROWS), [1, 15, 28]),
    "CSV": (CSV, [2, 3, 4]),
    **{f"CSV {s}": (CSV.replace(",", s).replace(f"{s} t", ", t"), [2, 3, 4]) for s in ";|\t"},
    "CSV from a spreadsheet": (
        "sep=,\r\nExport,,\r\n" + CSV.replace("thread", "Thread") + ",,,\r\n",
        [4, 5, 6],
    ),
}


@pytest.mark.parametrize("chunk", [1, 7, 2**20])
@pytest.mark.parametrize("name", FILES)
def test_a_file_reads_the_same_in_pieces_of_any_size(file, monkeypatch, name, chunk):
    monkeypatch.setattr(streams, "_CHUNK_BYTES", chunk)
    monkeypatch.setattr(line_blocks, "_FEWEST_CHARACTERS", chunk)
    content, numbers = FILES[name]
    records = read(file(content))
    assert (told(records), records.warnings) == (TOLD, ())
    assert [(each.file, each.line) for each in records.entries] == [("r.log", n) for n in numbers]


def test_a_legacy_code_page_is_a_guess(file):
    records = read(file(TEXT.encode("cp1252")))
    assert told(records) == TOLD
    assert records.warnings == ("r.log:1: this is not UTF-8; read as Windows-1252",)


@pytest.mark.parametrize("ending", [b"", b"\n", b"\0\0\0"])
def test_a_last_line_cut_anywhere_is_a_warning(file, ending):
    last = lines(send("A", put("é\\", [None, -1.5e-9, False]), "B")).encode()
    for length in range(1, len(last) - 1):
        if ending and last[length - 1] > 0xBF:  # Half a character, and then more.
            continue
        records = read(file(TEXT.encode() + last[:length] + ending))
        assert told(records) == TOLD
        assert records.warnings == ("r.log:4: the last line is cut short, so it is left out",)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (CSV + "A,put,,", "r.log:5: the last line is cut short"),
        (CSV + 'A,put,,,B,,2,k,"[1', "r.log:5: the last line is cut short"),
        (json.dumps(ROWS)[:-1], "it has no `]`"),
        (gzip.compress(TEXT.encode())[:-8], "the gzip file is cut short"),
    ],
)
def test_other_files_cut_short(file, content, warning):
    records = read(file(content))
    assert told(records) == TOLD
    assert warning in records.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"a": ' + "[" * 100_000 + "]" * 100_000 + "}", "this is not JSON: it nests"),
        (json.dumps(ROWS).replace("true", "oops", 1), "r.log:1:75: this is not JSON: expecting"),
        (b"PK\x03\x04....", "r.log:1:1: this is a zip file"),
        (b"\x1f\x8b" + b"x" * 30, "the gzip file is damaged"),
        (CSV.replace("key", "id"), "r.log:1:35: two columns are named `id`"),
    ],
    ids=lambda each: str(each)[-30:],
)
def test_a_damaged_file_is_refused_at_its_line(file, content, message):
    assert message in refusal(file(content))


@pytest.mark.parametrize(
    ("limit", "most", "message"),
    [
        ("MAX_RECORDS", 2, "r.log:3:1: there are more records than the limit of 2"),
        ("MAX_RECORD_CHARACTERS", 50, "r.log:1:1: this record is longer than the limit of 50"),
        ("MAX_RECORD_FILE_BYTES", 200, "larger than the limit of 200 bytes"),
        ("MAX_TERM_DEPTH", 1, "r.log:1:56: in the field `value` of `put`: this value nests beyond"),
    ],
)
def test_limits(file, monkeypatch, limit, most, message):
    monkeypatch.setattr(streams, "_CHUNK_BYTES", 10)
    monkeypatch.setattr(limits, limit, most)
    assert message in refusal(file(gzip.compress(TEXT.encode())))
