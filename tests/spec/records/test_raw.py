"""The text of a record, for a report that quotes it."""

import gzip
import json
import os

import pycause
from pycause.records.formats.raw import raw_lines
from tests.spec.records.sketches import SPEC, lines, recv

ROWS = [recv("A", 1), recv("A", 2) | {"note": "x" * 5000}]


def test_each_place_has_its_text(file):
    names = [file(gzip.compress(lines(*ROWS).encode()), "a.gz"), file(json.dumps(ROWS), "b.json")]
    spec = pycause.load_text(SPEC, records=names)
    found = raw_lines(spec, [(name, line) for name in names for line in (1, 2, 9)])
    assert len(found) == 4
    assert [json.loads(found[name, 1]) for name in names] == [ROWS[0]] * 2
    assert [(len(found[name, 2]), found[name, 2][-2:]) for name in names] == [(2000, "x…")] * 2


def test_what_is_gone_or_was_never_read_is_left_out(file):
    spec = pycause.load_text(SPEC, records=[file(lines(*ROWS), n) for n in ("gone", "zipped")])
    os.remove("gone")
    file(b"PK\x03\x04....", "zipped")
    assert raw_lines(spec, [("gone", 1), ("zipped", 1), (file("text", "other"), 1)]) == {}


def test_an_object_over_several_lines_comes_whole(file):
    spec = pycause.load_text(
        SPEC, records=file(json.dumps([recv("A", [{"type": "ping"}])], indent=1))
    )
    assert json.loads(raw_lines(spec, [("r.log", 2)])["r.log", 2]) == recv("A", [{"type": "ping"}])
