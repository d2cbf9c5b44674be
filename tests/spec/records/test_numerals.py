"""Numbers, however they are spelled, and values that are left out."""

import json
import random
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction

import pytest

import pycause
from pycause.language.numbers import value_of
from pycause.records.fields.numerals import exact
from tests.spec.records.sketches import SPEC, lines, read, recv, refusal, send, told

INTEGERS = "layout: {holds: {key: integer}}"


def table(*cells, separator=";"):
    return "".join(
        separator.join(row) + "\n"
        for row in [("thread", "recv", "key"), *(("A", "ack", f'"{cell}"') for cell in cells)]
    )


def objects(*written):
    return "".join('{"thread": "A", "recv": {"type": "ack", "key": ' + w + "}}\n" for w in written)


def keys(records):
    return [each.value.arguments[0] for each in records.entries]


def test_a_fraction_is_exact():
    chance = random.Random(2)
    for _ in range(2000):
        text = f"{chance.choice(['', '-'])}{chance.randrange(10 ** chance.randrange(25))}"
        text += f".{chance.randrange(1000):0{chance.randrange(1, 30)}}"
        text += chance.choice(["", f"e{chance.randint(-40, 40)}"])
        assert exact(text) == value_of(Fraction(text)), text


@pytest.mark.parametrize("write", [objects, table])
def test_spellings_of_one_number_are_one_value(file, write):
    records = read(file(write("12.5", "12.50", "1.25e1", "125E-1", "2.0", "-0.0", "1e+2")))
    assert (keys(records), records.warnings) == (["12.5"] * 4 + [2, 0, 100], ())
    assert keys(read(file(write("0.30000000000000000001")))) == ["0.30000000000000000001"]


def test_text_keeps_its_spelling(file):
    assert keys(read(file(objects('"1.10"', '"1.1"')))) == ["1.10", "1.1"]
    assert keys(read(file(table("1.10", "007")), "layout: {holds: {key: text}}")) == ["1.10", "007"]


def test_a_number_still_equals_the_text_that_spells_it(file):
    assert keys(read(file(objects('"1.50"', "1.50", '["1.50"]'))))[:2] == ["1.5", "1.5"]
    assert keys(read(file(objects("1.50", "2.50")), """description: 'a norm has "1.50"'""")) == [
        *("1.50", "2.5")
    ]
    spec = SPEC.replace("norm: none", "knows: {version: 1.10}")
    spec = pycause.load_text(spec, records=file(objects('"1.10"')))
    assert keys(spec.records) == [spec.threads["A"].knows["version"]]


@pytest.mark.parametrize(
    "cell",
    [
        *("001200", "0x4B0", "0X04b0", "+1200", "1200,00", "1200.0", "1.200,00", "1,200.00"),
        *(
            "1 200",
            "1\xa0200,0",
            "1'200",
            "1_200",
            "1.2e3",
            "1,2E+03",
            " 1200 ",
            "$1,200.00",
            "1200 EUR",
            "１２００",
        ),
    ],
)
def test_an_integer_field_takes_any_spelling(file, cell):
    records = read(file(table(cell)), INTEGERS)
    assert (keys(records), records.warnings) == ([1200], ())


def test_a_number_field(file):
    cells = "1.234,5", "(2,50)", "3,25-", "−4", "1.234.567", "1.500"
    records = read(file(table(*cells)), "layout: {holds: {key: number}}")
    assert (keys(records), records.warnings) == (["1234.5", "-2.5", "-3.25", -4, 1234567, 1500], ())
    assert "expected an integer, found `2,5`" in refusal(file(table("2,5")), INTEGERS)


def test_amounts_in_two_currencies_are_not_taken_for_alike(file):
    assert "amounts in both EUR and $" in refusal(file(table("1 EUR", "$1")), INTEGERS)


def test_a_default_for_a_messages_field_is_not_the_records(file):
    spec = SPEC.replace("ack(key)", "ack(id)") + "layout: {defaults: {id: 0}}"
    name = file(lines(send("A", {"type": "ack"}, "B")) * 2)
    assert told(pycause.load_text(spec, records=name).records) == ["A send ack(0) B"] * 2


def test_a_decimal_comma_between_semicolons(file):
    assert keys(read(file(table("120,00", "0,5")))) == [120, "0.5"]


@pytest.mark.parametrize(
    "cell", ["000120", "0x78", "120,00", "1 200", "+5", "-12 EUR", "USD 5", "-$5"]
)
def test_what_only_looks_like_a_number_gets_a_warning(file, cell):
    records = read(file(table(cell, separator=",")))
    assert keys(records) == [cell]
    assert "`layout: {holds: {key: integer}}` or `text`" in records.warnings[0]


def test_a_mark_that_may_be_for_thousands_is_never_guessed_in_silence(file):
    assert "the dot in `12.000` may mark thousands" in refusal(file(table(120, "12.000")), INTEGERS)
    assert "`12.000` was read as 12" in refusal(file(table("12.000", "0,5")))
    for layout in ("", INTEGERS):
        assert "`12.000`, which is read as 12," in read(file(table("12.000")), layout).warnings[0]
    for cells, layout, expected in [
        (["12.000", "1,500"], "layout: {decimal: comma}", [12000, "1.5"]),
        (["12.000"], "layout: {decimal: point}", [12]),
        (["12.000", "0.125"], "", [12, "0.125"]),
        (["7,50", "12.000"], "", ["7.5", 12000]),
    ]:
        records = read(file(table(*cells)), layout)
        assert (keys(records), records.warnings) == (expected, ())


