"""CSV: quotes, and rows that are not as they should be."""

import csv
import io
import random

import pytest

from tests.spec.records.sketches import read, told


def values(records):
    return [each.value for each in records.entries]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("quoting", [csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
def test_what_a_csv_writer_quoted_comes_back(file, separator, quoting):
    chance, text = random.Random(4), io.StringIO()
    marks = ["a", " ", '"', "\n", "\r\n", "\r", "# "]
    cells = ["".join(chance.choices(marks, k=chance.randint(1, 6))) for _ in range(300)]
    cells += [f" a{separator}b "]
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([("thread", "recv", "n"), *(("A", cell, 1) for cell in cells)])
    records = read(file(text.getvalue()))
    assert (values(records), records.warnings, records.lines) == (cells, (), len(cells))


def test_spaces_outside_quotes_are_padding(file):
    assert values(read(file('thread , recv\n A , x \nA,  " y" \nA,5" disk\nA,"a" b\n'))) == [
        *("x", " y", '5" disk', '"a" b')
    ]


@pytest.mark.parametrize(
    ("separator", "last"), [("\t", '15"'), ("\t", "x"), (",", "x"), (",", '"a,b"'), (";", 'a"b')]
)
def test_a_stray_quote_takes_no_rows(file, separator, last):
    text = 'thread,recv,note\nA,1,"urgent\nA,2,x\nA,3,'.replace(",", separator) + last + "\n"
    records = read(file(text))
    assert values(records) == [1, 2, 3]
    assert records.warnings[0].startswith("r.log:2: a quote opens here and is not closed")


def test_rows_inside_a_well_formed_cell_stay_there_with_a_warning(file):
    records = read(file('thread,recv,note\nA,1,"see\nA,2,x"\nA,3,\n'))
    assert values(records) == [1, 3]
    assert "r.log:2: a quote opens here, and takes in lines" in records.warnings[0]


def test_other_lines_around_a_table(file):
    text = 'Export of 1 March, 10:00\n{"v": 1}\n' * 2 + "thread,recv,n\n---,---,---\nA,1,\nA,\n"
    records = read(file(text + "A,2,,\nrecv,n,thread\n3,,A\nA,A,4,4\n"))
    assert told(records) == ["A recv 1", "A recv 2", "A recv 3"]
    assert (records.lines, sum(count for _, count in records.skipped)) == (11, 8)
    assert [each[:27] for each in records.warnings] == [
        *("r.log:8: this row has 2 fie", "r.log:12: this row has 4 fi")
    ]


def test_a_banner_that_looks_like_a_header_makes_no_table_of_json(file):
    records = read(file("thread, from, to: up\n" + '{"thread": "A", "recv": 1}\n' * 4))
    assert (len(records.entries), records.skipped) == (4, (("not JSON", 1),))