@pytest.mark.parametrize("nobody", ["", "NaN", "NA", "None", "-", "\\N"])
def test_peers_and_ids_as_a_data_frame_writes_them(file, nobody):
    text = f"thread,send,recv,to,from,id\n1,5,,2.0,,7.0\n2,,5,,1.0,7\n02,,6,,{nobody},\n"
    records = read(file(text), "layout: {names: {1: A, 2: B}}")
    assert told(records) == ["A send 5 B", "B recv 5 A 0", "B recv 6"]


@pytest.mark.parametrize(("other", "zero"), [(5, "0"), (True, "false"), ([1], "[]")])
def test_a_field_that_protobuf_left_out(file, other, zero):
    name = file(lines(*(recv("A", {"type": "ack", **more}) for more in ({}, {"key": other}, {}))))
    [warning] = read(name).warnings
    assert "`key` of `ack` is missing from 2 records" in warning
    layout = f"layout: {{defaults: {{key: {zero}}}}}"
    assert layout in warning
    records = read(name, layout)
    assert (told(records)[0], records.warnings) == (f"A recv ack({zero.replace('[]', '()')})", ())


def test_defaults_and_numbers_in_a_text_log(file):
    more = "read: {took: event(ack(n))}\nlayout: {defaults: {n: 0}, holds: {n: number}}"
    records = read(file("took n=0x10\ntook\ntook n=2,50\n", "A.log"), more)
    assert (keys(records), records.warnings) == ([16, 0, "2.5"], ())


def test_a_default_for_a_peer(file):
    layout = "layout: {names: {0: A, 1: B}, defaults: {thread: 0, to: 0}}"
    assert told(read(file(lines({"send": 5, "to": 1}, {"thread": 1, "send": 6})), layout)) == [
        *("A send 5 B", "B send 6 A")
    ]


def test_values_that_python_takes_for_equal_stay_apart(file):
    assert keys(read(file(objects(*["1", "true", "0", "false", '"x"'] * 2)))) == [
        *(1, "true", 0, "false", "x") * 2
    ]


class Int64:
    def __init__(self, value):
        self.value = value

    def __index__(self):
        return self.value


class Frame:
    columns = ()

    def __init__(self, rows):
        self.to_dict = lambda orient: rows


def test_rows_of_a_data_frame():
    nan, missing = float("nan"), type("NAType", (), {})()
    rows = [
        send("A", [Int64(3), 2.0, 0.1, Decimal("1.50"), nan], "B", recv=nan, id=1.0),
        recv("B", [3, 2, 0.1, Fraction(3, 2), None], "A", send=missing, id=Int64(1)),
        recv("B", 1, nan, id=nan),
    ]
    shown = '(3, 2, "0.1", "1.5", null)'
    expected = [f"A send {shown} B", f"B recv {shown} A 0", "B recv 1"]
    assert told(read(rows)) == told(read(Frame(rows))) == told(read(enumerate(rows))) == expected
    assert told(read([namedtuple("Row", "Index thread recv")(0, "A", 4)])) == ["A recv 4"]
    assert json.dumps(rows[2]["from"]) == "NaN"  # The caller's rows are left as they were.


def test_a_cell_that_a_spreadsheet_is_to_leave_alone(file):
    records = read(file('thread,recv\nA,="120"\nA,"=""k"""\n'))
    assert told(records) == ["A recv 120", "A recv k"]


@pytest.mark.parametrize("mark", ["\xa0", "\u202f", "'"])
def test_a_mark_for_thousands_does_not_end_a_value_in_a_line(file, mark):
    more = "read: {took: event(ack(n))}\nlayout: {holds: {n: integer}}"
    assert told(read(file(f"took n=12{mark}000 m=1\n", "A.log"), more)) == ["A event ack(12000)"]


def test_an_id_in_hexadecimal_is_no_number_with_an_exponent(file):
    assert read(file("thread,recv,key\nA,ack,0006731559e8\n")).warnings == ()


@pytest.mark.parametrize("cell", ["NaN", "n/a", "", "#DIV/0!", "about 5"])
def test_a_stray_atom_among_numbers_gets_a_warning(file, cell):
    name = file(f"thread,recv,key\nA,ack,1\nA,ack,2\nA,ack,{cell}\n")
    [warning] = read(name).warnings
    assert warning.startswith("the field `key` has numbers, but also")
    assert read(name, f"description: 'it may be {cell or 'null'}'").warnings == ()


def test_an_enumeration_or_a_sender_that_protobuf_left_out(file):
    name = file(lines(recv("A", {"key": 1}), recv("A", {"type": "ping"})))
    assert told(read(name, "layout: {defaults: {type: ack}}")) == ["A recv ack(1)", "A recv ping"]
    name = file(lines(*({"thread": "A", "type": "ping", **more} for more in ({"dir": "recv"}, {}))))
    assert "{defaults: {kind: K}}" in read(name, "layout: {kind: dir}").warnings[0]
    name = file(lines({"thread": "A", "send": 7, "to": 1}, {"thread": "B", "recv": 7}))
    assert "{defaults: {from: 0}}" in read(name, "layout: {names: {0: A, 1: B}}").warnings[0]


@pytest.mark.parametrize(
    ("cell", "warning"), [("12,500", "a comma in a number"), ("1.23457E+17", "has rounded")]
)
def test_a_number_that_a_table_has_spoilt_gets_a_warning(file, cell, warning):
    [only] = read(file(f"thread,recv,note\nA,1,\nA,{cell},\n")).warnings
    assert only.startswith("r.log:3: ")
    assert warning in only
